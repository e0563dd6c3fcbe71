//! A core's copy of the two frame buffers, read in the order of its current member.
//!
//! The root's operands follow `reading` by a cycle.

use itertools::Itertools;

use super::FoldedPlan;
use super::loader::Frames;
use super::step::Operands;
use crate::circuit::{Expr, Module, bits_for, flag, signals, zeros};
use crate::ensemble::IndexMap;
use crate::rtl::blocks::permuter::{self, Access, Address, Permuter};

signals! {
    pub struct Inputs {
        frames: Frames,
        reading: Reading,
    }

    pub struct Reading {
        /// chooses the member
        round: Expr,
        /// which word of the root's operands is wanted
        word: Expr,
    }
}

pub fn channel(parent: &mut Module, plan: &FoldedPlan, core: usize, inputs: Inputs) -> Operands {
    let about = "Two frames of channel LLRs, written in order and read in the order of this core's member.\n\
                 The operands follow reading_word by a cycle.";
    let (mut m, Inputs { frames, reading }) = parent.block("channel", about, inputs);
    // A word holds both operands of each lane, or at half rate first one and then the other. So the
    // bit above the lanes must choose between the halves of the frame.
    let lane_bits = plan.lane_bits;
    let top_layer = plan.layers - 1;
    let pairing = IndexMap::of_layers(&(0..lane_bits).chain([top_layer]).chain(lane_bits..top_layer).collect_vec());
    let memory = Permuter {
        spares_luts: plan.cores() > 1,
        write: Access::in_order(plan.layers, bits_for(plan.spec.hardware.llrs_per_beat)),
        read: Access {
            lane_bits: lane_bits + usize::from(!plan.half_rate),
            maps: plan.members_of(core).map(|member| member.map().inverse().after(&pairing)).collect(),
        },
    };
    let inputs = permuter::Inputs {
        write: Address { enable: frames.write, member: zeros(0), word: frames.write_beat, buffer: frames.write_buffer },
        write_data: frames.write_data,
        read: Address { enable: flag(true), member: reading.round, word: reading.word, buffer: frames.read_buffer },
    };
    let word = memory.build(&mut m, inputs);
    let width = plan.widths().channel;

    // Words count down, so at half rate the second half of the frame has come first.
    let half_word_bits = width << lane_bits;
    let high = if plan.half_rate { m.delay("earlier_word", &word) } else { word.above(half_word_bits) };
    m.finish_numbered(core, Operands { low: word.slice(0, half_word_bits).fields(width), high: high.fields(width) })
}
