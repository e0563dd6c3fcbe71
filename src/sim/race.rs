//! Finds the algorithm with the fewest errors by successive halving: each round has the same budget of
//! frames, and the worse half of the candidates drops out. The outcome depends on no machine and no clock.

mod mean_gain;

use itertools::Itertools;
use mean_gain::MeanGain;

use super::channel::Memoryless;
use super::link::{Link, Scheme};
use super::monte_carlo::{self, Counts, Enough, Tally, Trial};
use super::observer::Observer;
use crate::model::Algorithm;
use crate::model::batch::FRAMES;
use crate::model::stop::{Stop, StopRule};
use crate::random::Random;

/// The LLRs that are usually sent in a round, over all candidates.
pub const ROUND_LLRS: usize = 1 << 30;
/// The LLRs of a chunk.
const CHUNK_LLRS: usize = 1 << 20;

/// A candidate's rate is known well enough at these errors in the first round, and at twice as many in each next.
const FIRST_ERRORS: u64 = 60;

/// A candidate also drops out once it fails this many times as often as another, at the near ends of their intervals.
const HOPELESS_FACTOR: f64 = 1.2;

const SEED: u64 = 1;

struct Candidate {
    number: usize,
    decoder: RaceDecoder,
    tally: Tally,
}

/// An algorithm as it races. If it normalises, the race's own gain stands in for that.
struct RaceDecoder {
    scheme: Scheme,
    normalises: bool,
}

impl RaceDecoder {
    fn new(algorithm: Algorithm) -> Self {
        Self { normalises: algorithm.widths().normalises(), scheme: Scheme::fixed(algorithm.without_normalising()) }
    }

    fn over(&self, channel: Memoryless) -> RaceTrial<'_> {
        let algorithm = &self.scheme.algorithm;
        let link = match self.normalises {
            true => Link::new(&self.scheme, Box::new(MeanGain::new(channel, algorithm.code(), algorithm.widths()))),
            false => self.scheme.over(channel),
        };
        RaceTrial { link, e: algorithm.code().e() }
    }
}

/// A link with chunks that are long enough to fill batches with stragglers.
struct RaceTrial<'a> {
    link: Link<'a>,
    e: usize,
}

impl Trial for RaceTrial<'_> {
    fn chunk(&self) -> u64 {
        (CHUNK_LLRS / self.e).next_multiple_of(FRAMES) as u64
    }

    fn run(&mut self, random: &mut Random, frames: u64) -> Counts {
        self.link.run(random, frames)
    }
}

/// The place of the best among `algorithms`, which have one k and one e. The earlier one wins a tie.
pub fn winner(algorithms: Vec<Algorithm>, ebn0: f64, round_llrs: usize, observer: &dyn Observer) -> usize {
    let e = algorithms[0].code().e();
    let channel = Memoryless::at_ebn0(ebn0, algorithms[0].code().rate());
    let candidate = |(number, algorithm)| Candidate {
        number,
        decoder: RaceDecoder::new(with_early_stop(algorithm, channel)),
        tally: Tally::default(),
    };
    let mut candidates = algorithms.into_iter().enumerate().map(candidate).collect_vec();
    let mut errors = FIRST_ERRORS;
    while candidates.len() > 1 && observer.check().is_continue() {
        observer.begin(format!("choosing among {} codes", candidates.len()), 0.0);
        let count = candidates.len();
        for (place, Candidate { decoder, tally, .. }) in candidates.iter_mut().enumerate() {
            let target = Enough { errors, frames: tally.counts.frames + (round_llrs / e / count) as u64 };
            let trial = || decoder.over(channel);
            *tally = monte_carlo::run(trial, SEED, *tally, target, |_| observer.check());
            observer.progress((place + 1) as f64 / count as f64);
        }
        candidates.sort_by(|a, b| a.tally.counts.fer().total_cmp(&b.tally.counts.fer()).then(a.number.cmp(&b.number)));
        candidates.truncate(count.div_ceil(2));
        let highest_rate = HOPELESS_FACTOR * candidates[0].tally.counts.interval().1;
        candidates.retain(|candidate| candidate.tally.counts.interval().0 <= highest_rate);
        errors *= 2;
    }
    candidates[0].number
}

/// The highest Eb/N0, in steps of a quarter of a dB down from `ebn0`, at which a race can count an algorithm's errors.
pub fn countable_ebn0(algorithm: Algorithm, ebn0: f64, observer: &dyn Observer) -> f64 {
    const LLRS: usize = 1 << 25;
    let e = algorithm.code().e();
    let rate = algorithm.code().rate();
    let decoder = RaceDecoder::new(algorithm);
    let target = Enough { errors: 16, frames: (LLRS / e) as u64 };
    let has_enough = |&ebn0: &f64| {
        let trial = || decoder.over(Memoryless::at_ebn0(ebn0, rate));
        let counts = monte_carlo::run(trial, SEED, Tally::default(), target, |_| observer.check()).counts;
        counts.frame_errors >= target.errors || observer.check().is_break()
    };
    (0..).map(|steps| ebn0 - f64::from(steps) / 4.0).find(has_enough).expect("enough noise makes errors")
}

/// An ensemble gets a stop that is too cautious to add many errors: it begins at the mean metric of the word
/// that was sent, and grows by a tenth of that.
fn with_early_stop(mut algorithm: Algorithm, channel: Memoryless) -> Algorithm {
    if let Algorithm::Ensemble(ensemble) = &mut algorithm {
        let wrong = channel.levels(ensemble.widths).into_iter().filter(|&(level, _)| level < 0);
        let mean_steps: f64 = wrong.map(|(level, probability)| -f64::from(level) * probability).sum();
        let wanted = mean_gain::wanted_sum(&ensemble.code, ensemble.widths) as f64 * ensemble.widths.step;
        let received = channel.mean_magnitude() * ensemble.code.e() as f64;
        let gain = if ensemble.widths.normalises() { wanted / received } else { 1.0 };
        let threshold = gain * mean_steps * ensemble.widths.step * ensemble.code.e() as f64;
        ensemble.stop = StopRule { kind: Stop::Metric, threshold, growth: threshold / 10.0, usual_doubt: None };
    }
    algorithm
}
