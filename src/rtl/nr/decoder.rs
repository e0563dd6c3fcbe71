//! The 5G decoder: the standard's codebook and the shell's intake, before the list decoder.

use super::{NrSpec, Sizes, codebook, program_cache, schedule_compiler};
use crate::circuit::{Expr, Module, Netlist, Stream, Writing, bits_for, zeros};
use crate::code::crc::Crc;
use crate::code::nr::LONGEST;
use crate::code::nr::format::Link;
use crate::code::register::Taps;
use crate::model::list::{StopCriterion, allowed_regret};
use crate::rtl::blueprint::at_most;
use crate::rtl::cores::list::plan::{ListPlan, MOST_PATHS, SC_FIRST_FROM, Stage};
use crate::rtl::cores::list::wires::{FrameDescriptor, Payload, RootWord, Sideband, Step};
use crate::rtl::cores::list::{self, Codes, FrameResult};
use crate::rtl::shell::dma::FrameSize;
use crate::rtl::shell::intake::soft_buffer::Word;
use crate::rtl::shell::intake::{self, ToCodebook};
use crate::rtl::shell::ports::{Inputs, Outputs, PortShape};
use crate::rtl::shell::status::tagged::{EarlyStatus, TaggedStatus};
use crate::rtl::shell::{Shell, Wired};

/// A bound on the forks of the standard's codes of up to 2^`layers` positions.
pub(super) fn most_forks(layers: usize) -> usize {
    (1 << layers) / 5 + 16
}

pub(super) fn plan(spec: &NrSpec) -> ListPlan {
    let sizes = Sizes::of(spec);
    let decoding = &spec.decoding;
    let has_uplink = decoding.formats.links.contains(&Link::Uci);
    let has_downlink = decoding.formats.links != [Link::Uci];
    // Nearly every frame of the uplink is a real one, so SC goes first. Most candidates of the downlink are noise, where
    // it would hardly ever spare a frame its list.
    let is_sc_first = has_uplink && decoding.list.has_sc_pass() && spec.frames >= SC_FIRST_FROM;
    let has_sc_beside_the_downlink = has_downlink && decoding.rule(Link::Dci).has_sc_pass();
    let has_sc_beside_the_uplink = has_uplink && decoding.list.has_sc_pass() && !is_sc_first;
    let sizes_of_stages = is_sc_first.then_some(1).into_iter().chain([decoding.list.size]);
    ListPlan {
        layers: sizes.layers,
        lane_bits: sizes.lane_bits(),
        cores: spec.cores,
        frames: spec.frames,
        has_wide_slots: true,
        staggers_cores: true,
        rule: decoding.list,
        widths: decoding.core,
        stages: sizes_of_stages.map(|size| Stage { size, most_forks: most_forks(sizes.layers) }).collect(),
        has_sc_job: has_sc_beside_the_downlink || has_sc_beside_the_uplink,
        stop_criterion: StopCriterion::Regret(allowed_regret(Crc::CRC6, decoding.core).filter(|_| has_uplink)),
        crcs: if has_uplink { vec![Crc::CRC24C, Crc::CRC11, Crc::CRC6] } else { vec![Crc::CRC24C] },
        has_parity_checks: has_uplink,
        convolutions: vec![Taps::NONE],
        cells: None,
        most_copies: 0,
        systematic_masks: Vec::new(),
        address_bits: program_cache::page_bits(sizes.layers) + bits_for(program_cache::pages(spec)),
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
    let control_bits = spec.ports.control().width();
    let shape = PortShape { data_bits: 8 * spec.llrs_per_beat, tid_bits: 0, control_bits, dma: spec.dma };
    let frame_size = |word: &Expr| {
        let word = spec.ports.control().unpack(word);
        FrameSize::decoding(word.e, word.a)
    };
    Ok(Shell::without_front(shape, frame_size)
        .around(|m, inputs, side_inputs| decoder(m, spec, inputs, side_inputs.control)))
}

fn decoder(m: &mut Module, spec: &NrSpec, Inputs { llrs, message_ready }: Inputs, control: Stream<Expr>) -> Wired {
    let sizes = Sizes::of(spec);
    let plan = plan(spec);
    let has_room = m.register("has_room", 1);
    let leaves = m.forward("leaves", 1);
    let will_be_held = m.forward("will_be_held", bits_for(plan.capacity() + 1));

    let from_the_intake = ToCodebook::forward(m, sizes.intake());
    let inputs = codebook::Inputs {
        control,
        intake: from_the_intake.clone(),
        will_be_held: will_be_held.clone(),
        leaves: leaves.clone(),
    };
    let code = codebook::codebook(m, sizes, &plan, inputs);
    let inputs = intake::Inputs { llrs, codebook: code.for_the_intake.clone(), has_room: has_room.clone() };
    let prepared = intake::intake(m, sizes.intake(), inputs);
    m.resolve(&from_the_intake, &prepared.codebook);

    let frames = handed_over(&code, &prepared);
    let Stream { valid, item: Word { is_second_half, address, llrs } } = prepared.words;
    let root = Stream { valid, item: RootWord { is_second_half, address, llrs } };
    let inputs = list::Inputs { enters: frames.valid.clone(), root, frames, is_overdue: zeros(1), message_ready };
    let decoded = list::decoder(m, &plan, &Formats { spec, plan: &plan, rows: code.rows }, inputs);
    m.next_or_reset(&has_room, &decoded.will_have_room);
    m.resolve(&will_be_held, &decoded.will_be_held);
    m.resolve(&leaves, &decoded.leaves);
    let outputs = Outputs { llrs_ready: prepared.llrs_ready, message: decoded.message };
    Wired { outputs, most_frames: plan.most_frames(), control_ready: prepared.codebook.control_ready }
}

/// Each segment as the list decoder takes it. A refused frame has a payload of one bit.
fn handed_over(code: &codebook::Outputs, prepared: &intake::Outputs) -> Stream<FrameDescriptor> {
    let is_refused = code.for_the_intake.code.is_refused.clone();
    let Payload { first, last } = code.coding.payload.clone();
    let early = EarlyStatus {
        misframed: prepared.misframed.clone(),
        tag: code.tag.clone(),
        log_noise: prepared.log_noise.clone(),
    };
    let sideband = Sideband {
        payload: Payload { first, last: last.unless(&is_refused) },
        has_next_segment: prepared.has_next_segment.clone(),
        is_silent: prepared.is_silent.clone(),
        is_refused,
        passed_on: early.pack(),
    };
    let item = FrameDescriptor { entries: code.entries.clone(), coding: code.coding.clone(), sideband };
    Stream { valid: prepared.codebook.hands_over.clone(), item }
}

/// The codes that the program cache keeps.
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
        let EarlyStatus { misframed, tag, log_noise } = EarlyStatus::unpack(&sideband.passed_on);
        let mut status = TaggedStatus::narrow(verdict.has_failed.clone(), misframed, sideband.is_refused.clone(), tag);
        if self.spec.ports.is_wide {
            status = status.widened(m, &verdict.address, &log_noise, &verdict.cost, &sideband.is_silent);
        }
        self.spec.ports.status().pack(&status)
    }
}
