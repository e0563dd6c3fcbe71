//! Each block of the interleaved decoder on a bench, against what the model says it must do.

use itertools::Itertools;

use super::collector::{self, Settled, Word};
use super::control::LeafKind;
use super::core::{self, Decoded};
use super::feeder::{self, RootWord};
use super::job::{Best, FrameState, Job, Outcome, Period, Task};
use super::plan::{BUFFER_BITS, DEPTH, JOBS};
use super::{InterleavedPlan, dispatcher, leaf, loader, sender, sequencer};
use crate::circuit::{Bench, Expr, Stream, concat, constant, flag, signals, zeros};
use crate::model::fixed_point::{self, Llr, Model};
use crate::random::Random;
use crate::rtl::blocks::handicap;
use crate::rtl::shell::status;
use crate::rtl::spec::Spec;
use crate::rtl::testing::{beat, decoded, noise, spec, view, word};
use crate::schedule::Leaf;

/// Four members with schedules of their own, on eight lanes.
fn four_members(keys: &str) -> Spec {
    spec(32, 16, &format!("ensemble.size = 4; hardware = {{ depth = 8, lanes = 8 }}; {keys}"))
}

fn task(buffer: usize, member: usize) -> Task {
    Task { buffer: constant(BUFFER_BITS, buffer), root: constant(BUFFER_BITS, buffer), member: constant(2, member) }
}

fn period(plan: &InterleavedPlan, cycle: usize) -> Period {
    let words = 1 << plan.word_bits();
    Period {
        begins: flag(cycle == 0),
        ends: flag(cycle + 1 == plan.period),
        is_streaming: flag(cycle < words),
        word: constant(plan.word_bits(), words - 1 - cycle % words),
    }
}

#[test]
fn a_leaf_is_decided_and_paid_for_in_every_cycle() {
    let mut random = Random::new(1);
    let inputs = |(kind, level, bytes): &(Leaf, usize, Vec<i8>)| leaf::Inputs {
        llrs: word(3, bytes).fields(3),
        kind: LeafKind {
            is_rate_0: flag(*kind == Leaf::Rate0),
            is_repetition: flag(*kind == Leaf::Repetition),
            is_parity_check: flag(*kind == Leaf::ParityCheck),
        },
        is_larger_than: (0..3).map(|smaller| *level > smaller).collect(),
    };
    let kinds = [Leaf::Rate1, Leaf::Rate0, Leaf::Repetition, Leaf::ParityCheck];
    let leaves =
        (0..500).map(|_| (kinds[random.below(4)], 1 + random.below(3), noise(&mut random, 3, 8))).collect_vec();
    let mut bench = Bench::new(&inputs(&leaves[0]), leaf::leaf);
    let outputs = leaves.iter().map(|leaf| bench.cycle(&inputs(leaf))).collect_vec();
    for ((kind, level, bytes), (decided, paid)) in leaves.iter().zip(outputs[leaf::LATENCY..].iter().tuple_windows()) {
        let llrs = bytes[..1 << level].iter().map(|&byte| Llr::from(byte)).collect_vec();
        let mut bits = vec![false; 1 << level];
        fixed_point::leaf(*kind, &llrs, &mut bits);
        assert_eq!(decided.bits.to_vec()[..bits.len()], bits);
        assert_eq!(
            paid.penalty.value() as Llr,
            llrs.iter().zip(bits).map(|(&llr, bit)| fixed_point::penalty(llr, bit)).sum::<Llr>()
        );
    }
}

signals! {
    struct Feeding {
        loader: loader::Inputs,
        period: Period,
        job: Task,
    }

    struct Running {
        root: RootWord,
        sequencer: sequencer::Inputs,
    }
}

#[test]
fn a_loaded_frame_is_fed_as_each_member_sees_it() {
    for method in ["random", "coset"] {
        let spec = four_members(&format!("ensemble.method = '{method}'"));
        let plan = InterleavedPlan::new(&spec);
        let width = spec.widths().channel;
        let bytes = noise(&mut Random::new(1), width, 32);
        let inputs = |llrs, cycle, member| Feeding {
            loader: loader::Inputs { llrs, takes_frame: flag(false), free_buffer: constant(BUFFER_BITS, 5) },
            period: period(&plan, cycle),
            job: task(5, member),
        };
        let silence = Stream { valid: flag(false), ..beat(&[0; 8], false) };
        let last = plan.period - 1;
        let mut bench = Bench::new(&inputs(silence.clone(), last, 0), |m, Feeding { loader, period, job }| {
            let beat = loader::loader(m, &spec, loader).beat;
            feeder::feeder(m, &plan, feeder::Inputs { beat, period, job }).root
        });
        let beats = bytes.chunks(8).enumerate().map(|(number, llrs)| beat(llrs, number == 3));
        vec![silence.clone(); 8].into_iter().chain(beats).for_each(|llrs| drop(bench.cycle(&inputs(llrs, last, 0))));
        for member in 0..4 {
            let words = (0..plan.period).map(|cycle| bench.cycle(&inputs(silence.clone(), cycle, member)));
            let written = words.filter(|word| word.write.any().is_set());
            let in_order = written.sorted_by_key(|word| (word.write.value(), word.address.value()));
            assert_eq!(concat(in_order.map(|word| word.llrs)), word(width, &view(&spec, member, &bytes)));
        }
    }
}

#[test]
fn eight_jobs_in_one_core_each_get_the_result_of_the_model() {
    let spec = four_members("ensemble.method = 'random'");
    let mut random = Random::new(1);
    let plan = InterleavedPlan::new(&spec);
    let width = spec.widths().channel;
    let frames = (0..DEPTH).map(|_| noise(&mut random, width, 32)).collect_vec();
    let inputs = |root: &RootWord, begins, job: usize| Running {
        root: root.clone(),
        sequencer: sequencer::Inputs { begins: flag(begins), job: task(job, job % 4) },
    };
    let idle = RootWord { write: zeros(2), address: zeros(1 + BUFFER_BITS), llrs: zeros(8 * width) };
    let mut bench = Bench::new(&inputs(&idle, false, 0), |m, Running { root, sequencer }| {
        let sequence = sequencer::sequencer(m, &plan, sequencer);
        core::core(m, &plan, core::Inputs { root, sequence })
    });
    for (job, bytes) in frames.iter().enumerate() {
        for (number, llrs) in view(&spec, job % 4, bytes).chunks(8).enumerate() {
            let write = constant(2, 1 << (number / 2));
            let address = constant(1 + BUFFER_BITS, 2 * job + number % 2);
            bench.cycle(&inputs(&RootWord { write, address, llrs: word(width, llrs) }, false, 0));
        }
    }
    let cycles = itertools::iproduct!(0..2 * DEPTH, 0..plan.period);
    let shown = cycles.map(|(job, cycle)| bench.cycle(&inputs(&idle, cycle == 0, job))).collect_vec();
    for (job, bytes) in frames.iter().enumerate() {
        let last_step = job * plan.period + sequencer::LATENCY + (plan.period - 1) * DEPTH;
        let found =
            (shown[last_step + core::CODEWORD].codeword.clone(), shown[last_step + core::METRIC].metric.value());
        assert_eq!(found, decoded(&spec, job % 4, bytes));
    }
}

#[test]
fn an_unsettled_frame_keeps_its_place_and_its_buffer() {
    let spec = four_members("");
    let plan = InterleavedPlan::new(&spec);
    let inputs = |goes_on| dispatcher::Inputs {
        has_frame: flag(true),
        is_restless: flag(false),
        handicap: zeros(0),
        misframed: flag(false),
        oldest_slot: zeros(plan.slot_bits()),
        outcome: Outcome { goes_on: flag(goes_on), best: Best::none(&plan) },
    };
    let mut bench = Bench::new(&inputs(false), |m, inputs| dispatcher::dispatcher(m, &plan, inputs));
    // Each turn begins with the last cycle of a period. Frame 0 needs a second member.
    let mut turn = |number: usize| (0..plan.period).map(|_| bench.cycle(&inputs(number == JOBS))).last().unwrap();
    let turns = (0..=2 * JOBS).map(&mut turn).collect_vec();
    let fed = |number: usize| (turns[number].fed.buffer.value(), turns[number].fed.member.value());
    assert!((1..=JOBS).map(|number| fed(number).0).chain([turns[JOBS].free_buffer.value()]).all_unique());
    assert_eq!((fed(JOBS), fed(JOBS + 1).1), ((fed(0).0, 1), 0));
    assert_eq!(turns.iter().position(|turn| turn.oldest_is_settled.is_set()), Some(2 * JOBS));
    // Of 16 slots, one stays free for a message that may still be leaving.
    let slots =
        turns.iter().filter(|turn| turn.collected.is_valid.is_set()).map(|turn| turn.collected.frame.slot.value());
    assert_eq!(slots.collect_vec(), [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 10]);
}

#[test]
fn the_collector_settles_a_frame_where_the_model_does() {
    let spec = four_members("ensemble.stop = 'metric'; ensemble.stop_metric = 12; ensemble.stop_step = 6");
    let plan = InterleavedPlan::new(&spec);
    let model = Model::new(spec.ensemble());
    let mut random = Random::new(1);
    let inputs = |cycle, member, best: &Best, handicap: u32, (codeword, metric): &(Expr, usize)| collector::Inputs {
        period: period(&plan, cycle),
        job: Job {
            is_valid: flag(true),
            task: task(0, member),
            has_follower: zeros(0),
            handicap: constant(handicap::bits(spec.ensemble()), handicap as usize),
            frame: FrameState {
                slot: zeros(plan.slot_bits()),
                misframed: flag(false),
                age: zeros(0),
                best: best.clone(),
            },
        },
        decoded: Decoded { codeword: codeword.clone(), metric: constant(plan.metric_bits(), *metric) },
        is_overdue: flag(false),
    };
    let idle = inputs(plan.period - 1, 0, &Best::none(&plan), 0, &(zeros(32), 0));
    let mut bench = Bench::new(&idle, |m, inputs| collector::collector(m, &plan, inputs));
    for _ in 0..30 {
        let bytes = noise(&mut random, 4, 32);
        let mut best = Best::none(&plan);
        let collect = |member: usize| {
            let result = decoded(&spec, member, &bytes);
            let last = (0..plan.period)
                .map(|cycle| bench.cycle(&inputs(cycle, member, &best, model.handicap(&bytes), &result)))
                .last()?;
            best = last.outcome.best;
            last.settled.valid.is_set().then(|| (member + 1, last.settled.item.status.value() as u64))
        };
        let expected = (model.members_run(&bytes), status::expected(&spec, &model.decode(&bytes), Default::default()));
        assert_eq!((0..4).find_map(collect), Some(expected));
    }
}

#[test]
fn the_sender_gives_the_winning_half_of_each_slot_in_order() {
    let spec = four_members("");
    let mut random = Random::new(1);
    let plan = InterleavedPlan::new(&spec);
    let code = spec.code();
    let slot_bits = plan.slot_bits();
    let address_bits = plan.word_bits() + 1 + plan.slot_bits();
    let settled =
        |slot: usize| Settled { slot: constant(slot_bits, slot), half: flag(slot == 1), status: constant(4, slot + 5) };
    let idle = sender::Inputs {
        u: Stream {
            valid: flag(false),
            item: Word { address: zeros(address_bits), bits: zeros(1 << plan.stream_bits) },
        },
        settled: Stream { valid: flag(false), item: settled(0) },
        oldest_is_settled: flag(false),
        ready: flag(true),
    };
    let mut bench = Bench::new(&idle, |m, inputs| sender::sender(m, &plan, inputs));
    let halves: Vec<Expr> = (0..4).map(|_| random.bits(32).into_iter().collect()).collect();
    for (address, bits) in concat(halves.clone()).fields(1 << plan.stream_bits).into_iter().enumerate() {
        let u = Stream { valid: flag(true), item: Word { address: constant(address_bits, address), bits } };
        let settled = Stream { valid: flag(address < 2), item: settled(usize::from(address == 0)) };
        bench.cycle(&sender::Inputs { u, settled, ..idle.clone() });
    }
    for (slot, u) in [&halves[0], &halves[3]].into_iter().enumerate() {
        let cycle =
            |cycle| bench.cycle(&sender::Inputs { oldest_is_settled: flag(cycle == 0), ..idle.clone() }).message;
        let beats = (0..sender::cycles(&plan)).map(cycle).filter(|beat| beat.valid.is_set()).collect_vec();
        let message = concat(code.information().iter().map(|&position| u.bit(position)));
        assert_eq!(concat(beats.iter().map(|beat| beat.item.bits.clone())), message);
        assert_eq!(beats[0].item.status.value(), slot + 5);
    }
}
