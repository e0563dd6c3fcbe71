//! Sums the copies of each bit as they come, and then reads the sums out in the codeword's order, rounded or
//! normalised. Reading leaves zeros behind for the next segment.

use super::format::{Format, MOVING};
use super::{NrSpec, Sizes, gain};
use crate::circuit::{Expr, Module, Stream, Writing, constant, flag, mux, signals, zeros};
use crate::model::gain::Ladder;
use crate::rtl::blocks::framing::saturated;
use crate::rtl::blocks::gain::{SCALING_LATENCY, scaled};
use crate::rtl::blocks::{llr, magnitude, negate, sign};

/// How long a position waits for the gain. The last sum's magnitude is known two cycles after the first position has
/// come, and that position's own is read `MOVING` + 3 cycles after it.
const WAITING: usize = 2 + gain::LATENCY - (MOVING + 3);

/// From a position to its LLR: the interleaver, the RAM, a cycle each for the magnitude and its rounding, and the gain.
pub fn latency(spec: &NrSpec) -> usize {
    MOVING + 4 + if spec.decoding.core.normalises() { WAITING + SCALING_LATENCY } else { 0 }
}

signals! {
    pub struct Inputs {
        format: Format,
        /// a segment begins
        start: Expr,
        bytes: Stream<Expr>,
        /// a cycle after its byte
        place: Expr,
        /// the positions to read out, from three cycles after the last byte
        positions: Stream<Expr>,
    }

    pub struct Outputs {
        /// the RAM has been cleared since the reset
        is_ready: Expr,
        llr: Expr,
        /// it was sent, and is not 0
        is_heard: Expr,
    }
}

pub fn recovery(parent: &mut Module, sizes: Sizes, inputs: Inputs) -> Outputs {
    let about = format!(
        "Adds each byte to the sum of its place, and gives the LLR of a position {} cycles after it is asked for.\n\
         After a reset it clears its RAM, which takes {} cycles.",
        latency(sizes.spec),
        1 << sizes.layers
    );
    let (mut m, Inputs { format, start, bytes, place, positions }) = parent.block("recovery", &about, inputs);
    let (input, core) = (sizes.spec.decoding.input, sizes.spec.decoding.core);
    let matching = &format.matching;
    let is_awake = m.strobe("is_awake", 1, &flag(true));
    let clearing = m.sweep("clearing", &!&is_awake, &!zeros(sizes.layers));

    // One pipeline serves both: it adds a byte to a sum, or it replaces the sum by 0.
    let (waiting, scaling) = if core.normalises() { (WAITING, SCALING_LATENCY) } else { (0, 0) };
    let position = m.delay_by("waiting", waiting, &positions.item);
    let asked = matching.place_of(&mut m, &position);
    let is_asked = m.strobe("is_asked", waiting + MOVING, &positions.valid);
    let byte = m.pass_on("taken", &bytes);
    let address = m.wire("address", &mux(&clearing.is_active, &clearing.index, &mux(&byte.valid, &place, &asked)));
    let at =
        m.pipeline("later", 3, &Stream { valid: &byte.valid | &is_asked | &clearing.is_active, item: address.clone() });
    let sum_bits = sizes.addend_bits() + sizes.growth_bits();
    let sum = m.register("sum", sum_bits.max(core.channel + input.fraction - core.fraction));
    let before = m.block_ram("sums", Writing { enable: &at[3].valid, address: &at[3].item, word: &sum }, &address);
    let received = m.delay("received", &saturated(&byte.item, input.channel));
    let mut addend = magnitude(&received).resize(sum.width());
    if core.normalises() {
        let clipped = constant(sum.width(), sizes.largest_addend());
        addend = m.wire("unclipped", &mux(&magnitude(&received).all(), &clipped, &addend));
    }
    let addend = m.delay("addend", &negate(&addend, &sign(&received)));
    let adds = m.delay_by("adds", 2, &byte.valid);
    m.next(&sum, &(&before + &addend).when(&adds));

    let size = m.delay("size", &negate(&before, &before.top()));
    let size = if core.normalises() {
        let inputs = gain::Inputs {
            format: format.clone(),
            start,
            adds: m.delay_by("has_added", 2, &adds),
            old_size: m.delay("old_size", &size),
            new_size: m.delay("new_size", &negate(&sum, &sum.top())),
        };
        let level = gain::gain(&mut m, sizes, inputs);
        // The sums' range is symmetric, so a magnitude needs no sign's place.
        let size = size.slice(0, size.width() - 1);
        scaled(&mut m, "scaled", Ladder::of_sums(core), &level, &size, core.channel - 1)
    } else {
        let dropped = input.fraction - core.fraction;
        m.wire("rounded", &(&size + constant(size.width(), 1 << dropped >> 1))).above(dropped)
    };
    let width = core.channel - 1;
    let is_shortened = m.delay_by("is_shortened", 3 + scaling, &matching.is_shortened(&asked));
    let size = size.slice(0, width) | (size.above(width).any() | &is_shortened).repeat(width);
    let is_negative = m.delay("is_negative", &before.top());
    let is_negative = m.delay_by("is_negative", scaling, &is_negative);
    let (own, was_sent) = (m.delay("own", &llr(&is_negative, &size)), m.delay("was_sent", &!&is_shortened));
    let outputs =
        Outputs { is_ready: &is_awake & !&clearing.is_active, is_heard: &was_sent & magnitude(&own).any(), llr: own };
    m.finish(outputs)
}
