//! The unrolled decoder that sends an unsettled frame round again.
//!
//! ```text
//! llrs -> dispatcher -> pipeline -> collector -> reorder -> sender -> message
//!             ^                         |
//!             +--- LLRs, permuted once more, and the best so far
//! ```
//!
//! A job's *trip* takes a fixed number of cycles. If its frame is not settled then, the next member
//! takes the place of a new frame. The members are the powers of one map, so the way from each one's
//! view to the next is the same wiring, and there is no permuting network.

mod collector;
mod dispatcher;
mod reorder;
#[cfg(test)]
mod tests;
mod timing;

use dispatcher::SPARE_SLOTS;
use timing::CycleModel;

use super::unrolled::pipeline::{self, Pipeline};
use super::unrolled::{cost, sender};
use crate::circuit::{Expr, Module, Netlist, bits_for};
use crate::rtl::blueprint::{Blueprint, Clocks, Extent, Planned, Shortcut, span_by_members};
use crate::rtl::queue::Sharing;
use crate::rtl::shell::ports::{Inputs, Outputs};
use crate::rtl::shell::{Shell, SideInputs, Wired, deadline_monitor};
use crate::rtl::spec::{Hardware, Spec};
use crate::rtl::timing::Timing;

/// An upper bound on the cycles that collector and dispatcher add to the pipeline's.
const WAY_BACK: usize = 24;

const DIAGRAM: &str = "
s_axis -> loader -> dispatcher -> pipeline -> collector -> reorder queue -> m_axis
                        ^                         |
                        +- permuted, if unsettled +";

pub struct Recirculating;

impl Blueprint for Recirculating {
    fn summary(&self, spec: &Spec) -> String {
        format!("unrolled, recirculating, {} levels of logic", spec.hardware.logic_levels)
    }

    fn diagram(&self) -> &'static str {
        DIAGRAM
    }

    fn check_limits(&self, extent: &Extent) -> Result<(), String> {
        cost::check_limits(extent)
    }

    fn fewest_luts(&self, hardware: Hardware, n: usize) -> usize {
        cost::fewest_luts(hardware, n)
    }

    fn clock_mhz(&self, hardware: Hardware, clocks: Clocks) -> f64 {
        cost::clock_mhz(hardware, clocks)
    }

    fn sharing(&self, spec: &Spec) -> Option<Sharing> {
        Some(Sharing::Ring(Built::new(spec).cycles.ring()))
    }

    fn plan<'a>(&self, spec: &'a Spec) -> Box<dyn Planned + 'a> {
        Box::new(Built::new(spec))
    }
}

/// A built decoder. Its cycle model follows from where the registers fall, so it is known only with the netlist.
struct Built<'a> {
    spec: &'a Spec,
    cycles: CycleModel,
    netlist: Netlist,
}

impl<'a> Built<'a> {
    fn new(spec: &'a Spec) -> Self {
        let mut cycles = None;
        let netlist = Shell::of(spec).around(|m, inputs, SideInputs { arrives, .. }| {
            let (outputs, cycle_model) = decoder(m, spec, inputs, arrives);
            Wired::new(outputs, cycles.insert(cycle_model).most_frames())
        });
        Self { spec, cycles: cycles.expect("the decoder was built"), netlist }
    }
}

impl Planned for Built<'_> {
    fn timing(&self) -> Timing {
        self.cycles.timing()
    }

    fn span(&self, bytes: &[i8]) -> usize {
        span_by_members(self.spec, bytes, |members_run| self.cycles.departures(members_run))
    }

    fn shortcuts(&self) -> &'static [Shortcut] {
        &collector::SHORTCUTS
    }

    fn netlist(&self) -> Netlist {
        self.netlist.clone()
    }
}

fn decoder(
    m: &mut Module,
    spec: &Spec,
    Inputs { llrs, message_ready }: Inputs,
    arrives: Expr,
) -> (Outputs, CycleModel) {
    let pipeline = Pipeline::new(m, spec, spec.members()[0].frozen());
    let slot_bits = slot_bits(spec, &pipeline);
    let (collector, trip) = collector::collector(m, spec, slot_bits, pipeline.arrivals);

    let returning = m.forwards("returning", &dispatcher::Returning::none(spec, slot_bits));
    let oldest_slot = m.forward("oldest_slot", slot_bits);
    let has_left = m.forward("has_left", 1);
    let inputs = dispatcher::Inputs { llrs, returning: returning.clone(), oldest_slot: oldest_slot.clone() };
    let dispatcher::Outputs { ready, job, is_taken } = dispatcher::dispatcher(m, spec, inputs);
    let is_overdue =
        deadline_monitor::deadline_monitor(m, spec.queue.as_ref(), deadline_monitor::Inputs { arrives, is_taken })
            .is_overdue;
    let decoded = m.instance("pipeline", &pipeline.block, &pipeline::Inputs { llrs: job.item.llrs.clone() });
    let collected = m.instance("collector", &collector, &collector::Inputs { job, decoded, is_overdue });
    let reordered = reorder::reorder(m, reorder::Inputs { update: collected.update, has_left: has_left.clone() });
    let inputs = sender::Inputs { results: reordered.results, ready: message_ready };
    let sender = sender::sender(m, spec, reorder::QUEUE_BITS, inputs);

    m.resolve(&returning, &collected.returning);
    m.resolve(&oldest_slot, &reordered.oldest_slot);
    m.resolve(&has_left, &sender.has_left);
    (Outputs { llrs_ready: ready, message: sender.message }, CycleModel::new(spec, trip, slot_bits))
}

/// The bits that number the slots in which messages wait for their turn.
fn slot_bits(spec: &Spec, pipeline: &Pipeline) -> usize {
    // With these slots, a frame that runs up to half of the members holds no other frame up.
    let longest_trip = pipeline.arrivals.codeword.max(pipeline.arrivals.metric).cycle + WAY_BACK;
    let usual_slots = (spec.members().len() / 2).max(2) * longest_trip;
    // A stream must never run out of slots.
    let slots = spec.queue.map_or(usual_slots, |queue| queue.most_frames_in(queue.longest_stay().1) + 2 * SPARE_SLOTS);
    bits_for(slots)
}
