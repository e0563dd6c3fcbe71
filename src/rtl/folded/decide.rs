//! The leaves: the model's `leaf`.
//!
//! It registers each word of results, and decides it in the next cycle. With no leaf kind chosen,
//! the bits are the hard decisions of a rate-1 leaf. A repetition's sum takes the whole cycle, so its
//! bits leave as zeros, and `inverted` says from the next cycle on whether they are ones.

use std::rc::Rc;

use itertools::Itertools;

use super::Plan;
use crate::rtl::blocks::{hard, leaf, magnitude, sign};
use crate::rtl::builder::{Definition, Expr, Module, concat, constant, zeros};
use crate::schedule::Leaf;

/// Whether a lane lies within the current node. Bit t of `exceeds` says that its level is above t.
pub fn is_active(exceeds: &Expr, lane: usize) -> Expr {
    lane.checked_ilog2().map_or(constant(1, 1), |level| exceeds.bit(level as usize))
}

fn size(plan: &Plan, leaf: Leaf) -> usize {
    plan.largest(leaf).map_or(0, |level| 1 << level)
}

/// The lanes in which a leaf can go against an LLR.
pub fn penalised_lanes(plan: &Plan) -> usize {
    size(plan, Leaf::Rate0).max(size(plan, Leaf::Repetition)).max(size(plan, Leaf::ParityCheck))
}

pub fn decide(plan: &Plan) -> Rc<Definition> {
    let mut m =
        Module::new("decide", "Decides rate-1, rate-0, repetition and parity-check leaves. An LLR of 0 decides 1.");
    let width = plan.widths().internal;
    let results = m.input("results", plan.lanes() * width);
    let (chunk, exceeds) = (m.input("chunk", plan.span_bits - plan.lane_bits), m.input("exceeds", plan.span_bits));
    let [is_rate_0, is_repetition, is_parity_check] =
        ["is_rate_0", "is_repetition", "is_parity_check"].map(|name| m.input(name, 1));

    let chunks =
        (0..plan.span() / plan.lanes()).map(|index| m.hold(&format!("llrs_{index}"), &chunk.is(index), &results));
    let llrs = concat(chunks).fields(width);
    let active = (0..plan.span()).map(|lane| is_active(&exceeds, lane)).collect_vec();
    let hard = m.wire("hard", &concat(llrs.iter().map(hard)));

    let checked = size(plan, Leaf::ParityCheck);
    let parity = (0..checked).fold(zeros(1), |parity, lane| parity.xor(&hard.bit(lane).and(&active[lane])));
    let odd = m.wire("odd", &parity.and(&is_parity_check));
    let weakest = leaf::weakest(&mut m, &llrs[..checked], &active[..checked]).resize(plan.span());

    let repeated = leaf::repetition(&mut m, &llrs[..size(plan, Leaf::Repetition)], &active);
    let (repeated, is_leaf) = (m.wire("repeated", &repeated.and(&is_repetition)), m.input("is_leaf", 1));
    let inverted = m.hold("inverted", &is_leaf, &repeated);

    let small = penalised_lanes(plan);
    let uniform = m.wire("uniform", &is_rate_0.or(&is_repetition));
    let flips = m.wire("flips", &weakest.slice(0, small).when(&odd));
    let decided = m.wire("decided", &hard.slice(0, small).xor(&flips).unless(&uniform));
    let against = |lane: usize| repeated.xor(&sign(&llrs[lane])).and(&active[lane].and(&uniform)).or(&flips.bit(lane));

    m.output("inverted", &inverted);
    m.output("leaf_against", &concat((0..small).map(against)));
    m.output("leaf_sizes", &concat(llrs[..small].iter().map(magnitude)));
    m.output("leaf_bits", &concat([decided, hard.above(small)]));
    m.finish()
}
