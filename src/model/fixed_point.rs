//! The bit-accurate model. It interprets the schedule and defines what the hardware must do.

use itertools::Itertools;

use super::doubt::{self, Handicaps};
use super::ranking::{Decision, Effort, Ranking};
use super::reference::{self, CheckNode};
pub use super::widths::{Cost, Llr};
use super::{Ensemble, recovery};
use crate::schedule::{self, Kind, Leaf, Operation};

/// Min-sum: sign(a) sign(b) min(|a|, |b|).
pub fn f(a: Llr, b: Llr) -> Llr {
    let magnitude = a.abs().min(b.abs());
    if a.is_negative() == b.is_negative() { magnitude } else { -magnitude }
}

/// b + (1 - 2 left) a, before saturation.
pub fn g(a: Llr, b: Llr, left: bool) -> Llr {
    if left { b - a } else { b + a }
}

/// What deciding `bit` against `llr` costs.
pub fn penalty(llr: Llr, bit: bool) -> Llr {
    if llr.is_negative() == bit { 0 } else { llr.abs() }
}

/// Decides a leaf, and returns whether a tie rule was needed: an LLR or a repetition's sum of 0
/// decides 1, and of equal magnitudes the lowest index is the weakest.
pub fn leaf(leaf: Leaf, llrs: &[Llr], bits: &mut [bool]) -> bool {
    let hard = |bits: &mut [bool]| {
        bits.iter_mut().zip(llrs).for_each(|(bit, llr)| *bit = !llr.is_positive());
        llrs.contains(&0)
    };
    match leaf {
        Leaf::Rate1 => hard(bits),
        Leaf::Rate0 => {
            bits.fill(false);
            false
        }
        Leaf::Repetition => {
            let sum: Llr = llrs.iter().sum();
            bits.fill(!sum.is_positive());
            sum == 0
        }
        Leaf::ParityCheck => {
            let tied = hard(bits);
            let odd = bits.iter().fold(false, |parity, bit| parity ^ bit);
            let weakest = (0..llrs.len()).min_by_key(|&i| llrs[i].abs()).unwrap_or(0);
            bits[weakest] ^= odd;
            tied || odd && llrs[weakest + 1..].iter().any(|llr| llr.abs() == llrs[weakest].abs())
        }
    }
}

/// The result of one member on one frame.
pub struct Run {
    pub decision: Decision,
    /// The magnitude of its metric.
    pub cost: Cost,
    /// Whether a tie or saturation let it depart from leaf-by-leaf SC.
    pub inexact: bool,
}

pub struct Model<'a> {
    ensemble: &'a Ensemble,
    schedules: Vec<Vec<Operation>>,
    handicaps: Handicaps,
}

impl<'a> Model<'a> {
    pub fn new(ensemble: &'a Ensemble) -> Self {
        let schedules = ensemble.members.iter().map(|member| schedule::compile(member.frozen())).collect();
        Self { ensemble, schedules, handicaps: ensemble.handicaps() }
    }

    /// Decodes e LLRs given in steps, as the input port takes them.
    pub fn decode(&self, bytes: &[i8]) -> Decision {
        let channel = self.channel(bytes);
        self.ranking(&channel).best_of(self.runs(&channel).map(|run| run.decision))
    }

    /// The results of the members that run.
    pub fn candidates(&self, bytes: &[i8]) -> Vec<Decision> {
        self.runs(&self.channel(bytes)).take(self.members_run(bytes)).map(|run| run.decision).collect()
    }

    /// How many members run until the frame is settled.
    pub fn members_run(&self, bytes: &[i8]) -> usize {
        self.cuts(bytes).len()
    }

    /// The results of the ensemble cut to one member, to two, and so on until the frame is settled.
    pub fn cuts(&self, bytes: &[i8]) -> Vec<(Decision, Effort)> {
        let channel = self.channel(bytes);
        let mut ranking = self.ranking(&channel);
        let cuts = self.runs(&channel).zip(1..).map(|(run, members_run)| {
            ranking.offer(run.decision);
            let best = ranking.best().expect("a member has run").clone();
            (best, Effort { members_run, is_settled: ranking.is_settled() })
        });
        cuts.take_while_inclusive(|(_, effort)| !effort.is_settled).collect()
    }

    /// Whether nothing ties or saturates, so that the reference must decide the same.
    pub fn is_exact(&self, bytes: &[i8]) -> bool {
        self.runs(&self.channel(bytes)).all(|run| !run.inexact)
    }

    /// The model's decision and the reference's on the n LLRs of a frame, if they must be equal.
    pub fn comparison(&self, channel: &[i8]) -> Option<(Decision, Decision)> {
        let runs = self.runs(channel);
        let decisions: Vec<_> = runs.map(|run| (!run.inexact).then_some(run.decision)).collect::<Option<_>>()?;
        let widths = self.ensemble.widths;
        let llrs: Vec<_> = channel.iter().map(|&byte| f64::from(widths.llr(byte)) * widths.step).collect();
        Some((self.ranking(channel).best_of(decisions), reference::decode(self.ensemble, CheckNode::MinSum, &llrs)))
    }

    /// The n LLRs of the mother code, from the bytes of the input port.
    pub fn channel(&self, bytes: &[i8]) -> Vec<i8> {
        recovery::bytes(&self.ensemble.code, self.ensemble.widths, bytes)
    }

    /// What the doubt of a frame's n LLRs takes off the stop's threshold, in steps.
    pub fn handicap(&self, channel: &[i8]) -> u32 {
        if self.handicaps.exist() { self.handicaps.of(doubt::of_steps(channel, self.ensemble.widths)) } else { 0 }
    }

    /// An empty ranking for the members on a frame of n LLRs.
    pub fn ranking(&self, channel: &[i8]) -> Ranking {
        Ranking::new(self.ensemble.stop, f64::from(self.handicap(channel)) * self.ensemble.widths.step)
    }

    fn runs(&self, channel: &[i8]) -> impl Iterator<Item = Run> {
        (0..self.schedules.len()).map(move |member| self.run_channel(member, channel, |_| ()))
    }

    /// Runs one member, and shows `observe` each penalty: one for a leaf, and one for each position
    /// of a frozen half.
    pub fn run(&self, number: usize, bytes: &[i8], observe: impl FnMut(Llr)) -> Run {
        self.run_channel(number, &self.channel(bytes), observe)
    }

    fn run_channel(&self, number: usize, channel: &[i8], mut observe: impl FnMut(Llr)) -> Run {
        let Ensemble { code, members, widths, .. } = self.ensemble;
        // The node at level t keeps its LLRs at 2^t..2^(t+1).
        let mut llrs = vec![0; code.n()];
        llrs.extend(members[number].view(channel.iter().map(|&byte| widths.llr(byte))));
        let mut bits = vec![false; code.n()];
        let mut cost = 0;
        let mut inexact = false;

        for operation in &self.schedules[number] {
            let size = operation.size();
            let (node, parent) = llrs[size..4 * size].split_at_mut(size);
            let (a, b) = parent.split_at(size);
            let (earlier, right) = bits[..operation.start + size].split_at_mut(operation.start);
            let left = &mut earlier[operation.start.saturating_sub(size)..];
            let mut charge = |penalty: Llr| {
                cost += penalty;
                observe(penalty);
            };
            match operation.kind {
                Kind::F => (0..size).for_each(|i| node[i] = f(a[i], b[i])),
                Kind::G | Kind::GFrozen => {
                    if operation.kind == Kind::GFrozen {
                        left.fill(false);
                        (0..size).for_each(|i| charge(penalty(f(a[i], b[i]), false)));
                    }
                    for i in 0..size {
                        let sum = g(a[i], b[i], left[i]);
                        node[i] = widths.saturate_sum(sum);
                        inexact |= node[i] != sum;
                    }
                }
                Kind::Combine | Kind::CombineFrozen => (0..size).for_each(|i| left[i] ^= right[i]),
                Kind::Leaf(kind) => {
                    inexact |= leaf(kind, node, right);
                    charge((0..size).map(|i| penalty(node[i], right[i])).sum());
                }
            }
        }
        let decision = Decision::new(code, members[number].unpermute(&bits), -f64::from(cost) * widths.step, number);
        Run { decision, cost, inexact }
    }
}
