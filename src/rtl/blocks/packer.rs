//! From single bits to beats.

use crate::circuit::{Expr, Module, Stream, bits_for, concat, mux, signals};

signals! {
    pub struct Beat {
        bits: Expr,
        last: Expr,
    }
}

/// Gathers single bits into beats. Each beat follows its last bit by a cycle. A frame's last beat is padded with zeros.
pub fn packed(m: &mut Module, bits_per_beat: usize, bits: &Stream<Beat>) -> Stream<Beat> {
    let lane = m.register("lane", bits_for(bits_per_beat));
    let beat = m.register("beat", bits_per_beat);
    let is_whole = m.wire("is_whole", &(&bits.item.last | lane.is(bits_per_beat - 1)));
    m.next_or_reset(&lane, &mux(&bits.valid, &lane.increment().unless(&is_whole), &lane));
    let bit = m.wire("next_bit", &bits.item.bits);
    let is_first = m.wire("is_first_lane", &lane.is(0));
    let next = (0..bits_per_beat).map(|place| mux(&lane.is(place), &bit, &(beat.bit(place) & !&is_first)));
    m.update(&beat, &bits.valid, &concat(next));
    let valid = m.strobe("has_beat", 1, &(&bits.valid & &is_whole));
    Stream { valid, item: Beat { bits: beat, last: m.delay("is_last_beat", &bits.item.last) } }
}
