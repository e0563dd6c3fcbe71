//! The interleaved decoder: one core, in whose pipeline eight jobs take turns.
//!
//! ```text
//! llrs -> loader -> dispatcher -> feeder -> core -> collector -> sender -> message
//!                       ^                               |
//!                       +-- next member, if unsettled --+
//! ```
//!
//! A *job* is one member on one frame. Time goes in *periods* of a fixed length, and in each period one job starts.
//! It is fed for a period, decoded for eight, and collected in the tenth. If its frame is not settled then, the next
//! member takes its place, and otherwise a new frame does. Frames settle out of order, and their messages wait in the
//! sender until all earlier ones have left.

mod collector;
mod control;
mod core;
mod dispatcher;
mod feeder;
mod job;
mod leaf;
mod loader;
mod partial_sums;
mod plan;
mod program;
mod sender;
mod sequencer;
#[cfg(test)]
mod tests;
mod timing;

pub use plan::DEPTH;
use plan::InterleavedPlan;

use crate::circuit::{Expr, Module, Netlist, zeros};
use crate::rtl::blocks::handicap;
use crate::rtl::blueprint::{Blueprint, Extent, Planned, Shortcut, at_most, span_by_members};
use crate::rtl::queue::Sharing;
use crate::rtl::shell::ports::{Inputs, Outputs};
use crate::rtl::shell::{Shell, SideInputs, Wired, deadline_monitor};
use crate::rtl::spec::Spec;
use crate::rtl::timing::Timing;

const DIAGRAM: &str = "
s_axis -> loader -> dispatcher -> feeder -> core, 8 jobs in turn -> collector -> sender -> m_axis
                        ^                                               |
                        +--------- the next member, if unsettled -------+";

pub struct Interleaved;

impl Blueprint for Interleaved {
    fn summary(&self, spec: &Spec) -> String {
        format!("folded, {} lanes, {DEPTH} deep", spec.hardware.lanes)
    }

    fn diagram(&self) -> &'static str {
        DIAGRAM
    }

    fn check_limits(&self, &Extent { n, size, .. }: &Extent) -> Result<(), String> {
        at_most("`code.n` with a `hardware.depth` above 1", n, 1024)?;
        at_most("`ensemble.size` x `code.n` with a `hardware.depth` above 1", size * n, 1 << 15)
    }

    fn sharing(&self, spec: &Spec) -> Option<Sharing> {
        Some(Sharing::Ring(InterleavedPlan::new(spec).ring()))
    }

    fn plan<'a>(&self, spec: &'a Spec) -> Box<dyn Planned + 'a> {
        Box::new(InterleavedPlan::new(spec))
    }
}

impl Planned for InterleavedPlan<'_> {
    fn timing(&self) -> Timing {
        self.worst_case()
    }

    fn span(&self, bytes: &[i8]) -> usize {
        span_by_members(self.spec, bytes, |members_run| self.departures(members_run))
    }

    fn shortcuts(&self) -> &'static [Shortcut] {
        if self.members() > 1 { &collector::SHORTCUTS } else { &[] }
    }

    fn netlist(&self) -> Netlist {
        Shell::of(self.spec).around(|m, inputs, SideInputs { arrives, .. }| {
            Wired::new(decoder(m, self, inputs, arrives), self.most_frames())
        })
    }
}

fn decoder(m: &mut Module, plan: &InterleavedPlan, Inputs { llrs, message_ready }: Inputs, arrives: Expr) -> Outputs {
    // The dispatcher is in a loop with the loader, the feeder, the collector and the sender.
    let has_frame = m.forward("has_frame", 1);
    let misframed = m.forward("misframed", 1);
    let oldest_slot = m.forward("oldest_slot", plan.slot_bits());
    let outcome = m.forwards("outcome", &job::Outcome { goes_on: zeros(1), best: job::Best::none(plan) });
    let is_taken = m.forward("is_taken", 1);
    let handicap = m.forward("handicap", handicap::bits(plan.spec.ensemble()));
    let waiting = deadline_monitor::deadline_monitor(
        m,
        plan.spec.queue.as_ref(),
        deadline_monitor::Inputs { arrives, is_taken: is_taken.clone() },
    );
    let inputs = dispatcher::Inputs {
        is_restless: waiting.is_restless,
        has_frame: has_frame.clone(),
        misframed: misframed.clone(),
        oldest_slot: oldest_slot.clone(),
        outcome: outcome.clone(),
        handicap: handicap.clone(),
    };
    let dispatcher::Outputs { period, takes_frame, free_buffer, fed, started, collected, oldest_is_settled } =
        dispatcher::dispatcher(m, plan, inputs);

    m.resolve(&is_taken, &takes_frame);
    let loader = loader::loader(m, plan.spec, loader::Inputs { llrs, takes_frame, free_buffer });
    let feeder = feeder::feeder(m, plan, feeder::Inputs { beat: loader.beat, period: period.clone(), job: fed });
    let inputs = sequencer::Inputs { begins: period.begins.clone(), job: started };
    let sequence = sequencer::sequencer(m, plan, inputs);
    let decoded = core::core(m, plan, core::Inputs { root: feeder.root, sequence });
    let inputs = collector::Inputs { period, job: collected, decoded, is_overdue: waiting.is_overdue };
    let collector = collector::collector(m, plan, inputs);
    let inputs = sender::Inputs { u: collector.u, settled: collector.settled, oldest_is_settled, ready: message_ready };
    let sender = sender::sender(m, plan, inputs);

    m.resolve(&has_frame, &loader.has_frame);
    m.resolve(&misframed, &loader.misframed);
    m.resolve(&oldest_slot, &sender.oldest_slot);
    m.resolve(&handicap, &feeder.handicap);
    m.resolve(&outcome, &collector.outcome);
    Outputs { llrs_ready: loader.ready, message: sender.message }
}
