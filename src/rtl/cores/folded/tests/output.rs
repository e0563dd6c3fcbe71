//! The control, and the way from the cores' codewords to the output stream.

use itertools::Itertools;

use crate::Decision;
use crate::circuit::{Bench, Expr, bits_for, concat, constant, flag, zeros};
use crate::model::ranking::Ranking;
use crate::random::Random;
use crate::rtl::cores::folded::selector::{self, Best, Offer, Standing};
use crate::rtl::cores::folded::{FoldedPlan, checksum, control, sender};
use crate::rtl::shell::status;
use crate::rtl::testing::{codeword, spec};

#[test]
fn the_control_takes_as_long_as_the_timing_says() {
    let spec = spec(64, 26, "code.crc = 'crc6'; ensemble.size = 4; hardware.cores = 1");
    let plan = FoldedPlan::new(&spec);
    let inputs = |has_frame, has_improved, is_settled| control::Inputs {
        has_frame: flag(has_frame),
        sender_is_busy: flag(false),
        standing: Standing { has_improved: flag(has_improved), is_settled: flag(is_settled), cannot_win: flag(false) },
        best_member: zeros(2),
    };
    let mut bench = Bench::new(&inputs(false, false, false), |m, inputs| control::control(m, &plan, inputs));
    let mut frame = |has_improved, is_settled| {
        (1..10_000).find(|_| bench.cycle(&inputs(true, has_improved, is_settled)).finish.is_set()).unwrap()
    };
    let lengths = control::PhaseLengths::new(&plan);
    assert_eq!(frame(true, false), plan.worst_decode_cycles());
    assert_eq!(frame(false, false), plan.worst_decode_cycles() - 4 * lengths.emit);
    assert_eq!(frame(true, true), 1 + lengths.decode[0] + lengths.check + lengths.rank + lengths.emit);
}

#[test]
fn the_checksum_is_zero_where_the_crc_passes() {
    let spec = spec(32, 10, "code.crc = 'crc6'; ensemble.size = 4; hardware = { cores = 1, lanes = 8 }");
    let mut random = Random::new(1);
    let plan = FoldedPlan::new(&spec);
    let code = spec.code();
    let inputs = |round, word: Option<usize>, codeword| checksum::Inputs {
        round: constant(2, round),
        is_checking: flag(word.is_some()),
        word: constant(2, word.unwrap_or(0)),
        codeword,
    };
    let mut bench = Bench::new(&inputs(0, None, zeros(8)), |m, inputs| checksum::checksum(m, &plan, 0, inputs));
    for (round, is_damaged) in itertools::iproduct!(0..4, [false, true]) {
        // The word of all ones is the transform's last row, which carries the CRC's last bit.
        let sent = codeword(&spec, round, &random.bits(code.k())) ^ flag(is_damaged).repeat(32);
        // Each word follows its number by a cycle.
        let words = [zeros(8)].into_iter().chain(sent.fields(8).into_iter().rev());
        for (number, word) in (0..4).rev().map(Some).chain([None]).zip(words) {
            bench.cycle(&inputs(round, number, word));
        }
        let [.., remainder] = [(); checksum::LATENCY].map(|()| bench.cycle(&inputs(round, None, zeros(8))));
        assert_eq!(remainder.any().is_set(), is_damaged);
    }
}

#[test]
fn the_selector_keeps_the_member_that_the_ranking_keeps() {
    let spec = spec(32, 10, "code.crc = 'crc6'; ensemble.size = 6; hardware.cores = 3");
    let mut random = Random::new(1);
    let plan = FoldedPlan::new(&spec);
    let inputs = |round: usize, cores: &[Decision], is_offered| selector::Inputs {
        metrics: cores.iter().map(|core| constant(plan.metric_bits(), -core.metric as usize)).collect(),
        checksums: cores.iter().map(|core| flag(core.crc_failed).resize(6)).collect(),
        round: constant(1, round),
        is_decoding: flag(false),
        offer: Offer { valid: flag(is_offered), still_to_come: zeros(0) },
        handicap: zeros(0),
    };
    let mut member = |winner| Decision {
        message: Default::default(),
        metric: -(random.below(3) as f64),
        winner,
        crc_failed: random.below(3) > 0,
    };
    let mut bench =
        Bench::new(&inputs(0, &[0, 1, 2].map(&mut member), false), |m, inputs| selector::selector(m, &plan, inputs));
    for _ in 0..100 {
        let members = (0..6).map(&mut member).collect_vec();
        for (round, cores) in members.chunks(3).enumerate() {
            (0..selector::latency(&plan)).for_each(|_| drop(bench.cycle(&inputs(round, cores, false))));
            bench.cycle(&inputs(round, cores, true));
        }
        let best = bench.cycle(&inputs(0, &members[..3], false)).best;
        assert_eq!(best.member.value(), Ranking::new(plan.stop(), 0.0).best_of(members).winner);
    }
}

/// Stores a message's codeword in a member's order, and collects the beats under random stalls.
fn sends_the_winners_message(keys: &str) {
    let spec =
        spec(32, 16, &format!("ensemble.size = 4; hardware = {{ cores = 1, lanes = 8, bits_per_beat = 4 }}; {keys}"));
    let plan = FoldedPlan::new(&spec);
    let mut random = Random::new(1);
    let idle = |member: usize| sender::Inputs {
        codewords: vec![zeros(8)],
        is_storing: flag(false),
        word: zeros(2),
        best: Best {
            member: constant(bits_for(4), member),
            core: zeros(0),
            metric: constant(plan.metric_bits(), 9),
            crc_failed: flag(false),
        },
        finish: flag(false),
        misframed: flag(false),
        ready: flag(false),
    };
    let mut bench = Bench::new(&idle(0), |m, inputs| sender::sender(m, &plan, inputs));
    (0..10).for_each(|_| drop(bench.cycle(&idle(0))));
    for member in 0..4 {
        let message = random.bits(16);
        let stored = codeword(&spec, member, &message).fields(8);
        let shown = |word| stored[sender::source_word(&plan, &constant(2, member), &constant(2, word)).value()].clone();
        let words = [zeros(8)].into_iter().chain((0..4).rev().map(shown));
        for (cycle, bits) in words.enumerate() {
            let is_storing = flag(cycle < 4);
            let word = constant(2, 3_usize.saturating_sub(cycle));
            let finish = flag(cycle == 3 - control::EXECUTE);
            bench.cycle(&sender::Inputs { codewords: vec![bits], is_storing, word, finish, ..idle(member) });
        }
        let taken = |_| {
            let ready = flag(random.below(2) == 0);
            let beat = bench.cycle(&sender::Inputs { ready: ready.clone(), ..idle(member) }).message;
            beat.is_taken(&ready).is_set().then_some(beat.item)
        };
        let beats = (0..60).filter_map(taken).collect_vec();
        assert_eq!(concat(beats.iter().map(|beat| beat.bits.clone())), message.into_iter().collect::<Expr>());
        assert_eq!(concat(beats.iter().map(|beat| beat.last.clone())).value(), 0b1000);
        let status = status::layout(&spec).unpack(&beats[0].status);
        assert_eq!((status.winner.value(), status.metric.value()), (member, 9));
    }
}

#[test]
fn the_sender_undoes_each_kind_of_map() {
    sends_the_winners_message("ensemble.layers = [[0, 1, 2, 3, 4], [1, 0, 2, 4, 3], [2, 0, 1, 3, 4], [0, 2, 1, 4, 3]]");
    sends_the_winners_message("ensemble.method = 'random'");
    sends_the_winners_message("code.construction = 'symmetric'; ensemble.method = 'affine'");
}
