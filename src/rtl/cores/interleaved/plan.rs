//! What an interleaved decoder's blocks agree on: its dimensions, and the length of its period.

use itertools::Itertools;

use super::program;
use crate::circuit::{Expr, bits_for, concat};
use crate::model::Widths;
use crate::rtl::blocks::gather;
use crate::rtl::spec::Spec;

/// The jobs in the core, which is also the cycles from one step of a job to its next.
pub const DEPTH: usize = 8;

/// The jobs under way: one more is being fed, and one collected.
pub const JOBS: usize = DEPTH + 2;

/// The cycles from an address to the word of a block RAM or a table. A block RAM's output takes most of a
/// cycle, so one register must sit right beside it, and a second crosses the distance to its user.
pub const READ_LATENCY: usize = 3;

/// Feeder and collector permute at most 2^this positions in a cycle.
pub const MOST_STREAM_BITS: usize = 3;

/// The bits that number the frame buffers. There is a buffer for each job, and one that is loading.
pub const BUFFER_BITS: usize = 4;

/// The slots for waiting messages, for each member. A frame that runs all members lets about eight
/// frames pass for each, so only the rare one that runs more than half of them holds the input up.
const SLOTS_PER_MEMBER: usize = 4;

pub struct InterleavedPlan<'a> {
    pub spec: &'a Spec,
    pub(super) layers: usize,
    pub(super) lane_bits: usize,
    /// The program of each member, or a single program where all members decode alike.
    pub(super) programs: Vec<Vec<program::Step>>,
    /// Feeder and collector move words of 2^this positions.
    pub(super) stream_bits: usize,
    /// The cycles of a period. Every program is padded to this many steps.
    pub(super) period: usize,
}

impl InterleavedPlan<'_> {
    pub(super) fn widths(&self) -> Widths {
        self.spec.widths()
    }

    pub(super) fn members(&self) -> usize {
        self.spec.members().len()
    }

    pub(super) fn lanes(&self) -> usize {
        1 << self.lane_bits
    }

    pub(super) fn metric_bits(&self) -> usize {
        self.widths().metric_bits(self.spec.n())
    }

    /// The bits that number the words of feeder and collector.
    pub(super) fn word_bits(&self) -> usize {
        self.layers - self.stream_bits
    }

    pub(super) fn slot_bits(&self) -> usize {
        // A stream must never run out of slots.
        let stream_slots = self.spec.queue.map(|queue| queue.most_frames_in(queue.longest_stay().1) + 2);
        let slots = stream_slots.unwrap_or(SLOTS_PER_MEMBER * self.members());
        bits_for(slots.max(JOBS + 3))
    }

    pub(super) fn gather_steps(&self) -> Vec<gather::Step> {
        let code = self.spec.code();
        gather::steps(&code.information()[..code.k()], 1 << self.stream_bits, self.spec.hardware.bits_per_beat)
    }

    /// The rows of a table with an entry for each position, by member and then by word.
    pub(super) fn rows(&self, entries: impl Iterator<Item = Expr>) -> Vec<Expr> {
        entries.chunks(1 << self.stream_bits).into_iter().map(concat).collect()
    }
}
