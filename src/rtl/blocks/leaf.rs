//! The logic of the model's `leaf` for repetition and parity-check nodes.

use super::{magnitude, sign};
use crate::rtl::builder::{Expr, Module, concat, constant, mux};

/// The decisions of repetition leaves of 2, 4, ... of these LLRs: whether their sum is at most 0.
///
/// The tree adds the negated LLRs in offset binary. Each is a ones' complement plus a carry, and
/// every adder takes one of the carries in.
pub fn repetition(m: &mut Module, llrs: &[Expr]) -> Vec<Expr> {
    let term = |(lane, llr): (usize, &Expr)| {
        let digits = mux(&sign(llr), &magnitude(llr), &magnitude(llr).not());
        (m.wire(&format!("negated_{lane}"), &concat([digits, sign(llr)])), sign(llr).not())
    };
    let mut terms: Vec<_> = llrs.iter().enumerate().map(term).collect();
    let mut decisions = Vec::new();
    while terms.len() > 1 {
        let size = 2 << decisions.len();
        let add = |(node, pair): (usize, &[(Expr, Expr)])| {
            let width = pair[0].0.width() + 1;
            let low = concat([constant(1, 1), pair[0].0.resize(width)]);
            let high = concat([pair[0].1.clone(), pair[1].0.resize(width)]);
            (m.wire(&format!("sum_{size}_{node}"), &low.add(&high)).above(1), pair[1].1.clone())
        };
        terms = terms.chunks(2).enumerate().map(add).collect();
        let (sum, carry) = &terms[0];
        let one_short = magnitude(sum).not().is(0);
        decisions.push(m.wire(&format!("repeats_one_{size}"), &sum.top().or(&one_short.and(carry))));
    }
    decisions
}

/// One bit for each LLR, set at the weakest of those that are `active`; of equals, the lowest.
/// The active LLRs must be the lowest ones. All pairs are compared at once.
pub fn weakest(m: &mut Module, llrs: &[Expr], active: &[Expr]) -> Expr {
    let mut wins = active.to_vec();
    for (high, llr) in llrs.iter().enumerate() {
        for low in 0..high {
            let weaker = m.wire(&format!("weaker_{high}_{low}"), &magnitude(llr).less(&magnitude(&llrs[low])));
            wins[low] = wins[low].unless(&weaker.and(&active[high]));
            wins[high] = wins[high].and(&weaker);
        }
    }
    m.wire("weakest", &concat(wins))
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::model::fixed_point::leaf;
    use crate::random::Random;
    use crate::rtl::blocks::value;
    use crate::schedule::Leaf;

    #[test]
    fn repetition_and_the_weakest_llr_equal_the_model() {
        let mut m = Module::new("leaf", "");
        let llrs = m.input("llrs", 8 * 3).fields(3);
        let (repeated, flips) = (repetition(&mut m, &llrs), weakest(&mut m, &llrs, &vec![constant(1, 1); 8]));
        m.output("repeated", &concat(repeated));
        m.output("flips", &flips);
        let (block, mut random) = (m.finish(), Random::new(1));
        for _ in 0..5000 {
            let word = random.below(1 << 24) as u128;
            let (signals, llrs) =
                (block.evaluate(&[("llrs", word)]), (0..8).map(|i| value(word >> (3 * i), 3)).collect_vec());
            for level in 1..=3 {
                let mut bits = vec![false; 1 << level];
                leaf(Leaf::Repetition, &llrs[..1 << level], &mut bits);
                assert_eq!(signals["repeated"] >> (level - 1) & 1 == 1, bits[0]);
            }
            assert_eq!(signals["flips"], 1 << llrs.iter().position_min_by_key(|llr| llr.abs()).unwrap());
        }
    }
}
