//! Frames as a program hands them in: one after another, with a bit or an LLR in each element.

use std::ops::Neg;

use itertools::Itertools;

use super::Quantiser;
use super::batch::{FRAMES, Row};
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
pub fn encode(messages: &[u8], k: usize, encoder: impl Fn(&[u64]) -> Vec<u64>) -> Result<Vec<u8>> {
    count(messages.len(), k, "bits")?;
    if let Some((place, value)) = messages.iter().find_position(|&&value| value > 1) {
        return Err(Error::input(format!("message {}", place / k), format!("{value} is not a bit")));
    }
    let mut codewords = Vec::new();
    for batch in messages.chunks(FRAMES * k) {
        let mut words = vec![0; k];
        for (lane, message) in batch.chunks(k).enumerate() {
            words.iter_mut().zip(message).for_each(|(word, &bit)| *word |= u64::from(bit) << lane);
        }
        unpack(&encoder(&words), batch.len() / k, &mut codewords);
    }
    Ok(codewords)
}

/// Appends the first `frames` of words that hold a frame in each bit.
pub fn unpack(words: &[u64], frames: usize, bits: &mut Vec<u8>) {
    (0..frames).for_each(|lane| bits.extend(words.iter().map(|word| (word >> lane & 1) as u8)));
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
