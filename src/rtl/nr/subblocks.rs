//! The sub-block interleaver of clause 5.4.1.1, for a code whose length is a signal. It moves 32 blocks whole, so the
//! top five bits of a number below N go through a table.

use super::FEWEST_LAYERS;
use crate::circuit::{Expr, Module, concat, select, table};
use crate::code::nr::SUBBLOCKS;
use crate::rtl::shell::frame_code::Matching;

/// The cycles from a position to its place, and from a place to its position.
pub const LATENCY: usize = 2;

/// Where a position stands behind the interleaver.
pub fn place_of(m: &mut Module, matching: &Matching, position: &Expr) -> Expr {
    let inverse = (0..SUBBLOCKS.len())
        .map(|block| SUBBLOCKS.iter().position(|&other| other == block).expect("it is a permutation"));
    moved(m, matching, "place", position, inverse)
}

/// The position that stands at a place behind the interleaver.
pub fn position_at(m: &mut Module, matching: &Matching, place: &Expr) -> Expr {
    moved(m, matching, "position", place, SUBBLOCKS.into_iter())
}

fn moved(m: &mut Module, matching: &Matching, name: &str, number: &Expr, blocks: impl Iterator<Item = usize>) -> Expr {
    let sizes = 0..=number.width() - FEWEST_LAYERS;
    let block = select(&matching.size, sizes.clone().map(|size| number.slice(size, FEWEST_LAYERS)));
    let block = m.wire(&format!("{name}_block"), &block);
    let moved_block = m.delay(&format!("{name}_moved_block"), &table(&block, FEWEST_LAYERS, blocks));
    let number = m.delay(&format!("{name}_before"), number);
    let at_size = |size: usize| concat([number.slice(0, size), moved_block.clone()]).resize(number.width());
    m.delay(name, &select(&matching.size, sizes.map(at_size)))
}
