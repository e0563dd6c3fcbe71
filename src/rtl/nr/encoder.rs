//! The 5G encoder. It stores the payload, and then takes each segment through five passes, a bit in each cycle:
//!
//! ```text
//! payload -> add the CRC -> interleave -> place -> transform -> send
//! ```

mod output;
mod passes;

use output::{closed, packed};
use passes::{Pass, Passes, READ, ram};

use super::request::Request;
use super::{NrSpec, Ports, Sizes, mask};
use crate::circuit::{Expr, Module, Netlist, Stream, flag};
use crate::code::nr::format::{Format, Link};
use crate::rtl::blocks::interleaver;
use crate::rtl::shell::beats::MessageBeat;
use crate::rtl::shell::dma::FrameSize;
use crate::rtl::shell::ports::{Inputs, Outputs, PortShape};
use crate::rtl::shell::status::tagged::TaggedStatus;
use crate::rtl::shell::unpacker::{self, unpacker};
use crate::rtl::shell::{Shell, Wired};

/// The encoder takes one frame at a time.
pub(super) const MOST_FRAMES: usize = 1;

/// An upper bound on the cycles from a stored payload to a segment's first bit at the packer. It leaves out those that
/// the uplink's channel interleaver takes.
pub(super) fn preparing_cycles(format: &Format) -> usize {
    /// The cycles that the pipelines of all passes together take to empty.
    const TAILS: usize = 40;
    let code = &format.code;
    let interleaving = if format.link == Link::Uci { 0 } else { interleaver::CYCLES };
    (code.information().len() + interleaving + 2 * (READ + 2)).max(mask::cycles(code)) + 2 * code.n() + TAILS
}

pub fn netlist(spec: &NrSpec) -> Netlist {
    let control = Ports::NARROW.control();
    let shape = PortShape { data_bits: spec.bits_per_beat, tid_bits: 0, control_bits: control.width(), dma: spec.dma };
    let frame_size = |word: &Expr| {
        let word = control.unpack(word);
        FrameSize { bits_in: word.a, bits_out: word.e }
    };
    Shell::without_front(shape, frame_size)
        .around(|m, inputs, side_inputs| encoder(m, Sizes::of(spec), inputs, side_inputs.control))
}

fn encoder(m: &mut Module, sizes: Sizes, Inputs { llrs, message_ready }: Inputs, control: Stream<Expr>) -> Wired {
    let has_left = m.forward("has_left", 1);
    let control_ready = m.register("is_idle", 1);
    let request = Request::new(m, sizes, Ports::NARROW, &control, &control_ready);
    let Request { accepts, word, format, is_derived } = &request;
    let is_awake = m.strobe("is_awake", 1, &flag(true));
    m.next_or_reset(&control_ready, &(!&is_awake | &has_left | (&control_ready & !accepts)));
    let passes = Passes { sizes, format: format.clone(), bit: m.forward("read_bit", 1) };

    let takes = m.forward("takes", 1);
    let count = word.a.slice(0, sizes.index_bits).unless(&format.is_refused);
    let inputs =
        unpacker::Inputs { beats: llrs, start: is_derived.clone(), count, takes: takes.clone(), drains: flag(false) };
    let input = unpacker(m, 1, inputs);
    m.resolve(&takes, &input.items.valid);
    let stored = passes.store(m, is_derived, &input);

    let is_second = m.register("is_second", 1);
    let goes_on = m.forward("goes_on", 1);
    m.next(&is_second, &((&is_second | &goes_on) & !is_derived));
    let begins = m.strobe("begins", 1, &((&stored.is_done & !&format.is_refused) | &goes_on));
    let finds_the_mask = is_derived & !&format.is_refused;
    let encoding = encoding_passes(m, &passes, &finds_the_mask, &begins, &is_second);
    let [.., transformed] = &encoding;
    let has_room = m.forward("has_room", 1);
    let sent = passes.send(m, &transformed.is_done, &has_room);
    m.resolve(&goes_on, &(&sent.is_done & &format.has_two_segments & !&is_second));

    let ends = (&stored.is_done & &format.is_refused) | (&sent.is_done & !&goes_on);
    let has_a_bit_over = &format.is_refused | (&format.has_two_segments & word.e.bit(0));
    let bits = Stream { valid: sent.writes.valid.clone(), item: sent.writes.item.bit.clone() };
    let bits = closed(m, &bits, &ends, &has_a_bit_over);
    let (beats, room) = packed(m, sizes.spec.bits_per_beat, &bits, &message_ready);
    m.resolve(&has_room, &room);
    m.resolve(&has_left, &(beats.is_taken(&message_ready) & &beats.item.last));

    let status = TaggedStatus::narrow(flag(false), input.misframed, format.is_refused.clone(), word.tag.clone());
    let status = m.hold_or_reset("status", &stored.is_done, &Ports::NARROW.status().pack(&status));
    let idle = Stream { valid: flag(false), ..sent.writes.clone() };
    let all_passes: Vec<_> = [stored].into_iter().chain(encoding).chain([Pass { writes: idle, ..sent }]).collect();
    let bit = ram(m, &all_passes);
    m.resolve(&passes.bit, &bit);
    let message = Stream { valid: beats.valid, item: MessageBeat { status, ..beats.item } };
    Wired { outputs: Outputs { llrs_ready: input.ready, message }, most_frames: MOST_FRAMES, control_ready }
}

/// The passes that turn a stored segment into its codeword once it `begins`. The frozen set is found beside the first
/// two, and serves both segments of a frame.
fn encoding_passes(
    m: &mut Module,
    passes: &Passes,
    finds_the_mask: &Expr,
    begins: &Expr,
    is_second: &Expr,
) -> [Pass; 4] {
    let position = m.forward("position", passes.sizes.layers);
    let inputs =
        mask::Inputs { start: finds_the_mask.clone(), format: passes.format.clone(), position: position.clone() };
    let mask = mask::mask(m, passes.sizes, inputs);
    let checked = passes.add_the_crc(m, begins, is_second);
    let interleaved = passes.interleave(m, &checked.is_done);
    let waits = m.span("waits_for_the_mask", &interleaved.is_done, &!&mask.is_busy);
    let placed = passes.place(m, &(&waits & !&mask.is_busy), &position, &mask.role);
    let transformed = passes.transform(m, &placed.is_done);
    [checked, interleaved, placed, transformed]
}
