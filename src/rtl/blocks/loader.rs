//! The input stream: frames it, and saturates its bytes. A frame whose `tlast` is early is padded,
//! and beats up to a late one are dropped.

use super::negate;
use crate::Design;
use crate::rtl::builder::{Expr, Module, bits_for, concat, constant, mux, zeros};

/// A two's-complement byte as a saturated sign and magnitude of `width` bits.
fn convert(m: &mut Module, lane: usize, byte: &Expr, width: usize) -> Expr {
    let low = m.wire(&format!("low_{lane}"), &byte.slice(0, width - 1));
    let (negative, high) = (byte.top(), byte.above(width - 1));
    let too_large = mux(&negative, &high.not().any().or(&low.is(0)), &high.any());
    let size = negate(&low, &negative);
    m.wire(&format!("llr_{lane}"), &concat([mux(&too_large, &zeros(width - 1).not(), &size), negative]))
}

/// What happens at the end of this cycle.
pub struct Framing {
    /// Whether `llrs` become the frame's beat number `beat`.
    pub storing: Expr,
    pub beat: Expr,
    pub llrs: Expr,
    /// Whether that completes the frame, and if so, whether its `tlast` was out of place.
    pub commit: Expr,
    pub misframed: Expr,
}

pub fn beats(design: &Design) -> usize {
    design.n() / design.hardware.llrs_per_beat
}

/// Adds the ports of the stream. `will_have_room` is given `commit`, and says whether a beat can be
/// stored in the next cycle.
pub fn framing(m: &mut Module, design: &Design, will_have_room: impl FnOnce(&mut Module, &Expr) -> Expr) -> Framing {
    let data = m.input("s_axis_tdata", 8 * design.hardware.llrs_per_beat);
    let (valid, last) = (m.input("s_axis_tvalid", 1), m.input("s_axis_tlast", 1));
    let beat = m.register("position", bits_for(beats(design)));
    let (ready, padder, dropping) = (m.register("ready", 1), m.register("padding", 1), m.register("dropping", 1));
    let can_pad = constant(1, (beats(design) > 1).into());
    let padding = padder.and(&can_pad);

    let take = m.wire("take", &valid.and(&ready));
    let storing = m.wire("storing", &take.unless(&dropping).or(&padding));
    let commit = m.wire("commit", &storing.and(&beat.not().is(0)));
    let will_pad = m.wire("will_pad", &storing.unless(&commit).and(&padding.or(&last)).and(&can_pad));
    let will_drop = m.wire("will_drop", &mux(&dropping, &take.and(&last).not(), &commit.unless(&padding.or(&last))));
    let room = will_have_room(m, &commit);

    m.next_or_reset(&beat, &mux(&storing, &beat.increment(), &beat));
    m.next_or_reset(&padder, &will_pad);
    m.next_or_reset(&dropping, &will_drop);
    m.next_or_reset(&ready, &will_drop.or(&room).unless(&will_pad));
    m.output("s_axis_tready", &ready);
    let width = design.algorithm.widths.channel;
    let llrs = concat(data.fields(8).iter().enumerate().map(|(lane, byte)| convert(m, lane, byte, width)));
    Framing { storing, beat, llrs: llrs.unless(&padding), commit, misframed: padding.or(&last.not()) }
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
