//! Gray-mapped QAM as in 3GPP TS 38.211, clause 5.1, over AWGN, Rayleigh fading or block fading, with exact LLRs.
//!
//! A symbol's even bits choose its real part and its odd bits its imaginary part. The receiver knows the
//! fading and undoes its phase, so each axis is a channel of its own: y = |h| x + noise.

use std::fmt;

use libm::{exp, log, sqrt};

use super::channel::{Channel, quantise_rows};
use super::noise::Noise;
use crate::model::Quantiser;
use crate::model::batch::{FRAMES, Row};
use crate::random::Random;

/// 256-QAM has this many bits on each axis.
const MOST_BITS_ON_AN_AXIS: usize = 4;

/// How bits become symbols of unit mean energy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Modulation {
    /// One bit a symbol
    #[default]
    Bpsk,
    /// Two bits a symbol
    Qpsk,
    /// Four bits a symbol
    Qam16,
    /// Six bits a symbol
    Qam64,
    /// Eight bits a symbol
    Qam256,
}

/// What happens to a symbol besides Gaussian noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fading {
    /// Gaussian noise alone.
    #[default]
    None,
    /// Each symbol has a gain of its own, which the receiver knows.
    Rayleigh,
    /// A frame's symbols are cut into this many runs, and each run has one such gain.
    Blocks(usize),
}

impl Fading {
    /// Whether symbol `number` of a frame of `symbols` has another gain than the one before it.
    fn changes_at(self, number: usize, symbols: usize) -> bool {
        match self {
            Self::None => false,
            Self::Rayleigh => true,
            // Symbol s lies in block ⌊s B / S⌋, so the blocks differ in length by one at most.
            Self::Blocks(blocks) => number == 0 || number * blocks / symbols != (number - 1) * blocks / symbols,
        }
    }
}

/// |h| under Rayleigh fading. Its square has a mean of 1.
pub fn rayleigh_gain(random: &mut Random) -> f64 {
    sqrt(-log(1.0 - random.uniform()))
}

impl Modulation {
    pub(crate) fn bits(self) -> usize {
        match self {
            Self::Bpsk => 1,
            Self::Qpsk => 2,
            Self::Qam16 => 4,
            Self::Qam64 => 6,
            Self::Qam256 => 8,
        }
    }

    fn axes(self) -> usize {
        self.bits().min(2)
    }

    /// The amplitude on one axis for each value of its bits, the first of which is the lowest.
    fn amplitudes(self) -> Vec<f64> {
        let bits = self.bits() / self.axes();
        // For 64-QAM the standard has (1 - 2 b0) (4 - (1 - 2 b2) (2 - (1 - 2 b4))).
        let nested = |label: usize| {
            let sign = |bit: usize| if label >> bit & 1 == 1 { -1.0 } else { 1.0 };
            (0..bits).rfold(0.0, |inner, bit| sign(bit) * (f64::from(1 << (bits - 1 - bit)) - inner))
        };
        // The odd numbers up to M - 1 have a mean square of (M² - 1) / 3.
        let energy = self.axes() as f64 * f64::from((1 << (2 * bits)) - 1) / 3.0;
        (0..1 << bits).map(|label| nested(label) / sqrt(energy)).collect()
    }
}

impl fmt::Display for Modulation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bpsk => f.write_str("BPSK"),
            Self::Qpsk => f.write_str("QPSK"),
            _ => write!(f, "{}-QAM", 1 << self.bits()),
        }
    }
}

#[derive(Clone)]
pub struct Modem {
    modulation: Modulation,
    fading: Fading,
    amplitudes: Vec<f64>,
    /// N0, for Es = 1.
    density: f64,
    quantiser: Quantiser,
    /// The receiver hears noise alone.
    pub is_silent: bool,
}

impl Modem {
    pub fn new(modulation: Modulation, fading: Fading, esn0: f64, quantiser: Quantiser) -> Self {
        let amplitudes = modulation.amplitudes();
        let density = libm::exp10(-esn0 / 10.0);
        Self { modulation, fading, amplitudes, density, quantiser, is_silent: false }
    }

    /// The mean magnitude of the true LLRs, to about half a percent. It is measured, on the same symbols every time.
    pub fn mean_magnitude(&self) -> f64 {
        const ROWS: usize = 768;
        let mut random = Random::new(1);
        let mut llrs = Row::zeros(ROWS);
        let words: Vec<_> = (0..ROWS).map(|_| random.word()).collect();
        // A symbol's gain is distributed alike in blocks of any length, and short ones give the most samples of it.
        let fading = if self.fading == Fading::None { Fading::None } else { Fading::Rayleigh };
        Self { fading, ..self.clone() }.transmit(&mut random, &words, &mut llrs, f64::abs);
        llrs.iter().flat_map(|row| row.0).sum::<f64>() / (ROWS * FRAMES) as f64
    }

    /// For each bit of an axis, ln of the summed likelihoods of the amplitudes with a 0 there, over those with a 1.
    fn demap(&self, received: f64, gain: f64) -> [f64; MOST_BITS_ON_AN_AXIS] {
        if let [amplitude, _] = self.amplitudes[..] {
            return [4.0 * gain * amplitude * received / self.density; MOST_BITS_ON_AN_AXIS];
        }
        let bits = self.amplitudes.len().ilog2() as usize;
        let distances = self.amplitudes.iter().map(|amplitude| received - gain * amplitude);
        let exponents = distances.map(|distance| -distance * distance / self.density);
        // Measured from the nearest amplitude, one sum is at least 1. The other may underflow, and is held off 0.
        let nearest = exponents.clone().fold(f64::MIN, f64::max);
        let mut sums = [[f64::MIN_POSITIVE; 2]; MOST_BITS_ON_AN_AXIS];
        for (label, likelihood) in exponents.map(|exponent| exp(exponent - nearest)).enumerate() {
            (0..bits).for_each(|bit| sums[bit][label >> bit & 1] += likelihood);
        }
        std::array::from_fn(|bit| if bit < bits { log(sums[bit][0] / sums[bit][1]) } else { 0.0 })
    }

    /// The LLRs of one axis of a symbol, which carries the bits of `label`.
    fn receive_axis(&self, random: &mut Random, label: usize, gain: f64) -> [f64; MOST_BITS_ON_AN_AXIS] {
        let signal = if self.is_silent { 0.0 } else { gain * self.amplitudes[label] };
        self.demap(signal + sqrt(self.density / 2.0) * random.normal(), gain)
    }

    /// The LLRs of one frame that does not fade. Zeros fill a last symbol that it leaves short.
    pub fn receive_frame(&self, random: &mut Random, sent: &[bool]) -> Vec<f64> {
        let axes = self.modulation.axes();
        let mut llrs = vec![0.0; sent.len()];
        for (symbol, llrs) in sent.chunks(self.modulation.bits()).zip(llrs.chunks_mut(self.modulation.bits())) {
            for axis in 0..axes.min(symbol.len()) {
                let label = symbol[axis..].iter().step_by(axes).rfold(0, |label, &bit| label << 1 | usize::from(bit));
                let demapped = self.receive_axis(random, label, 1.0);
                llrs[axis..].iter_mut().step_by(axes).zip(demapped).for_each(|(llr, demapped)| *llr = demapped);
            }
        }
        llrs
    }

    /// Sends a batch, and demaps it. Random bits fill a last symbol that the codeword leaves short.
    fn transmit<T>(&self, random: &mut Random, codewords: &[u64], llrs: &mut [Row<T>], convert: impl Fn(f64) -> T) {
        let bits = self.modulation.bits();
        let axes = self.modulation.axes();
        let symbols = codewords.len().div_ceil(bits);
        let mut gains = [1.0; FRAMES];
        for (number, (symbol, rows)) in codewords.chunks(bits).zip(llrs.chunks_mut(bits)).enumerate() {
            let fades_anew = self.fading.changes_at(number, symbols);
            let words: Vec<_> =
                (0..bits).map(|bit| symbol.get(bit).copied().unwrap_or_else(|| random.word())).collect();
            for (frame, gain) in gains.iter_mut().enumerate() {
                if fades_anew {
                    *gain = rayleigh_gain(random);
                }
                for axis in 0..axes {
                    let axis_words = words[axis..].iter().step_by(axes);
                    let label = axis_words.rfold(0, |label, word| label << 1 | (word >> frame & 1) as usize);
                    let demapped = self.receive_axis(random, label, *gain);
                    let axis_rows = rows.iter_mut().skip(axis).step_by(axes);
                    axis_rows.zip(demapped).for_each(|(row, llr)| row.0[frame] = convert(llr));
                }
            }
        }
    }
}

impl Channel for Modem {
    fn send(&self, noise: &mut Noise, codewords: &[u64], llrs: &mut [Row<i8>]) {
        let mut floats = Row::zeros(llrs.len());
        self.transmit(noise.random, codewords, &mut floats, |llr| llr);
        quantise_rows(&self.quantiser, &floats, llrs);
    }

    fn send_float(&self, noise: &mut Noise, codewords: &[u64], llrs: &mut [Row<f32>]) {
        self.transmit(noise.random, codewords, llrs, |llr| llr as f32);
    }
}

#[cfg(test)]
mod tests {
    use itertools::{Itertools, iproduct};

    use super::Modulation::*;
    use super::*;

    #[test]
    fn the_amplitudes_are_the_standards() {
        let whole = |modulation: Modulation, energy: f64| {
            modulation
                .amplitudes()
                .iter()
                .map(|amplitude| (amplitude * energy.sqrt() * 1e9).round() / 1e9)
                .collect_vec()
        };
        assert_eq!(whole(Qpsk, 2.0), [1.0, -1.0]);
        assert_eq!(whole(Qam16, 10.0), [1.0, -1.0, 3.0, -3.0]);
        assert_eq!(whole(Qam64, 42.0), [3.0, -3.0, 5.0, -5.0, 1.0, -1.0, 7.0, -7.0]);
        assert_eq!(whole(Qam256, 170.0).into_iter().step_by(2).collect_vec(), [5., 11., 3., 13., 7., 9., 1., 15.]);
    }

    /// The general form for Gray-mapped square QAM, by Cho and Yoon. Under fading, erfc(√x) / 2 averages to
    /// (1 - √(x / (1 + x))) / 2.
    fn closed_form(modulation: Modulation, fading: Fading, esn0: f64) -> f64 {
        let axes = modulation.axes() as f64;
        let bits = modulation.bits() / modulation.axes();
        let levels = 1usize << bits;
        let tail = |i: usize| {
            let x = ((2 * i + 1) as f64).powi(2) * 3.0 * 10f64.powf(esn0 / 10.0) / axes / (levels * levels - 1) as f64;
            if fading == Fading::None { libm::erfc(x.sqrt()) } else { 1.0 - (x / (1.0 + x)).sqrt() }
        };
        let term = |(k, i): (usize, usize)| {
            let weight = (1 << k) as f64 - ((i << k) as f64 / levels as f64 + 0.5).floor();
            (-1f64).powi(((i << k) / levels) as i32) * weight * tail(i) / levels as f64
        };
        (0..bits).flat_map(|k| (0..levels - (levels >> (k + 1))).map(move |i| (k, i))).map(term).sum::<f64>()
            / bits as f64
    }

    #[test]
    fn uncoded_bits_fail_as_the_closed_forms_say_and_as_their_llrs_promise() {
        let cases = [(Bpsk, 2.0), (Qpsk, 5.0), (Qam16, 12.0), (Qam64, 18.0), (Qam256, 24.0)];
        for ((modulation, esn0), (fading, more)) in iproduct!(cases, [(Fading::None, 0.0), (Fading::Rayleigh, 5.0)]) {
            let modem =
                Modem::new(modulation, fading, esn0 + more, Quantiser::fixed(crate::model::Widths::new(5, 6, 1)));
            // An odd length leaves the last symbol short.
            let mut random = Random::new(1);
            let mut llrs = Row::<f32>::zeros(24_001);
            let words = (0..llrs.len()).map(|_| random.word()).collect_vec();
            modem.send_float(&mut Noise::new(&mut random), &words, &mut llrs);
            let mut wrong = 0.0;
            let mut promised = 0.0;
            let count = (FRAMES * words.len()) as f64;
            for ((row, word), frame) in iproduct!(llrs.iter().zip(&words), 0..FRAMES) {
                wrong += f64::from(u8::from((row.0[frame] < 0.0) != (word >> frame & 1 == 1)));
                promised += 1.0 / (1.0 + f64::from(row.0[frame].abs()).exp());
            }
            let ratios = [wrong / count / closed_form(modulation, fading, esn0 + more), wrong / promised];
            assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.03), "{modulation} {fading:?}: {ratios:?}");
        }
    }
}
