//! Sums of unsigned numbers.

use crate::circuit::{Expr, Module, bits_for};

/// Adds neighbours, which halves the number of terms. No sum overflows.
pub fn add_pairs(m: &mut Module, name: &str, terms: &[Expr]) -> Vec<Expr> {
    let add = |(node, pair): (usize, &[Expr])| match pair {
        [a, b] => {
            let width = a.width().max(b.width()) + 1;
            m.wire(&format!("{name}_{node}"), &(a.resize(width) + b.resize(width)))
        }
        _ => pair[0].clone(),
    };
    terms.chunks(2).enumerate().map(add).collect()
}

/// The sum of `terms` after some `cycles`, over which the levels of the tree are spread evenly.
pub fn pipelined_sum(m: &mut Module, name: &str, mut terms: Vec<Expr>, cycles: usize) -> Expr {
    for cycle in 1..=cycles {
        for _ in 0..bits_for(terms.len()).div_ceil(cycles + 1 - cycle) {
            terms = add_pairs(m, &format!("{name}_adder_{cycle}"), &terms);
        }
        terms = m.delay(&format!("{name}_sums_{cycle}"), &terms);
    }
    terms.remove(0)
}
