//! The running best over an ensemble's members.

use bitvec::vec::BitVec;

use super::stop::{Comparison, Limits, SIGNATURE, StopRule};
use crate::code::Code;

/// What a decoder made of one frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// The k message bits.
    pub message: BitVec,
    /// The path metric in LLR units: 0 or below, and the higher the likelier.
    pub metric: f64,
    /// The member that found the message, counted from 0. For a list, it is the path's rank by its metric.
    pub winner: usize,
    /// Whether the message fails the CRC; never so for a code without one.
    pub crc_failed: bool,
}

impl Decision {
    pub(crate) fn new(code: &Code, codeword: Vec<bool>, metric: f64, winner: usize) -> Self {
        let bits = code.information_bits(codeword);
        let message = bits[..code.k()].iter().collect();
        // Adding zero turns -0 into 0.
        Self { message, metric: metric + 0.0, winner, crc_failed: !code.crc().passes(&bits) }
    }

    /// The higher the better. A decision that passes the CRC beats all that fail, and then the metric decides.
    pub(crate) fn standing(&self) -> (bool, f64) {
        (!self.crc_failed, self.metric)
    }

    fn compared_with(&self, best: &Self, stop: StopRule, limits: Limits<f64>) -> Comparison<bool> {
        let signature = |decision: &Self| SIGNATURE.remainder(decision.message.iter().by_vals());
        Comparison {
            outranks: self.standing() > best.standing(),
            repeats: stop.counts_repeats() && self.standing() == best.standing() && signature(self) == signature(best),
            passes: !self.crc_failed,
            is_likely: -self.metric <= limits.for_a_new_best,
            is_likely_as_a_repeat: -self.metric <= limits.for_a_repeat,
        }
    }
}

/// How far an ensemble has gone with a frame. For a list, its stages count as members.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effort {
    pub members_run: usize,
    /// No later member can change the result.
    pub is_settled: bool,
}

/// Takes the members' decisions in order.
pub struct Ranking {
    stop: StopRule,
    /// What the frame's doubt takes off the threshold, in LLR units.
    handicap: f64,
    best: Option<Decision>,
    repeats: usize,
    settled: bool,
}

impl Ranking {
    pub fn new(stop: StopRule, handicap: f64) -> Self {
        Self { stop, handicap, best: None, repeats: 0, settled: false }
    }

    pub fn offer(&mut self, candidate: Decision) {
        let best = self.best.as_ref().unwrap_or(&candidate);
        let limits = self.stop.limits(self.handicap, self.repeats);
        let comparison = candidate.compared_with(best, self.stop, limits);
        let verdict = self.stop.verdict(&comparison, &self.best.is_none(), &self.settled);
        self.settled = verdict.is_settled;
        self.repeats += usize::from(verdict.is_repeat);
        if verdict.wins {
            self.best = Some(candidate);
        }
    }

    pub fn best(&self) -> Option<&Decision> {
        self.best.as_ref()
    }

    /// Whether no later member can change the result.
    pub fn is_settled(&self) -> bool {
        self.settled
    }

    /// The best of the members' decisions. It draws no more of them than it needs.
    pub fn best_of(mut self, candidates: impl IntoIterator<Item = Decision>) -> Decision {
        for candidate in candidates {
            self.offer(candidate);
            if self.settled {
                break;
            }
        }
        self.best.expect("an ensemble has a member")
    }
}
