//! The scrambling of 3GPP TS 38.211. A sender adds the sequence to its bits, and a receiver negates an LLR where it is 1.

use std::iter::successors;

/// The elements that clause 5.2.1 skips.
const SKIPPED: usize = 1600;

/// The Gold sequence of clause 5.2.1. Bit i of a register is x(n + i).
pub fn gold(c_init: u32) -> impl Iterator<Item = bool> {
    let step = |&(x1, x2): &(u32, u32)| {
        let new_x1 = (x1 >> 3 ^ x1) & 1;
        let new_x2 = (x2 >> 3 ^ x2 >> 2 ^ x2 >> 1 ^ x2) & 1;
        Some((x1 >> 1 | new_x1 << 30, x2 >> 1 | new_x2 << 30))
    };
    successors(Some((1, c_init % (1 << 31))), step).skip(SKIPPED).map(|(x1, x2)| (x1 ^ x2) & 1 == 1)
}

/// The PDCCH's sequence: clause 7.3.2.3.
pub fn of_pdcch(n_id: u16, n_rnti: u16) -> impl Iterator<Item = bool> {
    gold((u32::from(n_rnti) << 16) + u32::from(n_id))
}

/// The PUCCH's sequence for the formats 2 to 4: clauses 6.3.2.5.1 and 6.3.2.6.1.
pub fn of_pucch(n_id: u16, rnti: u16) -> impl Iterator<Item = bool> {
    gold((u32::from(rnti) << 15) + u32::from(n_id))
}

/// LLRs as they were before the sender added the `sequence`.
pub fn descrambled<T: Copy + Into<f64>>(llrs: &[T], sequence: &[bool]) -> impl Iterator<Item = f64> {
    llrs.iter().zip(sequence).map(|(&llr, &flips)| if flips { -llr.into() } else { llr.into() })
}

/// One frame's bits as they are sent.
pub fn scrambled(bits: &[bool], scrambling: &[bool]) -> impl Iterator<Item = bool> {
    bits.iter().zip(scrambling).map(|(bit, flips)| bit ^ flips)
}
