//! Properties that tie the models to each other and to the theory.

use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::batch::{EnsembleBatch, FRAMES, Row, Rule, Share, levels};
use super::decoder::Decoder;
use super::fixed_point::Model;
use super::ranking;
use super::reference::{self, CheckNode};
use super::stop::{Stop, StopRule};
use super::*;
use crate::code::crc::Crc;
use crate::code::matching::{Mode, RateMatching};
use crate::ensemble;
use crate::random::Random;
use crate::sim::channel::Memoryless;
use crate::sim::link::Scheme;
use crate::sim::monte_carlo::Trial;
use crate::sim::noise::Noise;

const STOPS: [Stop; 4] = [Stop::Never, Stop::Repeat, Stop::Crc, Stop::Metric];

/// A code with any frozen set at all, so that every kind of node turns up.
pub fn any_ensemble(random: &mut Random, layers: usize, widths: Widths, stop: Stop) -> Ensemble {
    let n = 1 << layers;
    let run = 1 << random.below(layers - 1);
    let mut frozen: Vec<_> = random.bits(n / run).into_iter().flat_map(|frozen| vec![frozen; run]).collect();
    (0..n / 8).for_each(|_| frozen[random.below(n)] ^= true);
    frozen[n - 3..].fill(false);
    let crc = if stop == Stop::Crc || random.below(2) == 0 { Crc::parse("0x7").unwrap() } else { Crc::NONE };
    let code = Code::new(frozen, crc);
    let maps = ensemble::random(layers, 1 + random.below(6), random.word());
    let members = match random.below(4) {
        0 => ensemble::cosets(&code, maps.len(), random.word()),
        _ => maps.into_iter().map(|map| Member::new(map, &code).unwrap()).collect(),
    };
    let mut stop = StopRule::from(stop);
    if stop.kind == Stop::Metric {
        // From far below the usual metrics to above them, and mostly between two steps.
        stop.threshold = n as f64 * widths.step * [0.03, 0.3, 3.0][random.below(3)];
        stop.growth = stop.threshold * [0.0, 0.7, 4.0][random.below(3)];
        stop.usual_doubt = Some(random.below(n) as u32);
    }
    Ensemble { code, members, stop, widths }
}

/// A code made of this one by any rate matching, in either form.
pub fn any_length(random: &mut Random, code: &Code) -> Code {
    let n = code.n();
    let (e, mode) = match random.below(3) {
        0 => (n + random.below(3 * n), Mode::Repetition),
        1 => (n - 1 - random.below(n / 2), Mode::Puncturing),
        _ => (n - 1 - random.below(n / 4), Mode::Shortening),
    };
    let mut frozen = code.frozen().to_vec();
    frozen[e.min(n) - 3..][..3].fill(false);
    Code::matched(frozen, code.crc(), RateMatching::natural(n, e, mode)).systematic(random.below(2) == 0)
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

const WIDE: Widths = Widths::new(8, 12, 2);

/// Minus the magnitudes of the LLRs that a codeword disagrees with.
fn discrepancy(llrs: &[f64], codeword: &[bool]) -> f64 {
    -llrs.iter().zip(codeword).filter(|&(&llr, &bit)| (llr < 0.0) != bit).map(|(llr, _)| llr.abs()).sum::<f64>()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn without_saturation_the_metric_is_the_codewords_discrepancy(seed: u64, layers in 3..8usize) {
        let mut random = Random::new(seed);
        let mut ensemble = any_ensemble(&mut random, layers, WIDE, Stop::Never);
        ensemble.code = Code::new(ensemble.code.frozen().to_vec(), Crc::NONE);
        let bytes: Vec<_> = (0..1 << layers).map(|_| random.below(31) as i8 - 15).collect();
        let llrs: Vec<_> = bytes.iter().map(|&byte| f64::from(byte) / 4.0).collect();
        for decision in [Model::new(&ensemble).decode(&bytes), reference::decode(&ensemble, CheckNode::MinSum, &llrs)] {
            let message: Vec<_> = decision.message.iter().by_vals().collect();
            let word = ensemble.members[decision.winner].add_leader(ensemble.code.encode(&message));
            prop_assert_eq!(decision.metric, discrepancy(&llrs, &word));
        }
    }

    #[test]
    fn the_metric_fits_its_register_under_saturation(seed: u64, layers in 3..8usize) {
        let mut random = Random::new(seed);
        let widths = Widths::new(3, 3, 0);
        let ensemble = any_ensemble(&mut random, layers, widths, Stop::Never);
        let bytes: Vec<_> = (0..1 << layers).map(|_| if random.below(8) == 0 { 127 } else { -128 }).collect();
        prop_assert!(-Model::new(&ensemble).decode(&bytes).metric < f64::from(1 << widths.metric_bits(1 << layers)));
    }
}

#[test]
fn the_model_equals_the_reference_where_nothing_ties_or_saturates() {
    let mut random = Random::new(2);
    let mut compared = 0;
    for case in 0..3000 {
        let stop = STOPS[case % 4];
        let ensemble = any_ensemble(&mut random, 3 + case % 4, WIDE, stop);
        let bytes: Vec<_> = (0..ensemble.code.n()).map(|_| (random.below(255) as i16 - 127) as i8).collect();
        let model = Model::new(&ensemble);
        if model.is_exact(&bytes) {
            let llrs: Vec<_> = bytes.iter().map(|&byte| f64::from(byte) / 4.0).collect();
            assert_eq!(model.decode(&bytes), reference::decode(&ensemble, CheckNode::MinSum, &llrs));
            compared += 1;
        }
    }
    assert!(compared > 1500, "{compared}");
}

#[test]
fn the_exact_rule_matches_its_definition_and_keeps_tiny_values() {
    for (a, b) in [(0.3f64, -2.0f64), (4.0, 5.0), (-1.5, -1.0), (20.0, -0.5)] {
        let defined = (((a + b).exp() + 1.0) / (a.exp() + b.exp())).ln();
        assert!((CheckNode::Exact.f(a, b) - defined).abs() < 1e-12);
    }
    assert!((CheckNode::Exact.f(1e-20, -1e-20) / -5e-41 - 1.0).abs() < 1e-12);
}

/// Codewords under noise of any strength, full scale and far out of range included.
pub fn any_frames(random: &mut Random, code: &Code, count: usize) -> Vec<i8> {
    let mut frame = || {
        let amplitude = [0.7, 3.0, 20.0, 500.0][random.below(4)];
        let noise = [0.0, 0.4, 0.8, 5.0][random.below(4)];
        let codeword = code.transmit(&random.bits(code.k()));
        let llr = |bit: bool| amplitude * (if bit { -1.0 } else { 1.0 } + noise * random.normal());
        codeword.into_iter().map(llr).map(|llr| llr.round() as i8).collect_vec()
    };
    (0..count).flat_map(|_| frame()).collect()
}

#[test]
fn every_simd_path_equals_the_model_at_every_length_and_width() {
    let mut random = Random::new(4);
    let all_widths = (3..=8).flat_map(|channel| (channel..=12).map(move |internal| (channel, internal)));
    let long = [(3, 3), (6, 6), (8, 12)].into_iter().cartesian_product(10..=15);
    for (case, ((channel, internal), layers)) in all_widths.cartesian_product(3..10).chain(long).enumerate() {
        let widths = Widths::new(channel, internal, case % channel);
        let ensemble = any_ensemble(&mut random, layers, widths, STOPS[case % 4]);
        let count = if layers < 10 { [1, 63, 64, 65, 150][case % 5] } else { 2 };
        let bytes = any_frames(&mut random, &ensemble.code, count);
        let model = Model::new(&ensemble);
        let expected = bytes.chunks(1 << layers).map(|frame| model.decode(frame)).collect_vec();
        for level in levels() {
            let found = Decoder::on(level, &Algorithm::Ensemble(ensemble.clone())).run(&bytes).iter().collect_vec();
            assert!(found == expected, "{level:?}, n = 2^{layers}, {widths:?}");
        }
    }
}

#[test]
fn a_few_frames_with_their_members_side_by_side_equal_the_model() {
    let mut random = Random::new(9);
    for (size, stop) in [5, 32, 70].into_iter().cartesian_product(["never", "repeat", "crc", "metric"]) {
        let keys = format!("size = {size}, stop = '{stop}'{}", if stop == "metric" { ", stop_metric = 9" } else { "" });
        let code = "n = 64, k = 26, crc = 'crc6', construction = 'symmetric'";
        let design = crate::Design::parse(&format!("code = {{ {code} }}\nensemble = {{ {keys} }}")).unwrap();
        let algorithm = design.algorithm();
        let model = design.algorithm().model();
        for mut decoder in levels().into_iter().map(|level| Decoder::on(level, algorithm)) {
            for count in [1, 2, 3, 8, 1] {
                let bytes = any_frames(&mut random, design.code(), count);
                assert!(decoder.run(&bytes).iter().eq(bytes.chunks(64).map(&model)), "{size} {stop} {count}");
            }
        }
    }
}

#[test]
fn any_length_comes_back_from_every_decoder_and_the_batch_equals_the_model() {
    let mut random = Random::new(9);
    for case in 0..150 {
        let widths = Widths::new(5, 6 + case % 2, 1);
        let Ensemble { code, stop, .. } = any_ensemble(&mut random, 3 + case % 5, widths, STOPS[case % 4]);
        let code = any_length(&mut random, &code);
        let maps = ensemble::random(code.layers(), 3, 1);
        let members = maps.into_iter().map(|map| Member::new(map, &code).unwrap()).collect();
        let algorithm = Algorithm::Ensemble(Ensemble { code: code.clone(), members, stop, widths });
        let bytes = any_frames(&mut random, &code, 70);
        let expected = bytes.chunks(code.e()).map(algorithm.model());
        assert!(Decoder::on(levels()[0], &algorithm).run(&bytes).iter().eq(expected), "case {case}");

        // Any frozen set may put a message bit where it is punctured.
        if code.matching().mode() != Mode::Puncturing {
            let message = random.bits(code.k());
            let llrs = code.transmit(&message).iter().map(|&bit| if bit { -3.0 } else { 3.0 }).collect_vec();
            assert!(algorithm.reference(CheckNode::Exact, &llrs).message.iter().by_vals().eq(message), "case {case}");
        }
    }
}

#[test]
fn the_float_batch_decides_as_the_reference() {
    let mut random = Random::new(5);
    for case in 0..60 {
        let ensemble = any_ensemble(&mut random, 3 + case % 5, WIDE, STOPS[case % 4]);
        let mut rows = Row::<f32>::zeros(ensemble.code.n());
        rows.iter_mut().for_each(|row| row.0.fill_with(|| 1.0 + random.normal() as f32));
        for level in levels() {
            let mut batch = EnsembleBatch::new(&ensemble, Rule::default(), level);
            let selection = batch.decode_float(&rows, Share::ALL);
            for frame in 0..FRAMES {
                let llrs = rows.iter().map(|row| f64::from(row.0[frame])).collect_vec();
                let expected = reference::decode(&ensemble, CheckNode::MinSum, &llrs);
                assert!(
                    selection.message.iter().map(|word| word >> frame & 1 == 1).eq(expected.message),
                    "case {case}"
                );
                assert_eq!(usize::from(selection.winners.0[frame]), expected.winner);
                assert!((f64::from(f32::from_bits(selection.costs.0[frame])) + expected.metric).abs() < 1e-3);
            }
        }
    }
}

#[test]
fn the_batchs_exact_rule_decides_as_the_references() {
    let design = crate::Design::parse("code = { n = 128, k = 64 }\nensemble.size = 1").unwrap();
    let ensemble = Ensemble::plain(design.code().clone(), design.widths());
    let mut random = Random::new(7);
    let mut rows = Row::<f32>::zeros(128);
    rows.iter_mut().for_each(|row| row.0.fill_with(|| 2.0 + 2.0 * random.normal() as f32));
    for level in levels() {
        let mut batch = EnsembleBatch::new(&ensemble, Rule { exact: true, sums_llrs: false }, level);
        let selection = batch.decode_float(&rows, Share::ALL);
        for frame in 0..FRAMES {
            let llrs = rows.iter().map(|row| f64::from(row.0[frame])).collect_vec();
            let expected = reference::decode(&ensemble, CheckNode::Exact, &llrs);
            assert!(selection.message.iter().map(|word| word >> frame & 1 == 1).eq(expected.message));
            assert!((f64::from(f32::from_bits(selection.costs.0[frame])) + expected.metric).abs() < 1e-2);
        }
    }
}

#[test]
fn automorphic_members_are_told_apart_by_sc() {
    let code = Code::new(crate::code::symmetric::closure(32, &[7]), Crc::NONE);
    let mut random = Random::new(6);
    let frames = (0..100).map(|_| (0..32).map(|_| random.normal()).collect_vec()).collect_vec();
    let answers = |map| {
        let members = vec![Member::new(map, &code).unwrap()];
        let ensemble = Ensemble { code: code.clone(), members, stop: Stop::Never.into(), widths: WIDE };
        frames.iter().map(|llrs| reference::decode(&ensemble, CheckNode::MinSum, llrs).message).collect_vec()
    };
    assert_eq!(ensemble::automorphism::choose(&code, 0, false, 200, 1).into_iter().map(answers).unique().count(), 200);
}

#[test]
fn the_baselines_three_decoders_agree_and_a_list_of_one_is_sc() {
    let mut random = Random::new(8);
    for size in [1, 4] {
        let code = any_ensemble(&mut random, 5, WIDE, Stop::Crc).code;
        let list = Algorithm::Scl(scl::Scl { code: code.clone(), size, crc_tests: size, widths: WIDE });
        let bytes = (0..70 * 32).map(|_| (random.below(200) as i16 - 80) as i8).collect_vec();
        let sc = Ensemble::plain(code, WIDE);
        let mut decoder = Decoder::on(levels()[0], &list);
        for (frame, decision) in bytes.chunks(32).zip_eq(decoder.run(&bytes).iter()) {
            let llrs = frame.iter().map(|&byte| f64::from(byte) / 4.0).collect_vec();
            assert_eq!([&list.model()(frame), &list.reference(CheckNode::MinSum, &llrs)], [&decision; 2]);
            assert!(size > 1 || !Model::new(&sc).is_exact(frame) || Model::new(&sc).decode(frame) == decision);
        }
    }
}

#[test]
fn the_threshold_grows_with_each_repeat_of_the_best() {
    let winner = |growth, members: &[(f64, bool)]| {
        let decisions = members.iter().enumerate().map(|(winner, &(metric, bit))| ranking::Decision {
            message: [bit].iter().collect(),
            metric,
            winner,
            crc_failed: false,
        });
        let stop = StopRule { kind: Stop::Metric, threshold: 20.0, growth, usual_doubt: None };
        ranking::Ranking::new(stop, 0.0).best_of(decisions).winner
    };
    assert_eq!(winner(2.0, &[(-20.0, false), (-1.0, true)]), 0);
    assert_eq!(winner(2.0, &[(-23.0, false), (-23.0, false), (-1.0, true)]), 2);
    assert_eq!(winner(2.0, &[(-23.0, false), (-23.0, false), (-23.0, false), (-1.0, true)]), 0);
    assert_eq!(winner(0.0, &[(-23.0, false), (-23.0, false), (-23.0, false), (-1.0, true)]), 3);
    // Another message with the same metric is no repeat, and a new best inherits the threshold.
    assert_eq!(winner(2.0, &[(-22.0, false), (-22.0, true), (-1.0, true)]), 2);
    assert_eq!(winner(2.0, &[(-30.0, false), (-30.0, false), (-22.0, true), (-1.0, false)]), 2);
}

#[test]
fn stragglers_are_decided_and_counted_as_any_frame_is() {
    let keys = "code = { n = 32, k = 12, crc = 'x^2 + x + 1' }\nensemble = { size = 12, stop = 'metric', stop_metric = 5, stop_step = 0.7 }";
    let design = crate::Design::parse(keys).unwrap();
    let scheme = Scheme::fixed(design.algorithm().clone());
    let mut link = scheme.over(Memoryless::at_ebn0(4.0, 12.0 / 32.0));
    let model = Model::new(design.algorithm().as_ensemble().unwrap());
    let mut random = Random::new(1);
    let mut noise = Noise::new(&mut random);
    let sent = (0..40).flat_map(|_| link.draw(&mut noise, None)).collect_vec();
    let expected = sent.iter().map(|frame| model.decode(&frame.bytes)).collect_vec();
    assert!(expected.iter().filter(|decision| decision.winner > 0).count() > 10);

    let bytes = sent.iter().flat_map(|frame| frame.bytes.clone()).collect_vec();
    assert!(Decoder::new(&design).run(&bytes).iter().eq(expected.iter().cloned()));
    let wrong_bits = sent.iter().zip(&expected).map(|(frame, decision)| {
        frame.message.iter().zip(decision.message.iter().by_vals()).filter(|(sent, found)| *sent != found).count()
            as u64
    });
    let wrong_bits = wrong_bits.collect_vec();
    let counts = link.run(&mut Random::new(1), sent.len() as u64);
    assert_eq!(counts.bit_errors, wrong_bits.iter().sum::<u64>());
    assert_eq!(counts.frame_errors as usize, wrong_bits.iter().filter(|&&bits| bits > 0).count());
}
