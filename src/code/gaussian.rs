//! The Gaussian approximation of density evolution (Trifonov, "Efficient Design and Decoding of
//! Polar Codes"), in logarithms throughout because the probabilities underflow.
//!
//! The functions come from `libm`, so every platform builds the same code.

use itertools::Itertools;
use libm::{erfc, exp, expm1, log, log1p, pow, sqrt};

use super::matching::RateMatching;
use super::{Code, noise_variance};

/// Where the two pieces of the approximation of φ meet.
const KNEE: f64 = 0.867861;

/// The mean that stands for a shortened bit.
const KNOWN: f64 = 1e12;

fn log_phi(mean: f64) -> f64 {
    if mean < KNEE { mean * (0.0564 * mean - 0.4856) } else { 0.0218 - 0.4527 * pow(mean, 0.86) }
}

fn mean_of(log_phi_value: f64) -> f64 {
    if log_phi_value > log_phi(KNEE) {
        // The quadratic's smaller root, in the form that does not cancel near zero.
        -2.0 * log_phi_value / (0.4856 + sqrt(0.4856 * 0.4856 + 4.0 * 0.0564 * log_phi_value))
    } else {
        pow((0.0218 - log_phi_value) / 0.4527, 1.0 / 0.86)
    }
}

/// φ⁻¹(1 - (1 - φ(a)) (1 - φ(b))).
fn check_node(a: f64, b: f64) -> f64 {
    let weaker = log_phi(a.min(b));
    let stronger = log_phi(a.max(b));
    let weaker_complement = -expm1(weaker);
    let stronger_complement = -expm1(stronger);
    mean_of(match weaker_complement * stronger_complement < 0.25 {
        true => log1p(-weaker_complement * stronger_complement),
        false => weaker + log1p(weaker_complement * exp(stronger - weaker)),
    })
}

/// The mean LLR of each position under SC with all earlier bits right.
pub fn means(matching: &RateMatching, ebn0: f64, rate: f64) -> Vec<f64> {
    let mean = 2.0 / noise_variance(ebn0, rate);
    let mut means = matching.sums(std::iter::repeat(mean), KNOWN);
    evolve(&mut means);
    means
}

/// Turns the means of a node's LLRs into the means of its positions' LLRs, in place.
fn evolve(means: &mut [f64]) {
    if means.iter().all_equal() {
        // Then the means within each node below are equal too, so one mean for each node is enough.
        let mut distinct = vec![means[0]];
        while distinct.len() < means.len() {
            distinct = distinct.iter().flat_map(|&mean| [check_node(mean, mean), 2.0 * mean]).collect();
        }
        return means.copy_from_slice(&distinct);
    }
    let (low, high) = means.split_at_mut(means.len() / 2);
    for (a, b) in low.iter_mut().zip(&mut *high) {
        let sum = *a + *b;
        *a = check_node(*a, *b);
        *b = sum;
    }
    evolve(low);
    evolve(high);
}

/// ln(-ln(1 - P)) for each position's error probability P. SC fails with probability
/// 1 - exp(-s), where s sums the exponentials of these costs over the information positions.
pub fn log_costs(matching: &RateMatching, ebn0: f64, rate: f64) -> Vec<f64> {
    let log_cost = |mean: f64| {
        let x = sqrt(mean) / 2.0;
        if x < 25.0 {
            log(-log1p(-erfc(x) / 2.0))
        } else {
            -x * x - log(2.0 * x * sqrt(std::f64::consts::PI)) + log1p(-0.5 / (x * x))
        }
    };
    means(matching, ebn0, rate).into_iter().map(log_cost).collect()
}

/// The Eb/N0 in dB at which SC fails on this share of a code's frames.
pub fn ebn0_at(code: &Code, error_rate: f64) -> f64 {
    let costs_at = |ebn0| {
        let costs = log_costs(code.matching(), ebn0, code.rate());
        code.information().iter().map(|&position| costs[position]).collect()
    };
    bisect(error_rate, costs_at)
}

/// The Eb/N0 in dB at which SC fails on one frame in a hundred, if the best `dimension` of the usable positions are
/// open. A list is then at about one in some thousands.
pub fn working_point(matching: &RateMatching, is_usable: &[bool], dimension: usize, rate: f64) -> f64 {
    let costs_at = |ebn0| {
        let usable = log_costs(matching, ebn0, rate).into_iter().zip(is_usable).filter(|(_, is_usable)| **is_usable);
        usable.map(|(cost, _)| cost).sorted_by(f64::total_cmp).take(dimension).collect()
    };
    bisect(1e-2, costs_at)
}

/// The Eb/N0 at which positions with these `log_costs` make SC fail at an `error_rate`.
fn bisect(error_rate: f64, log_costs_at: impl Fn(f64) -> Vec<f64>) -> f64 {
    let mut low = -10.0;
    let mut high = 20.0;
    while high - low > 0.05 {
        let middle = (low + high) / 2.0;
        let total: f64 = log_costs_at(middle).into_iter().map(exp).sum();
        if -expm1(-total) > error_rate {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// The costs relative to e^`reference`, kept within a range where sums of them stay finite.
pub fn relative_costs(log_costs: &[f64], reference: f64) -> Vec<f64> {
    log_costs.iter().map(|cost| exp((cost - reference).clamp(-690.0, 690.0))).collect()
}

/// The positions, least reliable first.
pub fn order(matching: &RateMatching, ebn0: f64, rate: f64) -> Vec<usize> {
    let means = means(matching, ebn0, rate);
    let mut order: Vec<_> = (0..means.len()).collect();
    order.sort_by(|&a, &b| means[a].total_cmp(&means[b]));
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::matching::Mode;
    use crate::code::{freeze, nr};

    #[test]
    fn the_code_is_close_to_the_standards() {
        let ours = freeze(&order(&RateMatching::whole(1024), 2.5, 0.5), 512);
        let standard = freeze(&nr::order(1024), 512);
        assert!(ours.iter().zip(&standard).filter(|(a, b)| a != b).count() <= 16);
    }

    #[test]
    fn unsent_halves_leave_the_code_of_half_the_length() {
        let half = means(&RateMatching::whole(32), 2.0, 0.5);
        let punctured = means(&RateMatching::natural(64, 32, Mode::Puncturing), 2.0, 0.5);
        let shortened = means(&RateMatching::natural(64, 32, Mode::Shortening), 2.0, 0.5);
        assert!(punctured[..32].iter().all(|&mean| mean == 0.0) && punctured[32..] == half);
        assert!(shortened.iter().zip(half).all(|(ours, plain)| (ours / plain - 1.0).abs() < 1e-6));
    }

    #[test]
    fn setting_an_index_bit_never_raises_the_cost_even_at_the_extremes() {
        for ebn0 in [-10.0, 2.0, 20.0] {
            let costs = log_costs(&RateMatching::whole(32768), ebn0, 0.5);
            for (i, &cost) in costs.iter().enumerate() {
                assert!(cost.is_finite());
                assert!((0..15).all(|bit| costs[i | 1 << bit] <= cost + 1e-12));
            }
        }
    }
}
