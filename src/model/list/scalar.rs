//! The bit-accurate list decoder, one frame at a time. It copies whole paths and sorts, so that its rules are
//! plain to see.

use itertools::Itertools;

use super::ListDecoding;
use crate::code::precoding::CHECK_PERIOD;
use crate::code::transform;
use crate::model::fixed_point::{Llr, f, g, penalty};
use crate::model::ranking::Decision;
use crate::model::recovery;
use crate::model::winner::{Paths, Winner, winner};
use crate::schedule::{Kind, Leaf, Operation};

#[derive(Clone)]
struct Path {
    /// The node at level t keeps its LLRs at 2^t..2^(t+1).
    llrs: Vec<Llr>,
    /// The partial sums, which end as the codeword.
    bits: Vec<bool>,
    u: Vec<bool>,
    /// The magnitude of the metric, in steps.
    cost: u32,
    /// The cheapest second offer on its way.
    rival: u32,
}

/// A list at the end of a frame.
pub struct Ending {
    pub size: usize,
    /// Each path's result, as if it were the winner.
    pub paths: Vec<Decision>,
    /// For the SC pass: it has ended too far behind an offer that it passed over.
    is_doubtful: bool,
    /// In steps: the least cost of a path that a tie, a saturation or a word that was not offered may have changed.
    pub horizon: u32,
}

impl Paths for Ending {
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

/// Decodes the n LLRs of the mother code, and also returns the pass that has settled them.
pub fn decode_channel(list: &ListDecoding, channel: &[i8]) -> (Decision, Ending) {
    let code = &list.code;
    let sc_pass = list.rule.has_sc_pass().then(|| run(list, 1, channel));
    let settled = sc_pass.filter(|sc| sc.passes(0) && !sc.is_doubtful);
    let ending = settled.unwrap_or_else(|| run(list, list.rule.size, channel));
    let Winner { path, rank, passes } = winner(code, list.crc_tests(), &ending);
    let is_silent = code.crc().bits() > 0 && code.matching().sent().iter().all(|&position| channel[position] == 0);
    (Decision { winner: rank, crc_failed: !passes || is_silent, ..ending.paths[path].clone() }, ending)
}

fn run(list: &ListDecoding, size: usize, channel: &[i8]) -> Ending {
    let n = list.code.n();
    let llrs = std::iter::repeat_n(Llr::ZERO, n).chain(channel.iter().map(|&byte| list.widths.llr(byte))).collect();
    let mut paths = vec![Path { llrs, bits: vec![false; n], u: vec![false; n], cost: 0, rival: u32::MAX }];
    let mut horizon = u32::MAX;
    for operation in list.schedule() {
        match operation.kind {
            Kind::Leaf(leaf) if leaf != Leaf::Rate0 || list.code.parity_checks().contains(&operation.start) => {
                paths = fork(list, size, &paths, leaf, operation, &mut horizon);
            }
            _ => paths.iter_mut().for_each(|path| step(list, path, operation, &mut horizon)),
        }
    }
    let is_doubtful = list.allowed_regret().is_some_and(|most| paths[0].cost.saturating_sub(paths[0].rival) > most);
    let decide = |path: Path| Decision::new(&list.code, path.bits, -f64::from(path.cost) * list.widths.step(), 0);
    Ending { size, paths: paths.into_iter().map(decide).collect(), is_doubtful, horizon }
}

fn steps(list: &ListDecoding, penalty: Llr) -> u32 {
    (penalty << list.widths.fraction as u32).to_num()
}

/// An operation that does not fork.
fn step(list: &ListDecoding, path: &mut Path, operation: Operation, horizon: &mut u32) {
    let (size, start) = (operation.size(), operation.start);
    // An LLR that has saturated changes a decision or a penalty only once a path has paid its whole magnitude.
    let after_a_saturation = path.cost + list.widths.internal_limit() as u32;
    for i in 0..size {
        let (own, a, b) = (path.llrs[size + i], path.llrs[2 * size + i], path.llrs[3 * size + i]);
        match operation.kind {
            Kind::F => path.llrs[size + i] = f(a, b),
            Kind::G | Kind::GFrozen => {
                if operation.kind == Kind::GFrozen {
                    path.cost += steps(list, penalty(f(a, b), false));
                }
                let sum = g(a, b, path.bits[start - size + i]);
                path.llrs[size + i] = list.widths.saturate_sum(sum);
                if path.llrs[size + i] != sum {
                    *horizon = after_a_saturation.min(*horizon);
                }
            }
            Kind::Combine | Kind::CombineFrozen => path.bits[start - size + i] ^= path.bits[start + i],
            Kind::Leaf(_) => path.cost += steps(list, penalty(own, false)),
        }
    }
}

/// The words that a path offers at a leaf, each with its penalty, the cheapest first.
fn offers(list: &ListDecoding, path: &Path, leaf: Leaf, operation: Operation) -> Vec<(u32, Vec<bool>)> {
    let llrs = &path.llrs[operation.size()..2 * operation.size()];
    let priced = |word: Vec<bool>| {
        (llrs.iter().zip(&word).map(|(&llr, &bit)| steps(list, penalty(llr, bit))).sum::<u32>(), word)
    };
    if leaf == Leaf::Rate0 {
        let checked = list.code.information().iter().filter(|&&position| position < operation.start);
        let alike = checked.filter(|&position| position % CHECK_PERIOD == operation.start % CHECK_PERIOD);
        return vec![priced(vec![alike.fold(false, |sum, &position| sum ^ path.u[position])])];
    }
    if leaf == Leaf::Repetition || llrs.len() == 1 {
        let both = [true, false].map(|bit| priced(vec![bit; llrs.len()])).into_iter();
        return both.sorted_by_key(|offer| offer.0.min(list.farthest().into())).collect();
    }
    let hard = llrs.iter().map(|llr| !llr.is_positive()).collect_vec();
    let weakest = (0..llrs.len()).sorted_by_key(|&i| llrs[i].abs()).collect_vec();
    // The bits that each offer flips, by their rank from the weakest.
    let flipped: &[&[usize]] = match leaf {
        Leaf::ParityCheck if hard.iter().fold(false, |parity, bit| parity ^ bit) => {
            &[&[0], &[1], &[2], &[0, 1, 2], &[3]]
        }
        Leaf::ParityCheck => &[&[], &[0, 1], &[0, 2], &[1, 2], &[0, 3]],
        _ => &[&[], &[0], &[1], &[0, 1]],
    };
    let offer = |ranks: &&[usize]| {
        let mut word = hard.clone();
        ranks.iter().for_each(|&rank| word[weakest[rank]] ^= true);
        priced(word)
    };
    flipped.iter().map(offer).sorted_by_key(|offer| offer.0).take(4).collect()
}

/// The cheapest offers survive. Ties go to the lower path and then to the earlier offer, and survivors keep
/// that order.
fn fork(
    list: &ListDecoding,
    size: usize,
    paths: &[Path],
    leaf: Leaf,
    operation: Operation,
    horizon: &mut u32,
) -> Vec<Path> {
    let (node, best) = (operation.size(), paths.iter().map(|path| path.cost).min().unwrap_or(0));
    // The costs from which this fork may differ from one that tries every word and never saturates.
    let mut doubts = vec![best + u32::from(list.farthest())];
    let children = |parent: &Path| {
        let cost = |penalty: u32| (parent.cost + penalty).min(best + u32::from(list.farthest()));
        let offers = offers(list, parent, leaf, operation);
        let rival = offers.get(1).map_or(parent.rival, |second| parent.rival.min(cost(second.0)));
        // No word that a leaf holds back is cheaper than its third offer.
        doubts.extend(offers.get(2).filter(|_| node > 2).map(|third| cost(third.0)));
        let child = |(penalty, mut word): (u32, Vec<bool>)| {
            let mut path = Path { cost: cost(penalty), rival, ..parent.clone() };
            path.bits[operation.start..][..node].copy_from_slice(&word);
            transform(&mut word);
            path.u[operation.start..][..node].copy_from_slice(&word);
            path
        };
        offers.into_iter().map(child).collect_vec()
    };
    let ranked = paths.iter().flat_map(children).enumerate().sorted_by_key(|(_, path)| path.cost).collect_vec();
    // The first offer that is dropped matters if it ties with the last that is kept.
    doubts.extend(ranked.get(size).map(|(_, path)| path.cost));
    let threshold = ranked.get(size - 1).map_or(u32::MAX, |(_, path)| path.cost);
    *horizon = doubts.into_iter().filter(|&doubt| doubt <= threshold).fold(*horizon, u32::min);
    ranked.into_iter().take(size).sorted_by_key(|&(number, _)| number).map(|(_, path)| path).collect()
}
