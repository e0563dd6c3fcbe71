//! Channels: codewords in, LLRs out.

use std::f64::consts::PI;

use fearless_simd::{Level, dispatch};
use libm::{erf, erfc, exp, log, sqrt};

use super::noise::{Noise, Sampler};
use crate::code::noise_variance;
use crate::model::batch::{FRAMES, Row};
use crate::model::{Quantiser, Widths};
use crate::random::Random;

/// Modulator, channel and demodulator for a batch of frames. A word of `codewords` holds one position
/// of each frame, and so does the row that it is received into.
pub trait Channel {
    /// Gives the bytes that the hardware takes.
    fn send(&self, noise: &mut Noise, codewords: &[u64], llrs: &mut [Row<i8>]);

    fn send_float(&self, noise: &mut Noise, codewords: &[u64], llrs: &mut [Row<f32>]);
}

/// Quantises a batch frame by frame, since each frame may have a scale of its own.
pub fn quantise_rows<T: Copy + Into<f64>>(quantiser: &Quantiser, llrs: &[Row<T>], bytes: &mut [Row<i8>]) {
    for lane in 0..FRAMES {
        let frame: Vec<_> = llrs.iter().map(|row| row.0[lane]).collect();
        let frame = quantiser.frames(&frame, frame.len()).expect("a channel gives numbers");
        bytes.iter_mut().zip(frame).for_each(|(row, byte)| row.0[lane] = byte);
    }
}

/// A channel whose LLRs the receiver multiplies before it quantises them.
pub struct Amplified {
    pub channel: Box<dyn Channel>,
    pub gain: f64,
    pub quantiser: Quantiser,
}

impl Channel for Amplified {
    fn send(&self, noise: &mut Noise, codewords: &[u64], llrs: &mut [Row<i8>]) {
        let mut floats = Row::zeros(llrs.len());
        self.send_float(noise, codewords, &mut floats);
        quantise_rows(&self.quantiser, &floats, llrs);
    }

    fn send_float(&self, noise: &mut Noise, codewords: &[u64], llrs: &mut [Row<f32>]) {
        self.channel.send_float(noise, codewords, llrs);
        llrs.iter_mut().flat_map(|row| &mut row.0).for_each(|llr| *llr *= self.gain as f32);
    }
}

/// A memoryless channel before a quantiser, which is one table to draw from.
struct Tabled {
    channel: Memoryless,
    sampler: Sampler,
}

impl Channel for Tabled {
    fn send(&self, noise: &mut Noise, codewords: &[u64], llrs: &mut [Row<i8>]) {
        dispatch!(Level::new(), simd => self.sampler.send(simd, noise, codewords, llrs));
    }

    fn send_float(&self, noise: &mut Noise, codewords: &[u64], llrs: &mut [Row<f32>]) {
        for (row, ones) in llrs.iter_mut().zip(codewords) {
            self.channel.draw(noise.random, &mut row.0);
            for (frame, llr) in row.0.iter_mut().enumerate() {
                *llr = if ones >> frame & 1 == 1 { -*llr } else { *llr };
            }
        }
    }
}

/// The channels that treat each bit alone, and 0 and 1 alike.
#[derive(Clone, Copy)]
pub enum Memoryless {
    /// BPSK under Gaussian noise: the LLR of a 0 has this mean, and twice this variance.
    Gaussian {
        mean: f64,
    },
    /// The same receiver while nothing is sent, so that its LLRs have a mean of 0.
    NoiseAlone {
        mean: f64,
    },
    BinarySymmetric {
        crossover: f64,
    },
}

/// ln((1 - p) / p). It stays finite at p = 0, so that a step can follow from it.
fn llr_of_a_hard_bit(crossover: f64) -> f64 {
    log((1.0 - crossover) / crossover.max(f64::MIN_POSITIVE))
}

impl Memoryless {
    pub fn at_ebn0(ebn0: f64, rate: f64) -> Self {
        Self::Gaussian { mean: 2.0 / noise_variance(ebn0, rate) }
    }

    /// What a sent 0 adds to a Gaussian LLR.
    fn signal(self) -> f64 {
        if let Self::Gaussian { mean } = self { mean } else { 0.0 }
    }

    /// The same noise without the signal.
    pub fn silenced(self) -> Self {
        Self::NoiseAlone { mean: self.signal() }
    }

    /// This channel with a quantiser behind it. A quantiser that scales goes by the channel's mean, as a receiver's
    /// gain control does, and not by each frame's.
    pub fn quantised(self, quantiser: &Quantiser) -> Box<dyn Channel> {
        let bytes = quantiser.bytes;
        if quantiser.scales() { self.at_a_mean(bytes.suitable_mean(), bytes) } else { self.in_steps_of(bytes) }
    }

    /// This channel as `bytes` of a `mean` magnitude before they saturate.
    pub fn at_a_mean(self, mean: f64, bytes: Widths) -> Box<dyn Channel> {
        self.in_steps_of(Widths { step: self.mean_magnitude() / mean, ..bytes })
    }

    fn in_steps_of(self, bytes: Widths) -> Box<dyn Channel> {
        Box::new(Tabled { channel: self, sampler: Sampler::new(&self.levels(bytes)) })
    }

    /// The mean magnitude of the channel's true LLRs.
    pub fn mean_magnitude(self) -> f64 {
        match self {
            Self::BinarySymmetric { crossover } => llr_of_a_hard_bit(crossover).abs(),
            // The mean of a folded normal distribution, whose deviation is `spread` / √2.
            Self::Gaussian { mean } | Self::NoiseAlone { mean } => {
                let signal = self.signal();
                let spread = 2.0 * sqrt(mean);
                spread * exp(-(signal / spread).powi(2)) / sqrt(PI) + signal * erf(signal / spread)
            }
        }
    }

    /// Each quantised LLR that a 0 can arrive as, with its probability.
    pub fn levels(self, widths: Widths) -> Vec<(i8, f64)> {
        let step = widths.step;
        let limit = widths.channel_limit();
        let threshold = |steps: f64| steps * if steps.abs() < f64::from(limit) { step } else { f64::INFINITY };
        match self {
            Self::BinarySymmetric { crossover } => {
                let level = ((llr_of_a_hard_bit(crossover) / step).round() as i8).clamp(-limit, limit);
                vec![(level, 1.0 - crossover), (-level, crossover)]
            }
            Self::Gaussian { mean } | Self::NoiseAlone { mean } => {
                // A threshold of the quantiser, as (LLR - mean) / (deviation √2), which is what erfc takes.
                let edge = |steps: f64| (threshold(steps) - self.signal()) / (2.0 * sqrt(mean));
                let probability = |level: f64| {
                    // Each side is taken from its own tail, where nothing cancels.
                    let low = edge(level - 0.5);
                    let high = edge(level + 0.5);
                    if low > 0.0 { (erfc(low) - erfc(high)) / 2.0 } else { (erfc(-high) - erfc(-low)) / 2.0 }
                };
                (-limit..=limit).map(|level| (level, probability(level.into()))).collect()
            }
        }
    }

    /// Fills `llrs` with what zeros arrive as. Min-sum ignores a common factor, so the binary
    /// symmetric channel gives ±1, whose sums tie exactly.
    pub fn draw(self, random: &mut Random, llrs: &mut [f32]) {
        match self {
            Self::Gaussian { mean } | Self::NoiseAlone { mean } => {
                let deviation = sqrt(2.0 * mean);
                llrs.fill_with(|| (self.signal() + deviation * random.normal()) as f32);
            }
            Self::BinarySymmetric { crossover } => {
                llrs.fill_with(|| if random.uniform() < crossover { -1.0 } else { 1.0 });
            }
        }
    }
}
