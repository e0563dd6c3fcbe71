//! The bit-accurate list decoder, one frame at a time. It copies whole paths and sorts, so that its rules are
//! plain to see.

use itertools::Itertools;

use super::steps::{Step, steps};
use super::{DroppedCosts, ListDecoding};
use crate::model::fixed_point::{Llr, f, g, penalty};
use crate::model::ranking::{Decision, Effort};
use crate::model::recovery;
use crate::model::winner::{Paths, Winner, is_silent, winner};
use crate::schedule::{Kind, Leaf, Operation};

#[derive(Clone)]
struct Path {
    /// The node at level t keeps its LLRs at 2^t..2^(t+1).
    llrs: Vec<Llr>,
    /// The partial sums, which end as the codeword.
    bits: Vec<bool>,
    /// The state of the code's register.
    state: Vec<bool>,
    /// The magnitude of the metric, in steps.
    cost: u32,
}

/// A list on its way through a frame.
struct ListState<'a> {
    list: &'a ListDecoding,
    size: usize,
    paths: Vec<Path>,
    dropped: DroppedCosts,
    horizon: u32,
}

/// A list at the end of a frame.
pub struct FinalList {
    pub size: usize,
    /// Each path's result, as if it were the winner.
    pub paths: Vec<Decision>,
    pub dropped: DroppedCosts,
    /// In steps: the least cost of a path that a tie, a saturation or a word that was not offered may have changed.
    pub horizon: u32,
}

impl Paths for FinalList {
    fn count(&self) -> usize {
        self.paths.len()
    }

    fn cost(&self, path: usize) -> f64 {
        self.paths[path].metric.abs()
    }

    fn passes(&self, path: usize) -> bool {
        !self.paths[path].crc_failed
    }

    fn have_one_message(&self, a: usize, b: usize) -> bool {
        self.paths[a].message == self.paths[b].message
    }
}

/// Decodes e LLRs given in steps, as the input port takes them.
pub fn decode(list: &ListDecoding, bytes: &[i8]) -> Decision {
    decode_channel(list, &recovery::bytes(&list.code, list.widths, bytes)).0
}

/// Decodes the n LLRs of the mother code, and also returns the stage that has ended them.
pub fn decode_channel(list: &ListDecoding, channel: &[i8]) -> (Decision, FinalList) {
    let (decision, _, final_list) = stages(list, channel).last().expect("there is a stage");
    (decision, final_list)
}

/// The result of each stage that e LLRs need.
pub fn cuts(list: &ListDecoding, bytes: &[i8]) -> Vec<(Decision, Effort)> {
    let channel = recovery::bytes(&list.code, list.widths, bytes);
    stages(list, &channel).map(|(decision, effort, _)| (decision, effort)).collect()
}

/// Runs the stages up to the first that settles the frame.
fn stages(list: &ListDecoding, channel: &[i8]) -> impl Iterator<Item = (Decision, Effort, FinalList)> {
    let code = &list.code;
    let is_silent = is_silent(code, |position| channel[position] == 0);
    let stage = move |(earlier, size): (usize, usize)| {
        let final_list = run(list, size, channel);
        let Winner { path, rank, passes } = winner(code, list.rule.tests(), &final_list);
        let cost = list.widths.whole_steps(final_list.cost(path));
        let is_settled = passes && list.stop_criterion(size).is_met(cost, final_list.dropped);
        let decision = Decision { winner: rank, crc_failed: !passes || is_silent, ..final_list.paths[path].clone() };
        (decision, Effort { members_run: earlier + 1, is_settled }, final_list)
    };
    list.rule.sizes().into_iter().enumerate().map(stage).take_while_inclusive(|(_, effort, _)| !effort.is_settled)
}

fn run(list: &ListDecoding, size: usize, channel: &[i8]) -> FinalList {
    let n = list.code.n();
    let llrs = std::iter::repeat_n(0, n).chain(channel.iter().map(|&byte| list.widths.llr(byte))).collect();
    let paths = vec![Path { llrs, bits: vec![false; n], state: vec![false; list.code.register_cells()], cost: 0 }];
    let mut state = ListState { list, size, paths, dropped: DroppedCosts::NONE, horizon: u32::MAX };
    for step in steps(list, size) {
        match step.operation.kind {
            Kind::Leaf(leaf) => state.leaf(leaf, &step),
            _ => state.paths.iter_mut().for_each(|path| node_operation(list, path, step.operation, &mut state.horizon)),
        }
    }
    let ListState { paths, dropped, horizon, .. } = state;
    let decide = |path: Path| Decision::new(&list.code, path.bits, -f64::from(path.cost) * list.widths.step, 0);
    FinalList { size, paths: paths.into_iter().map(decide).collect(), dropped, horizon }
}

/// An operation between a node and its parent: an f, a g, or the combination of partial sums.
fn node_operation(list: &ListDecoding, path: &mut Path, operation: Operation, horizon: &mut u32) {
    let size = operation.size();
    let start = operation.start;
    // An LLR that has saturated changes a decision or a penalty only once a path has paid its whole magnitude.
    let after_a_saturation = path.cost + list.widths.internal_limit() as u32;
    for i in 0..size {
        let a = path.llrs[2 * size + i];
        let b = path.llrs[3 * size + i];
        match operation.kind {
            Kind::F => path.llrs[size + i] = f(a, b),
            Kind::G | Kind::GFrozen => {
                if operation.kind == Kind::GFrozen {
                    path.cost += penalty(f(a, b), false).unsigned_abs();
                }
                let sum = g(a, b, path.bits[start - size + i]);
                path.llrs[size + i] = list.widths.saturate_sum(sum);
                if path.llrs[size + i] != sum {
                    *horizon = after_a_saturation.min(*horizon);
                }
            }
            _ => path.bits[start - size + i] ^= path.bits[start + i],
        }
    }
}

impl Path {
    /// A leaf's LLRs, and the word that the path has there so far.
    fn at(&self, operation: Operation) -> (&[Llr], &[bool]) {
        (&self.llrs[operation.size()..][..operation.size()], &self.bits[operation.start..][..operation.size()])
    }
}

/// What a word costs against a leaf's LLRs.
fn word_penalty(llrs: &[Llr], word: &[bool]) -> u32 {
    llrs.iter().zip(word).map(|(&llr, &bit)| penalty(llr, bit).unsigned_abs()).sum()
}

/// The words that a path offers at a leaf's `fork` of this number, each with its penalty, the cheapest first.
fn offers(list: &ListDecoding, path: &Path, leaf: Leaf, step: &Step, fork: usize) -> Vec<(u32, Vec<bool>)> {
    let (llrs, taken) = path.at(step.operation);
    let with_penalty = |word: Vec<bool>| (word_penalty(llrs, &word), word);
    if leaf == Leaf::Rate0 {
        return vec![with_penalty(vec![false])];
    }
    if leaf == Leaf::Repetition || llrs.len() == 1 {
        let both = [true, false].map(|bit| with_penalty(vec![bit; llrs.len()])).into_iter();
        return both.sorted_by_key(|offer| offer.0.min(list.largest_gap().into())).collect();
    }
    let hard = llrs.iter().map(|llr| !llr.is_positive()).collect_vec();
    // A further fork starts from the word that the path has taken, and has paid for.
    let word = if fork == 0 { &hard[..] } else { taken };
    let paid = if fork == 0 { 0 } else { word_penalty(llrs, taken) };
    let weakest = (0..llrs.len()).sorted_by_key(|&i| llrs[i].abs()).collect_vec();
    // The bits that each offer flips, by their rank from the weakest.
    let flipped: &[&[usize]] = match (leaf, fork) {
        (Leaf::ParityCheck, 0) if hard.iter().fold(false, |parity, bit| parity ^ bit) => {
            &[&[0], &[1], &[2], &[0, 1, 2], &[3]]
        }
        (Leaf::ParityCheck, 0) => &[&[], &[0, 1], &[0, 2], &[1, 2], &[0, 3]],
        (Leaf::ParityCheck, _) => &[&[], &[0, fork + 2]],
        (_, 0) => &[&[], &[0], &[1], &[0, 1]],
        _ => &[&[], &[fork + 1]],
    };
    let offer = |ranks: &&[usize]| {
        let mut word = word.to_vec();
        ranks.iter().for_each(|&rank| word[weakest[rank]] ^= true);
        (word_penalty(llrs, &word) - paid, word)
    };
    // A fifth word competes for the fourth place, unless a further fork will offer it.
    flipped.iter().take(if step.forks > 1 { 4 } else { 5 }).map(offer).sorted_by_key(|offer| offer.0).take(4).collect()
}

impl ListState<'_> {
    /// Each path flips the LLRs' signs by its coset, decides as at a plain leaf, and adds the coset to its word.
    fn leaf(&mut self, leaf: Leaf, step: &Step) {
        let list = self.list;
        let Operation { start, .. } = step.operation;
        let size = step.operation.size();
        for path in &mut self.paths {
            let flipped = path.llrs[size..].iter_mut().zip(step.coset(list, &path.state)).filter(|(_, flips)| *flips);
            flipped.for_each(|(llr, _)| *llr = -*llr);
            if step.forks == 0 {
                let (llrs, zeros) = path.at(step.operation);
                path.cost += word_penalty(llrs, zeros);
            }
        }
        (0..step.forks).for_each(|fork| self.fork(leaf, step, fork));
        for path in self.paths.iter_mut().filter(|_| step.is_registered) {
            let word = &mut path.bits[start..][..size];
            word.iter_mut().zip(step.coset(list, &path.state)).for_each(|(bit, flips)| *bit ^= flips);
            step.advance(list, &mut path.state, word);
        }
    }

    /// The cheapest offers survive. Ties go to the lower path and then to the earlier offer, and survivors keep
    /// that order.
    fn fork(&mut self, leaf: Leaf, step: &Step, fork: usize) {
        let list = self.list;
        let highest_cost = self.paths.iter().map(|path| path.cost).min().unwrap_or(0) + u32::from(list.largest_gap());
        // The costs from which this fork may differ from one that tries every word and never saturates.
        let mut inexact_from = vec![highest_cost];
        let mut children = Vec::new();
        for parent in &self.paths {
            let cost = |penalty: u32| (parent.cost + penalty).min(highest_cost);
            let offers = offers(list, parent, leaf, step, fork);
            // No word that a leaf withholds is cheaper than its third offer.
            inexact_from.extend(offers.get(2).filter(|_| step.withholds_words).map(|third| cost(third.0)));
            children.extend(offers.into_iter().map(|(penalty, word)| (cost(penalty), parent, word)));
        }
        let ranked = children.into_iter().enumerate().sorted_by_key(|(_, child)| child.0).collect_vec();
        if let Some(&(_, (dropped, ..))) = ranked.get(self.size) {
            self.dropped.at_the_fork = self.dropped.at_the_fork.min(dropped);
            self.dropped.at_the_end = self.dropped.at_the_end.min(dropped + step.future_cost);
            // The dropped offer matters if it ties with the last that is kept.
            inexact_from.push(dropped);
        }
        let threshold = ranked.get(self.size - 1).map_or(u32::MAX, |(_, child)| child.0);
        self.horizon = inexact_from.into_iter().filter(|&cost| cost <= threshold).fold(self.horizon, u32::min);
        let survivor = |(_, (cost, parent, word)): (usize, (u32, &Path, Vec<bool>))| {
            let mut path = Path { cost, ..parent.clone() };
            path.bits[step.operation.start..][..word.len()].copy_from_slice(&word);
            path
        };
        self.paths = ranked.into_iter().take(self.size).sorted_by_key(|&(number, _)| number).map(survivor).collect();
    }
}
