//! The list decoder's cycle-exact model. Each core is followed cycle by cycle, as far as its dispatcher and its scheduler
//! go. The back end and the sender take known times, so they are only added up.

use std::collections::VecDeque;
use std::ops::Range;

use super::plan::Plan;
use super::program::Instruction;
use super::scheduler::{PICKING, STARTING};
use super::stages::{COST, LOOP};
use super::{back_end, sender};
use crate::rtl::timing::Timing;

const NEVER: usize = usize::MAX;

/// From an item's going into a FIFO to its being on offer.
const FIFO: usize = 2;

/// What a run takes.
pub struct Lap {
    steps: Vec<Pace>,
    /// In the back end.
    judging: usize,
}

#[derive(Clone, Copy)]
struct Pace {
    words: usize,
    /// From its last word to the first of its run's next step, at the soonest.
    rest: usize,
    /// The cycles from its last word until the ranker is free, if it forks.
    ranking: Option<usize>,
    is_short_fork: bool,
}

/// A codeword that is handed over.
#[derive(Clone, Copy)]
pub struct Load {
    pub handed_over: usize,
    /// The stages that it needs.
    pub stages: usize,
    pub payload: usize,
    pub has_sequel: bool,
    /// Of a stream: from this cycle on, the dispatchers know that it is overdue.
    pub overdue_from: usize,
}

/// The cycles in which a codeword's buffer is given up, and in which its frame's first and last beat leave.
#[derive(Clone, Copy, Default)]
pub struct Departure {
    pub freed: usize,
    pub first_beat: usize,
    pub last_beat: usize,
    pub stages_run: usize,
}

impl Lap {
    pub fn new(plan: &Plan, stage: usize, program: &[Instruction], is_interleaved: bool) -> Self {
        let mut jobs = plan.first_path() + 1;
        let pace = |step: &Instruction| {
            let pace = Pace {
                words: jobs << step.made_level().saturating_sub(plan.lane_bits),
                rest: 1 + if step.forks() { plan.gap_after_a_fork() } else { LOOP.saturating_sub(jobs) },
                ranking: step.forks().then(|| plan.jobs_of(stage) - 1),
                is_short_fork: step.forks() && jobs < plan.jobs() && plan.slots() > 1,
            };
            jobs = plan.jobs_behind(stage, jobs, step.offers());
            pace
        };
        Self { steps: program.iter().map(pace).collect(), judging: back_end::cycles(program, jobs, is_interleaved) }
    }
}

#[derive(Clone, Copy, Default)]
struct Run {
    frame: usize,
    stage: usize,
    step: usize,
    slot: usize,
}

/// What the dispatcher of a core holds. Each `from` is the first cycle in which it shows.
struct Dispatcher {
    /// With `from`.
    waiting: VecDeque<(usize, Run)>,
    in_doubt: VecDeque<(usize, Run)>,
    /// For each slot.
    free_from: Vec<usize>,
    full_shelves: usize,
    offer: Option<Run>,
    under_way: usize,
    empty_from: usize,
    to_start: usize,
}

/// What its scheduler holds.
#[derive(Default)]
struct Scheduler {
    /// For each slot: from which cycle it is awake, and its run.
    slots: Vec<(usize, Run)>,
    picked: Option<Run>,
    turn: Option<Run>,
    last_word: usize,
    /// The cycle in which the fetch is taken by the step that has just begun.
    fetches: usize,
    ranker_free_from: usize,
}

struct Core {
    dispatcher: Dispatcher,
    scheduler: Scheduler,
    back_end_free_from: usize,
    /// With the cycles of their verdicts.
    judged: VecDeque<(usize, Run)>,
}

/// A whole decoder, which runs as far as it is asked to.
pub struct Model<'a> {
    plan: &'a Plan,
    /// For each stage.
    laps: &'a [Lap],
    now: usize,
    cores: Vec<Core>,
    loads: Vec<Load>,
    /// For each load: from which cycle it is final, and the stages that it has run.
    finals: Vec<(usize, usize)>,
    departures: Vec<Departure>,
    /// The first load that still holds its buffer.
    oldest: usize,
}

impl<'a> Model<'a> {
    pub fn new(plan: &'a Plan, laps: &'a [Lap]) -> Self {
        let core = |_| Core {
            dispatcher: Dispatcher {
                waiting: VecDeque::new(),
                in_doubt: VecDeque::new(),
                free_from: vec![0; plan.slots()],
                full_shelves: 0,
                offer: None,
                under_way: 0,
                empty_from: 0,
                to_start: 0,
            },
            scheduler: Scheduler { slots: vec![(NEVER, Run::default()); plan.slots()], ..Scheduler::default() },
            back_end_free_from: 0,
            judged: VecDeque::new(),
        };
        let cores = (0..plan.cores).map(core).collect();
        Self { plan, laps, now: 0, cores, loads: Vec::new(), finals: Vec::new(), departures: Vec::new(), oldest: 0 }
    }

    /// The first cycle in which there is room for one more load.
    pub fn room_from(&mut self) -> usize {
        self.loads.len().checked_sub(self.plan.capacity()).map_or(0, |earlier| self.departure(earlier).freed + 1)
    }

    /// It must not be handed over before `room_from`.
    pub fn add(&mut self, load: Load) {
        let (frame, Plan { cores, frames, .. }) = (self.loads.len(), self.plan);
        let run = Run { frame, slot: frame / cores % frames, ..Run::default() };
        self.cores[frame % cores].dispatcher.waiting.push_back((load.handed_over + 1, run));
        self.loads.push(load);
        self.finals.push((NEVER, 0));
    }

    /// No load may be added that would have been handed over before it.
    pub fn departure(&mut self, load: usize) -> Departure {
        while self.departures.len() <= load {
            self.tick();
        }
        self.departures[load]
    }

    /// The cycles from a core's being empty to its being empty again, if it starts the runs of one stage of some frames.
    pub fn wave(plan: &'a Plan, laps: &'a [Lap], frames: Range<usize>, stage: usize) -> usize {
        let mut model = Self::new(plan, laps);
        let load = Load { handed_over: 0, stages: 0, payload: 1, has_sequel: false, overdue_from: NEVER };
        (model.loads, model.finals) = (vec![load; frames.end], vec![(NEVER, 0); frames.end]);
        model.finals[..frames.start].fill((0, 0));
        let Dispatcher { waiting, in_doubt, .. } = &mut model.cores[0].dispatcher;
        let run =
            |frame| (0, Run { frame, stage, step: 0, slot: if stage > 0 { plan.frames } else { frame % plan.frames } });
        if stage > 0 { in_doubt } else { waiting }.extend(frames.clone().map(run));
        model.departure(frames.end - 1);
        model.cores[0].dispatcher.empty_from
    }

    /// Nothing happens in an idle decoder until its next frame comes, and a stream may leave it idle for most of the time.
    fn skip_idle_cycles(&mut self) {
        let dispatchers = self.cores.iter().map(|core| &core.dispatcher);
        if dispatchers.clone().all(|own| own.under_way + own.to_start == 0 && own.in_doubt.is_empty()) {
            let next_frame = dispatchers.filter_map(|own| own.waiting.front()).map(|&(from, _)| from).min();
            self.now = self.now.max(next_frame.unwrap_or(0));
        }
    }

    fn tick(&mut self) {
        self.skip_idle_cycles();
        let now = self.now;
        while self.departures.get(self.oldest).is_some_and(|own| own.freed + 2 <= now) {
            self.oldest += 1;
        }
        let is_overdue = self.loads.get(self.oldest).is_some_and(|load| load.overdue_from <= now);
        for core in &mut self.cores {
            let offer = core.dispatcher.offer;
            if let Some(cut) = core.dispatcher.tick(self.plan, now, is_overdue) {
                self.finals[cut.frame] = (now + 1, cut.stage);
            }
            if let Some(run) = offer.filter(|_| core.scheduler.fetches != now) {
                (core.dispatcher.offer, core.scheduler.slots[run.slot]) = (None, (now + STARTING, run));
            }
            if let Some(run) = core.scheduler.tick(self.laps, now) {
                core.end(run, &self.laps[run.stage]);
            }
            if let Some(run) = core.verdict(now) {
                if run.stage + 1 < self.loads[run.frame].stages {
                    let next = Run { stage: run.stage + 1, step: 0, slot: self.plan.frames, ..run };
                    core.dispatcher.in_doubt.push_back((now + FIFO, next));
                } else {
                    self.finals[run.frame] = (now + 1, run.stage + 1);
                }
            }
        }
        while self.finals.get(self.departures.len()).is_some_and(|own| own.0 != NEVER) {
            self.send();
        }
        self.now += 1;
    }

    /// The oldest load that has not been sent is final.
    fn send(&mut self) {
        let (own, per_beat) = (self.departures.len(), self.plan.bits_per_beat);
        let (load, (final_from, stages_run)) = (self.loads[own], self.finals[own]);
        let before = own.checked_sub(1).map(|before| (self.loads[before], self.departures[before]));
        let first_segment = before.filter(|(load, _)| load.has_sequel);
        let idle_from = before.map_or(0, |(load, left)| 1 + if load.has_sequel { left.freed } else { left.last_beat });
        let begins = 1 + final_from.max(idle_from);
        let (freed, earlier_bits) =
            (begins + load.payload + sender::PACKING, first_segment.map_or(0, |own| own.0.payload));
        let missing = per_beat.saturating_sub(earlier_bits).min(load.payload);
        let first_beat =
            begins + if missing > 0 { missing + sender::PACKING + sender::LEAVING } else { sender::OPENING };
        let last_beat =
            (freed + sender::LEAVING).max(first_beat + (earlier_bits + load.payload).div_ceil(per_beat) - 1);
        self.departures.push(Departure { freed, first_beat, last_beat, stages_run });
    }
}

impl Core {
    /// A run's report has been taken.
    fn end(&mut self, run: Run, lap: &Lap) {
        let last_word = self.scheduler.last_word;
        self.dispatcher.free_from[run.slot] = last_word + 1;
        let verdict = self.back_end_free_from.max(last_word + COST + back_end::QUEUEING) + lap.judging;
        self.back_end_free_from = verdict + 1;
        self.judged.push_back((verdict, run));
    }

    fn verdict(&mut self, now: usize) -> Option<Run> {
        self.judged.front().filter(|own| own.0 == now)?;
        let (dispatcher, (_, run)) = (&mut self.dispatcher, self.judged.pop_front()?);
        dispatcher.full_shelves -= usize::from(run.stage > 0);
        (dispatcher.under_way, dispatcher.empty_from) = (dispatcher.under_way - 1, now + FIFO);
        Some(run)
    }
}

impl Dispatcher {
    /// Returns a later stage that it gives up.
    fn tick(&mut self, plan: &Plan, now: usize, is_overdue: bool) -> Option<Run> {
        let head = |runs: &VecDeque<(usize, Run)>| runs.front().filter(|own| own.0 <= now).map(|own| own.1);
        let (first, later) = (head(&self.waiting), head(&self.in_doubt));
        let is_empty = self.under_way + self.to_start == 0 && self.empty_from <= now;
        let (first, later) = match later {
            _ if !plan.has_waves => (first, later),
            Some(_) if is_empty && is_overdue => return self.in_doubt.pop_front().map(|own| own.1),
            None if is_empty => {
                self.to_start = self.waiting.iter().take_while(|own| own.0 <= now).count().min(plan.frames);
                return None;
            }
            _ => (first.filter(|_| self.to_start > 0), later.filter(|_| is_empty)),
        };
        let can_start = |run: &Run| self.offer.is_none() && self.free_from[run.slot] <= now;
        let run = later.filter(|run| can_start(run) && self.full_shelves < 2).or(first.filter(can_start))?;
        if run.stage > 0 {
            self.in_doubt.pop_front();
            self.full_shelves += 1;
        } else {
            self.waiting.pop_front();
            self.to_start = self.to_start.saturating_sub(1);
        }
        (self.offer, self.free_from[run.slot], self.under_way) = (Some(run), NEVER, self.under_way + 1);
        None
    }
}

impl Scheduler {
    /// Returns a run whose report it takes.
    fn tick(&mut self, laps: &[Lap], now: usize) -> Option<Run> {
        let pace = |run: &Run| laps[run.stage].steps[run.step];
        let can_go = |run: &mut Run| now >= self.last_word && !(pace(run).is_short_fork && now < self.ranker_free_from);
        let taken = self.turn.take_if(can_go);
        self.turn = self.turn.or_else(|| self.picked.take());
        if let (None, Some((awake_from, run))) = (self.picked, self.slots.iter_mut().find(|own| own.0 <= now)) {
            (*awake_from, self.picked) = (NEVER, Some(*run));
        }
        let run = taken?;
        let Pace { words, rest, ranking, .. } = pace(&run);
        self.last_word = now + words;
        if run.step + 1 == laps[run.stage].steps.len() {
            return Some(run);
        }
        self.fetches = now + 1;
        self.ranker_free_from = ranking.map_or(self.ranker_free_from, |cycles| self.last_word + cycles);
        self.slots[run.slot] = (self.last_word + rest - PICKING, Run { step: run.step + 1, ..run });
        None
    }
}

impl Plan {
    /// `burst` sends some frames back to back into an idle decoder. For each, it gives the cycle of its last beat in, and its
    /// departure.
    pub fn timing(&self, burst: impl Fn(usize) -> Vec<(usize, Departure)>) -> Timing {
        let group = if self.cores * self.slots() > 1 { self.capacity() } else { 1 };
        let frames = Timing { group, ..Timing::default() }.burst();
        let ((came, first), ends) = (burst(1)[0], burst(frames).iter().map(|own| own.1.last_beat).collect::<Vec<_>>());
        let loaded_last_beat_cycles = if self.slots() == 1 {
            burst(4 * frames).iter().map(|(came, left)| left.last_beat - came).max().unwrap_or(0)
        } else {
            // In every cycle, one of the frames that the decoder holds meanwhile gets on as if it were alone.
            (2 * self.capacity() + 1) * (first.last_beat - came)
        };
        Timing {
            latency_cycles: first.first_beat - came,
            last_beat_cycles: first.last_beat - came,
            loaded_last_beat_cycles,
            cycles_per_frame: ends
                .windows(group + 1)
                .map(|own| (own[group] - own[0]).div_ceil(group))
                .max()
                .unwrap_or(0),
            group,
            promise: None,
        }
    }
}
