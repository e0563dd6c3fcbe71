//! What a block needs behind a DMA engine, which moves whole bytes, ends a transfer only once, and drops `tuser`.
//!
//! ```text
//! s_axis -> [count: makes tlast] -> block -> [status beats] -> [tkeep] -> m_axis
//! ```

use super::beats::MessageBeat;
use super::status::tagged::TaggedStatus;
use crate::circuit::{Expr, Module, Stream, bits_for, choose, concat, constant, flag, mux, select, zeros};

/// What ends a frame on the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Framing {
    /// `s_axis_tlast`.
    #[default]
    Tlast,
    /// The count of its beats, whatever `tlast` does.
    Count,
}

/// The options that fit a block to a DMA engine. By default all are off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dma {
    pub framing: Framing,
    /// `m_axis_tkeep` marks the bytes of the last beat that belong to the frame.
    pub has_tkeep: bool,
    /// The status follows the message in `m_axis_tdata`.
    pub sends_status: bool,
}

impl Dma {
    pub fn heeds_tlast(self) -> bool {
        self.framing == Framing::Tlast
    }

    /// The number of status beats that follow each message, on a port that is `beat_bits` wide.
    pub fn status_beats(self, status_bits: usize, beat_bits: usize) -> usize {
        if self.sends_status { status_bits.div_ceil(beat_bits) } else { 0 }
    }
}

/// The number of bytes that `tkeep` marks in a frame's last beat, where its `bits` are sent in beats of `beat_bits`.
/// For a frame of 0 bits, that is the whole beat.
pub fn kept_bytes(bits: usize, beat_bits: usize) -> usize {
    ((bits + beat_bits - 1) % beat_bits + 1).div_ceil(8)
}

/// A frame's bits on either port, without padding. They are constants, or follow from its control word.
#[derive(Clone)]
pub struct FrameSize {
    pub bits_in: Expr,
    pub bits_out: Expr,
}

impl FrameSize {
    pub fn fixed(bits_in: usize, bits_out: usize) -> Self {
        Self { bits_in: constant(bits_for(bits_in + 1), bits_in), bits_out: constant(bits_for(bits_out + 1), bits_out) }
    }

    /// The size of a decoder's frame. A decoder takes a byte for each of the `llrs`.
    pub fn decoding(llrs: Expr, bits_out: Expr) -> Self {
        Self { bits_in: concat([zeros(3), llrs]), bits_out }
    }
}

/// Whether the beat on offer is the last of a frame of `frame_bits`. It is a register, so it is right only from the
/// second cycle after a reset, and lags a change of `frame_bits` by a cycle.
pub fn counted_last(m: &mut Module, frame_bits: &Expr, beat_bits: usize, takes_a_beat: &Expr) -> Expr {
    let width = frame_bits.width().max(bits_for(beat_bits + 1)) + 1;
    let beat = constant(width, beat_bits);
    // The frame's bits so far, including the beat on offer.
    let offered = m.register("bits_offered", width);
    let is_last = m.register("is_last_by_count", 1);
    let after_this_beat = mux(&is_last, &beat, &(&offered + beat.clone()));
    let will_be_offered = m.wire("bits_offered_next", &mux(takes_a_beat, &after_this_beat, &offered));
    m.next_or_reset_to(&offered, &will_be_offered, beat_bits);
    m.next_or_reset(&is_last, &!will_be_offered.less(&frame_bits.resize(width)));
    is_last
}

/// The status that is sent behind a message. The block waits meanwhile.
pub struct StatusSender {
    is_sending: Expr,
}

impl StatusSender {
    pub fn new(m: &mut Module) -> Self {
        Self { is_sending: m.register("is_sending_status", 1) }
    }

    /// The ready that the block sees.
    pub fn message_ready(&self, sink_ready: &Expr) -> Expr {
        sink_ready & !&self.is_sending
    }

    /// The block's `message`, and behind each frame its status, lowest bits first. `tlast` moves to the status.
    pub fn append(self, m: &mut Module, message: &Stream<MessageBeat>, sink_ready: &Expr) -> Stream<MessageBeat> {
        let MessageBeat { bits, last, status } = &message.item;
        let beats = status.width().div_ceil(bits.width());
        let message_ends = m.wire("message_ends", &(message.is_taken(&self.message_ready(sink_ready)) & last));
        let held = m.hold_or_reset("held_status", &message_ends, status);
        let beat = m.counter("status_beat", beats);
        let is_taken = m.wire("status_is_taken", &(&self.is_sending & sink_ready));
        beat.step(m, &is_taken);
        m.set_or_clear(&self.is_sending, &message_ends, &(&is_taken & &beat.is_last));

        let padded = m.wire("padded_status", &held.resize(beats * bits.width()));
        let piece = m.wire("status_piece", &select(&beat.value, padded.fields(bits.width())));
        let status_beat = MessageBeat { bits: piece, last: beat.is_last, status: held };
        let message_beat = MessageBeat { last: flag(false), ..message.item.clone() };
        let item = m.wire("sent", &choose(&self.is_sending, &status_beat, &message_beat));
        Stream { valid: &self.is_sending | &message.valid, item }
    }
}

/// `m_axis_tkeep` for the `beat` that is on the port, or a signal of no width if the design has none.
///
/// `sizes` gives the bits of each frame's message as its control word is taken. Without a control stream its `valid`
/// has no width, and its item is a constant.
pub fn tkeep(
    m: &mut Module,
    dma: Dma,
    beat: &MessageBeat,
    sizes: &Stream<Expr>,
    leaves: &Expr,
    most_frames: usize,
) -> Expr {
    if !dma.has_tkeep {
        return zeros(0);
    }
    let beat_bits = beat.bits.width();
    let has_control_stream = sizes.valid.width() > 0;
    let fixed_last_byte = |bits: usize| constant(bits_for(beat_bits / 8), kept_bytes(bits, beat_bits) - 1);
    let last_byte = if dma.sends_status {
        fixed_last_byte(beat.status.width())
    } else if has_control_stream {
        let entering = Stream { valid: sizes.valid.clone(), item: last_byte_of(m, &sizes.item, beat_bits) };
        queued_last_byte(m, &entering, leaves, &beat.status, most_frames)
    } else {
        fixed_last_byte(sizes.item.value())
    };
    byte_mask(beat, &last_byte)
}

/// The index of a frame's last byte within its beat, for a frame of `bits`. `beat_bits` must be a power of two.
fn last_byte_of(m: &mut Module, bits: &Expr, beat_bits: usize) -> Expr {
    let bits = m.wire("message_bits", bits);
    m.wire("last_bit", &bits.resize(bits_for(beat_bits)).decrement()).above(3)
}

/// The last byte of the frame that is leaving, where each frame brings its own with its control word.
///
/// The one beat of a refused frame is kept whole, since its word may name no size.
fn queued_last_byte(m: &mut Module, entering: &Stream<Expr>, leaves: &Expr, status: &Expr, most_frames: usize) -> Expr {
    if entering.item.width() == 0 {
        return zeros(0);
    }
    let oldest = m.small_fifo("last_bytes", bits_for(most_frames + 1), entering, leaves);
    let is_refused = TaggedStatus::unpack_narrow(&m.wire("leaving_status", status)).is_refused;
    m.wire("leaving_last_byte", &(oldest.item.when(&oldest.valid) | is_refused.repeat(entering.item.width())))
}

/// A bit for each byte of the `beat`. All are set, except in a frame's last beat for the bytes above `last_byte`.
fn byte_mask(beat: &MessageBeat, last_byte: &Expr) -> Expr {
    let is_kept = |byte: usize| !(&beat.last & last_byte.less(&constant(last_byte.width(), byte)));
    concat([flag(true)].into_iter().chain((1..beat.bits.width() / 8).map(is_kept)))
}
