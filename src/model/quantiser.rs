//! From floating-point LLRs to the bytes of the input port.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use super::gain::{self, Normaliser};
use super::pivot;
use super::widths::{Normalising, Widths};
use crate::code::Code;
use crate::code::matching::RateMatching;
use crate::code::nr::coding::Coding;

/// What a frame's pivot is brought to, in steps. That is midway between two rungs of the gain's ladder, and leaves
/// more room above it than the decoder has. On a narrower input, the pivot is brought to a share of the range.
const PIVOT: f64 = 20.0;
const PIVOT_OF_THE_RANGE: f64 = 0.3;

/// At a low rate a decoder that normalises its sums has room for ten times the pivot, so its bytes lie a rung lower.
const PIVOT_OF_SUMS_AT_A_LOW_RATE: f64 = 14.0;

/// Whole numbers that all stay below this, such as hard decisions, are too coarse to be taken as bytes.
const COARSEST_BYTES: f64 = 6.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Quantiser {
    /// The bytes' range, and their step for true LLRs.
    pub bytes: Widths,
    /// Before a decoder that normalises, each frame has a step of its own.
    scaling: Option<Scaling>,
}

/// What a frame's pivot depends on.
#[derive(Clone, Debug, PartialEq)]
struct Scaling {
    /// The bits of message and CRC.
    bits: usize,
    /// What the pivot is brought to, in steps.
    wanted: f64,
    /// The rate matching of a segment, where the decoder sums the copies of a bit ahead of its gain.
    segment: Option<Arc<RateMatching>>,
}

impl Scaling {
    fn before_sums(code: &Code) -> Self {
        Self {
            bits: code.information().len(),
            wanted: if gain::has_a_low_rate(code) { PIVOT_OF_SUMS_AT_A_LOW_RATE } else { PIVOT },
            segment: Some(code.matching().clone().into()),
        }
    }

    /// A bit counts by its strongest copy. The sum would need the scrambling, and it is each copy that must fit a byte.
    fn pivot<T: Copy + Into<f64>>(&self, llrs: &[T]) -> f64 {
        let Some(matching) = self.segment.as_ref().filter(|matching| matching.e() > matching.sent_positions()) else {
            return pivot::of(llrs, self.bits);
        };
        let mut strongest = vec![0.0; matching.n()];
        let take = |strongest: &mut f64, llr: T| *strongest = llr.into().abs().max(*strongest);
        match matching.period() {
            Some(period) => dispatch!(Level::new(), _simd => {
                for round in llrs.chunks(period) {
                    strongest.iter_mut().zip(round).for_each(|(strongest, &llr)| take(strongest, llr));
                }
            }),
            None => matching.sent().iter().zip(llrs).for_each(|(&position, &llr)| take(&mut strongest[position], llr)),
        }
        pivot::of(&strongest, self.bits)
    }
}

impl Quantiser {
    /// The quantiser before the decoder of one code.
    pub fn of(code: &Code, widths: Widths) -> Self {
        if widths.normalising == Normalising::Sums {
            // True LLRs then have about the usual pivot.
            return Self { bytes: Widths::new(8, 8, 3), scaling: Some(Scaling::before_sums(code)) };
        }
        let Some(Normaliser { bits, wanted, .. }) = Normaliser::of(code, widths) else { return Self::fixed(widths) };
        let fraction = (PIVOT / (wanted * widths.step)).log2() as usize;
        Self { bytes: Widths::new(8, 8, fraction), scaling: Some(Scaling { bits, wanted: PIVOT, segment: None }) }
    }

    /// The quantiser before a 5G decoder, which sums the copies in its `input` and hands the sums to its `core`.
    pub fn before_sums(input: Widths, core: Widths, coding: &Coding) -> Self {
        let scaling = || match coding.polar() {
            Some(format) => Scaling::before_sums(&format.code),
            None => Scaling { bits: coding.a(), wanted: PIVOT, segment: None },
        };
        Self { bytes: input, scaling: core.normalises().then(scaling) }
    }

    /// A quantiser with one step for all frames.
    pub fn fixed(bytes: Widths) -> Self {
        Self { bytes, scaling: None }
    }

    /// Whether each frame has a step of its own.
    pub fn scales(&self) -> bool {
        self.scaling.is_some()
    }

    /// Quantises frames of `length` LLRs that lie one after another. The error is the place of the first NaN.
    pub fn frames<T: Copy + Into<f64>>(&self, llrs: &[T], length: usize) -> Result<Vec<i8>, usize> {
        let mut bytes = vec![0; llrs.len()];
        // With one step, it does not matter where frames end.
        let length = if self.scales() { length } else { llrs.len().max(1) };
        let has_nan = llrs.chunks(length).zip(bytes.chunks_mut(length)).any(|(llrs, bytes)| self.frame(llrs, bytes));
        if has_nan { Err(llrs.iter().take_while(|&&llr| !llr.into().is_nan()).count()) } else { Ok(bytes) }
    }

    /// Quantises a frame segment by segment, and returns whether there was a NaN.
    fn frame<T: Copy + Into<f64>>(&self, llrs: &[T], bytes: &mut [i8]) -> bool {
        let segment = self.scaling.as_ref().and_then(|scaling| scaling.segment.as_ref());
        let length = segment.map_or(llrs.len(), |matching| matching.e());
        llrs.chunks(length).zip(bytes.chunks_mut(length)).any(|(llrs, bytes)| {
            let step = self.step_for(llrs);
            dispatch!(Level::new(), _simd => round_into(llrs, 1.0 / step, self.bytes.channel_limit(), bytes))
        })
    }

    /// LLRs that are bytes already stay as they are, so that they decode as they do in hardware.
    fn step_for<T: Copy + Into<f64>>(&self, llrs: &[T]) -> f64 {
        let Some(scaling) = &self.scaling else { return self.bytes.step };
        let limit = f64::from(self.bytes.channel_limit());
        let mut numbers = llrs.iter().map(|&llr| llr.into());
        let are_whole = numbers.clone().all(|llr| llr.fract() == 0.0 && (-limit - 1.0..=limit).contains(&llr));
        if are_whole && numbers.any(|llr| llr.abs() >= COARSEST_BYTES) {
            return 1.0;
        }
        (scaling.pivot(llrs) / scaling.wanted.min(PIVOT_OF_THE_RANGE * limit)).max(f64::MIN_POSITIVE)
    }
}

/// `Widths::quantise` for many LLRs. It returns whether there was a NaN. The compiler can vectorise neither `round` nor
/// a saturating cast.
#[inline(always)]
fn round_into<T: Copy + Into<f64>>(llrs: &[T], scale: f64, limit: i8, bytes: &mut [i8]) -> bool {
    /// Added to a small whole number, this leaves it in the lowest bits of the sum.
    const SHIFTER: f64 = (3u64 << 51) as f64;
    let limit = f64::from(limit);
    let mut has_nan = false;
    for (byte, &llr) in bytes.iter_mut().zip(llrs) {
        let steps = llr.into() * scale;
        let magnitude = if steps.abs() < limit { steps.abs() } else { limit };
        // With a whole half, the sum of the number just below a half would be rounded up to 1.
        *byte = ((magnitude + 0.5f64.next_down()).floor().copysign(steps) + SHIFTER).to_bits() as i8;
        has_nan |= steps.is_nan();
    }
    has_nan
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn many_llrs_are_quantised_as_each_alone() {
        let widths = Widths::new(8, 8, 2);
        let edges = (-300..300).map(|eighths| f64::from(eighths) / 8.0);
        let mut llrs = edges.flat_map(|llr| [llr.next_down(), llr, llr.next_up()]).collect_vec();
        llrs.extend([f64::INFINITY, f64::MIN, -0.0]);
        let each = llrs.iter().map(|&llr| widths.quantise(llr)).collect();
        assert_eq!(Quantiser::fixed(widths).frames(&llrs, 7), Ok(each));
        llrs[77] = f64::NAN;
        assert_eq!(Quantiser::fixed(widths).frames(&llrs, 7), Err(77));
    }

    #[test]
    fn each_frame_gets_a_scale_of_its_own_unless_it_is_bytes() {
        let quantiser =
            Quantiser { bytes: Widths::new(8, 8, 3), scaling: Some(Scaling { bits: 1, wanted: PIVOT, segment: None }) };
        let frames = [1e-200, 1.0, 1e200, 7.0].map(|scale| [scale, -3.0 * scale, 0.0, 2.0 * scale]);
        let bytes = [[10, -30, 0, 20], [10, -30, 0, 20], [10, -30, 0, 20], [7, -21, 0, 14]];
        assert_eq!(quantiser.frames(&frames.concat(), 4), Ok(bytes.concat()));
        assert_eq!(quantiser.frames(&[1.0, 2.0, f64::INFINITY, f64::NAN], 2), Err(3));
    }

    #[test]
    fn one_strong_copy_of_each_bit_sets_the_scale_of_its_segment() {
        let segment = Some(RateMatching::natural(2, 10, crate::code::matching::Mode::Repetition).into());
        let quantiser =
            Quantiser { bytes: Widths::new(8, 8, 3), scaling: Some(Scaling { bits: 1, wanted: PIVOT, segment }) };
        let llrs = |scale: f64| [vec![scale, -2.0 * scale], vec![1e-3 * scale; 8]].concat();
        let bytes = [vec![20, -40], vec![0; 8]].concat();
        assert_eq!(quantiser.frames(&[llrs(0.1), llrs(1e4)].concat(), 20), Ok(bytes.repeat(2)));
    }
}
