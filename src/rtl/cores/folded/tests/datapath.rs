//! The core and its parts. A sequencer steers those that need one.

use std::collections::VecDeque;

use itertools::Itertools;

use crate::circuit::{Bench, Expr, Signals, bits_for, concat, constant, flag, pack, signals, zeros};
use crate::model::fixed_point::{self, Llr};
use crate::random::Random;
use crate::rtl::blocks::{magnitude, sign};
use crate::rtl::cores::folded::element::FrozenLlr;
use crate::rtl::cores::folded::program::Opcode;
use crate::rtl::cores::folded::sequencer::{self, sequencer};
use crate::rtl::cores::folded::step::{Operands, Step};
use crate::rtl::cores::folded::{FoldedPlan, control, core, decide, llr_memory, metric, partial_sums};
use crate::rtl::spec::Spec;
use crate::rtl::testing::{decoded, noise, spec, values, word};
use crate::schedule::{self, Kind, Leaf, Operation};

const LANES: usize = 8;

/// The cycles from `run` to the execution of a program's first cycle.
const START: usize = 1 + control::EXECUTE;

/// A design of one core, whose program has every opcode, and no leaf of more than a word.
fn one_core() -> Spec {
    let frozen =
        "[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 18, 20, 24, 32, 33, 34, 35, 44, 45, 46, 47, 48]";
    spec(64, 35, &format!("code.frozen = {frozen}; ensemble.size = 1; hardware.lanes = {LANES}"))
}

/// For each cycle of the program, its operation and the word that it works on.
fn cycles(plan: &FoldedPlan) -> Vec<(Operation, usize)> {
    let words = |operation: Operation| {
        let count = Opcode::of(operation.kind).map_or(0, |opcode| plan.cycles(opcode, operation.level));
        (0..count).rev().map(move |word| (operation, word))
    };
    schedule::compile(plan.members()[0].frozen()).into_iter().flat_map(words).collect()
}

fn sequence(plan: &FoldedPlan, run: bool, read_out: Option<usize>) -> sequencer::Inputs {
    sequencer::Inputs {
        run: flag(run),
        next_round: zeros(0),
        read_out: flag(read_out.is_some()),
        read_out_word: constant(plan.word_bits(), read_out.unwrap_or(0)),
    }
}

signals! {
    /// A sequencer's inputs, and what the part under test takes besides.
    struct Steered {
        sequence: sequencer::Inputs,
        data: Expr,
    }
}

/// Runs a bench up to the cycle in which the program begins, and gives the inputs that go on with it.
fn start<O: Signals>(bench: &mut Bench<Steered, O>, idle: &Steered) -> impl Fn(Expr) -> Steered + use<O> {
    let sequence = sequencer::Inputs { run: flag(true), ..idle.sequence.clone() };
    let running = move |data| Steered { sequence: sequence.clone(), data };
    (0..START).for_each(|_| drop(bench.cycle(idle)));
    (0..START).for_each(|_| drop(bench.cycle(&running(idle.data.clone()))));
    running
}

fn step(kind: Option<Kind>, level: usize) -> Step {
    let is = |other: Kind| flag(kind == Some(other));
    Step {
        is_f: is(Kind::F),
        is_g: is(Kind::G),
        is_g_frozen: is(Kind::GFrozen),
        is_leaf: flag(matches!(kind, Some(Kind::Leaf(_)))),
        is_rate_0: is(Kind::Leaf(Leaf::Rate0)),
        is_repetition: is(Kind::Leaf(Leaf::Repetition)),
        is_parity_check: is(Kind::Leaf(Leaf::ParityCheck)),
        is_larger_than: (0..bits_for(LANES)).map(|smaller| level > smaller).collect(),
        part: zeros(0),
    }
}

#[test]
fn the_sequencer_steps_through_the_schedule() {
    let spec = one_core();
    let plan = FoldedPlan::new(&spec);
    let idle = Steered { sequence: sequence(&plan, false, None), data: zeros(0) };
    let mut bench = Bench::new(&idle, |m, inputs| sequencer(m, &plan, 0, inputs.sequence).step);
    let running = start(&mut bench, &idle);
    for (operation, _) in cycles(&plan) {
        let expected = step(Some(operation.kind), operation.level);
        assert_eq!(pack(&bench.cycle(&running(zeros(0)))), pack(&expected));
    }
}

#[test]
fn the_llr_memory_gives_each_operation_the_halves_of_its_parent() {
    let spec = one_core();
    let mut random = Random::new(1);
    let plan = FoldedPlan::new(&spec);
    let width = spec.widths().internal;
    let idle = Steered { sequence: sequence(&plan, false, None), data: zeros(LANES * width) };
    let mut bench = Bench::new(&idle, |m, Steered { sequence, data }| {
        let all = |llr: i8| word(plan.widths().channel, &[llr; LANES]).fields(plan.widths().channel);
        let channel = Operands { low: all(-3), high: all(5) };
        let llrs = sequencer(m, &plan, 0, sequence).llrs;
        llr_memory::llr_memory(m, &plan, llr_memory::Inputs { channel, results: data, llrs })
    });
    let running = start(&mut bench, &idle);

    let mut nodes = (0..plan.layers).map(|level| vec![0; 1 << level]).collect_vec();
    nodes.push([[-3; 32], [5; 32]].concat());
    for (operation, number) in cycles(&plan) {
        let results = noise(&mut random, width, LANES);
        let operands = bench.cycle(&running(word(width, &results)));
        if !matches!(operation.kind, Kind::Leaf(_)) {
            let first = number * LANES;
            let count = operation.size().min(LANES);
            let (low, high) = nodes[operation.level + 1].split_at(operation.size());
            assert_eq!(values(&operands.low[..count]), low[first..][..count]);
            assert_eq!(values(&operands.high[..count]), high[first..][..count]);
            nodes[operation.level][first..][..count].copy_from_slice(&results[..count]);
        }
    }
}

#[test]
fn the_partial_sums_give_each_g_the_bits_of_its_left_child() {
    let spec = one_core();
    let mut random = Random::new(1);
    let plan = FoldedPlan::new(&spec);
    let idle = Steered { sequence: sequence(&plan, false, None), data: zeros(LANES) };
    let mut bench = Bench::new(&idle, |m, Steered { sequence, data }| {
        let sequencer::Outputs { step, sums, .. } = sequencer(m, &plan, 0, sequence);
        let leaf = decide::Decision { bits: data, correction: zeros(LANES) };
        partial_sums::partial_sums(m, &plan, partial_sums::Inputs { leaf, step, sums }).left
    });
    let running = start(&mut bench, &idle);

    let mut finished: Vec<Expr> = Vec::new();
    for operation in schedule::compile(plan.members()[0].frozen()) {
        let size = operation.size();
        let bits: Expr = random.bits(LANES).into_iter().collect();
        let count = Opcode::of(operation.kind).map_or(0, |opcode| plan.cycles(opcode, operation.level));
        let words = (0..count).map(|_| bench.cycle(&running(bits.clone()))).collect_vec();
        match operation.kind {
            Kind::F => {}
            Kind::G => assert_eq!(Some(&concat(words.into_iter().rev()).slice(0, size)), finished.last()),
            Kind::GFrozen => finished.push(zeros(size)),
            Kind::Leaf(_) => finished.push(bits.slice(0, size)),
            Kind::Combine | Kind::CombineFrozen => {
                let right = finished.pop().unwrap();
                let left = finished.pop().unwrap();
                finished.push(concat([&left ^ &right, right]));
            }
        }
    }
}

#[test]
fn each_kind_of_leaf_is_decided_and_paid_for_as_in_the_model() {
    let spec = one_core();
    let mut random = Random::new(1);
    let plan = FoldedPlan::new(&spec);
    let width = spec.widths().internal;
    let idle = decide::Inputs { results: zeros(LANES * width), step: step(None, 0) };
    let mut bench = Bench::new(&idle, |m, inputs| decide::decide(m, &plan, inputs));
    for (kind, _) in itertools::iproduct!([Leaf::Rate1, Leaf::Rate0, Leaf::Repetition, Leaf::ParityCheck], 0..50) {
        // Small LLRs tie often.
        let level = plan.largest(kind).unwrap();
        let bytes = noise(&mut random, 3, LANES);
        let llrs = bytes[..1 << level].iter().map(|&byte| Llr::from(byte)).collect_vec();
        let mut expected = vec![false; llrs.len()];
        fixed_point::leaf(kind, &llrs, &mut expected);

        bench.cycle(&decide::Inputs { results: word(width, &bytes), ..idle.clone() });
        let leaf = bench.cycle(&decide::Inputs { step: step(Some(Kind::Leaf(kind)), level), ..idle.clone() });
        let decide::Outputs { decision, penalties } = bench.cycle(&idle);
        assert_eq!((&leaf.decision.bits ^ decision.correction).to_vec()[..llrs.len()], expected);
        let sizes = penalties.sizes.iter().zip(penalties.is_against.fields(1));
        let paid: usize = sizes.map(|(size, is_against)| size.when(&is_against).value()).sum();
        assert_eq!(
            paid as Llr,
            llrs.iter().zip(expected).map(|(&llr, bit)| fixed_point::penalty(llr, bit)).sum::<Llr>()
        );
    }
}

#[test]
fn the_metric_sums_the_penalties_of_frozen_halves_and_of_leaves() {
    let spec = one_core();
    let plan = FoldedPlan::new(&spec);
    let width = spec.widths().internal;
    let frozen_llr = |llr: &Expr| FrozenLlr { is_negative: sign(llr), inverted_size: !magnitude(llr) };
    let inputs = |kind, level, is_against, clear_metric| metric::Inputs {
        frozen_half: word(width, &[-1, 2, -4, 0, -8, 3, 3, -16]).fields(width).iter().map(frozen_llr).collect(),
        leaf: decide::Penalties { sizes: vec![constant(width - 1, 7); LANES], is_against: constant(LANES, is_against) },
        step: step(kind, level),
        clear_metric: flag(clear_metric),
    };
    let mut bench = Bench::new(&inputs(None, 0, 0, true), |m, inputs| metric::metric(m, &plan, inputs));
    (0..metric::latency(&plan)).for_each(|_| drop(bench.cycle(&inputs(None, 0, 0, true))));
    // A frozen half of four pays 1 + 4, a leaf 2 x 7 in the cycle after its own, and a frozen half of eight 29.
    let steps = [(Kind::GFrozen, 2, 0), (Kind::Leaf(Leaf::Rate0), 3, 0), (Kind::F, 3, 0b1001), (Kind::GFrozen, 3, 0)];
    let steps = steps.map(|(kind, level, is_against)| inputs(Some(kind), level, is_against, false));
    let cycles = steps.into_iter().chain(vec![inputs(None, 0, 0, false); metric::latency(&plan)]);
    let totals = cycles.map(|inputs| bench.cycle(&inputs).value()).collect_vec();
    assert_eq!(totals[metric::latency(&plan) - 1..], [0, 5, 19, 19, 48]);
}

signals! {
    struct CoreInputs {
        sequence: sequencer::Inputs,
        channel: Operands,
        clear_metric: Expr,
    }

    struct CoreOutputs {
        channel_word: Expr,
        core: core::Outputs,
    }
}

#[test]
fn a_core_finds_the_codeword_and_the_metric_of_the_model() {
    let spec = one_core();
    let mut random = Random::new(1);
    let plan = FoldedPlan::new(&spec);
    let width = spec.widths().channel;
    let core_inputs = |sequence, bytes: &[i8], number: usize, clear_metric| {
        let low = word(width, &bytes[number * LANES..][..LANES]).fields(width);
        let high = word(width, &bytes[32 + number * LANES..][..LANES]).fields(width);
        CoreInputs { sequence, channel: Operands { low, high }, clear_metric: flag(clear_metric) }
    };
    let mut bench = Bench::new(&core_inputs(sequence(&plan, false, None), &[0; 64], 0, true), |m, inputs| {
        let sequencer::Outputs { channel_word, step, llrs, sums } = sequencer(m, &plan, 0, inputs.sequence);
        let inputs = core::Inputs { channel: inputs.channel, step, llrs, sums, clear_metric: inputs.clear_metric };
        CoreOutputs { channel_word, core: core::core(m, &plan, 0, inputs) }
    });
    for _ in 0..5 {
        let bytes = noise(&mut random, width, 64);
        let mut requested_words = VecDeque::from([0]);
        let mut cycle = |run, read_out, clear_metric| {
            let number = requested_words.pop_front().unwrap();
            let outputs = bench.cycle(&core_inputs(sequence(&plan, run, read_out), &bytes, number, clear_metric));
            requested_words.push_back(outputs.channel_word.value());
            outputs.core
        };
        (0..START).for_each(|_| drop(cycle(false, None, true)));
        (0..=plan.program_cycles(0)).for_each(|age| drop(cycle(true, None, age + 2 < control::first_penalty(&plan))));
        let read_out = (0..64 / LANES).rev().map(Some).chain([None; START]);
        let outputs = read_out.map(|word| cycle(false, word, false)).skip(START).collect_vec();
        let codeword = concat(outputs.iter().rev().map(|outputs| outputs.codeword.clone()));
        assert_eq!((codeword, outputs[outputs.len() - 1].metric.value()), decoded(&spec, 0, &bytes));
    }
}
