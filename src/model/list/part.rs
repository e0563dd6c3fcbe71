//! The 64 paths of one vector: those of several frames, or a part of a long list's.
//!
//! No path is copied. LLRs and partial sums stay in the lane that wrote them, and a fork only shuffles a
//! pointer for each level. All of it is inlined into the caller, which is compiled for each instruction set.

use fearless_simd::prelude::*;
use fearless_simd::{i8x64, u8x64};

use super::DroppedCosts;
use super::cosets::Cosets;
use super::offers::Offers;
use super::paths::Groups;
use crate::model::batch::{FRAMES, Row};
use crate::schedule::{Kind, LEAF_LEVEL, Operation};

pub struct Part {
    /// The number of its first lane in the whole list.
    first: u8,
    /// The node at level t keeps its LLRs at 2^t..2^(t+1).
    pub llrs: Vec<Row<i8>>,
    /// The partial sums, with -1 for a one.
    pub bits: Vec<Row<i8>>,
    /// For each level, the lane that a path had when the node of that level was begun.
    pub origins: Vec<Row<u8>>,
    /// The state of the code's register, in bytes.
    pub state: Vec<Row<u8>>,
    /// Room for the state behind a leaf.
    next_state: Vec<Row<u8>>,
    /// For a further fork at a leaf: its LLRs, in the lanes that their paths have now.
    pub leaf: [Row<i8>; 1 << LEAF_LEVEL],
    /// The word that each path has taken at this leaf, without its coset.
    pub words: Row<u8>,
    /// A path's cost is the best at the last fork, how far it was behind that, and what it has paid since.
    pub best: Row<u32>,
    pub behind: Row<u8>,
    pub paid: Row<u32>,
    /// The fields of each lane's `DroppedCosts`. Only SC keeps the first.
    dropped_at_the_fork: Row<u32>,
    pub dropped_at_the_end: Row<u32>,
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, row: &Row<i8>) -> i8x64<S> {
    i8x64::load_array_ref(simd, &row.0)
}

#[inline(always)]
pub fn bytes<S: Simd>(simd: S, row: &Row<u8>) -> u8x64<S> {
    u8x64::load_array_ref(simd, &row.0)
}

/// Min-sum, in a form that cannot overflow.
#[inline(always)]
fn f<S: Simd>(a: i8x64<S>, b: i8x64<S>) -> i8x64<S> {
    a.min(b).max(-a.max(b))
}

/// Minus the LLR where `mask` is -1.
#[inline(always)]
fn flipped<S: Simd>(llr: i8x64<S>, mask: i8x64<S>) -> i8x64<S> {
    (llr ^ mask) - mask
}

/// -1 where a word has a one at this place.
#[inline(always)]
fn bit<S: Simd>(words: u8x64<S>, place: usize) -> i8x64<S> {
    let zeros = u8x64::splat(words.token(), 0);
    (words & (1u8 << place)).simd_eq(0).select(zeros, !zeros).cast_signed()
}

/// Pays for the LLRs that are below 0.
#[inline(always)]
fn pay<S: Simd>(paid: &mut Row<u32>, llr: i8x64<S>) {
    add(paid, llr.min(0).unsigned_abs());
}

#[inline(always)]
fn add<S: Simd>(sums: &mut Row<u32>, terms: u8x64<S>) {
    sums.0.iter_mut().zip(terms.to_array()).for_each(|(sum, term)| *sum = sum.wrapping_add(term.into()));
}

impl Part {
    pub fn new(n: usize, state_rows: usize, number: usize) -> Self {
        let bytes = Row([0; FRAMES]);
        let words = Row([0; FRAMES]);
        Self {
            first: (number * FRAMES) as u8,
            llrs: Row::zeros(2 * n),
            bits: Row::zeros(n),
            origins: Row::zeros(n.ilog2() as usize),
            state: Row::zeros(state_rows),
            next_state: Row::zeros(state_rows),
            leaf: [Row([0; FRAMES]); _],
            words: bytes,
            best: words,
            behind: bytes,
            paid: words,
            dropped_at_the_fork: words,
            dropped_at_the_end: words,
        }
    }

    /// Gives each lane the frame of the batch that `sources` names.
    #[inline(always)]
    pub fn begin<S: Simd>(&mut self, simd: S, channel: &[Row<i8>], sources: u8x64<S>) {
        for (root, row) in self.llrs[channel.len()..].iter_mut().zip(channel) {
            load(simd, row).cast_unsigned().swizzle_dyn(sources).cast_signed().store_array(&mut root.0);
        }
        self.best = Row([0; FRAMES]);
        self.behind = Row([0; FRAMES]);
        self.paid = Row([0; FRAMES]);
        self.state.fill(Row([0; FRAMES]));
        self.dropped_at_the_fork.0.fill(DroppedCosts::NONE.at_the_fork);
        self.dropped_at_the_end.0.fill(DroppedCosts::NONE.at_the_end);
    }

    /// The magnitude of a lane's metric, in steps.
    pub fn cost(&self, lane: usize) -> u32 {
        self.best.0[lane] + u32::from(self.behind.0[lane]) + self.paid.0[lane]
    }

    #[inline(always)]
    pub fn pay_all(&mut self, penalty: u32) {
        self.paid.0.iter_mut().for_each(|paid| *paid = paid.wrapping_add(penalty));
    }

    pub fn dropped(&self, lane: usize) -> DroppedCosts {
        DroppedCosts { at_the_fork: self.dropped_at_the_fork.0[lane], at_the_end: self.dropped_at_the_end.0[lane] }
    }

    /// Says that each path's values of a level lie in its own lane.
    #[inline(always)]
    pub fn reset_origins<S: Simd>(&mut self, groups: Groups<S>, level: usize) {
        (groups.identity | self.first).store_array(&mut self.origins[level].0);
    }

    /// The origins of a level as lanes of this part. A long list has first gathered all values into it.
    #[inline(always)]
    fn origins<S: Simd>(&self, simd: S, level: usize) -> u8x64<S> {
        bytes(simd, &self.origins[level]) & (FRAMES - 1) as u8
    }

    /// Makes a child's LLRs. Only a left child with information in it can have moved the paths.
    #[inline(always)]
    pub fn descend<S: Simd>(&mut self, simd: S, groups: Groups<S>, operation: Operation, limit: i8) {
        let Operation { kind, level, start } = operation;
        let size = operation.size();
        let origins = self.origins(simd, level);
        let (node, parent) = self.llrs[size..4 * size].split_at_mut(size);
        let rows = node.iter_mut().zip(parent.iter().zip(&parent[size..]));
        if kind == Kind::F {
            for (row, (a, b)) in rows {
                f(load(simd, a), load(simd, b)).store_array(&mut row.0);
            }
        } else if kind == Kind::GFrozen {
            for (row, (a, b)) in rows {
                let a = load(simd, a);
                let b = load(simd, b);
                pay(&mut self.paid, f(a, b));
                a.saturating_add(b).min(limit).max(-limit).store_array(&mut row.0);
            }
        } else {
            for ((row, (a, b)), left) in rows.zip(&self.bits[start - size..]) {
                let a = groups.shuffle(load(simd, a).cast_unsigned(), origins).cast_signed();
                let b = groups.shuffle(load(simd, b).cast_unsigned(), origins).cast_signed();
                flipped(a, load(simd, left)).saturating_add(b).min(limit).max(-limit).store_array(&mut row.0);
            }
        }
        self.reset_origins(groups, level);
    }

    #[inline(always)]
    pub fn combine<S: Simd>(&mut self, simd: S, groups: Groups<S>, operation: Operation) {
        let origins = self.origins(simd, operation.level);
        let (left, right) = self.bits[operation.start - operation.size()..].split_at_mut(operation.size());
        if operation.kind == Kind::CombineFrozen {
            return left.copy_from_slice(&right[..left.len()]);
        }
        for (left, right) in left.iter_mut().zip(right) {
            let moved = groups.shuffle(load(simd, left).cast_unsigned(), origins).cast_signed();
            (moved ^ load(simd, right)).store_array(&mut left.0);
        }
    }

    /// A node's LLRs.
    #[inline(always)]
    pub fn node(&self, operation: Operation) -> &[Row<i8>] {
        &self.llrs[operation.size()..2 * operation.size()]
    }

    /// Flips the signs of a leaf's LLRs by its coset, so that it can be decided as a plain one.
    #[inline(always)]
    pub fn flip_by_coset<S: Simd>(&mut self, simd: S, cosets: &Cosets, operation: Operation) {
        let coset = cosets.coset(simd, &self.state);
        for (place, row) in self.llrs[operation.size()..2 * operation.size()].iter_mut().enumerate() {
            flipped(load(simd, row), bit(coset, place)).store_array(&mut row.0);
        }
    }

    /// Takes the word of zeros.
    #[inline(always)]
    pub fn freeze<S: Simd>(&mut self, simd: S, operation: Operation) {
        let node = &self.llrs[operation.size()..2 * operation.size()];
        for (bit, llr) in self.bits[operation.start..].iter_mut().zip(node) {
            pay(&mut self.paid, load(simd, llr));
            bit.0 = [0; FRAMES];
        }
        self.words.0 = [0; FRAMES];
    }

    /// SC takes the first offer, and drops the second.
    #[inline(always)]
    pub fn take_first_offer<S: Simd>(&mut self, offers: &Offers<S>, largest_gap: u8, future_cost: u32) {
        if offers.count > 1 {
            for (lane, penalty) in offers.penalties[1].min(largest_gap).to_array().into_iter().enumerate() {
                let dropped = self.best.0[lane].wrapping_add(self.paid.0[lane]).wrapping_add(penalty.into());
                self.dropped_at_the_fork.0[lane] = self.dropped_at_the_fork.0[lane].min(dropped);
                self.dropped_at_the_end.0[lane] =
                    self.dropped_at_the_end.0[lane].min(dropped.wrapping_add(future_cost));
            }
        }
        add(&mut self.best, offers.penalties[0].min(largest_gap));
        offers.words[0].store_array(&mut self.words.0);
    }

    /// Notes an offer that was so far `behind` the best path.
    #[inline(always)]
    pub fn drop_offer<S: Simd>(&mut self, behind: u8x64<S>, future_cost: u32) {
        for ((least, best), behind) in self.dropped_at_the_end.0.iter_mut().zip(self.best.0).zip(behind.to_array()) {
            *least = (*least).min(best.wrapping_add(future_cost).wrapping_add(behind.into()));
        }
    }

    /// Moves what has been `paid` into `best` and `behind`, for the `live` paths of each group of `width` lanes.
    #[inline(always)]
    pub fn absorb_penalties(&mut self, width: usize, live: usize, largest_gap: u8) {
        for first in (0..FRAMES).step_by(width) {
            let best = (first..first + live).map(|lane| self.cost(lane)).min().unwrap_or(0);
            for lane in first..first + width {
                let behind = self.cost(lane).saturating_sub(best).min(largest_gap.into());
                self.best.0[lane] = best;
                self.behind.0[lane] = behind as u8;
                self.paid.0[lane] = 0;
            }
        }
    }

    /// Moves the best path's cost into `best`, and returns how far each lane is behind. A lane without a path
    /// is as far as can be, and as one of the last it loses every tie.
    #[inline(always)]
    pub fn rebase<S: Simd>(&mut self, simd: S, groups: Groups<S>, live: usize) -> u8x64<S> {
        let is_dead = groups.path.simd_ge(live as u8).select(u8x64::splat(simd, u8::MAX), u8x64::splat(simd, 0));
        let behind = bytes(simd, &self.behind) | is_dead;
        let least = groups.least(behind);
        add(&mut self.best, least);
        (behind - least) | is_dead
    }

    /// Takes the `words` as a leaf's bits, in their cosets if it has any.
    #[inline(always)]
    pub fn decide<S: Simd>(&mut self, simd: S, cosets: Option<&Cosets>, operation: Operation) {
        let mut words = bytes(simd, &self.words);
        if let Some(cosets) = cosets {
            words ^= cosets.coset(simd, &self.state);
            cosets.advance(simd, &mut self.state, &mut self.next_state, words);
        }
        for (place, row) in self.bits[operation.start..][..operation.size()].iter_mut().enumerate() {
            bit(words, place).store_array(&mut row.0);
        }
    }

    /// The codewords, a path to a bit.
    #[inline(always)]
    pub fn codewords<S: Simd>(&self, simd: S) -> Vec<u64> {
        let mut codewords = vec![0; self.bits.len()];
        for (word, row) in codewords.iter_mut().zip(&self.bits) {
            *word = load(simd, row).simd_lt(0).to_bitmask();
        }
        codewords
    }
}
