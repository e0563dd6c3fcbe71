//! The operands of f and g: the channel's LLRs at the root, and below it those of the open nodes.
//!
//! A node's first half lies in the low RAM and its second half in the high one, so one address
//! gives every lane both operands. Nodes of up to eight LLRs lie in registers, which keeps their
//! multiplexers off the way into the RAM. A result can be read in the cycle after it was made.

mod slots;

pub use slots::Slots;

use super::FoldedPlan;
use super::step::Operands;
use crate::circuit::{Expr, Memory, Module, Read, bits_for, concat, flag, mux, signals};
use crate::rtl::blocks::resize;

/// A RAM of this depth fills a LUT.
const LUT_DEPTH: usize = 16;

/// With at least this many lanes, the upper half of the lanes gets its own address registers.
const MANY_LANES: usize = 64;

signals! {
    pub struct Inputs {
        /// the root's LLRs
        channel: Operands,
        /// what the lanes make in this cycle
        results: Expr,
        llrs: Control,
    }

    pub struct Control {
        /// of the next cycle's operands
        read_address: Expr,
        /// the operands are the channel's
        from_channel: Expr,
        /// or they are in a register; a bit for each level that has one
        from_register: Expr,
        /// bit 0 puts the results into the low RAM, and bit 1 into the high one
        write: Expr,
        write_address: Expr,
        /// the results are a whole node, to be cut in two; a bit for each level whose nodes fit one word
        split: Expr,
        /// the results go into a register; a bit for each level that has one
        to_register: Expr,
    }
}

pub fn llr_memory(parent: &mut Module, plan: &FoldedPlan, inputs: Inputs) -> Operands {
    let about = "The LLRs of the open nodes: first halves in the low RAM, second halves in the high one.\n\
                 A result can be an operand in the next cycle.";
    let (mut m, Inputs { channel, results, llrs: control }) = parent.block("llr_memory", about, inputs);
    let slots = Slots::new(plan);
    let width = plan.widths().internal;
    let register = |(level, is_written): (&usize, Expr)| {
        m.hold(&format!("node_{}", 1 << level), &is_written, &results.slice(0, width << level))
    };
    let registers: Vec<_> = slots.in_registers.iter().zip(control.to_register.fields(1)).map(register).collect();
    let for_high_ram = second_halves(&mut m, &slots, width, &results, &control.split);

    let mut operands = |name: &str, half: usize, data: &Expr, channel: &[Expr]| {
        let from_ram = ram(&mut m, name, plan, &slots, data, &control.write.bit(half), &control);
        let from_channel = concat(channel.iter().map(|llr| resize(llr, width)));
        let halves: Vec<_> = registers.iter().map(|node| node.fields(node.width() / 2).swap_remove(half)).collect();
        choose_source(&mut m, name, &from_ram, from_channel, &halves, &control).fields(width)
    };
    let operands = Operands {
        low: operands("low", 0, &results, &channel.low),
        high: operands("high", 1, &for_high_ram, &channel.high),
    };
    m.finish(operands)
}

/// The results as the high RAM takes them: the second half of a node of one word moves down to the
/// lowest lanes, where its partners in the low RAM are.
fn second_halves(m: &mut Module, slots: &Slots, width: usize, results: &Expr, split: &Expr) -> Expr {
    slots.one_word.iter().zip(split.fields(1)).fold(results.clone(), |others, (level, is_split)| {
        let half = width << (level - 1);
        let lowest = mux(&is_split, &results.slice(half, half), &others.slice(0, half));
        m.wire(&format!("split_{level}"), &concat([lowest, others.above(half)]))
    })
}

/// One of the two RAMs, in two parts by lane. Only the lowest lanes need the addresses behind the
/// common depth, which would otherwise double all of it.
fn ram(
    m: &mut Module,
    name: &str,
    plan: &FoldedPlan,
    slots: &Slots,
    data: &Expr,
    write: &Expr,
    control: &Control,
) -> Expr {
    let lowest_bits = match slots.one_word.get(1) {
        Some(level) if slots.common_depth >= LUT_DEPTH => plan.widths().internal << (level - 1),
        _ if plan.lanes() >= MANY_LANES => data.width() / 2,
        _ => data.width(),
    };
    let mut part = |suffix: &str, write_data: Expr, address_bits: usize, is_inverted: bool| {
        // Synthesis would merge a copy of the address registers, but not an inverted copy.
        let local_address = |address: &Expr| address.slice(0, address_bits) ^ flag(is_inverted).repeat(address_bits);
        let memory = Memory {
            read: Read::Transparent,
            write: write.unless(&control.write_address.above(address_bits).any()),
            write_address: local_address(&control.write_address),
            write_data,
            read_enable: flag(true),
            read_address: local_address(&control.read_address),
        };
        m.memory(&format!("{name}_{suffix}"), memory)
    };
    concat([
        part("ram", data.slice(0, lowest_bits), slots.address_bits(), false),
        part("upper_lanes", data.above(lowest_bits), bits_for(slots.common_depth), plan.lanes() >= MANY_LANES),
    ])
}

/// Chooses the operands among the RAM, the channel and the registers.
///
/// The RAM's word arrives last in the cycle, so the other sources are merged into `early` first, and the RAM's word
/// passes only one multiplexer. `early` comes in as the channel's LLRs. The `registers`, largest first, reach only
/// the lowest lanes.
fn choose_source(
    m: &mut Module,
    name: &str,
    from_ram: &Expr,
    mut early: Expr,
    registers: &[Expr],
    control: &Control,
) -> Expr {
    for (index, (register, is_chosen)) in registers.iter().zip(control.from_register.fields(1)).enumerate() {
        let chosen =
            m.wire(&format!("{name}_early_{index}"), &mux(&is_chosen, register, &early.slice(0, register.width())));
        early = concat([chosen, early.above(register.width())]);
    }
    let register_bits = registers.first().map_or(0, Expr::width);
    let lowest = mux(
        &(&control.from_channel | control.from_register.any()),
        &early.slice(0, register_bits),
        &from_ram.slice(0, register_bits),
    );
    m.wire(
        name,
        &concat([lowest, mux(&control.from_channel, &early.above(register_bits), &from_ram.above(register_bits))]),
    )
}
