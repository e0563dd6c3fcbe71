//! The 5G decoder and encoder, which take their code with each frame.
//!
//! ```text
//! control -> format -+-> mask -> compiler -> programs -----+
//!                    +-> order -+                          +-> list decoder -> payload
//! llrs -> unpacker -------------+-> sums -> root words ----+
//! ```
//!
//! The next frame is prepared while the cores are at those before it. The more frames they hold, the wider the sums are.

pub mod decoder;
pub mod encoder;
mod format;
mod gain;
mod intake;
mod library;
mod loader;
mod mask;
mod order;
mod ports;
mod quality;
mod recovery;
mod request;
mod schedule_compiler;
mod sequencer;
mod store;
#[cfg(test)]
mod tests;
pub mod timing;

pub use ports::{Control, Ports, Status};

use crate::circuit::bits_for;
use crate::code::crc::Crc;
use crate::code::nr::format::{LONGEST_ON_THE_DOWNLINK, Link, SHORTEST_PAYLOAD};
use crate::code::nr::{LONGEST, MOST_SENT, SUBBLOCKS};
use crate::model::nr::NrDecoding;
use crate::model::recovery::clipped_excess;

/// log2 of the shortest code, which has a position in each of the 32 sub-blocks.
const FEWEST_LAYERS: usize = SUBBLOCKS.len().ilog2() as usize;

/// Those of the longest CRC, whose register the others share.
const CRC_BITS: usize = Crc::CRC24C.bits();

/// They must fit a word of the fewest lanes.
const MOST_BANKS: usize = 8;

/// What the 5G decoder and encoder are built from.
#[derive(Clone, Debug)]
pub struct NrSpec {
    pub decoding: NrDecoding,
    pub ports: Ports,
    pub cores: usize,
    pub frames: usize,
    pub lanes: usize,
    pub llrs_per_beat: usize,
    pub bits_per_beat: usize,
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
    /// Those of the sums, and so the LLRs that the downlink takes in a cycle.
    banks: usize,
}

impl<'a> Sizes<'a> {
    fn of(spec: &'a NrSpec) -> Self {
        let dimension = spec.decoding.formats.most_a.max(SHORTEST_PAYLOAD) + 1 + CRC_BITS;
        let longest = if spec.decoding.formats.links.contains(&Link::Uci) { LONGEST } else { LONGEST_ON_THE_DOWNLINK };
        let layers = bits_for(longest.min(spec.decoding.formats.most_e).min(8 * dimension)).max(FEWEST_LAYERS);
        Self {
            spec,
            layers,
            e_bits: bits_for(spec.decoding.formats.most_e + 1).max(layers + 1),
            index_bits: bits_for(dimension + 1).max(9),
            banks: (spec.cores * spec.frames).next_power_of_two().min(spec.llrs_per_beat).min(MOST_BANKS),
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
        bits_for(self.spec.decoding.formats.most_e.min(MOST_SENT).div_ceil(256).max(2))
    }
}
