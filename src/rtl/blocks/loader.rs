//! The input stream: frames it, saturates its bytes, and counts the two frame buffers.
//!
//! `write` and `write_word` lead `write_data` by a cycle. `frame_ready` rises at the edge that
//! accepts a frame's last beat.

use std::rc::Rc;

use crate::rtl::builder::{Definition, Expr, Module, concat, constant, mux, zeros};

/// A two's-complement byte as a saturated sign and magnitude of `width` bits.
fn convert(m: &mut Module, lane: usize, byte: &Expr, width: usize) -> Expr {
    let low = m.wire(&format!("low_{lane}"), &byte.slice(0, width - 1));
    let (negative, high) = (byte.top(), byte.above(width - 1));
    let too_large = mux(&negative, &high.not().any().or(&low.is(0)), &high.any());
    // Negating flips the bits above the lowest 1.
    let size = concat((0..width - 1).map(|bit| low.bit(bit).xor(&negative.and(&low.slice(0, bit).any()))));
    m.wire(&format!("llr_{lane}"), &concat([mux(&too_large, &zeros(width - 1).not(), &size), negative]))
}

pub fn loader(n: usize, llrs_per_beat: usize, width: usize) -> Rc<Definition> {
    let mut m = Module::new(
        "loader",
        "Takes the input stream into one frame buffer while the other is decoded.\n\
         It pads a frame whose tlast is early, and drops beats up to a late one.",
    );
    let data = m.input("s_axis_tdata", 8 * llrs_per_beat);
    let (valid, last) = (m.input("s_axis_tvalid", 1), m.input("s_axis_tlast", 1));
    let finish = m.input("finish", 1);

    let beat_bits = (n / llrs_per_beat).ilog2() as usize;
    let position = m.register("position", beat_bits + 1);
    let read_buffer = m.register("read_buffer", 1);
    let stored = m.register("stored", 2);
    let (ready, padding, dropping) = (m.register("ready", 1), m.register("padding", 1), m.register("dropping", 1));

    let take = m.wire("take", &valid.and(&ready));
    let storing = m.wire("storing", &take.unless(&dropping).or(&padding));
    let commit = m.wire("commit", &storing.and(&position.slice(0, beat_bits).not().is(0)));
    let will_pad = m.wire("will_pad", &storing.unless(&commit).and(&padding.or(&last)));
    let will_drop = m.wire("will_drop", &mux(&dropping, &take.and(&last).not(), &commit.unless(&padding.or(&last))));
    // A thermometer: bit i says that more than i frames wait.
    let (more, fewer) = (concat([constant(1, 1), stored.bit(0)]), stored.top().resize(2));
    let will_store = m.wire("will_store", &mux(&commit.xor(&finish), &mux(&commit, &more, &fewer), &stored));

    m.next_or_reset(&position, &mux(&storing, &position.increment(), &position));
    m.next_or_reset(&read_buffer, &read_buffer.xor(&finish));
    m.next_or_reset(&stored, &will_store);
    m.next_or_reset(&padding, &will_pad);
    m.next_or_reset(&dropping, &will_drop);
    m.next_or_reset(&ready, &will_drop.or(&will_store.top().not()).unless(&will_pad));
    let flags = [0, 1].map(|buffer| {
        m.hold(&format!("misframed_{buffer}"), &commit.and(&position.top().is(buffer)), &padding.or(&last.not()))
    });
    let llrs = concat(data.fields(8).iter().enumerate().map(|(lane, byte)| convert(&mut m, lane, byte, width)));

    m.output("s_axis_tready", &ready);
    m.output("write", &storing);
    m.output("write_word", &position.slice(0, beat_bits));
    m.output("write_buffer", &position.top());
    m.registered_output("write_data", &llrs.unless(&padding));
    m.output("frame_ready", &stored.bit(0));
    m.output("read_buffer", &read_buffer);
    m.output("misframed", &mux(&read_buffer, &flags[1], &flags[0]));
    m.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Widths;
    use crate::rtl::blocks::value;

    #[test]
    fn every_byte_saturates_as_in_the_model() {
        for channel in 3..=8 {
            let mut m = Module::new("convert", "");
            let byte = m.input("byte", 8);
            let llr = convert(&mut m, 0, &byte, channel);
            m.output("llr", &llr);
            let (block, widths) = (m.finish(), Widths { channel, internal: channel, fraction: 0 });
            for byte in 0..=255 {
                assert_eq!(value(block.evaluate(&[("byte", byte)])["llr"], channel), widths.saturate(byte as i8));
            }
        }
    }
}
