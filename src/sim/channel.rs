//! The memoryless channels.

use libm::{erfc, log, sqrt};

use crate::code::noise_variance;
use crate::model::Widths;
use crate::random::Random;

#[derive(Clone, Copy)]
pub enum Channel {
    /// BPSK under Gaussian noise: the LLR of a 0 has this mean, and twice this variance.
    Gaussian {
        mean: f64,
    },
    BinarySymmetric {
        crossover: f64,
    },
}

impl Channel {
    pub fn at_ebn0(ebn0: f64, rate: f64) -> Self {
        Self::Gaussian { mean: 2.0 / noise_variance(ebn0, rate) }
    }

    /// Each quantised LLR that a 0 can arrive as, with its probability.
    pub fn levels(self, widths: Widths) -> Vec<(i8, f64)> {
        let limit = widths.channel_limit();
        match self {
            Self::BinarySymmetric { crossover } => {
                let level = widths.quantise(log((1.0 - crossover) / crossover));
                vec![(level, 1.0 - crossover), (-level, crossover)]
            }
            Self::Gaussian { mean } => {
                let edge = |steps: f64| match steps.abs() < f64::from(limit) {
                    true => (steps * widths.step() - mean) / (2.0 * sqrt(mean)),
                    false => steps * f64::INFINITY,
                };
                let probability = |level: f64| {
                    // Each side is taken from its own tail, where nothing cancels.
                    let (low, high) = (edge(level - 0.5), edge(level + 0.5));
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
            Self::Gaussian { mean } => {
                let deviation = sqrt(2.0 * mean);
                llrs.fill_with(|| (mean + deviation * random.normal()) as f32);
            }
            Self::BinarySymmetric { crossover } => {
                llrs.fill_with(|| if random.uniform() < crossover { -1.0 } else { 1.0 });
            }
        }
    }
}
