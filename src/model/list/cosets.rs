//! The code's register for a path in each lane.
//!
//! A leaf's coset is linear in the register's state, and the next state is linear in that and the leaf's word. A linear
//! map of bytes is the sum of a table's entry for each nibble, and one shuffle looks that up in all lanes.

use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u8x64};

use super::ListDecoding;
use super::steps::Step;

/// A linear map from some bytes to one: a table for the low and the high nibble of each.
struct Map<const BYTES: usize>([[[u8; 16]; 2]; BYTES]);

impl<const BYTES: usize> Map<BYTES> {
    /// `column` gives the value for an input with one bit set.
    fn new(column: impl Fn(usize) -> u8) -> Self {
        let table = |first: usize| {
            let columns = [0, 1, 2, 3].map(|bit| column(first + bit));
            let sum =
                |nibble: usize| (0..4).filter(|bit| nibble >> bit & 1 == 1).fold(0, |sum, bit| sum ^ columns[bit]);
            std::array::from_fn(sum)
        };
        Self(std::array::from_fn(|byte| [table(8 * byte), table(8 * byte + 4)]))
    }

    #[inline(always)]
    fn of<S: Simd>(&self, simd: S, bytes: [u8x64<S>; BYTES]) -> u8x64<S> {
        let mut sum = u8x64::splat(simd, 0);
        for ([low, high], byte) in self.0.iter().zip(bytes) {
            sum ^= u8x64::block_splat(u8x16::load_array_ref(simd, low)).swizzle_dyn_within_blocks(byte & 15);
            sum ^= u8x64::block_splat(u8x16::load_array_ref(simd, high)).swizzle_dyn_within_blocks(byte >> 4);
        }
        sum
    }
}

/// The maps of one leaf. A state of the register is given as its low and its high byte.
pub struct Cosets {
    coset: Map<2>,
    next_state: [Map<3>; 2],
}

impl Cosets {
    pub fn new(list: &ListDecoding, step: &Step) -> Self {
        let byte = |bits: Vec<bool>| bits.into_iter().rfold(0, |byte, bit| byte << 1 | u8::from(bit));
        let next_states: [_; 24] = std::array::from_fn(|bit| {
            let word: Vec<_> = (0..step.operation.size()).map(|place| 16 + place == bit).collect();
            step.state_after(list, (1u32 << bit) as u16, &word).to_le_bytes()
        });
        Self {
            coset: Map::new(|bit| byte(step.coset(list, 1 << bit))),
            next_state: [0, 1].map(|half| Map::new(|bit| next_states[bit][half])),
        }
    }

    #[inline(always)]
    pub fn coset<S: Simd>(&self, simd: S, state: [u8x64<S>; 2]) -> u8x64<S> {
        self.coset.of(simd, state)
    }

    #[inline(always)]
    pub fn next_state<S: Simd>(&self, simd: S, [low, high]: [u8x64<S>; 2], words: u8x64<S>) -> [u8x64<S>; 2] {
        [self.next_state[0].of(simd, [low, high, words]), self.next_state[1].of(simd, [low, high, words])]
    }
}
