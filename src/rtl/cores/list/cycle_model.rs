//! The list decoder's cycle-exact model. Each core is followed cycle by cycle, as far as its dispatcher and its
//! scheduler go. The back end and the sender take known times, so those are only added up.

mod core;
mod dispatcher;
mod run;
mod scheduler;

use std::ops::Range;

use fearless_simd::Level;
use rayon::prelude::*;
pub use run::RunTiming;
use run::{NEVER, Run};

use self::core::{Core, Outcome};
use super::plan::ListPlan;
use super::sender;
use crate::model::batch::{FRAMES, Row, Share};
use crate::model::{Algorithm, Batch, rows};
use crate::rtl::timing::Timing;

/// A codeword that is handed over to the cores.
#[derive(Clone, Copy)]
pub struct Arrival {
    /// The cycle in which that happens.
    pub handed_over: usize,
    /// The number of stages that it needs.
    pub stages: usize,
    /// The number of bits that are sent on.
    pub payload: usize,
    pub has_next_segment: bool,
    /// In a stream, the cycle from which the dispatchers know that it is overdue.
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

/// A whole decoder, which runs as far as it is asked to.
pub struct CycleModel<'a> {
    plan: &'a ListPlan,
    /// The timing of each stage.
    stages: &'a [RunTiming],
    now: usize,
    cores: Vec<Core>,
    arrivals: Vec<Arrival>,
    /// The outcome of each arrival, once it has one.
    outcomes: Vec<Option<Outcome>>,
    departures: Vec<Departure>,
    /// The first arrival that still holds its buffer.
    oldest: usize,
}

impl<'a> CycleModel<'a> {
    pub fn new(plan: &'a ListPlan, stages: &'a [RunTiming]) -> Self {
        Self {
            plan,
            stages,
            now: 0,
            cores: (0..plan.cores).map(|_| Core::new(plan)).collect(),
            arrivals: Vec::new(),
            outcomes: Vec::new(),
            departures: Vec::new(),
            oldest: 0,
        }
    }

    /// The first cycle in which there is room for one more codeword.
    pub fn room_from(&mut self) -> usize {
        self.arrivals.len().checked_sub(self.plan.capacity()).map_or(0, |earlier| self.departure(earlier).freed + 1)
    }

    /// The codeword must not be handed over before `room_from`.
    pub fn add(&mut self, arrival: Arrival) {
        let frame = self.arrivals.len();
        let run = Run::new(self.plan, frame, 0);
        let core = self.plan.core_for(frame % self.plan.cores, frame / self.plan.cores % self.plan.buffers());
        self.cores[core].dispatcher.enqueue(run, arrival.handed_over + 1);
        self.arrivals.push(arrival);
        self.outcomes.push(None);
    }

    /// Runs until the codeword of this `number` has left. No codeword may be added later that would have been handed
    /// over by then.
    pub fn departure(&mut self, number: usize) -> Departure {
        while self.departures.len() <= number {
            self.tick();
        }
        self.departures[number]
    }

    /// The cycles for which a single, empty core is busy with one `stage` of some `frames`.
    pub fn batch_cycles(plan: &'a ListPlan, stages: &'a [RunTiming], frames: Range<usize>, stage: usize) -> usize {
        let mut model = Self::new(plan, stages);
        let arrival = Arrival { handed_over: 0, stages: 0, payload: 1, has_next_segment: false, overdue_from: NEVER };
        model.arrivals = vec![arrival; frames.end];
        model.outcomes = vec![None; frames.end];
        model.outcomes[..frames.start].fill(Some(Outcome { final_from: 0, stages_run: 0 }));
        for frame in frames.clone() {
            model.cores[0].dispatcher.enqueue(Run::new(plan, frame, stage), 0);
        }
        model.departure(frames.end - 1);
        model.cores[0].dispatcher.empty_from
    }

    /// Nothing happens in an idle decoder until its next frame comes, and a stream may leave it idle for most of the
    /// time.
    fn skip_idle_cycles(&mut self) {
        if self.cores.iter().all(|core| core.dispatcher.is_idle()) {
            let next_frame = self.cores.iter().filter_map(|core| core.dispatcher.next_frame_from()).min();
            self.now = self.now.max(next_frame.unwrap_or(0));
        }
    }

    fn tick(&mut self) {
        self.skip_idle_cycles();
        let now = self.now;
        while self.departures.get(self.oldest).is_some_and(|departure| departure.freed + 2 <= now) {
            self.oldest += 1;
        }
        let is_overdue = self.arrivals.get(self.oldest).is_some_and(|arrival| arrival.overdue_from <= now);
        for core in &mut self.cores {
            let stages_needed = |frame: usize| self.arrivals[frame].stages;
            core.tick(self.plan, self.stages, now, is_overdue, stages_needed, &mut self.outcomes);
        }
        while let Some(&Some(outcome)) = self.outcomes.get(self.departures.len()) {
            self.departures.push(self.next_departure(outcome));
        }
        self.now += 1;
    }

    /// The sender, on the oldest codeword that has not been sent.
    fn next_departure(&self, Outcome { final_from, stages_run }: Outcome) -> Departure {
        let number = self.departures.len();
        let payload = self.arrivals[number].payload;
        let per_beat = self.plan.bits_per_beat;
        // A first segment's bits wait in the sender for those of the second.
        let (idle_from, earlier_bits) = match number.checked_sub(1) {
            None => (0, 0),
            Some(before) if self.arrivals[before].has_next_segment => {
                (self.departures[before].freed + 1, self.arrivals[before].payload)
            }
            Some(before) => (self.departures[before].last_beat + 1, 0),
        };
        let begins = 1 + final_from.max(idle_from);
        let freed = begins + payload + sender::PACKING;

        let missing_bits = per_beat.saturating_sub(earlier_bits).min(payload);
        let first_beat =
            begins + if missing_bits > 0 { missing_bits + sender::PACKING + sender::LEAVING } else { sender::OPENING };
        let beats = (earlier_bits + payload).div_ceil(per_beat);
        let last_beat = (freed + sender::LEAVING).max(first_beat + beats - 1);
        Departure { freed, first_beat, last_beat, stages_run }
    }
}

impl ListPlan {
    /// Decodes some frames in software, to find how many stages each one runs.
    pub fn stages_needed(&self, algorithm: &Algorithm, bytes: &[i8]) -> Vec<usize> {
        let e = algorithm.code().e();
        if !self.has_later_stages() {
            return vec![1; bytes.len() / e];
        }
        let limit = algorithm.quantiser().bytes.channel_limit();
        let decode_batch = |(decoder, rows): &mut (Batch, Vec<Row<i8>>), bytes: &[i8]| {
            rows::fill(rows, bytes, &[], |byte| byte.clamp(-limit, limit));
            let decided = decoder.decode(rows, Share::first(bytes.len() / e));
            (0..bytes.len() / e).map(|lane| decided.effort(lane).members_run).collect::<Vec<_>>()
        };
        let batches = bytes.par_chunks(FRAMES * e).with_min_len(16);
        batches.map_init(|| (algorithm.batch(Level::new()), Row::zeros(e)), decode_batch).flatten_iter().collect()
    }

    /// The decoder's latency and throughput. `burst` sends some frames back to back into an idle decoder, and gives for
    /// each the cycle of its last beat in, and its departure.
    pub fn timing(&self, burst: impl Fn(usize) -> Vec<(usize, Departure)>) -> Timing {
        let group = if self.cores * self.slots() > 1 { self.capacity() } else { 1 };
        let frames = Timing { group, ..Timing::default() }.burst();
        let (came, alone) = burst(1)[0];
        let last_beat_cycles = alone.last_beat - came;
        let loaded_last_beat_cycles = if self.slots() == 1 {
            burst(4 * frames).iter().map(|(came, departure)| departure.last_beat - came).max().unwrap_or(0)
        } else {
            // In every cycle, one of the frames that the decoder holds meanwhile gets on as if it were alone.
            (2 * self.capacity() + 1) * last_beat_cycles
        };
        let ends: Vec<_> = burst(frames).iter().map(|(_, departure)| departure.last_beat).collect();
        let spacings = ends.windows(group + 1).map(|ends| (ends[group] - ends[0]).div_ceil(group));
        Timing {
            latency_cycles: alone.first_beat - came,
            last_beat_cycles,
            loaded_last_beat_cycles,
            cycles_per_frame: spacings.max().unwrap_or(0),
            group,
            most_frames: self.most_frames(),
            promise: None,
        }
    }
}
