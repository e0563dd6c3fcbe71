//! The sizes that the intake's blocks agree on.

use crate::circuit::bits_for;
use crate::model::Widths;
use crate::model::recovery::clipped_excess;

#[derive(Clone, Copy)]
pub struct Dimensions {
    /// log2 of the longest code's length.
    pub layers: usize,
    /// log2 of the shortest code's length. Every code is cut into that many blocks of equal length, and a position
    /// differs from its place only in its block.
    pub fewest_layers: usize,
    /// The cycles that the codebook takes from a position to its place.
    pub placing_cycles: usize,
    /// The most copies of one bit that a segment can have.
    pub most_copies: usize,
    /// The banks of the soft buffer, and so the most LLRs that are summed in a cycle. It is a power of two that divides
    /// both a beat and a word.
    pub banks: usize,
    /// log2 of the LLRs in a word that goes to the core.
    pub lane_bits: usize,
    /// The widths of the bytes that come in.
    pub input: Widths,
    /// The widths of the core's LLRs. They also say whether the sums are normalised.
    pub core: Widths,
    /// Whether the status shows a frame's quality.
    pub has_quality: bool,
}

impl Dimensions {
    pub(super) fn bank_bits(self) -> usize {
        bits_for(self.banks)
    }

    /// The magnitude that a byte at the end of the range adds to its sum.
    pub(super) fn largest_addend(self) -> usize {
        (i16::from(self.input.channel_limit()) + clipped_excess(self.input, self.core)) as usize
    }

    /// The fraction bits that the bytes have and the core's LLRs do not.
    pub(super) fn dropped_bits(self) -> usize {
        self.input.fraction - self.core.fraction
    }

    /// The width of a sum in two's complement. No sum overflows it.
    pub(super) fn sum_bits(self) -> usize {
        let addend_bits = bits_for(self.largest_addend() + 1) + 1;
        let growth_bits = bits_for(self.most_copies.max(2));
        (addend_bits + growth_bits).max(self.core.channel + self.dropped_bits())
    }
}
