//! The leaves: the model's `leaf`.
//!
//! The block registers each word of results, and decides it in the next cycle. With no leaf kind chosen,
//! the bits are the hard decisions of a rate-1 leaf. A repetition's sum and a parity check's weakest bit take
//! the whole cycle. So their bits leave as zeros and as hard decisions, and a correction follows in the next.

use itertools::Itertools;

use super::FoldedPlan;
use super::step::Step;
use crate::circuit::{Expr, Module, concat, flag, mux, signals};
use crate::rtl::blocks::{hard, leaf, magnitude, sign};
use crate::schedule::{LEAF_LEVEL, Leaf};

signals! {
    pub struct Inputs {
        /// the lanes' LLRs, which may turn out to be a leaf's
        results: Expr,
        step: Step,
    }

    pub struct Outputs {
        decision: Decision,
        /// a cycle after the bits
        penalties: Penalties,
    }

    pub struct Decision {
        /// the bits for the results of the last cycle
        bits: Expr,
        /// what must be added to the last leaf's bits, repeated to fill a word
        correction: Expr,
    }

    pub struct Penalties {
        /// the magnitudes of a node's LLRs
        sizes: Vec<Expr>,
        /// for each of them, whether the node's bit goes against it
        is_against: Expr,
    }
}

pub fn decide(parent: &mut Module, plan: &FoldedPlan, inputs: Inputs) -> Outputs {
    let about = "Decides a rate-1, rate-0, repetition or parity-check leaf in the cycle after its LLRs.\n\
                 An LLR of 0 decides 1.";
    let (mut m, Inputs { results, step }) = parent.block("decide", about, inputs);
    // The largest leaf of each kind that the programs have, in lanes.
    let lanes_of = |kind: Leaf| plan.largest(kind).map_or(0, |level| 1 << level);
    let rate_0_lanes = lanes_of(Leaf::Rate0);
    let repetition_lanes = lanes_of(Leaf::Repetition);
    let parity_lanes = lanes_of(Leaf::ParityCheck);
    let penalised_lanes = rate_0_lanes.max(repetition_lanes).max(parity_lanes);

    // Fewer than eight lanes make a leaf's LLRs in several parts.
    let parts =
        (0..plan.word_size() / plan.lanes()).map(|part| m.hold(&format!("llrs_{part}"), &step.part.is(part), &results));
    let llrs = concat(parts).fields(plan.widths().internal);
    let in_leaf = (0..plan.word_size()).map(|lane| step.holds(lane)).collect_vec();
    let hard = m.wire("hard", &concat(llrs.iter().map(hard)));

    // A parity check of odd parity flips its weakest bit.
    let parity = (0..parity_lanes).fold(flag(false), |parity, lane| parity ^ (hard.bit(lane) & &in_leaf[lane]));
    let is_odd = m.wire("is_odd", &(&parity & &step.is_parity_check));
    let weakest = leaf::weakest(&mut m, &llrs[..parity_lanes], &in_leaf[..parity_lanes]).resize(penalised_lanes);
    let flips = m.wire("flips", &weakest.when(&is_odd));

    // All bits of a rate-0 leaf or a repetition are alike.
    let is_uniform = m.wire("is_uniform", &(&step.is_rate_0 | &step.is_repetition));
    let repeated_bit = leaf::repetition(&mut m, &llrs[..repetition_lanes], &in_leaf);
    let is_ones = m.wire("is_ones", &(&repeated_bit & &step.is_repetition));

    let is_inverted = m.hold("is_inverted", &step.is_leaf, &is_ones);

    let uniform_lanes = concat(in_leaf[..penalised_lanes].iter().cloned()).when(&is_uniform);
    let uniform_lanes = m.delay("uniform_lanes", &uniform_lanes);
    let paid_llrs = m.delay("paid_llrs", &llrs[..penalised_lanes].to_vec());
    let against_the_bit = concat(paid_llrs.iter().map(|llr| sign(llr) ^ &is_inverted));
    let is_against = (against_the_bit & uniform_lanes) | m.delay("flipped", &flips);

    let decided = m.wire("decided", &hard.slice(0, penalised_lanes).unless(&is_uniform));
    let flips = held_flips(&mut m, plan, &step, &flips.slice(0, parity_lanes));
    m.finish(Outputs {
        decision: Decision {
            bits: concat([decided, hard.above(penalised_lanes)]),
            correction: flips | is_inverted.repeat(plan.word_size()),
        },
        penalties: Penalties { sizes: paid_llrs.iter().map(magnitude).collect(), is_against },
    })
}

/// The `flips` of the last leaf, repeated to fill a word. A parity check has four positions or eight.
fn held_flips(m: &mut Module, plan: &FoldedPlan, step: &Step, flips: &Expr) -> Expr {
    const HALF: usize = 1 << (LEAF_LEVEL - 1);
    let low = flips.resize(HALF);
    let high = if flips.width() > HALF { mux(&step.holds(HALF), &flips.above(HALF), &low) } else { low.clone() };
    m.hold("held_flips", &step.is_leaf, &concat([low, high])).repeat(plan.word_size() >> LEAF_LEVEL)
}
