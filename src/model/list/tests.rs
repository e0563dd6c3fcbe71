//! The list against the textbook list and against SC, and the SIMD paths against the scalar model.

use itertools::Itertools;

use super::*;
use crate::code::crc::Crc;
use crate::code::precoding::Precoding;
use crate::code::register::Taps;
use crate::code::register::Term;
use crate::code::{freeze, nr};
use crate::model::batch::levels;
use crate::model::batch::{Row, Share};
use crate::model::decoder::Decoder;
use crate::model::fixed_point::Model;
use crate::model::reference::CheckNode;
use crate::model::stop::Stop;
use crate::model::tests::{any_ensemble, any_frames, any_length};
use crate::model::{Algorithm, Ensemble, recovery, rows};
use crate::random::Random;

const WIDE: Widths = Widths::new(8, 8, 0);

/// Makes some frozen positions parity checks, and gives the CRC an address.
fn with_checks(random: &mut Random, code: Code) -> Code {
    let parity_checks = code.frozen_positions().into_iter().filter(|_| random.below(4) == 0).collect();
    let crc_mask = random.bits(code.crc().bits());
    code.precoded(Precoding { parity_checks, crc_mask, ..Precoding::default() })
}

fn with_a_convolution(random: &mut Random, code: Code) -> Code {
    let taps = 2 + random.below((1 << Taps::MOST) - 2) as u32;
    code.systematic(false).convolved(Taps::new((taps >> random.below(14)).max(3)).unwrap())
}

/// Half of the rules are plain. The others have any leaves, and may have stages.
fn any_rule(random: &mut Random, size: usize, has_crc: bool) -> ListRule {
    let plain = ListRule::plain(size, has_crc && random.below(2) == 0);
    let sizes = [1, 2, 4, 9, 70]
        .into_iter()
        .filter(|&earlier| earlier < size && random.below(2) == 0)
        .chain([size])
        .collect_vec();
    let offers = 4 << random.below(3);
    let leaf = 2 << random.below(3);
    let crc_tests = [1, 3, ALL_TESTED][random.below(3)];
    match random.below(6) {
        0..3 => plain,
        3 => ListRule { offers, leaf, crc_tests, ..plain },
        _ => ListRule { offers, leaf, crc_tests, ..ListRule::staged(&sizes, random.below(30) as f64 / 3.0 - 2.0) },
    }
}

#[test]
fn every_simd_path_equals_the_scalar_model() {
    let mut random = Random::new(1);
    for (case, size) in [1, 2, 3, 4, 5, 8, 11, 16, 17, 32, 64, 65, 256].into_iter().cycle().take(390).enumerate() {
        let channel = 3 + random.below(6);
        let widths = Widths::new(channel, channel + random.below(9 - channel), random.below(channel));
        let code = any_ensemble(&mut random, 3 + case % 5, widths, Stop::Never).code;
        let code = if case % 3 == 0 { any_length(&mut random, &code).tightened() } else { code };
        let code = match case % 6 {
            1 | 4 => with_checks(&mut random, code),
            0 | 2 => with_a_convolution(&mut random, code),
            5 => with_constraints(&mut random, code),
            _ => code,
        };
        let rule = any_rule(&mut random, size, code.crc().bits() > 0);
        let mut bytes = any_frames(&mut random, &code, [5, 70][usize::from(size < 9)]);
        bytes[..code.e()].fill(0);
        let list = ListDecoding { code, rule, widths };
        assert_leads_equal_the_models(&list, &bytes[bytes.len() - 3 * list.code.e()..]);
        let expected = bytes.chunks(list.code.e()).map(|frame| scalar::decode(&list, frame)).collect_vec();
        assert_eq!(expected[0].crc_failed, list.code.crc().bits() > 0);
        for level in levels() {
            let mut decoder = Decoder::on(level, &Algorithm::List(list.clone()));
            let decisions = decoder.run(&bytes);
            assert!(decisions.iter().collect_vec() == expected, "case {case}, {level:?}");
            for (number, frame) in bytes.chunks(list.code.e()).enumerate().take(5) {
                let alone = decoder.run(frame);
                assert!(alone.iter().eq([expected[number].clone()]), "case {case}, {level:?}");
            }
        }
    }
}

/// Each frozen bit sums a third of the open ones before it.
fn with_constraints(random: &mut Random, code: Code) -> Code {
    let code = code.systematic(false);
    let pairs = code.information().iter().cartesian_product(code.frozen_positions());
    let terms = pairs.map(|(&source, target)| Term { source, target });
    let terms = terms.filter(|term| term.source < term.target && random.below(3) == 0).collect_vec();
    code.constrained(&terms)
}

/// The leads on the dropped offers, in a batch and alone.
fn assert_leads_equal_the_models(list: &ListDecoding, bytes: &[i8]) {
    let e = list.code.e();
    let lead = |frame: &[i8]| {
        let (decision, final_list) = scalar::decode_channel(list, &recovery::bytes(&list.code, list.widths, frame));
        final_list.dropped.lead(list.widths.whole_steps(-decision.metric))
    };
    let mut batch = Algorithm::List(list.clone()).batch(levels()[0]);
    batch.give_leads();
    let mut rows = Row::zeros(e);
    rows::fill(&mut rows, bytes, &[], |byte| list.widths.taken(byte));
    for frames in [bytes.len() / e, 1] {
        let expected = bytes.chunks(e).take(frames).map(lead).collect_vec();
        assert_eq!(batch.decode(&rows, Share::first(frames)).leads.0[..frames], expected);
    }
}

#[test]
fn below_its_horizon_a_list_decides_as_the_textbook_does() {
    let mut random = Random::new(5);
    let mut compared = 0;
    let mut saved = 0;
    for case in 0..3000 {
        let channel = 4 + random.below(4);
        let widths = Widths::new(channel, channel + random.below(9 - channel), 1);
        let code = any_ensemble(&mut random, 3 + case % 3, widths, Stop::Never).code;
        let code = match case % 4 {
            0 => with_checks(&mut random, code),
            1 => with_a_convolution(&mut random, code),
            _ => code,
        };
        let amplitude = f64::from(widths.channel_limit()) / 2.0;
        let llr = |bit: bool| widths.saturate((amplitude * (1.0 - 2.0 * f64::from(bit) + 0.7 * random.normal())) as i8);
        let bytes = code.encode(&Random::new(case as u64).bits(code.k())).into_iter().map(llr).collect_vec();
        let sc = ListDecoding { code, rule: ListRule::plain(1, false), widths };
        let rule = any_rule(&mut random, [2, 3, 4, 8, 16][case % 5], sc.code.crc().bits() > 0);
        let list = ListDecoding { rule, ..sc.clone() };
        if let Some((model, reference)) = horizon::comparison(&list, &bytes) {
            assert_eq!(model, reference, "case {case}");
            compared += 1;
            saved += usize::from(model.message != scalar::decode(&sc, &bytes).message);
        }
    }
    assert!(compared > 1000 && saved > 100, "{compared}, {saved}");
}

#[test]
fn a_list_of_one_is_sc_where_nothing_ties() {
    let mut random = Random::new(2);
    let mut compared = 0;
    for case in 0..500 {
        let code = any_ensemble(&mut random, 3 + case % 3, WIDE, Stop::Never).code;
        let bytes = (0..code.n()).map(|_| random.below(61) as i8 - 30).collect_vec();
        let sc = Ensemble::plain(code.clone(), WIDE);
        if Model::new(&sc).is_exact(&bytes) {
            let list = ListDecoding { code, rule: ListRule::plain(1, false), widths: WIDE };
            assert_eq!(scalar::decode(&list, &bytes), Model::new(&sc).decode(&bytes));
            compared += 1;
        }
    }
    assert!(compared > 100, "{compared}");
}

/// The leaves of these codes have four words at most, so nothing is lost on the way.
#[test]
fn a_list_with_room_for_every_codeword_finds_the_likeliest_as_the_textbook_does() {
    let mut random = Random::new(3);
    for precode in [with_checks, with_a_convolution].into_iter().cycle().take(400) {
        let frozen = (0..16).map(|position| ![3, 6, 7, 11, 15].contains(&position)).collect();
        let code = precode(&mut random, Code::new(frozen, Crc::NONE));
        let bytes = (0..16).map(|_| random.below(15) as i8 - 7).collect_vec();
        let cost = |message: usize| {
            let codeword = code.encode(&(0..5).map(|bit| message >> bit & 1 == 1).collect_vec());
            bytes.iter().zip(codeword).filter(|&(&llr, bit)| (llr < 0) != bit).map(|(llr, _)| llr.abs()).sum::<i8>()
        };
        let least = f64::from((0..32).map(cost).min().unwrap());
        let list = Algorithm::List(ListDecoding { code, rule: ListRule::plain(32, false), widths: WIDE });
        assert_eq!(-list.model()(&bytes).metric, least);
        assert_eq!(-list.reference(CheckNode::MinSum, &bytes.iter().copied().map_into().collect_vec()).metric, least);
    }
}

#[test]
fn no_path_beyond_the_eighth_candidate_passes() {
    let code = Code::new(freeze(&nr::order(64), 30), crate::code::crc::Crc::parse("0x13").unwrap());
    let mut random = Random::new(4);
    let bytes = (0..64 * 600).map(|_| random.below(41) as i8 - 20).collect_vec();
    for (is_adaptive, last) in [(false, 7), (true, 6)] {
        let list = ListDecoding { code: code.clone(), rule: ListRule::plain(32, is_adaptive), widths: WIDE };
        let mut decoder = Decoder::on(levels()[0], &Algorithm::List(list));
        assert_eq!(decoder.run(&bytes).iter().map(|decision| decision.winner).max(), Some(last));
    }
}
