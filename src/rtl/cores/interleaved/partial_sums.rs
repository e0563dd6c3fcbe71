//! Each job's codeword so far: the transform of the bits that it has decided, with zeros for the rest.
//!
//! Once a left child is finished, its place in that word holds its bits, which are what its sibling's g
//! needs. After the last leaf it is the whole codeword. The eight words go round a ring of registers.
//! The next step's bits are picked out of the word as it was, and this step's leaf is added to them
//! afterwards, which keeps the multiplexers out of the core's loop.

use super::InterleavedPlan;
use super::control::SumControl;
use super::plan::DEPTH;
use crate::circuit::{Expr, Module, concat, constant, select, signals};
use crate::rtl::blocks::nodes::{moved_down, repeated};

/// The cycles by which the control comes before the bits, and from the bits to the outputs.
pub const LEAD: usize = 2;
pub const LATENCY: usize = 2;

signals! {
    pub struct Inputs {
        /// a word of a leaf
        bits: Expr,
        /// with the bits; bit t: the leaf has more than 2^t positions
        is_larger_than: Expr,
        sums: SumControl,
        /// with sums: the step is the first of its job
        is_first: Expr,
        /// a cycle after the bits: the next step is that of a new job, which has no left child yet
        is_next_new: Expr,
    }

    pub struct Outputs {
        /// for each lane of the job's next step, the left child's bit
        left: Expr,
        codeword: Expr,
    }
}

pub fn partial_sums(parent: &mut Module, plan: &InterleavedPlan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Adds each leaf to its job's codeword, and picks the left child for the next g. The control comes\n\
         {LEAD} cycles before the bits, and the outputs {LATENCY} cycles after them."
    );
    let (mut m, Inputs { bits, is_larger_than, sums, is_first, is_next_new }) =
        parent.block("partial_sums", &about, inputs);
    let at = m.stages("cycle", LEAD + 1, &sums);
    let lanes = plan.lanes();
    let codeword = m.register("codeword", plan.spec.n());
    let returning = m.delay_by("waiting", DEPTH - LEAD - LATENCY, &codeword);
    let so_far = m.delay("so_far", &returning.unless(&is_first));

    let left_word = m.delay("left_word", &select(&at[1].next_left.above(plan.lane_bits), so_far.fields(lanes)));
    let moved = moved_down(&mut m, &left_word, &at[2].next_left.slice(0, plan.lane_bits));
    let left_so_far = m.delay("left_so_far", &moved);

    let is_in_span = |lane: usize| (constant(plan.lane_bits, lane) & !&at[LEAD - 1].span).is(0);
    let in_span = m.delay("in_span", &concat((0..lanes).map(is_in_span)));
    let repeated = repeated(&mut m, &bits, &is_larger_than);
    let addend = m.delay("addend", &(&repeated & &in_span));

    let SumControl { adds_to, adds_to_next_left, .. } = &at[LEAD + 1];
    let so_far = m.delay_by("picked_from", LEAD, &so_far);
    m.next(&codeword, &(&so_far ^ concat(adds_to.fields(1).iter().map(|adds| addend.when(adds)))));
    let left = m.delay("left_bits", &(&left_so_far ^ addend.when(adds_to_next_left)).unless(&is_next_new));
    m.finish(Outputs { left, codeword })
}
