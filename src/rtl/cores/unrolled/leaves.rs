//! The model's `leaf` and `penalty` as steps of a pipeline.

use itertools::Itertools;

use super::timeline::{ADDER, Timed, Timeline};
use crate::circuit::{Expr, concat, mux, zeros};
use crate::rtl::blocks::adder_tree::add_pairs;
use crate::rtl::blocks::{hard, magnitude, sign};
use crate::schedule::Leaf;

/// The bits of a leaf of `size` LLRs, and its penalty.
pub fn leaf(line: &mut Timeline, kind: Leaf, llrs: &Timed, size: usize) -> (Timed, Timed) {
    let nothing = |width: usize| llrs.part("nothing", |_| zeros(width));
    match kind {
        Leaf::Rate1 => (hard_decisions(line, llrs, size), nothing(0)),
        Leaf::Rate0 => (nothing(size), against_zeros(line, llrs, size)),
        Leaf::Repetition => repetition(line, llrs, size),
        Leaf::ParityCheck => parity_check(line, llrs, size),
    }
}

fn hard_decisions(line: &mut Timeline, llrs: &Timed, size: usize) -> Timed {
    line.wire(&format!("{}_hard", llrs.name), 2, [llrs], |[llrs]| {
        concat(llrs.fields(llrs.width() / size).iter().map(hard))
    })
}

fn magnitudes(llrs: &Timed, size: usize) -> Timed {
    llrs.part(&format!("{}_sizes", llrs.name), |llrs| concat(llrs.fields(llrs.width() / size).iter().map(magnitude)))
}

/// All zeros cost the negative LLRs' magnitudes, and all ones cost the others'. The cheaper wins, and ones win a tie.
fn repetition(line: &mut Timeline, llrs: &Timed, size: usize) -> (Timed, Timed) {
    let name = &llrs.name;
    let zeros_cost = against_zeros(line, llrs, size);
    let total = sum(line, magnitudes(llrs, size), size);
    let ones_cost =
        line.wire(&format!("{name}_positive"), ADDER, [&total, &zeros_cost], |[total, zeros_cost]| total - zeros_cost);
    let bit_and_penalty =
        line.step(&format!("{name}_repeats"), ADDER + 1, [&ones_cost, &zeros_cost], |m, [ones_cost, zeros_cost]| {
            let is_zeros = m.wire(&format!("{name}_is_zeros"), &zeros_cost.less(&ones_cost));
            m.wire(&format!("{name}_repeats"), &concat([!&is_zeros, mux(&is_zeros, &zeros_cost, &ones_cost)]))
        });
    (
        bit_and_penalty.part(&format!("{name}_bit"), |bit_and_penalty| bit_and_penalty.bit(0).repeat(size)),
        bit_and_penalty.part(&format!("{name}_penalty"), |bit_and_penalty| bit_and_penalty.above(1)),
    )
}

/// At odd parity the weakest bit flips, and its magnitude is the penalty.
fn parity_check(line: &mut Timeline, llrs: &Timed, size: usize) -> (Timed, Timed) {
    let name = &llrs.name;
    let magnitude_bits = llrs.value.width() / size - 1;
    let hard = hard_decisions(line, llrs, size);
    let is_odd = line.wire(&format!("{name}_is_odd"), 2, [&hard], |[hard]| hard.parity());
    let weakest = weakest(line, magnitudes(llrs, size), size);
    let bits = line.wire(&format!("{name}_bits"), 2, [&hard, &is_odd, &weakest], |[hard, is_odd, weakest]| {
        concat((0..size).map(|lane| hard.bit(lane) ^ (&is_odd & weakest.above(magnitude_bits).is(lane))))
    });
    let penalty = |[is_odd, weakest]: [Expr; 2]| weakest.slice(0, magnitude_bits).when(&is_odd);
    (bits, line.wire(&format!("{name}_penalty"), 1, [&is_odd, &weakest], penalty))
}

/// The magnitudes of the negative LLRs, summed.
pub fn against_zeros(line: &mut Timeline, llrs: &Timed, size: usize) -> Timed {
    let negative = |llr: &Expr| magnitude(llr).when(&sign(llr));
    let terms = |[llrs]: [Expr; 1]| concat(llrs.fields(llrs.width() / size).iter().map(negative));
    let terms = line.wire(&format!("{}_negative", llrs.name), 1, [llrs], terms);
    sum(line, terms, size)
}

fn sum(line: &mut Timeline, terms: Timed, count: usize) -> Timed {
    let stem = terms.name.clone();
    (0..count.ilog2()).fold(terms, |terms, level| {
        let name = format!("{stem}_sum_{}", 2 << level);
        line.step(&name, ADDER, [&terms], |m, [terms]| {
            concat(add_pairs(m, &name, &terms.fields(terms.width() / (count >> level))))
        })
    })
}

/// The least magnitude, with its lane above it. Of equals the lowest lane wins.
fn weakest(line: &mut Timeline, sizes: Timed, count: usize) -> Timed {
    let stem = sizes.name.clone();
    let width = sizes.value.width() / count;
    (0..count.ilog2() as usize).fold(sizes, |entrants, level| {
        let name = format!("{stem}_weakest_{}", 2 << level);
        line.step(&name, ADDER + 1, [&entrants], |m, [entrants]| {
            let play = |(game, (low, high)): (usize, (Expr, Expr))| {
                let upper = m.wire(&format!("{name}_{game}_upper"), &high.slice(0, width).less(&low.slice(0, width)));
                concat([m.wire(&format!("{name}_{game}"), &mux(&upper, &high, &low)), upper])
            };
            concat(entrants.fields(width + level).into_iter().tuples().enumerate().map(play))
        })
    })
}
