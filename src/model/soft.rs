//! How sure a decoder may be of a frame: an estimate of the log-odds that its result is right, in LLR units.
//!
//! A list knows what it has dropped. Any other decoder knows only its word, which is then set against the words of a
//! random code. That leaves the code's near neighbours out, so it ranks frames well but is too sure of them.

use std::f64::consts::LN_2;

use fearless_simd::prelude::*;
use fearless_simd::{i8x64, u8x64};
use libm::{exp, log1p};

use super::Widths;
use super::batch::{FRAMES, Row};
use super::winner::Paths;
use crate::code::Code;

/// The confidence in the `path` of a list: the least of its `lead` on all dropped paths, and its leads on the other
/// paths that pass the CRC.
pub fn of_a_list(paths: &impl Paths, path: usize, lead: f64) -> f64 {
    let competitors = (0..paths.count()).filter(|&other| other != path && paths.passes(other));
    competitors.map(|other| paths.cost(other) - paths.cost(path)).fold(lead, f64::min)
}

/// A word has the probability e^-cost / Π (1 + e^-|LLR|) among all words, and the others of a random code have
/// 2^(k - n) together. This is the logarithm of the second.
fn other_words_log_probability(code: &Code) -> f64 {
    -LN_2 * (code.n() - code.matching().shortened().len() - code.k()) as f64
}

fn doubt(llr: f64) -> f64 {
    log1p(exp(-llr.abs()))
}

/// The confidence in a `codeword`, given the n LLRs of its frame.
pub fn of_a_word(code: &Code, llrs: &[f64], codeword: &[bool]) -> f64 {
    let against = |(&llr, &bit): (&f64, &bool)| doubt(llr) + if bit { llr.max(0.0) } else { (-llr).max(0.0) };
    -llrs.iter().zip(codeword).map(against).sum::<f64>() - other_words_log_probability(code)
}

/// Computes `of_a_word` for batches, from the costs of their results.
pub struct WordConfidence {
    /// An LLR's doubt in 256ths, indexed by its magnitude without the `dropped_bits`.
    doubts: Row<u8>,
    dropped_bits: u32,
    step: f32,
    other_words_log_probability: f32,
}

impl WordConfidence {
    pub fn new(code: &Code, widths: Widths) -> Self {
        let dropped_bits = widths.fraction.saturating_sub(3) as u32;
        let doubt = |steps: usize| (256.0 * doubt((steps << dropped_bits) as f64 * widths.step)).round() as u8;
        let step = widths.step as f32;
        let other_words_log_probability = other_words_log_probability(code) as f32;
        Self { doubts: Row(std::array::from_fn(doubt)), dropped_bits, step, other_words_log_probability }
    }

    #[inline(always)]
    pub fn of<S: Simd>(&self, simd: S, channel: &[Row<i8>], costs: &Row<u32>) -> Row<f32> {
        let table = u8x64::load_array_ref(simd, &self.doubts.0);
        let mut sums = [0u32; FRAMES];
        for row in channel {
            let places =
                (i8x64::load_array_ref(simd, &row.0).unsigned_abs() >> self.dropped_bits).min(FRAMES as u8 - 1);
            let doubts = table.swizzle_dyn(places).to_array();
            sums.iter_mut().zip(doubts).for_each(|(sum, doubt)| *sum = sum.wrapping_add(doubt.into()));
        }
        Row(std::array::from_fn(|lane| {
            -(costs.0[lane] as f32) * self.step - sums[lane] as f32 / 256.0 - self.other_words_log_probability
        }))
    }
}

/// A result that fails its CRC is no likelier right than wrong.
pub fn unless_failed(confidence: f64, has_passed: bool) -> f64 {
    if has_passed { confidence } else { confidence.min(0.0) }
}
