//! The Gaussian approximation of density evolution (Trifonov, "Efficient Design and Decoding of
//! Polar Codes"), in logarithms throughout because the probabilities underflow.
//!
//! The functions come from `libm`, so every platform builds the same code.

use libm::{erfc, exp, expm1, log, log1p, pow, sqrt};

use super::{Code, noise_variance};

/// Where the two pieces of the approximation of φ meet.
const KNEE: f64 = 0.867861;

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

/// φ⁻¹(1 - (1 - φ(mean))²).
fn check_node(mean: f64) -> f64 {
    let log_phi = log_phi(mean);
    let complement = -expm1(log_phi);
    mean_of(if complement < 0.5 { log1p(-complement * complement) } else { log_phi + log1p(complement) })
}

/// The mean LLR of each position under SC with all earlier bits right.
fn means(n: usize, ebn0: f64, rate: f64) -> Vec<f64> {
    let mut means = vec![2.0 / noise_variance(ebn0, rate)];
    while means.len() < n {
        means = means.iter().flat_map(|&mean| [check_node(mean), 2.0 * mean]).collect();
    }
    means
}

/// ln(-ln(1 - P)) for each position's error probability P. SC fails with probability
/// 1 - exp(-s), where s sums the exponentials of these costs over the information positions.
pub fn log_costs(n: usize, ebn0: f64, rate: f64) -> Vec<f64> {
    let log_cost = |mean: f64| {
        let x = sqrt(mean) / 2.0;
        if x < 25.0 {
            log(-log1p(-erfc(x) / 2.0))
        } else {
            -x * x - log(2.0 * x * sqrt(std::f64::consts::PI)) + log1p(-0.5 / (x * x))
        }
    };
    means(n, ebn0, rate).into_iter().map(log_cost).collect()
}

/// The Eb/N0 in dB at which SC fails on this share of a code's frames.
pub fn ebn0_at(code: &Code, error_rate: f64) -> f64 {
    let (mut low, mut high) = (-10.0, 20.0);
    while high - low > 0.05 {
        let middle = (low + high) / 2.0;
        let costs = log_costs(code.n(), middle, code.rate());
        let total: f64 = code.information().iter().map(|&i| exp(costs[i])).sum();
        *if -expm1(-total) > error_rate { &mut low } else { &mut high } = middle;
    }
    low
}

/// The costs relative to e^`reference`, kept within a range where sums of them stay finite.
pub fn relative_costs(log_costs: &[f64], reference: f64) -> Vec<f64> {
    log_costs.iter().map(|cost| exp((cost - reference).clamp(-690.0, 690.0))).collect()
}

/// The positions, least reliable first.
pub fn order(n: usize, ebn0: f64, rate: f64) -> Vec<usize> {
    let means = means(n, ebn0, rate);
    let mut order: Vec<_> = (0..n).collect();
    order.sort_by(|&a, &b| means[a].total_cmp(&means[b]));
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{freeze, nr};

    #[test]
    fn the_code_is_close_to_the_standards() {
        let ours = freeze(&order(1024, 2.5, 0.5), 512);
        let standard = freeze(&nr::order(1024), 512);
        assert!(ours.iter().zip(&standard).filter(|(a, b)| a != b).count() <= 16);
    }

    #[test]
    fn setting_an_index_bit_never_raises_the_cost_even_at_the_extremes() {
        for ebn0 in [-10.0, 2.0, 20.0] {
            let costs = log_costs(32768, ebn0, 0.5);
            for (i, &cost) in costs.iter().enumerate() {
                assert!(cost.is_finite());
                assert!((0..15).all(|bit| costs[i | 1 << bit] <= cost + 1e-12));
            }
        }
    }
}
