//! What the sequencer and the memories hand to a core's blocks in each cycle.

use crate::circuit::{Expr, signals};
use crate::rtl::blocks::nodes;

signals! {
    /// What a core does in this cycle.
    pub struct Step {
        is_f: Expr,
        /// g with the left child's bits; low during is_g_frozen
        is_g: Expr,
        /// g after a frozen half, whose penalty is paid in the same cycle
        is_g_frozen: Expr,
        /// any leaf; it is rate-1 unless one of the next three holds
        is_leaf: Expr,
        is_rate_0: Expr,
        is_repetition: Expr,
        is_parity_check: Expr,
        /// bit t: the leaf, or the child that f or g makes, has more than 2^t positions
        is_larger_than: Expr,
        /// which part of a word of bits the lanes work on, where they are fewer than eight
        part: Expr,
    }

    /// An LLR for each lane from the first half of a node, and its partner from the second.
    pub struct Operands {
        low: Vec<Expr>,
        high: Vec<Expr>,
    }
}

impl Step {
    /// Whether a lane lies within the node.
    pub fn holds(&self, lane: usize) -> Expr {
        nodes::holds(&self.is_larger_than, lane)
    }
}
