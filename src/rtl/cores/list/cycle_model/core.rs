//! The cycle model of one core: its dispatcher, its scheduler and its back end.

use std::collections::VecDeque;

use super::dispatcher::{Dispatcher, FIFO};
use super::run::{Run, RunTiming};
use super::scheduler::Scheduler;
use crate::rtl::cores::list::back_end;
use crate::rtl::cores::list::pipeline::COST;
use crate::rtl::cores::list::plan::ListPlan;

/// The end of a codeword's decoding.
#[derive(Clone, Copy)]
pub struct Outcome {
    /// The first cycle in which the sender sees that its verdict is final.
    pub final_from: usize,
    pub stages_run: usize,
}

pub struct Core {
    pub dispatcher: Dispatcher,
    scheduler: Scheduler,
    back_end_free_from: usize,
    /// The runs in the back end, each with the cycle of its verdict.
    verdicts: VecDeque<(usize, Run)>,
}

impl Core {
    pub fn new(plan: &ListPlan) -> Self {
        Self {
            dispatcher: Dispatcher::new(plan),
            scheduler: Scheduler::new(plan),
            back_end_free_from: 0,
            verdicts: VecDeque::new(),
        }
    }

    /// Runs one cycle, and notes the outcome of any frame that becomes final in it.
    pub fn tick(
        &mut self,
        plan: &ListPlan,
        stages: &[RunTiming],
        now: usize,
        is_overdue: bool,
        stages_needed: impl Fn(usize) -> usize,
        outcomes: &mut [Option<Outcome>],
    ) {
        let offered = self.dispatcher.offered;
        if let Some(cut) = self.dispatcher.tick(plan, now, is_overdue) {
            outcomes[cut.frame] = Some(Outcome { final_from: now + 1, stages_run: cut.stage });
        }
        if let Some(run) = offered.filter(|_| self.scheduler.can_start(now)) {
            self.dispatcher.offered = None;
            self.scheduler.start(run, now);
        }
        if let Some(run) = self.scheduler.tick(stages, now) {
            self.enter_back_end(run, &stages[run.stage]);
        }
        if let Some(run) = self.take_verdict(plan, now) {
            let stages_run = run.stage + 1;
            if stages_run < stages_needed(run.frame) {
                self.dispatcher.enqueue(Run::new(plan, run.frame, stages_run), now + FIFO);
            } else {
                outcomes[run.frame] = Some(Outcome { final_from: now + 1, stages_run });
            }
        }
    }

    /// For a run whose last step the scheduler has just taken.
    fn enter_back_end(&mut self, run: Run, timing: &RunTiming) {
        let last_word = self.scheduler.last_word;
        self.dispatcher.free_slot(run.slot, last_word + 1);
        let verdict = self.back_end_free_from.max(last_word + COST + back_end::QUEUEING) + timing.back_end_cycles;
        self.back_end_free_from = verdict + 1;
        self.verdicts.push_back((verdict, run));
    }

    /// The run that gets its verdict in this cycle.
    fn take_verdict(&mut self, plan: &ListPlan, now: usize) -> Option<Run> {
        self.verdicts.front().filter(|&&(cycle, _)| cycle == now)?;
        let (_, run) = self.verdicts.pop_front()?;
        self.dispatcher.note_verdict(plan, run, now);
        Some(run)
    }
}
