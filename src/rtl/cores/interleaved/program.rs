//! A schedule as an interleaved core runs it: a step for each word of an f or a g.
//!
//! The pipeline is deep enough to decide a leaf in the step that makes its LLRs, and to combine its bits
//! into every node above it, so neither takes a step of its own.

use crate::schedule::{self, Leaf, Operation};

/// One word of an f or a g.
#[derive(Clone, Copy)]
pub struct Step {
    /// The f or g, with the level and the start of the child that it makes.
    pub operation: Operation,
    pub word: usize,
    /// The kind of that child, if it is a leaf.
    pub leaf: Option<Leaf>,
}

pub fn compile(frozen: &[bool], lane_bits: usize) -> Vec<Step> {
    let steps = |(operation, leaf): (Operation, _)| {
        let words = 1 << operation.level.saturating_sub(lane_bits);
        (0..words).map(move |word| Step { operation, word, leaf })
    };
    schedule::descents(&schedule::compile(frozen)).flat_map(steps).collect()
}
