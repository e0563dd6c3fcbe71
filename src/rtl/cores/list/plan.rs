//! The dimensions of a list decoder, on which all its blocks agree.

use itertools::Itertools;

use super::constraints::Cells;
use super::wires::{Issue, Run, Start};
use crate::circuit::{Expr, Stream, bits_for, concat, constant, flag, mux, select, table, zeros};
use crate::code::crc::Crc;
use crate::code::register::Taps;
use crate::model::Widths;
use crate::model::list::{ListRule, StopCriterion};
use crate::schedule::LEAF_LEVEL;

/// The ranker grows with the square of the paths.
pub const MOST_PATHS: usize = 32;
pub const MOST_CORES: usize = 8;
pub const MOST_FRAMES: usize = 16;

/// With fewer slots than this, SC alone would leave the pipeline idle for longer than a list takes.
pub const SC_FIRST_FROM: usize = 4;

#[derive(Clone)]
pub struct ListPlan {
    /// log2 of the longest code.
    pub layers: usize,
    /// log2 of the LLRs in a word.
    pub lane_bits: usize,
    pub cores: usize,
    /// The slots of a core for first stages, a power of two.
    pub frames: usize,
    /// Each of those slots has room for every stage, so a frame may begin with any. Otherwise all later stages share one
    /// more slot.
    pub has_wide_slots: bool,
    /// Each round of the cores begins one core further on, so that codes which come in turn spread over all of them.
    pub staggers_cores: bool,
    pub rule: ListRule,
    pub widths: Widths,
    /// The runs that a frame may get, in their order.
    pub stages: Vec<Stage>,
    /// SC is job 0 of the only stage.
    pub has_sc_job: bool,
    /// What settles a frame that passes. A `Regret` stands for that which each of the `crcs` allows.
    pub stop_criterion: StopCriterion,
    /// The CRCs among which a frame's `Coding` chooses.
    pub crcs: Vec<Crc>,
    pub has_parity_checks: bool,
    /// The convolutions among which a step chooses.
    pub convolutions: Vec<Taps>,
    /// For a code that is given by a matrix, which has no other dynamic frozen bits.
    pub cells: Option<Cells>,
    /// The most bits that a doubled code copies.
    pub most_copies: usize,
    /// For each systematic code, whether each position is open, from the highest down to the first bit of the message.
    pub systematic_masks: Vec<Vec<bool>>,
    /// The bits that number the steps of all programs.
    pub address_bits: usize,
    /// The width of an index into a codeword's message and CRC.
    pub index_bits: usize,
    pub longest_payload: usize,
    pub bits_per_beat: usize,
    /// A verdict has the address that its path implies.
    pub gives_address: bool,
    /// Runs start in batches, as a stream's promise needs.
    pub starts_in_batches: bool,
}

#[derive(Clone, Copy)]
pub struct Stage {
    pub size: usize,
    pub most_forks: usize,
}

impl ListPlan {
    pub fn lanes(&self) -> usize {
        1 << self.lane_bits
    }

    /// The bits that number the words of either half of the root.
    pub fn word_bits(&self) -> usize {
        self.layers - 1 - self.lane_bits
    }

    pub fn level_bits(&self) -> usize {
        bits_for(self.layers)
    }

    /// Selects a `value` by the level of a step.
    pub fn by_level(&self, level: &Expr, value: impl Fn(usize) -> Expr) -> Expr {
        select(level, (0..self.layers).map(value))
    }

    /// A mask whose bit t is set if a node of this level has more than 2^t positions.
    pub fn is_larger_than(&self, level: &Expr) -> Expr {
        self.by_level(level, |level| (0..self.lane_bits).map(|lower| level > lower).collect())
    }

    /// The bits of a path's cost, which never saturates.
    pub fn cost_bits(&self) -> usize {
        self.widths.metric_bits(1 << self.layers).max(self.widths.internal + 1)
    }

    /// The bits of what a dropped offer would still have paid, which is less than an LLR unit for each position.
    pub fn future_cost_bits(&self) -> usize {
        self.layers + self.widths.fraction + 1
    }

    /// The bits of the longest CRC, whose registers the others share.
    pub fn crc_bits(&self) -> usize {
        self.crcs.iter().map(|crc| crc.bits()).max().unwrap_or(0)
    }

    /// The bits of the convolution's state.
    pub fn memory(&self) -> usize {
        self.convolutions.iter().flat_map(|taps| taps.delays()).max().unwrap_or(0)
    }

    /// Each delay that any of the convolutions taps, and whether the convolution with this `number` taps it.
    pub fn delays(&self, number: &Expr) -> Vec<(usize, Expr)> {
        let delays = self.convolutions.iter().flat_map(|taps| taps.delays()).sorted().dedup();
        let is_tapped =
            |delay| select(number, self.convolutions.iter().map(|taps| flag(taps.delays().contains(&delay))));
        delays.map(|delay| (delay, is_tapped(delay))).collect()
    }

    /// The width of a cell's number. The cells of the copies begin a leaf above 0, so that no leaf begins below it.
    pub fn cell_bits(&self) -> usize {
        if self.most_copies == 0 { 0 } else { bits_for(self.most_copies + (1 << LEAF_LEVEL) + 1).max(LEAF_LEVEL + 2) }
    }
}

/// Jobs.
impl ListPlan {
    /// The job of the list's first path.
    pub fn first_path(&self) -> usize {
        usize::from(self.has_sc_job)
    }

    pub fn jobs_of(&self, stage: usize) -> usize {
        self.first_path() + self.stages[stage].size
    }

    /// The most jobs that a run has.
    pub fn jobs(&self) -> usize {
        self.jobs_of(self.stages.len() - 1)
    }

    /// Whether there are so many jobs that a tool puts the memories with a word for each into block RAM.
    pub fn is_long(&self) -> bool {
        self.slots() > 1 && self.jobs() > 16
    }

    pub fn job_bits(&self) -> usize {
        bits_for(self.jobs()).max(1)
    }

    pub fn job(&self, job: usize) -> Expr {
        constant(self.job_bits(), job)
    }

    /// Whether a first stage has a single job, whose next step need not wait for the ranker. The state of a register
    /// comes only that way.
    pub fn sc_skips_the_ranker(&self) -> bool {
        self.jobs_of(0) == 1 && self.memory() == 0 && self.cells.is_none()
    }

    pub fn skips_the_ranker(&self, run: &Run) -> Expr {
        run.stage.is(0) & flag(self.sc_skips_the_ranker())
    }

    pub fn is_sc(&self, job: &Expr) -> Expr {
        job.less(&self.job(self.first_path()))
    }

    /// The jobs that a run has after a fork, given its `jobs` before the fork and the `offers` of each path.
    pub fn jobs_after_fork(&self, stage: usize, jobs: usize, offers: usize) -> usize {
        self.jobs_of(stage).min(self.first_path() + offers * (jobs - self.first_path()))
    }
}

/// Slots, and where their jobs' state lies.
impl ListPlan {
    pub fn has_later_stages(&self) -> bool {
        self.stages.len() > 1
    }

    pub fn has_a_slot_for_later_stages(&self) -> bool {
        self.has_later_stages() && !self.has_wide_slots
    }

    pub fn slots(&self) -> usize {
        self.frames + usize::from(self.has_a_slot_for_later_stages())
    }

    /// The core that takes the frame of this `turn` in a round, whose frames all go into the same `buffer`.
    pub fn core_for(&self, turn: usize, buffer: usize) -> usize {
        if self.staggers_cores { (turn + buffer) % self.cores } else { turn }
    }

    /// `core_for` on signals.
    pub fn core_at(&self, turn: &Expr, buffer: &Expr) -> Expr {
        if !self.staggers_cores {
            return turn.clone();
        }
        let cores = |buffer| table(turn, turn.width(), (0..self.cores).map(|turn| self.core_for(turn, buffer)));
        select(buffer, (0..self.buffers()).map(cores))
    }

    pub fn slot_bits(&self) -> usize {
        bits_for(self.slots())
    }

    /// The buffers of a core: for each slot of first stages, one that is decoded, and one that is loaded or sent.
    pub fn buffers(&self) -> usize {
        2 * self.frames
    }

    /// The frames that the decoder holds.
    pub fn capacity(&self) -> usize {
        self.cores * self.buffers()
    }

    /// The frames between the ports of a top module: besides those held, one is coming in and one is leaving.
    pub fn most_frames(&self) -> usize {
        self.capacity() + 2
    }

    /// The stages that a slot runs.
    pub fn stages_in(&self, slot: usize) -> std::ops::Range<usize> {
        match slot < self.frames {
            _ if self.has_wide_slots => 0..self.stages.len(),
            true => 0..1,
            false => 1..self.stages.len(),
        }
    }

    pub fn jobs_in(&self, slot: usize) -> usize {
        self.jobs_of(self.stages_in(slot).end - 1)
    }

    pub fn slot_of(&self, run: &Run) -> Expr {
        let first = run.buffer.slice(0, bits_for(self.frames)).resize(self.slot_bits());
        if self.has_a_slot_for_later_stages() {
            mux(&run.stage.any(), &constant(self.slot_bits(), self.frames), &first)
        } else {
            first
        }
    }

    /// A *place* numbers a job among those of all slots. A slot's places begin at a multiple of a power of two that
    /// holds them, so a job is added by an OR. The widest slot comes first.
    fn first_place(&self, slot: usize) -> usize {
        let before = if self.has_a_slot_for_later_stages() { 1 << self.job_bits() } else { 0 };
        if slot < self.frames { before + (slot << bits_for(self.jobs_in(0))) } else { 0 }
    }

    pub fn place_bits(&self) -> usize {
        bits_for(self.first_place(self.frames - 1) + self.jobs_in(0)).max(self.job_bits())
    }

    pub fn first_place_of(&self, slot: &Expr) -> Expr {
        table(slot, self.place_bits(), (0..self.slots()).map(|slot| self.first_place(slot)))
    }

    /// The words of a bank of a slot's trace. A slot has two banks, so that one is traced back while the other is
    /// filled.
    fn trace_words(&self, slot: usize) -> usize {
        self.stages_in(slot).map(|stage| self.stages[stage].most_forks * self.jobs_of(stage)).max().unwrap_or(0)
    }

    /// Where a bank begins in the trace. Slot s has the banks 2 s and 2 s + 1.
    fn trace_start(&self, bank: usize) -> usize {
        (0..bank).map(|earlier| self.trace_words(earlier / 2)).sum()
    }

    pub fn trace_bits(&self) -> usize {
        bits_for(self.trace_start(2 * self.slots())).max(self.job_bits())
    }

    pub fn trace_start_of(&self, run: &Run) -> Expr {
        let starts = (0..2 * self.slots()).map(|bank| self.trace_start(bank));
        table(&concat([run.trace_bank.clone(), self.slot_of(run)]), self.trace_bits(), starts)
    }

    /// The words of the trace that each of a run's forks takes.
    pub fn stride_of(&self, run: &Run) -> Expr {
        table(&run.stage, self.trace_bits(), (0..self.stages.len()).map(|stage| self.jobs_of(stage)))
    }

    /// An idle stream of starts, which gives their widths to a block that is built before the dispatcher.
    pub fn no_start(&self) -> Stream<Start> {
        let run = Run {
            buffer: zeros(bits_for(self.buffers())),
            stage: zeros(bits_for(self.stages.len())),
            trace_bank: zeros(1),
        };
        Stream { valid: flag(false), item: Start { run, address: zeros(self.address_bits) } }
    }
}

impl Issue {
    /// The place of one of this run's jobs.
    pub fn place_of(&self, job: &Expr) -> Expr {
        &self.first_place | job.resize(self.first_place.width())
    }

    pub fn place(&self) -> Expr {
        self.place_of(&self.job)
    }
}
