//! The coding of any frame of a control channel: a polar code, or for the shortest UCI a block code.

use super::format::{Format, Link};
use super::short::Short;
use crate::code::Bit;
use crate::code::crc::Crc;

#[derive(Clone, Debug)]
pub enum Coding {
    Polar(Box<Format>),
    Short(Short),
}

impl From<Format> for Coding {
    fn from(format: Format) -> Self {
        Self::Polar(format.into())
    }
}

impl Coding {
    pub fn is_short(link: Link, a: usize) -> bool {
        link == Link::Uci && a <= Short::MOST_BITS
    }

    pub fn polar(&self) -> Option<&Format> {
        if let Self::Polar(format) = self { Some(format) } else { None }
    }

    pub fn link(&self) -> Link {
        self.polar().map_or(Link::Uci, |format| format.link)
    }

    pub fn a(&self) -> usize {
        match self {
            Self::Polar(format) => format.a(),
            Self::Short(short) => short.a,
        }
    }

    pub fn e(&self) -> usize {
        match self {
            Self::Polar(format) => format.e,
            Self::Short(short) => short.e,
        }
    }

    pub fn crc(&self) -> Crc {
        self.polar().map_or(Crc::NONE, |format| format.code.crc())
    }

    /// The sent bits that depend on the payload, less A. A polar code's copies of a bit count once.
    pub fn parity_bits(&self) -> usize {
        let sent = match self {
            Self::Polar(format) => format.segments * format.code.e().min(format.code.n()),
            Self::Short(short) => short.masks().filter(|&mask| mask != 0).count(),
        };
        sent - self.a()
    }

    /// Whether the bits that are sent depend on the modulation, as those of UCI of 1 or 2 bits do.
    pub fn fills_symbols(&self) -> bool {
        matches!(self, Self::Short(short) if short.a <= Short::MOST_BITS_IN_SYMBOLS && short.e > short.a)
    }

    /// Encodes A bits, or A words that hold one frame in each bit.
    pub fn encode<B: Bit>(&self, payload: &[B]) -> Vec<B> {
        match self {
            Self::Polar(format) => format.encode(payload),
            Self::Short(short) => short.encode(payload),
        }
    }

    /// The E bits that a scrambling sequence adds.
    pub fn scrambling(&self, sequence: impl Iterator<Item = bool>) -> Vec<bool> {
        match self {
            Self::Polar(format) => sequence.take(format.e).collect(),
            Self::Short(short) => short.scrambling(sequence),
        }
    }
}
