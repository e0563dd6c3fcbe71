//! The model's `leaf`, as a pipeline with one adder or comparator in each stage.

use itertools::Itertools;

use super::control::LeafKind;
use crate::circuit::{Expr, Module, choose, concat, constant, mux, signals};
use crate::rtl::blocks::adder_tree::pipelined_sum;
use crate::rtl::blocks::nodes::holds;
use crate::rtl::blocks::{hard, magnitude, sign};
use crate::schedule::LEAF_LEVEL;

/// The cycles from the LLRs to the bits: one to choose the terms, one for each level of the trees, and one to decide.
pub const LATENCY: usize = LEAF_LEVEL + 2;

/// The positions of the largest leaf that is not rate-1.
const SIZE: usize = 1 << LEAF_LEVEL;

signals! {
    pub struct Inputs {
        llrs: Vec<Expr>,
        kind: LeafKind,
        /// bit t: the leaf has more than 2^t positions
        is_larger_than: Expr,
    }

    pub struct Outputs {
        bits: Expr,
        /// a cycle after the bits
        penalty: Expr,
    }

    /// The weakest of some LLRs.
    struct Weakest {
        size: Expr,
        lane: Expr,
    }
}

/// The sum of the magnitudes for which `counts` holds.
fn sum(m: &mut Module, name: &str, llrs: &[Expr], counts: impl Fn(usize) -> Expr) -> Expr {
    let terms = m.delay(name, &(0..SIZE).map(|lane| magnitude(&llrs[lane]).when(&counts(lane))).collect_vec());
    pipelined_sum(m, name, terms, LEAF_LEVEL)
}

/// A knock-out in which the lower lane wins a tie. So a lane outside the leaf, which gets the largest
/// magnitude, never wins.
fn weakest(m: &mut Module, llrs: &[Expr], is_larger_than: &Expr) -> Weakest {
    let entrant = |lane: usize| {
        let size = magnitude(&llrs[lane]);
        Weakest { size: &size | (!holds(is_larger_than, lane)).repeat(size.width()), lane: constant(LEAF_LEVEL, lane) }
    };
    let entrants = m.delay("entrant", &(0..SIZE).map(entrant).collect_vec());
    let play_level = |remaining: Vec<Weakest>, level: usize| {
        let game = |(game, (low, high)): (usize, (&Weakest, &Weakest))| {
            choose(&m.wire(&format!("high_is_weaker_{level}_{game}"), &high.size.less(&low.size)), high, low)
        };
        let winners = remaining.iter().tuples().enumerate().map(game).collect_vec();
        m.delay(&format!("weakest_{level}"), &winners)
    };
    (1..=LEAF_LEVEL).fold(entrants, play_level).remove(0)
}

pub fn leaf(parent: &mut Module, inputs: Inputs) -> Outputs {
    let about = format!(
        "Decides a rate-1, rate-0, repetition or parity-check leaf, {LATENCY} cycles after its LLRs.\n\
         An LLR of 0 decides 1."
    );
    let (mut m, Inputs { llrs, kind, is_larger_than }) = parent.block("leaf", &about, inputs);
    let in_leaf = |lane: usize| holds(&is_larger_than, lane);
    let against_zeros = sum(&mut m, "negative", &llrs, |lane| sign(&llrs[lane]) & in_leaf(lane));
    let against_ones = sum(&mut m, "positive", &llrs, |lane| !sign(&llrs[lane]) & in_leaf(lane));
    let weakest = weakest(&mut m, &llrs, &is_larger_than);

    // The other signals are delayed to meet the trees' results. All bits of a rate-0 leaf or a repetition are alike.
    let is_uniform = &kind.is_rate_0 | &kind.is_repetition;
    let hard = m.delay("hard", &concat(llrs.iter().map(hard)).unless(&is_uniform));
    let checked = m.delay("checked", &concat((0..SIZE).map(in_leaf)).when(&kind.is_parity_check));
    let is_odd = m.delay_by("is_odd", LEAF_LEVEL, &(hard.slice(0, SIZE) & &checked).parity());
    let hard = m.delay_by("waiting", LEAF_LEVEL, &hard);
    let is_uniform = m.delay_by("is_uniform", LATENCY - 1, &is_uniform);
    let is_repetition = m.delay_by("is_repetition", LATENCY - 1, &kind.is_repetition);

    // A parity check of odd parity flips its weakest bit.
    let flips = concat((0..SIZE).map(|lane| weakest.lane.is(lane))).when(&is_odd).resize(llrs.len());
    let decided = m.delay("decided", &(&hard ^ &flips));
    let is_ones = m.delay("is_ones", &(!against_zeros.less(&against_ones) & &is_repetition));

    let paid = against_zeros.when(&is_uniform) | weakest.size.when(&is_odd).resize(against_zeros.width());
    let paid = m.delay("paid", &paid);
    let paid_for_ones = m.delay("paid_for_ones", &against_ones);
    let outputs = Outputs {
        bits: &decided | is_ones.repeat(SIZE).resize(llrs.len()),
        penalty: m.delay("leaf_penalty", &mux(&is_ones, &paid_for_ones, &paid)),
    };
    m.finish(outputs)
}
