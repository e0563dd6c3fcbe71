//! The model's `outranks`.

use crate::model::ranking::Stop;
use crate::rtl::builder::{Expr, Module, concat, mux};

/// A member's result, packed into one vector: the metric's magnitude, above it whether the CRC
/// failed, and above that whatever travels along.
#[derive(Clone, Copy)]
pub struct Ranker {
    pub metric_bits: usize,
    pub stop: Stop,
}

impl Ranker {
    pub fn pack(self, metric: &Expr, failed: &Expr, cargo: &Expr) -> Expr {
        concat([metric.resize(self.metric_bits), failed.clone(), cargo.clone()])
    }

    pub fn metric(self, result: &Expr) -> Expr {
        result.slice(0, self.metric_bits)
    }

    pub fn failed(self, result: &Expr) -> Expr {
        result.bit(self.metric_bits)
    }

    pub fn cargo(self, result: &Expr) -> Expr {
        result.above(self.metric_bits + 1)
    }

    /// Whether a later member takes the place of an earlier one.
    pub fn outranks(self, later: &Expr, earlier: &Expr) -> Expr {
        let key = |result: &Expr| result.slice(0, self.metric_bits + 1);
        let better = key(later).less(&key(earlier));
        if self.stop == Stop::Crc { better.and(&self.failed(earlier)) } else { better }
    }

    /// Whether two results agree in all but the lowest `own_bits` of their cargo.
    pub fn agree(self, a: &Expr, b: &Expr, own_bits: usize) -> Expr {
        let common =
            |result: &Expr| concat([result.slice(0, self.metric_bits + 1), self.cargo(result).above(own_bits)]);
        common(a).equals(&common(b))
    }

    /// Keeps the better of each two neighbours.
    pub fn knock_out(self, m: &mut Module, name: &str, results: &[Expr]) -> Vec<Expr> {
        let play = |(node, pair): (usize, &[Expr])| match pair {
            [earlier, later] => m.wire(&format!("{name}_{node}"), &mux(&self.outranks(later, earlier), later, earlier)),
            _ => pair[0].clone(),
        };
        results.chunks(2).enumerate().map(play).collect()
    }
}
