//! Normalising: the gain that brings a frame of any scale to the one that the widths and thresholds are made for.
//!
//! The gain is the sum of magnitudes that a frame should have, over the sum that it has. It is rounded to a ladder
//! with four rungs in an octave, 4/4, 5/4, 6/4 and 7/4, so hardware takes two adders and a shift for each LLR. The
//! thresholds behind it stay constants. These rules are part of the design format.

use super::widths::{Normalising, Widths};
use crate::code::Code;

/// The bits below a number's highest that its logarithm looks at, and the bits of that logarithm's fraction.
pub const LOG_BITS: usize = 4;

/// 16 log2(1 + m / 16), rounded.
pub const LOG_FRACTIONS: [usize; 1 << LOG_BITS] = [0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 15];

/// The low bits of a level, which number the rungs of an octave.
pub const RUNG_BITS: usize = 2;

/// The part of a 5G frame's wanted sum that does not grow with its code, in halves of an LLR unit.
pub const HALVES_OF_ANY_CODE: usize = 128;

/// The gains that a decoder has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ladder {
    /// Level 0 is a gain of 2^-this.
    pub octaves_down: usize,
    pub levels: usize,
}

/// What normalises the frames of one code.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normaliser {
    /// The sum of magnitudes that a frame should have, in steps.
    pub wanted: u32,
    pub ladder: Ladder,
}

/// The logarithm to base 2, in sixteenths. That of 0 is 0.
pub fn log(number: u32) -> usize {
    let Some(highest) = number.checked_ilog2() else { return 0 };
    let below = (u64::from(number) << LOG_BITS >> highest) as usize % (1 << LOG_BITS);
    ((highest as usize) << LOG_BITS) + LOG_FRACTIONS[below]
}

/// For `count` LLRs that carry `bits` of message and CRC.
///
/// The means of a frame's true LLRs add up to 4 Eb/N0 for each bit, which is 8 at the 3 dB where short codes work.
/// Noise adds about a half to each magnitude. At high rates that would clip, so the mean ends at 5/8 of the range.
pub fn wanted(bits: usize, count: usize, widths: Widths) -> u32 {
    steps_in_range(16 * bits + count, count, widths)
}

/// The same for 5G, whose codes work from above 3 dB at 18 bits down to 1 dB at 500. On the scale of 3 dB the long
/// ones would saturate.
fn wanted_of_sums(bits: usize, count: usize, widths: Widths) -> u32 {
    steps_in_range(10 * bits + HALVES_OF_ANY_CODE + count, count, widths)
}

/// A sum of `count` magnitudes, from halves of an LLR unit.
fn steps_in_range(halves: usize, count: usize, widths: Widths) -> u32 {
    (halves << widths.fraction >> 1).min((5 * count) << widths.channel >> 4) as u32
}

impl Ladder {
    /// Serves bytes of a mean magnitude from 5 to 64 at the least, which are to have one of `wanted / count`.
    fn of_bytes(wanted: u32, count: usize) -> Self {
        let octaves_down = (0..).find(|&octaves| (wanted as usize) << octaves >= 64 * count).unwrap_or(0);
        Self { octaves_down, levels: 5 << RUNG_BITS }
    }

    /// Serves anything from one copy of a byte of 1 to the sum of 256 full ones.
    pub fn of_sums(widths: Widths) -> Self {
        Self { octaves_down: 13 - widths.fraction, levels: 16 << RUNG_BITS }
    }

    /// What is added to the difference of the logarithms. The rungs lie a sixteenth above even spacing, so 1 rounds.
    pub fn offset(self) -> usize {
        (self.octaves_down << LOG_BITS) + 1
    }

    /// The level nearest to `wanted / total`.
    pub fn level(self, wanted: u32, total: u32) -> usize {
        ((log(wanted) + self.offset()).saturating_sub(log(total)) >> (LOG_BITS - RUNG_BITS)).min(self.levels - 1)
    }

    /// It has three significant bits, so its product with any sum of bytes is exact.
    pub fn gain(self, level: usize) -> f32 {
        let (octave, rung) = (level >> RUNG_BITS, level % (1 << RUNG_BITS));
        (((1 << RUNG_BITS) + rung) << octave) as f32 / (1 << (self.octaves_down + RUNG_BITS)) as f32
    }
}

impl Normaliser {
    /// `None` where the decoder takes its LLRs as they are.
    pub fn of(code: &Code, widths: Widths) -> Option<Self> {
        let bits = code.k() + code.crc().bits();
        match widths.normalising {
            Normalising::Never => None,
            Normalising::Bytes => {
                let wanted = wanted(bits, code.e(), widths);
                Some(Self { wanted, ladder: Ladder::of_bytes(wanted, code.e()) })
            }
            Normalising::Sums => Some(Self {
                wanted: wanted_of_sums(bits, code.e().min(code.n()), widths),
                ladder: Ladder::of_sums(widths),
            }),
        }
    }

    /// For a frame whose magnitudes add up to `total`.
    pub fn gain(self, total: u32) -> f32 {
        self.ladder.gain(self.ladder.level(self.wanted, total))
    }

    /// Scales a frame's numbers, rounds halves away from zero, and saturates at `limit`.
    pub fn apply(self, numbers: &mut [i16], limit: i8) {
        let gain = self.gain(numbers.iter().map(|number| u32::from(number.unsigned_abs())).sum());
        let limit = f32::from(limit);
        numbers.iter_mut().for_each(|number| *number = (f32::from(*number) * gain).round().clamp(-limit, limit) as i16);
    }
}

/// The mean magnitude of the LLRs that are neither erased nor certain, or 1 if there are none.
///
/// Users mark a known bit with a huge LLR, which would drown the rest. So while most LLRs are tiny beside the mean,
/// those above it are left out.
pub fn usual_magnitude<T: Copy + Into<f64>>(llrs: &[T]) -> f64 {
    const TINY: f64 = 1.0 / 16.0;
    let share = 1.0 / llrs.len() as f64;
    let mut ceiling = f64::INFINITY;
    let below =
        |ceiling: f64| llrs.iter().map(|&llr| llr.into().abs()).filter(move |&size| 0.0 < size && size < ceiling);
    loop {
        let (sum, count) = below(ceiling).fold((0.0, 0), |(sum, count), size| (sum + size * share, count + 1));
        if sum == 0.0 {
            return 1.0;
        }
        ceiling = sum / (count as f64 * share);
        if 2 * below(TINY * ceiling).count() <= count {
            return ceiling;
        }
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;

    const WIDTHS: Widths = Widths::new(5, 6, 1);

    #[test]
    fn the_logarithm_is_within_an_eighth_of_an_octave() {
        for number in (1..5000).chain([u32::MAX]) {
            assert!((log(number) as f64 / 16.0 - f64::from(number).log2()).abs() < 0.125, "{number}");
        }
    }

    #[test]
    fn bytes_of_a_mean_from_5_to_64_come_within_a_fifth_of_the_wanted_one() {
        for (bits, channel, mean) in iproduct!([4, 30, 60, 128], 3..=8, 5..=64) {
            let wanted = wanted(bits, 128, Widths::new(channel, 8, channel / 3));
            let normaliser = Normaliser { wanted, ladder: Ladder::of_bytes(wanted, 128) };
            let ratio = normaliser.gain(128 * mean) * (128 * mean) as f32 / wanted as f32;
            assert!((0.83..1.2).contains(&ratio), "{bits} bits, {channel} wide, a mean of {mean}: {ratio}");
        }
    }

    #[test]
    fn the_wanted_mean_is_that_of_true_llrs_at_3_db() {
        let mut random = crate::random::Random::new(1);
        for bits in [16, 32, 64] {
            let mean = 2.0 / crate::code::noise_variance(3.0, bits as f64 / 128.0);
            let total: f64 = (0..12_800).map(|_| (mean + (2.0 * mean).sqrt() * random.normal()).abs()).sum();
            let ratio = f64::from(wanted(bits, 128, WIDTHS)) * WIDTHS.step / (total / 100.0);
            assert!((0.95..1.15).contains(&ratio), "{bits}: {ratio}");
        }
    }

    #[test]
    fn erased_and_certain_llrs_do_not_move_the_usual_magnitude() {
        for (scale, certain) in iproduct!([1e-300, 1.0, 1e290], [1e6, 1e12, f64::INFINITY]) {
            let llrs = [1.0, -3.0, 0.0, 2.0, certain, -certain, 0.0, -2.0, 2.0].map(|llr| llr * scale);
            assert!((usual_magnitude(&llrs) / scale - 2.0).abs() < 1e-9, "{scale} {certain}");
        }
        assert_eq!(usual_magnitude(&[0.0, f64::INFINITY]), 1.0);
    }
}
