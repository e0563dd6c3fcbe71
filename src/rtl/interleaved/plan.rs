//! What an interleaved decoder's blocks agree on: its dimensions, and the length of its period.

use itertools::Itertools;

use super::{collector, loader, program, sender};
use crate::circuit::{Expr, bits_for, concat};
use crate::model::Widths;
use crate::rtl::blocks::{gather, recovery};
use crate::rtl::spec::Spec;

/// The jobs in the core, which is also the cycles from one step of a job to its next.
pub const DEPTH: usize = 8;

/// The jobs under way: one more is being fed, and one collected.
pub const JOBS: usize = DEPTH + 2;

/// The cycles from an address to the word of a block RAM or a table. A block RAM's output takes most of a
/// cycle, so one register must sit right beside it, and a second crosses the distance to its user.
pub const READ_LATENCY: usize = 3;

/// They number the frame buffers: one for each job, and one that is loading.
pub const BUFFER_BITS: usize = 4;

/// Feeder and collector permute at most 2^this positions in a cycle.
const MOST_STREAM_BITS: usize = 3;

/// The slots for waiting messages, for each member. A frame that runs all members lets about eight
/// frames pass for each, so only the rare one that runs more than half of them holds the input up.
const SLOTS_PER_MEMBER: usize = 4;

pub struct Plan<'a> {
    pub spec: &'a Spec,
    pub(super) layers: usize,
    pub(super) lane_bits: usize,
    /// One for each member, or one for all where they decode alike.
    pub(super) programs: Vec<Vec<program::Step>>,
    /// Feeder and collector move words of 2^this positions.
    pub(super) stream_bits: usize,
    /// In cycles. It is also the steps of every program, the shorter ones padded.
    pub(super) period: usize,
}

impl<'a> Plan<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        let (ensemble, lane_bits) = (spec.ensemble(), bits_for(spec.hardware.lanes));
        let distinct = &ensemble.members[..if ensemble.has_one_schedule() { 1 } else { ensemble.members.len() }];
        let programs = distinct.iter().map(|member| program::compile(member.frozen(), lane_bits)).collect_vec();
        let steps = programs.iter().map(Vec::len).max().unwrap_or(0);

        // Each further position a cycle takes a multiplexer over the whole codeword, which is not worth
        // less than an eighth of the period.
        let collecting = |stream_bits: usize| (spec.n() >> stream_bits) + collector::OVERHEAD;
        let stream_bits =
            (0..MOST_STREAM_BITS).find(|&bits| 8 * collecting(bits) <= 9 * steps).unwrap_or(MOST_STREAM_BITS);
        let plan = Self { spec, layers: ensemble.code.layers(), lane_bits, programs, stream_bits, period: 0 };

        // With an odd period, eight jobs in a row begin in eight different cycles of the core's turn.
        let (loading, sending) = (recovery::loading_cycles(spec) + loader::OVERHEAD, sender::cycles(&plan));
        Self { period: steps.max(collecting(stream_bits)).max(loading).max(sending) | 1, ..plan }
    }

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
        bits_for((SLOTS_PER_MEMBER * self.members()).max(JOBS + 3))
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
