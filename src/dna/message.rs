//! Makes a word's message from a payload, with its label, its whitening and its check, and takes it apart again.
//! Every constant here is a part of the strand formats.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::inner::Word;
use super::layout::{CHECK, COSETS, FileId, LABEL, LONGEST_MESSAGE};

pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

impl Word {
    /// The word for a file's strand of this `number`. The format must be one with a tag.
    pub fn with_payload(FileId { layout, tag }: FileId, number: usize, seed: u8, payload: &[u8]) -> Self {
        let mut word = Self { layout, coset: (number % COSETS) as u8, message: [0; LONGEST_MESSAGE] };
        let label = (number / COSETS) << layout.format.seed_bits() | usize::from(seed);
        word.message[..payload.len()].copy_from_slice(payload);
        word.message[layout.payload()..][..LABEL].copy_from_slice(&label.to_le_bytes()[..LABEL]);
        word.whiten(tag);
        let tagged_check = word.check() ^ u64::from(tag);
        word.message[layout.payload() + LABEL..][..CHECK].copy_from_slice(&tagged_check.to_le_bytes()[..CHECK]);
        word
    }

    /// The tag and the number of a word that passes its check, or has none.
    pub fn identify(&self) -> Option<(u16, u32)> {
        let Self { layout, coset, message } = self;
        let tagged_check = little_endian(&message[layout.payload() + LABEL..][..CHECK]);
        let tag = if layout.format.is_tagged() { (tagged_check ^ self.check()).try_into().ok()? } else { 0 };
        let index = (little_endian(self.label()) >> layout.format.seed_bits()) as u32;
        Some((tag, index * COSETS as u32 + u32::from(*coset)))
    }

    pub fn payload(mut self, tag: u16) -> Vec<u8> {
        self.whiten(tag);
        self.message[..self.layout.payload()].to_vec()
    }

    fn label(&self) -> &[u8] {
        &self.message[self.layout.payload()..][..LABEL]
    }

    /// Adds to the payload the bytes that the tag, the coset and the label choose. Doing so again undoes it.
    fn whiten(&mut self, tag: u16) {
        let [low, middle, high, ..] = little_endian(self.label()).to_le_bytes();
        for (piece, bytes) in self.message[..self.layout.payload()].chunks_mut(8).enumerate() {
            let key = xxh3_64_with_seed(&[piece as u8, self.coset, low, middle, high], tag.into());
            bytes.iter_mut().zip(key.to_le_bytes()).for_each(|(byte, key)| *byte ^= key);
        }
    }

    /// 24 bits of a hash of all the rest. The tag is added to them, so a wrong word has a random tag.
    fn check(&self) -> u64 {
        let seed = self.layout.key() << 8 | u64::from(self.coset);
        xxh3_64_with_seed(&self.message[..self.layout.payload() + LABEL], seed) & 0xFF_FFFF
    }
}
