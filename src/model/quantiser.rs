//! From floating-point LLRs to the bytes of the input port.

use fearless_simd::{Level, dispatch};

use super::gain::{Normaliser, usual_magnitude};
use super::widths::Widths;
use crate::code::Code;

/// A mean magnitude of bytes that neither clips nor rounds much. The best is from here to twice this.
const FINE_MEAN: f64 = 16.0;

/// Bytes of a lower mean magnitude are better scaled again.
const COARSEST_MEAN: f64 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantiser {
    /// The bytes' range, and their step for true LLRs.
    pub bytes: Widths,
    /// Before a decoder that normalises, each frame is scaled to this mean magnitude, in steps.
    pub mean: Option<f64>,
}

impl Quantiser {
    /// For the decoder of one code. If that normalises, its gain is then a power of two, and rounds least.
    pub fn of(code: &Code, widths: Widths) -> Self {
        let Some(Normaliser { wanted, .. }) = Normaliser::of(code, widths) else { return Self::fixed(widths) };
        let mean = |finer: usize| f64::from(wanted << finer) / code.e() as f64;
        let finer = (0..).find(|&finer| mean(finer) >= FINE_MEAN).unwrap_or(0);
        Self { bytes: Widths::new(8, 8, widths.fraction + finer), mean: Some(mean(finer)) }
    }

    /// For a decoder with a `core` behind the sums of its `input`.
    pub fn before_sums(input: Widths, core: Widths) -> Self {
        // 24 for a whole byte.
        let mean = 3.0 / 16.0 * (f64::from(input.channel_limit()) + 1.0);
        Self { bytes: input, mean: core.normalises().then_some(mean) }
    }

    /// With one step for all frames.
    pub fn fixed(bytes: Widths) -> Self {
        Self { bytes, mean: None }
    }

    /// Frames of `length` LLRs, one after another. The error is the place of the first NaN.
    pub fn frames<T: Copy + Into<f64>>(self, llrs: &[T], length: usize) -> Result<Vec<i8>, usize> {
        let mut bytes = vec![0; llrs.len()];
        // With one step, it does not matter where frames end.
        let length = if self.mean.is_some() { length } else { llrs.len().max(1) };
        let mut frames = llrs.chunks(length).zip(bytes.chunks_mut(length));
        let has_nan = frames.any(|(llrs, bytes)| {
            let step = self.step_for(llrs);
            dispatch!(Level::new(), _simd => round_into(llrs, 1.0 / step, self.bytes.channel_limit(), bytes))
        });
        if has_nan { Err(llrs.iter().take_while(|&&llr| !llr.into().is_nan()).count()) } else { Ok(bytes) }
    }

    /// A frame that consists of bytes already stays as it is, so that it decodes as it does in hardware.
    fn step_for<T: Copy + Into<f64>>(self, llrs: &[T]) -> f64 {
        let Some(mean) = self.mean else { return self.bytes.step };
        let (usual, limit) = (usual_magnitude(llrs), f64::from(self.bytes.channel_limit()));
        let is_byte = |&llr: &T| llr.into().fract() == 0.0 && (-limit - 1.0..=limit).contains(&llr.into());
        if usual >= COARSEST_MEAN && llrs.iter().all(is_byte) { 1.0 } else { (usual / mean).max(f64::MIN_POSITIVE) }
    }
}

/// `Widths::quantise` for many. It returns whether there was a NaN. The compiler can vectorise neither `round` nor a
/// saturating cast.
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
        let quantiser = Quantiser { bytes: Widths::new(8, 8, 3), mean: Some(20.0) };
        let frames = [1e-200, 1.0, 1e200, 7.0].map(|scale| [scale, -3.0 * scale, 0.0, 2.0 * scale]);
        let bytes = [[10, -30, 0, 20], [10, -30, 0, 20], [10, -30, 0, 20], [7, -21, 0, 14]];
        assert_eq!(quantiser.frames(&frames.concat(), 4), Ok(bytes.concat()));
        assert_eq!(quantiser.frames(&[1.0, 2.0, f64::INFINITY, f64::NAN], 2), Err(3));
    }
}
