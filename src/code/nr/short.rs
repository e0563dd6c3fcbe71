//! The block codes for UCI of 1 to 11 bits: 3GPP TS 38.212, clauses 5.3.3 and 5.4.3.

use itertools::Itertools;

use crate::code::{Bit, nr};

/// The columns of Table 5.3.3.3-1, each with its first row in the highest bit.
const BASIS: [u32; 11] = [
    0xFFFF_FFFF,
    0xCC95_A5D2,
    0x5A70_89BE,
    0x39CC_64B6,
    0x07C3_E38E,
    0x003F_F07E,
    0x2671_B8CE,
    0x0DAF_22D6,
    0x3718_43BE,
    0x62ED_85B2,
    0xFFFF_0F42,
];

/// What stands at a place of the codeword.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    /// The sum of the payload bits in this mask, whose lowest bit is the first.
    Sum(usize),
    /// The placeholder x, which is sent as 1 whatever the scrambling. It moves a symbol to a corner.
    One,
    /// The placeholder y, which repeats the bit before it as that is sent.
    Repeat,
}

impl Place {
    fn mask(self) -> usize {
        match self {
            Self::Sum(mask) => mask,
            Self::One => 0,
            Self::Repeat => 1,
        }
    }
}

/// The fewest first bits of a codeword that tell all payloads apart: each payload but that of zeros has a 1 among them.
fn shortest(codeword: &[Place], a: usize) -> usize {
    let first_one = |payload: usize| codeword.iter().position(|place| (place.mask() & payload).count_ones() % 2 == 1);
    (1..1 << a).filter_map(first_one).max().map_or(0, |last| last + 1)
}

/// How A payload bits become E.
#[derive(Clone, Debug)]
pub struct Short {
    pub a: usize,
    pub e: usize,
    /// The codeword, which is repeated, or cut, to E bits.
    codeword: Vec<Place>,
}

impl Short {
    pub const MOST_BITS: usize = BASIS.len();
    pub const MOST_BITS_IN_SYMBOLS: usize = 2;

    /// For A up to `MOST_BITS`. The error names the rule that the lengths break.
    pub fn new(a: usize, e: usize, bits_per_symbol: usize) -> Result<Self, String> {
        if a == 0 {
            return Err("A is 0, but UCI has at least 1 bit (TS 38.212, clause 5.3.3)".into());
        } else if !(a..=nr::MOST_SENT).contains(&e) {
            return Err(format!(
                "E is {e}, but {a} bits are sent as {a} to {} (TS 38.212, clause 5.4.3)",
                nr::MOST_SENT
            ));
        }
        let symbol = |first, second| [first, second].into_iter().pad_using(bits_per_symbol, |_| Place::One);
        let c0 = Place::Sum(0b01);
        let c1 = Place::Sum(0b10);
        let c2 = Place::Sum(0b11);
        let row = |row: usize| Place::Sum((0..a).map(|bit| (BASIS[bit] as usize >> (31 - row) & 1) << bit).sum());
        let codeword = match (a, bits_per_symbol) {
            (1, 1) => vec![c0],
            (1, _) => symbol(c0, Place::Repeat).collect(),
            (2, 1) => vec![c0, c1, c2],
            (2, _) => symbol(c0, c1).chain(symbol(c2, c0)).chain(symbol(c1, c2)).collect(),
            _ => (0..32).map(row).collect(),
        };
        let shortest = shortest(&codeword, a);
        if e < shortest {
            return Err(format!(
                "E is {e}, but payloads of {a} bits differ only from E = {shortest} on, so none can be decoded"
            ));
        }
        Ok(Self { a, e, codeword })
    }

    /// The length of the codeword.
    pub fn n(&self) -> usize {
        self.codeword.len()
    }

    fn places(&self) -> impl Iterator<Item = Place> {
        self.codeword.iter().copied().cycle().take(self.e)
    }

    /// For each bit that is sent, the mask of the payload bits that it sums. It is 0 for a constant 1.
    pub fn masks(&self) -> impl Iterator<Item = usize> {
        self.places().map(Place::mask)
    }

    /// Encodes A bits, or A words that hold one frame in each bit.
    pub fn encode<B: Bit>(&self, payload: &[B]) -> Vec<B> {
        let sum = |mask: usize| {
            let mut sum = if mask == 0 { !B::default() } else { B::default() };
            payload.iter().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1).for_each(|(_, &bit)| sum ^= bit);
            sum
        };
        self.masks().map(sum).collect()
    }

    /// What a scrambling sequence does to these bits, by the placeholders' rules of TS 38.211, clause 6.3.1.1.
    pub fn scrambling(&self, sequence: impl Iterator<Item = bool>) -> Vec<bool> {
        let flips = |last: &mut bool, (place, element)| {
            *last = match place {
                Place::Sum(_) => element,
                Place::One => false,
                Place::Repeat => *last,
            };
            Some(*last)
        };
        self.places().zip(sequence).scan(false, flips).collect()
    }
}
