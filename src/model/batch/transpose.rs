//! Between frames that lie one after another and batches. Both ways go through 64 x 64 tiles, whose
//! row and column numbers are taken as two octal digits that are exchanged one at a time.

use fearless_simd::prelude::*;
use fearless_simd::{i8x64, u64x8};

use super::{FRAMES, Row};

type Eight<S> = [u64x8<S>; 8];

/// Spells out eight elements, so that they stay in registers.
macro_rules! eight {
    ($i:ident => $element:expr) => {
        eight!($i => $element; 0 1 2 3 4 5 6 7)
    };
    ($i:ident => $element:expr; $($number:literal)*) => {
        [$({
            let $i: usize = $number;
            $element
        }),*]
    };
}

/// Exchanges the number of the vector with that of the 64-bit lane.
#[inline(always)]
fn exchange_lanes<S: Simd>(vectors: Eight<S>) -> Eight<S> {
    shuffle(shuffle(shuffle(vectors)))
}

#[inline(always)]
fn shuffle<S: Simd>([a, b, c, d, e, f, g, h]: Eight<S>) -> Eight<S> {
    let ae = a.interleave(e);
    let bf = b.interleave(f);
    let cg = c.interleave(g);
    let dh = d.interleave(h);
    [ae.0, ae.1, bf.0, bf.1, cg.0, cg.1, dh.0, dh.1]
}

/// Exchanges the number of the vector with that of the field, among each eight fields of `width` bits.
#[inline(always)]
fn exchange_fields<S: Simd>(vectors: Eight<S>, width: u32) -> Eight<S> {
    swap_fields(swap_fields(swap_fields(vectors, 1, width), 2, width), 4, width)
}

#[inline(always)]
fn swap_fields<S: Simd>(vectors: Eight<S>, distance: usize, width: u32) -> Eight<S> {
    let shift = width * distance as u32;
    let even = u64::MAX / ((1 << shift) + 1);
    eight!(i => {
        let low = vectors[i & !distance];
        let high = vectors[i | distance];
        if i & distance == 0 { low & even | high << shift & !even } else { low >> shift & even | high & !even }
    })
}

/// Saturates 64 frames, each as long as `rows` and a multiple of 64, into rows.
#[inline(always)]
pub fn load<S: Simd>(simd: S, frames: &[i8], limit: i8, rows: &mut [Row<i8>]) {
    let pieces = frames.as_chunks::<FRAMES>().0;
    let tiles = rows.len() / FRAMES;
    for (high, pieces) in pieces.chunks_exact(8 * tiles).enumerate().take(8) {
        for (column, tile) in rows.as_chunks_mut::<FRAMES>().0.iter_mut().enumerate() {
            let bytes = eight!(low => i8x64::load_array_ref(simd, &pieces[low * tiles + column]));
            let vectors = exchange_fields(eight!(low => bytes[low].min(limit).max(-limit).bitcast()), 8);
            eight!(low => vectors[low].bitcast::<i8x64<S>>().store_array(&mut tile[8 * high + low].0));
        }
    }
    for tile in rows.as_chunks_mut::<FRAMES>().0 {
        for low in 0..8 {
            let vectors =
                exchange_lanes(eight!(high => i8x64::load_array_ref(simd, &tile[8 * high + low].0).bitcast()));
            eight!(high => vectors[high].bitcast::<i8x64<S>>().store_array(&mut tile[8 * high + low].0));
        }
    }
}

/// Turns words of one bit from each frame into a word of up to 64 bits for each frame.
#[inline(always)]
pub fn bits<S: Simd>(simd: S, words: &[u64]) -> [u64; FRAMES] {
    let mut tile = [0; FRAMES];
    tile[..words.len()].copy_from_slice(words);
    let vectors = eight!(i => u64x8::from_slice(simd, &tile[8 * i..][..8]));
    let vectors = exchange_lanes(exchange_fields(exchange_lanes(exchange_fields(vectors, 8)), 1));
    eight!(i => vectors[i].store_slice(&mut tile[8 * i..][..8]));
    tile
}
