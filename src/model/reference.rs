//! The floating-point reference: Figs. 1 and 2 of Kamenev, Kameneva, Kurmaev and Maevskiy,
//! "Permutation Decoding of Polar Codes", leaf by leaf. It shares nothing with the schedule.

use super::ranking::{Decision, Ranking};
use super::{Ensemble, doubt};

/// How the floating-point decoders combine two LLRs at a check node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CheckNode {
    /// sign(a) sign(b) min(|a|, |b|), as in the hardware.
    MinSum,
    /// 2 atanh(tanh(a/2) tanh(b/2)).
    Exact,
}

impl CheckNode {
    #[inline]
    pub(crate) fn f(self, a: f64, b: f64) -> f64 {
        let x = a.abs();
        let y = b.abs();
        let least = if x < y { x } else { y };
        let magnitude = match self {
            Self::MinSum => least,
            // tanh loses large values, and the logarithms lose small ones.
            Self::Exact if least < 1.0 => 2.0 * ((x / 2.0).tanh() * (y / 2.0).tanh()).atanh(),
            Self::Exact => least + (-x - y).exp().ln_1p() - (-(x - y).abs()).exp().ln_1p(),
        };
        magnitude.copysign(a * b)
    }
}

#[inline]
pub fn g(a: f64, b: f64, left: bool) -> f64 {
    if left { b - a } else { b + a }
}

/// Decodes one node into `bits` and returns its metric. `scratch` is as long as `llrs`.
fn sc(rule: CheckNode, llrs: &[f64], frozen: &[bool], bits: &mut [bool], scratch: &mut [f64]) -> f64 {
    if let [llr] = *llrs {
        bits[0] = !frozen[0] && llr <= 0.0;
        return if frozen[0] { llr.min(0.0) } else { 0.0 };
    }
    let half = llrs.len() / 2;
    let (a, b) = llrs.split_at(half);
    let (left, right) = bits.split_at_mut(half);
    let (child, scratch) = scratch.split_at_mut(half);

    (0..half).for_each(|i| child[i] = rule.f(a[i], b[i]));
    let left_metric = sc(rule, child, &frozen[..half], left, scratch);
    (0..half).for_each(|i| child[i] = g(a[i], b[i], left[i]));
    let right_metric = sc(rule, child, &frozen[half..], right, scratch);
    (0..half).for_each(|i| left[i] ^= right[i]);
    left_metric + right_metric
}

/// Decodes the n LLRs of the mother code, which are finite.
pub fn decode(ensemble: &Ensemble, rule: CheckNode, llrs: &[f64]) -> Decision {
    let mut bits = vec![false; llrs.len()];
    let mut scratch = vec![0.0; llrs.len()];
    let mut seen: Vec<Vec<bool>> = Vec::new();
    let mut metrics = Vec::new();
    let candidates = ensemble.members.iter().enumerate().map(|(number, member)| {
        let metric = sc(rule, &member.view(llrs.iter().copied()), member.frozen(), &mut bits, &mut scratch);
        let codeword = member.unpermute(&bits);
        // Members that reach one codeword are tied, whatever rounding says.
        let word = member.add_leader(codeword.clone());
        let metric = seen.iter().position(|other| *other == word).map_or(metric, |first| metrics[first]);
        seen.push(word);
        metrics.push(metric);
        Decision::new(&ensemble.code, codeword, metric, number)
    });
    let handicap = ensemble.handicaps().of(doubt::of(llrs.iter().copied(), ensemble.widths));
    Ranking::new(ensemble.stop, f64::from(handicap) * ensemble.widths.step).best_of(candidates)
}
