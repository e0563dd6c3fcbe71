//! The gain under which the candidates of a normalising design race.
//!
//! A `tuned` design that is not pinned means the code that wins the race, so nothing about a race may ever change. It
//! brings the mean magnitude of a frame to a fixed value. That suits AWGN, and only races use it.

use fearless_simd::{Level, dispatch};

use crate::code::Code;
use crate::model::Widths;
use crate::model::batch::{FRAMES, Row};
use crate::model::logarithm::log;
use crate::model::recovery::scale;
use crate::sim::channel::{Channel, Memoryless};
use crate::sim::noise::Noise;

/// Gains have four levels in each of five octaves.
const LEVELS: usize = 20;

/// The least mean magnitude of the bytes that the gain is found for.
const LEAST_MEAN: usize = 16;

/// A channel that gives the LLRs as they are behind the gain.
pub struct MeanGain {
    bytes: Box<dyn Channel>,
    /// The sum of magnitudes that a frame should have, in steps.
    wanted: usize,
    /// Level 0 is a gain of 2^-this.
    octaves_down: usize,
    limit: f32,
}

/// The sum of magnitudes in steps: 8 LLR units for each bit of message and CRC and a half for each LLR, but a mean of
/// 5/8 of the range at most.
pub fn wanted_sum(code: &Code, widths: Widths) -> usize {
    let halves = 16 * (code.k() + code.crc().bits()) + code.e();
    (halves << widths.fraction >> 1).min((5 * code.e()) << widths.channel >> 4)
}

impl MeanGain {
    pub fn new(channel: Memoryless, code: &Code, widths: Widths) -> Self {
        let wanted = wanted_sum(code, widths);
        let doublings_to = |mean: usize| (0..).find(|&octaves| wanted << octaves >= mean * code.e()).unwrap_or(0);
        let mean = (wanted << doublings_to(LEAST_MEAN)) as f64 / code.e() as f64;
        let bytes = channel.at_a_mean(mean, Widths::new(8, 8, 0));
        Self { bytes, wanted, octaves_down: doublings_to(64), limit: widths.channel_limit().into() }
    }

    /// The level nearest to `wanted / sum`, as (4 + r)/4 × 2^(o - `octaves_down`) for level 4 o + r.
    fn gain(&self, sum: u32) -> f32 {
        let sixteenths = (log(self.wanted as u32) + 16 * self.octaves_down + 1).saturating_sub(log(sum));
        let level = (sixteenths / 4).min(LEVELS - 1);
        ((4 + level % 4) << (level / 4)) as f32 / (4 << self.octaves_down) as f32
    }

    #[inline(always)]
    fn normalise(&self, rows: &mut [Row<i8>]) {
        let mut sums = [0u32; FRAMES];
        for row in rows.iter() {
            for (sum, byte) in sums.iter_mut().zip(row.0) {
                *sum = sum.wrapping_add(byte.unsigned_abs().into());
            }
        }
        let gains = sums.map(|sum| self.gain(sum));
        for row in rows {
            for (llr, gain) in row.0.iter_mut().zip(gains) {
                *llr = scale((*llr).into(), gain, self.limit);
            }
        }
    }
}

impl Channel for MeanGain {
    fn send(&self, noise: &mut Noise, codewords: &[u64], llrs: &mut [Row<i8>]) {
        self.bytes.send(noise, codewords, llrs);
        dispatch!(Level::new(), _simd => self.normalise(llrs));
    }

    fn send_float(&self, _: &mut Noise, _: &[u64], _: &mut [Row<f32>]) {
        unreachable!("races are run in fixed point")
    }
}
