//! What real radios do to a frame, one frame at a time. Every decoder is tested on all of it, in software and as Verilog.

use std::fmt;

use libm::{exp10, log10, sqrt};

use super::modem::{Fading, Modem, Modulation, rayleigh_gain};
use crate::model::{Quantiser, Widths};
use crate::random::Random;

/// A burst covers one bit in this many, and is this much stronger than the rest.
const BURST_SHARE: usize = 20;
const BURST_DB: f64 = 30.0;

const FADE_DB: f64 = -40.0;

/// One bit in this many is known.
const KNOWN_SHARE: usize = 16;

/// A channel with Gaussian noise and true LLRs. The modulation is BPSK unless it is named.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Impairment {
    None,
    /// Each bit fades on its own.
    Rayleigh,
    Qam(Modulation),
    /// This many Rayleigh gains, over which the bits are spread at random.
    Blocks(usize),
    /// A run of bits is far stronger than the rest.
    Burst,
    /// Random bits, half as many as the code has parity bits, are far weaker than the rest.
    Fade,
    /// Random bits are known. Their LLRs have this magnitude, or the mean of the others where that is more.
    Known(f64),
}

impl Impairment {
    pub const ALL: [Self; 10] = [
        Self::None,
        Self::Rayleigh,
        Self::Qam(Modulation::Qam16),
        Self::Qam(Modulation::Qam256),
        Self::Blocks(2),
        Self::Blocks(4),
        Self::Burst,
        Self::Fade,
        Self::Known(300.0),
        Self::Known(f64::INFINITY),
    ];

    /// Draws any impairment but plain AWGN.
    pub fn random(random: &mut Random) -> Self {
        Self::ALL[1 + random.below(Self::ALL.len() - 1)]
    }

    /// The LLRs of the `sent` bits of a frame that carries `bits` of message and CRC. `snr` is the energy of a sent bit
    /// over N0, in dB.
    pub fn receive(self, random: &mut Random, sent: &[bool], bits: usize, snr: f64) -> Vec<f64> {
        if let Self::Qam(modulation) = self {
            let esn0 = snr + 10.0 * log10(modulation.bits() as f64);
            let modem = Modem::new(modulation, Fading::None, esn0, Quantiser::fixed(Widths::new(8, 8, 0)));
            return modem.receive_frame(random, sent);
        }
        let sign = |bit: bool| if bit { -1.0 } else { 1.0 };
        // An LLR has a mean of 4 Es/N0, and twice that variance.
        let usual_mean = 4.0 * exp10(snr / 10.0);
        let means = self.powers(random, sent.len(), bits).into_iter().map(|power| power * usual_mean);
        let noisy = |(&bit, mean): (&bool, f64)| sign(bit) * mean + sqrt(2.0 * mean) * random.normal();
        let mut llrs: Vec<_> = sent.iter().zip(means).map(noisy).collect();
        if let Self::Known(magnitude) = self {
            let known = shuffled(random, sent.len()).take(sent.len() / KNOWN_SHARE);
            known.for_each(|place| llrs[place] = sign(sent[place]) * magnitude.max(usual_mean));
        }
        llrs
    }

    /// The power with which each of `e` bits arrives.
    fn powers(self, random: &mut Random, e: usize, bits: usize) -> Vec<f64> {
        let mut powers = vec![1.0; e];
        match self {
            Self::None | Self::Qam(_) | Self::Known(_) => {}
            Self::Rayleigh => powers.fill_with(|| rayleigh_gain(random).powi(2)),
            Self::Blocks(blocks) => {
                let block_powers = Self::Rayleigh.powers(random, blocks, bits);
                powers = shuffled(random, e).map(|place| block_powers[place % blocks]).collect();
            }
            Self::Burst => {
                let length = e / BURST_SHARE;
                powers[random.below(e - length + 1)..][..length].fill(exp10(BURST_DB / 10.0));
            }
            Self::Fade => {
                let weak = exp10(FADE_DB / 10.0);
                shuffled(random, e).take(e.saturating_sub(bits) / 2).for_each(|place| powers[place] = weak);
            }
        }
        powers
    }
}

/// The places of a frame of `e` bits, in a random order.
fn shuffled(random: &mut Random, e: usize) -> std::vec::IntoIter<usize> {
    let mut places: Vec<_> = (0..e).collect();
    random.shuffle(&mut places);
    places.into_iter()
}

impl fmt::Display for Impairment {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::None => f.write_str("AWGN"),
            Self::Rayleigh => f.write_str("Rayleigh"),
            Self::Qam(modulation) => write!(f, "{modulation}"),
            Self::Blocks(blocks) => write!(f, "{blocks} blocks"),
            Self::Burst => f.write_str("burst"),
            Self::Fade => f.write_str("fade"),
            Self::Known(magnitude) => write!(f, "known, {magnitude}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A true LLR of a magnitude m has the wrong sign with a probability of 1 / (1 + e^m).
    #[test]
    fn every_channel_gives_true_llrs() {
        let mut random = Random::new(1);
        for impairment in Impairment::ALL {
            let mut wrong = 0.0;
            let mut promised = 0.0;
            for _ in 0..2000 {
                let sent = random.bits(101);
                for (llr, bit) in impairment.receive(&mut random, &sent, 50, 0.0).into_iter().zip(sent) {
                    wrong += f64::from(u8::from((llr < 0.0) != bit));
                    promised += 1.0 / (1.0 + llr.abs().exp());
                }
            }
            assert!((wrong / promised - 1.0).abs() < 0.03, "{impairment}: {wrong}, not {promised}");
        }
    }
}
