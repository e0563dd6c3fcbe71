//! The *pivot* of a frame: the one magnitude by which all its LLRs are scaled.
//!
//! A decoder can do without about as many positions as the code has parity bits. So the pivot is the magnitude below
//! which lie three quarters of that many: what is much weaker counts as erased, and what is much stronger may
//! saturate. A mean would follow a few strong LLRs, as of a hop that has not faded, and all others would round to 0.
//!
//! An LLR of 0 counts as punctured, and an infinite one as shortened.

use std::hint::select_unpredictable;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i16x32};

use super::row::lanes_of;

const LANES: usize = 32;

/// The pivot's rank from the largest magnitude, among `heard` LLRs that carry `bits` of message and CRC.
#[inline(always)]
pub fn rank(heard: usize, bits: usize) -> usize {
    // heard - 3/4 (heard - bits)
    (heard + 3 * bits).div_ceil(4)
}

/// The pivot of some LLRs that carry `bits`, or 1 if none is heard.
pub fn of<T: Copy + Into<f64>>(llrs: &[T], bits: usize) -> f64 {
    dispatch!(Level::new(), simd => select(simd, llrs, bits))
}

/// The bits of a magnitude, by which positive floats rank. They are 0 for an LLR that is not heard.
#[inline(always)]
fn heard_bits(llr: f64) -> u64 {
    if llr.abs() < f64::INFINITY { llr.abs().to_bits() } else { 0 }
}

/// A bisection on the magnitudes' 16 highest bits, which counts 32 at a time, leaves only a few to choose among.
#[inline(always)]
fn select<S: Simd, T: Copy + Into<f64>>(simd: S, llrs: &[T], bits: usize) -> f64 {
    let mut keys = vec![[0; LANES]; llrs.len().div_ceil(LANES)];
    let mut heard = 0usize;
    for (key, &llr) in keys.as_flattened_mut().iter_mut().zip(llrs) {
        let magnitude = heard_bits(llr.into());
        *key = (magnitude >> (u64::BITS - i16::BITS)) as i16;
        heard = heard.wrapping_add((magnitude > 0).into());
    }
    if heard == 0 {
        return 1.0;
    }
    let rank = rank(heard, bits).min(heard);
    let mut key = 0;
    for bit in (0..i16::BITS - 1).rev() {
        let trial = key | 1 << bit;
        key = select_unpredictable(count_above(simd, &keys, trial - 1) >= rank, trial, key);
    }
    let mut ties = Vec::with_capacity(LANES);
    for (vector, llrs) in keys.iter().zip(llrs.chunks(LANES)) {
        let lanes = lanes_of(i16x32::load_array_ref(simd, vector).simd_eq(key).to_bitmask());
        ties.extend(lanes.filter_map(|lane| Some(heard_bits((*llrs.get(lane)?).into()))));
    }
    let weaker = ties.len() + count_above(simd, &keys, key) - rank;
    f64::from_bits(*ties.select_nth_unstable(weaker).1)
}

#[inline(always)]
fn count_above<S: Simd>(simd: S, keys: &[[i16; LANES]], key: i16) -> usize {
    let mut count = 0;
    for vector in keys {
        count += i16x32::load_array_ref(simd, vector).simd_gt(key).to_bitmask().count_ones() as usize;
    }
    count
}

#[cfg(test)]
mod tests {
    use itertools::{Itertools, iproduct};

    use super::*;
    use crate::random::Random;

    #[test]
    fn three_quarters_of_the_parity_lie_below_it() {
        let llrs = (1..=100).map(|size| f64::from(size) * if size % 3 == 0 { -1.0 } else { 1.0 }).collect_vec();
        assert_eq!([20, 60, 100, 500].map(|bits| of(&llrs, bits)), [61.0, 31.0, 1.0, 1.0]);
    }

    #[test]
    fn erased_and_certain_llrs_do_not_move_it() {
        for (scale, certain) in iproduct!([1e-300, 1.0, 1e290], [1e6, 1e12, f64::INFINITY]) {
            let llrs = [1.0, -3.0, 0.0, 2.0, certain, 0.0, -2.0, 2.0, 0.0, 2.0].map(|llr| llr * scale);
            assert_eq!(of(&llrs, 3), 2.0 * scale, "{scale} {certain}");
        }
        assert_eq!(of(&[0.0, f64::INFINITY], 1), 1.0);
    }

    #[test]
    fn it_is_the_magnitude_that_a_sort_finds() {
        let mut random = Random::new(1);
        for (count, scale, spread) in iproduct!([1, 31, 32, 33, 200], [1e-320, 1.0, 1e300], [0.0, 1e-3, 1.0]) {
            let llrs = (0..count).map(|_| scale * (1.0 + spread * random.normal())).collect_vec();
            let sorted = llrs.iter().map(|llr| llr.abs()).sorted_by(f64::total_cmp).collect_vec();
            let bits = 1 + random.below(count);
            assert_eq!(of(&llrs, bits), sorted[count - rank(count, bits)], "{count} {scale} {spread}");
        }
    }
}
