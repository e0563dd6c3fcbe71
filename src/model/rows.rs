//! Frames as a program hands them in: one after another. A batch holds them side by side instead.

use std::ops::Neg;

use bitvec::prelude::*;
use fearless_simd::{Level, dispatch};

use super::Quantiser;
use super::batch::{FRAMES, Row, transpose};
use crate::{Error, Result};

/// The frames of `length` among so many `values`, which are called `what`.
pub fn count(values: usize, length: usize, what: &str) -> Result<usize> {
    match values.is_multiple_of(length) {
        true => Ok(values / length),
        false => Err(Error::input("frames", format!("{values} {what} are no multiple of a frame's {length}"))),
    }
}

pub fn not_a_number(place: usize) -> Error {
    Error::input("frame", format!("LLR {place} is not a number"))
}

/// Only a quantiser that scales each frame needs whole ones.
pub fn quantise(quantiser: &Quantiser, llrs: &[f64], length: usize) -> Result<Vec<i8>> {
    if quantiser.scales() {
        count(llrs.len(), length, "LLRs")?;
    }
    quantiser.frames(llrs, length).map_err(not_a_number)
}

pub fn refuse_nan<T: Copy + Into<f64>>(llrs: &[T]) -> Result<()> {
    llrs.iter().position(|&llr| llr.into().is_nan()).map_or(Ok(()), |place| Err(not_a_number(place)))
}

/// Passes messages of `k` bits through an encoder that takes a frame in each bit of its words.
pub fn encode(messages: &BitSlice, k: usize, encoder: impl Fn(&[u64]) -> Vec<u64>) -> Result<BitVec> {
    count(messages.len(), k, "bits")?;
    let mut codewords = BitVec::new();
    for batch in messages.chunks(FRAMES * k) {
        append_frames(&encoder(&side_by_side(batch, k)), batch.len() / k, &mut codewords);
    }
    Ok(codewords)
}

/// Turns up to 64 frames of `length` bits into `length` words, which hold a frame in each bit.
fn side_by_side(frames: &BitSlice, length: usize) -> Vec<u64> {
    let mut words = vec![0; length];
    for (first, words) in (0..).step_by(64).zip(words.chunks_mut(64)) {
        let mut tile = [0; FRAMES];
        for (piece, frame) in tile.iter_mut().zip(frames.chunks(length)) {
            *piece = frame[first..][..words.len()].load_le();
        }
        let tile = dispatch!(Level::new(), simd => transpose::bits(simd, &tile));
        words.copy_from_slice(&tile[..words.len()]);
    }
    words
}

/// Appends the first `frames` of words that hold a frame in each bit.
pub fn append_frames(words: &[u64], frames: usize, bits: &mut BitVec) {
    let start = bits.len();
    let length = words.len();
    bits.resize(start + frames * length, false);
    for (first, words) in (0..).step_by(64).zip(words.chunks(64)) {
        let tile = dispatch!(Level::new(), simd => transpose::bits(simd, words));
        for (frame, &piece) in tile[..frames].iter().enumerate() {
            bits[start + frame * length + first..][..words.len()].store_le(piece);
        }
    }
}

/// Puts up to 64 frames, each as long as `rows`, into their lanes, and negates them where the `scrambling` is 1.
pub fn fill<T: Copy, U: Copy + Neg<Output = U>>(
    rows: &mut [Row<U>],
    frames: &[T],
    scrambling: &[bool],
    convert: impl Fn(T) -> U,
) {
    for (lane, frame) in frames.chunks(rows.len()).enumerate().take(FRAMES) {
        let places = rows.iter_mut().map(|row| &mut row.0[lane]).zip(frame);
        if scrambling.is_empty() {
            places.for_each(|(place, &llr)| *place = convert(llr));
        } else {
            // An index in place of a branch, which would be a coin toss.
            let signed = |llr, flips: bool| [convert(llr), -convert(llr)][usize::from(flips)];
            places.zip(scrambling).for_each(|((place, &llr), &flips)| *place = signed(llr, flips));
        }
    }
}
