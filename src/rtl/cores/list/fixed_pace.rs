//! What the cycle-exact model makes of the frames of one code.

use fearless_simd::Level;
use itertools::{Itertools, iproduct};
use rayon::prelude::*;

use super::pace::{Departure, Lap, Load, Model};
use super::plan::Plan;
use super::program::Instruction;
use super::sender;
use crate::model::batch::{FRAMES, Row, Share};
use crate::model::rows;
use crate::rtl::shell::front;
use crate::rtl::shell::recovery;
use crate::rtl::spec::Spec;
use crate::rtl::timing::Timing;
use crate::rtl::waves::Waves;

/// From a codeword's last beat to its last word in the buffer.
pub const HANDING_OVER: usize = 2;

pub struct Paced<'a> {
    spec: &'a Spec,
    plan: &'a Plan,
    laps: Vec<Lap>,
}

impl<'a> Paced<'a> {
    pub fn new(spec: &'a Spec, plan: &'a Plan, programs: &[Vec<Instruction>]) -> Self {
        let laps = programs.iter().enumerate().map(|(stage, program)| Lap::new(plan, stage, program, false));
        Self { spec, plan, laps: laps.collect() }
    }

    /// For frames that need some stages each: the cycle in which the core takes each one's last beat, and its departure.
    /// Some first ones come `alone`, and the others back to back, or to a stream one in every period.
    fn run(&self, needed: &[usize], alone: usize) -> Vec<(usize, Departure)> {
        let (spec, mut model) = (self.spec, Model::new(self.plan, &self.laps));
        let (mut last_beats, mut completed) = (Vec::new(), 0);
        for (frame, &stages) in needed.iter().enumerate() {
            let came_at = spec.queue.map(|queue| (spec.beats_in() + frame * queue.promise.period, queue));
            let offered = came_at.map_or(0, |(cycle, _)| cycle + front::passage(spec, spec.period()));
            let last_beat = (model.room_from().max(completed + 1) + spec.beats_in() - 1).max(offered);
            completed = last_beat + recovery::latency(spec);
            // The deadline monitor needs two cycles to see a frame at all, and one to tell.
            let overdue_from = came_at.map_or(usize::MAX, |(cycle, queue)| cycle + queue.overdue_from.max(2) + 1);
            let handed_over = completed + HANDING_OVER;
            model.add(Load { handed_over, stages, payload: spec.k(), has_sequel: false, overdue_from });
            last_beats.push(last_beat);
            if frame < alone {
                completed = model.departure(frame).last_beat;
            }
        }
        last_beats.into_iter().enumerate().map(|(frame, last_beat)| (last_beat, model.departure(frame))).collect()
    }

    /// That of frames which run every stage. The testbench sends one alone before its burst, which moves that on by a slot.
    pub fn timing(&self) -> Timing {
        self.plan.timing(|frames| self.run(&vec![self.plan.stages.len(); 1 + frames], 1).split_off(1))
    }

    pub fn span(&self, bytes: &[i8]) -> usize {
        let departures = self.run(&self.stages_needed(bytes), 0);
        departures[departures.len() - 1].1.last_beat - departures[0].1.last_beat
    }

    fn stages_needed(&self, bytes: &[i8]) -> Vec<usize> {
        let (algorithm, e) = (&self.spec.algorithm, self.spec.e());
        if !self.plan.has_later_stages() {
            return vec![1; bytes.len() / e];
        }
        let limit = algorithm.quantiser().bytes.channel_limit();
        let of_batch = |(decoder, rows): &mut (crate::model::Batch, Vec<Row<i8>>), bytes: &[i8]| {
            rows::fill(rows, bytes, &[], |byte| byte.clamp(-limit, limit));
            let decided = decoder.decode(rows, Share::first(bytes.len() / e));
            (0..bytes.len() / e).map(|lane| decided.effort(lane).members_run).collect_vec()
        };
        let batches = bytes.par_chunks(FRAMES * e).with_min_len(16);
        batches.map_init(|| (algorithm.batch(Level::new()), Row::zeros(e)), of_batch).flatten_iter().collect()
    }

    /// The stages that the frames of a stream get.
    pub fn serve(&self, needed: &[usize]) -> Vec<usize> {
        // Where each frame leaves before the next one comes, it fares as it would alone.
        let alone = (1..=self.plan.stages.len()).map(|stages| self.run(&[stages], 0)[0].1).collect_vec();
        if alone.iter().all(|departure| self.spec.period().is_some_and(|period| departure.last_beat < period)) {
            return needed.iter().map(|&stages| alone[stages.clamp(1, alone.len()) - 1].stages_run).collect();
        }
        self.run(needed, 0).iter().map(|own| own.1.stages_run).collect()
    }

    pub fn waves(&self) -> Waves {
        let (plan, frames) = (self.plan, self.plan.frames);
        // The lowest slot goes first, so it matters in which one a wave begins.
        let waves = iproduct!(0..frames, 1..=frames)
            .map(|(first, count)| Model::wave(plan, &self.laps, first..first + count, 0));
        let runs = (1..plan.stages.len()).map(|stage| Model::wave(plan, &self.laps, 0..1, stage)).collect_vec();
        Waves {
            frames,
            longest_wave: waves.max().unwrap_or(0) + frames,
            longest_run: runs.iter().max().unwrap_or(&0) + frames,
            all_runs: runs.iter().sum(),
            // A cycle each for the room to show, for a beat that the front repeats, and for the frame to show.
            loading: recovery::loading_cycles(self.spec) + HANDING_OVER + 3,
            sending: self.spec.k() + sender::PACKING + sender::LEAVING + 2,
        }
    }
}
