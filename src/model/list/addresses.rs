//! One decoding for many receivers. An address masks the last bits of the CRC, so it is what is left of a path when
//! that is divided by the CRC's polynomial.

use std::sync::Arc;

use crate::code::nr::format::RNTI_BITS;

/// The addresses under which a path passes.
#[derive(Clone, Debug, Default)]
pub enum Addresses {
    /// The code's own address, or none.
    #[default]
    Own,
    /// Any of these addresses, for a code with the address 0.
    Among(Arc<[u16]>),
    /// Whichever address the path implies, for a code with the address 0.
    Any,
}

impl Addresses {
    /// The paths that pass, where each word of the `remainder` holds one bit of each path, the highest first.
    pub fn passing(&self, remainder: &[u64]) -> u64 {
        let none_of = |words: &[u64]| !words.iter().fold(0, |any, word| any | word);
        let (unmasked, masked) = remainder.split_at(remainder.len().saturating_sub(RNTI_BITS));
        let with = |address: u16| {
            let agreeing = |(power, word): (usize, &u64)| if address >> power & 1 == 1 { *word } else { !word };
            masked.iter().rev().enumerate().map(agreeing).fold(u64::MAX, |all, paths| all & paths)
        };
        match self {
            Self::Own => none_of(remainder),
            Self::Among(addresses) => none_of(unmasked) & addresses.iter().fold(0, |any, &address| any | with(address)),
            Self::Any => none_of(unmasked),
        }
    }

    /// The address that the path in a lane implies.
    pub fn of_path(&self, remainder: &[u64], lane: usize) -> u16 {
        let bits = if matches!(self, Self::Own) { &[] } else { remainder };
        bits.iter().fold(0, |address, word| address << 1 | (word >> lane & 1) as u16)
    }
}
