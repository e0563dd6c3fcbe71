//! The one rule for dynamic frozen bits: the convolution of a PAC code, the parity checks of 5G, the copied bits of a
//! retransmission, and the constraints of a matrix.
//!
//! The bits v have the message on the open positions and zeros elsewhere, and the u of the transform is v plus some
//! parities of earlier bits. Each path carries a register of the parities that are still to come. An open bit of v that
//! is 1 toggles some of them, and a position that has a parity takes it and frees its cell. Only the toggles differ.

use std::collections::BTreeSet;
use std::fmt;

use itertools::Itertools;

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

/// An open bit of v, and a later position to which it is added.
#[derive(Clone, Copy)]
pub struct Term {
    pub source: usize,
    pub target: usize,
}

impl Term {
    /// The terms of a convolution. A shortened position must stay 0, so nothing is added to it.
    pub fn of_convolution(taps: Taps, open: &[usize], is_shortened: &[bool]) -> Vec<Self> {
        let terms =
            open.iter().flat_map(|&source| taps.delays().map(move |delay| Self { source, target: source + delay }));
        terms.filter(|term| is_shortened.get(term.target) == Some(&false)).collect()
    }

    /// The terms of the cyclic shift register in TS 38.212, clause 5.3.1.2.
    pub fn of_parity_checks(checks: &[usize], open: &[usize]) -> Vec<Self> {
        let pairs = open.iter().cartesian_product(checks).map(|(&source, &target)| Self { source, target });
        pairs.filter(|term| term.source < term.target && (term.target - term.source) % CHECK_PERIOD == 0).collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Register {
    /// For each position, the cell that holds its parity.
    takes: Vec<Option<usize>>,
    /// For each position, the cells that a 1 of v toggles there.
    toggles: Vec<Vec<usize>>,
    cells: usize,
}

impl Register {
    /// A parity has the lowest cell that is free from its first source until its target.
    pub fn new(n: usize, terms: &[Term]) -> Self {
        let mut targets = vec![Vec::new(); n];
        terms.iter().for_each(|term| targets[term.source].push(term.target));
        let mut register = Self { takes: vec![None; n], toggles: vec![Vec::new(); n], cells: 0 };
        let mut free = BTreeSet::new();
        for (position, targets) in targets.into_iter().enumerate() {
            free.extend(register.takes[position]);
            for target in targets {
                let cell = register.takes[target].or_else(|| free.pop_first()).unwrap_or(register.cells);
                register.cells = register.cells.max(cell + 1);
                register.takes[target] = Some(cell);
                register.toggles[position].push(cell);
            }
        }
        register
    }

    /// The bits of a path's state.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// The cell whose parity is added to a position.
    #[inline(always)]
    pub fn takes(&self, position: usize) -> Option<usize> {
        self.takes[position]
    }

    /// The cells that a 1 of v toggles, once the position has taken its own.
    #[inline(always)]
    pub fn toggles(&self, position: usize) -> &[usize] {
        &self.toggles[position]
    }

    /// For each position, the sources of its terms.
    pub fn sources(&self) -> Vec<Vec<usize>> {
        let mut in_cells = vec![Vec::new(); self.cells];
        let pass = |position: usize| {
            let sources = self.takes[position].map(|cell| std::mem::take(&mut in_cells[cell]));
            self.toggles[position].iter().for_each(|&cell| in_cells[cell].push(position));
            sources.unwrap_or_default()
        };
        (0..self.takes.len()).map(pass).collect()
    }

    /// Whether a position reads or changes the state.
    pub fn is_used_at(&self, position: usize) -> bool {
        self.takes[position].is_some() || !self.toggles[position].is_empty()
    }

    /// u + v at a position, which for a frozen one is its bit.
    #[inline(always)]
    pub fn pending<B: Bit>(&self, state: &[B], position: usize) -> B {
        self.takes[position].map_or(B::default(), |cell| state[cell])
    }

    /// Takes a state past a position with the bit `u`, and returns that position's v.
    #[inline(always)]
    pub fn advance<B: Bit>(&self, state: &mut [B], position: usize, u: B) -> B {
        let mut v = u;
        if let Some(cell) = self.takes[position] {
            v ^= std::mem::take(&mut state[cell]);
        }
        self.toggles[position].iter().for_each(|&cell| state[cell] ^= v);
        v
    }

    /// Undoes `advance` at a position whose parity was `pending`.
    pub fn retreat(&self, state: &mut [bool], position: usize, u: bool, pending: bool) {
        self.toggles[position].iter().for_each(|&cell| state[cell] ^= u ^ pending);
        self.takes[position].iter().for_each(|&cell| state[cell] = pending);
    }

    /// The word of a node that begins at `start`, if its open positions have u = 0. Where the frozen ones stand before
    /// the open ones, its words are this plus those of the plain node.
    pub fn coset<B: Bit>(&self, state: &[B], start: usize, frozen: &[bool]) -> Vec<B> {
        let bit = |(position, &is_frozen)| if is_frozen { self.pending(state, position) } else { B::default() };
        let mut word = (start..).zip(frozen).map(bit).collect_vec();
        transform(&mut word);
        word
    }

    /// The frozen positions that some message makes 1.
    pub fn dynamic(&self, frozen: &[bool]) -> Vec<bool> {
        frozen.iter().zip(&self.takes).map(|(&is_frozen, cell)| is_frozen && cell.is_some()).collect()
    }

    /// From v to u, for bits or for words that hold one frame in each bit.
    pub fn encode<B: Bit>(&self, bits: &mut [B]) {
        let mut state = vec![B::default(); self.cells];
        for (position, bit) in bits.iter_mut().enumerate() {
            *bit ^= self.pending(&state, position);
            self.advance(&mut state, position, *bit);
        }
    }

    /// From u to v.
    pub fn decode<B: Bit>(&self, bits: &mut [B]) {
        let mut state = vec![B::default(); self.cells];
        for (position, bit) in bits.iter_mut().enumerate() {
            *bit = self.advance(&mut state, position, *bit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn a_convolution_is_the_sum_over_its_taps_in_as_many_cells_as_its_memory() {
        let v = Random::new(1).bits(64);
        for digits in ["1011011", "11010001001", "10", "11000000000000001"] {
            let taps = Taps::new(u32::from_str_radix(digits, 2).unwrap()).unwrap();
            let terms =
                |i: usize| digits.bytes().zip(v[..=i].iter().rev()).filter(|&(tap, &bit)| tap == b'1' && bit).count();
            let register = Register::new(64, &Term::of_convolution(taps, &(0..64).collect_vec(), &[false; 64]));
            assert_eq!(register.cells(), taps.delays().max().unwrap_or(0));
            let mut bits = v.clone();
            register.encode(&mut bits);
            assert_eq!(bits, (0..64).map(|i| terms(i) % 2 == 1).collect_vec());
            register.decode(&mut bits);
            assert_eq!(bits, v);
        }
    }

    #[test]
    fn any_terms_are_summed_whichever_cells_they_share() {
        let mut random = Random::new(2);
        for count in 1..60 {
            let term = |_| {
                let source = random.below(39);
                Term { source, target: source + 1 + random.below(39 - source) }
            };
            let terms = (0..count).map(term).collect_vec();
            let v = random.bits(40);
            let mut expected = v.clone();
            terms.iter().for_each(|term| expected[term.target] ^= v[term.source]);
            let mut u = v.clone();
            Register::new(40, &terms).encode(&mut u);
            assert_eq!(u, expected);
        }
    }
}
