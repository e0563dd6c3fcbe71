//! A link's decoder: its soft buffers before the list decoder, whose programs are a ROM.

use itertools::Itertools;

use super::control::{Control, control_word};
use super::modes::ModeTable;
use super::order;
use super::processes::{self, Change, DERIVING, Frame, GAIN_LATENCY};
use super::soft_buffer::{self, Addend, CHANGED, UNTIL_THE_GAIN};
use super::spec::LinkSpec;
use crate::circuit::{Expr, Module, Netlist, Stream, bits_for, flag, mux, zeros};
use crate::code::Code;
use crate::rtl::blocks::{flipped, saturated};
use crate::rtl::cores::list::programs::Programs;
use crate::rtl::cores::list::wires::{Coding, Entries, FrameDescriptor, Payload, Sideband, Step};
use crate::rtl::cores::list::{self, Codes, FrameResult, rom};
use crate::rtl::shell::beats::LlrBeat;
use crate::rtl::shell::control::held_word;
use crate::rtl::shell::dma::FrameSize;
use crate::rtl::shell::intake::sequencer::{self, Progress};
use crate::rtl::shell::ports::{Inputs, Outputs, PortShape};
use crate::rtl::shell::status::tagged::{EarlyStatus, TaggedStatus};
use crate::rtl::shell::unpacker::{self, unpacker};
use crate::rtl::shell::{Shell, Wired};
use crate::rtl::spec::Hardware;

/// The cycles from the end of a frame's LLRs until its sums may be copied. Some pass while the copying begins.
pub(super) const SETTLING: usize = order::LATENCY + CHANGED + GAIN_LATENCY - UNTIL_THE_GAIN - 3;

impl LinkSpec {
    /// The programs of all lists, in the order of `LinkDecoding::lists`.
    pub fn programs(&self) -> Programs {
        Programs::new(&self.decoding.lists().collect_vec(), self.hardware)
    }

    /// The index of a mode's first list in `LinkDecoding::lists`.
    pub(super) fn first_list_of(&self, mode: usize) -> usize {
        self.modes()[..mode].iter().map(|mode| mode.lists().count()).sum()
    }
}

pub fn netlist(spec: &LinkSpec) -> Netlist {
    let Hardware { llrs_per_beat, dma, .. } = spec.hardware;
    let shape = PortShape { data_bits: 8 * llrs_per_beat, tid_bits: 0, control_bits: control_word().width(), dma };
    let frame_size = |word: &Expr| {
        let word = control_word().unpack(word);
        FrameSize::decoding(word.size(spec, Code::e), word.size(spec, Code::k))
    };
    Shell::without_front(shape, frame_size)
        .around(|m, inputs, side_inputs| decoder(m, spec, inputs, side_inputs.control))
}

fn decoder(m: &mut Module, spec: &LinkSpec, Inputs { llrs, message_ready }: Inputs, control: Stream<Expr>) -> Wired {
    let programs = spec.programs();
    let control_ready = m.forward("control_ready", 1);
    let held = held_word(m, &control, &control_ready, DERIVING);
    let word = control_word().unpack(&held.word);

    let loads = m.forward("loads", 1);
    let keeps = m.forward("keeps", 1);
    let magnitude_bits = bits_for(spec.decoding.largest_sum() + 1);
    let change = m.forwards("change", &Change { before: zeros(magnitude_bits), after: zeros(magnitude_bits) });
    let inputs =
        processes::Inputs { word: word.clone(), loads: loads.clone(), change: change.clone(), keeps: keeps.clone() };
    let processes::Outputs { frame, gain } = processes::processes(m, spec, inputs);

    let has_room = m.register("has_room", 1);
    let is_loaded = m.forward("is_loaded", 1);
    let has_ended = m.forward("has_ended", 1);
    let is_copied = m.forward("is_copied", 1);
    let progress = Progress {
        is_cleared: flag(true),
        is_loaded: is_loaded.clone(),
        has_ended: has_ended.clone(),
        is_copied: is_copied.clone(),
        has_program: flag(true),
    };
    let inputs = sequencer::Inputs {
        accepts: held.accepts,
        is_derived: held.is_derived.clone(),
        is_refused: frame.is_refused.clone(),
        has_two_segments: flag(false),
        progress,
        has_room: has_room.clone(),
    };
    let phases = sequencer::sequencer(m, inputs);
    m.resolve(&control_ready, &phases.control_ready);
    m.resolve(&loads, &phases.loads);
    m.resolve(&keeps, &(&phases.hands_over & !&frame.is_refused));

    let is_cleared = m.forward("is_cleared", 1);
    let received = receive(m, spec, llrs, &word, &frame, &held.is_derived, &is_cleared);
    m.resolve(&has_ended, &received.unpacked.is_done);
    m.resolve(&is_loaded, &received.has_settled);
    let inputs = soft_buffer::Inputs {
        mode: word.mode.clone(),
        process_number: word.process.clone(),
        frame: frame.clone(),
        loads,
        copy: received.copy,
        copies: phases.copies,
        gain,
    };
    let summed = soft_buffer::soft_buffer(m, spec, inputs);
    m.resolve(&change, &summed.change);
    m.resolve(&is_cleared, &summed.is_cleared);
    m.resolve(&is_copied, &summed.is_copied);

    let early = EarlyStatus { misframed: received.unpacked.misframed, tag: word.tag.clone(), log_noise: zeros(0) };
    let item = descriptor(m, &ModeTable::new(spec, &word.mode), &programs, &frame, summed.is_silent, early);
    let frames = Stream { valid: phases.hands_over.clone(), item };
    let inputs =
        list::Inputs { enters: phases.hands_over, root: summed.words, frames, is_overdue: zeros(1), message_ready };
    let decoded = list::decoder(m, &programs.plan, &LinkCodes(programs.steps()), inputs);
    m.next_or_reset(&has_room, &decoded.will_have_room);
    let outputs = Outputs { llrs_ready: received.unpacked.ready, message: decoded.message };
    Wired { outputs, most_frames: programs.plan.most_frames(), control_ready: phases.control_ready }
}

struct Received {
    unpacked: unpacker::Outputs,
    copy: Stream<Addend>,
    /// The frame's last LLR is far enough on its way for the sums to be copied.
    has_settled: Expr,
}

/// Takes a frame's LLRs one by one, once its sums are cleared, and gives each its position. A refused frame's LLRs
/// are dropped.
fn receive(
    m: &mut Module,
    spec: &LinkSpec,
    beats: Stream<LlrBeat>,
    word: &Control,
    frame: &Frame,
    start: &Expr,
    is_cleared: &Expr,
) -> Received {
    let takes = m.forward("takes", 1);
    let drains = m.forward("drains", 1);
    let e = ModeTable::new(spec, &word.mode).field(m, "e", spec.e_bits(), |mode| mode.code().e());
    let count = m.delay("llrs_of_the_frame", &e.unless(&frame.is_refused));
    let inputs = unpacker::Inputs { beats, start: start.clone(), count, takes: takes.clone(), drains: drains.clone() };
    let unpacked = unpacker(m, 8, inputs);
    let inputs = order::Inputs {
        mode: word.mode.clone(),
        transmission: word.transmission.clone(),
        start: start.clone(),
        takes: takes.clone(),
    };
    let order = order::order(m, spec, soft_buffer::DISTANCE, inputs);

    let is_adding = m.span("is_adding", is_cleared, &unpacked.is_done);
    m.resolve(&takes, &(&unpacked.items.valid & &is_adding & &order.is_ready));
    m.resolve(&drains, &(&is_adding & &order.will_be_ready));
    let byte = m.pipeline("byte", order::LATENCY - 1, &Stream { valid: takes, item: unpacked.items.item.clone() });
    let Stream { valid, item: byte } = &byte[order::LATENCY - 1];
    let llr = saturated(byte, spec.decoding.widths().input().channel);
    let llr = m.pass_on("llr", &Stream { valid: valid.clone(), item: llr });
    Received {
        copy: Stream {
            valid: llr.valid,
            item: Addend { position: order.position, llr: flipped(&llr.item, &order.is_flipped) },
        },
        has_settled: m.strobe("has_settled", SETTLING, &(&is_adding & &unpacked.is_done)),
        unpacked,
    }
}

/// A frame as the list decoder takes it. One that is refused has a message of one bit.
fn descriptor(
    m: &mut Module,
    modes: &ModeTable,
    programs: &Programs,
    frame: &Frame,
    is_silent: Expr,
    early: EarlyStatus,
) -> FrameDescriptor {
    let plan = &programs.plan;
    let mut field = |name: &str, width: usize, value: &dyn Fn(&Code) -> usize| {
        modes.field(m, name, width, |mode| value(mode.code()))
    };
    let last = field("last_message_bit", plan.index_bits, &|code| code.k() - 1);
    let payload = Payload { first: zeros(plan.index_bits), last };
    let has_crc = field("has_crc", 1, &|code| (code.crc().bits() > 0).into());
    let coding = Coding {
        last_index: field("last_index", plan.index_bits, &|code| code.information().len() - 1),
        message_bits: field("message_bits", plan.index_bits, &Code::k),
        // No bit is padding, and constant ends spare the test for it.
        payload: Payload { first: zeros(plan.index_bits), last: !zeros(plan.index_bits) },
        crc: field("crc", bits_for(plan.crcs.len()), &|code| plan.number_of_crc(code.crc())),
        is_interleaved: flag(false),
        is_addressed: flag(false),
        addresses: vec![zeros(0)],
        systematic: plan.systematic(field),
        has_sc_pass: flag(plan.rule.has_sc_pass()),
    };
    let sideband = Sideband {
        payload: Payload { last: payload.last.unless(&frame.is_refused), ..payload },
        has_next_segment: flag(false),
        is_silent: is_silent & has_crc,
        is_refused: frame.is_refused.clone(),
        passed_on: early.pack(),
    };
    let entry = |stage: usize| {
        let [alone, doubled] = [0, 1].map(|list| {
            modes.by_number(m, &format!("entry_{stage}_{list}"), plan.address_bits, |mode| {
                let last_list = modes.spec.modes()[mode].lists().count() - 1;
                programs.entry(modes.spec.first_list_of(mode) + list.min(last_list), stage)
            })
        });
        mux(&frame.is_doubled, &doubled, &alone)
    };
    FrameDescriptor { entries: Entries::from_the_first((0..plan.stages.len()).map(entry).collect()), coding, sideband }
}

/// The steps of all programs.
struct LinkCodes(Vec<Step>);

impl Codes for LinkCodes {
    fn step(&self, m: &mut Module, address: &Expr) -> Step {
        rom::step_at(m, &self.0, address)
    }

    fn status(&self, _: &mut Module, FrameResult { verdict, sideband }: &FrameResult) -> Expr {
        let EarlyStatus { misframed, tag, .. } = EarlyStatus::unpack(&sideband.passed_on);
        let status = TaggedStatus::narrow(verdict.has_failed.clone(), misframed, sideband.is_refused.clone(), tag);
        TaggedStatus::layout(None).pack(&status)
    }
}
