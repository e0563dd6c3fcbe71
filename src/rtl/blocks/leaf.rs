//! The logic of the model's `leaf` for repetition and parity-check nodes.

use super::{magnitude, negate, sign};
use crate::circuit::{Expr, Module, concat, flag, mux};

/// The decision of a repetition leaf: whether the sum of the `active` LLRs is at most 0. The first
/// is always active.
///
/// The tree adds the negated LLRs in offset binary. Each but the first is a ones' complement plus a
/// carry, and every adder takes one of the carries in.
pub fn repetition(m: &mut Module, llrs: &[Expr], active: &[Expr]) -> Expr {
    let term = |(lane, llr): (usize, &Expr)| {
        let size = magnitude(llr);
        let positive = !sign(llr) & &active[lane];
        let digits = match lane {
            0 => concat([negate(&size, &positive), !(&positive & size.any())]),
            _ => concat([mux(&positive, &!&size, &size.when(&active[lane])), !&positive]),
        };
        (m.wire(&format!("negated_{lane}"), &digits), positive)
    };
    let mut terms: Vec<_> = llrs.iter().enumerate().map(term).collect();
    while terms.len() > 1 {
        let size = 2 * llrs.len() / terms.len();
        let add = |(node, pair): (usize, &[(Expr, Expr)])| {
            let width = pair[0].0.width() + 1;
            // A 1 beside the carry passes it up into the sum.
            let low = concat([flag(true), pair[0].0.resize(width)]);
            let high = concat([pair[1].1.clone(), pair[1].0.resize(width)]);
            (m.wire(&format!("sum_{size}_{node}"), &(&low + &high)).above(1), pair[0].1.clone())
        };
        terms = terms.chunks(2).enumerate().map(add).collect();
    }
    terms.first().map_or(flag(false), |(sum, _)| sum.top())
}

/// One bit for each LLR, set at the weakest of those that are `active`; of equals, the lowest. The active LLRs must be
/// the lowest ones, and whole pairs.
///
/// The weaker of each pair goes on, and those are all compared at once. That takes a third of the comparators that all
/// LLRs would, and is a level shorter than a knock-out.
pub fn weakest(m: &mut Module, llrs: &[Expr], active: &[Expr]) -> Expr {
    let mut takes_the_second = Vec::new();
    let mut sizes = Vec::new();
    for (number, pair) in llrs.chunks(2).enumerate() {
        let first = magnitude(&pair[0]);
        let second = magnitude(&pair[1]);
        let is_weaker = m.wire(&format!("second_is_weaker_{number}"), &second.less(&first));
        sizes.push(m.wire(&format!("least_{number}"), &mux(&is_weaker, &second, &first)));
        takes_the_second.push(is_weaker);
    }
    let mut wins: Vec<_> = active.iter().step_by(2).cloned().collect();
    for (high, size) in sizes.iter().enumerate() {
        for low in 0..high {
            let weaker = m.wire(&format!("weaker_{high}_{low}"), &size.less(&sizes[low]));
            wins[low] = &wins[low] & !(&weaker & &active[2 * high]);
            wins[high] = &wins[high] & &weaker;
        }
    }
    let bits = wins.iter().zip(takes_the_second).flat_map(|(wins, second)| [wins & !&second, wins & second]);
    m.wire("weakest", &concat(bits))
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::circuit::{Bench, constant, zeros};
    use crate::model::fixed_point::leaf;
    use crate::random::Random;
    use crate::rtl::testing::value;
    use crate::schedule::Leaf;

    #[test]
    fn repetition_and_the_weakest_llr_equal_the_model() {
        let mut bench = Bench::new(&vec![zeros(8 * 3), zeros(8)], |m, inputs| {
            let llrs = inputs[0].fields(3);
            let active = inputs[1].fields(1);
            vec![repetition(m, &llrs, &active), weakest(m, &llrs, &active)]
        });
        let mut random = Random::new(1);
        for _ in 0..5000 {
            let word = constant(24, random.below(1 << 24));
            let size = 2 << random.below(3);
            let llrs = word.fields(3)[..size].iter().map(value).collect_vec();
            let mut bits = vec![false; size];
            leaf(Leaf::Repetition, &llrs, &mut bits);
            let weakest = llrs.iter().position_min_by_key(|llr| llr.abs()).unwrap();
            assert_eq!(
                bench.cycle(&vec![word, constant(8, (1 << size) - 1)]),
                [flag(bits[0]), constant(8, 1 << weakest)]
            );
        }
    }
}
