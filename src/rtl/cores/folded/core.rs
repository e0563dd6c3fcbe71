//! One Fast-SSC core: the model's `run`.
//!
//! ```text
//!              +-------------------- results ---------------------+
//!              v                                                  |
//! channel -> llr_memory -- operands --> lanes (f or g) -----------+
//!                                        ^    | f                 v
//!                                   left |    +--> path_metric <- decide
//!                                        |                        | bits
//!                      codeword <-- partial_sums <----------------+
//! ```
//!
//! An f or g makes one word of LLRs a cycle. A leaf is decided in the cycle after its LLRs, and the
//! next g follows at once. The core has no control of its own: a sequencer steers every cycle.

use super::element::{self, FrozenLlr, element};
use super::step::{Operands, Step};
use super::{FoldedPlan, decide, llr_memory, metric, partial_sums};
use crate::circuit::{Expr, Module, concat, signals};

signals! {
    pub struct Inputs {
        /// the root's LLRs for the next cycle
        channel: Operands,
        step: Step,
        /// addresses and selects for the LLR memory
        llrs: llr_memory::Control,
        /// and for the partial sums
        sums: partial_sums::Control,
        /// holds the metric at 0 until the first penalties of a new member arrive
        clear_metric: Expr,
    }

    pub struct Outputs {
        /// the partial sums read in the last cycle; during read-out, a word of the codeword
        codeword: Expr,
        /// the magnitude of the path metric so far
        metric: Expr,
    }

    pub struct LaneInputs {
        operands: Operands,
        /// for each lane, the left child's bit
        left: Expr,
        is_f: Expr,
    }

    pub struct LaneOutputs {
        /// f or g
        results: Vec<Expr>,
        frozen_half: Vec<FrozenLlr>,
    }
}

pub fn core(parent: &mut Module, plan: &FoldedPlan, index: usize, inputs: Inputs) -> Outputs {
    let about = "A semi-parallel Fast-SSC decoder, steered by a sequencer. It makes a word of f or g, or decides a\n\
                 leaf, in each cycle.";
    let (mut m, Inputs { channel, step, llrs, sums, clear_metric }) = parent.block("core", about, inputs);
    let width = plan.widths().internal;
    let results = m.forward("results", plan.lanes() * width);

    let operands = llr_memory::llr_memory(&mut m, plan, llr_memory::Inputs { channel, results: results.clone(), llrs });
    let leaf = decide::decide(&mut m, plan, decide::Inputs { results: results.clone(), step: step.clone() });
    let inputs = partial_sums::Inputs { leaf: leaf.decision, step: step.clone(), sums };
    let partial_sums::Outputs { left, codeword } = partial_sums::partial_sums(&mut m, plan, inputs);
    let lanes = lanes(&mut m, width, LaneInputs { operands, left, is_f: step.is_f.clone() });
    let inputs = metric::Inputs { frozen_half: lanes.frozen_half, leaf: leaf.penalties, step, clear_metric };
    let metric = metric::metric(&mut m, plan, inputs);

    m.resolve(&results, &concat(lanes.results));
    m.finish_numbered(index, Outputs { codeword, metric })
}

fn lanes(parent: &mut Module, width: usize, inputs: LaneInputs) -> LaneOutputs {
    let (mut m, LaneInputs { operands, left, is_f }) =
        parent.block("lanes", "The processing elements, with no register.", inputs);
    let element = element(&m, width);
    let lane = |(lane, (a, b))| {
        let inputs = element::Inputs { a, b, left: left.bit(lane), is_f: is_f.clone() };
        let element::Outputs { result, frozen } = m.instance(&format!("element_{lane}"), &element, &inputs);
        (result, frozen)
    };
    let (results, frozen_half) = operands.low.into_iter().zip(operands.high).enumerate().map(lane).unzip();
    m.finish(LaneOutputs { results, frozen_half })
}
