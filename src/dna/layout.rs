//! The three strand formats as cases of one description. Every constant here is a part of them.
//!
//! A strand's message is a payload, a label and a check. The label holds the seed of the whitening in its lowest bits,
//! and above them the strand's number over 32. The rest of the number is the strand's coset.

use std::ops::RangeInclusive;

use itertools::{Itertools, iproduct};

use crate::circuit::bits_for;
use crate::code::{nr, reversed};

pub const COSETS: usize = 32;

/// The bases between the primers in format 3.
pub const LENGTHS: RangeInclusive<usize> = 60..=300;

/// The bases between the primers in formats 1 and 2, and by default in format 3.
pub const FIXED_LENGTH: usize = 128;

/// The payload's bytes in format 3 where neither a length nor a density is asked for.
const DEFAULT_PAYLOAD: usize = 18;

/// A message is held with this many bytes for its label and for its check, whatever is sent of them.
pub const LABEL: usize = 3;
pub const CHECK: usize = 3;

/// The bytes of a payload in format 3, which are even since the outer code's symbols have two.
const PAYLOADS: RangeInclusive<usize> = 6..=64;
pub const LONGEST_MESSAGE: usize = *PAYLOADS.end() + LABEL + CHECK;

/// The label's bits of the strand's number in format 3.
pub const INDEX_BITS: RangeInclusive<usize> = 4..=19;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum StrandFormat {
    /// Blocks of 32 strands, of which 4 may be lost.
    One = 1,
    /// One erasure code across the file, and strands that are fit for synthesis.
    Two = 2,
    /// The same at any length and density.
    Three = 3,
}

impl StrandFormat {
    /// Each seed whitens the payload differently. Two in three give a fit strand of 128 bases, and two in five one of 300.
    pub fn seed_bits(self) -> usize {
        match self {
            Self::One => 0,
            Self::Two => 4,
            Self::Three => 5,
        }
    }

    /// Whether a strand has a check, which carries its file's tag.
    pub fn is_tagged(self) -> bool {
        self != Self::One
    }
}

/// How the bits of a strand are spent. It is small, since every word carries it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StrandLayout {
    pub format: StrandFormat,
    bases: u16,
    payload: u8,
    label_bits: u8,
}

/// What tells the files of a pool apart. All files of format 1 have the tag 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId {
    pub layout: StrandLayout,
    pub tag: u16,
}

/// The fewest bits that format 3 leaves to the inner code, the five of the coset among them.
pub fn least_parity(bases: usize) -> usize {
    (bases / 6).max(20)
}

/// The label's bits that it takes to give strands so many `numbers`.
pub fn index_bits_for(numbers: usize) -> usize {
    bits_for(numbers.div_ceil(COSETS))
}

pub fn payloads() -> impl Iterator<Item = usize> {
    PAYLOADS.step_by(2)
}

impl StrandLayout {
    pub const ONE: Self = Self { format: StrandFormat::One, bases: FIXED_LENGTH as u16, payload: 16, label_bits: 24 };
    pub const TWO: Self = Self { format: StrandFormat::Two, payload: 18, ..Self::ONE };

    /// A layout of format 3, or `None` where the index is too long, or too little is left to the inner code.
    pub fn three(bases: usize, payload: usize, index_bits: usize) -> Option<Self> {
        let format = StrandFormat::Three;
        let label_bits = (format.seed_bits() + index_bits) as u8;
        let layout = Self { format, bases: bases as u16, payload: payload as u8, label_bits };
        (INDEX_BITS.contains(&index_bits) && layout.k() + least_parity(bases) <= 2 * bases).then_some(layout)
    }

    /// All layouts of format 3 that have this length.
    pub fn of_length(bases: usize) -> Vec<Self> {
        iproduct!(payloads(), INDEX_BITS).filter_map(|(payload, bits)| Self::three(bases, payload, bits)).collect()
    }

    /// The layouts that files get by default, from the shortest index. Each one's code contains those before it.
    pub fn defaults() -> Vec<Self> {
        INDEX_BITS.filter_map(|bits| Self::three(FIXED_LENGTH, DEFAULT_PAYLOAD, bits)).collect()
    }

    pub fn bases(self) -> usize {
        self.bases.into()
    }

    /// The payload's bytes.
    pub fn payload(self) -> usize {
        self.payload.into()
    }

    pub fn label_bits(self) -> usize {
        self.label_bits.into()
    }

    /// How many numbers its strands can have.
    pub fn numbers(self) -> usize {
        COSETS << (self.label_bits() - self.format.seed_bits())
    }

    /// The length of the polar code, which is shortened to the strand.
    pub fn n(self) -> usize {
        (2 * self.bases()).next_power_of_two()
    }

    pub fn k(self) -> usize {
        8 * self.payload() + self.label_bits() + self.check_bits()
    }

    pub fn parity(self) -> usize {
        2 * self.bases() - self.k()
    }

    /// The payload's bits for each base.
    pub fn densest(self) -> f64 {
        (8 * self.payload()) as f64 / self.bases() as f64
    }

    fn check_bits(self) -> usize {
        if self.format.is_tagged() { 8 * CHECK } else { 0 }
    }

    /// The k bits that are sent of a message's bytes, each counted from the lowest bit of the first.
    pub fn sent_bits(self) -> impl Iterator<Item = usize> {
        let check = 8 * (self.payload() + LABEL);
        (0..8 * self.payload() + self.label_bits()).chain(check..check + self.check_bits())
    }

    /// The codeword's position for each of n bits along the strand. Those beyond its end are the shortened ones. Format
    /// 3 has the order that the drift decoder is made for.
    pub fn positions(self) -> Vec<usize> {
        let position = |bit| if self.format == StrandFormat::Three { reversed(bit, self.n()) } else { bit };
        (0..self.n()).map(position).collect()
    }

    /// The positions that are not shortened, from the least reliable. The last k are open.
    pub fn order(self) -> Vec<usize> {
        // Either order of the bits is its own inverse.
        let bit_of = self.positions();
        nr::order(self.n()).iter().copied().filter(|&position| bit_of[position] < 2 * self.bases()).collect_vec()
    }

    /// What goes into the check beside the message, so that a word of format 3 passes in its own layout alone.
    pub fn key(self) -> u64 {
        let [low, high] = self.bases.to_le_bytes();
        let fields = u32::from_le_bytes([low, high, self.payload, self.label_bits]);
        if self.format == StrandFormat::Three { fields.into() } else { 0 }
    }
}
