//! Gathers the winner's payload into beats, a bit in each cycle.

use super::plan::Plan;
use super::stages::READ;
use super::wires::Block;
use crate::circuit::{Expr, Module, Stream, bits_for, concat, constant, mux, select, signals};

/// The cycles of a beat beyond its bits: the column, the winner's bit, and the beat itself.
const OVERHEAD: usize = READ + 2;

signals! {
    pub struct Inputs {
        start: Expr,
        block: Block,
        /// the job whose bits are sent
        winner: Expr,
        /// the same for the bits of an earlier segment
        earlier_winner: Expr,
        column: Expr,
        ready: Expr,
    }

    pub struct Outputs {
        address: Stream<Expr>,
        beats: Stream<Beat>,
    }

    pub struct Beat {
        bits: Expr,
        last: Expr,
    }
}

/// From `start` to the first beat, and from each beat's being taken to the next.
pub fn beat_cycles(plan: &Plan) -> usize {
    plan.bits_per_beat + OVERHEAD
}

pub fn sender(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Sends the payload, a beat in {} cycles. Without a payload it sends one beat of zeros.",
        beat_cycles(plan)
    );
    let (mut m, Inputs { start, block, winner, earlier_winner, column, ready }) =
        parent.block("sender", &about, inputs);
    let (address, is_filled) = (m.register("next_address", plan.index_bits), m.forward("is_filled", 1));
    let is_past = m.wire("is_past", &address.equals(&block.payload_end));
    let (valid, last) = (m.span("valid", &is_filled, &ready), m.hold_or_reset("last", &is_filled, &is_past));
    let last_bit = constant(bits_for(plan.bits_per_beat), plan.bits_per_beat - 1);
    let filling = m.sweep("filling", &(&start | (&valid & &ready & !&last)), &last_bit);
    let reads = m.wire("reads", &(&filling.is_active & !&is_past));
    m.next(&address, &mux(&start, &block.payload_start, &mux(&reads, &address.increment(), &address)));

    let job = m.delay_by("job", READ, &mux(&address.less(&block.offset), &earlier_winner, &winner));
    let is_payload = m.delay_by("is_payload", READ, &reads);
    let bit = m.delay("payload_bit", &(select(&job, column.fields(1)) & &is_payload));
    let bits = m.register("beat", plan.bits_per_beat);
    let shifts = m.strobe("shifts", READ + 1, &filling.is_active);
    m.next_or_reset(&bits, &mux(&shifts, &concat([bits.above(1), bit]), &bits));
    let filled = m.strobe("filled", READ + 1, &filling.ends);
    m.resolve(&is_filled, &filled);
    m.finish(Outputs {
        address: Stream { valid: reads, item: address },
        beats: Stream { valid, item: Beat { bits, last } },
    })
}
