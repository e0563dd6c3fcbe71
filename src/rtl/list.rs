//! The list decoder: one pipeline, which the paths of a frame go through in turn.
//!
//! ```text
//! steps -> scheduler -> core -> trace, costs -> back end -> message
//!                        ^
//! root words ------------+
//! ```
//!
//! A *job* is a path of the list. An adaptive list has SC as one more, job 0, so its SC pass takes no time of its
//! own, and every frame takes the same. Core and back end know a code only by the steps and the `Block` that they
//! are given, which are constants for a fixed code, and are worked out for each frame in the 5G decoder.

pub mod back_end;
mod checker;
mod core;
mod costs;
pub mod fixed;
mod history;
mod judge;
mod llrs;
mod offers;
pub mod plan;
pub mod program;
mod ranker;
mod scheduler;
mod sender;
mod stages;
#[cfg(test)]
mod tests;
mod tracer;
pub mod wires;

pub use llrs::root_word;
use plan::Plan;
use wires::{Block, RootWord, Step, Verdict};

use super::ports::MessageBeat;
use crate::circuit::{Expr, Module, Stream, signals};

signals! {
    pub struct Inputs {
        root: Stream<RootWord>,
        /// the buffer that holds the frame of the steps
        buffer: Expr,
        steps: Stream<Step>,
        /// it holds from the frame's first step until is_decoded
        block: Block,
        message_ready: Expr,
    }

    pub struct Outputs {
        step_ready: Expr,
        /// the core is done with its frame, and with the buffer
        is_decoded: Expr,
        message: Stream<MessageBeat>,
    }
}

/// `status` makes `m_axis_tuser` of a verdict.
pub fn decoder(m: &mut Module, plan: &Plan, inputs: Inputs, status: impl Fn(&Verdict, &Expr) -> Expr) -> Outputs {
    let Inputs { root, buffer, steps, block, message_ready } = inputs;
    let can_report = m.forward("can_report", 1);
    let scheduled = scheduler::scheduler(m, plan, scheduler::Inputs { steps, can_report: can_report.clone() });
    let decoded = core::core(m, plan, core::Inputs { issue: scheduled.issue, kept: scheduled.kept, root, buffer });
    let is_decoded = m.wire("is_decoded", &(&decoded.costs.valid & &decoded.costs.item.is_last));
    let back_end = back_end::back_end(m, plan, back_end::Inputs { decoded, block, ready: message_ready });
    m.resolve(&can_report, &back_end.is_idle);

    let Stream { valid, item: sender::Beat { bits, last } } = back_end.beats;
    let item = MessageBeat { bits, last, status: status(&back_end.verdict, &back_end.passed_on) };
    Outputs { step_ready: scheduled.ready, is_decoded, message: Stream { valid, item } }
}
