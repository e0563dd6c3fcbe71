//! The 5G decoder and encoder, which take their code with each frame.
//!
//! ```text
//! control -> format -+-> mask -----------------------> walker -> steps -+
//!                    +-> order -+                                       +-> list decoder -> payload
//! llrs -> unpacker -------------+-> recovery -> root words -------------+
//! ```
//!
//! All that is outside the list's core handles one bit or LLR in a cycle. That is enough, because the next frame is
//! prepared while the core is at this one.

pub mod decoder;
pub mod encoder;
mod format;
mod gain;
mod intake;
mod loader;
mod mask;
mod order;
mod recovery;
mod request;
mod sequencer;
mod store;
#[cfg(test)]
mod tests;
pub mod timing;
mod walker;

use super::ports::CONTROL_BITS;
use crate::circuit::{Expr, Layout, bits_for, constant, flag, signals, zeros};
use crate::code::crc::Crc;
use crate::code::nr::format::{LONGEST_ON_THE_DOWNLINK, Link, SHORTEST_PAYLOAD};
use crate::code::nr::{LONGEST, MOST_SENT, SUBBLOCKS};
use crate::model::nr::NrDecoding;
use crate::model::recovery::clipped_excess;

/// log2 of the shortest code, which has a position in each of the 32 sub-blocks.
const FEWEST_LAYERS: usize = SUBBLOCKS.len().ilog2() as usize;

/// Those of the longest CRC, whose register the others share.
const CRC_BITS: usize = Crc::CRC24C.bits();

/// What the 5G decoder and encoder are built from.
#[derive(Clone, Debug)]
pub struct NrSpec {
    pub decoding: NrDecoding,
    pub lanes: usize,
    pub llrs_per_beat: usize,
    pub bits_per_beat: usize,
}

signals! {
    /// A word of the control stream, from bit 0 up. The fields' comments go into the datasheet.
    pub struct Control {
        /// A, the bits of the payload
        a: Expr,
        /// E, the bits that are sent
        e: Expr,
        /// the RNTI, which only DCI has
        rnti: Expr,
        /// the link: 0 for DCI, 1 for BCH, 2 for UCI
        link: Expr,
        /// a tag, which leaves with the frame
        tag: Expr,
    }

    /// `m_axis_tuser`, from bit 0 up.
    pub struct Status {
        /// the frame has failed: its CRC, its padding, or its control word; always 0 from the encoder
        has_failed: Expr,
        /// s_axis_tlast came early or late
        misframed: Expr,
        /// the control word was refused
        is_refused: Expr,
        /// zeros
        reserved: Expr,
        /// the control word's tag
        tag: Expr,
    }
}

pub fn control_layout() -> Layout<Control> {
    let layout = Layout::of(Control { a: zeros(16), e: zeros(16), rnti: zeros(16), link: zeros(8), tag: zeros(8) });
    assert_eq!(layout.width(), CONTROL_BITS);
    layout
}

pub fn status_layout() -> Layout<Status> {
    Layout::of(Status {
        has_failed: zeros(1),
        misframed: zeros(1),
        is_refused: zeros(1),
        reserved: zeros(5),
        tag: zeros(8),
    })
}

pub fn control_word(a: u16, e: u16, rnti: u16, link: u8, tag: u8) -> u64 {
    let [a, e, rnti] = [a, e, rnti].map(|value| constant(16, value.into()));
    let fields = Control { a, e, rnti, link: constant(8, link.into()), tag: constant(8, tag.into()) };
    control_layout().pack(&fields).value() as u64
}

pub fn status_word(has_failed: bool, misframed: bool, is_refused: bool, tag: u8) -> u64 {
    let [has_failed, misframed, is_refused] = [has_failed, misframed, is_refused].map(flag);
    status_layout()
        .pack(&Status { has_failed, misframed, is_refused, reserved: zeros(0), tag: constant(8, tag.into()) })
        .value() as u64
}

/// How wide a design's numbers are.
#[derive(Clone, Copy)]
struct Sizes<'a> {
    spec: &'a NrSpec,
    /// log2 of the longest code.
    layers: usize,
    /// They hold E, and N too.
    e_bits: usize,
    /// They number the bits of a frame's messages and its last CRC, and those of an interleaved message above.
    index_bits: usize,
}

impl<'a> Sizes<'a> {
    fn of(spec: &'a NrSpec) -> Self {
        let dimension = spec.decoding.most_a.max(SHORTEST_PAYLOAD) + 1 + CRC_BITS;
        let longest = if spec.decoding.links.contains(&Link::Uci) { LONGEST } else { LONGEST_ON_THE_DOWNLINK };
        let layers = bits_for(longest.min(spec.decoding.most_e).min(8 * dimension)).max(FEWEST_LAYERS);
        Self {
            spec,
            layers,
            e_bits: bits_for(spec.decoding.most_e + 1).max(layers + 1),
            index_bits: bits_for(dimension + 1).max(9),
        }
    }

    /// The magnitude that a byte at the end of the range adds to its sum.
    fn largest_addend(self) -> usize {
        let NrDecoding { input, core, .. } = self.spec.decoding;
        (i16::from(input.channel_limit()) + clipped_excess(input, core)) as usize
    }

    /// With the sign.
    fn addend_bits(self) -> usize {
        bits_for(self.largest_addend() + 1) + 1
    }

    /// The bits by which the sum of a position's copies outgrows one LLR. No code of a long frame is below 256.
    fn growth_bits(self) -> usize {
        bits_for(self.spec.decoding.most_e.min(MOST_SENT).div_ceil(256).max(2))
    }
}
