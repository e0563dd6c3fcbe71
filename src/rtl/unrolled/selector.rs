//! From the pipelines' codewords to the winner's message: the model's `Ranking`.
//!
//! A knock-out among the cores finds a round's candidate, and a register keeps the best round.
//! Looking for repeats needs member order, so there the members pass one after another.

use std::rc::Rc;

use itertools::Itertools;

use super::pipeline::OUTPUTS;
use super::timeline::{ADDER, Time, Timed, Timeline};
use crate::Design;
use crate::model::ranking::Stop;
use crate::rtl::blocks::rank::Ranker;
use crate::rtl::blocks::{checksum, transform};
use crate::rtl::builder::{Definition, Expr, Module, bits_for, concat, mux, select, table, zeros};
use crate::rtl::user;

/// A comparison, and a multiplexer as wide as the codeword.
const DUEL: usize = ADDER + 3;

/// The module, and the cycle in which `done` holds and `result` is the frame's.
pub fn selector(design: &Design, arrivals: &[[Time; 2]]) -> (Rc<Definition>, usize) {
    let mut m = Module::new("selector", "Keeps the best member: CRC passed, then the metric, then the lowest number.");
    let (code, winner_bits) = (&design.algorithm.code, bits_for(design.algorithm.members.len()));
    let mut input = |name: &str, width| Timed::new(name, m.input(name, width), Time::default());
    let (round, misframed) = (input("round", bits_for(design.rounds())), input("misframed", 1));
    let ranker = Ranker { metric_bits: design.algorithm.widths.metric_bits(design.n()), stop: design.algorithm.stop };
    let mut timeline = Timeline::new(m, design.hardware.logic_levels);
    let line = &mut timeline;

    let results =
        arrivals.iter().enumerate().map(|(core, &arrivals)| result(line, design, ranker, core, arrivals, &round));
    let results = results.collect_vec();
    let best = match ranker.stop {
        Stop::Repeat => in_order(line, design, ranker, &results),
        _ => {
            let candidate = knock_out(line, ranker, results);
            best_round(line, design, ranker, candidate, &round)
        }
    };
    let status = best.part("status", |best| best.slice(0, ranker.metric_bits + 1 + winner_bits));
    let codeword = best.part("best_codeword", |best| ranker.cargo(best).slice(winner_bits, code.n()));
    let message = line.step("message", code.layers().div_ceil(2), [&codeword], |m, [codeword]| {
        let u = transform::within_word(m, "transform", codeword);
        concat(code.information()[..code.k()].iter().map(|&position| u.bit(position)))
    });
    // The way to the queue's RAM takes its share of the cycle.
    let result = line.step("result", 2, [&message, &status, &misframed], |_, [message, status, misframed]| {
        concat([
            message,
            user::pack(design, &ranker.failed(&status), &misframed, &ranker.cargo(&status), &ranker.metric(&status)),
        ])
    });

    let mut m = timeline.m;
    let start = m.input("start", 1);
    let done = m.strobe("started", result.time.cycle + 1, &start);
    m.output("result", &result.value);
    m.output("done", &done);
    (m.finish(), result.time.cycle)
}

/// A core's result. Its cargo is the member's number, the codeword un-permuted, and the signature.
fn result(
    line: &mut Timeline,
    design: &Design,
    ranker: Ranker,
    core: usize,
    arrivals: [Time; 2],
    round: &Timed,
) -> Timed {
    let (algorithm, numbers) = (&design.algorithm, (0..design.rounds()).map(|round| design.member_at(core, round)));
    let [codeword, metric] = [(0, design.n()), (1, ranker.metric_bits)].map(|(port, width)| {
        let name = format!("{}_{core}", OUTPUTS[port]);
        Timed::new(&name, line.m.input(&name, width), arrivals[port])
    });
    let levels = round.value.width() + round.value.width().min(1);
    let codeword = line.wire(&format!("unpermuted_{core}"), levels, [&codeword, round], |[codeword, round]| {
        let view = |number: usize| concat(algorithm.members[number].positions().iter().map(|&from| codeword.bit(from)));
        select(&round, numbers.clone().map(view))
    });
    let (columns, bits) = (checksum::columns(algorithm), checksum::bits(algorithm));
    let levels = if bits > 0 { algorithm.code.layers().div_ceil(2) } else { 0 };
    let checksums = line.wire(&format!("checksums_{core}"), levels, [&codeword], |[codeword]| {
        let masked =
            |bit: usize| concat(columns.iter().positions(|column| column >> bit & 1 == 1).map(|i| codeword.bit(i)));
        concat((0..bits).map(|bit| masked(bit).parity()))
    });
    let (name, crc_bits) = (format!("result_{core}"), algorithm.code.crc().bits());
    line.step(
        &name,
        crc_bits.min(2),
        [&metric, &checksums, &codeword, round],
        |m, [metric, checksums, codeword, round]| {
            let number = m.wire(&format!("member_{core}"), &table(&round, bits_for(algorithm.members.len()), numbers));
            let failed = m.wire(&format!("failed_{core}"), &checksums.slice(0, crc_bits).any());
            ranker.pack(&metric, &failed, &concat([number, codeword, checksums.above(crc_bits)]))
        },
    )
}

fn knock_out(line: &mut Timeline, ranker: Ranker, mut results: Vec<Timed>) -> Timed {
    for level in 1..=bits_for(results.len()) {
        let play = |(game, pair): (usize, &[Timed])| {
            let (name, [earlier, later]) = (format!("better_{level}_{game}"), pair) else { return pair[0].clone() };
            line.step(&name, DUEL, [earlier, later], |m, pair| ranker.knock_out(m, &name, &pair).remove(0))
        };
        results = results.chunks(2).enumerate().map(play).collect();
    }
    results.remove(0)
}

fn best_round(line: &mut Timeline, design: &Design, ranker: Ranker, candidate: Timed, round: &Timed) -> Timed {
    if design.rounds() == 1 {
        return candidate;
    }
    let best = line.step("best", DUEL, [&candidate, round], |m, [candidate, round]| {
        let best = m.register("best", candidate.width());
        m.update(&best, &round.is(0).or(&ranker.outranks(&candidate, &best)), &candidate);
        best
    });
    Timed { time: Time { cycle: best.time.cycle + design.rounds(), levels: 0 }, ..best }
}

/// A core's signals show its next member a cycle later. Above the best rides whether it is settled.
fn in_order(line: &mut Timeline, design: &Design, ranker: Ranker, results: &[Timed]) -> Timed {
    let (members, width) = (design.algorithm.members.len(), results[0].value.width());
    let first = results[0].part("best_of_1", |first| concat([first.clone(), zeros(1)]));
    (1..members).fold(first, |best, number| {
        let result = &results[number % results.len()];
        let candidate = Timed { time: result.time.later(number / results.len()), ..result.clone() };
        line.wire(&format!("best_of_{}", number + 1), DUEL, [&best, &candidate], |[state, candidate]: [Expr; 2]| {
            let (best, settled) = (state.slice(0, width), state.top());
            let repeats = ranker.agree(&candidate, &best, bits_for(members) + design.n()).unless(&ranker.failed(&best));
            concat([mux(&ranker.outranks(&candidate, &best).unless(&settled), &candidate, &best), settled.or(&repeats)])
        })
    })
}
