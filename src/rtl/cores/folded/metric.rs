//! The magnitude of the path metric: the sum of the model's `penalty`.
//!
//! The penalties of a cycle are in the total `latency` cycles later. No decision waits for them.

use super::Plan;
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

/// A register before the adder tree, those within it, and the total.
pub fn latency(plan: &Plan) -> usize {
    2 + plan.word_size_bits / ADDERS_PER_CYCLE
}

pub fn metric(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Expr {
    let about = format!(
        "Sums the magnitudes of the LLRs that frozen halves and leaves go against, {} cycles behind them.",
        latency(plan)
    );
    let (mut m, Inputs { f_results, leaf, step, clear_metric }) = parent.block("path_metric", &about, inputs);
    // A lane's magnitude, and whether it counts. A frozen half is zeros, so it pays for negative LLRs.
    let penalty = |lane: usize| {
        let of_frozen = f_results.get(lane).map(|f| (magnitude(f), sign(f) & &step.is_g_frozen & step.holds(lane)));
        let of_leaf = leaf.sizes.get(lane).map(|size| (size.clone(), leaf.is_against.bit(lane)));
        let penalty = match (of_frozen, of_leaf) {
            (Some(frozen), Some(leaf)) => mux(&step.is_g_frozen, &frozen.0, &leaf.0).when(&(&frozen.1 | &leaf.1)),
            (Some((size, counts)), None) | (None, Some((size, counts))) => size.when(&counts),
            (None, None) => zeros(plan.widths().internal - 1),
        };
        m.delay(&format!("penalty_{lane}"), &penalty)
    };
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
