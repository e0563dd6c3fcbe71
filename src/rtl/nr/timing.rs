//! The 5G blocks' cycle counts for frames of one format.

use itertools::Itertools;

use super::{NrSpec, Sizes, decoder, encoder, format, order, program_cache};
use crate::code::nr::format::{Format, Link};
use crate::code::nr::interleavers;
use crate::rtl::cores::list::back_end::Detour;
use crate::rtl::cores::list::cycle_model::{Arrival, CycleModel, Departure, RunTiming};
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::program;
use crate::rtl::shell::intake::soft_buffer;
use crate::rtl::timing::Timing;

/// The decoder's timing, for frames that SC does not settle. Its latency counts from the last beat of the LLRs, and holds
/// for a format that is new to the decoder.
pub fn timing(spec: &NrSpec, format: &Format) -> Timing {
    let plan = decoder::plan(spec);
    let list = spec.decoding.list(format);
    let detour = if format.link == Link::Uci { Detour::None } else { Detour::Interleaver };
    let program = program::compile(&list, list.rule.size, plan.lane_bits);
    let first_stage = if format.link == Link::Uci { 0 } else { plan.stages.len() - 1 };
    let runs =
        (first_stage..plan.stages.len()).map(|stage| RunTiming::new(&plan, stage, &program, detour)).collect_vec();
    plan.timing(|frames| burst(Sizes::of(spec), &plan, &runs, format, frames))
}

/// For each of some frames that come back to back: the cycle of its last beat in, and its departure.
fn burst(sizes: Sizes, plan: &ListPlan, runs: &[RunTiming], format: &Format, frames: usize) -> Vec<(usize, Departure)> {
    let mut model = CycleModel::new(plan, runs);
    let mut handed_over = 0;
    let mut last_beats = Vec::new();
    for frame in 0..frames {
        let derived = handed_over + format::LATENCY + 2;
        let has_program = derived
            + if frame == 0 { program_cache::making_cycles(sizes, &format.code) } else { program_cache::LOOKING };
        let mut input = Input::new(sizes, derived + 1);
        let mut loads = derived;
        for segment in 0..format.segments {
            let has_next_segment = segment + 1 < format.segments;
            let draining = input.load(format, loads) + 2;
            let drained = if has_next_segment { draining } else { input.drain(format, draining) };
            let copied = drained.max(model.room_from()) + soft_buffer::copying_cycles(sizes.intake(), format.code.n());
            handed_over = (copied + 1).max(has_program);
            let payload = payload_bits(format, has_next_segment);
            model.add(Arrival { handed_over, stages: runs.len(), payload, has_next_segment, overdue_from: usize::MAX });
            loads = handed_over;
        }
        last_beats.push(input.last_beat);
    }
    let departures = (1..=frames).map(|frames| model.departure(frames * format.segments - 1));
    last_beats.into_iter().zip(departures).collect_vec()
}

/// The bits of a segment that are sent on. The first of two segments may begin with a filler.
fn payload_bits(format: &Format, has_next_segment: bool) -> usize {
    if format.segments == 1 {
        format.a()
    } else {
        format.code.k() - format.payload.start * usize::from(has_next_segment)
    }
}

/// Bounds for the encoder, which takes one frame at a time. A bit takes a cycle, and each beat and each column add
/// their pauses, of which some may overlap.
pub fn encoder_timing(spec: &NrSpec, format: &Format) -> Timing {
    let code = &format.code;
    let per_beat = spec.bits_per_beat;
    let with_pauses = |bits: usize| bits + bits.div_ceil(per_beat);
    let columns = if format.link == Link::Uci { interleavers::side(code.e()) } else { 1 };
    let preparing = encoder::preparing_cycles(format) + columns * (1 + order::PAUSE);
    let last_beat_cycles = per_beat + format.segments * preparing + with_pauses(format.e);
    Timing {
        latency_cycles: per_beat + preparing + with_pauses(per_beat),
        last_beat_cycles,
        loaded_last_beat_cycles: last_beat_cycles,
        cycles_per_frame: format::LATENCY
            + with_pauses(format.a())
            + format.segments * preparing
            + with_pauses(format.e),
        group: 1,
        most_frames: encoder::MOST_FRAMES,
        promise: None,
    }
}

/// The cycle model of the intake's unpacker, behind a source that never waits.
struct Input {
    per_beat: usize,
    /// The LLRs of an item.
    banks: usize,
    /// The LLRs that have been summed.
    summed: usize,
    /// The cycle in which the last beat came in.
    last_beat: usize,
    /// The cycle in which the next beat can come in.
    next_beat: usize,
}

impl Input {
    fn new(sizes: Sizes, first_beat: usize) -> Self {
        Self { per_beat: sizes.spec.llrs_per_beat, banks: sizes.banks, summed: 0, last_beat: 0, next_beat: first_beat }
    }

    /// The cycle in which `count` LLRs are summed, which the order can take from cycle `wanted` on. A beat comes in
    /// as the last item of the beat before is taken.
    fn take(&mut self, count: usize, wanted: usize) -> usize {
        if self.summed.is_multiple_of(self.per_beat) {
            self.last_beat = self.next_beat;
        }
        let taken = wanted.max(self.last_beat + 1);
        self.summed += count;
        self.next_beat = taken;
        taken
    }

    /// The cycle in which the last LLR of a segment is summed, if the segment `starts` in that cycle.
    fn load(&mut self, format: &Format, starts: usize) -> usize {
        let e = format.code.e();
        if format.link != Link::Uci {
            return (0..e.div_ceil(self.banks))
                .fold(starts + 1 + order::PAUSE, |cycle, _| self.take(self.banks, cycle + 1));
        }
        let side = interleavers::side(e);
        let mut cycle = starts + side + order::PAUSE;
        for (place, number) in interleavers::channel(e).into_iter().enumerate() {
            // Only the first row has a cell in every column.
            cycle = self.take(1, cycle + 1 + if place > 0 && number < side { order::PAUSE } else { 0 });
        }
        cycle
    }

    /// The first cycle in which nothing is left of the frame. What is left of an item is dropped from cycle `from` on.
    fn drain(&mut self, format: &Format, from: usize) -> usize {
        let is_spent = self.summed >= format.e.next_multiple_of(self.banks);
        if is_spent { from } else { self.take(1, from) + 1 }
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::code::matching::{Mode, RateMatching, mother_length};
    use crate::code::nr;
    use crate::code::nr::format::LONGEST_ON_THE_DOWNLINK;
    use crate::schedule::{Kind, Leaf, Leaves, Operation};

    /// The forks of a program, and its steps before any are merged.
    fn sizes(frozen: &[bool], parity_checks: &[usize]) -> [usize; 2] {
        let schedule = Leaves { parity_checks, dynamic: &[], copied: &[], widest: 8 }.compile(frozen);
        let is_fork = |operation: &&Operation| match operation.kind {
            Kind::Leaf(leaf) => leaf != Leaf::Rate0 || parity_checks.contains(&operation.start),
            _ => false,
        };
        let splits = schedule.iter().filter(|operation| matches!(operation.kind, Kind::G | Kind::GFrozen)).count();
        [schedule.iter().filter(is_fork).count(), 2 * splits + 1]
    }

    /// The most forks and steps of the codes of this rate matching, up to a dimension. The codes are nested, and no
    /// fork is wider than a byte of the mask, so each further position changes the counts of one byte. The nodes above
    /// the bytes are all taken to split.
    fn most_up_to(
        dimension: usize,
        matching: &RateMatching,
        counts_by_byte: &[[usize; 2]],
        order: &[usize],
    ) -> [usize; 2] {
        let frozen = nr::frozen(matching, dimension).unwrap();
        let mut bytes = vec![0; frozen.len() / 8];
        let mut counts = [0, frozen.len() / 4 - 1];
        let mut most = [0; 2];
        for &position in order.iter().rev().filter(|&&position| !frozen[position]) {
            let before = bytes[position / 8];
            bytes[position / 8] |= 1 << (position % 8);
            counts = [0, 1]
                .map(|kind| counts[kind] + counts_by_byte[bytes[position / 8]][kind] - counts_by_byte[before][kind]);
            most = [0, 1].map(|kind| most[kind].max(counts[kind]));
        }
        let [forks, steps] = sizes(&frozen, &[]);
        assert!(counts[0] == forks && counts[1] >= steps);
        most
    }

    fn fits([forks, steps]: [usize; 2], layers: usize) -> bool {
        forks <= decoder::most_forks(layers) && steps <= 1 << program_cache::page_bits(layers)
    }

    #[test]
    fn the_trace_and_a_page_have_room_for_every_code_without_parity_checks() {
        let mask = |open: usize| (0..16).map(|bit| open >> bit & 1 == 0).collect_vec();
        // The root of those 16 positions has three steps of its own, with the report.
        let counts_by_byte =
            (0..256).map(|open| sizes(&mask(open), &[])).map(|[forks, steps]| [forks, steps - 3]).collect_vec();
        for layers in 5..=10 {
            let n = 1 << layers;
            let order = nr::order(1 << layers);
            // Every E from N on has the codes of N itself.
            for (e, mode) in iproduct!(1..n, [Mode::Puncturing, Mode::Shortening]).chain([(n, Mode::Repetition)]) {
                let is_legal = |&dimension: &usize| {
                    let lengths = [LONGEST_ON_THE_DOWNLINK, nr::LONGEST].map(|most| mother_length(e, dimension, most));
                    lengths.contains(&n) && Mode::standard(n, e, dimension) == mode
                };
                let Some(dimension) = (31..=e).rev().find(is_legal) else { continue };
                let matching = RateMatching::new(nr::subblock_order(n), e, mode);
                let most = most_up_to(dimension, &matching, &counts_by_byte, &order);
                assert!(fits(most, layers), "N = {n}, E = {e}: {most:?}");
            }
        }
    }

    #[test]
    fn the_trace_and_a_page_have_room_for_every_code_with_parity_checks() {
        // These codes are at most 256 long, and none changes from there on.
        for (a, e) in iproduct!(12..20, 21..=290) {
            let Ok(Format { code, .. }) = Format::new(Link::Uci, a, e, 0) else { continue };
            assert!(fits(sizes(code.frozen(), code.parity_checks()), code.layers()), "A = {a}, E = {e}");
        }
    }
}
