//! Fixed-point formats.

use std::fmt;

/// An LLR, in steps.
pub type Llr = i32;
/// A sum of penalties, which is the magnitude of a path metric, in steps.
pub type Cost = i32;

/// The `[fixed]` section. Widths include the sign, and ranges are symmetric.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Widths {
    pub channel: usize,
    pub internal: usize,
    pub fraction: usize,
    pub normalising: Normalising,
    /// The LLR that one step stands for. It is 2^-`fraction`, unless normalising has made it coarser.
    pub step: f64,
}

/// What a decoder brings to one scale, frame by frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Normalising {
    Never,
    /// The bytes as they come, which have few copies.
    Bytes,
    /// The sums of the copies, which at the lowest rates are all that stands out of the noise, and in which a faded
    /// transmission counts for less.
    Sums,
}

impl Widths {
    /// The widths of a decoder that takes its LLRs as they are.
    pub const fn new(channel: usize, internal: usize, fraction: usize) -> Self {
        Self { channel, internal, fraction, normalising: Normalising::Never, step: 1.0 / (1 << fraction) as f64 }
    }

    pub fn normalises(self) -> bool {
        self.normalising != Normalising::Never
    }

    pub fn without_normalising(self) -> Self {
        Self { normalising: Normalising::Never, ..self }
    }

    /// The widths of what the input port takes. Where the sums are normalised, that is whole bytes.
    pub fn input(self) -> Self {
        if self.normalising == Normalising::Sums { Self::new(8, 8, self.fraction) } else { self }
    }

    /// The largest byte that the input port takes as it is.
    pub fn byte_limit(self) -> i8 {
        if self.normalises() { i8::MAX } else { self.channel_limit() }
    }

    /// What the input port makes of a byte.
    pub fn taken(self, byte: i8) -> i8 {
        byte.clamp(-self.byte_limit(), self.byte_limit())
    }

    /// The largest channel LLR, in steps.
    pub fn channel_limit(self) -> i8 {
        ((1 << (self.channel - 1)) - 1) as i8
    }

    /// A mean magnitude of bytes that neither clips nor rounds much: 24 for a whole byte.
    pub fn suitable_mean(self) -> f64 {
        3.0 / 16.0 * (f64::from(self.channel_limit()) + 1.0)
    }

    /// The largest internal LLR, in steps.
    pub fn internal_limit(self) -> i16 {
        (1 << (self.internal - 1)) - 1
    }

    /// The step of `fraction_bits`, whatever normalising has made of it.
    pub fn stated_step(self) -> f64 {
        Self::new(self.channel, self.internal, self.fraction).step
    }

    /// The steps within a magnitude in LLR units. An infinite magnitude gives the most there are.
    pub fn whole_steps(self, magnitude: f64) -> u32 {
        (magnitude / self.step) as u32
    }

    /// The channel LLR that a byte gives.
    pub fn llr(self, byte: i8) -> Llr {
        Llr::from(self.saturate(byte))
    }

    /// What an internal LLR holds of a sum.
    pub fn saturate_sum(self, sum: Llr) -> Llr {
        let limit = Llr::from(self.internal_limit());
        sum.clamp(-limit, limit)
    }

    /// Scales to steps, rounds halves away from zero, and saturates.
    pub fn quantise(self, llr: f64) -> i8 {
        self.saturate((llr / self.step).round() as i8)
    }

    /// Clamps a byte to the range of a channel LLR.
    pub fn saturate(self, byte: i8) -> i8 {
        byte.clamp(-self.channel_limit(), self.channel_limit())
    }

    /// The bits of a metric's magnitude. Saturation only shrinks penalties, so a metric is at most
    /// the sum of all channel magnitudes.
    pub fn metric_bits(self, n: usize) -> usize {
        n.ilog2() as usize + self.channel - 1
    }
}

impl fmt::Display for Widths {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "bits {}/{}/{}", self.channel, self.internal, self.fraction)?;
        f.write_str(if self.normalises() { ", normalised" } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_round_away_from_zero_and_the_range_is_symmetric() {
        let widths = Widths::new(5, 6, 1);
        let llrs = [0.24, 0.25, -0.25, 1.25, -1.25, 7.75, -1e9, f64::INFINITY];
        assert_eq!(llrs.map(|llr| widths.quantise(llr)), [0, 1, -1, 3, -3, 15, -15, 15]);
    }
}
