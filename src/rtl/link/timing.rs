//! The cycles of a link's blocks, for frames of new data in one mode.

use itertools::Itertools;

use super::decoder::SETTLING;
use super::processes::DERIVING;
use super::spec::{BANKS, LinkSpec};
use super::{encoder, order, soft_buffer};
use crate::model::Algorithm;
use crate::rtl::cores::list::cycle_model::{Arrival, CycleModel, Departure, RunTiming};
use crate::rtl::cores::list::programs::Programs;
use crate::rtl::timing::Timing;

/// The decoder on the frames of one mode.
pub struct ModeTiming<'a> {
    spec: &'a LinkSpec,
    mode: usize,
    programs: &'a Programs,
    stages: Vec<RunTiming>,
}

impl<'a> ModeTiming<'a> {
    pub fn new(spec: &'a LinkSpec, programs: &'a Programs, mode: usize) -> Self {
        let stages = programs.timings(spec.first_list_of(mode), spec.modes()[mode].code());
        Self { spec, mode, programs, stages }
    }

    /// Sends frames back to back, where frame i needs `needed[i]` stages. Gives for each frame the cycle in which its
    /// last beat comes in, and its departure.
    fn send(&self, needed: &[usize]) -> Vec<(usize, Departure)> {
        let mode = &self.spec.modes()[self.mode];
        let code = mode.code();
        let spacing = 1 + order::pause(code.matching(), soft_buffer::DISTANCE);
        let clearing = if soft_buffer::repeats(mode) { code.n() / BANKS + soft_buffer::DISTANCE } else { 0 };
        let in_the_last_beat = (code.e() - 1) % self.spec.hardware.llrs_per_beat + 1;
        let mut model = CycleModel::new(&self.programs.plan, &self.stages);
        let mut handed_over = 0;
        let mut last_beats = Vec::new();
        for &stages in needed {
            let derived = handed_over + DERIVING + 2;
            let first_taken = derived + 2.max(clearing + 1);
            let last_taken = first_taken + spacing * (code.e() - 1);
            last_beats.push(last_taken - spacing * (in_the_last_beat - 1) - spacing.min(last_taken - first_taken + 1));
            let copies = (last_taken + SETTLING + 2).max(model.room_from());
            handed_over = copies + soft_buffer::copying_cycles(self.spec, code.n()) + 1;
            model.add(Arrival {
                handed_over,
                stages,
                payload: code.k(),
                has_next_segment: false,
                overdue_from: usize::MAX,
            });
        }
        last_beats.into_iter().enumerate().map(|(frame, last_beat)| (last_beat, model.departure(frame))).collect_vec()
    }

    /// The timing of frames that run every stage.
    pub fn worst(&self) -> Timing {
        self.programs.plan.timing(|frames| self.send(&vec![self.stages.len(); frames]))
    }

    /// The cycles from the end of the first of some frames to the end of the last. `bytes` has them one after another.
    pub fn span(&self, bytes: &[i8]) -> usize {
        let algorithm = Algorithm::List(self.spec.modes()[self.mode].first.clone());
        let sent = self.send(&self.programs.plan.stages_needed(&algorithm, bytes));
        sent[sent.len() - 1].1.last_beat - sent[0].1.last_beat
    }
}

/// Bounds for the encoder on new data.
pub fn of_the_encoder(spec: &LinkSpec, mode: usize) -> Timing {
    let code = spec.modes()[mode].code();
    let per_beat = spec.hardware.bits_per_beat;
    let spacing = 1 + order::pause(code.matching(), 1);
    let preparing = encoder::preparing_cycles(spec, code);
    let last_beat_cycles = per_beat + preparing + spacing * code.e() + encoder::LEAVING;
    Timing {
        latency_cycles: per_beat + preparing + spacing * per_beat.min(code.e()) + encoder::LEAVING,
        last_beat_cycles,
        loaded_last_beat_cycles: last_beat_cycles,
        cycles_per_frame: encoder::STARTING + code.k() + preparing + spacing * code.e() + encoder::LEAVING,
        group: 1,
        most_frames: encoder::MOST_FRAMES,
        promise: None,
    }
}
