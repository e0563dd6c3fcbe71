//! The blocks of the back end: from the trace to the beats.

use std::collections::VecDeque;

use itertools::Itertools;

use super::{hold, plan};
use crate::circuit::{Bench, Expr, Stream, constant, flag, zeros};
use crate::code::crc::Crc;
use crate::random::Random;
use crate::rtl::list::program::{Instruction, Role};
use crate::rtl::list::stages::READ;
use crate::rtl::list::wires::{Block, Division, Final, Findings, Record, Trace};
use crate::rtl::list::{checker, judge, sender, tracer};
use crate::schedule::Leaf;

const MESSAGE: usize = 12;
const PAYLOAD: usize = 10;
const CRC: Crc = Crc::CRC6;
const DIMENSION: usize = MESSAGE + CRC.bits();

fn block(mask: Expr) -> Block {
    Block {
        last_index: constant(5, DIMENSION - 1),
        message_bits: constant(5, MESSAGE),
        offset: zeros(5),
        payload_start: zeros(5),
        payload_end: constant(5, PAYLOAD),
        may_have_padding: flag(true),
        has_sequel: flag(false),
        is_interleaved: flag(false),
        is_addressed: flag(false),
        crc: Division { polynomial: constant(6, CRC.taps()), preset: zeros(6), mask, is_short: flag(true) },
        is_silent: flag(false),
        is_refused: flag(false),
        passed_on: zeros(1),
    }
}

/// The RAM of columns, for four jobs.
struct Columns {
    jobs: Vec<Vec<bool>>,
    asked: VecDeque<usize>,
}

impl Columns {
    fn new(jobs: &[Vec<bool>]) -> Self {
        Self { jobs: jobs.to_vec(), asked: [0; READ].into() }
    }

    fn column(&mut self) -> Expr {
        let index = self.asked.pop_front().unwrap();
        self.jobs.iter().map(|bits| bits.get(index) == Some(&true)).collect()
    }

    fn ask(&mut self, address: &Stream<Expr>) {
        self.asked.push_back(address.item.value());
    }
}

#[test]
fn the_tracer_finds_the_bits_that_copied_paths_would_hold() {
    let (plan, mut random) = (plan(4, false), Random::new(1));
    let forks = [(Leaf::Repetition, 2), (Leaf::Rate0, 0), (Leaf::Rate1, 3), (Leaf::ParityCheck, 2)];
    let program = forks.map(|(leaf, level)| Instruction { level, start: 0, is_g: false, role: Role::Fork(leaf) });
    let record = Record { parent: plan.job(0), bits: zeros(8), count: zeros(4) };
    let idle = tracer::Inputs {
        trace: Stream { valid: flag(false), item: Trace { address: zeros(4), record } },
        start: flag(false),
        last_fork: constant(4, 12),
        is_skipped: flag(false),
        last_job: plan.job(3),
        last_index: constant(5, 11),
    };
    let mut bench = Bench::new(&idle, |m, inputs| tracer::tracer(m, &plan, inputs));
    for _ in 0..3 {
        let mut paths = vec![Vec::new(); 4];
        for (fork, count) in [1, 0, 8, 3].into_iter().enumerate() {
            let parents = paths.clone();
            for (job, path) in paths.iter_mut().enumerate() {
                let (parent, bits) = (random.below(4), random.bits(8));
                *path = [&parents[parent], &bits[8 - count..]].concat();
                let record =
                    Record { parent: plan.job(parent), bits: Expr::from_iter(bits), count: constant(4, count) };
                let trace = Stream { valid: flag(true), item: Trace { address: constant(4, 4 * fork + job), record } };
                bench.cycle(&tracer::Inputs { trace, ..idle.clone() });
            }
        }
        bench.cycle(&tracer::Inputs { start: flag(true), ..idle.clone() });
        let outputs = hold(&mut bench, &idle, tracer::cycles(&program, 4));
        assert!(outputs.last().unwrap().is_done.is_set());

        let columns = outputs.into_iter().map(|output| output.columns).filter(|column| column.valid.is_set());
        let expected = (0..12).rev().map(|index| (index, paths.iter().map(|path| path[index]).collect::<Expr>()));
        assert_eq!(
            columns.map(|column| (column.item.index.value(), column.item.bits)).collect_vec(),
            expected.collect_vec()
        );
    }
}

#[test]
fn the_checker_finds_wrong_crcs_other_messages_and_set_padding() {
    let (plan, mut random) = (plan(4, false), Random::new(1));
    let inputs = |starts, mask: &[bool], column| checker::Inputs {
        start: flag(starts),
        block: block(mask.iter().rev().copied().collect()),
        best: plan.job(1),
        column,
    };
    let mut bench = Bench::new(&inputs(false, &[false; 6], zeros(4)), |m, inputs| checker::checker(m, &plan, inputs));
    for flipped in 0..DIMENSION {
        let mask = random.bits(6);
        let sent = |message: Vec<bool>| {
            let crc = CRC.remainder(message.iter().copied()).into_iter().zip(&mask).map(|(bit, added)| bit ^ added);
            message.into_iter().chain(crc).collect_vec()
        };
        let best = sent([random.bits(PAYLOAD), vec![false; MESSAGE - PAYLOAD]].concat());
        let mut damaged = best.clone();
        damaged[flipped] ^= true;
        let jobs = [damaged, best.clone(), sent(random.bits(MESSAGE)), random.bits(DIMENSION)];
        let each = |test: &dyn Fn(&[bool]) -> bool| jobs.iter().map(|bits| test(bits)).collect();
        let expected = Findings {
            passes: each(&|bits| bits == sent(bits[..MESSAGE].to_vec())),
            differs: each(&|bits| bits[..MESSAGE] != best[..MESSAGE]),
            has_padding_set: each(&|bits| bits[PAYLOAD..MESSAGE].contains(&true)),
        };

        let mut columns = Columns::new(&jobs);
        let outputs = (0..=checker::cycles(DIMENSION)).map(|cycle| {
            let outputs = bench.cycle(&inputs(cycle == 0, &mask, columns.column()));
            columns.ask(&outputs.address);
            outputs
        });
        let last = outputs.collect_vec().pop().unwrap();
        assert_eq!((last.is_done, last.findings), (flag(true), expected), "bit {flipped}");
    }
}

#[test]
fn the_judge_takes_a_sure_sc_pass_or_else_the_best_path_that_passes() {
    let (plan, mut random) = (plan(4, true), Random::new(1));
    let cost_of = |job: usize, cost| Final {
        job: plan.job(job),
        cost: constant(plan.cost_bits(), cost),
        is_last: flag(job == 4),
    };
    let idle = |passes: &[bool], is_doubtful| judge::Inputs {
        costs: Stream { valid: flag(false), item: cost_of(0, 0) },
        is_doubtful: flag(is_doubtful),
        start: flag(false),
        findings: Findings { passes: passes.iter().copied().collect(), differs: zeros(5), has_padding_set: zeros(5) },
        block: block(zeros(6)),
        last_job: plan.job(4),
    };
    let mut bench = Bench::new(&idle(&[false; 5], false), |m, inputs| judge::judge(m, &plan, inputs));
    for frame in 0..40 {
        let costs = (0..5).map(|_| random.below(4)).collect_vec();
        let passes = (0..5).map(|_| random.below(3) == 0).collect_vec();
        let is_doubtful = frame % 2 == 0;
        let ranking = (1..5).sorted_by_key(|&job| costs[job]).collect_vec();
        let (winner, rank, has_failed) = match ranking.iter().position(|&job| passes[job]) {
            _ if passes[0] && !is_doubtful => (0, 0, false),
            Some(rank) => (ranking[rank], rank, false),
            None => (ranking[0], 0, true),
        };

        let idle = idle(&passes, is_doubtful);
        for (job, &cost) in costs.iter().enumerate() {
            bench.cycle(&judge::Inputs {
                costs: Stream { valid: flag(true), item: cost_of(job, cost) },
                ..idle.clone()
            });
        }
        bench.cycle(&judge::Inputs { start: flag(true), ..idle.clone() });
        let judged = hold(&mut bench, &idle, judge::cycles(5)).pop().unwrap();
        assert!(judged.is_done.is_set());
        let found = [judged.winner, judged.verdict.rank, judged.verdict.has_failed, judged.verdict.cost];
        assert_eq!(
            found.map(|signal| signal.value()),
            [winner, rank, has_failed.into(), costs[winner]],
            "{costs:?} {passes:?}"
        );
    }
}

#[test]
fn the_sender_gives_the_payload_of_both_segments_winners_through_stalls() {
    let (plan, mut random) = (plan(4, false), Random::new(1));
    let inputs = |starts, column, is_ready| sender::Inputs {
        start: flag(starts),
        block: Block { offset: constant(5, 6), payload_start: constant(5, 1), ..block(zeros(6)) },
        winner: plan.job(2),
        earlier_winner: plan.job(1),
        column,
        ready: flag(is_ready),
    };
    let mut bench = Bench::new(&inputs(false, zeros(4), false), |m, inputs| sender::sender(m, &plan, inputs));
    for _ in 0..4 {
        let jobs = (0..4).map(|_| random.bits(DIMENSION)).collect_vec();
        let (mut columns, mut beats) = (Columns::new(&jobs), Vec::new());
        for cycle in 0..60 {
            let is_ready = random.below(2) == 0;
            let outputs = bench.cycle(&inputs(cycle == 0, columns.column(), is_ready));
            columns.ask(&outputs.address);
            beats.extend((is_ready && outputs.beats.valid.is_set()).then_some(outputs.beats.item));
        }
        let payload = Expr::from_iter([&jobs[1][1..6], &jobs[2][6..PAYLOAD]].concat()).resize(12).fields(4);
        let expected = payload.into_iter().enumerate().map(|(beat, bits)| sender::Beat { bits, last: flag(beat == 2) });
        assert_eq!(beats, expected.collect_vec());
    }
}
