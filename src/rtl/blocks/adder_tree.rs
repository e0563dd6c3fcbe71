//! Sums of unsigned numbers.

use crate::rtl::builder::{Expr, Module};

/// Adds neighbours, which halves the number of terms. No sum overflows.
pub fn add_pairs(m: &mut Module, name: &str, terms: &[Expr]) -> Vec<Expr> {
    let add = |(node, pair): (usize, &[Expr])| match pair {
        [a, b] => {
            let width = a.width().max(b.width()) + 1;
            m.wire(&format!("{name}_{node}"), &a.resize(width).add(&b.resize(width)))
        }
        _ => pair[0].clone(),
    };
    terms.chunks(2).enumerate().map(add).collect()
}
