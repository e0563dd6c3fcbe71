//! What a list decoder's blocks agree on.

use crate::circuit::{Expr, bits_for, constant, select};
use crate::model::Widths;
use crate::model::list::ListRule;

/// The ranker grows with the square of the paths.
pub const MOST_PATHS: usize = 32;

#[derive(Clone)]
pub struct Plan {
    /// log2 of the longest code.
    pub layers: usize,
    pub lane_bits: usize,
    pub rule: ListRule,
    pub widths: Widths,
    /// How far SC may end behind an offer that it has passed over, in steps, if any code asks.
    pub allowed_regret: Option<u32>,
    pub has_parity_checks: bool,
    /// The most leaves of a frame that fork.
    pub most_forks: usize,
    /// They number the bits of message and CRC that the back end holds.
    pub index_bits: usize,
    pub bits_per_beat: usize,
}

impl Plan {
    pub fn lanes(&self) -> usize {
        1 << self.lane_bits
    }

    /// The job of the list's first path: 1 behind the SC pass, or else 0.
    pub fn first_path(&self) -> usize {
        usize::from(self.rule.has_sc_pass())
    }

    pub fn jobs(&self) -> usize {
        self.first_path() + self.rule.size
    }

    pub fn job_bits(&self) -> usize {
        bits_for(self.jobs()).max(1)
    }

    pub fn job(&self, job: usize) -> Expr {
        constant(self.job_bits(), job)
    }

    pub fn is_sc(&self, job: &Expr) -> Expr {
        job.less(&self.job(self.first_path()))
    }

    /// They number the words of either half of the root.
    pub fn word_bits(&self) -> usize {
        self.layers - 1 - self.lane_bits
    }

    pub fn level_bits(&self) -> usize {
        bits_for(self.layers)
    }

    /// What depends on the level of a step.
    pub fn by_level(&self, level: &Expr, value: impl Fn(usize) -> Expr) -> Expr {
        select(level, (0..self.layers).map(value))
    }

    /// Bit t: a node of this level has more than 2^t positions.
    pub fn is_larger_than(&self, level: &Expr) -> Expr {
        self.by_level(level, |level| (0..self.lane_bits).map(|lower| level > lower).collect())
    }

    /// The bits of a path's cost, which never saturates.
    pub fn cost_bits(&self) -> usize {
        self.widths.metric_bits(1 << self.layers).max(self.widths.internal + 1)
    }

    /// They number the survivors of all forks of a frame.
    pub fn trace_bits(&self) -> usize {
        bits_for(self.most_forks * self.jobs()).max(self.job_bits())
    }
}
