//! Nodes that are smaller than a word of lanes. Bit t of `is_larger_than` says that the node has more than 2^t
//! positions.

use crate::circuit::{Expr, Module, concat, flag, mux};

/// Whether a lane lies within the node.
pub fn holds(is_larger_than: &Expr, lane: usize) -> Expr {
    lane.checked_ilog2().map_or(flag(true), |level| is_larger_than.bit(level as usize))
}

/// A word of LLRs of `width` bits, with the second half of its node moved down to the lanes of its partners.
/// Bit t of `split` says that the halves have 2^t positions; with none, the word stays as it is.
pub fn second_half(m: &mut Module, llrs: &Expr, width: usize, split: &Expr) -> Expr {
    (0..split.width()).rev().fold(llrs.clone(), |others, level| {
        let half = width << level;
        let lowest = mux(&split.bit(level), &llrs.slice(half, half), &others.slice(0, half));
        m.wire(&format!("split_{level}"), &concat([lowest, others.above(half)]))
    })
}

/// A leaf's bits, repeated to fill a word.
pub fn repeated(m: &mut Module, bits: &Expr, is_larger_than: &Expr) -> Expr {
    (0..is_larger_than.width()).fold(bits.bit(0), |low, level| {
        let high = mux(&is_larger_than.bit(level), &bits.slice(1 << level, 1 << level), &low);
        m.wire(&format!("repeated_{}", 2 << level), &concat([low, high]))
    })
}

/// A word whose lowest lanes have the node that begins at `start`, which is a multiple of its size.
pub fn moved_down(m: &mut Module, word: &Expr, start: &Expr) -> Expr {
    (0..start.width()).rev().fold(word.clone(), |word, level| {
        let half = 1 << level;
        let lowest = mux(&start.bit(level), &word.slice(half, half), &word.slice(0, half));
        m.wire(&format!("moved_by_{half}"), &concat([lowest, word.above(half)]))
    })
}
