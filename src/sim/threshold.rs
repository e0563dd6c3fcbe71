//! Finds the threshold of the stop `metric`, and its growth: the pair with the least work that adds at
//! most a tenth to the errors.
//!
//! One run serves every pair, because it records how each frame's best changes from member to member.
//! A stop can only add an error where member 0 is wrong, so the other frames need no further member.
//! An unpinned design means what this finds, so the constants and the random stream are fixed.

use bitvec::slice::BitSlice;
use fearless_simd::Level;
use itertools::Itertools;

use super::channel::Memoryless;
use super::link::{Scheme, Sent};
use super::modem::Fading;
use super::noise::Noise;
use crate::Decoder;
use crate::model::batch::FRAMES;
use crate::model::stop::{Stop, StopRule};
use crate::model::{Algorithm, Ensemble};
use crate::random::Random;

const ADDED_ERRORS: f64 = 0.1;

/// The errors of the whole ensemble that are wanted, and the fewest that will do.
const ERRORS: usize = 400;
const FEWEST_ERRORS: usize = 100;

/// The LLRs that the members may take in at one Eb/N0, in parts after each of which the search may end.
const PART_LLRS: usize = 1 << 26;
const PARTS: usize = 16;

/// Where errors are too rare to count, the Eb/N0 is lowered by this until they are not. The best
/// threshold hardly moves with it, since LLRs are log-probabilities at any noise level.
const BACK_OFF_DB: f64 = 0.5;

/// The most frames on which the work is measured.
const WORK_FRAMES: usize = 2048;

/// The growths that are tried, in twentieths of the best threshold without growth.
const GROWTHS: [f64; 5] = [0.0, 1.0, 2.0, 3.0, 4.0];

/// A member that has become the best, or has found it again.
#[derive(Clone, Copy)]
struct Event {
    member: usize,
    /// The magnitude of the metric, in LLR units.
    cost: f64,
    passes: bool,
    is_right: bool,
    /// The repeats so far, this one included.
    repeats: usize,
}

/// A frame's events; member 0 always makes one.
struct Trace(Vec<Event>);

impl Trace {
    fn last(&self) -> Event {
        self.0[self.0.len() - 1]
    }

    fn stops_at(&self, rule: StopRule) -> Option<Event> {
        self.0.iter().copied().find(|event| event.passes && event.cost <= rule.limits(event.repeats).for_a_new_best)
    }
}

/// The rule for an ensemble under BPSK at an Eb/N0. What the user has given stays.
pub fn find(ensemble: &Ensemble, fading: Fading, ebn0: f64, threshold: Option<f64>, growth: Option<f64>) -> StopRule {
    let rule = |threshold, growth| StopRule { kind: Stop::Metric, threshold, growth };
    let are_both_given = threshold.is_some() && growth.is_some();
    if are_both_given || ensemble.members.len() == 1 {
        return rule(threshold.unwrap_or(0.0), growth.unwrap_or(0.0));
    }
    let sample = Sample::new(ensemble, fading, ebn0);
    let step = ensemble.widths.step;
    let highest = |growth: f64| {
        let most = sample.hard.iter().chain(&sample.typical).map(|trace| trace.0[0].cost).fold(0.0, f64::max);
        let thresholds = (1..=ensemble.widths.whole_steps(most)).map(|steps| f64::from(steps) * step).collect_vec();
        thresholds.partition_point(|&threshold| sample.allows(rule(threshold, growth))) as f64 * step
    };
    let twentieth = (threshold.unwrap_or_else(|| highest(0.0)) / 20.0 / step).round().max(1.0) * step;
    let growths = growth.map_or_else(|| GROWTHS.map(|count| count * twentieth).to_vec(), |given| vec![given]);
    let rules = growths.iter().map(|&growth| rule(threshold.unwrap_or_else(|| highest(growth)), growth)).collect_vec();
    let allowed = rules.iter().copied().filter(|&rule| sample.allows(rule));
    allowed.min_by_key(|&rule| sample.work(rule, ensemble.members.len())).unwrap_or(rules[0])
}

struct Sample {
    /// Any frames, for the work.
    typical: Vec<Trace>,
    /// Frames that member 0 gets wrong, for the errors.
    hard: Vec<Trace>,
}

impl Sample {
    fn new(ensemble: &Ensemble, fading: Fading, ebn0: f64) -> Self {
        let scheme = Scheme::fixed(Algorithm::Ensemble(ensemble.clone()));
        let link = |ebn0| scheme.over(Memoryless::faded(fading, ebn0, ensemble.code.rate()));
        let frames = (PART_LLRS / ensemble.code.n() / ensemble.members.len()).clamp(FRAMES, WORK_FRAMES);
        let mut random = Random::new(1);
        let mut at_design = link(ebn0);
        let mut noise = Noise::new(&mut random);
        let typical = (0..frames / FRAMES).flat_map(|_| at_design.draw(&mut noise, None)).collect_vec();

        let mut first = alone(ensemble, 0).batch(Level::new());
        let mut hard_at = |ebn0: f64| {
            let mut link = link(ebn0);
            hard_frames(ensemble, || link.draw(&mut noise, Some(&mut first)))
        };
        let hard = (0..).find_map(|tries| hard_at(ebn0 - f64::from(tries) * BACK_OFF_DB));
        Self { typical: traces(ensemble, &typical), hard: hard.expect("enough noise makes errors") }
    }

    fn allows(&self, rule: StopRule) -> bool {
        let is_wrong = |trace: &&Trace| !trace.stops_at(rule).unwrap_or(trace.last()).is_right;
        self.hard.iter().filter(is_wrong).count() as f64 <= (1.0 + ADDED_ERRORS) * errors(&self.hard) as f64
    }

    /// The members that the typical frames run.
    fn work(&self, rule: StopRule, members: usize) -> usize {
        self.typical.iter().map(|trace| trace.stops_at(rule).map_or(members, |event| event.member + 1)).sum()
    }
}

fn alone(ensemble: &Ensemble, member: usize) -> Algorithm {
    let (code, members) = (ensemble.code.clone(), vec![ensemble.members[member].clone()]);
    Algorithm::Ensemble(Ensemble { code, members, stop: Stop::Never.into(), widths: ensemble.widths })
}

/// Those of the whole ensemble.
fn errors(traces: &[Trace]) -> usize {
    traces.iter().filter(|trace| !trace.last().is_right).count()
}

/// `draw` gives the hard frames of a batch. `None` where the ensemble fails on too few of them.
fn hard_frames(ensemble: &Ensemble, mut draw: impl FnMut() -> Vec<Sent>) -> Option<Vec<Trace>> {
    let n = ensemble.code.n();
    let members = ensemble.members.len();
    let mut hard = Vec::new();
    for part in 1..=PARTS {
        let mut frames = Vec::new();
        let mut batches = 0;
        // Member 0 takes in every frame that is drawn, and all members the hard ones.
        let llrs = |batches: usize, hard: usize| (batches * FRAMES + hard * members) * n;
        while llrs(batches, frames.len()) < PART_LLRS && frames.len() < 16 * ERRORS {
            frames.extend(draw());
            batches += 1;
        }
        hard.extend(traces(ensemble, &frames));
        // The count so far is given a margin of two before it is taken to be heading too low.
        match errors(&hard) {
            ERRORS.. => break,
            errors if 2 * errors * PARTS < FEWEST_ERRORS * part => return None,
            _ => {}
        }
    }
    (errors(&hard) >= FEWEST_ERRORS).then_some(hard)
}

/// Runs every member on every frame.
fn traces(ensemble: &Ensemble, frames: &[Sent]) -> Vec<Trace> {
    let bytes = frames.iter().flat_map(|frame| frame.bytes.iter().copied()).collect_vec();
    let mut traces = frames.iter().map(|_| Trace(Vec::new())).collect_vec();
    let mut bests = vec![BitSlice::<u8>::empty().to_bitvec(); frames.len()];
    for member in 0..ensemble.members.len() {
        let mut decoder = Decoder::on(Level::new(), &alone(ensemble, member));
        let decisions = decoder.run(&bytes);
        for (frame, message) in decisions.messages().enumerate() {
            let (cost, passes) = decisions.standing(frame);
            let last = traces[frame].0.last().copied();
            match last {
                Some(best) if (best.passes, -best.cost) > (passes, -cost) => {}
                Some(best) if (best.passes, best.cost) == (passes, cost) => {
                    let repeat = Event { member, repeats: best.repeats + 1, ..best };
                    traces[frame].0.extend((bests[frame] == message).then_some(repeat));
                }
                _ => {
                    let is_right = message.iter().by_vals().eq(frames[frame].message.iter().copied());
                    let repeats = last.map_or(0, |best| best.repeats);
                    traces[frame].0.push(Event { member, cost, passes, is_right, repeats });
                    bests[frame] = message.to_bitvec();
                }
            }
        }
    }
    traces
}
