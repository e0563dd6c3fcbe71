//! Random payloads through the chain, a channel and the receiver: block errors, or false alarms.

use fearless_simd::{Level, dispatch};

use super::Chain;
use crate::model::batch::{FRAMES, Row, Share};
use crate::model::nr::NrDecoder;
use crate::model::{Algorithm, Arithmetic, Sample};
use crate::random::Random;
use crate::sim::bounds::ml_errors;
use crate::sim::channel::Channel;
use crate::sim::monte_carlo::{Counts, Trial};
use crate::sim::noise::Noise;

/// The LLRs of a chunk in fixed point. A stored point goes on from its number of chunks, so this is fixed.
const CHUNK_LLRS: usize = 1 << 20;

/// A chain as it is simulated.
#[derive(Clone, Copy, Debug)]
pub struct Scheme<'a> {
    pub chain: &'a Chain,
    pub arithmetic: Arithmetic,
    /// Nothing is sent, and each frame that passes is an error.
    pub is_noise_only: bool,
}

impl<'a> Scheme<'a> {
    pub fn over(self, channel: Box<dyn Channel>) -> impl Trial + 'a {
        let receiver = NrDecoder::new(self.chain.design.decoding(), self.chain.format.clone(), self.arithmetic);
        Link { scheme: self, channel, receiver }
    }

    pub fn identity(self) -> String {
        let Chain { design, format, rnti } = self.chain;
        let decoder = Algorithm::List(design.decoding().list(format)).identity(self.arithmetic);
        let input = design.decoding().input;
        let bits =
            if self.arithmetic.is_float() { String::new() } else { format!("{}/{}", input.channel, input.fraction) };
        format!("{} {} {} {rnti} {};{bits};{decoder}", format.link, format.a(), format.e, self.is_noise_only)
    }
}

struct Link<'a> {
    scheme: Scheme<'a>,
    channel: Box<dyn Channel>,
    receiver: NrDecoder,
}

impl Link<'_> {
    fn run_with<T: Sample>(
        &mut self,
        random: &mut Random,
        frames: u64,
        send: impl Fn(&dyn Channel, &mut Noise, &[u64], &mut [Row<T>]),
    ) -> Counts {
        let (format, is_noise_only) = (&self.scheme.chain.format, self.scheme.is_noise_only);
        let mut counts = Counts::of(frames, if is_noise_only { 0 } else { format.a() }, format.code.crc());
        let (noise, mut payload, mut llrs) = (&mut Noise::new(random), vec![0; format.a()], Row::zeros(format.e));
        for first in (0..frames).step_by(FRAMES) {
            dispatch!(Level::new(), simd => noise.fill(simd, &mut payload));
            let (sent, share) = (format.encode(&payload), Share::first(FRAMES.min((frames - first) as usize)));
            send(&*self.channel, noise, &sent, &mut llrs);
            let received = self.receiver.decode(&llrs, share.frames);
            if is_noise_only {
                counts.frame_errors += u64::from((received.passed & share.mask()).count_ones());
                counts.undetected_errors = Some(counts.frame_errors);
                continue;
            }
            let wrong = counts.add_batch(&payload, &received.payload, received.passed, share.mask());
            // A receiver drops a block that fails, even if its payload happens to be right.
            counts.frame_errors += u64::from((share.mask() & !wrong & !received.passed).count_ones());
            let likelier =
                if wrong == 0 { 0 } else { ml_errors(&sent, &format.encode(&received.payload), &llrs, wrong) };
            *counts.ml_errors.get_or_insert(0) += likelier;
        }
        counts
    }
}

impl Trial for Link<'_> {
    fn chunk(&self) -> u64 {
        let frames = if self.scheme.arithmetic.is_float() { FRAMES } else { CHUNK_LLRS / self.scheme.chain.format.e };
        frames.next_multiple_of(FRAMES) as u64
    }

    fn run(&mut self, random: &mut Random, frames: u64) -> Counts {
        match self.scheme.arithmetic.is_float() {
            true => self.run_with(random, frames, |channel, noise, sent, llrs| channel.send_float(noise, sent, llrs)),
            false => self.run_with(random, frames, |channel, noise, sent, llrs| channel.send(noise, sent, llrs)),
        }
    }
}
