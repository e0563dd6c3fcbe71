//! A link's encoder. It stores the message, and then takes it through some passes, a bit in each cycle:
//!
//! ```text
//! message -> add the CRC -> place -> [solve] -> [collect the copies] -> transform -> send
//! ```
//!
//! A systematic code is solved for its u by one more transform. The new half of a doubled code is the transform of u
//! plus the copies. The encoder keeps nothing from one frame to the next, so a retransmission brings its message again.

mod crc;
mod passes;

use passes::Pass;

use super::control::{Control, control_word};
use super::modes::ModeTable;
use super::order;
use super::spec::LinkSpec;
use crate::circuit::{Expr, Module, Netlist, Stream, Transitions, bits_for, flag, mux};
use crate::code::Code;
use crate::rtl::blocks::packer::{Beat, packed};
use crate::rtl::encoder::is_systematic_by_two_transforms;
use crate::rtl::shell::beats::MessageBeat;
use crate::rtl::shell::control::held_word;
use crate::rtl::shell::dma::FrameSize;
use crate::rtl::shell::ports::{Inputs, Outputs, PortShape};
use crate::rtl::shell::status::tagged::TaggedStatus;
use crate::rtl::shell::unpacker::{self, unpacker};
use crate::rtl::shell::{Shell, Wired};
use crate::rtl::spec::Hardware;

/// The next control word may be taken while a frame's last beats wait in the queue.
pub(super) const MOST_FRAMES: usize = 2;

/// The cycles from a control word to all that follows from it.
const DERIVING: usize = 2;

/// The cycles from a frame's end to the first bit of the next message.
pub(super) const STARTING: usize = DERIVING + 6;

/// The cycles from taking a bit to its value: its position, and the block RAM.
const FETCHING: usize = order::LATENCY + 2;

/// The cycles from taking a beat's last bit until the beat has left.
pub(super) const LEAVING: usize = FETCHING + 5;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    Deriving,
    Loading,
    Checking,
    Placing,
    Solving,
    Collecting,
    Transforming,
    /// The frame before has yet to leave.
    Waiting,
    Sending,
}

/// The cycles from the last bit of a new message until the first bit is sent.
pub(super) fn preparing_cycles(spec: &LinkSpec, code: &Code) -> usize {
    let passes = 2 + usize::from(code.is_systematic());
    crc::cycles(code) + passes * passes::cycles(spec, code) + 4
}

/// The error says why a link has no encoder.
pub fn netlist(spec: &LinkSpec) -> Result<Netlist, String> {
    if let Some(mode) =
        spec.modes().iter().find(|mode| mode.code().is_systematic() && !is_systematic_by_two_transforms(mode.code()))
    {
        return Err(format!(
            "`hardware.encoder` needs the frozen set of the systematic mode {} to follow the polar partial order",
            mode.name
        ));
    }
    let Hardware { bits_per_beat, dma, .. } = spec.hardware;
    let shape = PortShape { data_bits: bits_per_beat, tid_bits: 0, control_bits: control_word().width(), dma };
    let frame_size = |word: &Expr| {
        let word = control_word().unpack(word);
        FrameSize { bits_in: word.size(spec, Code::k), bits_out: word.size(spec, Code::e) }
    };
    Ok(Shell::without_front(shape, frame_size)
        .around(|m, inputs, side_inputs| encoder(m, spec, inputs, side_inputs.control)))
}

fn encoder(m: &mut Module, spec: &LinkSpec, Inputs { llrs, message_ready }: Inputs, control: Stream<Expr>) -> Wired {
    use State::{Checking, Collecting, Idle, Placing, Sending, Solving, Transforming};
    let control_ready = m.register("control_ready", 1);
    let held = held_word(m, &control, &control_ready, DERIVING);
    let word = control_word().unpack(&held.word);
    let modes = ModeTable::new(spec, &word.mode);
    let is_refused = m.delay("is_refused", &word.is_beyond(spec));
    let is_systematic = modes.flag(m, "is_systematic", |mode| mode.code().is_systematic());
    let is_new_half = modes.flag(m, "can_double", |mode| mode.doubled.is_some()) & word.transmission.bit(0);

    let takes = m.forward("takes", 1);
    let k = modes.field(m, "k", bits_for(spec.most(Code::k) + 1), |mode| mode.code().k());
    let count = k.unless(&is_refused);
    let inputs = unpacker::Inputs {
        beats: llrs,
        start: held.is_derived.clone(),
        count,
        takes: takes.clone(),
        drains: flag(true),
    };
    let input = unpacker(m, 1, inputs);
    m.resolve(&takes, &input.items.valid);

    let is_checked = m.forward("is_checked", 1);
    let has_passed = m.forward("has_passed", 1);
    let is_sent = m.forward("is_sent", 1);
    let is_open = m.register("is_open", 1);
    let conditions = Conditions {
        accepts: &held.accepts,
        is_derived: &held.is_derived,
        is_loaded: &input.is_done,
        is_checked: &is_checked,
        has_passed: &has_passed,
        is_sent: &is_sent,
        is_open: &is_open,
        is_refused: &is_refused,
        is_systematic: &is_systematic,
        is_new_half: &is_new_half,
    };
    let state = state_machine(m, conditions);
    m.next_or_reset(&control_ready, &state.will_be(Idle));

    let index = m.forward("index", crc::index_bits(spec));
    let inputs = crc::Inputs {
        mode: word.mode.clone(),
        begins: held.is_derived,
        message: input.items,
        checks: m.strobe("checks", 1, &state.enters(Checking)),
        index: index.clone(),
    };
    let stored = crc::message_and_crc(m, spec, inputs);
    m.resolve(&is_checked, &stored.is_checked);

    let sends = m.strobe("sends", 1, &state.enters(Sending));
    let (taken, order) = turns(m, &modes, &word, &sends, &is_refused);
    let passes = [Placing, Solving, Collecting, Transforming];
    let starts =
        passes.iter().map(|&pass| state.enters(pass)).reduce(|any, next| any | next).expect("there are passes");
    let [places, solves, collects, transforms] = passes.map(|pass| state.is(pass));
    let inputs = passes::Inputs {
        mode: word.mode.clone(),
        pass: Pass { places, solves, collects, transforms },
        start: m.strobe("starts_a_pass", 1, &starts),
        is_new_half,
        asked_bit: stored.asked_bit,
        position: order.position,
    };
    let encoded = passes::passes(m, spec, inputs);
    m.resolve(&index, &encoded.index);
    m.resolve(&has_passed, &encoded.is_done);

    let bits = sent_bits(m, &taken, &encoded.codeword_bit, &order.is_flipped, &is_refused);
    m.resolve(&is_sent, &(&bits.valid & &bits.item.last));
    let status = TaggedStatus::narrow(flag(false), input.misframed, is_refused, word.tag);
    let status = m.hold_or_reset("status", &sends, &TaggedStatus::layout(None).pack(&status));
    let message = queued(m, spec, &bits, status, &message_ready);
    m.set_or_clear(&is_open, &sends, &(message.is_taken(&message_ready) & &message.item.last));
    Wired { outputs: Outputs { llrs_ready: input.ready, message }, most_frames: MOST_FRAMES, control_ready }
}

/// What moves the encoder from one `State` to the next.
#[derive(Clone, Copy)]
struct Conditions<'a> {
    /// A control word is taken.
    accepts: &'a Expr,
    is_derived: &'a Expr,
    /// The whole message has come in.
    is_loaded: &'a Expr,
    /// The CRC has been appended.
    is_checked: &'a Expr,
    /// A pass ends.
    has_passed: &'a Expr,
    /// The frame's last bit goes to the output FIFO.
    is_sent: &'a Expr,
    /// The frame before has yet to leave the port.
    is_open: &'a Expr,
    is_refused: &'a Expr,
    is_systematic: &'a Expr,
    /// The transmission is the new half of a doubled code.
    is_new_half: &'a Expr,
}

/// Takes a frame through the passes that its code needs. A refused frame skips them all.
fn state_machine(m: &mut Module, when: Conditions) -> Transitions<State> {
    use State::{Checking, Collecting, Deriving, Idle, Loading, Placing, Sending, Solving, Transforming, Waiting};
    let states = [Idle, Deriving, Loading, Checking, Placing, Solving, Collecting, Transforming, Waiting, Sending];
    let mut state = m.state_machine("state", states);
    state.on(Idle, when.accepts, Deriving);
    state.on(Deriving, when.is_derived, Loading);
    state.on(Loading, &(when.is_loaded & when.is_refused), Waiting);
    state.on(Loading, when.is_loaded, Checking);
    state.on(Checking, when.is_checked, Placing);
    state.on(Placing, &(when.has_passed & when.is_systematic), Solving);
    for from in [Placing, Solving] {
        state.on(from, &(when.has_passed & when.is_new_half), Collecting);
        state.on(from, when.has_passed, Transforming);
    }
    state.on(Collecting, when.has_passed, Transforming);
    state.on(Transforming, when.has_passed, Waiting);
    state.on(Waiting, &!when.is_open, Sending);
    state.on(Sending, when.is_sent, Idle);
    state.finish(m)
}

/// Takes the bits of a transmission in turn, each with whether it is the last. A frame that is refused has one.
fn turns(
    m: &mut Module,
    modes: &ModeTable,
    word: &Control,
    start: &Expr,
    is_refused: &Expr,
) -> (Stream<Expr>, order::Outputs) {
    let takes = m.forward("takes_a_bit", 1);
    let inputs = order::Inputs {
        mode: word.mode.clone(),
        transmission: word.transmission.clone(),
        start: start.clone(),
        takes: takes.clone(),
    };
    let order = order::order(m, modes.spec, 1, inputs);
    let last = modes.field(m, "last_sent", modes.spec.e_bits(), |mode| mode.code().e() - 1);
    let left = m.register("bits_left", last.width());
    let is_last = m.wire("is_last_bit", &left.is(0));
    m.update(&left, &(start | &takes), &mux(start, &last.unless(is_refused), &left.decrement()));
    let is_taking = m.span("is_taking", start, &(&takes & &is_last));
    m.resolve(&takes, &(is_taking & &order.is_ready));
    (Stream { valid: takes, item: is_last }, order)
}

/// The value of each bit that is `taken`, with the code's flips. The one bit of a refused frame is 0.
fn sent_bits(
    m: &mut Module,
    taken: &Stream<Expr>,
    codeword_bit: &Expr,
    is_flipped: &Expr,
    is_refused: &Expr,
) -> Stream<Beat> {
    let Stream { valid, item: last } = m.pipeline("taken", FETCHING, taken).remove(FETCHING);
    let is_flipped = m.delay_by("flip", FETCHING - order::LATENCY, is_flipped);
    let bit = (codeword_bit ^ is_flipped).unless(is_refused);
    m.pass_on("bit", &Stream { valid, item: Beat { bits: bit, last } })
}

/// The beats of a whole transmission fit a FIFO, so nothing before it ever stalls.
fn queued(m: &mut Module, spec: &LinkSpec, bits: &Stream<Beat>, status: Expr, ready: &Expr) -> Stream<MessageBeat> {
    let per_beat = spec.hardware.bits_per_beat;
    let beats = packed(m, per_beat, bits);
    let Stream { valid, item } = m.fifo("beats", bits_for(spec.most(Code::e).div_ceil(per_beat)), &beats, ready);
    let last = m.wire("last", &item.last.when(&valid));
    Stream { item: MessageBeat { bits: item.bits.when(&valid), last, status }, valid }
}
