//! Each block of the unrolled decoder on a bench, against what the model says it must do.

use itertools::Itertools;

use super::pipeline::{self, Arrivals, Pipeline};
use super::selector::{self, Outcome};
use super::timeline::{Time, Timed, Timeline};
use super::{HeldFrame, leaves, loader, permute, sender};
use crate::circuit::{Bench, Expr, Stream, bits_for, concat, constant, flag, zeros};
use crate::model::fixed_point::{self, Llr, Model};
use crate::random::Random;
use crate::rtl::shell::status;
use crate::rtl::testing::{beat, decoded, noise, spec, values, view, word};
use crate::schedule::Leaf;

const UNROLLED: &str = "hardware.architecture = 'unrolled'";

#[test]
fn the_loader_collects_frames_until_the_queue_is_spoken_for() {
    let spec = spec(8, 4, &format!("{UNROLLED}; ensemble.size = 1; hardware.llrs_per_beat = 4"));
    let offer = |llrs: &[i8], is_last, has_left| loader::Inputs { llrs: beat(llrs, is_last), has_left: flag(has_left) };
    let mut bench = Bench::new(&offer(&[0; 4], false, false), |m, inputs| loader::loader(m, &spec, 1, inputs));
    bench.cycle(&offer(&[0; 4], false, false));
    for _ in 0..2 {
        bench.cycle(&offer(&[1, -2, 3, -4], false, false));
        assert!(bench.cycle(&offer(&[5, -6, 7, 0], true, false)).start.is_set());
    }
    let full = bench.cycle(&offer(&[0; 4], false, true));
    assert_eq!(full.frame.llrs, word(spec.widths().channel, &[1, -2, 3, -4, 5, -6, 7, 0]));
    assert!(!full.ready.is_set() && bench.cycle(&offer(&[0; 4], false, false)).ready.is_set());
}

#[test]
fn a_core_sees_the_frame_as_its_member_does() {
    for (method, cores) in [("affine", 2), ("coset", 4)] {
        let keys = format!("code.construction = 'symmetric'; ensemble = {{ size = 4, method = '{method}' }}");
        let spec = spec(32, 16, &format!("{UNROLLED}; hardware.cores = {cores}; {keys}"));
        let width = spec.widths().channel;
        let bytes = noise(&mut Random::new(1), width, 32);
        let frame = |round| HeldFrame { llrs: word(width, &bytes), round: constant(bits_for(spec.rounds()), round) };
        let mut bench = Bench::new(&frame(0), |m, frame| permute(m, &spec, 1, frame));
        for round in 0..spec.rounds() {
            let [_, seen] = [(); 2].map(|()| bench.cycle(&frame(round)));
            assert_eq!(values(&seen.llrs.fields(width)), view(&spec, spec.member_at(1, round), &bytes));
        }
    }
}

#[test]
fn the_timeline_delays_an_operand_until_its_partner_is_ready() {
    // The longer delay is a RAM.
    for cycles in [3, 12] {
        let mut bench = Bench::new(&zeros(32), |m, input| {
            let early = Timed::new("early", input.clone(), Time::default());
            let late = Timed::new("late", input, Time::default().later(cycles));
            Timeline::new(m, 4).wire("both", 1, [&early, &late], concat).value
        });
        let outputs = (0..40).map(|cycle| bench.cycle(&constant(32, cycle))).collect_vec();
        for (cycle, both) in outputs.iter().enumerate().skip(cycles) {
            assert_eq!(both.fields(32), [constant(32, cycle - cycles), constant(32, cycle)]);
        }
    }
}

#[test]
fn each_kind_of_leaf_is_decided_and_paid_for_as_in_the_model() {
    let mut random = Random::new(1);
    for kind in [Leaf::Rate1, Leaf::Rate0, Leaf::Repetition, Leaf::ParityCheck] {
        let mut bench = Bench::new(&zeros(8 * 3), |m, llrs| {
            let llrs = Timed::new("leaf", llrs, Time::default());
            let (bits, penalty) = leaves::leaf(&mut Timeline::new(m, 100), kind, &llrs, 8);
            vec![bits.value, penalty.value]
        });
        for _ in 0..50 {
            let bytes = noise(&mut random, 3, 8);
            let mut bits = vec![false; 8];
            let llrs = bytes.iter().map(|&byte| Llr::from(byte)).collect_vec();
            fixed_point::leaf(kind, &llrs, &mut bits);
            let penalty: Llr = llrs.iter().zip(&bits).map(|(&llr, &bit)| fixed_point::penalty(llr, bit)).sum();
            let outputs = bench.cycle(&word(3, &bytes));
            assert_eq!((outputs[0].to_vec(), outputs[1].value()), (bits, penalty as usize));
        }
    }
}

#[test]
fn a_pipeline_decodes_a_frame_in_every_cycle() {
    let spec = spec(32, 16, &format!("{UNROLLED}; ensemble.size = 1"));
    let mut random = Random::new(1);
    let width = spec.widths().channel;
    let mut arrivals = Arrivals::default();
    let mut bench = Bench::new(&pipeline::Inputs { llrs: zeros(32 * width) }, |m, inputs| {
        let pipeline = Pipeline::new(m, &spec, spec.code().frozen());
        arrivals = pipeline.arrivals;
        m.instance("pipeline", &pipeline.block, &inputs)
    });
    let frames = (0..60).map(|_| noise(&mut random, width, 32)).collect_vec();
    let outputs = frames.iter().map(|bytes| bench.cycle(&pipeline::Inputs { llrs: word(width, bytes) })).collect_vec();
    for (number, bytes) in frames[..20].iter().enumerate() {
        let codeword = outputs[number + arrivals.codeword.cycle].codeword.clone();
        assert_eq!((codeword, outputs[number + arrivals.metric.cycle].metric.value()), decoded(&spec, 0, bytes));
    }
}

#[test]
fn the_selector_gives_the_decision_of_the_model() {
    let spec = spec(16, 8, &format!("{UNROLLED}; hardware.cores = 4; ensemble = {{ size = 4, method = 'random' }}"));
    let mut random = Random::new(1);
    let metric_bits = spec.widths().metric_bits(16);
    let mut latency = 0;
    let inputs = |bytes: &[i8], start| {
        let core = |(codeword, metric)| pipeline::Outputs { codeword, metric: constant(metric_bits, metric) };
        let cores = (0..4).map(|member| core(decoded(&spec, member, bytes))).collect();
        selector::Inputs { start: flag(start), round: zeros(0), misframed: flag(false), handicap: zeros(0), cores }
    };
    let mut bench = Bench::new(&inputs(&[0; 16], false), |m, inputs| {
        let (block, cycles) = selector::selector(m, &spec, &[Arrivals::default(); 4]);
        latency = cycles;
        m.instance("selector", &block, &inputs)
    });
    bench.cycle(&inputs(&[0; 16], true));
    let frames = (0..60).map(|_| noise(&mut random, 4, 16)).collect_vec();
    let outcomes = frames.iter().map(|bytes| bench.cycle(&inputs(bytes, true))).collect_vec();
    assert_eq!(outcomes.iter().position(|outcome| outcome.valid.is_set()), Some(latency));
    for (bytes, Stream { item, .. }) in frames.iter().zip(&outcomes[latency..]) {
        let decision = Model::new(spec.ensemble()).decode(bytes);
        assert_eq!(item.message, decision.message.iter().by_vals().collect::<Expr>());
        assert_eq!(item.status.value() as u64, status::expected(&spec, &decision, Default::default()));
    }
}

#[test]
fn the_sender_gives_each_result_in_beats_under_stalls() {
    let spec = spec(16, 8, &format!("{UNROLLED}; hardware.bits_per_beat = 4"));
    let mut random = Random::new(1);
    let inputs = |message: Option<&usize>, ready| {
        let byte = constant(8, message.copied().unwrap_or(0));
        let results = Stream { valid: flag(message.is_some()), item: Outcome { message: byte.clone(), status: byte } };
        sender::Inputs { results, ready: flag(ready) }
    };
    let mut bench = Bench::new(&inputs(None, false), |m, inputs| sender::sender(m, &spec, 2, inputs));
    let taken = |cycle: usize| {
        let ready = random.below(2) == 0;
        let Stream { valid, item } = bench.cycle(&inputs([0x21, 0x43, 0x65].get(cycle), ready)).message;
        (valid.is_set() && ready).then(|| (item.bits.value(), item.last.is_set(), item.status.value()))
    };
    let expected =
        [(1, false, 0x21), (2, true, 0x21), (3, false, 0x43), (4, true, 0x43), (5, false, 0x65), (6, true, 0x65)];
    assert_eq!((0..50).filter_map(taken).collect_vec(), expected);
}
