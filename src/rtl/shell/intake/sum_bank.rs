//! One bank of the soft buffer. It adds the copies of each bit as they come, and then gives the sums rounded or
//! normalised. Reading leaves zeros behind for the next segment.

use super::dimensions::Dimensions;
use crate::circuit::{Expr, Module, Stream, Writing, concat, constant, mux, signals};
use crate::rtl::blocks::{llr, magnitude, negate, saturated, sign};
use crate::rtl::shell::gain::{Ladder, SCALING_LATENCY};

/// The cycles from an access to the magnitude of the sum that it has found.
pub const MAGNITUDE_LATENCY: usize = 3;

/// The cycles from an access that adds to its `Change`.
pub const CHANGE_LATENCY: usize = MAGNITUDE_LATENCY + 1;

fn scaling_latency(dimensions: Dimensions) -> usize {
    if dimensions.core.normalises() { SCALING_LATENCY } else { 0 }
}

/// The cycles from an access to its LLR.
pub fn latency(dimensions: Dimensions) -> usize {
    MAGNITUDE_LATENCY + scaling_latency(dimensions) + 1
}

signals! {
    pub struct Inputs {
        /// no two to one address within four cycles
        accesses: Stream<Access>,
        /// the gain for the sum whose magnitude is found in this cycle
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
        /// the magnitude of llr if it was read and its bit was sent, and otherwise 0
        heard: Expr,
        change: Change,
    }

    /// The magnitude of a sum before and after a copy was added. Both are 0 where none was.
    pub struct Change {
        before: Expr,
        after: Expr,
    }
}

pub fn sum_bank(parent: &mut Module, dimensions: Dimensions, inputs: Inputs) -> Outputs {
    let latency = latency(dimensions);
    let about = format!("Adds a byte to a sum, or gives a sum's LLR {latency} cycles after it is asked for.");
    let (mut m, Inputs { accesses, gain }) = parent.block("sum_bank", &about, inputs);
    // The access as it is after each number of cycles.
    let stages = m.pipeline("later", latency, &accesses);

    let new_sum = m.register("new_sum", dimensions.sum_bits());
    let writes = &stages[MAGNITUDE_LATENCY];
    let writing = Writing { enable: &writes.valid, address: &writes.item.address, word: &new_sum };
    let old_sum = m.block_ram("sums", writing, &accesses.item.address);
    let addend = addend(&mut m, dimensions, &accesses.item.byte);
    m.next(&new_sum, &(&old_sum + &addend).when(&stages[MAGNITUDE_LATENCY - 1].item.adds));

    let old_magnitude = m.delay("old_magnitude", &negate(&old_sum, &old_sum.top()));
    let new_magnitude = negate(&new_sum, &new_sum.top());
    let has_added = &writes.valid & &writes.item.adds;
    let change = Change { before: old_magnitude.when(&has_added), after: new_magnitude.when(&has_added) };
    let change = m.delay("change", &change);

    let in_steps = in_the_cores_steps(&mut m, dimensions, &old_magnitude, &gain);
    let is_shortened = &stages[latency - 1].item.is_shortened;
    let bits = dimensions.core.channel - 1;
    let saturates = concat([in_steps.above(bits), is_shortened.clone()]).any();
    let is_negative = m.delay_by("is_negative", 1 + scaling_latency(dimensions), &old_sum.top());
    let recovered = m.delay("recovered", &llr(&is_negative, &(in_steps.slice(0, bits) | saturates.repeat(bits))));

    let Stream { valid, item: access } = &stages[latency];
    let heard = magnitude(&recovered).when(&(valid & !&access.adds & !&access.is_shortened));
    m.finish(Outputs { llr: recovered, heard, change })
}

/// What a byte adds to its sum, in two's complement and two cycles later. Where the sums are normalised, a byte at the
/// end of the range stands for all that was clipped, and adds more.
fn addend(m: &mut Module, dimensions: Dimensions, byte: &Expr) -> Expr {
    let received = m.delay("received", &saturated(byte, dimensions.input.channel));
    let mut size = magnitude(&received).resize(dimensions.sum_bits());
    if dimensions.core.normalises() {
        let clipped = constant(size.width(), dimensions.largest_addend());
        size = m.wire("unclipped", &mux(&magnitude(&received).all(), &clipped, &size));
    }
    m.delay("addend", &negate(&size, &sign(&received)))
}

/// The magnitude of a sum, scaled by the gain or else rounded to the core's step.
fn in_the_cores_steps(m: &mut Module, dimensions: Dimensions, size: &Expr, gain: &Expr) -> Expr {
    if dimensions.core.normalises() {
        // The sums' range is symmetric, so the top bit of a magnitude is always 0.
        let size = size.slice(0, size.width() - 1);
        return Ladder::of_sums(dimensions.core).format.scaled(m, "scaled", gain, &size, dimensions.core.channel - 1);
    }
    let half_a_step = constant(size.width(), 1 << dimensions.dropped_bits() >> 1);
    m.wire("rounded", &(size + half_a_step)).above(dimensions.dropped_bits())
}
