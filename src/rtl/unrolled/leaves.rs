//! The model's `leaf` and `penalty` as steps of a pipeline.

use itertools::Itertools;

use super::timeline::{ADDER, Timed, Timeline};
use crate::rtl::blocks::adder_tree::add_pairs;
use crate::rtl::blocks::{hard, magnitude, sign};
use crate::rtl::builder::{Expr, concat, mux, zeros};
use crate::schedule::Leaf;

/// The bits of a leaf of `size` LLRs, and its penalty.
pub fn leaf(line: &mut Timeline, kind: Leaf, llrs: &Timed, size: usize) -> (Timed, Timed) {
    let (name, width) = (&llrs.name, llrs.value.width() / size);
    let nothing = |width: usize| llrs.part("nothing", |_| zeros(width));
    let each = |llrs: &Expr, of: fn(&Expr) -> Expr| concat(llrs.fields(width).iter().map(of));
    let sizes = llrs.part(&format!("{name}_sizes"), |llrs| each(llrs, magnitude));
    let mut decide = || line.wire(&format!("{name}_hard"), 2, [llrs], |[llrs]| each(&llrs, hard));
    match kind {
        Leaf::Rate1 => (decide(), nothing(0)),
        Leaf::Rate0 => (nothing(size), against_zeros(line, llrs, size)),
        Leaf::Repetition => {
            let (negative, all) = (against_zeros(line, llrs, size), sum(line, sizes, size));
            let positive =
                line.wire(&format!("{name}_positive"), ADDER, [&all, &negative], |[all, negative]| all.sub(&negative));
            let both =
                line.step(&format!("{name}_repeats"), ADDER + 1, [&positive, &negative], |m, [positive, negative]| {
                    let zero = m.wire(&format!("{name}_repeats_zero"), &negative.less(&positive));
                    m.wire(&format!("{name}_repeats"), &concat([zero.not(), mux(&zero, &negative, &positive)]))
                });
            let bits = both.part(&format!("{name}_bit"), |both| concat(vec![both.bit(0); size]));
            (bits, both.part(&format!("{name}_penalty"), |both| both.above(1)))
        }
        Leaf::ParityCheck => {
            let hard = decide();
            let odd = line.wire(&format!("{name}_odd"), 2, [&hard], |[hard]| hard.parity());
            let weakest = weakest(line, sizes, size);
            let bits = line.wire(&format!("{name}_bits"), 2, [&hard, &odd, &weakest], |[hard, odd, weakest]| {
                concat((0..size).map(|lane| hard.bit(lane).xor(&odd.and(&weakest.above(width - 1).is(lane)))))
            });
            let penalty = |[odd, weakest]: [Expr; 2]| weakest.slice(0, width - 1).when(&odd);
            (bits, line.wire(&format!("{name}_penalty"), 1, [&odd, &weakest], penalty))
        }
    }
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
    let (stem, width) = (sizes.name.clone(), sizes.value.width() / count);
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
