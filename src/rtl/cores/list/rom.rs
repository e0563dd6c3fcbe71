//! The ROM that holds the programs of all codes and stages, one behind the other.

use std::collections::HashMap;

use itertools::Itertools;

use super::pipeline::PROGRAM;
use super::wires::Step;
use crate::circuit::{Expr, Label, Layout, Module, Signals, bits_for, concat, constant, pack, select, zeros};

/// From this many steps on, a ROM fills several block RAMs, and is worth a table of the kinds of step.
const FEWEST_FOR_A_TABLE: usize = 1024;

/// The step at an `address`, `PROGRAM` cycles later. A field that is the same in all steps is not stored. It stays a
/// constant, which removes all logic for its other values.
pub fn step_at(m: &mut Module, steps: &[Step], address: &Expr) -> Step {
    if steps.len() >= FEWEST_FOR_A_TABLE {
        return by_its_kind(m, steps, address);
    }
    looked_up(m, "row", steps, address, PROGRAM)
}

/// Apart from their places, the steps of many programs are of a hundred kinds or so. The ROM then holds only the number
/// of a kind, which is looked up in the last cycle.
fn by_its_kind(m: &mut Module, steps: &[Step], address: &Expr) -> Step {
    let kind_of = |step: &Step| Step { start: zeros(0), future_cost: zeros(0), ..step.clone() };
    let kinds = steps.iter().map(kind_of).unique_by(pack).collect_vec();
    let numbers: HashMap<_, _> = kinds.iter().map(pack).zip(0..).collect();
    let has_future_costs = steps.iter().any(|step| step.future_cost.value() > 0);
    let cost_bits = steps[0].future_cost.width();
    let widths = [bits_for(kinds.len()), steps[0].start.width(), if has_future_costs { cost_bits } else { 0 }];
    let row = |step: &Step| {
        let kind = constant(widths[0], numbers[&pack(&kind_of(step))]);
        concat([kind, step.start.clone(), step.future_cost.resize(widths[2])])
    };
    let row = m.delay_by("row", PROGRAM - 1, &select(address, steps.iter().map(row))).split(widths);
    Step {
        start: m.delay("start", &row[1]),
        future_cost: m.delay("future_cost", &row[2]).resize(cost_bits),
        ..looked_up(m, "kind", &kinds, &row[0], 1)
    }
}

/// One of the `steps`, some `cycles` after its `number`.
fn looked_up(m: &mut Module, name: &str, steps: &[Step], number: &Expr, cycles: usize) -> Step {
    let varies = varying_fields(steps);
    let rows = steps.iter().map(|step| pack(&only_fields(step, &varies)));
    let row = m.delay_by(name, cycles, &select(number, rows));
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
