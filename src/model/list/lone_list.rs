//! The large nodes of a short list on a frame that is alone. A row holds eight positions of eight paths, where a batch
//! would leave seven eighths of it empty.
//!
//! Each eight lanes are thus what a frame is in a batch, and all follow the same forks. A node of one row is spread over
//! eight rows of a `Part`, which decodes it by the engine's own rules, and its bits are gathered into one row again.

use fearless_simd::prelude::*;
use fearless_simd::{mask8x64, u8x64, u64x8};

use super::nodes::{Nodes, load};
use super::part::Part;
use super::paths::Groups;
use crate::model::batch::{FRAMES, Row};
use crate::schedule::{Kind, LEAF_LEVEL, Operation};

/// The positions in a row.
const POSITIONS: usize = 1 << LEAF_LEVEL;
/// The most paths.
pub const PATHS: usize = FRAMES / POSITIONS;

pub struct LoneList {
    nodes: Nodes,
}

/// An operation as it counts in rows.
#[inline(always)]
fn in_rows(operation: Operation) -> Operation {
    Operation { level: operation.level - LEAF_LEVEL, start: operation.start / POSITIONS, ..operation }
}

/// A word with this byte for each path.
#[inline(always)]
fn for_all_paths(byte: i8) -> u64 {
    u64::from_ne_bytes([byte.cast_unsigned(); PATHS])
}

impl LoneList {
    pub fn new(n: usize) -> Self {
        Self { nodes: Nodes::new(n / POSITIONS) }
    }

    /// Whether an operation is one of those that it runs.
    #[inline(always)]
    pub fn runs(Operation { kind, level, .. }: Operation) -> bool {
        level > LEAF_LEVEL || level == LEAF_LEVEL && !matches!(kind, Kind::Leaf(_))
    }

    /// Takes the frame in one lane.
    #[inline(always)]
    pub fn begin<S: Simd>(&mut self, simd: S, channel: &[Row<i8>], frame: usize) {
        let root = &mut self.nodes.llrs[channel.len() / POSITIONS..];
        for (row, positions) in root.iter_mut().zip(channel.as_chunks::<POSITIONS>().0) {
            let llrs = u64x8::from_fn(simd, |position| for_all_paths(positions[position].0[frame % FRAMES]));
            llrs.bitcast::<u8x64<S>>().cast_signed().store_array(&mut row.0);
        }
    }

    #[inline(always)]
    pub fn step<S: Simd>(&mut self, simd: S, groups: Groups<S>, part: &mut Part, operation: Operation, limit: i8) {
        let origins = part.origins(simd, operation.level);
        match operation.kind {
            Kind::Combine | Kind::CombineFrozen => return self.nodes.combine(groups, origins, in_rows(operation)),
            Kind::F | Kind::G => self.nodes.descend(groups, origins, in_rows(operation), limit, &mut part.paid),
            Kind::GFrozen | Kind::Leaf(_) => {
                let mut paid = Row([0; FRAMES]);
                if operation.kind == Kind::GFrozen {
                    self.nodes.descend(groups, origins, in_rows(operation), limit, &mut paid);
                } else {
                    self.nodes.freeze(simd, in_rows(operation), &mut paid);
                }
                add_over_the_positions(&paid, &mut part.paid);
            }
        }
        if !matches!(operation.kind, Kind::Leaf(_)) {
            part.reset_origins(groups, operation.level);
        }
        if operation.level == LEAF_LEVEL {
            self.spread_into(simd, part);
        }
    }

    /// Gives the `part` the node of one row.
    #[inline(always)]
    fn spread_into<S: Simd>(&self, simd: S, part: &mut Part) {
        let positions = self.nodes.llrs[1].0.as_chunks::<PATHS>().0;
        for (row, paths) in part.nodes.llrs[POSITIONS..2 * POSITIONS].iter_mut().zip(positions) {
            let llrs = u64x8::splat(simd, u64::from_ne_bytes(paths.map(i8::cast_unsigned)));
            llrs.bitcast::<u8x64<S>>().cast_signed().store_array(&mut row.0);
        }
    }

    /// Takes the bits of the `part`, if its last `operation` has finished a node of one row.
    #[inline(always)]
    pub fn take_finished_node<S: Simd>(&mut self, simd: S, part: &Part, operation: Operation) {
        let finished_level = match operation.kind {
            Kind::Leaf(_) => operation.level,
            Kind::Combine | Kind::CombineFrozen => operation.level + 1,
            Kind::F | Kind::G | Kind::GFrozen => return,
        };
        if finished_level == LEAF_LEVEL {
            let number = operation.start / POSITIONS;
            let rows = &part.nodes.bits[number * POSITIONS..][..POSITIONS];
            let mut bits = load(simd, &rows[0]);
            for (position, row) in rows.iter().enumerate().skip(1) {
                bits = mask8x64::from_bitmask(simd, 0xFF << (position * PATHS)).select(load(simd, row), bits);
            }
            bits.store_array(&mut self.nodes.bits[number].0);
        }
    }

    /// Writes the codewords, a path to a bit.
    #[inline(always)]
    pub fn write_codewords<S: Simd>(&self, simd: S, codewords: &mut [u64]) {
        let shifts = u64x8::from_fn(simd, |position| (position * PATHS) as u64);
        for (words, row) in codewords.as_chunks_mut::<POSITIONS>().0.iter_mut().zip(&self.nodes.bits) {
            (u64x8::splat(simd, load(simd, row).simd_lt(0).to_bitmask()) >> shifts).store_array(words);
        }
    }
}

/// Adds what each path has `paid` at all positions to each of its lanes.
#[inline(always)]
fn add_over_the_positions(paid: &Row<u32>, totals: &mut Row<u32>) {
    let mut sums = [0u32; PATHS];
    for position in paid.0.as_chunks::<PATHS>().0 {
        sums = std::array::from_fn(|path| sums[path].wrapping_add(position[path]));
    }
    for position in totals.0.as_chunks_mut::<PATHS>().0 {
        *position = std::array::from_fn(|path| position[path].wrapping_add(sums[path]));
    }
}
