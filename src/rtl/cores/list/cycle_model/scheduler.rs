//! The cycle model of a core's scheduler.

use super::run::{NEVER, Run, RunTiming, StepTiming};
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::scheduler::{PICKING, STARTING};

#[derive(Clone, Copy)]
struct Slot {
    awake_from: usize,
    run: Run,
}

#[derive(Default)]
pub struct Scheduler {
    slots: Vec<Slot>,
    /// A run is first picked, then its step is pending, and then that is taken.
    picked: Option<Run>,
    pending: Option<Run>,
    /// The cycle in which the current step issues its last word.
    pub last_word: usize,
    /// The cycle in which the step that has just begun fetches its successor.
    fetches_at: usize,
    ranker_free_from: usize,
}

impl Scheduler {
    pub fn new(plan: &ListPlan) -> Self {
        Self { slots: vec![Slot { awake_from: NEVER, run: Run::default() }; plan.slots()], ..Self::default() }
    }

    /// Whether the program's port is free for a new run's first step.
    pub fn can_start(&self, now: usize) -> bool {
        self.fetches_at != now
    }

    pub fn start(&mut self, run: Run, now: usize) {
        self.slots[run.slot] = Slot { awake_from: now + STARTING, run };
    }

    /// Runs one cycle. Returns a run whose last step it takes.
    pub fn tick(&mut self, stages: &[RunTiming], now: usize) -> Option<Run> {
        let next_step = |run: &Run| stages[run.stage].steps[run.step];
        let can_go =
            |run: &mut Run| now >= self.last_word && !(next_step(run).is_short_fork && now < self.ranker_free_from);
        let taken = self.pending.take_if(can_go);
        self.pending = self.pending.or_else(|| self.picked.take());
        if let (None, Some(slot)) = (self.picked, self.slots.iter_mut().find(|slot| slot.awake_from <= now)) {
            slot.awake_from = NEVER;
            self.picked = Some(slot.run);
        }

        let run = taken?;
        let StepTiming { words, rest, ranking, .. } = next_step(&run);
        self.last_word = now + words;
        if run.step + 1 == stages[run.stage].steps.len() {
            return Some(run);
        }
        self.fetches_at = now + 1;
        self.ranker_free_from = ranking.map_or(self.ranker_free_from, |cycles| self.last_word + cycles);
        let awake_from = self.last_word + rest - PICKING;
        self.slots[run.slot] = Slot { awake_from, run: Run { step: run.step + 1, ..run } };
        None
    }
}
