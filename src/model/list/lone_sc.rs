//! SC on a frame that is alone. Its positions fill the lanes, where a batch would leave 63 of 64 empty, and its partial
//! sums are the bits of words. The rules are those of `scalar` for a list of one.
//!
//! All of it is inlined into the caller, which is compiled for each instruction set.

use fearless_simd::prelude::*;
use fearless_simd::{i8x16, mask8x16, u8x16, u8x64, u32x4};

use super::DroppedCosts;
use super::cosets::Cosets;
use super::steps::Step;
use crate::model::batch::{FRAMES, Row};
use crate::schedule::{Kind, Leaf, Operation};

/// log2 of the lanes. No shorter frame is decoded this way.
pub const LANE_BITS: usize = 4;
const LANES: usize = 1 << LANE_BITS;
const WORD: usize = u64::BITS as usize;

pub struct LoneSc {
    /// The open nodes, from the smallest. Each begins a vector of its own.
    llrs: Vec<[i8; LANES]>,
    /// The partial sums, which end as the codeword, the lowest position in bit 0.
    pub bits: Vec<u64>,
    /// The state of the code's register, and room for the next, in every lane.
    state: Vec<Row<u8>>,
    next_state: Vec<Row<u8>>,
    limit: i8,
    largest_gap: u32,
}

/// What SC takes at a leaf, and what its second offer would have cost.
struct Choice {
    word: u64,
    penalty: u32,
    second_penalty: Option<u32>,
}

/// The first vector of the node at a level.
#[inline(always)]
fn first_vector(level: usize) -> usize {
    if level <= LANE_BITS { level } else { LANE_BITS - 1 + (1 << (level - LANE_BITS)) }
}

/// Ones for the positions of a node of less than a word.
#[inline(always)]
fn ones(size: usize) -> u64 {
    (1 << size) - 1
}

/// -1 in the lanes whose `bits` are set.
#[inline(always)]
fn spread<S: Simd>(simd: S, bits: u64) -> i8x16<S> {
    mask8x16::from_bitmask(simd, bits).to_vector()
}

#[inline(always)]
fn f<S: Simd>(a: i8x16<S>, b: i8x16<S>) -> i8x16<S> {
    a.min(b).max(-a.max(b))
}

/// The magnitudes of the negative LLRs, summed in fours.
#[inline(always)]
fn against_zeros<S: Simd>(llrs: i8x16<S>) -> u32x4<S> {
    llrs.min(0).unsigned_abs().pairwise_widening_add().pairwise_widening_add()
}

impl LoneSc {
    pub fn new(layers: usize, state_rows: usize, limit: i8, largest_gap: u8) -> Self {
        Self {
            llrs: vec![[0; LANES]; first_vector(layers + 1)],
            bits: vec![0; (1usize << layers).div_ceil(WORD)],
            state: Row::zeros(state_rows),
            next_state: Row::zeros(state_rows),
            limit,
            largest_gap: largest_gap.into(),
        }
    }

    /// Decodes the frame in lane 0, and returns its cost with what it has dropped.
    #[inline(always)]
    pub fn run<S: Simd>(
        &mut self,
        simd: S,
        steps: &[(Step, Option<Box<Cosets>>)],
        channel: &[Row<i8>],
    ) -> (u32, DroppedCosts) {
        let root = &mut self.llrs[first_vector(channel.len().ilog2() as usize)..];
        for (vector, rows) in root.iter_mut().zip(channel.as_chunks::<LANES>().0) {
            *vector = std::array::from_fn(|lane| rows[lane].0[0]);
        }
        self.bits.fill(0);
        self.state.fill(Row([0; FRAMES]));
        let mut cost = 0;
        let mut dropped = DroppedCosts::NONE;
        // The last node that was made, if it fits a vector. Most operations go on from it, so it stays in a register.
        let mut newest = i8x16::load_array_ref(simd, &self.llrs[LANE_BITS]);
        for (step, cosets) in steps {
            let operation = step.operation;
            match operation.kind {
                Kind::Combine | Kind::CombineFrozen => self.combine(operation),
                Kind::Leaf(_) if operation.level >= LANE_BITS => cost += self.frozen_node_penalty(simd, operation),
                Kind::Leaf(leaf) => {
                    let choice = self.leaf(simd, newest, leaf, step, cosets.as_deref());
                    if let Some(penalty) = choice.second_penalty {
                        dropped.at_the_fork = dropped.at_the_fork.min(cost + penalty);
                        dropped.at_the_end = dropped.at_the_end.min(cost + penalty + step.future_cost);
                    }
                    cost += choice.penalty;
                }
                _ if operation.level >= LANE_BITS => cost += self.descend(simd, operation, &mut newest),
                _ => cost += self.descend_within_a_vector(simd, operation, &mut newest),
            }
        }
        (cost, dropped)
    }

    /// The partial sums from a position on, as far as its word goes.
    #[inline(always)]
    fn bits_from(&self, position: usize) -> u64 {
        self.bits[position / WORD] >> (position % WORD)
    }

    #[inline(always)]
    fn g<S: Simd>(&self, a: i8x16<S>, b: i8x16<S>, left: i8x16<S>) -> i8x16<S> {
        ((a ^ left) - left).saturating_add(b).min(self.limit).max(-self.limit)
    }

    /// Makes a child of whole vectors, and returns what a frozen sibling costs.
    #[inline(always)]
    fn descend<S: Simd>(&mut self, simd: S, operation: Operation, newest: &mut i8x16<S>) -> u32 {
        let Operation { kind, level, start } = operation;
        let vectors = operation.size() / LANES;
        let child = first_vector(level);
        let parent = child + vectors;
        let mut penalties = u32x4::splat(simd, 0);
        for vector in 0..vectors {
            let a = i8x16::load_array_ref(simd, &self.llrs[parent + vector]);
            let b = i8x16::load_array_ref(simd, &self.llrs[parent + vectors + vector]);
            *newest = match kind {
                Kind::F => f(a, b),
                Kind::G => self.g(a, b, spread(simd, self.bits_from(start - operation.size() + vector * LANES))),
                _ => {
                    penalties += against_zeros(f(a, b));
                    self.g(a, b, i8x16::splat(simd, 0))
                }
            };
            newest.store_array(&mut self.llrs[child + vector]);
        }
        if kind == Kind::GFrozen { penalties.reduce_sum() } else { 0 }
    }

    /// As `descend`, from a parent of one vector. The lanes beyond the child mean nothing.
    #[inline(always)]
    fn descend_within_a_vector<S: Simd>(&mut self, simd: S, operation: Operation, newest: &mut i8x16<S>) -> u32 {
        let Operation { kind, level, start } = operation;
        let size = operation.size();
        let a = if kind == Kind::G { i8x16::load_array_ref(simd, &self.llrs[level + 1]) } else { *newest };
        let partners = u8x16::from_fn(simd, |lane| lane as u8) ^ size as u8;
        let b = a.cast_unsigned().swizzle_dyn(partners).cast_signed();
        let mut penalty = 0;
        *newest = match kind {
            Kind::F => f(a, b),
            Kind::G => self.g(a, b, spread(simd, self.bits_from(start - size))),
            _ => {
                penalty = against_zeros(f(a, b) & spread(simd, ones(size))).reduce_sum();
                self.g(a, b, i8x16::splat(simd, 0))
            }
        };
        newest.store_array(&mut self.llrs[level]);
        penalty
    }

    /// Behind a frozen half, the left child's bits are zeros, so that needs no case of its own.
    #[inline(always)]
    fn combine(&mut self, operation: Operation) {
        let size = operation.size();
        let left = operation.start - size;
        if size < WORD {
            let right = self.bits_from(operation.start) & ones(size);
            self.bits[left / WORD] ^= right << (left % WORD);
        } else {
            (left / WORD..operation.start / WORD).for_each(|word| self.bits[word] ^= self.bits[word + size / WORD]);
        }
    }

    /// Only a leaf of zeros can fill a vector.
    #[inline(always)]
    fn frozen_node_penalty<S: Simd>(&self, simd: S, operation: Operation) -> u32 {
        let mut penalties = u32x4::splat(simd, 0);
        for vector in &self.llrs[first_vector(operation.level)..][..operation.size() / LANES] {
            penalties += against_zeros(i8x16::load_array_ref(simd, vector));
        }
        penalties.reduce_sum()
    }

    /// Decides a leaf in its coset, if it has one.
    #[inline(always)]
    fn leaf<S: Simd>(&mut self, simd: S, llrs: i8x16<S>, leaf: Leaf, step: &Step, cosets: Option<&Cosets>) -> Choice {
        let mut llrs = llrs;
        let mut coset = 0;
        if let Some(cosets) = cosets {
            coset = u64::from(cosets.coset(simd, &self.state)[0]);
            let flips = spread(simd, coset);
            llrs = (llrs ^ flips) - flips;
        }
        let choice = self.choose(simd, llrs, leaf, step);
        let word = choice.word ^ coset;
        if let Some(cosets) = cosets {
            cosets.advance(simd, &mut self.state, &mut self.next_state, u8x64::splat(simd, word as u8));
        }
        let start = step.operation.start;
        self.bits[start / WORD] |= word << (start % WORD);
        choice
    }

    #[inline(always)]
    fn choose<S: Simd>(&self, simd: S, llrs: i8x16<S>, leaf: Leaf, step: &Step) -> Choice {
        let all = ones(step.operation.size());
        let in_leaf = spread(simd, all);
        let hard = llrs.simd_le(0).to_bitmask() & all;
        let magnitudes = (llrs.abs() | !in_leaf).cast_unsigned();
        match leaf {
            Leaf::Rate0 => {
                Choice { word: 0, penalty: against_zeros(llrs & in_leaf).reduce_sum(), second_penalty: None }
            }
            Leaf::Rate1 => Choice { word: hard, penalty: 0, second_penalty: Some(magnitudes.reduce_min().into()) },
            Leaf::Repetition => {
                let of_zeros = against_zeros(llrs & in_leaf).reduce_sum().min(self.largest_gap);
                let of_ones = against_zeros(-llrs & in_leaf).reduce_sum().min(self.largest_gap);
                let word = all * u64::from(of_ones <= of_zeros);
                Choice { word, penalty: of_zeros.min(of_ones), second_penalty: Some(of_zeros.max(of_ones)) }
            }
            Leaf::ParityCheck => {
                let least = magnitudes.reduce_min();
                let weakest = magnitudes.simd_eq(least).to_bitmask();
                let weakest = weakest & weakest.wrapping_neg();
                let second_least = u32::from((magnitudes | spread(simd, weakest).cast_unsigned()).reduce_min());
                // Products in place of branches, which would be coin tosses.
                let is_odd = hard.count_ones() % 2;
                Choice {
                    word: hard ^ (weakest * u64::from(is_odd)),
                    penalty: u32::from(least) * is_odd,
                    second_penalty: Some(second_least + u32::from(least) * (1 - is_odd)),
                }
            }
        }
    }
}
