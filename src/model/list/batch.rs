//! The list decoder on a batch: each stage on all frames that the one before has left.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::engine::Engine;
use super::nodes::load;
use super::reader::{Found, Reader};
use super::{Addresses, ListDecoding, StopCriterion};
use crate::code::Code;
use crate::ensemble::Member;
use crate::model::batch::{Decided, FRAMES, Row, Share, lanes_of};
use crate::model::winner::{Paths, Winner, winner};

pub struct ListBatch {
    list: ListDecoding,
    level: Level,
    /// A list of one is SC, with a frame in every lane.
    stages: Vec<Engine>,
    /// The stop criterion of each stage.
    criteria: Vec<StopCriterion>,
    pub addresses: Addresses,
    /// Whether a frame of zeros fails its CRC, which it does not under an ensemble.
    refuses_silence: bool,
    reader: Reader,
    /// Room for the numbers of a stage's frames.
    frames: Vec<usize>,
    decided: Decided,
}

/// The paths of one frame, which begin in lane `first`.
struct Group<'a> {
    engine: &'a Engine,
    first: usize,
    step: f64,
    is_blind: bool,
}

impl Group<'_> {
    /// A path's part, and its lane in that.
    fn place(&self, path: usize) -> (&Found, usize) {
        (&self.engine.found[(self.first + path) / FRAMES], (self.first + path) % FRAMES)
    }

    fn message(&self, path: usize) -> impl Iterator<Item = u64> {
        let (found, lane) = self.place(path);
        found.message().iter().map(move |bits| bits >> lane & 1)
    }
}

impl Paths for Group<'_> {
    fn count(&self) -> usize {
        self.engine.live()
    }

    fn cost(&self, path: usize) -> f64 {
        f64::from(self.engine.cost(self.first + path)) * self.step
    }

    fn passes(&self, path: usize) -> bool {
        let (found, lane) = self.place(path);
        found.passed >> lane & 1 == 1
    }

    /// Without an address few bits guard a path, so one that is far behind never wins, whatever its message.
    fn have_one_message(&self, a: usize, b: usize) -> bool {
        self.is_blind || self.message(a).eq(self.message(b))
    }
}

impl ListBatch {
    pub fn new(list: &ListDecoding, level: Level) -> Self {
        Self::reading(list, &list.code, Reader::new(&list.code), level)
    }

    /// The `list` of an ensemble's `member`, which takes that member's view of a frame. Its paths are moved back before
    /// the message and the CRC of the `code` are read from them.
    pub fn of_a_member(list: &ListDecoding, member: &Member, code: &Code, level: Level) -> Self {
        Self { refuses_silence: false, ..Self::reading(list, code, Reader::new(code).behind(member), level) }
    }

    fn reading(list: &ListDecoding, code: &Code, reader: Reader, level: Level) -> Self {
        Self {
            list: ListDecoding { code: code.clone(), ..*list },
            level,
            stages: list.rule.sizes().into_iter().map(|size| Engine::new(list, size, code)).collect(),
            criteria: list.rule.sizes().into_iter().map(|size| list.stop_criterion(size)).collect(),
            addresses: Addresses::Own,
            refuses_silence: true,
            reader,
            frames: Vec::new(),
            decided: Decided::new(code),
        }
    }

    pub fn give_leads(&mut self) {
        self.stages.iter_mut().for_each(Engine::follow_dropped);
    }

    /// Decodes as the scalar model does. The n rows must lie within the channel's range.
    pub fn decode(&mut self, channel: &[Row<i8>], share: Share) -> &Decided {
        dispatch!(self.level, simd => self.decode_on(simd, channel, share));
        &self.decided
    }

    #[inline(always)]
    fn decode_on<S: Simd>(&mut self, simd: S, channel: &[Row<i8>], share: Share) {
        let mut unsettled = share.mask();
        self.decided.stragglers = 0;
        self.decided.unsettled.clear();
        for stage in 0..self.stages.len().min(share.members) {
            let count = unsettled.count_ones() as usize;
            let in_a_run = FRAMES / self.stages[stage].width();
            // Stragglers begin again, which pays only where these frames would leave lanes empty.
            if stage > 0 && count <= share.stragglers && count < in_a_run {
                self.decided.stragglers = unsettled;
                break;
            }
            let mut frames = std::mem::take(&mut self.frames);
            frames.clear();
            frames.extend(lanes_of(unsettled));
            for frames in frames.chunks(in_a_run) {
                unsettled &= !self.run(simd, stage, channel, frames);
            }
            self.frames = frames;
            self.decided.unsettled.push(unsettled);
        }
        if self.refuses_silence {
            self.decided.passed &= !silent_frames(simd, &self.list.code, channel, share.mask());
        }
    }

    /// Runs a stage on as many `frames` as it takes at once. Returns those that it settles.
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, stage: usize, channel: &[Row<i8>], frames: &[usize]) -> u64 {
        let engine = &mut self.stages[stage];
        engine.run(simd, &self.list.code, channel, frames, &self.reader);
        for found in &mut engine.found {
            found.passed = self.addresses.passing(found.remainder());
        }
        if engine.width() == 1 && matches!(self.addresses, Addresses::Own) {
            return self.take_all(frames.len());
        }
        let mut settled = 0;
        for (place, &frame) in frames.iter().enumerate() {
            settled |= u64::from(self.take(stage, frame, place)) << frame;
        }
        settled
    }

    /// Takes the results of SC, which is the first stage and has each frame in its own lane. Returns the frames that
    /// they settle.
    #[inline(always)]
    fn take_all(&mut self, frames: usize) -> u64 {
        let engine = &self.stages[0];
        let decided = &mut self.decided;
        decided.message.copy_from_slice(engine.found[0].message());
        decided.passed = engine.found[0].passed;
        decided.winners.0 = [0; FRAMES];
        let mut settled = 0;
        for lane in 0..frames {
            let cost = engine.cost(lane);
            let dropped = engine.dropped(lane);
            decided.costs.0[lane] = cost;
            decided.leads.0[lane] = dropped.lead(cost);
            settled |= u64::from(self.criteria[0].is_met(cost, dropped)) << lane;
        }
        settled & decided.passed
    }

    /// Takes the result of a frame, which had this place in its run. Returns whether that settles it.
    #[inline(always)]
    fn take(&mut self, stage: usize, frame: usize, place: usize) -> bool {
        let engine = &self.stages[stage];
        let decided = &mut self.decided;
        let step = self.list.widths.step;
        let is_blind = matches!(self.addresses, Addresses::Any);
        let group = Group { engine, first: place * engine.width(), step, is_blind };
        let Winner { path, rank, passes } = winner(&self.list.code, self.list.rule.tests(), &group);
        for (word, bit) in decided.message.iter_mut().zip(group.message(path)) {
            *word = *word & !(1 << frame) | bit << frame;
        }
        decided.passed = decided.passed & !(1 << frame) | u64::from(passes) << frame;
        let cost = engine.cost(group.first + path);
        let dropped = engine.dropped(group.first);
        let (part, lane) = group.place(path);
        decided.addresses.0[frame] = self.addresses.of_path(part.remainder(), lane);
        decided.costs.0[frame] = cost;
        decided.winners.0[frame] = rank as u8;
        decided.leads.0[frame] = dropped.lead(cost);
        passes && self.criteria[stage].is_met(cost, dropped)
    }
}

/// `is_silent` for some `frames`. A row or two usually show that none is.
#[inline(always)]
fn silent_frames<S: Simd>(simd: S, code: &Code, channel: &[Row<i8>], frames: u64) -> u64 {
    let mut silent = if code.crc().bits() > 0 { frames } else { 0 };
    for &position in code.matching().sent() {
        if silent == 0 {
            break;
        }
        silent &= load(simd, &channel[position]).simd_eq(0).to_bitmask();
    }
    silent
}
