//! The cycle model of a core's dispatcher.

use std::collections::VecDeque;

use super::run::{NEVER, Run};
use crate::rtl::cores::list::plan::ListPlan;

/// The cycles from an item's going into a FIFO to its being on offer.
pub const FIFO: usize = 2;

/// A run in a queue.
#[derive(Clone, Copy)]
struct Queued {
    run: Run,
    /// The first cycle in which the dispatcher sees it.
    from: usize,
}

#[derive(Default)]
pub struct Dispatcher {
    first_stages: VecDeque<Queued>,
    later_stages: VecDeque<Queued>,
    /// For each slot, the first cycle in which it is free.
    free_from: Vec<usize>,
    /// The trace banks of the later stages' slot that are in use.
    full_banks: usize,
    /// The run that is on offer to the scheduler.
    pub offered: Option<Run>,
    /// The runs that have started and have no verdict yet.
    under_way: usize,
    /// The first cycle in which the last verdict shows.
    pub empty_from: usize,
    /// The runs of the current batch that have not started.
    to_start: usize,
}

impl Dispatcher {
    pub fn new(plan: &ListPlan) -> Self {
        Self { free_from: vec![0; plan.slots()], ..Self::default() }
    }

    pub fn enqueue(&mut self, run: Run, from: usize) {
        let queue = if run.stage > 0 { &mut self.later_stages } else { &mut self.first_stages };
        queue.push_back(Queued { run, from });
    }

    pub fn free_slot(&mut self, slot: usize, from: usize) {
        self.free_from[slot] = from;
    }

    pub fn note_verdict(&mut self, plan: &ListPlan, run: Run, now: usize) {
        self.full_banks -= usize::from(run.is_in_the_shared_slot(plan));
        self.under_way -= 1;
        self.empty_from = now + FIFO;
    }

    /// Whether only a new frame can give it work.
    pub fn is_idle(&self) -> bool {
        self.under_way + self.to_start == 0 && self.later_stages.is_empty()
    }

    /// The cycle from which it sees the next new frame.
    pub fn next_frame_from(&self) -> Option<usize> {
        self.first_stages.front().map(|queued| queued.from)
    }

    /// Runs one cycle. Returns a later stage that it gives up.
    pub fn tick(&mut self, plan: &ListPlan, now: usize, is_overdue: bool) -> Option<Run> {
        let head =
            |queue: &VecDeque<Queued>| queue.front().filter(|queued| queued.from <= now).map(|queued| queued.run);
        let mut first = head(&self.first_stages);
        let mut later = head(&self.later_stages);
        if plan.starts_in_batches {
            let is_empty = self.under_way + self.to_start == 0 && self.empty_from <= now;
            if is_empty && later.is_none() {
                let waiting = self.first_stages.iter().take_while(|queued| queued.from <= now).count();
                self.to_start = waiting.min(plan.frames);
                return None;
            }
            if is_empty && is_overdue {
                return self.later_stages.pop_front().map(|queued| queued.run);
            }
            first = first.filter(|_| self.to_start > 0);
            later = later.filter(|_| is_empty);
        }
        let can_start = |run: &Run| self.offered.is_none() && self.free_from[run.slot] <= now;
        if let Some(run) = later.filter(|run| can_start(run) && self.full_banks < 2).or(first.filter(can_start)) {
            self.offer(plan, run);
        }
        None
    }

    /// Takes a run from the head of its queue.
    fn offer(&mut self, plan: &ListPlan, run: Run) {
        if run.stage > 0 {
            self.later_stages.pop_front();
            self.full_banks += usize::from(run.is_in_the_shared_slot(plan));
        } else {
            self.first_stages.pop_front();
            self.to_start = self.to_start.saturating_sub(1);
        }
        self.offered = Some(run);
        self.free_from[run.slot] = NEVER;
        self.under_way += 1;
    }
}
