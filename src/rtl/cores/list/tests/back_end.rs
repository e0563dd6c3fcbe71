//! The blocks of the back end: from the trace to the beats.

use std::collections::VecDeque;

use itertools::Itertools;

use super::{hold, issue, plan, step};
use crate::circuit::{Bench, Expr, Stream, constant, flag, zeros};
use crate::code::crc::Crc;
use crate::random::Random;
use crate::rtl::cores::list::program::{Instruction, Role};
use crate::rtl::cores::list::results::{self, Answer};
use crate::rtl::cores::list::wires::{
    Checks, Coding, Column, Dropped, FinalCost, Payload, Record, Sideband, Systematic, Trace, Verdict,
};
use crate::rtl::cores::list::{checker, selector, sender, tracer};
use crate::schedule::Leaf;

const MESSAGE: usize = 12;
const PAYLOAD: usize = 10;
const CRC: Crc = Crc::CRC6;
const DIMENSION: usize = MESSAGE + CRC.bits();

fn payload(first: usize, end: usize) -> Payload {
    Payload { first: constant(5, first), last: constant(5, end - 1) }
}

fn coding(is_addressed: bool) -> Coding {
    Coding {
        last_index: constant(5, DIMENSION - 1),
        message_bits: constant(5, MESSAGE),
        payload: payload(0, PAYLOAD),
        crc: zeros(0),
        is_interleaved: flag(false),
        is_addressed: flag(is_addressed),
        systematic: Systematic::never(),
        has_sc_pass: flag(true),
        addresses: vec![constant(6, 5), constant(6, 9)],
    }
}

#[test]
fn the_tracer_finds_the_bits_that_copied_paths_would_hold() {
    let plan = plan(4, false);
    let mut random = Random::new(1);
    let forks = [(Leaf::Repetition, 2), (Leaf::Rate0, 0), (Leaf::Rate1, 3), (Leaf::ParityCheck, 2)];
    let program = forks.map(|(leaf, level)| Instruction::new(level, 0, Role::Fork(leaf)));
    let idle = tracer::Inputs {
        trace: Stream {
            valid: flag(false),
            item: Trace { address: zeros(5), record: Record { parent: plan.job(0), bits: zeros(9) } },
        },
        start: flag(false),
        range: tracer::TraceRange { start: constant(5, 8), end: constant(5, 24), stride: constant(5, 4) },
        last_job: plan.job(3),
        last_index: constant(5, 11),
    };
    let mut bench = Bench::new(&idle, |m, inputs| tracer::tracer(m, &plan, inputs));
    for _ in 0..3 {
        let mut paths = vec![Vec::new(); 4];
        for (fork, count) in [1, 0, 8, 3].into_iter().enumerate() {
            let parents = paths.clone();
            for (job, path) in paths.iter_mut().enumerate() {
                let parent = random.below(4);
                let bits = random.bits(count);
                *path = [&parents[parent][..], &bits].concat();
                let bits = [vec![false; 8 - count], vec![true], bits].concat().into_iter().collect();
                let item = Trace {
                    address: constant(5, 8 + 4 * fork + job),
                    record: Record { parent: plan.job(parent), bits },
                };
                bench.cycle(&tracer::Inputs { trace: Stream { valid: flag(true), item }, ..idle.clone() });
            }
        }
        bench.cycle(&tracer::Inputs { start: flag(true), ..idle.clone() });
        let columns = hold(&mut bench, &idle, tracer::cycles(&program, 4));
        assert!(columns.last().unwrap().valid.is_set());

        let columns = columns.into_iter().filter(|column| column.valid.is_set());
        let expected = (0..12).rev().map(|index| (index, paths.iter().map(|path| path[index]).collect::<Expr>()));
        assert_eq!(
            columns.map(|column| (column.item.index.value(), column.item.bits)).collect_vec(),
            expected.collect_vec()
        );
    }
}

#[test]
fn the_checker_finds_what_the_crcs_leave_other_messages_and_set_padding() {
    let plan = plan(4, false);
    let mut random = Random::new(1);
    let inputs = |starts, is_addressed, column: Option<(usize, Expr)>| {
        let valid = flag(column.is_some());
        let (index, bits) = column.unwrap_or((0, zeros(4)));
        let columns = Stream { valid, item: Column { index: constant(5, index), bits } };
        checker::Inputs { start: flag(starts), coding: coding(is_addressed), best: plan.job(1), columns }
    };
    let mut bench = Bench::new(&inputs(false, false, None), |m, inputs| checker::checker(m, &plan, inputs));
    for flipped in 0..DIMENSION {
        let best = [random.bits(PAYLOAD), vec![false; 2], random.bits(6)].concat();
        let is_addressed = flipped % 2 == 0;
        let mut damaged = best.clone();
        damaged[flipped] ^= true;
        let jobs = [damaged, best.clone(), random.bits(DIMENSION), random.bits(DIMENSION)];

        bench.cycle(&inputs(true, is_addressed, None));
        for index in (0..DIMENSION).rev() {
            bench.cycle(&inputs(false, is_addressed, Some((index, jobs.iter().map(|bits| bits[index]).collect()))));
            hold(&mut bench, &inputs(false, is_addressed, None), random.below(2));
        }
        let found = hold(&mut bench, &inputs(false, is_addressed, None), 2).remove(1);
        for (bits, remainder) in jobs.iter().zip(found.remainders) {
            let expected = CRC.remainder([is_addressed; 6].iter().chain(&bits[..MESSAGE]).copied());
            let mask = expected.iter().zip(&bits[MESSAGE..]).rev().map(|(expected, sent)| expected ^ sent).collect();
            assert_eq!(remainder ^ &found.preset, mask);
        }
        let each = |test: &dyn Fn(&[bool]) -> bool| jobs.iter().map(|bits| test(bits)).collect();
        assert_eq!(found.differs, each(&|bits| bits[..MESSAGE] != best[..MESSAGE]));
        assert_eq!(found.has_padding_set, each(&|bits| bits[PAYLOAD..MESSAGE].contains(&true)));
    }
}

#[test]
fn the_selector_takes_a_sure_sc_job_or_else_the_best_path_that_leaves_an_address() {
    let plan = plan(4, true);
    let mut random = Random::new(1);
    let cost_of = |job: usize, cost| FinalCost {
        issue: issue(&plan, step(&plan, 0, 0, Role::Finish), job, job == 4),
        cost: constant(plan.cost_bits(), cost),
    };
    let idle = |remainders: &[usize], dropped| selector::Inputs {
        costs: Stream { valid: flag(false), item: cost_of(0, 0) },
        begins: flag(false),
        run: plan.no_start().item.run,
        last_job: plan.job(4),
        coding: coding(false),
        dropped: Dropped { cost: constant(plan.cost_bits(), dropped), is_absent: flag(false) },
        is_traced: flag(false),
        checks: Checks {
            remainders: remainders.iter().map(|&remainder| constant(6, remainder)).collect(),
            preset: zeros(6),
            differs: zeros(5),
            has_padding_set: zeros(5),
        },
    };
    let mut bench = Bench::new(&idle(&[0; 5], 0), |m, inputs| selector::selector(m, &plan, inputs));
    for _ in 0..60 {
        let costs = (0..5).map(|_| 3 * random.below(4)).collect_vec();
        let dropped = random.below(4);
        let remainders = (0..5).map(|_| 4 + random.below(6)).collect_vec();
        let passes = |job: usize| [5, 9].contains(&remainders[job]);
        let ranking = (1..5).sorted_by_key(|&job| costs[job]).collect_vec();
        let (winner, rank, has_failed) = match ranking.iter().position(|&job| passes(job)) {
            // SC may end an LLR unit behind for each bit of the CRC.
            _ if passes(0) && costs[0] <= dropped + 6 => (0, 0, false),
            Some(rank) => (ranking[rank], rank, false),
            None => (ranking[0], 0, true),
        };

        let idle = idle(&remainders, dropped);
        for (job, &cost) in costs.iter().enumerate() {
            bench.cycle(&selector::Inputs {
                costs: Stream { valid: flag(true), item: cost_of(job, cost) },
                ..idle.clone()
            });
        }
        bench.cycle(&selector::Inputs { begins: flag(true), ..idle.clone() });
        hold(&mut bench, &idle, 8);
        bench.cycle(&selector::Inputs { is_traced: flag(true), ..idle.clone() });
        let Stream { valid, item } = hold(&mut bench, &idle, selector::cycles(5)).pop().unwrap().verdicts;
        assert_eq!(
            [valid, item.winner, item.rank, item.has_failed, item.cost].map(|signal| signal.value()),
            [1, winner, rank, has_failed.into(), costs[winner]],
            "{costs:?} {remainders:?}"
        );
    }
}

#[test]
fn the_sender_gives_the_payload_of_two_segments_under_one_status_through_stalls() {
    let plan = plan(4, false);
    let mut random = Random::new(1);
    let inputs = |segment: Option<usize>, bit, has_failed, is_ready| {
        let has_next_segment = segment == Some(0);
        let item = Sideband {
            payload: payload(has_next_segment.into(), 5),
            has_next_segment: flag(has_next_segment),
            is_silent: flag(false),
            is_refused: flag(false),
            passed_on: zeros(0),
        };
        let verdict = Verdict {
            winner: zeros(0),
            has_failed: flag(has_failed),
            rank: zeros(0),
            cost: zeros(0),
            is_settled: zeros(0),
            stage: zeros(0),
            address: zeros(0),
        };
        let results = vec![Answer { is_final: flag(true), verdict, winners_bit: flag(bit) }];
        sender::Inputs { sidebands: Stream { valid: flag(segment.is_some()), item }, results, ready: flag(is_ready) }
    };
    let mut bench = Bench::new(&inputs(None, false, false, false), |m, inputs| {
        sender::sender(m, &plan, inputs, |_, result| result.verdict.has_failed.clone())
    });
    for failures in [[false, false], [true, false], [false, false], [false, true]] {
        let buffers = [random.bits(32), random.bits(32)];
        let mut beats = Vec::new();
        let mut bits = VecDeque::from([false; results::LATENCY]);
        let mut buffer = 0;
        for cycle in 0..60 {
            let is_ready = random.below(2) == 0;
            let sender::Outputs { request, message, .. } = bench.cycle(&inputs(
                (cycle < 2).then_some(cycle),
                bits.pop_front().unwrap(),
                failures[buffer],
                is_ready,
            ));
            buffer = request.buffer.value();
            bits.push_back(buffers[buffer][request.index.value()]);
            beats.extend((is_ready && message.valid.is_set()).then_some([
                message.item.bits,
                message.item.last,
                message.item.status,
            ]));
        }
        let payload = Expr::from_iter([&buffers[0][1..5], &buffers[1][..5]].concat()).resize(12).fields(4);
        let expected =
            payload.into_iter().enumerate().map(|(beat, bits)| [bits, flag(beat == 2), flag(failures.contains(&true))]);
        assert_eq!(beats, expected.collect_vec());
    }
}
