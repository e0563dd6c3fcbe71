//! Each block of the list alone, against a plain statement of its job.

mod back_end;
mod forks;

use super::plan::{ListPlan, Stage};
use super::program::{Instruction, Role};
use super::wires::{Issue, PathState, Step};
use crate::circuit::{Bench, Signals, constant, flag, zeros};
use crate::code::crc::Crc;
use crate::code::register::Taps;
use crate::model::Widths;
use crate::model::list::{ListRule, StopCriterion};

/// A small decoder, for codes of 16 positions.
fn plan(size: usize, has_sc_job: bool) -> ListPlan {
    ListPlan {
        layers: 4,
        lane_bits: 3,
        cores: 1,
        frames: 1,
        rule: ListRule::plain(size, has_sc_job),
        widths: Widths::new(5, 6, 0),
        stages: vec![Stage { size, most_forks: 4 }],
        has_sc_job,
        stop_criterion: StopCriterion::Regret(Some(6)),
        crcs: vec![Crc::CRC6],
        has_parity_checks: false,
        convolutions: vec![Taps::NONE],
        cells: None,
        most_copies: 0,
        systematic_masks: Vec::new(),
        address_bits: 3,
        index_bits: 5,
        longest_payload: 24,
        bits_per_beat: 4,
        gives_address: false,
        starts_in_batches: false,
        has_wide_slots: false,
        staggers_cores: false,
    }
}

fn step(plan: &ListPlan, level: usize, start: usize, role: Role) -> Step {
    Instruction::new(level, start, role).step(plan, plan.layers)
}

/// The only word of a `job` in the first slot, before anything has happened.
fn issue(plan: &ListPlan, step: Step, job: usize, is_last_job: bool) -> Issue {
    let run = plan.no_start().item.run;
    let path_state = PathState::initial(plan, &run);
    Issue {
        step,
        run,
        slot: zeros(plan.slot_bits()),
        first_place: zeros(plan.place_bits()),
        job: plan.job(job),
        word: zeros(plan.word_bits()),
        is_last_job: flag(is_last_job),
        is_last_word: flag(true),
        next_last_job: constant(plan.job_bits(), plan.jobs() - 1),
        path_state,
    }
}

/// The outputs of some cycles in which the inputs hold still.
fn hold<I: Signals, O: Signals>(bench: &mut Bench<I, O>, inputs: &I, cycles: usize) -> Vec<O> {
    (0..cycles).map(|_| bench.cycle(inputs)).collect()
}
