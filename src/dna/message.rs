//! Makes a word's message from a payload, with its label, its whitening and its check, and takes it apart again.
//! Every constant here is a part of the strand formats.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::bases::{self, Base};
use super::inner::Word;
use super::layout::{CHECK, FileId, LABEL, LONGEST_MESSAGE, StrandLayout};

pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// The hash behind a dense strand's check. It takes base after base, so one pass over a read gives it for every length.
#[derive(Clone, Copy, Default)]
pub struct RunningHash(pub u64);

impl RunningHash {
    /// A multiplication by 2^64 over the golden ratio carries each bit upwards, and the shift carries it back down.
    fn add(self, value: u64) -> Self {
        let product = self.0.wrapping_add(value + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        Self(product ^ product >> 32)
    }

    /// The hash once it has taken these further bases.
    pub fn add_bases(self, bases: &[Base]) -> Self {
        bases.iter().fold(self, |hash, base| hash.add(base.letter() as u64))
    }

    /// The check of a strand in this `layout`, once the hash has taken all bases before the check.
    #[inline]
    pub fn check(self, layout: StrandLayout) -> u64 {
        self.add(layout.key()).0 >> (u64::BITS as usize - layout.check_bits())
    }
}

impl Word {
    /// The word for a file's strand of this `number`. The format must be one with a tag.
    pub fn with_payload(FileId { layout, tag }: FileId, number: usize, seed: u8, payload: &[u8]) -> Self {
        let mut word = Self { layout, coset: (number % layout.cosets()) as u8, message: [0; LONGEST_MESSAGE] };
        let label = (number / layout.cosets()) << layout.seed_bits() | usize::from(seed);
        word.message[..payload.len()].copy_from_slice(payload);
        word.whiten(tag, label as u64);
        let masked_label = label as u64 ^ word.label_mask();
        word.message[layout.payload()..][..LABEL].copy_from_slice(&masked_label.to_le_bytes()[..LABEL]);
        let tagged_check = word.check() ^ u64::from(tag);
        word.message[layout.payload() + LABEL..][..CHECK].copy_from_slice(&tagged_check.to_le_bytes()[..CHECK]);
        word
    }

    /// The tag and the number of a word that passes its check, or has none.
    pub fn identify(&self) -> Option<(u16, u32)> {
        let Self { layout, coset, message } = self;
        let tagged_check = little_endian(&message[layout.payload() + LABEL..][..CHECK]);
        // The check has at least the 16 bits of a tag. Any bits above those must match.
        let tag = if layout.format.is_tagged() { (tagged_check ^ self.check()).try_into().ok()? } else { 0 };
        let index = (self.label() >> layout.seed_bits()) as u32;
        Some((tag, index * layout.cosets() as u32 + u32::from(*coset)))
    }

    /// The payload without its whitening.
    pub fn payload(mut self, tag: u16) -> Vec<u8> {
        self.whiten(tag, self.label());
        self.message[..self.layout.payload()].to_vec()
    }

    fn label(&self) -> u64 {
        little_endian(&self.message[self.layout.payload()..][..LABEL]) ^ self.label_mask()
    }

    /// A dense strand shows its label as bases, and a low number would be a run of A. So a hash of the whitened payload is added to it.
    fn label_mask(&self) -> u64 {
        if !self.layout.is_dense {
            return 0;
        }
        xxh3_64(&self.message[..self.layout.payload()]) & ((1 << self.layout.label_bits()) - 1)
    }

    /// Adds to the payload the bytes that the tag, the coset and the label choose. Doing so again undoes it.
    fn whiten(&mut self, tag: u16, label: u64) {
        let [low, middle, high, ..] = label.to_le_bytes();
        for (piece, bytes) in self.message[..self.layout.payload()].chunks_mut(8).enumerate() {
            let key = xxh3_64_with_seed(&[piece as u8, self.coset, low, middle, high], tag.into());
            bytes.iter_mut().zip(key.to_le_bytes()).for_each(|(byte, key)| *byte ^= key);
        }
    }

    /// Some bits of a hash of all the rest. The tag is added to them, so a wrong word has a random tag.
    fn check(&self) -> u64 {
        if self.layout.is_dense {
            let checked_bits = self.layout.k() - self.layout.check_bits();
            let checked = bases::of_bits(&self.bits()[..checked_bits]);
            return RunningHash::default().add_bases(&checked).check(self.layout);
        }
        let seed = self.layout.key() << 8 | u64::from(self.coset);
        xxh3_64_with_seed(&self.message[..self.layout.payload() + LABEL], seed) & 0xFF_FFFF
    }
}
