//! Restores the order of the frames, and gathers each one's payload into beats, a bit in each cycle.
//!
//! Frames take the cores and their buffers in turn, so the sender only has to go round the same way, and to wait for each
//! buffer's verdict. The beats of a first segment wait until the second has been judged too.

use super::plan::Plan;
use super::results::{self, Answer, Request};
use super::wires::{Parcel, Verdict};
use crate::circuit::{Expr, Module, Stream, bits_for, choose, concat, mux, signals};
use crate::rtl::shell::ports::MessageBeat;

/// The cycles that a frame's status may take.
pub const STATUS: usize = 4;

/// From a parcel's beginning to the cycle in which its beats may leave: a register before the status, and one behind it.
pub const OPENING: usize = STATUS + 2;

/// From a parcel's beginning to its buffer's being free, less a cycle for each bit.
pub const PACKING: usize = results::LATENCY;

/// From a beat's last bit to the port: its register, and the FIFO.
pub const LEAVING: usize = 3;

signals! {
    pub struct Inputs {
        parcels: Stream<Parcel>,
        /// of each core
        results: Vec<Answer>,
        ready: Expr,
    }

    pub struct Outputs {
        request: Request,
        /// the oldest parcel is done with
        leaves: Expr,
        message: Stream<MessageBeat>,
    }

    /// All that is known of a frame. Of two segments, it is the second.
    pub struct Report {
        /// `has_failed` is that of the whole frame, and nothing else holds for one that is refused
        verdict: Verdict,
        parcel: Parcel,
    }

    struct Beat {
        bits: Expr,
        last: Expr,
    }
}

/// `status` makes `m_axis_tuser` of a report.
pub fn sender(
    parent: &mut Module,
    plan: &Plan,
    inputs: Inputs,
    status: impl FnOnce(&mut Module, &Report) -> Expr,
) -> Outputs {
    let about =
        "Sends the payloads in the order of their parcels. For a frame that is refused, it sends one beat of zeros.";
    let (mut m, Inputs { parcels, results, ready }) = parent.block("sender", about, inputs);
    let (core, buffer) = (m.counter("core", plan.cores), m.counter("buffer", plan.buffers()));
    let of_core = results.iter().enumerate();
    let answer = of_core.fold(results[0].clone(), |other, (own, answer)| choose(&core.value.is(own), answer, &other));
    let (leaves, is_open) = (m.forward("leaves", 1), m.register("is_open", 1));
    let Stream { valid: has_parcel, item: parcel } =
        m.small_fifo("parcels", bits_for(plan.capacity()), &parcels, &leaves);

    let is_busy = m.register("is_busy", 1);
    let is_due = m.wire("is_due", &(has_parcel & (&parcel.is_refused | &answer.is_final) & !&is_busy & !&is_open));
    m.set_or_clear(&is_busy, &is_due, &leaves);
    let (begins, index) = (m.strobe("begins", 1, &is_due), m.register("index", plan.index_bits));
    let is_last = m.wire("is_last_bit", &index.equals(&parcel.payload.last));
    let is_reading = m.span("is_reading", &begins, &is_last);
    m.next(&index, &mux(&is_reading, &index.increment(), &parcel.payload.first));
    let has_bit = m.strobe("has_bit", results::LATENCY, &is_reading);
    let is_packed = m.strobe("is_packed", results::LATENCY, &(&is_reading & &is_last));
    m.resolve(&leaves, &is_packed);
    let frees = m.wire("frees", &(&is_packed & !&parcel.is_refused));
    core.step(&mut m, &frees);
    buffer.step(&mut m, &(&frees & &core.is_last));

    let has_failed_earlier = m.register("has_failed_earlier", 1);
    let has_failed = m.wire(
        "has_failed",
        &(&answer.verdict.has_failed | &parcel.is_silent | &parcel.is_refused | &has_failed_earlier),
    );
    m.next_or_reset(&has_failed_earlier, &mux(&is_packed, &(&has_failed & &parcel.has_sequel), &has_failed_earlier));
    let report =
        m.delay("report", &Report { verdict: Verdict { has_failed, ..answer.verdict }, parcel: parcel.clone() });
    let (opens, status) = (m.strobe("opens", OPENING - 1, &(&begins & !&parcel.has_sequel)), status(&mut m, &report));
    let status = m.hold_or_reset("status", &opens, &status);

    let bits = Stream {
        valid: has_bit,
        item: Beat { bits: &answer.winners_bit & !&parcel.is_refused, last: &is_packed & !&parcel.has_sequel },
    };
    let beats = packed(&mut m, plan, &bits);
    let beats =
        m.fifo("beats", bits_for(plan.longest_payload.div_ceil(plan.bits_per_beat)), &beats, &(&ready & &is_open));
    let valid = m.wire("is_sending", &(&beats.valid & &is_open));
    let (bits, last) = (beats.item.bits.when(&valid), m.wire("last", &beats.item.last.when(&valid)));
    m.set_or_clear(&is_open, &opens, &(&ready & &last));
    let request = Request { core: core.value, buffer: buffer.value, index, frees };
    m.finish(Outputs {
        request,
        leaves: is_packed,
        message: Stream { valid, item: MessageBeat { bits, last, status } },
    })
}

/// Each beat follows its last bit by a cycle. A frame's last is padded with zeros.
fn packed(m: &mut Module, plan: &Plan, bits: &Stream<Beat>) -> Stream<Beat> {
    let (lane, beat) = (m.register("lane", bits_for(plan.bits_per_beat)), m.register("beat", plan.bits_per_beat));
    let is_whole = m.wire("is_whole", &(&bits.item.last | lane.is(plan.bits_per_beat - 1)));
    m.next_or_reset(&lane, &mux(&bits.valid, &lane.increment().unless(&is_whole), &lane));
    let (bit, is_first) = (m.wire("next_bit", &bits.item.bits), m.wire("is_first_lane", &lane.is(0)));
    let next = (0..plan.bits_per_beat).map(|own| mux(&lane.is(own), &bit, &(beat.bit(own) & !&is_first)));
    m.update(&beat, &bits.valid, &concat(next));
    let valid = m.strobe("has_beat", 1, &(&bits.valid & &is_whole));
    Stream { valid, item: Beat { bits: beat, last: m.delay("is_last_beat", &bits.item.last) } }
}
