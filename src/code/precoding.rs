//! What 5G does to a message and its CRC on their way into u. Other codes do none of it.

use super::Bit;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Precoding {
    /// The bits that are added to the CRC. Empty for none.
    pub crc_mask: Vec<bool>,
    /// For each information position, the bit of message and CRC that it takes. Empty for their own order.
    pub interleaver: Vec<usize>,
    /// The frozen positions that hold a parity check instead of a zero.
    pub parity_checks: Vec<usize>,
}

impl Precoding {
    /// From a message with its CRC to the bits of the information positions.
    #[inline(always)]
    pub fn apply<B: Bit>(&self, bits: &mut [B]) {
        self.add_mask(bits);
        if !self.interleaver.is_empty() {
            let gathered: Vec<_> = self.interleaver.iter().map(|&from| bits[from]).collect();
            bits.copy_from_slice(&gathered);
        }
    }

    pub fn undo<B: Bit>(&self, bits: &mut [B]) {
        self.deinterleave(bits);
        self.add_mask(bits);
    }

    pub(super) fn deinterleave<T: Copy>(&self, items: &mut [T]) {
        let gathered = items[..self.interleaver.len()].to_vec();
        self.interleaver.iter().zip(gathered).for_each(|(&to, item)| items[to] = item);
    }

    #[inline(always)]
    pub(super) fn add_mask<B: Bit>(&self, bits: &mut [B]) {
        for (bit, _) in bits.iter_mut().rev().zip(self.crc_mask.iter().rev()).filter(|(_, flips)| **flips) {
            *bit = !*bit;
        }
    }
}
