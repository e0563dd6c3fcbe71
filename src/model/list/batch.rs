//! The list decoder on a batch: each stage on all frames that the one before has left.

use fearless_simd::{Level, dispatch};
use itertools::Itertools;

use super::engine::Engine;
use super::{Addresses, ListDecoding, StopCriterion};
use crate::code::Code;
use crate::model::batch::{Decided, FRAMES, Row, Share, lanes_of};
use crate::model::confidence;
use crate::model::winner::{Paths, Winner, is_silent, winner};

pub struct ListBatch {
    list: ListDecoding,
    level: Level,
    /// A list of one is SC, with a frame in every lane.
    stages: Vec<Engine>,
    /// The stop criterion of each stage.
    criteria: Vec<StopCriterion>,
    pub addresses: Addresses,
    pub gives_confidence: bool,
    decided: Decided,
}

/// What a part of an engine has found. A `u64` here holds one bit of each of its lanes.
struct Found {
    message: Vec<u64>,
    /// What the CRC leaves.
    remainder: Vec<u64>,
    passed: u64,
}

/// The paths of one frame, which begin in lane `first`.
struct Group<'a> {
    engine: &'a Engine,
    found: &'a [Found],
    first: usize,
    step: f64,
    is_blind: bool,
}

impl Group<'_> {
    /// A path's part, and its lane in that.
    fn place(&self, path: usize) -> (&Found, usize) {
        (&self.found[(self.first + path) / FRAMES], (self.first + path) % FRAMES)
    }

    fn message(&self, path: usize) -> impl Iterator<Item = u64> {
        let (found, lane) = self.place(path);
        found.message.iter().map(move |bits| bits >> lane & 1)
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
        Self {
            list: list.clone(),
            level,
            stages: list.rule.sizes().into_iter().map(|size| Engine::new(list, size)).collect(),
            criteria: list.rule.sizes().into_iter().map(|size| list.stop_criterion(size)).collect(),
            addresses: Addresses::Own,
            gives_confidence: false,
            decided: Decided::new(&list.code),
        }
    }

    /// Decodes as the scalar model does. The n rows must lie within the channel's range.
    pub fn decode(&mut self, channel: &[Row<i8>], share: Share) -> &Decided {
        let mut unsettled = share.mask();
        self.decided.stragglers = 0;
        self.decided.unsettled.clear();
        for stage in 0..self.stages.len().min(share.members) {
            let criterion = self.criteria[stage];
            let frames = lanes_of(unsettled).collect_vec();
            let in_a_run = FRAMES / self.stages[stage].width();
            // Stragglers begin again, which pays only where these frames would leave lanes empty.
            if stage > 0 && frames.len() <= share.stragglers && frames.len() < in_a_run {
                self.decided.stragglers = unsettled;
                break;
            }
            for frames in frames.chunks(in_a_run) {
                let found = self.run(stage, channel, frames);
                let is_plain_sc = in_a_run == FRAMES && matches!(self.addresses, Addresses::Own);
                if is_plain_sc {
                    unsettled &= !self.take_all(found, share, criterion);
                    continue;
                }
                for (place, &frame) in frames.iter().enumerate() {
                    unsettled &= !(u64::from(self.take(stage, (frame, place), &found, criterion)) << frame);
                }
            }
            self.decided.unsettled.push(unsettled);
        }
        self.decided.passed &= !silent_frames(&self.list.code, channel, share.frames);
        &self.decided
    }

    fn run(&mut self, stage: usize, channel: &[Row<i8>], frames: &[usize]) -> Vec<Found> {
        let engine = &mut self.stages[stage];
        let code = &self.list.code;
        dispatch!(self.level, simd => {
            let mut found = Vec::new();
            for mut codewords in engine.run(simd, channel, frames) {
                let bits = code.extract(&mut codewords);
                let message = bits[..code.k()].to_vec();
                let remainder = code.crc().reduce(bits).to_vec();
                found.push(Found { message, passed: self.addresses.passing(&remainder), remainder });
            }
            found
        })
    }

    /// Takes the results of SC, which is the first stage and has each frame in its own lane. Returns the frames that
    /// they settle.
    fn take_all(&mut self, mut found: Vec<Found>, share: Share, criterion: StopCriterion) -> u64 {
        let engine = &self.stages[0];
        let decided = &mut self.decided;
        let Found { message, passed, .. } = found.remove(0);
        decided.message = message;
        decided.passed = passed;
        decided.winners.0 = [0; FRAMES];
        let mut settled = 0;
        for lane in 0..share.frames {
            let cost = engine.cost(lane);
            let dropped = engine.dropped(lane);
            decided.costs.0[lane] = cost;
            decided.leads.0[lane] = dropped.lead(cost);
            settled |= u64::from(criterion.is_met(cost, dropped)) << lane;
        }
        if self.gives_confidence {
            let step = self.list.widths.step as f32;
            decided.confidences.0 = decided.leads.0.map(|lead| lead as f32 * step);
        }
        settled & passed
    }

    /// Takes the result of a frame, which had this place in its run. Returns whether that settles it.
    fn take(
        &mut self,
        stage: usize,
        (frame, place): (usize, usize),
        found: &[Found],
        criterion: StopCriterion,
    ) -> bool {
        let engine = &self.stages[stage];
        let decided = &mut self.decided;
        let step = self.list.widths.step;
        let is_blind = matches!(self.addresses, Addresses::Any);
        let group = Group { engine, found, first: place * engine.width(), step, is_blind };
        let Winner { path, rank, passes } = winner(&self.list.code, self.list.rule.tests(), &group);
        for (word, bit) in decided.message.iter_mut().zip(group.message(path)) {
            *word = *word & !(1 << frame) | bit << frame;
        }
        decided.passed = decided.passed & !(1 << frame) | u64::from(passes) << frame;
        let cost = engine.cost(group.first + path);
        let dropped = engine.dropped(group.first);
        let (part, lane) = group.place(path);
        decided.addresses.0[frame] = self.addresses.of_path(&part.remainder, lane);
        decided.costs.0[frame] = cost;
        decided.winners.0[frame] = rank as u8;
        decided.leads.0[frame] = dropped.lead(cost);
        if self.gives_confidence {
            decided.confidences.0[frame] =
                confidence::of_a_list(&group, path, f64::from(dropped.lead(cost)) * step) as f32;
        }
        passes && criterion.is_met(cost, dropped)
    }
}

fn silent_frames(code: &Code, channel: &[Row<i8>], frames: usize) -> u64 {
    let silent = (0..frames).filter(|&frame| is_silent(code, |position| channel[position].0[frame] == 0));
    silent.map(|frame| 1 << frame).sum()
}
