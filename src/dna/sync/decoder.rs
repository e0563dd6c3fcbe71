//! The drift-aware list decoder in either arithmetic, and a frame's way through it.

use super::channel::Channel;
use super::design::SyncDesign;
use super::drift::{Drift, Window};
use super::matrices::{Corrected, Probabilities};
use super::{Widths, reverse_order};
use crate::code::Code;
use crate::dna::bases::Base;
use crate::dna::profile::Profile;
use crate::dna::sequencer::Errors;
use crate::model::scl::{Best, List};
use crate::random::Random;
use crate::sim::monte_carlo::{Counts, Trial};

/// The positions that the paths walk in a chunk.
const CHUNK_BITS: usize = 1 << 14;

enum Likelihoods {
    Float(Drift<Probabilities>),
    Fixed(Drift<Widths>),
    Corrected(Drift<Corrected>),
}

pub struct Decoder<'a> {
    code: &'a Code,
    channel: Channel,
    paths: usize,
    list: List,
    likelihoods: Likelihoods,
}

impl<'a> Decoder<'a> {
    pub fn new(design: &'a SyncDesign, fixed: bool) -> Self {
        Self::on(design.channel, design, fixed)
    }

    /// For another channel than the design's own.
    pub fn on(channel: Channel, SyncDesign { code, list, widths, .. }: &'a SyncDesign, fixed: bool) -> Self {
        let likelihoods = match fixed {
            true if widths.is_corrected => Likelihoods::Corrected(Drift::new(Corrected::new(*widths), code.n(), *list)),
            true => Likelihoods::Fixed(Drift::new(*widths, code.n(), *list)),
            false => Likelihoods::Float(Drift::new(Probabilities, code.n(), *list)),
        };
        Self { code, channel, paths: *list, list: List::new(code.frozen(), *list), likelihoods }
    }

    /// `received` must be within the drift limit.
    pub fn decode(&mut self, received: &[bool]) -> Best {
        match &mut self.likelihoods {
            Likelihoods::Float(likelihoods) => self.list.run(likelihoods.load(self.channel, received, &[])),
            Likelihoods::Fixed(likelihoods) => self.list.run(likelihoods.load(self.channel, received, &[])),
            Likelihoods::Corrected(likelihoods) => self.list.run(likelihoods.load(self.channel, received, &[])),
        }
        self.list.best(self.code, self.paths)
    }

    /// For a word that was sent as bases, to which the channel's probabilities and its drift limit then apply.
    pub fn decode_bases(&mut self, read: &[Base]) -> Best {
        let Channel { insertion, deletion, substitution, max_drift } = self.channel;
        let errors = Errors { substitutions: substitution, insertions: insertion, deletions: deletion };
        let profile = &Profile::of_read(read, errors);
        let bases = self.code.n() / 2;
        let window = Window::within(max_drift, read.len(), bases);
        match &mut self.likelihoods {
            Likelihoods::Float(likelihoods) => self.list.run(likelihoods.load_bases(profile, bases, window, &[])),
            Likelihoods::Fixed(likelihoods) => self.list.run(likelihoods.load_bases(profile, bases, window, &[])),
            Likelihoods::Corrected(likelihoods) => self.list.run(likelihoods.load_bases(profile, bases, window, &[])),
        }
        self.list.best(self.code, self.paths)
    }
}

impl Trial for Decoder<'_> {
    fn chunk(&self) -> u64 {
        CHUNK_BITS.div_ceil(self.code.n() * self.paths) as u64
    }

    fn run(&mut self, random: &mut Random, frames: u64) -> Counts {
        let mut counts = Counts::of(frames, self.code.k(), self.code.crc());
        for _ in 0..frames {
            let message = random.bits(self.code.k());
            let received = self.channel.send(random, &reverse_order(&self.code.encode(&message)));
            let best = self.decode(&received);
            counts.add_frame(best.message.iter().zip(&message).filter(|(a, b)| a != b).count() as u64, best.passes);
        }
        counts
    }
}
