//! Bounds on the frame error rate: for any code of some lengths, and for any decoder of one code.

mod saddle;

use std::f64::consts::{LN_2, SQRT_2, TAU};

use libm::{erfc, exp, log1p, log2, sqrt};

use crate::code::distance::Distance;
use crate::code::noise_variance;
use crate::model::Sample;
use crate::model::batch::{FRAMES, Row, lanes_of};

/// A frame error rate to set beside a measured one. All but [`Ml`](Self::Ml) are for BPSK and QPSK over AWGN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bound {
    /// The normal approximation of the best code of these lengths
    Normal,
    /// The errors that a maximum-likelihood decoder of this code makes too
    Ml,
    /// The random-coding union bound, which some code of these lengths meets
    Rcu,
    /// The meta-converse, which no code of these lengths beats
    Converse,
    /// The union bound from this code's lightest words
    Union,
}

impl Bound {
    /// Its key in a point.
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Normal => "bound_fer",
            Self::Ml => "ml_fer",
            Self::Rcu => "rcu_fer",
            Self::Converse => "converse_fer",
            Self::Union => "union_fer",
        }
    }

    /// The bound's frame error rate for k bits in e, unless it takes a simulation or a `distance` that is not given.
    pub(crate) fn at(self, (e, k): (usize, usize), distance: Option<Distance>, ebn0: f64) -> Option<f64> {
        let variance = noise_variance(ebn0, k as f64 / e as f64);
        let outputs = || (variance >= saddle::LEAST_VARIANCE).then(|| saddle::Outputs::new(e, k, variance));
        match self {
            Self::Normal => Some(normal_approximation(e, k, ebn0)),
            Self::Ml => None,
            Self::Rcu => Some(outputs()?.rcu()),
            Self::Converse => Some(outputs()?.converse()),
            Self::Union => distance.map(|distance| union_bound(distance, variance)),
        }
    }
}

/// A word at the distance d is likelier than the one sent with the probability Q(√d / σ).
fn union_bound(Distance { min_distance, min_weight_words }: Distance, noise_variance: f64) -> f64 {
    (min_weight_words as f64 * erfc(sqrt(min_distance as f64 / noise_variance) / SQRT_2) / 2.0).min(1.0)
}

/// ln(1 + e^x), without overflow.
fn softplus(x: f64) -> f64 {
    x.max(0.0) + log1p(exp(-x.abs()))
}

/// The capacity of the binary-input AWGN channel in bits, and its dispersion. They are the mean and the variance
/// of the information density 1 - log2(1 + e^-LLR), where the LLR is Gaussian with twice its mean as variance.
fn capacity_and_dispersion(noise_variance: f64) -> (f64, f64) {
    // On a smooth Gaussian integrand, equal steps are exact to rounding.
    const STEP: f64 = 0.02;
    let mean = 2.0 / noise_variance;
    let samples = (-600..=600).map(|steps| f64::from(steps) * STEP).map(|z| {
        let llr = mean + sqrt(2.0 * mean) * z;
        (STEP * exp(-z * z / 2.0) / sqrt(TAU), 1.0 - softplus(-llr) / LN_2)
    });
    let capacity: f64 = samples.clone().map(|(weight, density)| weight * density).sum();
    (capacity, samples.map(|(weight, density)| weight * (density - capacity).powi(2)).sum())
}

/// The frame error rate of the best code with k bits in e, by Polyanskiy, Poor and Verdú, "Channel Coding Rate in
/// the Finite Blocklength Regime": Q((e C - k + log2(e) / 2) / √(e V)).
pub fn normal_approximation(e: usize, k: usize, ebn0: f64) -> f64 {
    let e = e as f64;
    let k = k as f64;
    let (capacity, dispersion) = capacity_and_dispersion(noise_variance(ebn0, k / e));
    erfc((e * capacity - k + log2(e) / 2.0) / sqrt(e * dispersion) / SQRT_2) / 2.0
}

/// In how many of the `lanes` the `decided` word is likelier than the one `sent`, so that a maximum-likelihood
/// decoder would fail too. That is so where, over the bits in which they differ, the LLRs side with it.
pub fn ml_errors<T: Sample>(sent: &[u64], decided: &[u64], llrs: &[Row<T>], lanes: u64) -> u64 {
    let mut support_for_sent = [0.0; FRAMES];
    for ((sent, decided), row) in sent.iter().zip(decided).zip(llrs) {
        for lane in lanes_of((sent ^ decided) & lanes) {
            let llr: f32 = row.0[lane].into();
            support_for_sent[lane] += if sent >> lane & 1 == 1 { -llr } else { llr };
        }
    }
    support_for_sent.iter().filter(|&&sum| sum < 0.0).count() as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From `bi-awgn/example_per.mat` of SPECTRE, the short packet communication toolbox.
    #[test]
    fn the_approximation_equals_a_published_curve() {
        for (ebn0, fer) in [(0.551_852, 1e-1), (1.135_634, 1e-3), (1.497_935, 1e-5), (1.776_059, 1e-7)] {
            assert!((normal_approximation(1000, 500, ebn0) / fer - 1.0).abs() < 0.01, "{ebn0}");
        }
    }

    #[test]
    fn a_hopeless_channel_and_a_clean_one_give_the_ends_of_the_scale() {
        assert_eq!([-30.0, 60.0].map(|ebn0| normal_approximation(128, 64, ebn0)), [1.0, 0.0]);
    }
}
