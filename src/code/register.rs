//! What makes frozen bits depend on earlier ones: the convolution of a PAC code, and the parity checks of 5G.
//!
//! Both are a shift register between v, which has the message on the open positions and zeros elsewhere, and the u of
//! the transform. Bit j of its state is what earlier bits add to the position j places on.

use std::fmt;

use super::{Bit, transform};

/// A 5G parity check sums the bits before it whose positions are alike modulo this.
pub const CHECK_PERIOD: usize = 5;

/// The taps of a convolution, with the first as the highest bit. 1 is no convolution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Taps(u32);

impl Taps {
    pub const NONE: Self = Self(1);
    /// The first tap, and one for each bit of the state.
    pub const MOST: u32 = 1 + u16::BITS;

    pub fn new(taps: u32) -> Option<Self> {
        (1..1 << Self::MOST).contains(&taps).then_some(Self(taps))
    }

    /// The j from 1 up for which v_(i - j) is added to u_i.
    pub fn delays(self) -> impl Iterator<Item = usize> {
        let memory = self.0.ilog2() as usize;
        (1..=memory).filter(move |delay| self.0 >> (memory - delay) & 1 == 1)
    }
}

impl fmt::Display for Taps {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:#o}", self.0)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Register {
    /// What a 1 of v adds to the state, once that has been shifted.
    feed: u16,
    /// What a 1 that is shifted out adds.
    feedback: u16,
    /// The positions to which the state adds its lowest bit.
    is_added: Vec<bool>,
}

impl Register {
    /// A shortened position must stay 0, so nothing is added to it.
    pub fn of_convolution(taps: Taps, is_shortened: &[bool]) -> Self {
        let feed = taps.delays().map(|delay| 1 << (delay - 1)).sum();
        Self { feed, feedback: 0, is_added: is_shortened.iter().map(|is_shortened| !is_shortened).collect() }
    }

    /// The cyclic shift register of TS 38.212, clause 5.3.1.2.
    pub fn of_parity_checks(n: usize, checks: &[usize]) -> Self {
        let last = 1 << (CHECK_PERIOD - 1);
        Self { feed: last, feedback: last, is_added: (0..n).map(|position| checks.contains(&position)).collect() }
    }

    /// u + v at a position, which for a frozen one is its bit.
    #[inline(always)]
    pub fn pending(&self, state: u16, position: usize) -> bool {
        state & u16::from(self.is_added[position]) == 1
    }

    /// The state behind a position with the bit `u`.
    #[inline(always)]
    pub fn advance(&self, state: u16, position: usize, u: bool) -> u16 {
        let v = u ^ self.pending(state, position);
        (state >> 1) ^ (u16::from(v) * self.feed) ^ ((state & 1) * self.feedback)
    }

    /// The state behind the bits of u from `start` on.
    pub fn run(&self, state: u16, start: usize, u: impl IntoIterator<Item = bool>) -> u16 {
        (start..).zip(u).fold(state, |state, (position, u)| self.advance(state, position, u))
    }

    /// The word of a node that begins at `start`, if its open positions have u = 0. Where the frozen ones stand before
    /// the open ones, its words are this plus those of the plain node.
    pub fn coset(&self, mut state: u16, start: usize, frozen: &[bool]) -> Vec<bool> {
        let bit = |(position, &is_frozen): (usize, &bool)| {
            let u = is_frozen && self.pending(state, position);
            state = self.advance(state, position, u);
            u
        };
        let mut word: Vec<_> = (start..).zip(frozen).map(bit).collect();
        transform(&mut word);
        word
    }

    /// The frozen positions that some message makes 1.
    pub fn dynamic(&self, frozen: &[bool]) -> Vec<bool> {
        let mut reached = 0;
        let is_dynamic = |(position, &is_frozen): (usize, &bool)| {
            let is_dynamic = is_frozen && self.pending(reached, position);
            reached = (reached >> 1) | (u16::from(!is_frozen) * self.feed) | ((reached & 1) * self.feedback);
            is_dynamic
        };
        frozen.iter().enumerate().map(is_dynamic).collect()
    }

    /// From v to u, for bits or for words that hold one frame in each bit.
    pub fn encode<B: Bit>(&self, bits: &mut [B]) {
        self.shift_through(bits, |v, _| v);
    }

    /// From u to v.
    pub fn decode<B: Bit>(&self, bits: &mut [B]) {
        self.shift_through(bits, |_, v| v);
    }

    /// Adds the state to each bit. `v_of` says which is v: the bit as it came, or as it has become.
    fn shift_through<B: Bit>(&self, bits: &mut [B], v_of: impl Fn(B, B) -> B) {
        const RING: usize = u16::BITS as usize;
        let delays = |taps: u16| (1..=RING).filter(|delay| taps >> (delay - 1) & 1 == 1).collect::<Vec<_>>();
        let mut state = [B::default(); RING];
        let feed = delays(self.feed);
        let feedback = delays(self.feedback);
        for (position, (bit, &is_added)) in bits.iter_mut().zip(&self.is_added).enumerate() {
            let given = *bit;
            let lowest = std::mem::take(&mut state[position % RING]);
            if is_added {
                *bit ^= lowest;
            }
            feed.iter().for_each(|delay| state[(position + delay) % RING] ^= v_of(given, *bit));
            feedback.iter().for_each(|delay| state[(position + delay) % RING] ^= lowest);
        }
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::random::Random;

    #[test]
    fn a_convolution_is_the_sum_over_its_taps() {
        let v = Random::new(1).bits(64);
        for digits in ["1011011", "11010001001", "10", "11000000000000001"] {
            let taps = Taps::new(u32::from_str_radix(digits, 2).unwrap()).unwrap();
            let terms =
                |i: usize| digits.bytes().zip(v[..=i].iter().rev()).filter(|&(tap, &bit)| tap == b'1' && bit).count();
            let register = Register::of_convolution(taps, &[false; 64]);
            let mut bits = v.clone();
            register.encode(&mut bits);
            assert_eq!(bits, (0..64).map(|i| terms(i) % 2 == 1).collect_vec());
            let pending = |i: usize| register.pending(register.run(0, 0, bits[..i].to_vec()), i);
            assert!((0..64).all(|i| bits[i] ^ pending(i) == v[i]));
            register.decode(&mut bits);
            assert_eq!(bits, v);
        }
    }
}
