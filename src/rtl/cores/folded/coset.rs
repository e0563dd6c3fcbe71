//! Flips the signs of a core's channel LLRs by its member's coset leader.
//!
//! The leader's bits are looked up while the channel memory reads, so this adds no delay.

use super::FoldedPlan;
use super::channel::Reading;
use super::step::Operands;
use crate::circuit::{Expr, Module, concat, select, signals};
use crate::rtl::blocks::flipped;

signals! {
    pub struct Inputs {
        reading: Reading,
        /// a cycle behind reading
        channel: Operands,
    }
}

pub fn coset(parent: &mut Module, plan: &FoldedPlan, core: usize, inputs: Inputs) -> Operands {
    let about = "Takes the coset leader of this core's member off the channel LLRs, in the same cycle.";
    let (mut m, Inputs { reading, channel }) = parent.block("coset", about, inputs);
    let lanes = plan.lanes();
    let half = plan.spec.n() / 2;
    let index = m.wire("index", &concat([reading.word, reading.round]));
    let mut flip_half = |name: &str, start: usize, llrs: &[Expr]| {
        let words = plan.members_of(core).flat_map(|member| {
            (start..start + half)
                .step_by(lanes)
                .map(move |first| (first..first + lanes).map(|i| member.flips(i)).collect())
        });
        let flips = m.delay(name, &select(&index, words));
        llrs.iter().zip(flips.fields(1)).map(|(llr, flip)| flipped(llr, &flip)).collect()
    };
    let operands =
        Operands { low: flip_half("low_flips", 0, &channel.low), high: flip_half("high_flips", half, &channel.high) };
    m.finish_numbered(core, operands)
}
