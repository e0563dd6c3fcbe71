//! A core's copy of the two frame buffers, read in the order of its current member.
//!
//! The root's operands follow `channel_word` by two cycles.

use std::rc::Rc;

use itertools::Itertools;

use super::Plan;
use crate::ensemble::IndexMap;
use crate::rtl::blocks::banks::Access;
use crate::rtl::blocks::permuter::Permuter;
use crate::rtl::builder::{Definition, Module, bits_for, constant};

pub fn channel(plan: &Plan, core: usize, kind: &str) -> Rc<Definition> {
    let members = (0..plan.rounds()).map(|round| plan.design.member_at(core, round)).dedup().join(", ");
    let mut m = Module::new(kind, format!("The channel LLRs of core {core}, which runs members {members}."));
    let (lane_bits, width) = (plan.lane_bits, plan.widths().channel);
    let read_bits = lane_bits + usize::from(!plan.half_rate);
    let (round, word) = (m.input("round", bits_for(plan.rounds())), m.input("channel_word", plan.layers - read_bits));

    // The bit above the lanes chooses between the halves of the frame.
    let pairing =
        IndexMap::of_layers(&(0..lane_bits).chain([plan.layers - 1]).chain(lane_bits..plan.layers - 1).collect_vec());
    let memory = Permuter {
        width,
        buffer_bits: 1,
        spares_luts: plan.cores() > 1,
        write: Access::in_order(plan.layers, bits_for(plan.design.hardware.llrs_per_beat)),
        read: Access {
            lane_bits: read_bits,
            maps: plan.members_of(core).map(|member| member.map().inverse().after(&pairing)).collect(),
        },
    };
    let memory = m.instance(
        "memory",
        &memory.build(&format!("{kind}_memory"), "Two frames, written in order and read permuted."),
    );
    m.connect(&memory, &[("read", &constant(1, 1)), ("read_member", &round), ("read_word", &word)]);
    m.connect_rest(&memory, &[]);

    let (data, half) = (memory.output("read_data"), width << lane_bits);
    let high = if plan.half_rate { m.delay("earlier", &data) } else { data.above(half) };
    m.output("channel_low", &data.slice(0, half));
    m.output("channel_high", &high);
    m.finish()
}
