//! From the codewords of 64 lanes to their messages and what their CRCs leave. It does what `Code::extract` and
//! `Crc::reduce` do, from tables and without allocating.

use fearless_simd::prelude::*;
use fearless_simd::{mask64x8, u64x8};

use crate::code::{Code, transform_packed};
use crate::ensemble::Member;

/// The words of a vector.
const WORDS: usize = 8;

pub struct Reader {
    /// For each bit of message and CRC: its position, and ones where a mask is added to it.
    carriers: Vec<(usize, u64)>,
    /// What each of those bits adds to the remainder, whose highest term is bit 0 here.
    columns: Vec<u32>,
    /// The member of an ensemble that has permuted the codewords, if one has.
    member: Option<Member>,
}

/// What a part of an engine has found. A `u64` here holds one bit of each of its lanes.
pub struct Found {
    /// The message, and behind it the CRC.
    bits: Vec<u64>,
    /// What the CRC leaves, from its highest term.
    remainder: [u64; u32::BITS as usize],
    crc_bits: usize,
    pub passed: u64,
}

impl Found {
    pub fn new(code: &Code) -> Self {
        let crc_bits = code.crc().bits();
        Self { bits: vec![0; code.k() + crc_bits], remainder: [0; _], crc_bits, passed: 0 }
    }

    #[inline(always)]
    pub fn message(&self) -> &[u64] {
        &self.bits[..self.bits.len() - self.crc_bits]
    }

    #[inline(always)]
    pub fn remainder(&self) -> &[u64] {
        &self.remainder[..self.crc_bits]
    }
}

impl Reader {
    pub fn new(code: &Code) -> Self {
        let crc = code.crc();
        let carrier = |(position, is_masked)| (position, if is_masked { u64::MAX } else { 0 });
        let from_the_top = |column: u64| (column as u32).reverse_bits().unbounded_shr(u32::BITS - crc.bits() as u32);
        Self {
            carriers: code.carriers().into_iter().map(carrier).collect(),
            columns: crc.remainder_columns(code.k()).into_iter().map(from_the_top).collect(),
            member: None,
        }
    }

    pub fn behind(self, member: &Member) -> Self {
        Self { member: Some(member.clone()), ..self }
    }

    /// The `codewords` are overwritten.
    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, code: &Code, codewords: &mut [u64], found: &mut Found) {
        if let Some(member) = &self.member {
            codewords.copy_from_slice(&member.unpermute(codewords));
        }
        code.unwind(codewords);
        for (bit, &(position, mask)) in found.bits.iter_mut().zip(&self.carriers) {
            *bit = codewords[position] ^ mask;
        }
        self.divide(simd, found);
    }

    /// `read` for one codeword whose bits are `packed` into words. It comes into lane 0. `room` has a word for each
    /// position, and both are overwritten.
    #[inline(always)]
    pub fn read_one<S: Simd>(&self, simd: S, code: &Code, packed: &mut [u64], room: &mut [u64], found: &mut Found) {
        let bit_at = |packed: &[u64], position: usize| packed[position / 64] >> (position % 64) & 1;
        if !code.is_read_from_u() || self.member.is_some() {
            room.iter_mut().enumerate().for_each(|(position, word)| *word = bit_at(packed, position));
            return self.read(simd, code, room, found);
        }
        transform_packed(packed);
        for (bit, &(position, mask)) in found.bits.iter_mut().zip(&self.carriers) {
            *bit = bit_at(packed, position) ^ mask;
        }
        self.divide(simd, found);
    }

    /// Each vector of the remainder takes the bits whose columns have its terms.
    #[inline(always)]
    fn divide<S: Simd>(&self, simd: S, found: &mut Found) {
        let vectors = found.remainder.as_chunks_mut::<WORDS>().0.iter_mut().take(found.crc_bits.div_ceil(WORDS));
        for (number, terms) in vectors.enumerate() {
            let zeros = u64x8::splat(simd, 0);
            let mut sums = zeros;
            for (&bit, &column) in found.bits.iter().zip(&self.columns) {
                let has_term = mask64x8::from_bitmask(simd, (column >> (number * WORDS)).into());
                sums ^= has_term.select(u64x8::splat(simd, bit), zeros);
            }
            sums.store_array(terms);
        }
    }
}
