//! One bank of sums. It adds the copies of each bit as they come, and then gives the sums rounded or normalised. Reading
//! leaves zeros behind for the next segment.

use super::gain::{Change, gain_format};
use super::{NrSpec, Sizes};
use crate::circuit::{Expr, Module, Stream, Writing, concat, constant, mux, signals};
use crate::rtl::blocks::gain::SCALING_LATENCY;
use crate::rtl::blocks::{llr, magnitude, negate, sign};
use crate::rtl::shell::framing::saturated;

/// From an access to the magnitude of the sum that it has found.
pub const SIZING: usize = 3;

/// From an access that adds to that magnitude before and after it.
pub const CHANGING: usize = SIZING + 1;

fn scaling(spec: &NrSpec) -> usize {
    if spec.decoding.core.normalises() { SCALING_LATENCY } else { 0 }
}

/// From an access to its LLR.
pub fn latency(spec: &NrSpec) -> usize {
    SIZING + scaling(spec) + 1
}

signals! {
    pub struct Inputs {
        /// no two to one address within four cycles
        accesses: Stream<Access>,
        /// it goes with a sum's magnitude
        gain: Expr,
    }

    pub struct Access {
        address: Expr,
        /// the byte is added; otherwise the sum is read, and replaced by 0
        adds: Expr,
        byte: Expr,
        is_shortened: Expr,
    }

    pub struct Outputs {
        llr: Expr,
        /// with llr: its magnitude if it was read and sent, and otherwise 0
        heard: Expr,
        change: Change,
    }
}

pub fn recovery(parent: &mut Module, sizes: Sizes, inputs: Inputs) -> Outputs {
    let about =
        format!("Adds a byte to a sum, or gives a sum's LLR {} cycles after it is asked for.", latency(sizes.spec));
    let (mut m, Inputs { accesses, gain }) = parent.block("recovery", &about, inputs);
    let (input, core) = (sizes.spec.decoding.input, sizes.spec.decoding.core);
    let at = m.pipeline("later", latency(sizes.spec), &accesses);
    let sum_bits = sizes.addend_bits() + sizes.growth_bits();
    let sum = m.register("sum", sum_bits.max(core.channel + input.fraction - core.fraction));
    let writing = Writing { enable: &at[SIZING].valid, address: &at[SIZING].item.address, word: &sum };
    let before = m.block_ram("sums", writing, &accesses.item.address);
    let received = m.delay("received", &saturated(&accesses.item.byte, input.channel));
    let mut addend = magnitude(&received).resize(sum.width());
    if core.normalises() {
        let clipped = constant(sum.width(), sizes.largest_addend());
        addend = m.wire("unclipped", &mux(&magnitude(&received).all(), &clipped, &addend));
    }
    let addend = m.delay("addend", &negate(&addend, &sign(&received)));
    m.next(&sum, &(&before + &addend).when(&at[SIZING - 1].item.adds));

    let size = m.delay("size", &negate(&before, &before.top()));
    let has_added = &at[SIZING].valid & &at[SIZING].item.adds;
    let change = Change { before: size.when(&has_added), after: negate(&sum, &sum.top()).when(&has_added) };
    let change = m.delay("change", &change);

    let size = if core.normalises() {
        // The sums' range is symmetric, so a magnitude needs no sign's place.
        let size = size.slice(0, size.width() - 1);
        gain_format(sizes).scaled(&mut m, "scaled", &gain, &size, core.channel - 1)
    } else {
        let dropped = input.fraction - core.fraction;
        m.wire("rounded", &(&size + constant(size.width(), 1 << dropped >> 1))).above(dropped)
    };
    let (width, is_shortened) = (core.channel - 1, &at[SIZING + scaling(sizes.spec)].item.is_shortened);
    let size = size.slice(0, width) | concat([size.above(width), is_shortened.clone()]).any().repeat(width);
    let is_negative = m.delay_by("is_negative", 1 + scaling(sizes.spec), &before.top());
    let (own, Stream { valid, item }) = (m.delay("own", &llr(&is_negative, &size)), &at[latency(sizes.spec)]);
    let heard = magnitude(&own).when(&(valid & !&item.adds & !&item.is_shortened));
    m.finish(Outputs { llr: own, heard, change })
}
