//! How strongly a frame's LLRs speak for a payload, whatever their scale and whichever decoder has found it.
//!
//! The *cost* of a word is the sum of the magnitudes whose signs it goes against. The signs of noise are coin tosses,
//! and the *evidence* is -log2 of the probability that those would give a cost as low. So noise gives one of 2^A words
//! an evidence of I bits with a probability of at most 2^(A - I), by the union bound.

use libm::{exp, log, sqrt};

use crate::code::Code;
use crate::code::nr::coding::Coding;
use crate::model::logarithm::{self, LOG_BITS};
use crate::model::pivot;
use crate::model::recovery::CERTAIN;

/// Magnitudes are counted in whole steps, of which the pivot has this many.
const PIVOT_STEPS: f64 = 8.0;
const MOST_STEPS: usize = 63;

#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    bits: f64,
    /// The number of magnitudes that are not 0. A word that agrees with all their signs has as many bits of evidence.
    heard: usize,
    payload_bits: usize,
}

impl Evidence {
    /// The evidence for a payload, given the E bits that it is `sent` as.
    ///
    /// A polar code's copies of a bit are summed first. They also agree in a frame of another size, which is to count
    /// as noise.
    pub fn of<T: Copy + Into<f64>>(coding: &Coding, llrs: &[T], sent: impl Iterator<Item = bool>) -> Self {
        let signed = |(&llr, bit): (&T, bool)| (llr.into() * if bit { -1.0 } else { 1.0 }).clamp(-CERTAIN, CERTAIN);
        let mut agreements = llrs.iter().zip(sent).map(signed);
        let sums: Vec<_> = match coding {
            Coding::Polar(format) => {
                let segment = |_| format.code.matching().recover(agreements.by_ref(), 0.0);
                (0..format.segments).flat_map(segment).collect()
            }
            Coding::Short(short) => {
                agreements.zip(short.masks()).filter(|&(_, mask)| mask != 0).map(|(llr, _)| llr).collect()
            }
        };
        let scale = PIVOT_STEPS / pivot::of(&sums, coding.a());
        let mut counts = [0; MOST_STEPS + 1];
        let mut cost = 0;
        for sum in sums {
            let steps = ((sum.abs() * scale + 0.5) as usize).min(MOST_STEPS);
            counts[steps] += 1;
            cost += steps * usize::from(sum < 0.0);
        }
        let heard = counts[1..].iter().sum();
        let bits = if cost == 0 { heard as f64 } else { surprise(&counts, cost as f64).min(heard as f64) };
        Self { bits, heard, payload_bits: coding.a() }
    }

    /// The bits beyond those that choosing the payload explains.
    pub fn surplus(self) -> f64 {
        self.bits - self.payload_bits as f64
    }

    /// The surplus as a share of the most that it could be: 0 for noise, and 1 where every sign agrees.
    pub fn quality(self) -> f64 {
        (self.surplus() / self.heard.saturating_sub(self.payload_bits).max(1) as f64).clamp(0.0, 1.0)
    }
}

/// Each nonzero magnitude that occurs, in steps, with its count.
fn sizes(counts: &[usize]) -> impl Iterator<Item = (usize, f64)> {
    counts.iter().enumerate().skip(1).filter(|(_, count)| **count > 0).map(|(size, &count)| (size, count as f64))
}

/// -log2 of the probability that coin tosses pick magnitudes of at most `cost` in all, where `counts[m]` have m steps.
///
/// This is the saddle-point approximation. The coins are tilted, so that a magnitude m is picked at odds of e^(-θm)
/// and the mean is the cost. Chernoff's bound is then e^(θ cost) Π (1 + e^(-θm)) / 2, and the probability is below it
/// by the factor h / ((1 - e^(-θh)) σ √(2π)), for a tilted variance σ² and sums that lie h apart.
fn surprise(counts: &[usize; MOST_STEPS + 1], cost: f64) -> f64 {
    let mut theta = 0.0;
    let mut odds = [1.0; MOST_STEPS + 1];
    let (mut mean, mut variance) = moments(counts, &odds);
    if cost >= mean {
        return 0.0;
    }
    // Newton's method on the logarithm of the mean, which is nearly linear in θ.
    for _ in 0..20 {
        theta = (theta + log(mean / cost) * mean / variance).max(theta / 2.0);
        let ratio = exp(-theta);
        (1..odds.len()).for_each(|size| odds[size] = odds[size - 1] * ratio);
        (mean, variance) = moments(counts, &odds);
        if (mean / cost - 1.0).abs() < 0.01 {
            break;
        }
    }
    let chernoff = theta * cost + sizes(counts).map(|(size, count)| count * log(0.5 + 0.5 * odds[size])).sum::<f64>();
    let divides_all = |span: &usize| sizes(counts).all(|(size, _)| size % span == 0);
    let span = (1..=sizes(counts).next().map_or(1, |(least, _)| least)).rfind(divides_all).unwrap_or(1);
    let factor = span as f64 / ((1.0 - odds[span]) * sqrt(std::f64::consts::TAU * variance));
    (-(chernoff + log(factor.min(1.0))) / std::f64::consts::LN_2).max(0.0)
}

/// The mean and the variance of the cost, where each magnitude is picked at its `odds`.
fn moments(counts: &[usize], odds: &[f64]) -> (f64, f64) {
    sizes(counts).fold((0.0, 0.0), |(mean, variance), (size, count)| {
        let picked = odds[size] / (1.0 + odds[size]);
        let size = size as f64;
        (mean + count * size * picked, variance + count * size * size * picked * (1.0 - picked))
    })
}

/// 16 log2(16/5), by which `byte` takes in the factor 5/16 of the cost of noise.
pub const NOISE_OFFSET: usize = 27;
/// The lead on noise, in sixteenths of an octave, from which `byte` counts a frame as clean.
pub const STEPS_TO_CLEAN: usize = 128;

/// The hardware's quality, which needs no more than four logarithms: 255 (1 - `cost` / that of noise), for the n LLRs that
/// the list has got.
///
/// The word that is nearest to Gaussian noise costs about 5/16 r² of the sum of its magnitudes, where r is the share of
/// the sent positions that neither message nor CRC can steer. A list does not find that word, so noise nearly always gets 0.
pub fn byte(code: &Code, channel: &[i8], cost: u32) -> u8 {
    let heard = channel.iter().zip(code.matching().shortened_mask()).filter(|(_, is_shortened)| !is_shortened);
    let total = heard.map(|(llr, _)| u32::from(llr.unsigned_abs())).sum();
    let count = code.e().min(code.n()) as u32;
    let noise = logarithm::log(total) + 2 * logarithm::log(count - code.information().len() as u32);
    match noise.saturating_sub(2 * logarithm::log(count) + NOISE_OFFSET + logarithm::log(cost)) {
        _ if total == 0 => 0,
        lead if cost == 0 || lead >= STEPS_TO_CLEAN => u8::MAX,
        lead => byte_at(lead),
    }
}

/// The quality of a cost that lies this many sixteenths of an octave below that of noise.
pub fn byte_at(lead: usize) -> u8 {
    (255.0 * (1.0 - libm::exp2(-(lead as f64) / f64::from(1 << LOG_BITS)))).round() as u8
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::random::Random;

    /// Convolves the coins one by one.
    fn exact_surprise(counts: &[usize], cost: usize) -> f64 {
        let mut chances = vec![0.0; cost + 1];
        chances[0] = 1.0;
        for size in counts.iter().enumerate().flat_map(|(size, &count)| std::iter::repeat_n(size, count)) {
            for sum in (0..=cost).rev() {
                chances[sum] = (chances[sum] + sum.checked_sub(size).map_or(0.0, |rest| chances[rest])) / 2.0;
            }
        }
        -chances.iter().sum::<f64>().log2()
    }

    #[test]
    fn the_saddle_point_is_within_half_a_bit_of_the_exact_probability() {
        let mut random = Random::new(1);
        for (n, share, is_hard) in iproduct!([20, 64, 216, 900], [0.01, 0.05, 0.15, 0.25], [false, true]) {
            let mut counts = [0; MOST_STEPS + 1];
            let mut cost = 0;
            for place in 0..n {
                let size = if is_hard { 8 } else { 1 + (9.0 * random.normal()).abs() as usize };
                counts[size] += 1;
                cost += if place == 0 || random.uniform() < share { size } else { 0 };
            }
            let approximate = surprise(&counts, cost as f64);
            let exact = exact_surprise(&counts, cost);
            assert!(
                (approximate - exact).abs() < 0.5 || approximate < exact && exact < 5.0,
                "{n} {share} {is_hard}: {approximate} {exact}"
            );
        }
    }
}
