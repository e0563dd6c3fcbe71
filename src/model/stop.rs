//! When a frame ends. The models, the batch decoder and the cores all run this code.

use crate::code::crc::Crc;

/// The checksum by which a decoder recognises a message it has seen, without storing or
/// un-permuting it.
pub const SIGNATURE: Crc = Crc::CRC8;

/// An early stop that can change the result. It is defined in member order, so it does not depend on
/// the hardware.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Every member counts.
    Never,
    /// At a member with the metric and signature of the best so far, both passing the CRC.
    Repeat,
    /// At the first member that passes the CRC.
    Crc,
    /// At the first best that passes the CRC and whose metric is within a threshold.
    Metric,
}

/// A stop with its threshold, in LLR units. Only `Stop::Metric` has one; for the others it is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StopRule {
    pub kind: Stop,
    pub threshold: f64,
    /// What each repeat of the best adds to the threshold.
    pub growth: f64,
    /// A frame's [doubt](super::doubt) lowers the threshold where it is beyond this, in quarters of an LLR unit.
    pub usual_doubt: Option<u32>,
}

impl From<Stop> for StopRule {
    fn from(kind: Stop) -> Self {
        Self { kind, threshold: 0.0, growth: 0.0, usual_doubt: None }
    }
}

/// Truth values that the rule below can work on: one, a word of them for a batch, or a signal.
pub trait Logic: Sized {
    fn all(value: bool) -> Self;
    fn and(&self, other: &Self) -> Self;
    fn or(&self, other: &Self) -> Self;
    fn not(&self) -> Self;
}

macro_rules! logic_of_bits {
    ($($kind:ty: $none:expr),*) => {$(
        impl Logic for $kind {
            fn all(value: bool) -> Self {
                if value { !$none } else { $none }
            }

            fn and(&self, other: &Self) -> Self {
                self & other
            }

            fn or(&self, other: &Self) -> Self {
                self | other
            }

            fn not(&self) -> Self {
                !self
            }
        }
    )*};
}
logic_of_bits!(bool: false, u64: 0);

/// A member's candidate beside the best of the members before it.
pub struct Comparison<L> {
    /// The candidate passes the CRC and the best does not, or their verdicts agree and its metric is higher.
    pub outranks: L,
    /// The candidate and the best agree in the CRC's verdict, the metric and the signature.
    pub repeats: L,
    pub passes: L,
    /// The magnitude of its metric is within `Limits::for_a_new_best`.
    pub is_likely: L,
    /// The magnitude of its metric is within `Limits::for_a_repeat`.
    pub is_likely_as_a_repeat: L,
}

/// The largest magnitudes of the metric at which a candidate that passes the CRC ends its frame.
#[derive(Clone, Copy)]
pub struct Limits<T> {
    pub for_a_new_best: T,
    pub for_a_repeat: T,
}

impl<T> Limits<T> {
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Limits<U> {
        Limits { for_a_new_best: convert(self.for_a_new_best), for_a_repeat: convert(self.for_a_repeat) }
    }
}

pub struct Verdict<L> {
    /// The candidate is the new best.
    pub wins: L,
    /// The candidate has found the best again.
    pub is_repeat: L,
    /// No later member can change the result.
    pub is_settled: L,
}

impl StopRule {
    /// Whether the limits depend on the number of repeats.
    pub fn grows(self) -> bool {
        self.growth > 0.0
    }

    /// Whether a member that only ties with the best matters. Members must then be taken in order,
    /// and each needs a signature.
    pub fn counts_repeats(self) -> bool {
        self.kind == Stop::Repeat || self.grows()
    }

    pub fn signature_bits(self) -> usize {
        if self.counts_repeats() { SIGNATURE.bits() } else { 0 }
    }

    /// The limits in LLR units, for a frame whose doubt has this `handicap`, once `repeats` members have found the best
    /// again. A metric of 0 cannot be outranked, so it ends a frame under every rule.
    pub fn limits(self, handicap: f64, repeats: usize) -> Limits<f64> {
        let after = |repeats: usize| self.threshold + repeats as f64 * self.growth - handicap;
        let (for_a_new_best, for_a_repeat) = match self.kind {
            Stop::Never | Stop::Metric => (after(repeats), after(repeats + 1)),
            Stop::Repeat => (0.0, f64::INFINITY),
            Stop::Crc => (f64::INFINITY, f64::INFINITY),
        };
        Limits { for_a_new_best, for_a_repeat }
    }

    /// Ranks a candidate against the best so far, and says whether the frame ends. With `is_first` there is no best
    /// yet, so neither the comparison with it nor `was_settled` is looked at.
    pub fn verdict<L: Logic>(self, candidate: &Comparison<L>, is_first: &L, was_settled: &L) -> Verdict<L> {
        let Comparison { outranks, repeats, passes, is_likely, is_likely_as_a_repeat } = candidate;
        let wins = is_first.or(&outranks.and(&was_settled.not()));
        let is_confirmed = repeats.and(passes).and(&L::all(self.counts_repeats())).and(is_likely_as_a_repeat);
        let is_settled = wins.and(&passes.and(is_likely)).or(&was_settled.or(&is_confirmed).and(&is_first.not()));
        Verdict { wins, is_repeat: repeats.and(&is_first.not()), is_settled }
    }
}
