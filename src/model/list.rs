//! The list decoder that needs no sorter: it forks once at each leaf, and keeps the offers below a threshold.
//!
//! `scalar` states the rules, `engine` runs them in SIMD lanes, and `scl` judges both, by `horizon`.

mod addresses;
mod batch;
mod engine;
pub mod horizon;
mod offers;
mod paths;
pub mod scalar;
#[cfg(test)]
mod tests;

pub use addresses::Addresses;
pub use batch::ListBatch;

use super::Widths;
use super::scl::Scl;
use crate::code::Code;
use crate::code::crc::Crc;
use crate::schedule::{self, Operation};

/// A frame's paths lie in one SIMD vector of bytes.
pub const LONGEST: usize = 64;
pub const WIDEST_LLR: usize = 8;

/// The candidates whose CRC is tested. 5G sets three bits of each CRC aside for them.
pub const CRC_TESTS: usize = 8;

/// A shorter CRC lets more of SC's mistakes through than a list of 8 makes in all.
const TRUSTED_CRC_BITS: usize = 11;

/// How far, in steps, SC may end behind an offer that it has passed over and still settle the frame: an LLR unit for
/// each bit of a short CRC. `None` where the CRC's word is enough.
pub fn allowed_regret(crc: Crc, widths: Widths) -> Option<u32> {
    (crc.bits() < TRUSTED_CRC_BITS).then_some((crc.bits() << widths.fraction) as u32)
}

/// The `[list]` section.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ListRule {
    pub size: usize,
    /// SC goes first, and the list runs only where that does not settle the frame.
    pub is_adaptive: bool,
}

impl ListRule {
    pub fn has_sc_pass(self) -> bool {
        self.is_adaptive && self.size > 1
    }

    pub fn without_sc_pass(self) -> Self {
        Self { is_adaptive: false, ..self }
    }
}

/// A code under a list: all that the result depends on.
#[derive(Clone, Debug, PartialEq)]
pub struct ListDecoding {
    pub code: Code,
    pub rule: ListRule,
    pub widths: Widths,
}

impl ListDecoding {
    pub fn schedule(&self) -> Vec<Operation> {
        schedule::compile_for_a_list(self.code.frozen(), self.code.parity_checks())
    }

    pub fn allowed_regret(&self) -> Option<u32> {
        allowed_regret(self.code.crc(), self.widths)
    }

    /// The tests that are left to the list.
    fn crc_tests(&self) -> usize {
        CRC_TESTS - usize::from(self.rule.has_sc_pass())
    }

    /// How far an offer can be behind the best path, in steps: twice the largest LLR, and one.
    fn farthest(&self) -> u8 {
        u8::MAX >> (WIDEST_LLR - self.widths.internal)
    }

    /// The list that forks at every bit, with no SC pass.
    pub fn judge(&self) -> Scl {
        Scl { code: self.code.clone(), size: self.rule.size, crc_tests: CRC_TESTS, widths: self.widths }
    }
}

impl std::fmt::Display for ListRule {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}list of {}", if self.is_adaptive { "adaptive " } else { "" }, self.size)
    }
}
