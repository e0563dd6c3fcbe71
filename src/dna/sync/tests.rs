//! The decoders against brute force, against each other, and against plain SC.

use itertools::Itertools;

use super::channel::Channel;
use super::decoder::Decoder;
use super::design::SyncDesign;
use super::drift::{Drift, Window};
use super::matrices::{Arithmetic, Corrected, Probabilities};
use super::{Widths, reference, reverse_order};
use crate::CheckNode;
use crate::code::crc::Crc;
use crate::code::{Code, freeze, nr, transform};
use crate::dna::bases::{self, Base};
use crate::dna::profile::Profile;
use crate::dna::sequencer::Errors;
use crate::model::scl::List;
use crate::random::Random;

const WIDE: Widths = Widths { bits: 16, fraction: 3, is_corrected: false };

fn channel(insertion: f64, deletion: f64, substitution: f64, max_drift: usize) -> Channel {
    Channel { insertion, deletion, substitution, max_drift }
}

/// The paper's own words: even plus odd, then odd, and the same on each half.
fn encode(u: &[bool]) -> Vec<bool> {
    let (sums, odds): (Vec<_>, Vec<_>) = u.iter().tuples().map(|(even, odd)| (even ^ odd, *odd)).unzip();
    if u.len() == 1 { u.to_vec() } else { [encode(&sums), encode(&odds)].concat() }
}

/// Visits every way in which `sent` can turn into `received`. `then` joins the steps of a way, and
/// `or` the ways.
fn ways(
    channel: &Channel,
    sent: &[bool],
    received: &[bool],
    drift: isize,
    then: &impl Fn(f64, f64) -> f64,
    or: fn(f64, f64) -> f64,
) -> f64 {
    let Some((&bit, rest)) = sent.split_first() else { return f64::from(received.is_empty()) };
    let limit = channel.max_drift as isize;
    let down = if drift > -limit { channel.deletion } else { 0.0 };
    let up = if drift < limit { channel.insertion } else { 0.0 };
    let way = |(count, mut step): (usize, f64)| {
        let (copies, later) = received.split_at_checked(count)?;
        copies
            .iter()
            .for_each(|&copy| step *= if copy == bit { 1.0 - channel.substitution } else { channel.substitution });
        (step > 0.0).then(|| then(step, ways(channel, rest, later, drift + count as isize - 1, then, or)))
    };
    [down, 1.0 - down - up, up].into_iter().enumerate().filter_map(way).fold(0.0, or)
}

/// The LLR of each bit of u, with the true bits fed back.
fn fed_back(arithmetic: impl Arithmetic, channel: Channel, u: &[bool], received: &[bool]) -> Vec<f64> {
    let mut likelihoods = Drift::new(arithmetic, u.len(), 1);
    List::new(&vec![true; u.len()], 1).run(likelihoods.load(channel, received, &encode(u)));
    likelihoods.history.iter().zip(u).map(|(&llr, &bit)| f64::from(if bit { -llr } else { llr })).collect()
}

fn word(bits: usize, value: usize) -> Vec<bool> {
    (0..bits).rev().map(|bit| value >> bit & 1 == 1).collect()
}

/// For each bit, the weights of the words that continue u with a 0 and with a 1.
fn continuations(weights: &[f64], u: &[bool], or: fn(f64, f64) -> f64) -> Vec<[f64; 2]> {
    let mut open = weights;
    let halve = |&bit: &bool| {
        let halves: [&[f64]; 2] = open.split_at(open.len() / 2).into();
        open = halves[usize::from(bit)];
        halves.map(|half| half.iter().copied().fold(0.0, or))
    };
    u.iter().map(halve).collect()
}

#[test]
fn the_encoder_is_the_papers() {
    let u = Random::new(1).bits(64);
    let mut x = u.clone();
    transform(&mut x);
    assert_eq!(reverse_order(&x), encode(&u));
}

#[test]
fn probabilities_equal_a_sum_over_all_inputs_and_drift_paths() {
    let mut random = Random::new(2);
    let short =
        [channel(0.1, 0.2, 0.05, 1), channel(0.2, 0.1, 0.0, 2), channel(0.3, 0.3, 0.1, 9), channel(0.0, 0.3, 0.02, 4)];
    for (n, channel) in [2, 4, 8, 8, 8].into_iter().cartesian_product(short).chain([(16, channel(0.1, 0.1, 0.0, 4)); 2])
    {
        let u = random.bits(n);
        let received = channel.send(&mut random, &encode(&u));
        let weights = (0..1 << n)
            .map(|value| ways(&channel, &encode(&word(n, value)), &received, 0, &|a, b| a * b, |a, b| a + b))
            .collect_vec();
        let mut plain = Vec::new();
        let fast = fed_back(Probabilities, channel, &u, &received);
        reference::decode(&channel, n, &received, |[zero, one]| {
            plain.push(zero / (zero + one));
            u[plain.len() - 1]
        });
        for (([zero, one], plain), llr) in continuations(&weights, &u, |a, b| a + b).into_iter().zip(plain).zip(fast) {
            let expected = zero / (zero + one);
            assert!(
                (plain - expected).abs() < 1e-12 && (1.0 / (1.0 + (-llr).exp()) - expected).abs() < 1e-5,
                "{n} {channel:?}"
            );
        }
    }
}

#[test]
fn fixed_point_costs_equal_those_of_the_cheapest_way() {
    let mut random = Random::new(3);
    let channel = channel(0.1, 0.15, 0.05, 2);
    let then = |step: f64, rest: f64| (8.0 * step.log2()).round().exp2() * rest;
    for _ in 0..20 {
        let u = random.bits(8);
        let received = channel.send(&mut random, &encode(&u));
        let weights =
            (0..256).map(|value| ways(&channel, &encode(&word(8, value)), &received, 0, &then, f64::max)).collect_vec();
        let expected =
            continuations(&weights, &u, f64::max).iter().map(|[zero, one]| (zero / one).log2()).collect_vec();
        assert_eq!(fed_back(WIDE, channel, &u, &received).iter().map(|llr| llr.round()).collect_vec(), expected);
    }
}

#[test]
fn corrected_costs_follow_the_probabilities_and_plain_ones_do_not() {
    let mut random = Random::new(7);
    let channel = channel(0.1, 0.15, 0.05, 2);
    let mut errors = [0.0; 2];
    for _ in 0..20 {
        let u = random.bits(32);
        let received = channel.send(&mut random, &encode(&u));
        let exact = fed_back(Probabilities, channel, &u, &received);
        let models = [fed_back(Corrected::new(WIDE), channel, &u, &received), fed_back(WIDE, channel, &u, &received)];
        for (error, llrs) in errors.iter_mut().zip(models) {
            *error += llrs
                .iter()
                .zip(&exact)
                .filter(|(_, llr)| llr.is_finite())
                .map(|(steps, llr)| (steps / 8.0 - llr / 2f64.ln()).abs() / 640.0)
                .sum::<f64>();
        }
    }
    // An LLR has passed five levels of sums, and each rounds its term by up to a sixteenth of a bit.
    assert!(errors[0] < 5.0 / 16.0 && errors[1] > 5.0 * errors[0], "{errors:?} bits");
}

#[test]
fn the_correction_is_its_formula_rounded_to_a_step_or_an_eighth_of_a_bit() {
    for (fraction, difference) in (0..6).cartesian_product(0..300) {
        let steps = f64::from(1 << fraction);
        let units = f64::from(1 << fraction.min(3));
        let bits = (1.0 + (-f64::from(difference) / steps).exp2()).log2();
        let (term, _) = Corrected::new(Widths { fraction, ..WIDE }).cost_and_llr([0.0, difference as f32]);
        assert_eq!(f64::from(term), (bits * units).round() / units * steps, "{fraction} {difference}");
    }
}

#[test]
fn long_frames_and_wide_drifts_keep_the_references_probabilities() {
    let mut random = Random::new(4);
    for (n, channel) in [(2048, channel(0.01, 0.01, 0.01, 4)), (256, channel(0.2, 0.05, 0.0, 20))] {
        let u = random.bits(n);
        let received = channel.send(&mut random, &encode(&u));
        let mut fast = fed_back(Probabilities, channel, &u, &received).into_iter().zip(&u);
        reference::decode(&channel, n, &received, |[zero, one]| {
            let (llr, &bit) = fast.next().unwrap();
            assert!((1.0 / (1.0 + (-llr).exp()) - zero / (zero + one)).abs() < 1e-3);
            bit
        });
    }
}

#[test]
fn without_insertions_or_deletions_it_decides_as_exact_sc() {
    let plain = crate::Design::parse("code = { n = 64, k = 32 }\nensemble.size = 1").unwrap();
    let channel = channel(0.0, 0.0, 0.1, 4);
    let design = SyncDesign { code: plain.code().clone(), channel, list: 1, widths: WIDE };
    let mut random = Random::new(5);
    let mut decoder = Decoder::new(&design, false);
    let mut compared = 0;
    let mut wrong = 0;
    for _ in 0..800 {
        let message = random.bits(32);
        let received = channel.send(&mut random, &reverse_order(&design.code.encode(&message)));
        // The BSC ties often, and the two decoders break ties differently. Jitter finds those frames.
        let mut jittered = || {
            let llr = |bit: bool| (if bit { -1.0 } else { 1.0 }) * (0.9f64 / 0.1).ln() + 1e-4 * random.normal();
            crate::reference(&plain, CheckNode::Exact, &reverse_order(&received).into_iter().map(llr).collect_vec())
                .unwrap()
                .message
        };
        if let Ok(expected) = (0..32).map(|_| jittered()).all_equal_value() {
            let ours = decoder.decode(&received).message;
            assert!(expected.iter().by_vals().eq(ours.iter().copied()));
            compared += 1;
            wrong += usize::from(ours != message);
        }
    }
    assert!(compared > 300 && wrong > 5, "{compared} {wrong}");
}

#[test]
fn a_list_of_all_messages_finds_the_likeliest() {
    let mut random = Random::new(6);
    let channel = channel(0.1, 0.1, 0.1, 2);
    let design = SyncDesign { code: Code::new(freeze(&nr::order(8), 4), Crc::NONE), channel, list: 16, widths: WIDE };
    let mut decoder = Decoder::new(&design, false);
    for _ in 0..100 {
        let sent = |message: &[bool]| reverse_order(&design.code.encode(message));
        let message = random.bits(4);
        let received = channel.send(&mut random, &sent(&message));
        let likelihood = |message: &[bool]| ways(&channel, &sent(message), &received, 0, &|a, b| a * b, |a, b| a + b);
        let best = (0..16).map(|value| likelihood(&word(4, value))).fold(0.0, f64::max);
        assert!(likelihood(&decoder.decode(&received).message) > best * 0.9999);
    }
}

/// The probability of all ways in which `sent` gives `read`, but for a factor that all words share. Each base is lost, or
/// comes behind up to two inserted ones, which may also follow the read's last.
fn ways_of_bases(errors: Errors, sent: &[Base], read: &[Base]) -> f64 {
    let Some((base, rest)) = sent.split_first() else { return f64::from(read.is_empty()) };
    let inserted = errors.insertions / (1.0 + errors.insertions);
    let called = |seen: &Base| if seen == base { 1.0 - errors.substitutions } else { errors.substitutions / 3.0 };
    let way = |count: usize| {
        let (consumed, later) = read.split_at(count);
        let kept: f64 = consumed[if later.is_empty() { 0 } else { count - 1 }..].iter().map(called).sum();
        kept * (1.0 - inserted) * inserted.powi(count as i32 - 1) * ways_of_bases(errors, rest, later)
    };
    errors.deletions / 4.0 * ways_of_bases(errors, rest, read) + (1..=read.len().min(3)).map(way).sum::<f64>()
}

#[test]
fn the_llrs_over_bases_are_those_of_all_words_and_all_ways() {
    let errors = Errors { substitutions: 0.1, insertions: 0.05, deletions: 0.08 };
    let mut random = Random::new(1);
    for length in [2, 3, 4, 4, 5, 6] {
        let read = bases::of_bits(&random.bits(2 * length));
        let u = random.bits(8);
        let mut likelihoods = Drift::new(Probabilities, 8, 1);
        likelihoods.load_bases(&Profile::of_read(&read, errors), 4, Window::within(8, length, 4), &[encode(&u)]);
        List::new(&[true; 8], 1).run(&mut likelihoods);
        for (position, &llr) in likelihoods.history.iter().enumerate() {
            let likelihood = |bit: bool| {
                let words = (0..256).map(|value| word(8, value));
                let fitting = words.filter(|word| word[..position] == u[..position] && word[position] == bit);
                fitting.map(|word| ways_of_bases(errors, &bases::of_bits(&encode(&word)), &read)).sum::<f64>()
            };
            let right = likelihood(u[position]);
            let wrong = likelihood(!u[position]);
            assert!((f64::from(llr) - (right / wrong).ln()).abs() < 1e-3, "{length} bases, bit {position}");
        }
    }
}
