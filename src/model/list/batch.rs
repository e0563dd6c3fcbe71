//! The list decoder on a batch: SC on all its frames at once, and then the list on those that need it.

use fearless_simd::{Level, dispatch};
use itertools::Itertools;

use super::engine::Engine;
use super::{Addresses, ListDecoding};
use crate::model::batch::{Decided, FRAMES, Row, Share, lanes_of};
use crate::model::winner::{Paths, Winner, winner};

pub struct ListBatch {
    list: ListDecoding,
    level: Level,
    /// A list of one is SC, with a frame in every lane.
    sc_pass: Option<Engine>,
    engine: Engine,
    pub addresses: Addresses,
    decided: Decided,
}

/// What an engine has found. A `u64` here holds one bit of each of its lanes.
struct Found {
    message: Vec<u64>,
    /// What the CRC leaves.
    remainder: Vec<u64>,
    passed: u64,
}

/// The paths of one frame, which begin in lane `first`.
struct Group<'a> {
    engine: &'a Engine,
    found: &'a Found,
    first: usize,
    step: f64,
    is_blind: bool,
}

impl Paths for Group<'_> {
    fn count(&self) -> usize {
        self.engine.live
    }

    fn cost(&self, path: usize) -> f64 {
        f64::from(self.engine.cost(self.first + path)) * self.step
    }

    fn passes(&self, path: usize) -> bool {
        self.found.passed >> (self.first + path) & 1 == 1
    }

    /// Without an address few bits guard a path, so one that is far behind never wins, whatever its message.
    fn have_one_message(&self, a: usize, b: usize) -> bool {
        let is_alike = |bits: &u64| (bits >> (self.first + a) ^ bits >> (self.first + b)) & 1 == 0;
        self.is_blind || self.found.message.iter().all(is_alike)
    }
}

impl ListBatch {
    pub fn new(list: &ListDecoding, level: Level) -> Self {
        let (sc_pass, engine) =
            (list.rule.has_sc_pass().then(|| Engine::new(list, 1)), Engine::new(list, list.rule.size));
        Self {
            list: list.clone(),
            level,
            sc_pass,
            engine,
            addresses: Addresses::Own,
            decided: Decided::new(&list.code),
        }
    }

    /// Decodes as the scalar model does. The n rows must lie within the channel's range.
    pub fn decode(&mut self, channel: &[Row<i8>], frames: usize) -> &Decided {
        self.decided.passed = 0;
        if let Some(engine) = &mut self.sc_pass {
            let found = run(self.level, &self.list, &self.addresses, engine, channel, &(0..frames).collect_vec());
            let is_sure = |&lane: &usize| self.list.allowed_regret().is_none_or(|most| engine.regret(lane) <= most);
            self.decided.passed = lanes_of(found.passed).filter(is_sure).map(|lane| 1 << lane).sum();
            self.decided.message = found.message;
            (self.decided.costs.0, self.decided.winners.0) =
                (std::array::from_fn(|lane| engine.cost(lane)), [0; FRAMES]);
        }
        let unsettled = lanes_of(Share::first(frames).mask() & !self.decided.passed).collect_vec();
        for group in unsettled.chunks(FRAMES / self.engine.width()) {
            let found = run(self.level, &self.list, &self.addresses, &mut self.engine, channel, group);
            group
                .iter()
                .enumerate()
                .for_each(|(place, &frame)| self.settle(frame, place * self.engine.width(), &found));
        }
        if self.list.code.crc().bits() > 0 {
            self.decided.passed &= !silent_frames(self.list.code.matching().sent(), channel, frames);
        }
        &self.decided
    }

    /// Decides a frame whose paths begin in lane `first`.
    fn settle(&mut self, frame: usize, first: usize, found: &Found) {
        let is_blind = matches!(self.addresses, Addresses::Any);
        let group = Group { engine: &self.engine, found, first, step: self.list.widths.step(), is_blind };
        let Winner { path, rank, passes } = winner(&self.list.code, self.list.crc_tests(), &group);
        let lane = first + path;
        for (word, bits) in self.decided.message.iter_mut().zip(&found.message) {
            *word = *word & !(1 << frame) | (bits >> lane & 1) << frame;
        }
        self.decided.passed |= u64::from(passes) << frame;
        self.decided.addresses.0[frame] = self.addresses.of_path(&found.remainder, lane);
        (self.decided.costs.0[frame], self.decided.winners.0[frame]) = (self.engine.cost(lane), rank as u8);
    }
}

fn run(
    level: Level,
    list: &ListDecoding,
    addresses: &Addresses,
    engine: &mut Engine,
    channel: &[Row<i8>],
    frames: &[usize],
) -> Found {
    let mut codewords = dispatch!(level, simd => engine.run(simd, channel, frames));
    let bits = list.code.extract(&mut codewords);
    let message = bits[..list.code.k()].to_vec();
    let remainder = list.code.crc().reduce(bits).to_vec();
    Found { message, passed: addresses.passing(&remainder), remainder }
}

/// The frames whose LLRs are 0 at all the positions that were `sent`.
fn silent_frames(sent: &[usize], channel: &[Row<i8>], frames: usize) -> u64 {
    let is_silent = |&frame: &usize| sent.iter().all(|&position| channel[position].0[frame] == 0);
    (0..frames).filter(is_silent).map(|frame| 1 << frame).sum()
}
