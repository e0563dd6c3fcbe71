//! The two bounds between which the best code of some lengths lies, for BPSK over AWGN.
//!
//! Each is the tail of a sum over the e symbols, which the saddle-point method gives to a few percent. See Font-Segura,
//! Vazquez-Vilar, Martinez, Guillén i Fàbregas and Lancho, "Saddlepoint Approximations of Lower and Upper Bounds to the
//! Error Probability in Channel Coding".

use std::f64::consts::{LN_2, SQRT_2, TAU};
use std::ops::RangeInclusive;

use libm::{erfc, exp, log, sqrt};

use super::softplus;

/// Below this noise variance, the sums are no longer near their tilted Gaussians. It is an Es/N0 of 14 dB.
pub const LEAST_VARIANCE: f64 = 0.02;

/// Gallager's ρ. Beyond these, the error rate is 1, or the sum's share in it is nil.
const TILTS: RangeInclusive<f64> = -0.75..=16.0;

/// The channel's output for a sent 0 at equal steps, which are exact to rounding on a smooth Gaussian integrand.
pub struct Outputs {
    /// The probability of each output, and its LLR.
    samples: Vec<(f64, f64)>,
    e: f64,
    /// The code rate, in nats.
    rate: f64,
}

impl Outputs {
    pub fn new(e: usize, k: usize, variance: f64) -> Self {
        const STEPS: i32 = 1000;
        let step = (1.0 + 12.0 * sqrt(variance)) / f64::from(STEPS);
        let density = |y: f64| exp(-(y - 1.0).powi(2) / (2.0 * variance)) / sqrt(TAU * variance);
        let outputs = (-STEPS..=STEPS).map(|steps| f64::from(steps) * step);
        let samples = outputs.map(|y| (step * density(y), 2.0 * y / variance)).collect();
        Self { samples, e: e as f64, rate: LN_2 * k as f64 / e as f64 }
    }

    /// The logarithm of the mean of e^`exponent`, and the mean of `value` under that weight. Both take the LLR.
    fn tilted(&self, exponent: impl Fn(f64) -> f64, value: impl Fn(f64) -> f64) -> (f64, f64) {
        let weighted = self.samples.iter().map(|&(probability, llr)| (probability * exp(exponent(llr)), value(llr)));
        let (total, sum) =
            weighted.fold((0.0, 0.0), |(total, sum), (weight, value)| (total + weight, sum + weight * value));
        (log(total), sum / total)
    }

    /// Gallager's E0(ρ).
    fn gallager(&self, rho: f64) -> f64 {
        -self.tilted(|llr| log_mixture(rho, llr), |_| 0.0).0
    }

    /// The ρ at which the slope of E0 is `rate`, and minus its curvature there.
    fn saddle(&self, rate: f64) -> (f64, f64) {
        const H: f64 = 1e-3;
        let rho = bisect(TILTS, |rho| self.gallager(rho + H) - self.gallager(rho - H) > 2.0 * H * rate);
        let curvature = (self.gallager(rho + H) - 2.0 * self.gallager(rho) + self.gallager(rho - H)) / (H * H);
        (rho, (-curvature).max(0.0))
    }

    /// A random word beats the one that was sent less often than Chernoff's bound says, by a factor of about
    /// (1 + ρ) / √(2π e ω), where ω is a variance under the tilt ρ. This is the rate that makes up for it.
    fn effective_rate(&self, rho: f64) -> f64 {
        let spread = |llr: f64| (llr / (2.0 * libm::cosh(llr / (2.0 + 2.0 * rho)))).powi(2);
        let (_, omega) = self.tilted(|llr| log_mixture(rho, llr), spread);
        // Without noise the variance goes to 0, and ties are all that is left.
        self.rate + log((1.0 + rho) / sqrt(TAU * self.e * omega)).min(0.0) / self.e
    }

    /// The random-coding union bound: some code has at most this frame error rate.
    pub fn rcu(&self) -> f64 {
        let rate = self.effective_rate(self.saddle(self.rate).0.clamp(0.0, 1.0));
        let (rho, variance) = self.saddle(rate);
        let gallager = |rho: f64| exp(self.e * (rho * rate - self.gallager(rho))) / sqrt(1.0 + rho);
        let psi = |tilt: f64| scaled_tail(tilt.abs() * sqrt(self.e * variance)).copysign(tilt);
        let poles = if rho < 0.0 {
            1.0
        } else if rho > 1.0 {
            gallager(1.0)
        } else {
            0.0
        };
        let is_at_an_end = rho < TILTS.start() + 1e-3 || rho > TILTS.end() - 1e-3;
        let at_the_saddle = if is_at_an_end { 0.0 } else { gallager(rho) * (psi(rho) + psi(1.0 - rho)) };
        // Another message may have drawn the very same word.
        (poles + at_the_saddle).clamp(exp(self.e * (self.rate - LN_2)), 1.0)
    }

    /// The meta-converse: no code has a lower frame error rate.
    pub fn converse(&self) -> f64 {
        self.converse_against(self.saddle(self.rate).0.max(0.0))
    }

    /// A decoder is a test that tells the channel from an output Q that ignores the input, and that takes Q for the channel
    /// once in 2^k. So it misses the channel at least as often as the best such test. Any Q will do: this is Gallager's
    /// tilted one, which for ρ = 0 is the channel's own output.
    fn converse_against(&self, rho: f64) -> f64 {
        let gallager = self.gallager(rho);
        let log_ratio = |llr: f64| log_mixture(rho, llr) + gallager;
        // For the threshold whose saddle point is t: how many deviations it lies out under the channel, and under Q.
        let deviations = |t: f64| {
            let (kappa, mean) = self.tilted(|llr| t * log_ratio(llr), log_ratio);
            let (_, variance) = self.tilted(|llr| t * log_ratio(llr), |llr| (log_ratio(llr) - mean).powi(2));
            let out = |tilt: f64| deviations(self.e * (tilt * mean - kappa), tilt * sqrt(self.e * variance));
            (out(t), -out(t - 1.0))
        };
        // The less a symbol tells, the steeper the tilt that moves the sum.
        let steepest = 4.0 / sqrt(self.gallager(1.0));
        let is_rare_enough = |t: f64| log_tail(deviations(t).1) < -self.e * self.rate;
        // At a high rate and SNR, the approximate tail is not monotonic where the tilt is too weak to make the sum Gaussian.
        // So the search comes down from 1 in steps.
        const STEP: f64 = 1.0 / 64.0;
        let first = (1..64).rev().map(|steps| f64::from(steps) * STEP).find(|&t| is_rare_enough(t));
        let t = bisect(first.map_or(-steepest..=STEP, |t| t..=t + STEP), is_rare_enough);
        exp(log_tail(deviations(t).0))
    }
}

/// ln of ((W(y|0)^s + W(y|1)^s) / 2)^(1 + ρ) / W(y|0), with s = 1 / (1 + ρ).
fn log_mixture(rho: f64, llr: f64) -> f64 {
    (1.0 + rho) * (softplus(-llr / (1.0 + rho)) - LN_2)
}

/// Barndorff-Nielsen's r*: where a Gaussian has the tail that a sum has, from the sum's Chernoff `exponent`, and its
/// `tilt` times its deviation.
fn deviations(exponent: f64, tilt: f64) -> f64 {
    let root = sqrt(2.0 * exponent.max(0.0)).copysign(tilt);
    if root.abs() < 1e-3 || tilt == 0.0 { root } else { root + log(tilt / root) / root }
}

/// Q(z) e^(z²/2), for z from 0.
fn scaled_tail(z: f64) -> f64 {
    if z < 30.0 { erfc(z / SQRT_2) / 2.0 * exp(z * z / 2.0) } else { (1.0 - 1.0 / (z * z)) / (z * sqrt(TAU)) }
}

/// ln Q(z).
fn log_tail(z: f64) -> f64 {
    if z < 0.0 { log(erfc(z / SQRT_2) / 2.0) } else { log(scaled_tail(z)) - z * z / 2.0 }
}

/// Where `is_below` turns false.
fn bisect(range: RangeInclusive<f64>, is_below: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = range.into_inner();
    for _ in 0..32 {
        let middle = (low + high) / 2.0;
        if is_below(middle) { low = middle } else { high = middle }
    }
    (low + high) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::noise_variance;

    fn at(e: usize, k: usize, ebn0: f64) -> Outputs {
        Outputs::new(e, k, noise_variance(ebn0, k as f64 / e as f64))
    }

    fn assert_near(computed: f64, published: f64, tolerance: f64) {
        assert!((computed / published - 1.0).abs() < tolerance, "{computed:e} against {published:e}");
    }

    /// From the data of Yang, Liang, Pan and Wesel, "CRC-Aided List Decoding of Convolutional Codes in the Short
    /// Blocklength Regime". Their RCU bound is a coarser approximation, and their converse a weaker form.
    #[test]
    fn both_bounds_lie_within_a_sixth_of_a_db_of_the_published_ones_for_128_64() {
        let published = [
            (1.0, 1.448e-1, 7.69e-2),
            (2.0, 8.504e-3, 3.371e-3),
            (3.0, 8.712e-5, 1.913e-5),
            (3.5, 4.052e-6, 5.379e-7),
            (4.0, 1.146e-7, 6.84e-9),
            (5.0, 6.50e-11, 6.3e-14),
        ];
        for (ebn0, rcu, converse) in published {
            let before = at(128, 64, ebn0 - 0.16);
            let on_it = at(128, 64, ebn0);
            let behind = at(128, 64, ebn0 + 0.16);
            assert!((behind.rcu()..before.rcu()).contains(&rcu), "{ebn0} dB");
            assert!((behind.converse()..on_it.converse()).contains(&converse), "{ebn0} dB");
        }
    }

    /// The means of the bound's own expression over 20,000 received words, by importance sampling. Each is good to
    /// 2%.
    #[test]
    fn the_rcu_bound_equals_its_sampled_mean() {
        for (ebn0, sampled) in [(1.0, 1.085e-1), (2.0, 7.83e-3), (3.0, 9.57e-5), (4.0, 1.525e-7), (5.0, 6.45e-11)] {
            assert_near(at(128, 64, ebn0).rcu(), sampled, 0.06);
        }
    }

    /// From `bi-awgn/example_per.mat` of SPECTRE, which tests against the channel's own output.
    #[test]
    fn the_untilted_converse_equals_a_published_curve_and_the_tilted_one_is_tighter() {
        for (ebn0, fer) in [(1.094_989, 1e-3), (1.437_003, 1e-5), (1.697_784, 1e-7)] {
            assert_near(at(1000, 500, ebn0).converse_against(0.0), fer, 0.05);
            assert!(at(1000, 500, ebn0).converse() > fer);
        }
    }

    #[test]
    fn the_converse_lies_below_the_rcu_bound_and_both_fall() {
        for (e, k) in [(16, 1), (32, 16), (32, 31), (64, 63), (128, 120), (128, 128), (864, 32), (32768, 16384)] {
            let ratios = (-30..=30).step_by(2).map(f64::from);
            let curve = ratios.filter(|&ebn0| noise_variance(ebn0, k as f64 / e as f64) >= LEAST_VARIANCE);
            let mut before = (1.0, 1.0);
            for ebn0 in curve {
                let converse = at(e, k, ebn0).converse();
                let rcu = at(e, k, ebn0).rcu();
                assert!(
                    converse <= rcu * 1.01 && converse <= before.0 && rcu <= before.1 * 1.02,
                    "({e},{k}) at {ebn0}: {converse} {rcu}"
                );
                before = (converse, rcu);
            }
        }
    }
}
