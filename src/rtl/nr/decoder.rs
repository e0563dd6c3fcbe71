//! The 5G decoder: an intake that prepares one segment after another, before the list decoder.

use super::format::{self, Format};
use super::{FEWEST_LAYERS, NrSpec, Sizes, Status, control_layout, mask, order, recovery, status_layout, walker};
use crate::circuit::{Expr, Module, Netlist, Stream, bits_for, concat, constant, flag, mux, select, signals, zeros};
use crate::code::crc::Crc;
use crate::code::nr::format::Link;
use crate::model::list::allowed_regret;
use crate::rtl::blocks::unpacker::{self, unpacker};
use crate::rtl::blueprint::at_most;
use crate::rtl::list::back_end::Block;
use crate::rtl::list::plan::{MOST_PATHS, Plan};
use crate::rtl::list::{self, RootWord, root_word};
use crate::rtl::ports::{self, Inputs, Outputs, Shape, Wired};

/// From the last position that is asked for until its word and its byte of the mask are stored.
pub(super) const COPY_TAIL: usize = recovery::LATENCY + 1;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    /// The format is worked out.
    Deriving,
    /// A segment's LLRs are summed, while its mask is built.
    Loading,
    /// What is left of the frame is dropped.
    Draining,
    /// Sums and mask move into the core's buffers.
    Copying,
    /// The segment waits for the core.
    Offering,
}

signals! {
    struct IntakeInputs {
        control: Stream<Expr>,
        llrs: Stream<ports::LlrBeat>,
        core_is_free: Expr,
    }

    struct Prepared {
        control_ready: Expr,
        llrs_ready: Expr,
        root: Stream<RootWord>,
        roles: Stream<mask::Role>,
        /// the core takes the segment
        hands_over: Expr,
        /// with hands_over: the buffer that has it
        buffer: Expr,
        top_level: Expr,
        block: Block,
    }
}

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
    let prepared = intake(m, Sizes::of(spec), &plan, IntakeInputs { control, llrs, core_is_free: core_is_busy.not() });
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

fn intake(parent: &mut Module, sizes: Sizes, plan: &Plan, inputs: IntakeInputs) -> Prepared {
    use State::{Copying, Deriving, Draining, Idle, Loading, Offering};
    let about = "Takes a control word and then its LLRs, and prepares each segment for the core, in the buffer that the\n\
                 core is not using.";
    let (mut m, IntakeInputs { control, llrs, core_is_free }) = parent.block("intake", about, inputs);
    let mut state = m.state_machine("state", [Idle, Deriving, Loading, Draining, Copying, Offering]);
    let control_ready = m.register("is_ready", 1);
    let accepts = m.wire("accepts", &control.is_taken(&control_ready));
    let word = control_layout().unpack(&m.hold("word", &accepts, &control.item));
    let (format, is_derived) =
        (format::format(&mut m, sizes, word.clone()), m.strobe("is_derived", format::LATENCY + 1, &accepts));

    let hands_over = m.wire("is_taken", &state.is(Offering).and(&core_is_free));
    let (is_second, buffer) = (m.register("is_second", 1), m.counter("write_buffer", 2));
    let has_sequel = m.delay("has_sequel", &format.has_two_segments.unless(&is_second));
    m.next_or_reset(&is_second, &mux(&hands_over, &has_sequel, &is_second));
    buffer.step(&mut m, &hands_over);
    let loads = m.wire("loads", &is_derived.unless(&format.is_refused).or(&hands_over.and(&has_sequel)));

    let (takes, copies) = (m.forward("takes", 1), m.forward("copies", 1));
    let count = word.e.slice(0, sizes.e_bits).unless(&format.is_refused);
    let bytes =
        unpacker(&mut m, 8, unpacker::Inputs { beats: llrs, start: is_derived.clone(), count, takes: takes.clone() });
    let sums = m.forward("sums", 1);
    let inputs = order::Inputs {
        start: loads.clone(),
        is_uplink: format.is_uplink.clone(),
        matching: format.matching.clone(),
        takes: sums.clone(),
    };
    let order = order::order(&mut m, inputs);
    m.resolve(&sums, &bytes.items.valid.and(&order.is_running));
    m.resolve(&takes, &bytes.items.valid.and(&order.is_running.or(&state.is(Draining).unless(&has_sequel))));

    let copying = m.sweep("copying", &copies, &format.matching.last_position);
    let positions = Stream { valid: copying.is_active.clone(), item: copying.index.clone() };
    let mask =
        mask::mask(&mut m, sizes, mask::Inputs { start: loads, format: format.clone(), position: copying.index });
    let inputs = recovery::Inputs {
        matching: format.matching.clone(),
        bytes: Stream { valid: sums, item: bytes.items.item },
        place: order.place,
        positions: positions.clone(),
    };
    let recovered = recovery::recovery(&mut m, sizes, inputs);
    let at = m.pipeline("copied", recovery::LATENCY, &positions);
    let is_heard = m.register("is_heard", 1);
    m.next(&is_heard, &is_heard.or(&recovered.is_heard.and(&at[recovery::LATENCY].valid)).unless(&copies));

    let is_drained = m.wire("is_drained", &has_sequel.or(&bytes.is_done));
    m.resolve(&copies, &state.is(Draining).and(&is_drained).unless(&format.is_refused));
    state.on(Idle, &accepts, Deriving);
    state.on(Deriving, &is_derived.and(&format.is_refused), Draining);
    state.on(Deriving, &is_derived, Loading);
    state.on(Loading, &order.is_idle.unless(&mask.is_busy), Draining);
    state.on(Draining, &is_drained.and(&format.is_refused), Offering);
    state.on(Draining, &is_drained, Copying);
    state.on(Copying, &m.strobe("is_copied", COPY_TAIL, &copying.ends), Offering);
    state.on(Offering, &core_is_free.and(&has_sequel), Loading);
    state.on(Offering, &core_is_free, Idle);
    let state = state.finish(&mut m);
    m.next_or_reset(&control_ready, &state.will_be(Idle).and(&recovered.is_ready));

    let status = Status {
        has_failed: zeros(0),
        misframed: bytes.misframed,
        is_refused: format.is_refused.clone(),
        reserved: zeros(0),
        tag: word.tag,
    };
    let piece = piece(&format, &at[recovery::LATENCY].item, &buffer.value, recovered.llr);
    let prepared = Prepared {
        control_ready,
        llrs_ready: bytes.ready,
        root: root_word(&mut m, plan, &Stream { valid: at[recovery::LATENCY].valid.clone(), item: piece }),
        roles: Stream { valid: at[mask::READ].valid.clone(), item: mask.role },
        top_level: format.matching.size.resize(plan.level_bits()).add(&constant(plan.level_bits(), FEWEST_LAYERS - 1)),
        block: block(sizes, &format, &is_second, has_sequel, is_heard.not(), status_layout().pack(&status).above(1)),
        buffer: buffer.value,
        hands_over,
    };
    m.finish(prepared)
}

/// One LLR of the root. Which bit of its position tells the halves apart depends on N.
fn piece(format: &Format, position: &Expr, buffer: &Expr, llr: Expr) -> RootWord {
    let within = position.slice(0, position.width() - 1).and(&format.matching.last_position.above(1));
    let is_second_half = select(&format.matching.size, position.above(FEWEST_LAYERS - 1).fields(1));
    RootWord { is_second_half, address: concat([within, buffer.clone()]), llrs: llr }
}

fn block(sizes: Sizes, format: &Format, is_second: &Expr, has_sequel: Expr, is_silent: Expr, passed_on: Expr) -> Block {
    let has_downlink = sizes.spec.decoding.links != [Link::Uci];
    Block {
        last_index: format.last_index.clone(),
        message_bits: format.message_bits.clone(),
        offset: mux(is_second, &format.message_bits, &zeros(sizes.index_bits)),
        payload_start: format.filler.resize(sizes.index_bits),
        payload_end: format.payload_end.clone(),
        may_have_padding: flag(true),
        has_sequel,
        is_interleaved: format.is_uplink.not().and(&flag(has_downlink)),
        is_addressed: format.is_dci.clone(),
        crc: format.crc.clone(),
        is_silent,
        is_refused: format.is_refused.clone(),
        passed_on,
    }
}
