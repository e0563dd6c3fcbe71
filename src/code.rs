//! Polar codes: the transform, frozen sets, constructions, rate matching and the CRC.

pub mod codebook;
pub mod constraints;
pub mod crc;
pub mod distance;
pub mod doubling;
pub mod gaussian;
pub mod interleaver;
pub mod joint;
pub mod matching;
pub mod nr;
pub mod precoding;
pub mod register;
pub mod symmetric;

use std::ops::{BitOr, BitXorAssign, Not};

use crc::Crc;
use doubling::Doubling;
use itertools::Itertools;
use matching::RateMatching;
use precoding::Precoding;
use register::{Register, Taps, Term};

/// A polar code whose length is a power of two, with an optional outer CRC and rate matching.
#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    frozen: Vec<bool>,
    information: Vec<usize>,
    crc: Crc,
    matching: RateMatching,
    precoding: Precoding,
    convolution: Taps,
    /// What makes frozen bits depend on earlier ones.
    register: Option<Register>,
    /// The register is that of a matrix.
    has_constraints: bool,
    is_systematic: bool,
    /// The bit of each position that carries no information. Empty for zeros.
    frozen_values: Vec<bool>,
    /// For the code of a retransmission. Its message is read from the first code's word.
    doubling: Option<Box<Doubling>>,
}

impl Code {
    /// The caller has checked that the mask leaves room for a message beside the CRC.
    pub fn new(frozen: Vec<bool>, crc: Crc) -> Self {
        let matching = RateMatching::whole(frozen.len());
        Self::matched(frozen, crc, matching)
    }

    /// A shortened position carries nothing, but it need not be frozen. An ensemble then decodes the
    /// longer code, which has kept its automorphisms, and learns of the zeros from their LLRs.
    pub fn matched(frozen: Vec<bool>, crc: Crc, matching: RateMatching) -> Self {
        let information = information_of(&frozen, &matching);
        assert!(frozen.len().is_power_of_two() && information.len() > crc.bits());
        Self {
            frozen,
            information,
            crc,
            matching,
            precoding: Precoding::default(),
            convolution: Taps::NONE,
            register: None,
            has_constraints: false,
            is_systematic: false,
            frozen_values: Vec::new(),
            doubling: None,
        }
    }

    pub fn precoded(self, precoding: Precoding) -> Self {
        let checks = &precoding.parity_checks;
        let register =
            (!checks.is_empty()).then(|| Register::new(self.n(), &Term::of_parity_checks(checks, &self.information)));
        Self { precoding, register, ..self }
    }

    /// The PAC code on the same positions. It must be neither systematic nor have parity checks.
    pub fn convolved(self, convolution: Taps) -> Self {
        let terms = Term::of_convolution(convolution, &self.information, &self.matching.shortened_mask());
        Self { convolution, register: (convolution != Taps::NONE).then(|| Register::new(self.n(), &terms)), ..self }
    }

    /// The code whose frozen bits sum these `terms` of open ones. If there are any, it must have no other dynamic frozen
    /// bits, and must not be systematic.
    pub fn constrained(self, terms: &[Term]) -> Self {
        if terms.is_empty() {
            return self;
        }
        Self { register: Some(Register::new(self.n(), terms)), has_constraints: true, ..self }
    }

    /// Whether it has dynamic frozen bits from a matrix.
    pub fn has_constraints(&self) -> bool {
        self.has_constraints
    }

    /// For each position, the open ones before it whose bits of v are added to it.
    pub fn sources(&self) -> Vec<Vec<usize>> {
        self.register().map_or(vec![Vec::new(); self.n()], Register::sources)
    }

    /// The same code with a `crc` of the same polynomial, whose start value and final XOR count, and with a value for
    /// each position that carries no information. Both only move the code to a coset, which the rate matching keeps.
    pub fn offset_by(self, crc: Crc, frozen_values: Vec<bool>) -> Self {
        let mut word = vec![false; self.n()];
        let carry_nothing = (0..self.n()).filter(|position| self.information.binary_search(position).is_err());
        carry_nothing.zip(&frozen_values).for_each(|(position, &value)| word[position] = value);
        transform(&mut word);

        // The message is all zeros, so a systematic code must cancel what the frozen values put in its place.
        let mut rest = vec![false; self.n()];
        self.information[self.k()..].iter().zip(crc.of_zeros(self.k())).for_each(|(&at, bit)| rest[at] = bit);
        if self.is_systematic {
            self.information.iter().for_each(|&position| rest[position] ^= word[position]);
        }
        self.finish_encoding(&mut rest);
        word.iter_mut().zip(rest).for_each(|(bit, other)| *bit ^= other);
        let frozen_values = if frozen_values.contains(&true) { frozen_values } else { Vec::new() };
        Self { crc, frozen_values, matching: self.matching.flipped(word), ..self }
    }

    /// The bit of each position that carries no information, from the lowest up. Empty if all are 0.
    pub fn frozen_values(&self) -> &[bool] {
        &self.frozen_values
    }

    /// The code as its receiver sees it after so many `transmissions` of the same bits.
    pub fn repeated(&self, transmissions: usize) -> Self {
        Self { matching: self.matching.repeated(transmissions), ..self.clone() }
    }

    pub fn doubling(&self) -> Option<&Doubling> {
        self.doubling.as_deref()
    }

    /// For each position, whether it is frozen to a copy of a bit in the first half. Empty unless the code is doubled.
    pub fn copied(&self) -> Vec<bool> {
        let Some(Doubling { first, copies }) = self.doubling() else { return Vec::new() };
        let mut is_copied = vec![false; self.n()];
        copies.iter().for_each(|copy| is_copied[first.n() + copy.old] = true);
        is_copied
    }

    /// The code from whose word the message is read: the first one of a doubled code, and else this.
    pub fn first(&self) -> &Self {
        self.doubling().map_or(self, |doubling| &doubling.first)
    }

    /// `None` unless it is a PAC code.
    pub fn convolution(&self) -> Option<Taps> {
        Some(self.convolution).filter(|&taps| taps != Taps::NONE)
    }

    pub fn register(&self) -> Option<&Register> {
        self.register.as_ref()
    }

    /// The bits of a path's state of the register.
    pub fn register_cells(&self) -> usize {
        self.register().map_or(0, Register::cells)
    }

    /// For each position, whether it is frozen to a value that depends on the message.
    pub fn dynamic(&self) -> Vec<bool> {
        self.register().map_or(vec![false; self.n()], |register| register.dynamic(&self.frozen))
    }

    pub fn dynamic_positions(&self) -> Vec<usize> {
        self.dynamic().into_iter().positions(|is_dynamic| is_dynamic).collect()
    }

    /// The same code with another mask on its CRC.
    pub fn masked(mut self, crc_mask: Vec<bool>) -> Self {
        self.precoding.crc_mask = crc_mask;
        self
    }

    /// With `is_systematic`, message and CRC stand at the information positions of x instead of u.
    pub fn systematic(self, is_systematic: bool) -> Self {
        Self { is_systematic, ..self }
    }

    /// The same code with every position frozen that carries nothing.
    pub fn tightened(mut self) -> Self {
        self.matching.shortened().iter().for_each(|&position| self.frozen[position] = true);
        self
    }

    pub fn n(&self) -> usize {
        self.frozen.len()
    }

    /// The bits that are sent.
    pub fn e(&self) -> usize {
        self.matching.e()
    }

    pub fn matching(&self) -> &RateMatching {
        &self.matching
    }

    pub fn parity_checks(&self) -> &[usize] {
        &self.precoding.parity_checks
    }

    /// Whether the CRC carries an address, so that words which differ in their CRC alone are frames for different
    /// receivers.
    pub fn is_addressed(&self) -> bool {
        !self.precoding.crc_mask.is_empty()
    }

    pub fn is_systematic(&self) -> bool {
        self.is_systematic
    }

    /// The number of layers, log2(n).
    pub fn layers(&self) -> usize {
        self.n().ilog2() as usize
    }

    /// Message bits, the CRC not counted.
    pub fn k(&self) -> usize {
        self.information.len() - self.crc.bits()
    }

    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.e() as f64
    }

    pub fn crc(&self) -> Crc {
        self.crc
    }

    pub fn frozen(&self) -> &[bool] {
        &self.frozen
    }

    pub fn frozen_positions(&self) -> Vec<usize> {
        (0..self.n()).filter(|&i| self.frozen[i]).collect()
    }

    /// The positions of the message bits and then of the CRC bits, ascending.
    pub fn information(&self) -> &[usize] {
        &self.information
    }

    /// Encodes k bits, or k words that hold one frame in each bit. The word is that of the linear code, without the flips
    /// that `transmit` adds.
    pub fn encode<B: Bit>(&self, message: &[B]) -> Vec<B> {
        let mut codeword = vec![B::default(); self.n()];
        self.encode_into(message, &mut codeword);
        codeword
    }

    /// The e bits that are sent for a message.
    pub fn transmit<B: Bit>(&self, message: &[B]) -> Vec<B> {
        self.matching.send(&self.encode(message))
    }

    /// `encode` into n places, with no allocation.
    #[inline(always)]
    pub fn encode_into<B: Bit>(&self, message: &[B], codeword: &mut [B]) {
        let first = self.first();
        first.encode_undoubled(message, &mut codeword[self.n() - first.n()..]);
        if let Some(doubling) = self.doubling() {
            doubling.fill_first_half(codeword);
        }
    }

    #[inline(always)]
    fn encode_undoubled<B: Bit>(&self, message: &[B], codeword: &mut [B]) {
        let k = self.k();
        let dimension = self.information.len();
        codeword.fill(B::default());
        codeword[..k].copy_from_slice(message);
        self.crc.reduce(&mut codeword[..dimension]);
        // The division has left the CRC behind the message, and its quotient in the message's place.
        codeword[..k].copy_from_slice(message);
        self.precoding.apply(&mut codeword[..dimension]);
        // No bit moves down, so from the highest on none is overwritten before it has moved.
        for (from, &to) in self.information.iter().enumerate().rev() {
            codeword[to] = std::mem::take(&mut codeword[from]);
        }
        self.finish_encoding(codeword);
    }

    /// Makes a codeword of bits that stand at the information positions.
    #[inline(always)]
    fn finish_encoding<B: Bit>(&self, codeword: &mut [B]) {
        if let Some(register) = &self.register {
            register.encode(codeword);
        }
        if self.is_systematic { complete(codeword, 0, &self.information) } else { transform(codeword) }
    }

    /// The message and CRC bits behind a codeword.
    pub fn information_bits<B: Bit>(&self, mut codeword: Vec<B>) -> Vec<B> {
        self.extract(&mut codeword).to_vec()
    }

    /// `information_bits` in place, within the n bits of `codeword`.
    #[inline(always)]
    pub fn extract<'a, B: Bit>(&self, codeword: &'a mut [B]) -> &'a mut [B] {
        self.unwind(codeword);
        let first = self.first();
        let word = &mut codeword[self.n() - first.n()..];
        for (to, &from) in first.information.iter().enumerate() {
            word[to] = word[from];
        }
        let bits = &mut word[..first.information.len()];
        first.precoding.undo(bits);
        bits
    }

    /// Turns a codeword into the word that has message and CRC at its `carriers`.
    #[inline(always)]
    pub fn unwind<B: Bit>(&self, codeword: &mut [B]) {
        let first = self.first();
        let word = &mut codeword[self.n() - first.n()..];
        if !first.is_systematic {
            transform(word);
        }
        // Parity checks and constraints leave the open positions as they are.
        if let Some(register) = first.convolution().and(first.register()) {
            register.decode(word);
        }
    }

    /// Whether the transform alone will do for `unwind`. The second half of a doubled code's u is that of its first code.
    pub fn is_read_from_u(&self) -> bool {
        !self.first().is_systematic && self.first().convolution().is_none()
    }

    /// For each bit of message and CRC: its position in an unwound codeword, and whether a mask is added to it there.
    pub fn carriers(&self) -> Vec<(usize, bool)> {
        let first = self.first();
        let mut positions: Vec<_> = first.information.iter().map(|position| self.n() - first.n() + position).collect();
        first.precoding.deinterleave(&mut positions);
        let mut mask = vec![false; positions.len()];
        first.precoding.add_mask(&mut mask);
        positions.into_iter().zip(mask).collect()
    }
}

/// The positions that are neither frozen nor shortened.
pub fn information_of(frozen: &[bool], matching: &RateMatching) -> Vec<usize> {
    let shortened = matching.shortened_mask();
    (0..frozen.len()).filter(|&i| !frozen[i] && !shortened[i]).collect()
}

/// Makes a codeword of bits that are given at the `information` positions of a node that begins at `start`.
/// A node is (v + w, w) for codewords v and w of its halves, so w follows from the second half alone.
fn complete<B: Bit>(node: &mut [B], start: usize, information: &[usize]) {
    if information.is_empty() {
        node.fill(B::default());
    } else if information.len() < node.len() {
        let (low, high) = node.split_at_mut(node.len() / 2);
        let middle = start + low.len();
        let (in_low, in_high) = information.split_at(information.partition_point(|&position| position < middle));
        complete(high, middle, in_high);
        low.iter_mut().zip(&*high).for_each(|(low, high)| *low ^= *high);
        complete(low, start, in_low);
        low.iter_mut().zip(&*high).for_each(|(low, high)| *low ^= *high);
    }
}

/// A bit, or a word of bits from as many frames.
pub trait Bit: Copy + Default + BitXorAssign + BitOr<Output = Self> + Not<Output = Self> {}
impl<B: Copy + Default + BitXorAssign + BitOr<Output = B> + Not<Output = B>> Bit for B {}

/// x = u F^⊗m with F = [1 0; 1 1], in natural order. It is its own inverse.
#[inline(always)]
pub fn transform<B: Bit>(bits: &mut [B]) {
    // On pieces of a constant length the compiler unrolls and vectorises.
    let (eights, rest) = bits.as_chunks_mut::<8>();
    for eight in &mut *eights {
        butterflies(eight, |low, high| *low ^= high);
    }
    butterflies(eights, |low, high| low.iter_mut().zip(&high).for_each(|(low, high)| *low ^= *high));
    butterflies(rest, |low, high| *low ^= high);
}

/// `transform` for one frame whose bits fill words, the lowest position in bit 0.
#[inline(always)]
pub fn transform_packed(words: &mut [u64]) {
    for word in &mut *words {
        for layer in 0..u64::BITS.ilog2() {
            // Ones in the lower half of each block of 2^(layer + 1) bits.
            let lower_halves = u64::MAX / ((1 << (1 << layer)) + 1);
            *word ^= *word >> (1 << layer) & lower_halves;
        }
    }
    butterflies(words, |low, high| *low ^= high);
}

#[inline(always)]
fn butterflies<T: Copy>(items: &mut [T], add: impl Fn(&mut T, T)) {
    for layer in 0..items.len().checked_ilog2().unwrap_or(0) {
        for pair in 0..items.len() / 2 {
            let low = pair + (pair >> layer << layer);
            let high = items[low + (1 << layer)];
            add(&mut items[low], high);
        }
    }
}

/// A position below `n` with its bits in reverse order.
pub fn reversed(position: usize, n: usize) -> usize {
    position.reverse_bits() >> (usize::BITS - n.ilog2())
}

/// Bits, or a mask, with each position's bits in reverse order.
pub fn reverse_order(bits: &[bool]) -> Vec<bool> {
    (0..bits.len()).map(|position| bits[reversed(position, bits.len())]).collect()
}

/// Freezes all but the last `dimension` entries of an order that runs from least to most reliable.
pub fn freeze(order: &[usize], dimension: usize) -> Vec<bool> {
    let mut frozen = vec![true; order.len()];
    order.iter().rev().take(dimension).for_each(|&i| frozen[i] = false);
    frozen
}

/// As `freeze`, where the `unusable` positions are frozen whatever their rank. `None` if too few are left.
pub fn freeze_without(order: &[usize], dimension: usize, unusable: &[usize]) -> Option<Vec<bool>> {
    let mut is_usable = vec![true; order.len()];
    unusable.iter().for_each(|&position| is_usable[position] = false);
    let usable: Vec<_> = order.iter().copied().filter(|&position| is_usable[position]).collect();
    let mut frozen = vec![true; order.len()];
    usable[usable.len().checked_sub(dimension)?..].iter().for_each(|&position| frozen[position] = false);
    Some(frozen)
}

/// The noise variance of BPSK at an Eb/N0 in dB: σ² = 1 / (2 R Eb/N0).
pub fn noise_variance(ebn0: f64, rate: f64) -> f64 {
    1.0 / (2.0 * rate * libm::pow(10.0, ebn0 / 10.0))
}

/// Bits as the digits 0 and 1.
pub fn bit_string(bits: impl IntoIterator<Item = bool>) -> String {
    bits.into_iter().map(|bit| if bit { '1' } else { '0' }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_transform_is_the_kronecker_power() {
        let u = Random::new(1).bits(64);
        let mut x = u.clone();
        transform(&mut x);
        for (column, &bit) in x.iter().enumerate() {
            let ones = (0..64).filter(|&row| u[row] && row & column == column).count();
            assert_eq!(bit, ones % 2 == 1);
        }
    }

    #[test]
    fn a_systematic_word_holds_its_message_and_is_a_codeword_of_any_frozen_set() {
        let mut random = Random::new(2);
        for _ in 0..200 {
            let frozen = [random.bits(31), vec![false]].concat();
            let code = Code::new(frozen.clone(), Crc::NONE).systematic(true);
            let message = random.bits(code.k());
            let mut word = code.encode(&message);
            assert!(code.information().iter().map(|&position| word[position]).eq(message));
            transform(&mut word);
            assert!(word.iter().zip(frozen).all(|(&bit, frozen)| !(bit && frozen)));
        }
    }
}
