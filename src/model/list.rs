//! The list decoder that needs no sorter: it forks at each leaf, and keeps the offers below a threshold.
//!
//! `scalar` states the rules, `engine` runs them in SIMD lanes, and `horizon` says on which frames both must equal the
//! textbook list of `scl`.

mod addresses;
mod batch;
mod cosets;
mod engine;
pub mod horizon;
pub mod leaf_choice;
mod lone_list;
mod lone_sc;
mod long_list;
mod nodes;
mod offers;
mod part;
mod paths;
mod reader;
mod rule;
pub mod scalar;
mod steps;
#[cfg(test)]
mod tests;

pub use addresses::Addresses;
pub use batch::ListBatch;
pub use rule::{ALL_TESTED, CRC_TESTS, ListRule, MOST_STAGES};
pub use steps::steps;

use super::Widths;
use super::scl::Scl;
use crate::code::Code;
use crate::code::crc::Crc;
use crate::schedule::{LEAF_LEVEL, Operation};

/// The most paths of a list, whose numbers are bytes.
pub const LONGEST: usize = 256;
pub const WIDEST_LLR: usize = 8;

/// A shorter CRC lets more of SC's mistakes through than a list of 8 makes in all.
const TRUSTED_CRC_BITS: usize = 11;

/// How far, in steps, SC may end behind an offer that it has dropped and still settle the frame: an LLR unit for
/// each bit of a short CRC. `None` where the CRC is long enough to be trusted.
pub fn allowed_regret(crc: Crc, widths: Widths) -> Option<u32> {
    (crc.bits() < TRUSTED_CRC_BITS).then_some(widths.whole_steps(crc.bits() as f64))
}

/// A code under a list: all that the result depends on.
#[derive(Clone, Debug, PartialEq)]
pub struct ListDecoding {
    pub code: Code,
    pub rule: ListRule,
    pub widths: Widths,
}

/// The least cost among the offers that a list has dropped, in steps.
#[derive(Clone, Copy)]
pub struct DroppedCosts {
    /// The least cost that an offer had when it was dropped.
    pub at_the_fork: u32,
    /// The least cost with an estimate of what the offer would still have paid.
    pub at_the_end: u32,
}

impl DroppedCosts {
    /// Far beyond any cost, and still within an `i32`.
    const NONE: Self = Self { at_the_fork: 1 << 30, at_the_end: 1 << 30 };

    /// How far a path of this cost is ahead of all that was dropped.
    fn lead(self, cost: u32) -> i32 {
        self.at_the_end as i32 - cost as i32
    }
}

/// What a result that passes its CRC must meet to end its frame before the last stage, in steps.
#[derive(Clone, Copy)]
pub enum StopCriterion {
    /// It must be at least this far ahead of where any dropped offer would have ended.
    Lead(i32),
    /// It may be at most this far behind the cost at which any offer was dropped. `None` sets no limit.
    Regret(Option<u32>),
}

impl StopCriterion {
    fn is_met(self, cost: u32, dropped: DroppedCosts) -> bool {
        match self {
            Self::Lead(margin) => dropped.lead(cost) >= margin,
            Self::Regret(allowed) => allowed.is_none_or(|most| cost.saturating_sub(dropped.at_the_fork) <= most),
        }
    }
}

impl ListDecoding {
    /// The schedule of a stage of `size`. SC loses nothing at a wide leaf, so it takes the widest.
    pub fn schedule(&self, size: usize) -> Vec<Operation> {
        let widest = if size == 1 { 1 << LEAF_LEVEL } else { self.rule.leaf };
        leaf_choice::schedule(&self.code, widest)
    }

    /// The criterion of a stage of `size`. Without stages, only SC has to meet more than the CRC.
    pub fn stop_criterion(&self, size: usize) -> StopCriterion {
        match self.rule.stages {
            Some(stages) => StopCriterion::Lead((stages.margin / self.widths.step).ceil() as i32),
            None => StopCriterion::Regret(allowed_regret(self.code.crc(), self.widths).filter(|_| size == 1)),
        }
    }

    /// How far an offer can be behind the best path, in steps: twice the largest LLR, and one.
    fn largest_gap(&self) -> u8 {
        u8::MAX >> (WIDEST_LLR - self.widths.internal)
    }

    /// The textbook list, which forks at every bit, with the size of the last stage.
    pub fn textbook(&self) -> Scl {
        Scl { code: self.code.clone(), size: self.rule.size, crc_tests: self.rule.crc_tests, widths: self.widths }
    }
}
