//! A strand as a word of the inner code, in either format, and a read's claim to be one.

use std::sync::LazyLock;

use itertools::Itertools;

use super::BASES;
use super::bases::{self, Base};
use crate::dna::shuffle::{inner_code, receiver};
use crate::ensemble;
use crate::model::{Ensemble, Widths};

pub const COSETS: usize = 32;

/// The bytes of a message in format 1, and in format 2.
pub const SHORTEST_MESSAGE: usize = 19;
pub const LONGEST_MESSAGE: usize = 24;

/// A read this near to a word of format 1 is taken to be that word.
const SURE_FLIPS: f32 = 8.0;

/// LLRs are the weights of the bases.
const WIDTHS: Widths = Widths::new(4, 6, 0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum StrandFormat {
    /// Blocks of 32 strands, of which 4 may be lost
    #[cfg_attr(feature = "cli", value(name = "1"))]
    One = 1,
    /// One erasure code across the file, and strands that are fit for synthesis
    #[cfg_attr(feature = "cli", value(name = "2"))]
    Two = 2,
}

/// The format with a check comes first.
pub const FORMATS: [StrandFormat; 2] = [StrandFormat::Two, StrandFormat::One];

/// What tells the files of a pool apart. All of format 1 have the tag 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId {
    pub format: StrandFormat,
    pub tag: u16,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Word {
    pub format: StrandFormat,
    pub coset: u8,
    pub message: [u8; LONGEST_MESSAGE],
}

/// What a read says that it is.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub word: Word,
    pub file: FileId,
    /// The strand's number in its file.
    pub number: u32,
    /// The bits in which the read differs from the word, each counted by its weight over the mean weight.
    pub flips: f32,
}

impl StrandFormat {
    pub(super) fn ensemble(self) -> &'static Ensemble {
        static ENSEMBLES: LazyLock<[Ensemble; 2]> = LazyLock::new(|| {
            [(SHORTEST_MESSAGE, 1), (LONGEST_MESSAGE, 2)].map(|(bytes, seed)| {
                let code = inner_code(2 * BASES, 8 * bytes);
                let members = ensemble::cosets(&code, COSETS, seed);
                Ensemble { widths: WIDTHS, ..receiver(code, members) }
            })
        });
        &ENSEMBLES[self as usize - 1]
    }
}

impl Word {
    pub fn strand(&self) -> Vec<Base> {
        let Ensemble { code, members, .. } = self.format.ensemble();
        let message = (0..code.k()).map(|bit| self.message[bit / 8] >> (bit % 8) & 1 == 1).collect_vec();
        bases::of_bits(&members[usize::from(self.coset)].add_leader(code.encode(&message)))
    }
}

impl Claim {
    /// Format 1 has no check, so only a read that is near its word can be believed.
    pub fn is_sure(&self) -> bool {
        self.word.format == StrandFormat::Two || self.flips <= SURE_FLIPS
    }
}
