//! A list's schedule, with what each leaf needs besides.

use super::ListDecoding;
use crate::code::{information_of, transform};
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
    /// The position up to which the register has been advanced. From there to the leaf, all bits of u are 0.
    pub since: usize,
    /// In steps: what an offer that is dropped here would still have paid.
    pub future_cost: u32,
}

/// The steps of a stage of `size`.
pub fn steps(list: &ListDecoding, size: usize) -> Vec<Step> {
    let code = &list.code;
    let dynamic = list.code.dynamic();
    let offer_bits = if size == 1 { 2 } else { list.rule.offers.ilog2() as usize };
    // A shortened position is known, so no path pays for it.
    let unshortened = information_of(&vec![false; code.n()], code.matching());
    let paid_for: Vec<_> = unshortened.into_iter().filter(|&position| code.frozen()[position]).collect();
    let mut registered = 0;
    let step = |operation: Operation| {
        let mut step = Step {
            operation,
            forks: 0,
            withholds_words: false,
            is_registered: false,
            since: registered,
            future_cost: 0,
        };
        let Kind::Leaf(leaf) = operation.kind else { return step };
        let node = operation.start..operation.start + operation.size();
        let open = code.frozen()[node.clone()].iter().filter(|&&is_frozen| !is_frozen).count();
        step.forks = match leaf {
            Leaf::Rate0 => usize::from(code.parity_checks().contains(&node.start)),
            _ => open.min(offer_bits).max(2) - 1,
        };
        step.withholds_words = open > offer_bits;
        step.is_registered = code.register().is_some() && (open > 0 || dynamic[node.clone()].contains(&true));
        if step.is_registered {
            registered = node.end;
        }
        let frozen_bits = paid_for.len() - paid_for.partition_point(|&position| position < node.end);
        let in_32nds = FOR_A_FROZEN_BIT * frozen_bits + FOR_A_CRC_BIT * code.crc().bits();
        Step { future_cost: (in_32nds as f64 / 32.0 / list.widths.step).round() as u32, ..step }
    };
    list.schedule(size).into_iter().map(step).collect()
}

impl Step {
    /// The leaf's coset for a path with this `state` of the register.
    pub fn coset(&self, list: &ListDecoding, state: u16) -> Vec<bool> {
        let Operation { start, .. } = self.operation;
        match list.code.register().filter(|_| self.is_registered) {
            Some(register) => {
                let state = register.run(state, self.since, std::iter::repeat_n(false, start - self.since));
                register.coset(state, start, &list.code.frozen()[start..][..self.operation.size()])
            }
            None => vec![false; self.operation.size()],
        }
    }

    /// The register's next state for a path that has this `state` and takes this `word`.
    pub fn state_after(&self, list: &ListDecoding, state: u16, word: &[bool]) -> u16 {
        let Some(register) = list.code.register().filter(|_| self.is_registered) else { return state };
        let mut u = word.to_vec();
        transform(&mut u);
        register.run(state, self.since, std::iter::repeat_n(false, self.operation.start - self.since).chain(u))
    }
}
