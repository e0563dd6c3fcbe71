//! Normalising: the gain that brings a frame's [pivot](super::pivot) to a fixed number of steps.
//!
//! Hardware cannot sort, so it counts the magnitudes that reach each *rung* of a ladder, with two rungs in an octave.
//! The highest rung that enough of them reach is the one below the pivot, and names the gain.
//!
//! Where far stronger LLRs nearly carry the message alone, as when one of two hops has faded, those at the pivot may be
//! mostly noise. Their sums must not rival the strong ones, which saturate, so the gain *backs off* by up to an octave.

use std::f64::consts::SQRT_2;
use std::hint::select_unpredictable;

use libm::{exp2, floor, log2, sqrt};

use super::pivot;
use super::row::{FRAMES, Row};
use super::widths::{Normalising, Widths};
use crate::code::Code;

/// The rungs, and then the end of the last. Each is reached by the two highest bits of a magnitude. Bytes use those
/// below 128, and the sums of 5G all.
const LADDER: [u16; 19] = [1, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024];
const RUNGS_OF_BYTES: usize = 12;

/// The pivot may come to this share of the largest channel LLR and of the largest internal one. Beyond them, too much
/// saturates under fading and QAM.
const PIVOT_SHARE_OF_CHANNEL_RANGE: f64 = 0.3;
const PIVOT_SHARE_OF_INTERNAL_RANGE: f64 = 1.0 / 7.0;

/// Below a code rate of 1 / `LOW_RATE`, the sums inside a decoder outgrow the channel's LLRs by so much more that the
/// pivot is brought half an octave lower.
pub const LOW_RATE: usize = 4;

/// An LLR is strong from this many rungs above the pivot's. The gain backs off by a rung if three quarters as many are
/// strong as the code has bits, and by one more if they all reach the next rung too.
pub const STRONG_RUNGS: usize = 4;
pub const MOST_BACK_OFF: usize = 2;

/// The pivot of a 5G segment or a link's frame in LLR units, unless its rate is low. Hardware has one set of thresholds for all formats,
/// so one value stands for all.
const PIVOT_OF_SUMS: f64 = 2.5;

/// A factor of `significand` × 2^`exponent`. It has three significant bits, so hardware takes two adders and a shift,
/// and its product with any sum of bytes is exact in single precision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gain {
    /// From 4 to 7.
    pub significand: u8,
    pub exponent: i32,
}

impl Gain {
    fn nearest(factor: f64) -> Self {
        let exponent = floor(log2(factor)) as i32 - 2;
        match (factor / exp2(exponent.into())).round() as u8 {
            8 => Self { significand: 4, exponent: exponent + 1 },
            significand => Self { significand, exponent },
        }
    }

    pub fn factor(self) -> f32 {
        libm::ldexpf(self.significand.into(), self.exponent)
    }
}

/// Finds and applies the gain for the frames of one code.
#[derive(Clone, Debug, PartialEq)]
pub struct Normaliser {
    /// The bits of message and CRC.
    pub bits: usize,
    /// What the pivot is brought to, in steps.
    pub wanted: f64,
    /// At a low rate the pivot is low already, and the gain never backs off.
    pub may_back_off: bool,
    pub rungs: &'static [u16],
    /// For each rung, the gain of a frame whose pivot lies between it and the next.
    pub gains: Vec<Gain>,
}

/// The bits of message and CRC, and the positions of the mother code that are sent.
fn dimensions(code: &Code) -> (usize, usize) {
    (code.k() + code.crc().bits(), code.matching().sent_positions())
}

pub fn has_a_low_rate(code: &Code) -> bool {
    let (bits, positions) = dimensions(code);
    LOW_RATE * bits < positions
}

/// The pivot of true LLRs where a short code works, at an Eb/N0 near 3 dB. It is a fit, and hardly depends on the
/// channel. Normalised frames are on this scale, so a threshold means the same with and without normalising.
fn pivot_of_true_llrs(code: &Code) -> f64 {
    let (bits, positions) = dimensions(code);
    (5.0 * sqrt(bits as f64 / positions as f64)).min(3.5)
}

/// The widths with the finest step at which they have room for this `pivot`, in LLR units.
fn with_room_for(pivot: f64, widths: Widths) -> Widths {
    let channel_room = PIVOT_SHARE_OF_CHANNEL_RANGE * f64::from(widths.channel_limit());
    let internal_room = PIVOT_SHARE_OF_INTERNAL_RANGE * f64::from(widths.internal_limit());
    // In whole 64ths, so that every metric is exact in single precision.
    let step = (64.0 * pivot / channel_room.min(internal_room)).ceil() / 64.0;
    Widths { step: step.max(widths.step), ..widths }
}

/// The widths of the decoder of one code, with the step that normalising gives them.
pub fn widths_for(code: &Code, widths: Widths) -> Widths {
    if widths.normalising == Normalising::Sums {
        return widths_for_sums(widths);
    }
    let headroom = if has_a_low_rate(code) { SQRT_2 } else { 1.0 };
    if widths.normalises() { with_room_for(headroom * pivot_of_true_llrs(code), widths) } else { widths }
}

/// The widths of a decoder of many codes, with the step that normalising gives them.
pub fn widths_for_sums(widths: Widths) -> Widths {
    if widths.normalises() { with_room_for(PIVOT_OF_SUMS, widths) } else { widths }
}

impl Normaliser {
    /// `None` where the decoder takes its LLRs as they are.
    pub fn of(code: &Code, widths: Widths) -> Option<Self> {
        let (bits, positions) = dimensions(code);
        match widths.normalising {
            Normalising::Never => None,
            Normalising::Bytes => {
                // Copies are summed behind the gain. Each is mostly noise, so c of them have √c times its magnitude.
                let copies = code.e() as f64 / positions as f64;
                let wanted = pivot_of_true_llrs(code) / sqrt(copies) / widths.step;
                Some(Self::new(bits, has_a_low_rate(code), wanted, RUNGS_OF_BYTES))
            }
            Normalising::Sums => Some(Self::of_sums(bits, has_a_low_rate(code), widths)),
        }
    }

    /// The normaliser of a 5G segment, which acts on the sums of the copies.
    pub fn of_sums(bits: usize, has_a_low_rate: bool, widths: Widths) -> Self {
        let pivot = if has_a_low_rate { PIVOT_OF_SUMS / SQRT_2 } else { PIVOT_OF_SUMS };
        Self::new(bits, has_a_low_rate, pivot / widths.step, LADDER.len() - 1)
    }

    fn new(bits: usize, has_a_low_rate: bool, wanted: f64, rungs: usize) -> Self {
        // A pivot is taken to lie a quarter of an octave below what would round to the next rung.
        let below = |&next: &u16| Gain::nearest(wanted * sqrt(SQRT_2) / (f64::from(next) - 0.5));
        let gains = LADDER[1..=rungs].iter().map(below).collect();
        Self { bits, wanted, may_back_off: !has_a_low_rate, rungs: &LADDER[..rungs], gains }
    }

    /// The gain backs off from a rung if enough LLRs are strong. This gives the magnitude that counts as strong, and
    /// how many LLRs must reach it.
    #[inline(always)]
    fn back_off_condition(&self, rung: usize) -> (u16, usize) {
        let magnitude = self.rungs.get(rung + STRONG_RUNGS).filter(|_| self.may_back_off);
        (magnitude.copied().unwrap_or(u16::MAX), pivot::rank(0, self.bits))
    }

    /// The gain of a frame. It is the highest gain where fewer numbers are nonzero than the code has bits.
    #[inline(always)]
    pub fn gain(&self, numbers: &[i16]) -> f32 {
        let rank = pivot::rank(reaching(numbers, 1), self.bits);
        // A bisection. Unlike `partition_point`, it is inlined into the code of each SIMD level.
        let mut reached = 0;
        let mut missed = self.rungs.len();
        while missed - reached > 1 {
            let middle = (reached + missed) / 2;
            if reaching(numbers, self.rungs[middle]) >= rank {
                reached = middle;
            } else {
                missed = middle;
            }
        }
        for _ in 0..MOST_BACK_OFF {
            let (strong, needed) = self.back_off_condition(reached);
            if reaching(numbers, strong) < needed {
                break;
            }
            reached += 1;
        }
        self.gains[reached].factor()
    }

    /// `gain` for each lane, with a bisection of its own.
    #[inline(always)]
    pub fn gains_of_lanes<T: Copy + Into<i16>>(&self, rows: &[Row<T>]) -> [f32; FRAMES] {
        let ranks = reaching_in_lanes(rows, [1; FRAMES]).map(|heard| pivot::rank(heard.into(), self.bits));
        let mut reached = [0; FRAMES];
        for bit in (0..=(self.rungs.len() - 1).ilog2()).rev() {
            let tried = reached.map(|rung: usize| (rung + (1 << bit)).min(self.rungs.len() - 1));
            let counts = reaching_in_lanes(rows, tried.map(|rung| self.rungs[rung]));
            for lane in 0..FRAMES {
                reached[lane] =
                    select_unpredictable(usize::from(counts[lane]) >= ranks[lane], tried[lane], reached[lane]);
            }
        }
        for _ in 0..MOST_BACK_OFF {
            let conditions = reached.map(|rung| self.back_off_condition(rung));
            let counts = reaching_in_lanes(rows, conditions.map(|(strong, _)| strong));
            let before = reached;
            for lane in 0..FRAMES {
                reached[lane] += usize::from(usize::from(counts[lane]) >= conditions[lane].1);
            }
            if reached == before {
                break;
            }
        }
        reached.map(|rung| self.gains[rung].factor())
    }

    /// Scales a frame's numbers, rounds halves away from zero, and saturates at `limit`.
    pub fn apply(&self, numbers: &mut [i16], limit: i8) {
        let gain = self.gain(numbers);
        let limit = f32::from(limit);
        numbers.iter_mut().for_each(|number| *number = (f32::from(*number) * gain).round().clamp(-limit, limit) as i16);
    }
}

/// How many of some numbers have a magnitude of `rung` or more. A count of 16 bits keeps the loop in SIMD lanes.
#[inline(always)]
fn reaching(numbers: &[i16], rung: u16) -> usize {
    numbers.iter().fold(0u16, |count, number| count.wrapping_add((number.unsigned_abs() >= rung).into())).into()
}

/// `reaching` for each lane, with a rung of its own.
#[inline(always)]
fn reaching_in_lanes<T: Copy + Into<i16>>(rows: &[Row<T>], rungs: [u16; FRAMES]) -> [u16; FRAMES] {
    let mut counts = [0u16; FRAMES];
    for row in rows {
        for ((count, &number), &rung) in counts.iter_mut().zip(&row.0).zip(&rungs) {
            *count = count.wrapping_add((number.into().unsigned_abs() >= rung).into());
        }
    }
    counts
}

#[cfg(test)]
mod tests {
    use itertools::{Itertools, iproduct};

    use super::*;
    use crate::code::crc::Crc;
    use crate::code::noise_variance;
    use crate::random::Random;

    fn code_of(bits: usize) -> Code {
        Code::new((0..256).map(|position| position < 256 - bits).collect(), Crc::NONE)
    }

    #[test]
    fn the_gain_brings_the_pivot_of_a_sort_within_a_third_of_the_wanted_one() {
        let mut random = Random::new(1);
        for (bits, channel, octaves) in iproduct!([8, 32, 128, 224], 3..=8, 0..=24) {
            let code = code_of(bits);
            let widths = Widths { normalising: Normalising::Bytes, ..Widths::new(channel, 8, channel / 3) };
            let normaliser = Normaliser::of(&code, widths_for(&code, widths)).unwrap();
            let scale = 2.0 * exp2(f64::from(octaves) / 4.0);
            let byte = |_| (scale * (1.0 + 0.4 * random.normal())).round().clamp(-127.0, 127.0) as i16;
            let frame = (0..256).map(byte).collect_vec();
            let heard = frame.iter().map(|byte| byte.abs()).filter(|&size| size > 0).sorted().collect_vec();
            let pivot = f64::from(heard[3 * heard.len().saturating_sub(bits) / 4]);
            let ratio = f64::from(normaliser.gain(&frame)) * pivot / normaliser.wanted;
            assert!((0.75..1.33).contains(&ratio) || pivot == 1.0, "{bits} bits, {channel} wide, at {pivot}: {ratio}");
        }
    }

    #[test]
    fn the_gain_backs_off_where_strong_llrs_nearly_carry_the_message() {
        let widths = Widths { normalising: Normalising::Bytes, ..Widths::new(5, 6, 1) };
        let gain = |bits: usize, strong: usize, magnitude: i16| {
            let frame = (0..256).map(|place| if place < strong { magnitude } else { 20 }).collect_vec();
            Normaliser::of(&code_of(bits), widths).unwrap().gain(&frame)
        };
        let usual = gain(128, 0, 0);
        assert_eq!([gain(128, 95, 127), gain(128, 96, 63)], [usual; 2]);
        assert!((0.6..0.8).contains(&(gain(128, 96, 64) / usual)) && gain(128, 96, 96) == usual / 2.0);
        assert_eq!(gain(32, 64, 127), gain(32, 0, 0));
    }

    #[test]
    fn the_fit_is_the_pivot_of_true_llrs_near_3_db() {
        let mut random = Random::new(1);
        for bits in [16, 32, 64, 128, 192] {
            let mean = 2.0 / noise_variance(3.25, bits as f64 / 256.0);
            let llrs = (0..25_600).map(|_| mean + (2.0 * mean).sqrt() * random.normal());
            let ratio = pivot_of_true_llrs(&code_of(bits)) / pivot::of(&llrs.collect_vec(), 100 * bits);
            assert!((0.9..1.1).contains(&ratio), "{bits}: {ratio}");
        }
    }
}
