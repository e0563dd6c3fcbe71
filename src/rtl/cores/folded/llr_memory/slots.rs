//! Where the LLRs of each level lie.
//!
//! | a node of      | lies in                                                                    |
//! |----------------|----------------------------------------------------------------------------|
//! | all n          | the channel memory                                                         |
//! | several words  | the RAMs: with 2^j words in each half, at addresses 2^j up to 2^(j+1)      |
//! | one word       | the RAMs: the largest at address 0, the others behind the nodes of several |

use crate::circuit::{Expr, bits_for, concat, constant, flag, zeros};
use crate::rtl::cores::folded::FoldedPlan;

pub struct Slots {
    lane_bits: usize,
    layers: usize,
    /// The levels whose nodes are one word, from the highest.
    pub one_word: Vec<usize>,
    /// The number of addresses that all lanes need: up to the end of the nodes of several words.
    pub common_depth: usize,
}

impl Slots {
    pub fn new(plan: &FoldedPlan) -> Self {
        let common_depth = 1 << (plan.layers - 1 - plan.lane_bits);
        Self { lane_bits: plan.lane_bits, layers: plan.layers, one_word: plan.small_parents(), common_depth }
    }

    pub fn address_bits(&self) -> usize {
        bits_for(self.common_depth + self.one_word.len().saturating_sub(1))
    }

    /// The address of a node's word, in whichever half that is.
    pub fn address(&self, level: usize, word: &Expr) -> Expr {
        let width = self.address_bits();
        match self.one_word.iter().position(|&other| other == level) {
            Some(index @ 1..) => constant(width, self.common_depth + index - 1),
            None if (self.lane_bits + 1..self.layers).contains(&level) => {
                concat([word.slice(0, level - 1 - self.lane_bits), flag(true)]).resize(width)
            }
            _ => zeros(width),
        }
    }

    /// Whether a word of a node goes into the low RAM, in bit 0, and into the high one, in bit 1.
    pub fn halves(&self, level: usize, word: &Expr) -> Expr {
        match level.checked_sub(self.lane_bits + 1) {
            Some(top) => concat([!word.bit(top), word.bit(top)]),
            None => flag(self.one_word.contains(&level)).repeat(2),
        }
    }
}
