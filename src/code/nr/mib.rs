//! The MIB, and its way to the 32 bits that the BCH's CRC covers: 3GPP TS 38.212, clauses 7.1.1 and 7.1.2.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::scrambling::gold;

pub const BITS: usize = 32;
pub const SENT: usize = 864;

/// Table 7.1.1-1.
const INTERLEAVER: [usize; BITS] = [
    16, 23, 18, 17, 8, 30, 10, 6, 24, 7, 0, 5, 3, 2, 1, 4, 9, 11, 12, 13, 14, 15, 19, 20, 21, 22, 25, 26, 27, 28, 29,
    31,
];

/// The values of L_max. A cell in shared spectrum has 10 or 20 candidate blocks.
pub const BURST_SIZES: [usize; 5] = [4, 8, 10, 20, 64];

/// The first bit says whether the message is a MIB, or an extension that the standard has yet to define.
pub const IS_EXTENSION: usize = 0;

/// The bits that the first scrambling leaves clear: two of the frame number, which choose its phase, and the half frame.
const CLEAR: [usize; 3] = [25, 26, 28];

/// The master information block of TS 38.331, with the timing that the physical layer adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mib {
    /// The system frame number, up to 1023.
    pub sfn: u16,
    /// 0 or 1.
    pub half_frame: u8,
    /// The common subcarrier spacing: 0 for 15 or 60 kHz, and 1 for 30 or 120 kHz.
    pub scs_common: u8,
    /// The block's offset in subcarriers, up to 31, or up to 15 where L_max is 64.
    pub k_ssb: u8,
    /// The symbol of the first DM-RS of type A: 2 or 3.
    pub dmrs_position: u8,
    /// `controlResourceSetZero`, up to 15.
    pub coreset0: u8,
    /// `searchSpaceZero`, up to 15.
    pub search_space0: u8,
    /// Whether the cell is barred.
    pub cell_barred: bool,
    /// Whether a terminal may reselect another cell on this frequency.
    pub intra_frequency_reselection: bool,
    /// 0 or 1.
    pub spare: u8,
}

impl Default for Mib {
    /// An open cell, with every number at its least.
    fn default() -> Self {
        let mut bits = [false; BITS];
        bits[21] = true;
        Self::of(&bits, false)
    }
}

/// A field's name, the places of its bits from the highest, and its value.
type Field = (&'static str, &'static [usize], u16);

impl Mib {
    fn fields(&self, has_long_index: bool) -> [Field; 10] {
        let k_ssb: &[usize] = if has_long_index { &[8, 9, 10, 11] } else { &[29, 8, 9, 10, 11] };
        [
            ("sfn", &[1, 2, 3, 4, 5, 6, 24, 25, 26, 27], self.sfn),
            ("half_frame", &[28], self.half_frame.into()),
            ("scs_common", &[7], self.scs_common.into()),
            ("k_ssb", k_ssb, self.k_ssb.into()),
            ("dmrs_position", &[12], (self.dmrs_position == 3).into()),
            ("coreset0", &[13, 14, 15, 16], self.coreset0.into()),
            ("search_space0", &[17, 18, 19, 20], self.search_space0.into()),
            ("cell_barred", &[21], (!self.cell_barred).into()),
            ("intra_frequency_reselection", &[22], (!self.intra_frequency_reselection).into()),
            ("spare", &[23], self.spare.into()),
        ]
    }

    pub(crate) fn of(bits: &[bool; BITS], has_long_index: bool) -> Self {
        let number = |places: Range<usize>| number(&bits[places]) as u8;
        Self {
            sfn: u16::from(number(1..7)) << 4 | u16::from(number(24..28)),
            half_frame: number(28..29),
            scs_common: number(7..8),
            k_ssb: number(8..12) + if has_long_index { 0 } else { number(29..30) << 4 },
            dmrs_position: 2 + number(12..13),
            coreset0: number(13..17),
            search_space0: number(17..21),
            cell_barred: !bits[21],
            intra_frequency_reselection: !bits[22],
            spare: number(23..24),
        }
    }

    /// The error names a field that is out of its range.
    pub(crate) fn bits(&self, has_long_index: bool) -> Result<[bool; BITS], String> {
        if !(2..=3).contains(&self.dmrs_position) {
            return Err(format!("`dmrs_position` must be 2 or 3, not {}", self.dmrs_position));
        }
        let mut bits = [false; BITS];
        for (name, places, value) in self.fields(has_long_index) {
            if value >> places.len() != 0 {
                return Err(format!("`{name}` must be from 0 to {}, not {value}", (1 << places.len()) - 1));
            }
            places.iter().rev().enumerate().for_each(|(power, &place)| bits[place] = value >> power & 1 == 1);
        }
        Ok(bits)
    }
}

/// The number that these bits spell, the highest bit first.
fn number(bits: &[bool]) -> usize {
    bits.iter().fold(0, |number, &bit| number << 1 | usize::from(bit))
}

/// What a cell's blocks have in common.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub id: u16,
    /// The most blocks of a burst.
    pub l_max: usize,
}

impl Cell {
    /// The places, at the end, that hold a block's index without its lowest three bits.
    fn index_bits(self) -> Range<usize> {
        BITS - self.l_max.div_ceil(8).next_power_of_two().ilog2() as usize..BITS
    }

    /// Whether the index takes the place of the highest bit of k_SSB.
    pub fn has_long_index(self) -> bool {
        self.l_max == 64
    }

    /// The phases of the second scrambling, which tell the low bits of a block's index.
    pub fn phases(self) -> usize {
        self.l_max.min(8)
    }

    /// The second scrambling, for each phase: TS 38.211, clause 7.3.3.1.
    pub fn scramblings(self) -> Vec<Vec<bool>> {
        let mut sequence = gold(self.id.into());
        (0..self.phases()).map(|_| sequence.by_ref().take(SENT).collect()).collect()
    }

    /// The bits of the block with this index, interleaved and scrambled.
    pub fn payload(self, mut bits: [bool; BITS], index: usize) -> [bool; BITS] {
        self.index_bits().rev().enumerate().for_each(|(power, place)| bits[place] = (index / 8) >> power & 1 == 1);
        let mut payload = [false; BITS];
        bits.into_iter().zip(destinations()).for_each(|(bit, to)| payload[to] = bit);
        self.scrambled(payload)
    }

    /// The bits behind a payload.
    pub fn bits(self, payload: [bool; BITS]) -> [bool; BITS] {
        let interleaved = self.scrambled(payload);
        destinations().map(|to| interleaved[to])
    }

    /// The index of a block with these bits, which came in a `phase` of the second scrambling.
    pub fn index(self, bits: &[bool; BITS], phase: usize) -> usize {
        phase + 8 * number(&bits[self.index_bits()])
    }

    /// The first scrambling. Its phase follows from bits that stay clear, so it undoes itself.
    fn scrambled(self, mut interleaved: [bool; BITS]) -> [bool; BITS] {
        let destinations = destinations();
        let mut is_clear = [false; BITS];
        let clear = CLEAR.into_iter().chain(self.index_bits());
        clear.for_each(|place| is_clear[destinations[place]] = true);
        let phase = number(&[25, 26].map(|place| interleaved[destinations[place]]));
        let covered = (0..BITS).filter(|&place| !is_clear[place]);
        let sequence = gold(self.id.into()).skip(phase * covered.clone().count());
        covered.zip(sequence).for_each(|(place, flips)| interleaved[place] ^= flips);
        interleaved
    }
}

/// Where each bit goes. The table takes the frame number first, then the rest of the timing, and then the others.
fn destinations() -> [usize; BITS] {
    let mut destinations = [0; BITS];
    (1..7).chain(24..32).chain([0]).chain(7..24).zip(INTERLEAVER).for_each(|(from, to)| destinations[from] = to);
    destinations
}
