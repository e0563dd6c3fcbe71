//! The 5G decoder: an intake that prepares one segment after another, before the list decoder.

use super::intake::{self, Prepared};
use super::{NrSpec, Sizes, Status, library, quality, schedule_compiler};
use crate::circuit::{Expr, Module, Netlist, Stream, Writing, bits_for, zeros};
use crate::code::crc::Crc;
use crate::code::nr::LONGEST;
use crate::code::nr::format::Link;
use crate::code::register::Taps;
use crate::model::list::{StopCriterion, allowed_regret};
use crate::rtl::blueprint::at_most;
use crate::rtl::cores::list::plan::{ListPlan, MOST_PATHS, Stage};
use crate::rtl::cores::list::wires::Step;
use crate::rtl::cores::list::{self, Codes, FrameResult};
use crate::rtl::shell::ports::{self, Inputs, Outputs, Shape, Wired};

/// A bound on the forks of the standard's codes of up to 2^`layers` positions.
pub(super) fn most_forks(layers: usize) -> usize {
    (1 << layers) / 5 + 16
}

pub(super) fn plan(spec: &NrSpec) -> ListPlan {
    let (sizes, decoding) = (Sizes::of(spec), &spec.decoding);
    let has_uplink = decoding.formats.links.contains(&Link::Uci);
    ListPlan {
        layers: sizes.layers,
        // A word must fit half of the longest code.
        lane_bits: bits_for(spec.lanes).min(sizes.layers - 1),
        cores: spec.cores,
        frames: spec.frames,
        rule: decoding.list,
        widths: decoding.core,
        stages: vec![Stage { size: decoding.list.size, most_forks: most_forks(sizes.layers), entry: 0 }],
        // Most candidates are noise, so SC would hardly ever spare a frame its list.
        has_sc_job: decoding.list.has_sc_pass(),
        stop_criterion: StopCriterion::Regret(allowed_regret(Crc::CRC6, decoding.core).filter(|_| has_uplink)),
        crcs: vec![Crc::CRC24C, Crc::CRC11, Crc::CRC6],
        has_parity_checks: has_uplink,
        taps: Taps::NONE,
        address_bits: library::page_bits(sizes.layers) + bits_for(library::PAGES),
        index_bits: sizes.index_bits.min(bits_for(LONGEST)),
        longest_payload: decoding.formats.most_a,
        bits_per_beat: spec.bits_per_beat,
        gives_address: spec.ports.is_wide,
        starts_in_batches: false,
    }
}

/// The error names the limit that is broken.
pub fn netlist(spec: &NrSpec) -> Result<Netlist, String> {
    at_most("`list.size`", spec.decoding.list.size, MOST_PATHS)?;
    let shape = Shape { data_bits: 8 * spec.llrs_per_beat, tid_bits: 0, control_bits: spec.ports.control().width() };
    Ok(ports::top_module(shape, |m, inputs, control| decoder(m, spec, inputs, control)))
}

fn decoder(m: &mut Module, spec: &NrSpec, Inputs { llrs, message_ready }: Inputs, control: Stream<Expr>) -> Wired {
    let (plan, has_room, leaves) = (plan(spec), m.register("has_room", 1), m.forward("leaves", 1));
    let will_be_held = m.forward("will_be_held", bits_for(plan.capacity() + 1));
    let inputs = intake::Inputs {
        control,
        llrs,
        has_room: has_room.clone(),
        will_be_held: will_be_held.clone(),
        leaves: leaves.clone(),
    };
    let Prepared { control_ready, llrs_ready, root, rows, frames } = intake::intake(m, Sizes::of(spec), &plan, inputs);
    let inputs = list::Inputs { enters: frames.valid.clone(), root, frames, is_overdue: zeros(1), message_ready };
    let decoded = list::decoder(m, &plan, &Formats { spec, plan: &plan, rows }, inputs);
    m.next_or_reset(&has_room, &decoded.will_have_room);
    m.resolve(&will_be_held, &decoded.will_be_held);
    m.resolve(&leaves, &decoded.leaves);
    Wired { outputs: Outputs { llrs_ready, message: decoded.message }, most_frames: 0, control_ready }
}

/// The codes that the library keeps.
struct Formats<'a> {
    spec: &'a NrSpec,
    plan: &'a ListPlan,
    rows: Stream<schedule_compiler::Stored>,
}

impl Codes for Formats<'_> {
    /// Each core has a copy of the programs.
    fn step(&self, m: &mut Module, address: &Expr) -> Step {
        let Stream { valid, item } = &self.rows;
        let row = m.block_ram("programs", Writing { enable: valid, address: &item.address, word: &item.row }, address);
        m.delay("step", &row.step(self.plan))
    }

    fn status(&self, m: &mut Module, FrameResult { verdict, sideband }: &FrameResult) -> Expr {
        let [misframed, tag, log_noise] =
            sideband.passed_on.split([1, 8, sideband.passed_on.width() - 9]).try_into().expect("three widths");
        let mut status = Status::narrow(verdict.has_failed.clone(), misframed, sideband.is_refused.clone(), tag);
        if self.spec.ports.is_wide {
            status.rnti = verdict.address.unless(&sideband.is_refused);
            status.quality =
                quality::quality(m, &log_noise, &verdict.cost).unless(&(&sideband.is_refused | &sideband.is_silent));
        }
        self.spec.ports.status().pack(&status)
    }
}
