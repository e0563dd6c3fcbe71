//! The unrolled decoder: each core is its schedule laid out as a pipeline.
//!
//! ```text
//! loader -> permute -> pipeline (one per core) -> un-permute -> selector -> queue -> sender
//! ```
//!
//! Nothing between loader and queue ever stalls. The loader takes a frame only while the queue has
//! room for it and for all that are under way.

mod leaves;
mod pipeline;
mod ports;
mod selector;
mod timeline;

use std::collections::HashMap;
use std::rc::Rc;

use itertools::Itertools;

use super::Timing;
use super::blocks::flipped;
use super::blocks::loader::beats;
use super::builder::{Definition, Module, bits_for, concat, constant, select};
use crate::Design;

pub fn decoder(design: &Design) -> (Rc<Definition>, Timing) {
    let (members, rounds) = (&design.algorithm.members, design.rounds());
    let mut distinct = HashMap::new();
    let pipelines = members[..design.hardware.cores].iter().enumerate().map(|(core, member)| {
        distinct.entry(member.frozen()).or_insert_with(|| pipeline::pipeline(design, core, member.frozen())).clone()
    });
    let pipelines = pipelines.collect_vec();
    let permuting = usize::from(rounds > 1);
    let arrivals = pipelines.iter().map(|pipeline| pipeline.arrivals.map(|time| time.later(permuting))).collect_vec();
    let (selector, decided) = selector::selector(design, &arrivals);

    let timing = Timing {
        latency_cycles: ports::loader_latency(design) + decided + ports::SENDER_LATENCY,
        cycles_per_frame: beats(design).max(rounds).max(ports::beats_out(design)),
    };
    let stay = beats(design) + timing.latency_cycles + ports::beats_out(design) + 2;
    let queue_bits = bits_for(stay / timing.cycles_per_frame + 2);

    let mut m = super::top_module(design);
    let loader = m.instance("loader", &ports::loader(design, queue_bits));
    let (selector, sender) =
        (m.instance("selector", &selector), m.instance("sender", &ports::sender(design, queue_bits)));
    for (core, pipeline) in pipelines.iter().enumerate() {
        let permuter = m.instance(&format!("permute_{core}"), &permute(design, core));
        m.connect_rest(&permuter, &[&loader]);
        let pipeline = m.instance(&format!("pipeline_{core}"), &pipeline.definition);
        m.connect_rest(&pipeline, &[&permuter]);
        for port in pipeline::OUTPUTS {
            m.connect(&selector, &[(&format!("{port}_{core}"), &pipeline.output(port))]);
        }
    }
    for block in [&loader, &selector, &sender] {
        m.connect_rest(block, &[&loader, &selector, &sender]);
    }
    (super::finish_top(m, &loader, &sender), timing)
}

/// Wires, or a multiplexer and a register where the core takes members in turn.
fn permute(design: &Design, core: usize) -> Rc<Definition> {
    let mut m = Module::new(format!("permute_{core}"), format!("The frame in the order of core {core}'s member."));
    let width = design.algorithm.widths.channel;
    let (frame, round) =
        (m.input("frame", design.n() * width).fields(width), m.input("round", bits_for(design.rounds())));
    let view = |round| {
        let member = &design.algorithm.members[design.member_at(core, round)];
        let flip = |source: usize| constant(1, member.flips(source).into());
        concat(member.map().inverse().positions().into_iter().map(|source| flipped(&frame[source], &flip(source))))
    };
    let llrs = m.delay_by("llrs", usize::from(design.rounds() > 1), &select(&round, (0..design.rounds()).map(view)));
    m.output("llrs", &llrs);
    m.finish()
}
