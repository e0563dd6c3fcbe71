//! The 5G blocks' cycle counts for frames of one format. They do not depend on the data.

use super::store::copy_tail;
use super::{NrSpec, decoder, encoder, format, mask, order, walker};
use crate::code::nr::format::{Format, Link};
use crate::code::nr::interleavers;
use crate::rtl::list::{back_end, program};
use crate::rtl::timing::{BURST, Timing};
use crate::schedule;

/// The latency counts from the last beat of the LLRs, and the spacing is that of a long run.
pub fn timing(spec: &NrSpec, format: &Format) -> Timing {
    let (plan, code) = (decoder::plan(spec), &format.code);
    let program =
        program::compile(&schedule::compile_for_a_list(code.frozen(), code.parity_checks()), code.parity_checks());
    let decoding = 1 + walker::LATENCY + plan.decode_cycles(&program);
    let judging = back_end::judging_cycles(&plan, &program, format.link != Link::Uci);
    let (first_beat, last_beat) = back_end::sending_cycles(&plan, format.a());

    // Each of these is the cycle in which a stage last finished a segment.
    let (mut handed_over, mut decoded, mut back_end_ended) = (0, 0, None);
    // For each frame, the cycle of its last beat out, and how long after its last beat in that is.
    let (mut ends, mut stays) = (Vec::new(), Vec::new());
    // The stays grow until every stage before the slowest is full.
    while stays.len() < BURST || stays[stays.len() - 1] > stays[stays.len() - 2] {
        let mut input = Input {
            per_beat: spec.llrs_per_beat,
            in_beat: 0,
            last_beat: 0,
            next_beat: handed_over + format::LATENCY + 3,
        };
        let mut loads = input.next_beat - 1;
        for segment in (0..format.segments).rev() {
            let loaded = (input.load(format, loads) + 1).max(loads + mask::cycles(code.n()));
            let drained = if segment == 0 && !format.e.is_multiple_of(format.segments) {
                input.take(loaded + 1) + 1
            } else {
                loaded + 1
            };
            handed_over = (drained + code.n() + copy_tail(spec) + 1).max(decoded + 1);
            decoded = (handed_over + decoding)
                .max(back_end_ended.map_or(0, |end| end + back_end::reporting_cycles(&plan, &program)));
            (loads, back_end_ended) = (handed_over, Some(decoded + judging + if segment == 0 { last_beat } else { 0 }));
        }
        stays.push(decoded + judging + last_beat - input.last_beat);
        ends.extend(back_end_ended);
    }
    Timing {
        latency_cycles: stays[0] - (last_beat - first_beat),
        last_beat_cycles: stays[0],
        loaded_last_beat_cycles: stays[stays.len() - 1],
        cycles_per_frame: ends[BURST - 1] - ends[BURST - 2],
        group: 1,
        promise: None,
    }
}

/// Bounds for the encoder, which takes one frame at a time. A bit takes a cycle, and each beat and each column add
/// their pauses, of which some may overlap.
pub fn encoder_timing(spec: &NrSpec, format: &Format) -> Timing {
    let (code, per_beat) = (&format.code, spec.bits_per_beat);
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
        promise: None,
    }
}

/// The unpacker, with a source that never waits.
struct Input {
    per_beat: usize,
    /// The LLRs that are left of its beat.
    in_beat: usize,
    /// The cycles in which the last beat came in, and in which the next can.
    last_beat: usize,
    next_beat: usize,
}

impl Input {
    /// The cycle in which an LLR is taken that is wanted from cycle `wanted` on.
    fn take(&mut self, wanted: usize) -> usize {
        if self.in_beat == 0 {
            (self.in_beat, self.last_beat) = (self.per_beat, self.next_beat);
        }
        let taken = wanted.max(self.last_beat + 1);
        (self.in_beat, self.next_beat) = (self.in_beat - 1, taken + 1);
        taken
    }

    /// The cycle in which the last LLR of a segment is taken that `starts` in this cycle.
    fn load(&mut self, format: &Format, starts: usize) -> usize {
        let e = format.code.e();
        let numbers = if format.link == Link::Uci { interleavers::channel(e) } else { (0..e).collect() };
        let measuring = if format.link == Link::Uci { interleavers::side(e) } else { 1 };
        let mut cycle = starts + measuring + order::PAUSE;
        for (place, number) in numbers.iter().enumerate() {
            // Only the first row has a cell in every column.
            let begins_a_column = format.link == Link::Uci && place > 0 && *number < measuring;
            cycle = self.take(cycle + 1 + if begins_a_column { order::PAUSE } else { 0 });
        }
        cycle
    }
}

#[cfg(test)]
mod tests {
    use itertools::{Itertools, iproduct};

    use super::*;
    use crate::code::matching::{Mode, RateMatching, mother_length};
    use crate::code::nr;
    use crate::code::nr::format::LONGEST_ON_THE_DOWNLINK;

    fn forks(frozen: &[bool], parity_checks: &[usize]) -> usize {
        program::forks(&program::compile(&schedule::compile_for_a_list(frozen, parity_checks), parity_checks))
    }

    /// The most forks of the codes of this rate matching, up to a dimension. The codes are nested, and no fork is
    /// wider than a byte of the mask, so each further position changes the count of one byte.
    fn most_forks_up_to(dimension: usize, matching: &RateMatching, of_a_byte: &[usize], order: &[usize]) -> usize {
        let frozen = nr::frozen(matching, dimension).unwrap();
        let (mut bytes, mut count, mut most) = (vec![0; frozen.len() / 8], 0, 0);
        for &position in order.iter().rev().filter(|&&position| !frozen[position]) {
            let byte = &mut bytes[position / 8];
            count -= of_a_byte[*byte];
            *byte |= 1 << (position % 8);
            count += of_a_byte[*byte];
            most = most.max(count);
        }
        assert_eq!(count, forks(&frozen, &[]));
        most
    }

    #[test]
    fn the_trace_has_room_for_the_forks_of_every_code_without_parity_checks() {
        let mask = |open: usize| (0..16).map(|bit| open >> bit & 1 == 0).collect_vec();
        let of_a_byte = (0..256).map(|open| if open == 0 { 0 } else { forks(&mask(open), &[]) }).collect_vec();
        for layers in 5..=10 {
            let (n, order) = (1 << layers, nr::order(1 << layers));
            // Every E from N on has the codes of N itself.
            for (e, mode) in iproduct!(1..n, [Mode::Puncturing, Mode::Shortening]).chain([(n, Mode::Repetition)]) {
                let is_legal = |&dimension: &usize| {
                    let lengths = [LONGEST_ON_THE_DOWNLINK, nr::LONGEST].map(|most| mother_length(e, dimension, most));
                    lengths.contains(&n) && Mode::standard(n, e, dimension) == mode
                };
                let Some(dimension) = (31..=e).rev().find(is_legal) else { continue };
                let matching = RateMatching::new(nr::subblock_order(n), e, mode);
                let most = most_forks_up_to(dimension, &matching, &of_a_byte, &order);
                assert!(most <= decoder::most_forks(layers), "N = {n}, E = {e}: {most}");
            }
        }
    }

    #[test]
    fn the_trace_has_room_for_the_forks_of_every_code_with_parity_checks() {
        // These codes are at most 256 long, and none changes from there on.
        for (a, e) in iproduct!(12..20, 21..=290) {
            let Ok(Format { code, .. }) = Format::new(Link::Uci, a, e, 0) else { continue };
            assert!(
                forks(code.frozen(), code.parity_checks()) <= decoder::most_forks(code.layers()),
                "A = {a}, E = {e}"
            );
        }
    }
}
