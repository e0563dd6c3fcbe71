//! The magnitude of the path metric: the sum of the model's `penalty`.
//!
//! The penalties of a cycle are in the total `latency` cycles later. No decision waits for them.

use super::FoldedPlan;
use super::decide::Penalties;
use super::element::FrozenLlr;
use super::step::Step;
use crate::circuit::{Expr, Module, concat, signals, zeros};
use crate::rtl::blocks::adder_tree::add_pairs;

/// The choice of what each lane pays counts as one of these.
const ADDERS_PER_CYCLE: usize = 3;

signals! {
    pub struct Inputs {
        /// the LLRs of a frozen half, while its sibling's g is made
        frozen_half: Vec<FrozenLlr>,
        /// a cycle after the leaf is decided
        leaf: Penalties,
        step: Step,
        /// holds the metric at 0 until the first penalties of a new member arrive
        clear_metric: Expr,
    }
}

/// The cycles from a penalty to the total: a register before the adder tree, the registers within it, and the total.
pub fn latency(plan: &FoldedPlan) -> usize {
    2 + (plan.word_size_bits + 1) / ADDERS_PER_CYCLE
}

pub fn metric(parent: &mut Module, plan: &FoldedPlan, inputs: Inputs) -> Expr {
    let about = format!(
        "Sums the magnitudes of the LLRs that frozen halves and leaves go against, {} cycles behind them.",
        latency(plan)
    );
    let (mut m, Inputs { frozen_half, leaf, step, clear_metric }) = parent.block("path_metric", &about, inputs);
    let frozen_half = frozen_penalties(&mut m, &frozen_half, &step);
    let width = plan.widths().internal - 1;
    // A frozen half and a leaf never pay in the same cycle.
    let penalty =
        |lane: usize| m.wire(&format!("penalty_{lane}"), &(frozen_half.paid(lane, width) | leaf.paid(lane, width)));
    let mut terms: Vec<_> = (0..plan.word_size()).map(penalty).collect();
    for level in 1..=plan.word_size_bits {
        terms = add_pairs(&mut m, &format!("sum_{level}"), &terms);
        if (level + 1) % ADDERS_PER_CYCLE == 0 {
            terms = m.delay(&format!("sums_{level}"), &terms);
        }
    }
    let total = m.register("total", plan.metric_bits());
    m.next(&total, &(&total + terms[0].resize(total.width())).unless(&clear_metric));
    m.finish(total)
}

/// A cycle later. A frozen half is zeros, so it pays for its negative LLRs.
fn frozen_penalties(m: &mut Module, llrs: &[FrozenLlr], step: &Step) -> Penalties {
    let pays = |(lane, llr): (usize, &FrozenLlr)| &llr.is_negative & &step.is_g_frozen & step.holds(lane);
    let size = |(lane, llr): (usize, &FrozenLlr)| !m.delay(&format!("inverted_size_{lane}"), &llr.inverted_size);
    let sizes = llrs.iter().enumerate().map(size).collect();
    Penalties { sizes, is_against: m.delay("is_against_zeros", &concat(llrs.iter().enumerate().map(pays))) }
}

impl Penalties {
    /// What a lane pays, in `width` bits. Not every lane has a penalty.
    fn paid(&self, lane: usize, width: usize) -> Expr {
        self.sizes.get(lane).map_or(zeros(width), |size| size.when(&self.is_against.bit(lane)))
    }
}
