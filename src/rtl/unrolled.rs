//! The unrolled decoder: each core is its schedule laid out as a pipeline.
//!
//! ```text
//! llrs -> loader -> permute -> pipeline (one a core) -> selector -> sender -> message
//! ```
//!
//! Nothing between the loader and the sender's queue ever stalls. The loader takes a frame only while
//! the queue has room for it and for all that are under way.

mod leaves;
mod loader;
mod pipeline;
pub mod recirculating;
mod selector;
mod sender;
#[cfg(test)]
mod tests;
mod timeline;

use std::collections::HashMap;

use itertools::Itertools;
use pipeline::Pipeline;

use super::Timing;
use super::blocks::flipped;
use super::builder::{Expr, Module, bits_for, concat, flag, select, signals};
use super::ports::{Inputs, Outputs, beats_in, beats_out};
use crate::Design;

signals! {
    /// A frame, which stays for a cycle for each round.
    pub struct Frame {
        /// sign-magnitude LLRs
        llrs: Expr,
        /// which member each core takes in this cycle
        round: Expr,
    }
}

/// The timing follows from where the registers fall, so it is known only with the circuit.
pub fn decoder(m: &mut Module, design: &Design, Inputs { llrs, message_ready }: Inputs) -> (Outputs, Timing) {
    let (members, mut distinct) = (&design.ensemble.members[..design.hardware.cores], HashMap::new());
    let pipelines = members.iter().map(|member| {
        distinct.entry(member.frozen()).or_insert_with(|| Pipeline::new(m, design, member.frozen())).clone()
    });
    let pipelines = pipelines.collect_vec();
    let arrivals = pipelines.iter().map(|pipeline| pipeline.arrivals.later(permute_latency(design))).collect_vec();
    let (selector, selector_latency) = selector::selector(m, design, &arrivals);
    let timing = timing(design, loader::latency(design) + selector_latency + sender::LATENCY);
    let queue_bits = queue_bits(design, timing);

    let has_left = m.forward("has_left", 1);
    let loader = loader::loader(m, design, queue_bits, loader::Inputs { llrs, has_left: has_left.clone() });
    let core = |(core, pipeline): (usize, &Pipeline)| {
        let permuted = permute(m, design, core, loader.frame.clone());
        m.instance(&format!("pipeline_{core}"), &pipeline.block, &permuted)
    };
    let cores = pipelines.iter().enumerate().map(core).collect();
    let inputs =
        selector::Inputs { start: loader.start, round: loader.frame.round, misframed: loader.misframed, cores };
    let results = m.instance("selector", &selector, &inputs);
    let sender = sender::sender(m, design, queue_bits, sender::Inputs { results, ready: message_ready });
    m.resolve(&has_left, &sender.has_left);
    (Outputs { llrs_ready: loader.ready, message: sender.message }, timing)
}

fn timing(design: &Design, latency_cycles: usize) -> Timing {
    let taking = beats_in(design).max(design.rounds());
    let last_beat_cycles = latency_cycles + beats_out(design) - 1;
    let idle = Timing {
        latency_cycles,
        last_beat_cycles,
        loaded_last_beat_cycles: last_beat_cycles,
        cycles_per_frame: taking.max(beats_out(design)),
        group: 1,
    };
    if beats_out(design) <= taking {
        return idle;
    }
    // A narrow output fills the queue. A frame then begins to come in two cycles after another has left.
    let stay = beats_out(design) << queue_bits(design, idle);
    Timing { loaded_last_beat_cycles: stay - beats_in(design) - 1, ..idle }
}

/// The queue holds all frames that fit between a first beat in and the news that it has left.
pub fn queue_bits(design: &Design, timing: Timing) -> usize {
    let stay = beats_in(design) + timing.latency_cycles + beats_out(design) + 2;
    bits_for(stay / timing.cycles_per_frame + 2)
}

/// Wires take no time, but a multiplexer among a core's members takes a register.
fn permute_latency(design: &Design) -> usize {
    usize::from(design.rounds() > 1)
}

fn permute(parent: &mut Module, design: &Design, core: usize, frame: Frame) -> pipeline::Inputs {
    let about = format!("The frame in the order of this core's member, {} cycles later.", permute_latency(design));
    let (mut m, Frame { llrs, round }) = parent.block("permute", &about, frame);
    let llrs = llrs.fields(design.ensemble.widths.channel);
    let view = |round| {
        let member = &design.ensemble.members[design.member_at(core, round)];
        concat(
            member
                .map()
                .inverse()
                .positions()
                .into_iter()
                .map(|source| flipped(&llrs[source], &flag(member.flips(source)))),
        )
    };
    let permuted = m.delay_by("permuted", permute_latency(design), &select(&round, (0..design.rounds()).map(view)));
    pipeline::Inputs { llrs: m.finish_numbered(core, permuted) }
}
