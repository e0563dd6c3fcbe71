//! Steps eight jobs through their programs, each in its own cycle of eight.
//!
//! The jobs' counters go round a ring of eight registers, so the one at its head is always that of the
//! job whose turn it is. A new job replaces the one that has just had its last step.

use super::InterleavedPlan;
use super::control::Control;
use super::job::Task;
use super::plan::{DEPTH, READ_LATENCY};
use crate::circuit::{Expr, Layout, Module, bits_for, choose, concat, pack, select, signals, zeros};

/// The cycles from the beginning of a period to the first step of the job that starts in it.
pub const LATENCY: usize = 1 + READ_LATENCY;

signals! {
    pub struct Inputs {
        /// the first cycle of a period
        begins: Expr,
        /// the job that starts in this period
        job: Task,
    }

    /// The step that enters the core in this cycle.
    pub struct Sequence {
        control: Control,
        /// it is the first of its job
        is_first: Expr,
        /// the job's frame buffer
        buffer: Expr,
    }

    struct ProgramCounter {
        step: Expr,
        program: Expr,
        buffer: Expr,
    }
}

pub fn sequencer(parent: &mut Module, plan: &InterleavedPlan, inputs: Inputs) -> Sequence {
    let about = format!(
        "Holds the programs, and gives one step of each of {DEPTH} jobs in turn. A job's first step comes\n\
         {LATENCY} cycles after begins."
    );
    let (mut m, Inputs { begins, job }) = parent.block("sequencer", &about, inputs);
    let program = job.member.slice(0, bits_for(plan.programs.len()));
    let starting = ProgramCounter { step: zeros(bits_for(plan.period)), program, buffer: job.root };
    let head = m.registers("head", &starting);
    let returning = m.delay_by("waiting", DEPTH - 1, &ProgramCounter { step: head.step.increment(), ..head.clone() });
    m.next(&head, &choose(&begins, &starting, &returning));

    let numbers = 0..1 << head.step.width();
    let rows = itertools::iproduct!(&plan.programs, numbers).map(|(program, step)| pack(&plan.control(program, step)));
    let row = m.delay_by("row", READ_LATENCY, &select(&concat([head.step, head.program]), rows));
    let outputs = Sequence {
        control: Layout::of(plan.control(&plan.programs[0], 0)).unpack(&row),
        is_first: m.delay_by("begun", LATENCY, &begins),
        buffer: m.delay_by("buffer", READ_LATENCY, &head.buffer),
    };
    m.finish(outputs)
}
