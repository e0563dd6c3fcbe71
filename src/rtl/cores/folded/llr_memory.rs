//! The operands of f and g: the channel's LLRs at the root, and below it those of the open nodes.
//!
//! A node's first half lies in the low RAM and its second half in the high one, so one address gives every lane both
//! operands. No RAM lies on the lanes' path: a word is read a cycle before it is needed, and written a cycle after it was
//! made. The f of a new node comes too soon for that, so it takes the latest results past the RAMs.
//!
//! Each source has a register that is 0 unless the source is chosen. That costs only the flip-flops' reset, and the
//! operand is then an OR, which takes a third of the LUTs of a multiplexer.

mod slots;

pub use slots::Slots;

use super::FoldedPlan;
use super::step::Operands;
use crate::circuit::{Expr, Module, Writing, bits_for, concat, flag, mux, signals};
use crate::rtl::blocks::resize;

/// A RAM of this depth fills a LUT.
const LUT_DEPTH: usize = 16;

signals! {
    pub struct Inputs {
        /// the root's LLRs for the next cycle
        channel: Operands,
        /// what the lanes make in this cycle
        results: Expr,
        llrs: Control,
    }

    pub struct Control {
        /// of the operands that are needed in two cycles
        read_address: Expr,
        /// where the next cycle's operands come from
        low: Sources,
        high: Sources,
        /// or the high ones are the second half of this cycle's results; a bit for each level whose nodes fit one word
        from_second_half: Expr,
        /// this cycle's results are LLRs of a node
        has_results: Expr,
        /// bit 0 puts the last results into the low RAM, and bit 1 into the high one
        write: Expr,
        write_address: Expr,
        /// the last results are a whole node, whose second half is now the high operands
        is_whole_node: Expr,
    }

    pub struct Sources {
        channel: Expr,
        ram: Expr,
        /// the word of results before this cycle's
        last_results: Expr,
        results: Expr,
    }
}

pub fn llr_memory(parent: &mut Module, plan: &FoldedPlan, inputs: Inputs) -> Operands {
    let about = "The LLRs of the open nodes: first halves in the low RAM, second halves in the high one.\n\
                 A result can be an operand in the next cycle.";
    let (mut m, Inputs { channel, results, llrs: control }) = parent.block("llr_memory", about, inputs);
    let slots = Slots::new(plan);
    let width = plan.widths().internal;
    // At half rate, the root's operations pause between their words.
    let last_results = m.hold("last_results", &(&control.has_results | flag(!plan.half_rate)), &results);

    let operands = |m: &mut Module, name: &str, sources: &Sources, channel: &[Expr], stored: &Expr| {
        let from_channel = concat(channel.iter().map(|llr| resize(llr, width)));
        chosen(m, &format!("{name}_from_channel"), &sources.channel, &from_channel)
            | chosen(m, &format!("{name}_from_ram"), &sources.ram, stored)
            | chosen(m, &format!("{name}_from_last_results"), &sources.last_results, &last_results)
            | chosen(m, &format!("{name}_from_results"), &sources.results, &results)
    };
    let stored = ram(&mut m, "low", plan, &control, &control.write.bit(0), &last_results);
    let low = operands(&mut m, "low", &control.low, &channel.low, &stored);
    let low = m.wire("low", &low);

    let second_halves = m.forward("second_halves", results.width());
    let stored = ram(&mut m, "high", plan, &control, &control.write.bit(1), &second_halves);
    let mut high = operands(&mut m, "high", &control.high, &channel.high, &stored);
    for (level, is_chosen) in slots.one_word.iter().zip(control.from_second_half.fields(1)) {
        let half = width << (level - 1);
        let name = format!("second_half_of_{}", 1 << level);
        high = high | chosen(&mut m, &name, &is_chosen, &results.slice(half, half)).resize(results.width());
    }
    let high = m.wire("high", &high);

    // The second half of a node of one word is stored in the lanes of its partners, where its f has it now.
    let moved_bits = slots.one_word.first().map_or(0, |level| width << (level - 1));
    let moved = mux(&control.is_whole_node, &high.slice(0, moved_bits), &last_results.slice(0, moved_bits));
    m.resolve(&second_halves, &concat([moved, last_results.above(moved_bits)]));
    m.finish(Operands { low: low.fields(width), high: high.fields(width) })
}

/// A cycle later: the `llrs` if they were chosen, and else zeros.
fn chosen(m: &mut Module, name: &str, is_chosen: &Expr, llrs: &Expr) -> Expr {
    m.delay(name, &llrs.when(is_chosen))
}

/// One of the two RAMs. The addresses behind the common depth would double a deep one, so they then get a RAM of their
/// own, in the few lanes that they need.
fn ram(m: &mut Module, name: &str, plan: &FoldedPlan, control: &Control, write: &Expr, data: &Expr) -> Expr {
    let slots = Slots::new(plan);
    let Control { read_address, write_address, .. } = control;
    let part = |m: &mut Module, name: String, enable: Expr, address_bits: usize, word: &Expr| {
        let writing = Writing { enable: &enable, address: &write_address.slice(0, address_bits), word };
        m.transparent_ram(&name, writing, &read_address.slice(0, address_bits))
    };
    let Some(level) = slots.one_word.get(1).filter(|_| slots.common_depth >= LUT_DEPTH) else {
        return part(m, format!("{name}_ram"), write.clone(), slots.address_bits(), data);
    };
    let is_behind = write_address.top();
    let common = part(m, format!("{name}_ram"), write & !&is_behind, bits_for(slots.common_depth), data);
    let small_bits = plan.widths().internal << (level - 1);
    let address_bits = bits_for(slots.one_word.len() - 1);
    let small = part(m, format!("{name}_small_nodes"), write & is_behind, address_bits, &data.slice(0, small_bits));
    let reads_behind = m.delay(&format!("{name}_reads_a_small_node"), &read_address.top());
    concat([mux(&reads_behind, &small, &common.slice(0, small_bits)), common.above(small_bits)])
}
