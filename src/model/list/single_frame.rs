//! SC on one frame. Its nodes lie along the vectors, where a batch would leave 63 lanes of each empty. The leaves are
//! short, so they are copied into a `Part`, and decided by the engine's own rules.

use super::part::Part;
use crate::model::batch::{FRAMES, Row};
use crate::schedule::{Kind, Operation};

/// One frame's LLRs and partial sums, at the same indices as a `Part` has them.
pub struct SingleFrame {
    llrs: Vec<i8>,
    bits: Vec<i8>,
}

#[inline(always)]
fn f(a: i8, b: i8) -> i8 {
    a.min(b).max(a.max(b).wrapping_neg())
}

/// What the zeros of a node cost.
#[inline(always)]
fn penalty(llrs: impl Iterator<Item = i8>) -> u32 {
    llrs.fold(0, |sum, llr| sum.wrapping_add(llr.min(0).unsigned_abs().into()))
}

impl SingleFrame {
    pub fn new(n: usize) -> Self {
        Self { llrs: vec![0; 2 * n], bits: vec![0; n] }
    }

    /// Takes the frame in lane 0.
    pub fn begin(&mut self, channel: &[Row<i8>]) {
        self.llrs[channel.len()..].iter_mut().zip(channel).for_each(|(llr, row)| *llr = row.0[0]);
    }

    /// An operation that does not fork, and has no coset. Returns what it costs.
    #[inline(always)]
    pub fn step(&mut self, operation: Operation, limit: i8) -> u32 {
        // Constant sizes make each of the many small operations a few instructions.
        match operation.size() {
            4 => self.step_of(4, operation, limit),
            8 => self.step_of(8, operation, limit),
            16 => self.step_of(16, operation, limit),
            size => self.step_of(size, operation, limit),
        }
    }

    #[inline(always)]
    fn step_of(&mut self, size: usize, Operation { kind, start, .. }: Operation, limit: i8) -> u32 {
        let (node, parent) = self.llrs[size..4 * size].split_at_mut(size);
        let pairs = parent[..size].iter().zip(&parent[size..]).map(|(&a, &b)| (a, b));
        let g = |a: i8, b: i8| a.saturating_add(b).min(limit).max(-limit);
        match kind {
            Kind::F => node.iter_mut().zip(pairs).for_each(|(llr, (a, b))| *llr = f(a, b)),
            Kind::G => {
                let terms = pairs.zip(&self.bits[start - size..start]);
                node.iter_mut()
                    .zip(terms)
                    .for_each(|(llr, ((a, b), &left))| *llr = g((a ^ left).wrapping_sub(left), b));
            }
            Kind::GFrozen => {
                node.iter_mut().zip(pairs.clone()).for_each(|(llr, (a, b))| *llr = g(a, b));
                self.bits[start - size..start].fill(0);
                return penalty(pairs.map(|(a, b)| f(a, b)));
            }
            Kind::Combine | Kind::CombineFrozen => {
                let (left, right) = self.bits[start - size..start + size].split_at_mut(size);
                left.iter_mut().zip(right).for_each(|(left, right)| *left ^= *right);
            }
            Kind::Leaf(_) => {
                self.bits[start..start + size].fill(0);
                return penalty(node.iter().copied());
            }
        }
        0
    }

    #[inline(always)]
    pub fn copy_leaf_to(&self, part: &mut Part, operation: Operation) {
        let node = operation.size()..2 * operation.size();
        part.llrs[node.clone()].iter_mut().zip(&self.llrs[node]).for_each(|(row, &llr)| *row = Row([llr; FRAMES]));
    }

    #[inline(always)]
    pub fn take_word(&mut self, part: &Part, operation: Operation) {
        let node = operation.start..operation.start + operation.size();
        self.bits[node.clone()].iter_mut().zip(&part.bits[node]).for_each(|(bit, row)| *bit = row.0[0]);
    }

    #[inline(always)]
    pub fn codeword(&self) -> Vec<u64> {
        self.bits.iter().map(|&bit| u64::from(bit < 0)).collect()
    }
}
