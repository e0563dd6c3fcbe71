//! The operands of f and g: the channel's LLRs at the root, and below it those of the open nodes.
//!
//! A node's first half lies in the low RAM and its second half in the high one, so one address
//! gives every lane both operands. Nodes of up to eight LLRs lie in registers, which keeps their
//! multiplexers off the way into the RAM. A result can be read in the cycle after it was made.

use std::rc::Rc;

use super::Plan;
use crate::rtl::blocks::resize;
use crate::rtl::builder::{Definition, Expr, Memory, Module, Read, bits_for, concat, constant, mux, zeros};
use crate::schedule::LEAF_LEVEL;

/// A RAM of this depth fills a LUT.
const SHALLOW: usize = 16;

/// From this many lanes, the upper ones get address registers of their own. Their addresses are
/// inverted, or synthesis would merge the copies again.
const WIDE: usize = 64;

/// Where each level lies. A node of 2^j words a half has addresses 2^j up to 2^(j+1). Nodes that
/// fit within the lanes take a word each: the largest takes address 0, the rest follow the others.
pub struct Slots {
    lane_bits: usize,
    layers: usize,
    /// The levels that fit within the lanes: in RAM, and in registers.
    pub small: Vec<usize>,
    pub held: Vec<usize>,
    large_words: usize,
}

impl Slots {
    pub fn new(plan: &Plan) -> Self {
        let large_words = 1 << (plan.layers - 1 - plan.lane_bits);
        let (held, small) = plan.small_parents().into_iter().partition(|&level| level <= LEAF_LEVEL);
        Self { lane_bits: plan.lane_bits, layers: plan.layers, small, held, large_words }
    }

    fn address_bits(&self) -> usize {
        bits_for(self.large_words + self.small.len().saturating_sub(1))
    }

    pub fn address(&self, level: usize, word: &Expr) -> Expr {
        let width = self.address_bits();
        match self.small.iter().position(|&small| small == level) {
            Some(index @ 1..) => constant(width, self.large_words + index - 1),
            None if (self.lane_bits + 1..self.layers).contains(&level) => {
                concat([word.slice(0, level - 1 - self.lane_bits), constant(1, 1)]).resize(width)
            }
            _ => zeros(width),
        }
    }

    /// Which of the two RAMs take a word of results.
    pub fn halves(&self, level: usize, word: &Expr) -> Expr {
        match level.checked_sub(self.lane_bits + 1) {
            Some(bit) => concat([word.bit(bit).not(), word.bit(bit)]),
            None => constant(2, if self.small.contains(&level) { 3 } else { 0 }),
        }
    }
}

pub fn llr_memory(plan: &Plan) -> Rc<Definition> {
    let mut m = Module::new(
        "llr_memory",
        "The LLRs of the open nodes: first halves in the low RAM, second halves in the high one.",
    );
    let (slots, width) = (Slots::new(plan), plan.widths().internal);
    let results = m.input("results", plan.lanes() * width);
    let (write, split) = (m.input("llr_write", 2), m.input("llr_split", slots.small.len()));
    let write_address = m.input("llr_write_address", slots.address_bits());
    let read_address = m.input("llr_read_address", slots.address_bits());

    let (hold, recall) = (m.input("llr_hold", slots.held.len()), m.input("llr_recall", slots.held.len()));
    let register = |(index, level): (usize, &usize)| {
        m.hold(&format!("node_{}", 1 << level), &hold.bit(index), &results.slice(0, width << level))
    };
    let held: Vec<_> = slots.held.iter().enumerate().map(register).collect();

    // The second half of a small node moves down to the lowest lanes.
    let high = slots.small.iter().zip(split.fields(1)).fold(results.clone(), |high, (level, splits)| {
        let half = width << (level - 1);
        m.wire(
            &format!("split_{level}"),
            &concat([mux(&splits, &results.slice(half, half), &high.slice(0, half)), high.above(half)]),
        )
    });

    // Only the lowest lanes need the addresses past the large nodes, which would double all RAMs.
    let deep = match slots.small.get(1) {
        Some(level) if slots.large_words >= SHALLOW => width << (level - 1),
        _ if plan.lanes() >= WIDE => results.width() / 2,
        _ => results.width(),
    };
    for (half, (name, data)) in [("low", results), ("high", high)].into_iter().enumerate() {
        let mut ram = |suffix: &str, write_data: Expr, address_bits: usize, inverted: bool| {
            let own = |address: &Expr| {
                address.slice(0, address_bits).xor(&vec![inverted; address_bits].into_iter().collect())
            };
            let memory = Memory {
                read: Read::Transparent,
                write: write.bit(half).unless(&write_address.above(address_bits).any()),
                write_address: own(&write_address),
                write_data,
                read_enable: constant(1, 1),
                read_address: own(&read_address),
            };
            m.memory(&format!("{name}_{suffix}"), memory)
        };
        let llrs = [
            ram("ram", data.slice(0, deep), slots.address_bits(), false),
            ram("upper_lanes", data.above(deep), bits_for(slots.large_words), plan.lanes() >= WIDE),
        ];
        // The RAM's word comes last, so it passes only one multiplexer.
        let channel =
            m.input(&format!("channel_{name}"), plan.lanes() * plan.widths().channel).fields(plan.widths().channel);
        let mut early = concat(channel.iter().map(|llr| resize(llr, width)));
        for (node, recalls) in held.iter().zip(recall.fields(1)) {
            let own = &node.fields(node.width() / 2)[half];
            let chosen = m.wire(
                &format!("{name}_or_node_{}", node.width() / width),
                &mux(&recalls, own, &early.slice(0, own.width())),
            );
            early = concat([chosen, early.above(own.width())]);
        }
        let (llrs, at_root, reach) =
            (concat(llrs), m.input("at_root", 1), held.first().map_or(0, |node| node.width() / 2));
        let lowest = mux(&at_root.or(&recall.any()), &early.slice(0, reach), &llrs.slice(0, reach));
        m.output(name, &concat([lowest, mux(&at_root, &early.above(reach), &llrs.above(reach))]));
    }
    m.finish()
}
