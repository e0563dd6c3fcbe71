//! The 5G decoder: an intake that prepares one segment after another, before the list decoder.

use super::intake::{self, Prepared};
use super::{NrSpec, Sizes, walker};
use crate::circuit::{Expr, Module, Netlist, Stream, bits_for, concat};
use crate::code::crc::Crc;
use crate::code::nr::format::Link;
use crate::model::list::allowed_regret;
use crate::rtl::blueprint::at_most;
use crate::rtl::list;
use crate::rtl::list::plan::{MOST_PATHS, Plan};
use crate::rtl::ports::{self, Inputs, Outputs, Shape, Wired};

/// A bound on the forks of the standard's codes of up to 2^`layers` positions.
pub(super) fn most_forks(layers: usize) -> usize {
    (1 << layers) / 5 + 16
}

pub(super) fn plan(spec: &NrSpec) -> Plan {
    let (sizes, has_uplink) = (Sizes::of(spec), spec.decoding.links.contains(&Link::Uci));
    Plan {
        layers: sizes.layers,
        lane_bits: bits_for(spec.lanes),
        rule: spec.decoding.list,
        widths: spec.decoding.core,
        allowed_regret: allowed_regret(Crc::CRC6, spec.decoding.core).filter(|_| has_uplink),
        has_parity_checks: has_uplink,
        most_forks: most_forks(sizes.layers),
        index_bits: sizes.index_bits,
        bits_per_beat: spec.bits_per_beat,
    }
}

/// The error names the limit that is broken.
pub fn netlist(spec: &NrSpec) -> Result<Netlist, String> {
    at_most("`list.size`", spec.decoding.list.size, MOST_PATHS)?;
    let shape = Shape { data_bits: 8 * spec.llrs_per_beat, tid_bits: 0, has_control: true };
    Ok(ports::top_module(shape, |m, inputs, control| decoder(m, spec, inputs, control)))
}

fn decoder(m: &mut Module, spec: &NrSpec, Inputs { llrs, message_ready }: Inputs, control: Stream<Expr>) -> Wired {
    let (plan, is_decoded, step_ready) = (plan(spec), m.forward("finish", 1), m.forward("step_ready", 1));
    let core_is_busy = m.forward("core_is_busy", 1);
    let inputs = intake::Inputs { control, llrs, core_is_free: !&core_is_busy };
    let prepared = intake::intake(m, Sizes::of(spec), &plan, inputs);
    let Prepared { root, roles, hands_over, top_level, block, buffer, .. } = prepared;
    let is_busy = m.span("is_decoding", &hands_over, &is_decoded);
    m.resolve(&core_is_busy, &is_busy);

    let inputs = walker::Inputs {
        roles,
        start: hands_over.clone(),
        top_level,
        is_refused: block.is_refused.clone(),
        ready: step_ready.clone(),
    };
    let steps = walker::walker(m, &plan, inputs);
    let (block, buffer) = (m.hold("block", &hands_over, &block), m.hold("buffer", &hands_over, &buffer));
    let decoded =
        list::decoder(m, &plan, list::Inputs { root, buffer, steps, block, message_ready }, |verdict, others| {
            concat([verdict.has_failed.clone(), others.clone()])
        });
    m.resolve(&is_decoded, &decoded.is_decoded);
    m.resolve(&step_ready, &decoded.step_ready);
    let outputs = Outputs { llrs_ready: prepared.llrs_ready, message: decoded.message };
    Wired { outputs, most_frames: 0, control_ready: prepared.control_ready }
}
