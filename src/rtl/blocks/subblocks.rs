//! The sub-block interleaver of TS 38.212, clause 5.4.1.1, for a code whose length is a signal. It moves 32 blocks whole, so the
//! top five bits of a number below N go through a table.

use crate::circuit::{Expr, Module, concat, select, table};
use crate::code::nr::SUBBLOCKS;

/// log2 of the shortest code, which has a position in each of the 32 sub-blocks. A `size` is log2 N less this.
pub const FEWEST_LAYERS: usize = SUBBLOCKS.len().ilog2() as usize;

/// The cycles from a position to its place, and from a place to its position.
pub const LATENCY: usize = 2;

/// Where a position stands behind the interleaver.
pub fn place_of(m: &mut Module, size: &Expr, position: &Expr) -> Expr {
    let inverse = (0..SUBBLOCKS.len())
        .map(|block| SUBBLOCKS.iter().position(|&other| other == block).expect("it is a permutation"));
    moved(m, size, "place", position, inverse)
}

/// The position that stands at a place behind the interleaver.
pub fn position_at(m: &mut Module, size: &Expr, place: &Expr) -> Expr {
    moved(m, size, "position", place, SUBBLOCKS.into_iter())
}

fn moved(m: &mut Module, size: &Expr, name: &str, number: &Expr, blocks: impl Iterator<Item = usize>) -> Expr {
    let sizes = 0..=number.width() - FEWEST_LAYERS;
    let block = select(size, sizes.clone().map(|size| number.slice(size, FEWEST_LAYERS)));
    let block = m.wire(&format!("{name}_block"), &block);
    let moved_block = m.delay(&format!("{name}_moved_block"), &table(&block, FEWEST_LAYERS, blocks));
    let number = m.delay(&format!("{name}_before"), number);
    let at_size = |size: usize| concat([number.slice(0, size), moved_block.clone()]).resize(number.width());
    m.delay(name, &select(size, sizes.map(at_size)))
}
