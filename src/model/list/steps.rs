//! A list's schedule, with what each leaf needs besides.

use super::ListDecoding;
use crate::code::{Bit, information_of, transform};
use crate::schedule::{Kind, Leaf, Operation};

/// What a wrong path is taken to pay for each frozen bit and for each bit of the CRC, in 32nds of an LLR unit. The
/// first is found by trial, and the second is ln 2.
const FOR_A_FROZEN_BIT: usize = 13;
const FOR_A_CRC_BIT: usize = 22;

#[derive(Clone, Copy)]
pub struct Step {
    pub operation: Operation,
    /// The forks at a leaf. The first has up to four offers, and each further one doubles the words that are offered.
    pub forks: usize,
    /// Whether the leaf has words that are not offered.
    pub withholds_words: bool,
    /// Whether the leaf's bits go through the code's register.
    pub is_registered: bool,
    /// In steps: what an offer that is dropped here would still have paid.
    pub future_cost: u32,
}

/// The steps of a stage of `size`.
pub fn steps(list: &ListDecoding, size: usize) -> Vec<Step> {
    let code = &list.code;
    let offer_bits = if size == 1 { 2 } else { list.rule.offers.ilog2() as usize };
    // A shortened position is known, so no path pays for it.
    let unshortened = information_of(&vec![false; code.n()], code.matching());
    let paid_for: Vec<_> = unshortened.into_iter().filter(|&position| code.frozen()[position]).collect();
    let step = |operation: Operation| {
        let mut step = Step { operation, forks: 0, withholds_words: false, is_registered: false, future_cost: 0 };
        let Kind::Leaf(leaf) = operation.kind else { return step };
        let node = operation.start..operation.start + operation.size();
        let open = code.frozen()[node.clone()].iter().filter(|&&is_frozen| !is_frozen).count();
        step.forks = match leaf {
            Leaf::Rate0 => usize::from(code.parity_checks().contains(&node.start)),
            _ => open.min(offer_bits).max(2) - 1,
        };
        step.withholds_words = open > offer_bits;
        step.is_registered = code.register().is_some_and(|register| node.clone().any(|at| register.is_used_at(at)));
        let frozen_bits = paid_for.len() - paid_for.partition_point(|&position| position < node.end);
        let in_32nds = FOR_A_FROZEN_BIT * frozen_bits + FOR_A_CRC_BIT * code.crc().bits();
        Step { future_cost: (in_32nds as f64 / 32.0 / list.widths.step).round() as u32, ..step }
    };
    list.schedule(size).into_iter().map(step).collect()
}

impl Step {
    /// Whether it is a leaf at which the paths only pay.
    #[inline(always)]
    pub fn is_frozen_leaf(&self) -> bool {
        self.forks == 0 && matches!(self.operation.kind, Kind::Leaf(_))
    }

    /// The leaf's coset for a path with this `state` of the register.
    pub fn coset<B: Bit>(&self, list: &ListDecoding, state: &[B]) -> Vec<B> {
        let Operation { start, .. } = self.operation;
        match list.code.register().filter(|_| self.is_registered) {
            Some(register) => register.coset(state, start, &list.code.frozen()[start..][..self.operation.size()]),
            None => vec![B::default(); self.operation.size()],
        }
    }

    /// Takes a path's `state` of the register past the leaf, at which it has taken this `word`.
    pub fn advance<B: Bit>(&self, list: &ListDecoding, state: &mut [B], word: &[B]) {
        let Some(register) = list.code.register() else { return };
        let mut u = word.to_vec();
        transform(&mut u);
        (self.operation.start..).zip(u).for_each(|(position, u)| _ = register.advance(state, position, u));
    }
}
