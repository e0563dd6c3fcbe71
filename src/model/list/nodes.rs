//! The LLRs and partial sums of 64 lanes, and the operations between a node and its parent.
//!
//! All of it is inlined into the caller, which is compiled for each instruction set.

use fearless_simd::prelude::*;
use fearless_simd::{i8x64, u8x64, u16x32};

use super::paths::Groups;
use crate::model::batch::Row;
use crate::schedule::{Kind, Operation};

/// The penalties of this many rows fit 16 bits.
const ROWS_OF_A_SUM: usize = 512;

pub struct Nodes {
    /// The node at level t keeps its LLRs at 2^t..2^(t+1).
    pub llrs: Vec<Row<i8>>,
    /// The partial sums, with -1 for a one.
    pub bits: Vec<Row<i8>>,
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
pub fn flipped<S: Simd>(llr: i8x64<S>, mask: i8x64<S>) -> i8x64<S> {
    (llr ^ mask) - mask
}

/// What zeros cost against some rows of LLRs, for the lower and the upper lanes.
struct Penalties<S: Simd>(u16x32<S>, u16x32<S>);

impl<S: Simd> Penalties<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self(u16x32::splat(simd, 0), u16x32::splat(simd, 0))
    }

    #[inline(always)]
    fn add(&mut self, llrs: i8x64<S>) {
        let (lower, upper) = llrs.min(0).unsigned_abs().widen();
        self.0 += lower;
        self.1 += upper;
    }

    #[inline(always)]
    fn add_to(self, paid: &mut Row<u32>) {
        for (paid, penalties) in paid.0.as_chunks_mut::<32>().0.iter_mut().zip([self.0.to_array(), self.1.to_array()]) {
            for (paid, penalty) in paid.iter_mut().zip(penalties) {
                *paid = paid.wrapping_add(penalty.into());
            }
        }
    }
}

impl Nodes {
    pub fn new(rows: usize) -> Self {
        Self { llrs: Row::zeros(2 * rows), bits: Row::zeros(rows) }
    }

    /// Makes a child's LLRs, and adds what a frozen sibling costs to `paid`. Only a left child with information in it can
    /// have moved the paths from their `origins`.
    #[inline(always)]
    pub fn descend<S: Simd>(
        &mut self,
        groups: Groups<S>,
        origins: u8x64<S>,
        operation: Operation,
        limit: i8,
        paid: &mut Row<u32>,
    ) {
        let simd = origins.token();
        let size = operation.size();
        let (node, parent) = self.llrs[size..4 * size].split_at_mut(size);
        let mut rows = node.iter_mut().zip(parent.iter().zip(&parent[size..]));
        if operation.kind == Kind::F {
            for (row, (a, b)) in rows {
                f(load(simd, a), load(simd, b)).store_array(&mut row.0);
            }
        } else if operation.kind == Kind::GFrozen {
            for _ in 0..size.div_ceil(ROWS_OF_A_SUM) {
                let mut penalties = Penalties::new(simd);
                for (row, (a, b)) in rows.by_ref().take(ROWS_OF_A_SUM) {
                    let a = load(simd, a);
                    let b = load(simd, b);
                    penalties.add(f(a, b));
                    a.saturating_add(b).min(limit).max(-limit).store_array(&mut row.0);
                }
                penalties.add_to(paid);
            }
        } else {
            for ((row, (a, b)), left) in rows.zip(&self.bits[operation.start - size..]) {
                let a = groups.shuffle(load(simd, a).cast_unsigned(), origins).cast_signed();
                let b = groups.shuffle(load(simd, b).cast_unsigned(), origins).cast_signed();
                flipped(a, load(simd, left)).saturating_add(b).min(limit).max(-limit).store_array(&mut row.0);
            }
        }
    }

    #[inline(always)]
    pub fn combine<S: Simd>(&mut self, groups: Groups<S>, origins: u8x64<S>, operation: Operation) {
        let simd = origins.token();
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

    /// Takes the word of zeros, and adds its cost to `paid`.
    #[inline(always)]
    pub fn freeze<S: Simd>(&mut self, simd: S, operation: Operation, paid: &mut Row<u32>) {
        for rows in self.node(operation).chunks(ROWS_OF_A_SUM) {
            let mut penalties = Penalties::new(simd);
            for row in rows {
                penalties.add(load(simd, row));
            }
            penalties.add_to(paid);
        }
        self.bits[operation.start..][..operation.size()].fill(Row([0; _]));
    }
}
