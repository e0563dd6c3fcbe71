//! Rate recovery and normalising for one frame at a time, so that SIMD runs along its LLRs and not across frames.
//!
//! The gain does not depend on the order of the sums. So they stay in the order in which they were sent, where the copies
//! of a repeated code lie a period apart, and only the results are moved to their positions.

use itertools::Itertools;

use super::{clipped_excess, scale, unclipped};
use crate::code::Code;
use crate::model::gain::Normaliser;
use crate::model::row::{FRAMES, Row};
use crate::model::widths::{Normalising, Widths};

pub struct OneFrame {
    normaliser: Normaliser,
    byte_limit: i8,
    excess: i16,
    limit: i8,
    /// The position of each sum.
    positions: Vec<usize>,
    /// For each byte, the number of its sum. `None` where the bytes go round the sums in their order.
    scattering: Option<Vec<usize>>,
    /// The numbers of the sums whose bits are inverted on the air.
    flipped: Vec<usize>,
    shortened: Vec<usize>,
    sums: Vec<i16>,
    llrs: Vec<i8>,
}

impl OneFrame {
    /// `None` unless the `decoder` normalises its sums.
    pub fn new(code: &Code, input: Widths, decoder: Widths) -> Option<Self> {
        let normaliser = Normaliser::of(code, decoder).filter(|_| decoder.normalising == Normalising::Sums)?;
        let matching = code.matching();
        let positions = matching.sent().iter().copied().unique().collect_vec();
        let mut sum_at = vec![0; code.n()];
        positions.iter().enumerate().for_each(|(sum, &position)| sum_at[position] = sum);
        let sums_of_bytes = matching.sent().iter().map(|&position| sum_at[position]);
        let goes_round = matching.period() == Some(positions.len());
        let flips = matching.flips();
        Some(Self {
            normaliser,
            byte_limit: input.byte_limit(),
            excess: clipped_excess(input, decoder),
            limit: decoder.channel_limit(),
            scattering: (!goes_round).then(|| sums_of_bytes.collect()),
            flipped: positions.iter().positions(|&position| flips[position]).collect(),
            shortened: matching.shortened().to_vec(),
            sums: vec![0; positions.len()],
            llrs: vec![0; positions.len()],
            positions,
        })
    }

    /// Writes the LLRs into a `lane` of the `rows`. Those of punctured positions stay as they are.
    #[inline(always)]
    pub fn recover(&mut self, bytes: &[i8], lane: usize, rows: &mut [Row<i8>]) {
        self.sum(bytes);
        let gain = self.normaliser.gain(&self.sums);
        let limit = f32::from(self.limit);
        for (llr, &sum) in self.llrs.iter_mut().zip(&self.sums) {
            *llr = scale(sum, gain, limit);
        }
        for (&position, &llr) in self.positions.iter().zip(&self.llrs) {
            rows[position].0[lane % FRAMES] = llr;
        }
        for &position in &self.shortened {
            rows[position].0[lane % FRAMES] = self.limit;
        }
    }

    #[inline(always)]
    fn sum(&mut self, bytes: &[i8]) {
        let Self { byte_limit, excess, .. } = *self;
        let add = |sum: &mut i16, byte: i8| *sum = sum.wrapping_add(unclipped(byte, byte_limit, excess));
        self.sums.fill(0);
        if let Some(sums_of_bytes) = &self.scattering {
            for (&sum, &byte) in sums_of_bytes.iter().zip(bytes) {
                add(&mut self.sums[sum], byte);
            }
        } else {
            for round in bytes.chunks(self.sums.len()) {
                for (sum, &byte) in self.sums.iter_mut().zip(round) {
                    add(sum, byte);
                }
            }
        }
        for &sum in &self.flipped {
            self.sums[sum] = self.sums[sum].wrapping_neg();
        }
    }
}
