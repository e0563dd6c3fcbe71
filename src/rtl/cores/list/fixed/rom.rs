//! The ROM that holds the programs of all stages, one behind the other.

use itertools::Itertools;

use crate::circuit::{Expr, Label, Layout, Module, Signals, pack, select, zeros};
use crate::rtl::cores::list::pipeline::PROGRAM;
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::program::Instruction;
use crate::rtl::cores::list::wires::Step;

/// The step at an `address`, `PROGRAM` cycles later. A field that is the same in all steps is not stored. It stays a
/// constant, which removes all logic for its other values.
pub fn step_at(m: &mut Module, plan: &ListPlan, programs: &[Vec<Instruction>], address: &Expr) -> Step {
    let steps = programs.iter().flatten().map(|instruction| instruction.step(plan, plan.layers)).collect_vec();
    let varies = varying_fields(&steps);
    let rows = steps.iter().map(|step| pack(&only_fields(step, &varies)));
    let row = m.delay_by("row", PROGRAM, &select(address, rows));
    let read = Layout::of(only_fields(&steps[0], &varies)).unpack(&row);

    let mut constants = steps[0].flatten().into_iter();
    read.map(&Label::default(), &mut |_, field| {
        constants.next().filter(|_| field.width() == 0).unwrap_or(field.clone())
    })
}

/// For each field of a step, whether the `steps` differ in it.
fn varying_fields(steps: &[Step]) -> Vec<bool> {
    let rows = steps.iter().map(Signals::flatten).collect_vec();
    (0..rows[0].len()).map(|field| !rows.iter().map(|row| &row[field]).all_equal()).collect()
}

/// The `step` in which the fields that are not `kept` have no width.
fn only_fields(step: &Step, kept: &[bool]) -> Step {
    step.refill(step.flatten().into_iter().zip(kept).map(|(field, &is_kept)| if is_kept { field } else { zeros(0) }))
}
