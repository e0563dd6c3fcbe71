//! Sums the copies of each bit as they come, and then reads the sums out in the codeword's order, rounded. Reading
//! leaves zeros behind for the next segment.

use super::Sizes;
use super::format::{MOVING, Matching};
use crate::circuit::{Expr, Module, Stream, Writing, constant, flag, mux, signals, zeros};
use crate::rtl::blocks::framing::saturated;
use crate::rtl::blocks::{llr, magnitude, negate, sign};

/// From a position to its LLR: the interleaver, the RAM, and a cycle each for the magnitude and its rounding.
pub const LATENCY: usize = MOVING + 4;

signals! {
    pub struct Inputs {
        matching: Matching,
        bytes: Stream<Expr>,
        /// a cycle after its byte
        place: Expr,
        /// the positions to read out, from four cycles after the last byte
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
        "Adds each byte to the sum of its place, and gives the LLR of a position {LATENCY} cycles after it is asked for.\n\
         After a reset it clears its RAM, which takes {} cycles.",
        1 << sizes.layers
    );
    let (mut m, Inputs { matching, bytes, place, positions }) = parent.block("recovery", &about, inputs);
    let (input, core) = (sizes.spec.decoding.input, sizes.spec.decoding.core);
    let is_awake = m.strobe("is_awake", 1, &flag(true));
    let clearing = m.sweep("clearing", &!&is_awake, &!zeros(sizes.layers));

    // One pipeline serves both: it adds a byte to a sum, or it replaces the sum by 0.
    let asked = matching.place_of(&mut m, &positions.item);
    let is_asked = m.strobe("is_asked", MOVING, &positions.valid);
    let byte = m.pass_on("taken", &bytes);
    let address = m.wire("address", &mux(&clearing.is_active, &clearing.index, &mux(&byte.valid, &place, &asked)));
    let at =
        m.pipeline("later", 3, &Stream { valid: &byte.valid | &is_asked | &clearing.is_active, item: address.clone() });
    let sum =
        m.register("sum", (input.channel + sizes.growth_bits()).max(core.channel + input.fraction - core.fraction));
    let before = m.block_ram("sums", Writing { enable: &at[3].valid, address: &at[3].item, word: &sum }, &address);
    let received = m.delay("received", &saturated(&byte.item, input.channel));
    let addend = m.delay("addend", &negate(&magnitude(&received).resize(sum.width()), &sign(&received)));
    let adds = m.delay_by("adds", 2, &byte.valid);
    m.next(&sum, &(&before + &addend).when(&adds));

    let (dropped, width) = (input.fraction - core.fraction, core.channel - 1);
    let size = m.delay("size", &negate(&before, &before.top()));
    let rounded = m.wire("rounded", &(&size + constant(size.width(), 1 << dropped >> 1))).above(dropped);
    let is_shortened = m.delay_by("is_shortened", 3, &matching.is_shortened(&asked));
    let size = rounded.slice(0, width) | (rounded.above(width).any() | &is_shortened).repeat(width);
    let is_negative = m.delay("is_negative", &before.top());
    let (own, was_sent) = (m.delay("own", &llr(&is_negative, &size)), m.delay("was_sent", &!&is_shortened));
    let outputs =
        Outputs { is_ready: &is_awake & !&clearing.is_active, is_heard: &was_sent & magnitude(&own).any(), llr: own };
    m.finish(outputs)
}
