//! Rate recovery: from the e LLRs that were received to the n of the mother code.

use super::Widths;
use super::batch::{FRAMES, Row};
use crate::code::matching::RateMatching;

/// What floating point takes for a known bit. It is finite, so opposite certainties cancel without a NaN.
pub const CERTAIN: f64 = 1e30;

pub fn floats(matching: &RateMatching, llrs: &[f64]) -> Vec<f64> {
    matching.recover(llrs.iter().map(|llr| llr.clamp(-CERTAIN, CERTAIN)), CERTAIN)
}

/// The bytes of an input port as the n channel LLRs of a decoder with the same step.
pub fn bytes(matching: &RateMatching, widths: Widths, bytes: &[i8]) -> Vec<i8> {
    bytes_behind(matching, widths, widths, bytes)
}

/// The same behind an `input` whose step may be finer than the decoder's.
pub fn bytes_behind(matching: &RateMatching, input: Widths, decoder: Widths, bytes: &[i8]) -> Vec<i8> {
    let sums = matching.recover(bytes.iter().map(|&byte| i16::from(input.saturate(byte))), i16::MAX);
    sums.into_iter().map(|sum| rounded(sum, input.fraction - decoder.fraction, decoder.channel_limit())).collect()
}

/// A sum without its lowest bits, halves rounding away from zero, and saturated.
#[inline(always)]
fn rounded(sum: i16, dropped_bits: usize, limit: i8) -> i8 {
    let half = 1 << dropped_bits >> 1;
    let magnitude = ((sum.unsigned_abs() + half) >> dropped_bits).min(limit as u16) as i8;
    if sum < 0 { -magnitude } else { magnitude }
}

/// The same for batches. The input may have a finer step than the decoder: copies are summed as they came,
/// and rounded once.
pub struct Recovery {
    copies: Vec<Vec<usize>>,
    is_shortened: Vec<bool>,
    dropped_bits: usize,
    limit: i8,
    bytes: Vec<Row<i8>>,
    floats: Vec<Row<f32>>,
}

impl Recovery {
    pub fn new(matching: &RateMatching, input: Widths, decoder: Widths) -> Self {
        Self {
            copies: matching.copies(),
            is_shortened: matching.shortened_mask(),
            dropped_bits: input.fraction - decoder.fraction,
            limit: decoder.channel_limit(),
            bytes: Row::zeros(matching.n()),
            floats: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn bytes(&mut self, received: &[Row<i8>]) -> &[Row<i8>] {
        for ((row, copies), &is_shortened) in self.bytes.iter_mut().zip(&self.copies).zip(&self.is_shortened) {
            let mut sums = [if is_shortened { i16::MAX } else { 0 }; FRAMES];
            for &copy in copies {
                sums.iter_mut().zip(&received[copy].0).for_each(|(sum, &llr)| *sum = sum.wrapping_add(llr.into()));
            }
            row.0.iter_mut().zip(sums).for_each(|(llr, sum)| *llr = rounded(sum, self.dropped_bits, self.limit));
        }
        &self.bytes
    }

    pub fn floats(&mut self, received: &[Row<f32>]) -> &[Row<f32>] {
        self.floats.clear();
        for (copies, &is_shortened) in self.copies.iter().zip(&self.is_shortened) {
            let mut sums = [if is_shortened { CERTAIN as f32 } else { 0.0 }; FRAMES];
            for &copy in copies {
                sums.iter_mut().zip(&received[copy].0).for_each(|(sum, llr)| *sum += llr);
            }
            self.floats.push(Row(sums));
        }
        &self.floats
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_round_as_the_quantiser_does() {
        let widths = Widths { channel: 7, internal: 7, fraction: 2 };
        for sum in -4000..4000 {
            assert_eq!(rounded(sum, 2, 63), widths.quantise(f64::from(sum) / 16.0));
        }
    }
}
