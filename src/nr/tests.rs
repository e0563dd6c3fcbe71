//! Random formats through transmitter and receiver. The outside vectors are in the product's tests.

use itertools::Itertools;
use proptest::prelude::*;

use super::{Chain, Design};
use crate::code::nr::format::{Format, Link};
use crate::model::nr::NrDecoder;
use crate::model::tests::seeded;
use crate::random::Random;
use crate::{Arithmetic, CheckNode};

/// A link, A and E that may be legal or not, with many near the lower end of E.
fn any_frame() -> impl Strategy<Value = (Link, usize, usize)> {
    let payload = prop_oneof![
        3 => (Just(Link::Dci), 1..=140usize),
        2 => (Just(Link::Uci), 12..=19usize),
        3 => (Just(Link::Uci), 20..=1706usize),
    ];
    let redundancy = prop_oneof![0..60usize, 0..1200usize, 0..17000usize];
    prop_oneof![30 => (payload, redundancy).prop_map(|((link, a), more)| (link, a, a + more)), 1 => Just((Link::Bch, 32, 864))]
}

fn llrs(bits: &[bool]) -> Vec<f64> {
    bits.iter().map(|&bit| if bit { -8.0 } else { 8.0 }).collect()
}

fn receive(format: &Format, llrs: Vec<f64>, float: bool) -> (Vec<bool>, bool) {
    let design = Design::load(None, &[]).unwrap();
    let arithmetic = if float { Arithmetic::Float(CheckNode::MinSum) } else { Arithmetic::Fixed };
    NrDecoder::new(design.decoding(), format.clone().into(), arithmetic).decode_llrs(&llrs).frame(0)
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_legal_format_comes_back_and_silence_never_passes((link, a, e) in any_frame(), rnti: u16, float: bool) {
        let format = Format::new(link, a, e, rnti);
        prop_assume!(format.is_ok());
        let format = format.unwrap();
        let payload = Random::new(rnti.into()).bits(a);
        let sent = format.encode(&payload);
        prop_assert_eq!(sent.len(), e);
        prop_assert_eq!(receive(&format, llrs(&sent), float), (payload, true));
        prop_assert!(!receive(&format, vec![0.0; e], float).1);
        if link == Link::Dci {
            prop_assert!(!receive(&Format::new(link, a, e, rnti ^ 1 << (a % 16)).unwrap(), llrs(&sent), float).1);
        }
    }
}

#[test]
fn padding_that_is_not_zero_fails() {
    let short = Format::new(Link::Dci, 11, 108, 7).unwrap();
    let full = Format::new(Link::Dci, 12, 108, 7).unwrap();
    let verdicts = [false, true]
        .map(|last| receive(&short, llrs(&full.encode(&[[true; 11].to_vec(), vec![last]].concat())), false).1);
    assert_eq!(verdicts, [true, false]);
}

#[test]
fn a_whole_frame_is_scaled_and_a_piece_of_one_is_refused() {
    let chain = Chain::new(&Design::default(), Link::Uci, 12, 32, 0).unwrap();
    assert_eq!(chain.quantise_all(&[-0.5; 32]).unwrap(), [-20; 32]);
    assert!(chain.quantise_all(&[-0.5; 5]).unwrap_err().to_string().contains("no multiple of a frame's 32"));
}

#[test]
fn the_third_parity_check_moves_to_the_lightest_row_at_a_low_rate() {
    let has = |a, e, position| Format::new(Link::Uci, a, e, 0).unwrap().code.parity_checks().iter().contains(&position);
    assert!(!has(12, 207, 252) && has(12, 208, 252) && has(16, 216, 248));
}
