//! The magnitude of the path metric: the sum of the model's `penalty`.
//!
//! The penalties of a cycle are in the total `latency` cycles later. No decision waits for them.

use super::FoldedPlan;
use super::decide::Penalties;
use super::step::Step;
use crate::circuit::{Expr, Module, mux, signals, zeros};
use crate::rtl::blocks::adder_tree::add_pairs;
use crate::rtl::blocks::{magnitude, sign};

const ADDERS_PER_CYCLE: usize = 3;

signals! {
    pub struct Inputs {
        /// the LLRs of a frozen half, while its sibling's g is made
        f_results: Vec<Expr>,
        leaf: Penalties,
        step: Step,
        /// holds the metric at 0 until the first penalties of a new member arrive
        clear_metric: Expr,
    }
}

/// The cycles from a penalty to the total: a register before the adder tree, the registers within it, and the total.
pub fn latency(plan: &FoldedPlan) -> usize {
    2 + plan.word_size_bits / ADDERS_PER_CYCLE
}

pub fn metric(parent: &mut Module, plan: &FoldedPlan, inputs: Inputs) -> Expr {
    let about = format!(
        "Sums the magnitudes of the LLRs that frozen halves and leaves go against, {} cycles behind them.",
        latency(plan)
    );
    let (mut m, Inputs { f_results, leaf, step, clear_metric }) = parent.block("path_metric", &about, inputs);
    let penalty =
        |lane: usize| m.delay(&format!("penalty_{lane}"), &lane_penalty(plan, lane, &f_results, &leaf, &step));
    let mut terms: Vec<_> = (0..plan.word_size()).map(penalty).collect();
    for level in 1..=plan.word_size_bits {
        terms = add_pairs(&mut m, &format!("sum_{level}"), &terms);
        if level % ADDERS_PER_CYCLE == 0 {
            terms = m.delay(&format!("sums_{level}"), &terms);
        }
    }
    let total = m.register("total", plan.metric_bits());
    m.next(&total, &(&total + terms[0].resize(total.width())).unless(&clear_metric));
    m.finish(total)
}

/// What one lane pays in this cycle. A frozen half is zeros, so it pays for its negative LLRs.
fn lane_penalty(plan: &FoldedPlan, lane: usize, f_results: &[Expr], leaf: &Penalties, step: &Step) -> Expr {
    // Each source gives a magnitude, and whether it is to be paid. Not every lane has both sources.
    let from_frozen_half = f_results.get(lane).map(|f| (magnitude(f), sign(f) & &step.is_g_frozen & step.holds(lane)));
    let from_leaf = leaf.sizes.get(lane).map(|size| (size.clone(), leaf.is_against.bit(lane)));
    match (from_frozen_half, from_leaf) {
        (Some((frozen_size, frozen_pays)), Some((leaf_size, leaf_pays))) => {
            mux(&step.is_g_frozen, &frozen_size, &leaf_size).when(&(&frozen_pays | &leaf_pays))
        }
        (Some((size, pays)), None) | (None, Some((size, pays))) => size.when(&pays),
        (None, None) => zeros(plan.widths().internal - 1),
    }
}
