//! The folded decoder: semi-parallel cores that take the members in rounds.
//!
//! ```text
//! loader -> channel memory -> core -+-> selector
//!           (one of each per core)  +-> output: transform, un-permute, gather
//! ```

mod channel;
mod checksum;
mod control;
mod core;
mod coset;
mod decide;
mod llr_memory;
mod loader;
mod metric;
mod output;
mod partial_sums;
mod plan;
mod program;
mod selector;
mod sequencer;
mod timing;

use std::collections::HashMap;
use std::rc::Rc;

pub use plan::Plan;

use super::builder::{Definition, Expr, Module, concat, zeros};
use crate::ensemble::Member;

/// The register that a testbench holds at 0 to see the worst case, below the top module.
pub const HURRY: &str = "control.hurry_reg$q";

pub fn decoder(plan: &Plan) -> Rc<Definition> {
    let mut m = super::top_module(plan.design);
    let loader = m.instance("loader", &loader::loader(plan.design));
    let control = m.instance("control", &control::control(plan));
    let selector = m.instance("selector", &selector::selector(plan));
    let output = m.instance("sender", &output::output(plan));

    let core = core::core(plan);
    // Cores that run the same programs, as automorphic members do, share a sequencer. Cosets also
    // read in the same order, and share the channel memory.
    let (mut sequencers, mut channels) = (HashMap::new(), HashMap::new());
    let (mut metrics, mut checksums, mut codewords): (Vec<Expr>, Vec<Expr>, Vec<Expr>) = Default::default();
    for index in 0..plan.cores() {
        let programs = plan.programs_of(index);
        let sequencer = &*sequencers.entry(programs.clone()).or_insert_with(|| {
            let name = format!("sequencer_{index}");
            let sequencer = m.instance(&name, &sequencer::sequencer(plan, &name, &programs));
            m.connect_rest(&sequencer, &[&control]);
            sequencer
        });
        let maps: Vec<_> = plan.members_of(index).map(Member::map).collect();
        let channel = &*channels.entry(maps).or_insert_with(|| {
            let channel = part(&mut m, "channel", index, |name| channel::channel(plan, index, name));
            m.connect_rest(&channel, &[&loader, &control, sequencer]);
            channel
        });
        let core = m.instance(&format!("core_{index}"), &core);
        if plan.design.algorithm.has_cosets() {
            let coset = part(&mut m, "coset", index, |name| coset::coset(plan, index, name));
            m.connect_rest(&coset, &[channel, &control, sequencer]);
            m.connect(
                &core,
                &[("channel_low", &coset.output("signed_low")), ("channel_high", &coset.output("signed_high"))],
            );
        }
        m.connect_rest(&core, &[channel, &control, sequencer]);

        checksums.push(if plan.checksum_bits() == 0 {
            zeros(0)
        } else {
            let checksum = part(&mut m, "checksum", index, |name| checksum::checksum(plan, index, name));
            m.connect_rest(&checksum, &[&core, &control]);
            checksum.output("remainder")
        });
        metrics.push(core.output("metric"));
        codewords.push(core.output("codeword"));
    }

    m.connect(&selector, &[("metrics", &concat(metrics)), ("remainders", &concat(checksums))]);
    m.connect(&output, &[("codewords", &concat(codewords))]);
    for block in [&loader, &control, &selector, &output] {
        m.connect_rest(block, &[&loader, &control, &selector, &output]);
    }
    super::finish_top(m, &loader, &output)
}

/// A block that is built for one core alone.
fn part(m: &mut Module, kind: &str, core: usize, build: impl Fn(&str) -> Rc<Definition>) -> super::builder::Instance {
    let name = format!("{kind}_{core}");
    m.instance(&name, &build(&name))
}
