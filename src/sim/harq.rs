//! Frames that are sent until they pass, or until their transmissions are spent.

use super::channel::{Channel, quantise_rows};
use super::link::Scheme;
use super::monte_carlo::{Counts, HarqCounts, Trial};
use super::noise::Noise;
use crate::model::Batch;
use crate::model::batch::{Decided, FRAMES, Row, Share};
use crate::random::Random;

/// The LLRs of first transmissions in one chunk.
const CHUNK_LLRS: usize = 1 << 19;

/// How the transmissions of a frame get one scale.
#[derive(Clone, Copy, PartialEq)]
pub enum Scaling {
    /// The channel gives bytes with one step for all frames.
    ByTheChannel,
    /// All LLRs so far are quantised as one frame, as `decode` does it.
    ByTheFrame,
}

pub struct HarqLink<'a> {
    /// The decoder after one transmission, after two, and so on.
    schemes: &'a [Scheme],
    decoders: Vec<Batch>,
    /// It draws new fading for each transmission.
    channel: Box<dyn Channel>,
    scaling: Scaling,
    floats: Vec<Row<f32>>,
    bytes: Vec<Row<i8>>,
}

impl<'a> HarqLink<'a> {
    pub fn new(schemes: &'a [Scheme], channel: Box<dyn Channel>, scaling: Scaling) -> Self {
        let all_llrs = schemes.len() * schemes[0].algorithm.code().e();
        let decoders = schemes.iter().map(Scheme::decoder).collect();
        Self { schemes, decoders, channel, scaling, floats: Row::zeros(all_llrs), bytes: Row::zeros(all_llrs) }
    }

    /// Sends the transmission of this `number`, and decodes it together with those before.
    fn receive(&mut self, noise: &mut Noise, number: usize, words: &[u64], share: Share) -> &Decided {
        let Scheme { algorithm, arithmetic } = &self.schemes[number];
        let first = number * words.len();
        let end = first + words.len();
        if arithmetic.is_float() {
            self.channel.send_float(noise, words, &mut self.floats[first..end]);
            return self.decoders[number].decode(&self.floats[..end], share);
        }
        match self.scaling {
            Scaling::ByTheChannel => self.channel.send(noise, words, &mut self.bytes[first..end]),
            Scaling::ByTheFrame => {
                self.channel.send_float(noise, words, &mut self.floats[first..end]);
                quantise_rows(&algorithm.quantiser(), &self.floats[..end], &mut self.bytes[..end]);
            }
        }
        self.decoders[number].decode(&self.bytes[..end], share)
    }

    fn run_batch(&mut self, noise: &mut Noise, share: Share, counts: &mut Counts, harq: &mut HarqCounts) {
        let transmissions = self.schemes.len();
        let code = self.schemes[transmissions - 1].algorithm.code();
        let messages: Vec<u64> = (0..code.k()).map(|_| noise.random.word()).collect();
        let sent = code.transmit(&messages);
        let mut waiting = share.mask();
        let mut accepted_wrongly = 0;
        for (number, words) in sent.chunks(sent.len() / transmissions).enumerate() {
            harq.errors[number] += u64::from(u64::count_ones(accepted_wrongly));
            if waiting != 0 {
                harq.sent += u64::from(waiting.count_ones());
                let work_by_stage = self.schemes[number].work_by_stage();
                let decided = self.receive(noise, number, words, share);
                counts.add_work(decided.work(&work_by_stage, waiting));
                let wrong = decided.wrong_frames(&messages);
                // Without a CRC, a higher layer is taken to see every error.
                let passed = if code.crc().bits() > 0 { decided.passed } else { !wrong };
                let ends = if number + 1 == transmissions { waiting } else { waiting & passed };
                counts.add_batch(&messages, &decided.message, decided.passed, ends);
                harq.errors[number] += u64::from((waiting & wrong).count_ones());
                accepted_wrongly |= ends & wrong;
                waiting &= !ends;
            }
        }
    }
}

impl Trial for HarqLink<'_> {
    /// A stored point goes on from its number of chunks, so this rule is part of the results' format.
    fn chunk(&self) -> u64 {
        (CHUNK_LLRS / self.schemes[0].algorithm.code().n()).next_multiple_of(FRAMES) as u64
    }

    fn run(&mut self, random: &mut Random, frames: u64) -> Counts {
        let noise = &mut Noise::new(random);
        let code = self.schemes[0].algorithm.code();
        let mut counts = Counts::of(frames, code.k(), code.crc());
        let mut harq = HarqCounts::default();
        for first in (0..frames).step_by(FRAMES) {
            self.run_batch(noise, Share::first(FRAMES.min((frames - first) as usize)), &mut counts, &mut harq);
        }
        Counts { harq: Some(harq), ..counts }
    }
}
