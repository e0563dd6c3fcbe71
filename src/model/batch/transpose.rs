//! Between frames that lie one after another and batches. Both ways go through 64 x 64 tiles, whose
//! row and column numbers are taken as two octal digits that are exchanged one at a time.

use fearless_simd::prelude::*;
use fearless_simd::{i8x64, u64x8};

use super::{FRAMES, Row};

type Eight<S> = [u64x8<S>; 8];

/// Exchanges the number of the vector with that of the 64-bit lane.
#[inline(always)]
fn exchange_lanes<S: Simd>(mut vectors: Eight<S>) -> Eight<S> {
    for _ in 0..3 {
        let old = vectors;
        for i in 0..4 {
            (vectors[2 * i], vectors[2 * i + 1]) = old[i].interleave(old[i + 4]);
        }
    }
    vectors
}

/// Exchanges the number of the vector with that of the field, among each eight fields of `width` bits.
#[inline(always)]
fn exchange_fields<S: Simd>(mut vectors: Eight<S>, width: u32) -> Eight<S> {
    for (distance, lows) in [(1, [0, 2, 4, 6]), (2, [0, 1, 4, 5]), (4, [0, 1, 2, 3])] {
        let shift = width * distance as u32;
        let even = u64::MAX / ((1 << shift) + 1);
        for low in lows {
            let (a, b) = (vectors[low], vectors[low + distance]);
            let change = (a >> shift ^ b) & even;
            (vectors[low], vectors[low + distance]) = (a ^ change << shift, b ^ change);
        }
    }
    vectors
}

/// Saturates 64 frames, each as long as `rows` and a multiple of 64, into rows.
#[inline(always)]
pub fn load<S: Simd>(simd: S, frames: &[i8], limit: i8, rows: &mut [Row<i8>]) {
    let (pieces, tiles) = (frames.as_chunks::<FRAMES>().0, rows.len() / FRAMES);
    let mut vectors = [u64x8::splat(simd, 0); 8];
    for (column, tile) in rows.as_chunks_mut::<FRAMES>().0.iter_mut().enumerate() {
        for high in 0..8 {
            for (low, vector) in vectors.iter_mut().enumerate() {
                let bytes = i8x64::load_array_ref(simd, &pieces[(8 * high + low) * tiles + column]);
                *vector = bytes.min(limit).max(-limit).bitcast();
            }
            for (low, vector) in exchange_fields(vectors, 8).into_iter().enumerate() {
                vector.bitcast::<i8x64<S>>().store_array(&mut tile[8 * high + low].0);
            }
        }
        for low in 0..8 {
            for (high, vector) in vectors.iter_mut().enumerate() {
                *vector = i8x64::load_array_ref(simd, &tile[8 * high + low].0).bitcast();
            }
            for (high, vector) in exchange_lanes(vectors).into_iter().enumerate() {
                vector.bitcast::<i8x64<S>>().store_array(&mut tile[8 * high + low].0);
            }
        }
    }
}

/// Turns words of one bit from each frame into a word of up to 64 bits for each frame.
#[inline(always)]
pub fn bits<S: Simd>(simd: S, words: &[u64]) -> [u64; FRAMES] {
    let mut tile = [0; FRAMES];
    tile[..words.len()].copy_from_slice(words);
    let mut vectors = [u64x8::splat(simd, 0); 8];
    for (vector, words) in vectors.iter_mut().zip(tile.as_chunks().0) {
        *vector = u64x8::load_array_ref(simd, words);
    }
    vectors = exchange_lanes(exchange_fields(exchange_lanes(exchange_fields(vectors, 8)), 1));
    for (vector, words) in vectors.iter().zip(tile.as_chunks_mut().0) {
        vector.store_array(words);
    }
    tile
}
