//! Each block of the 5G decoder alone, against the rules in `code::nr`.

use itertools::{Itertools, iproduct};

use super::{Control, NrSpec, Sizes, decoder, format, mask, order, recovery, sequencer, walker};
use crate::circuit::{Bench, Expr, Stream, constant, flag, zeros};
use crate::code::nr::format::{Format, LINKS, Link};
use crate::code::nr::subblock_order;
use crate::model::list::ListRule;
use crate::model::nr::NrDecoding;
use crate::model::recovery::bytes_behind;
use crate::model::{Normalising, Widths};
use crate::random::Random;
use crate::rtl::list::program;
use crate::rtl::list::wires::Step;
use crate::rtl::testing::{noise, value};
use crate::schedule;

/// Shortened, punctured mildly and severely, and repeated; with parity checks of all three kinds, and without.
const FRAMES: [(Link, usize, usize); 8] = [
    (Link::Dci, 20, 54),
    (Link::Dci, 12, 108),
    (Link::Uci, 12, 46),
    (Link::Uci, 12, 70),
    (Link::Uci, 15, 211),
    (Link::Uci, 16, 212),
    (Link::Uci, 20, 84),
    (Link::Uci, 13, 32),
];

fn spec(most_a: usize, most_e: usize) -> NrSpec {
    let decoding = NrDecoding {
        links: LINKS.map(|(_, link)| link).to_vec(),
        most_a,
        most_e,
        list: ListRule::plain(2, false),
        input: Widths::new(6, 6, 1),
        core: Widths::new(5, 5, 0),
    };
    NrSpec { decoding, lanes: 8, llrs_per_beat: 1, bits_per_beat: 1 }
}

fn control(link: usize, a: usize, e: usize) -> Control {
    Control { a: constant(16, a), e: constant(16, e), rnti: zeros(16), link: constant(8, link), tag: zeros(8) }
}

/// What the format block makes of one control word after another.
fn deriver(spec: &NrSpec) -> impl FnMut(usize, usize, usize) -> format::Format + use<> {
    let mut bench = Bench::new(&control(0, 0, 0), |m, control| format::format(m, Sizes::of(spec), control));
    move |link, a, e| {
        (0..=format::LATENCY).map(|_| bench.cycle(&control(link, a, e))).collect_vec().remove(format::LATENCY)
    }
}

/// The `FRAMES`, as the standard has them and as the hardware does.
fn frames(spec: &NrSpec) -> [(Format, format::Format); 8] {
    let mut derive = deriver(spec);
    FRAMES.map(|(link, a, e)| (Format::new(link, a, e, 0).unwrap(), derive(link as usize, a, e)))
}

fn roles(format: &Format) -> Vec<mask::Role> {
    let role = |position| mask::Role {
        is_open: flag(format.code.information().contains(&position)),
        is_check: flag(format.code.parity_checks().contains(&position)),
    };
    (0..format.code.n()).map(role).collect()
}

#[test]
fn a_control_word_is_refused_or_becomes_the_standards_code() {
    let mut derive = deriver(&spec(1706, 16385));
    let dci = iproduct!([0], [0, 1, 140, 141], [35, 36, 163, 164, 8192, 8193]);
    let bch = iproduct!([1, 3], [31, 32], [863, 864]);
    let short = iproduct!([2], [11, 12, 19, 20], [20, 21, 30, 31, 144, 145]);
    let long = iproduct!([2], [359, 360, 1012, 1013, 1706, 1707], [1087, 1088, 16385, 16386]);
    for (link, a, e) in dci.chain(bch).chain(short).chain(long) {
        let found = derive(link, a, e);
        let expected = LINKS.get(link).and_then(|&(_, link)| Format::new(link, a, e, 0).ok());
        assert_eq!(found.is_refused.is_set(), expected.is_none(), "link {link}, A = {a}, E = {e}");
        let Some(Format { code, segments, payload, .. }) = expected else { continue };
        let pairs = [
            (found.has_two_segments, segments - 1),
            (found.filler, payload.start),
            (found.payload_end, payload.end),
            (found.message_bits, code.k()),
            (found.last_index, code.information().len() - 1),
            (found.matching.e, code.e()),
            (found.matching.last_position, code.n() - 1),
        ];
        assert!(pairs.iter().all(|(found, expected)| found.value() == *expected), "A = {a}, E = {e}: {pairs:?}");
    }
}

#[test]
fn a_control_word_beyond_the_designs_limits_is_refused() {
    let mut derive = deriver(&spec(24, 64));
    let refused = [(24, 64), (25, 64), (24, 65)].map(|(a, e)| derive(Link::Uci as usize, a, e).is_refused.is_set());
    assert_eq!(refused, [false, true, true]);
}

#[test]
fn the_mask_is_the_standards_frozen_set() {
    let spec = spec(24, 256);
    let frames = frames(&spec);
    let inputs = |starts, format: &format::Format, position| mask::Inputs {
        start: flag(starts),
        format: format.clone(),
        position: constant(8, position % 256),
    };
    let mut bench = Bench::new(&inputs(false, &frames[0].1, 0), |m, inputs| mask::mask(m, Sizes::of(&spec), inputs));
    for (format, derived) in &frames {
        let n = format.code.n();
        let is_busy = (0..=mask::cycles(n)).map(|cycle| bench.cycle(&inputs(cycle == 0, derived, 0)).is_busy);
        assert_eq!(is_busy.filter(Expr::is_set).count(), mask::cycles(n) - 1);
        let found = (0..n + mask::READ).map(|position| bench.cycle(&inputs(false, derived, position)).role);
        assert_eq!(found.collect_vec()[mask::READ..], roles(format), "A = {}, E = {}", format.a(), format.e);
    }
}

#[test]
fn the_order_names_the_position_of_each_bit_that_is_sent() {
    let frames = frames(&spec(24, 256));
    let inputs = |starts, format: &format::Format| order::Inputs {
        start: flag(starts),
        is_uplink: format.is_uplink.clone(),
        matching: format.matching.clone(),
        takes: flag(true),
    };
    let mut bench = Bench::new(&inputs(false, &frames[0].1), |m, inputs| {
        let takes = m.forward("takes", 1);
        let outputs = order::order(m, order::Inputs { takes: takes.clone(), ..inputs });
        m.resolve(&takes, &outputs.is_running);
        outputs
    });
    for (format, derived) in &frames {
        let outputs = (0..2 * format.e + 20).map(|cycle| bench.cycle(&inputs(cycle == 0, derived)));
        let places = outputs.tuple_windows().filter(|(before, _)| before.is_running.is_set());
        let positions = subblock_order(format.code.n());
        let found = places.map(|(_, after)| positions[after.place.value()]).collect_vec();
        assert_eq!(found, format.code.matching().sent(), "A = {}, E = {}", format.a(), format.e);
    }
}

/// Gives the recovery block one segment after another, and asks for its LLRs as early as is allowed.
fn recoverer(
    spec: &NrSpec,
    example: &format::Format,
) -> impl FnMut(&Format, &format::Format, &[i8]) -> Vec<i8> + use<> {
    let stream = |item: Option<usize>| Stream { valid: flag(item.is_some()), item: constant(8, item.unwrap_or(0)) };
    let inputs = move |format: &format::Format, byte: Option<&i8>, place, position| recovery::Inputs {
        format: format.clone(),
        start: flag(false),
        bytes: stream(byte.map(|&byte| usize::from(byte as u8))),
        place: constant(8, place),
        positions: stream(position),
    };
    let (idle, latency) = (inputs(example, None, 0, None), recovery::latency(spec));
    let mut bench = Bench::new(&idle, |m, inputs| recovery::recovery(m, Sizes::of(spec), inputs));
    assert!((0..300).any(|_| bench.cycle(&idle).is_ready.is_set()));
    move |format, derived, bytes| {
        let (sent, order) = (format.code.matching().sent(), subblock_order(format.code.n()));
        let places = sent.iter().map(|sent| order.iter().position(|position| position == sent).unwrap());
        bench.cycle(&recovery::Inputs { start: flag(true), ..inputs(derived, None, 0, None) });
        for (cycle, place) in [0].into_iter().chain(places).chain([0]).enumerate() {
            bench.cycle(&inputs(derived, bytes.get(cycle), place, None));
        }
        let positions = (0..format.code.n()).map(Some).chain(vec![None; latency]);
        let found = positions.map(|position| value(&bench.cycle(&inputs(derived, None, 0, position)).llr).to_num());
        found.collect_vec().split_off(latency)
    }
}

#[test]
fn recovery_sums_and_rounds_the_copies_of_each_position() {
    let (spec, mut random) = (spec(24, 256), Random::new(1));
    let frames = frames(&spec);
    let mut recover = recoverer(&spec, &frames[0].1);
    for (format, derived) in &frames[..4] {
        let bytes = noise(&mut random, 6, format.e);
        let sums = format.code.matching().recover(bytes.iter().map(|&byte| f64::from(byte) / 2.0), f64::INFINITY);
        let expected = sums.iter().map(|sum| sum.round().clamp(-15.0, 15.0) as i8).collect_vec();
        assert_eq!(recover(format, derived, &bytes), expected, "E = {}", format.e);
    }
}

#[test]
fn recovery_normalises_as_the_model_does_up_to_the_last_byte() {
    let (mut spec, mut random) = (spec(24, 256), Random::new(1));
    // At the first widths the range limits what the frames are scaled to, and at the second it does not.
    for core in [Widths::new(4, 4, 1), Widths::new(7, 7, 0)] {
        spec.decoding.core = Widths { normalising: Normalising::Sums, ..core };
        let frames = frames(&spec);
        let mut recover = recoverer(&spec, &frames[0].1);
        for ((format, derived), bits) in [0, 1, 2, 3, 7].map(|frame| &frames[frame]).into_iter().zip([6, 3, 2, 7, 1]) {
            let mut bytes = noise(&mut random, bits, format.e);
            bytes[format.e - 1] = i8::MIN;
            let expected = bytes_behind(&format.code, spec.decoding.input, spec.decoding.core, &bytes);
            assert_eq!(recover(format, derived, &bytes), expected, "{core}, E = {}", format.e);
        }
    }
}

#[test]
fn the_walker_makes_the_steps_that_the_compiler_makes() {
    let plan = decoder::plan(&spec(24, 256));
    let idle = walker::Inputs {
        roles: Stream { valid: flag(false), item: mask::Role { is_open: flag(false), is_check: flag(false) } },
        start: flag(false),
        top_level: zeros(plan.level_bits()),
        is_refused: flag(false),
        ready: flag(true),
    };
    let mut bench = Bench::new(&idle, |m, inputs| walker::walker(m, &plan, inputs));
    for (link, a, e) in FRAMES {
        let format = Format::new(link, a, e, 0).unwrap();
        for item in roles(&format) {
            bench.cycle(&walker::Inputs { roles: Stream { valid: flag(true), item }, ..idle.clone() });
        }
        let (code, checks) = (&format.code, format.code.parity_checks());
        let top_level = constant(plan.level_bits(), code.layers() - 1);
        bench.cycle(&idle);
        bench.cycle(&walker::Inputs { start: flag(true), top_level, ..idle.clone() });
        for instruction in program::compile(&schedule::compile_for_a_list(code.frozen(), checks), checks) {
            let found =
                (0..=walker::LATENCY).map(|_| bench.cycle(&idle)).find(|step| step.valid.is_set()).unwrap().item;
            let expected = instruction.step(&plan, code.layers());
            // The report's start means nothing.
            let start = if expected.is_report.is_set() { found.start.clone() } else { expected.start };
            assert_eq!(found, Step { start, ..expected }, "A = {a}, E = {e}");
        }
    }
}

#[test]
fn the_sequencer_loads_copies_and_hands_over_each_segment_and_only_hands_over_a_refused_frame() {
    let inputs = |cycle: usize, is_refused, has_two_segments| sequencer::Inputs {
        accepts: flag(cycle == 1),
        is_derived: flag(cycle == 3),
        is_refused: flag(is_refused),
        has_two_segments: flag(has_two_segments),
        progress: sequencer::Progress {
            is_cleared: flag(true),
            is_loaded: flag(cycle % 10 == 5),
            has_ended: flag(cycle >= 17),
            is_copied: flag(cycle % 10 == 9),
        },
        core_is_free: flag(cycle % 10 == 2),
    };
    let mut bench = Bench::new(&inputs(0, false, false), sequencer::sequencer);
    // For each frame, the cycles in which it loads, copies and hands over.
    let frames: [(bool, bool, [&[usize]; 3]); 3] = [
        (false, true, [&[3, 12], &[6, 17], &[12, 22]]),
        (true, false, [&[], &[], &[22]]),
        (false, false, [&[3], &[17], &[22]]),
    ];
    for (is_refused, has_two_segments, expected) in frames {
        let outputs = (0..24).map(|cycle| bench.cycle(&inputs(cycle, is_refused, has_two_segments))).collect_vec();
        let cycles = |signal: fn(&sequencer::Outputs) -> &Expr| {
            outputs.iter().positions(|own| signal(own).is_set()).collect_vec()
        };
        assert_eq!([cycles(|own| &own.loads), cycles(|own| &own.copies), cycles(|own| &own.hands_over)], expected);
        assert!(cycles(|own| &own.control_ready).ends_with(&[1, 23]));
    }
}
