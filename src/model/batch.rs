//! The batch decoder: 64 frames at once, each in its own SIMD lane. Their bits lie in words, one
//! frame to a bit.

mod abreast;
mod lanes;
mod member;
mod selection;
mod thresholds;
pub mod transpose;

use std::mem::discriminant;
use std::sync::Arc;

use abreast::Abreast;
use fearless_simd::{Level, Simd, dispatch};
use itertools::Itertools;
pub use lanes::exact_f;
use lanes::{Float, Lanes, Narrow, Wide};
use member::{Memory, Program};
use selection::Selection;
use thresholds::LimitTable;

use super::ranking::Effort;
use super::{Ensemble, doubt};
use crate::code::Code;

pub const FRAMES: usize = 64;

/// One position's LLR from each frame.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Row<T>(pub [T; FRAMES]);

impl<T: Copy + Default> Row<T> {
    pub fn zeros(count: usize) -> Vec<Self> {
        vec![Self([T::default(); FRAMES]); count]
    }
}

/// The SIMD paths that this machine has, the fastest first.
pub fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let lower = [best.as_avx2().map(Level::Avx2), best.as_sse4_2().map(Level::Sse4_2), best.as_sse2().map(Level::Sse2)];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let lower = [None];
    [best].into_iter().chain(lower.into_iter().flatten()).dedup_by(|a, b| discriminant(a) == discriminant(b)).collect()
}

/// The floating-point arithmetic. The default is that of the hardware.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Rule {
    pub exact: bool,
    /// Scores by the sum of the frozen LLRs instead of the path metric.
    pub sums_llrs: bool,
}

/// How much of a batch is to be decoded.
#[derive(Clone, Copy)]
pub struct Share {
    /// The lanes that hold a frame, from the lowest.
    pub frames: usize,
    /// This many of them may be left unsettled, if that saves most of the members.
    pub stragglers: usize,
    /// An ensemble is cut to this many members, and a list to this many stages.
    pub members: usize,
}

impl Share {
    pub const ALL: Self = Self::first(FRAMES);

    pub const fn first(frames: usize) -> Self {
        Self { frames, stragglers: 0, members: usize::MAX }
    }

    /// A bit for each frame.
    pub fn mask(self) -> u64 {
        u64::MAX.unbounded_shr((FRAMES - self.frames) as u32)
    }
}

/// The lanes whose bits are set, from the lowest.
pub fn lanes_of(mask: u64) -> impl Iterator<Item = usize> {
    // `rest & (rest - 1)` clears the lowest bit.
    let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

/// One frame's bits, of words that hold a frame in each bit.
pub fn bits_in_lane(words: &[u64], lane: usize) -> impl Iterator<Item = bool> {
    words.iter().map(move |word| word >> lane & 1 == 1)
}

/// What a decoder made of a batch. A `u64` here holds one bit of each frame.
pub struct Decided {
    /// The k message bits.
    pub message: Vec<u64>,
    /// The magnitude of the metric: in steps, or as the bits of an `f32`.
    pub costs: Row<u32>,
    pub winners: Row<u8>,
    /// Of a list that listens for several addresses: the one that its result implies.
    pub addresses: Row<u16>,
    /// Of a list: how far its result is ahead of all that it has dropped, in steps.
    pub leads: Row<i32>,
    /// Where they are asked for, and before the CRC's verdict is taken in.
    pub confidences: Row<f32>,
    /// Whether the message passes the CRC.
    pub passed: u64,
    /// The frames that were left unsettled. Nothing above holds for them.
    pub stragglers: u64,
    /// For each member or stage that has run, the frames that were unsettled after it.
    pub(super) unsettled: Vec<u64>,
}

impl Decided {
    pub fn new(code: &Code) -> Self {
        Self {
            message: vec![0; code.k()],
            costs: Row([0; FRAMES]),
            winners: Row([0; FRAMES]),
            addresses: Row([0; FRAMES]),
            leads: Row([0; FRAMES]),
            confidences: Row([0.0; FRAMES]),
            passed: 0,
            stragglers: 0,
            unsettled: Vec::new(),
        }
    }

    /// That on the frame in one lane.
    pub fn effort(&self, lane: usize) -> Effort {
        let settling = self.unsettled.iter().position(|frames| frames >> lane & 1 == 0);
        Effort {
            members_run: settling.map_or(self.unsettled.len(), |member| member + 1),
            is_settled: settling.is_some(),
        }
    }
}

pub struct EnsembleBatch {
    rule: Rule,
    level: Level,
    ensemble: Ensemble,
    programs: Vec<Program>,
    abreast: Option<Abreast>,
    memory: Memory,
    selection: Selection,
    limits_in_steps: Arc<LimitTable>,
    limits_as_floats: Arc<LimitTable>,
}

impl EnsembleBatch {
    pub fn new(ensemble: &Ensemble, rule: Rule, level: Level) -> Self {
        let programs = ensemble.members.iter().map(|member| Program::new(member, rule != Rule::default())).collect();
        // Floats that are not negative rank as their bits do.
        let limits_as_floats = LimitTable::new(ensemble, |limit| (limit as f32).to_bits());
        let limits_in_steps = LimitTable::new(ensemble, |limit| ensemble.widths.whole_steps(limit));
        let memory = Memory::new(ensemble.code.n());
        let selection = Selection::new(&ensemble.code, &limits_in_steps);
        let abreast = Abreast::new(ensemble);
        Self {
            rule,
            level,
            ensemble: ensemble.clone(),
            programs,
            abreast,
            memory,
            selection,
            limits_in_steps,
            limits_as_floats,
        }
    }

    /// Decodes as the fixed-point model does. The n rows must lie within the channel's range.
    pub fn decode(&mut self, channel: &[Row<i8>], share: Share) -> &mut Decided {
        self.selection.reset(share, &self.limits_in_steps);
        if self.limits_in_steps.has_handicaps() {
            let doubts = dispatch!(self.level, _simd => doubt::of_lanes(channel, self.ensemble.widths));
            self.selection.thresholds.lower(&doubts[..share.frames]);
        }
        let abreast = self.abreast.as_mut().filter(|_| Abreast::pays(&self.ensemble, share.frames));
        let passes = match abreast {
            Some(abreast) => {
                dispatch!(self.level, simd => abreast.gather(simd, &self.ensemble.members, channel, share.frames));
                Passes::Abreast(&abreast.program, &abreast.rows)
            }
            None => Passes::InTurn(&self.programs, channel),
        };
        let run = Run { ensemble: &self.ensemble, memory: &mut self.memory, selection: &mut self.selection, share };
        if self.ensemble.widths.internal <= Narrow::BITS {
            dispatch!(self.level, simd => run.through::<_, Narrow>(simd, passes));
        } else {
            dispatch!(self.level, simd => run.through::<_, Wide>(simd, passes));
        }
        &mut self.selection.decided
    }

    /// Decodes in single precision.
    pub fn decode_float(&mut self, channel: &[Row<f32>], share: Share) -> &Decided {
        self.selection.reset(share, &self.limits_as_floats);
        if self.limits_as_floats.has_handicaps() {
            let of_lane = |lane: usize| doubt::of(channel.iter().map(|row| row.0[lane].into()), self.ensemble.widths);
            self.selection.thresholds.lower(&(0..share.frames).map(of_lane).collect_vec());
        }
        let passes = Passes::InTurn(&self.programs, channel);
        let run = Run { ensemble: &self.ensemble, memory: &mut self.memory, selection: &mut self.selection, share };
        match (self.rule.exact, self.rule.sums_llrs) {
            (false, false) => dispatch!(self.level, simd => run.through::<_, Float<false, false>>(simd, passes)),
            (false, true) => dispatch!(self.level, simd => run.through::<_, Float<false, true>>(simd, passes)),
            (true, false) => dispatch!(self.level, simd => run.through::<_, Float<true, false>>(simd, passes)),
            (true, true) => dispatch!(self.level, simd => run.through::<_, Float<true, true>>(simd, passes)),
        }
        &self.selection.decided
    }
}

/// How the members go through SC.
enum Passes<'a, T> {
    /// Each has its program, and a pass over the channel's rows.
    InTurn(&'a [Program], &'a [Row<T>]),
    /// Several lie side by side in each n of these rows.
    Abreast(&'a Program, &'a [Row<T>]),
}

/// An ensemble at work on a batch.
struct Run<'a> {
    ensemble: &'a Ensemble,
    memory: &'a mut Memory,
    selection: &'a mut Selection,
    share: Share,
}

impl Run<'_> {
    #[inline(always)]
    fn through<S: Simd, L: Lanes>(self, simd: S, passes: Passes<L::Channel>) {
        let Self { ensemble: Ensemble { code, members, stop, widths }, memory, selection, share } = self;
        let in_a_pass = if matches!(passes, Passes::Abreast(..)) { FRAMES / share.frames } else { 1 };
        let mut moved_costs = Row([0; FRAMES]);
        'members: for (pass, group) in members[..share.members.min(members.len())].chunks(in_a_pass).enumerate() {
            let (program, rows) = match passes {
                Passes::InTurn(programs, channel) => (&programs[pass], channel),
                Passes::Abreast(program, rows) => (program, &rows[pass * code.n()..][..code.n()]),
            };
            let (bits, costs) = memory.decode::<S, L>(simd, program, rows, widths.internal_limit());
            for (place, member) in group.iter().enumerate() {
                let (number, first_lane) = (pass * in_a_pass + place, place * share.frames);
                if place > 0 {
                    moved_costs.0[..share.frames].copy_from_slice(&costs.0[first_lane..][..share.frames]);
                }
                let costs = if place > 0 { &moved_costs } else { costs };
                let is_rounded = L::ROUNDS && member.leader().is_none();
                let candidate = selection::Candidate { number, member, bits, first_lane, costs, is_rounded };
                let unsettled = selection.offer(simd, code, *stop, candidate);
                selection.decided.unsettled.push(unsettled);
                let unsettled = unsettled.count_ones() as usize;
                // A straggler begins again, which pays only while most members are still to come.
                let may_leave_them = unsettled <= share.stragglers && 2 * (number + 1) < members.len();
                if unsettled == 0 || may_leave_them {
                    selection.leave_stragglers();
                    break 'members;
                }
            }
        }
        selection.finish(simd, code);
    }
}
