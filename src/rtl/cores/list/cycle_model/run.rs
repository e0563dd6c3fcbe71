//! A run in the cycle model, and the cycles that its steps take.

use crate::rtl::cores::list::back_end;
use crate::rtl::cores::list::pipeline::LOOP;
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::program::Instruction;

/// The cycle of an event that is not in sight.
pub const NEVER: usize = usize::MAX;

#[derive(Clone, Copy, Default)]
pub struct Run {
    pub frame: usize,
    pub stage: usize,
    /// The number of its next step.
    pub step: usize,
    pub slot: usize,
}

impl Run {
    /// A run before its first step.
    pub fn new(plan: &ListPlan, frame: usize, stage: usize) -> Self {
        let is_shared = stage > 0 && !plan.has_wide_slots;
        let slot = if is_shared { plan.frames } else { frame / plan.cores % plan.frames };
        Self { frame, stage, step: 0, slot }
    }

    /// Whether it is in the slot that all later stages share.
    pub fn is_in_the_shared_slot(self, plan: &ListPlan) -> bool {
        self.slot == plan.frames
    }
}

/// The cycles that a run of one stage takes.
pub struct RunTiming {
    pub(super) steps: Vec<StepTiming>,
    pub(super) back_end_cycles: usize,
}

#[derive(Clone, Copy)]
pub(super) struct StepTiming {
    /// The words of all its jobs, which take a cycle each.
    pub words: usize,
    /// The fewest cycles from its last word to the first of its run's next step.
    pub rest: usize,
    /// The cycles from its last word until the ranker is free, if it forks.
    pub ranking: Option<usize>,
    /// It forks with so few jobs that it must wait for the ranker.
    pub is_short_fork: bool,
}

impl RunTiming {
    pub fn new(plan: &ListPlan, stage: usize, program: &[Instruction], detour: back_end::Detour) -> Self {
        let mut jobs = plan.first_path() + 1;
        let mut steps = Vec::new();
        for step in program {
            steps.push(StepTiming {
                words: jobs << step.made_level().saturating_sub(plan.lane_bits),
                rest: 1 + if step.forks() { plan.gap_after_a_fork(stage) } else { LOOP.saturating_sub(jobs) },
                ranking: step.forks().then(|| plan.jobs_of(stage) - 1),
                is_short_fork: step.forks() && jobs < plan.jobs() && plan.slots() > 1,
            });
            jobs = plan.jobs_after_fork(stage, jobs, step.offers());
        }
        Self { steps, back_end_cycles: back_end::cycles(plan, program, jobs, detour) }
    }
}
