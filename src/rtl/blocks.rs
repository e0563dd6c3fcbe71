//! Hardware blocks that do not depend on the architecture.
//!
//! Inside the decoder an LLR is a sign bit above a magnitude, and zero may carry either sign.

pub mod adder_tree;
pub mod checksum;
pub mod element;
pub mod gather;
pub mod handicap;
pub mod interleaver;
pub mod lanes;
pub mod leaf;
pub mod logarithm;
pub mod nodes;
pub mod packer;
pub mod permuter;
pub mod rank;
pub mod serial_transform;
pub mod subblocks;
pub mod transform;

use crate::circuit::{Expr, Module, concat, flag, mux, zeros};

pub fn llr(sign: &Expr, magnitude: &Expr) -> Expr {
    concat([magnitude.clone(), sign.clone()])
}

pub fn sign(llr: &Expr) -> Expr {
    llr.top()
}

pub fn magnitude(llr: &Expr) -> Expr {
    llr.slice(0, llr.width() - 1)
}

/// Minus the LLR where `flip` holds.
pub fn flipped(llr: &Expr, flip: &Expr) -> Expr {
    concat([magnitude(llr), sign(llr) ^ flip])
}

/// The same LLR in another number of bits, which must hold it.
pub fn resize(llr: &Expr, width: usize) -> Expr {
    concat([magnitude(llr).resize(width - 1), sign(llr)])
}

/// The two's complement where `condition` holds. Negating flips the bits above the lowest 1.
///
/// The gates are written for whole words, since Verilator 5.006 can get a concatenation of single ones wrong.
pub fn negate(value: &Expr, condition: &Expr) -> Expr {
    let is_above_a_one = concat((0..value.width()).map(|bit| value.slice(0, bit).any()));
    value ^ (is_above_a_one & condition.repeat(value.width()))
}

/// A two's-complement number as a saturated sign and magnitude of `width` bits.
pub fn saturated(number: &Expr, width: usize) -> Expr {
    let low = number.slice(0, width - 1);
    let high = number.above(width - 1);
    let negative = number.top();
    // The range is symmetric, so -2^(width - 1), whose low bits are 0, is too large as well.
    let too_large = mux(&negative, &(!high.all() | low.is(0)), &high.any());
    llr(&negative, &mux(&too_large, &!zeros(width - 1), &negate(&low, &negative)))
}

/// Whether a magnitude is `least` or more, as gates. Synthesis would give a comparison a carry chain, even with a
/// constant, which takes three times the LUTs.
pub fn reaches(magnitude: &Expr, least: usize) -> Expr {
    if least >> magnitude.width() > 0 {
        return flag(false);
    }
    let with_a_higher_bit = |lower_bits_reach: Expr, (place, bit): (usize, Expr)| {
        if least >> place & 1 == 1 { bit & lower_bits_reach } else { bit | lower_bits_reach }
    };
    magnitude.fields(1).into_iter().enumerate().fold(flag(true), with_a_higher_bit)
}

/// The bit that an LLR stands for; zero decides 1.
pub fn hard(llr: &Expr) -> Expr {
    sign(llr) | magnitude(llr).is(0)
}

/// The fields of a word, each moved up `by` places and round from the top.
pub fn rotated(m: &mut Module, name: &str, word: &Expr, field_bits: usize, by: &Expr) -> Expr {
    (0..by.width()).fold(word.clone(), |word, bit| {
        let kept = word.width() - (field_bits << bit);
        let turned = concat([word.above(kept), word.slice(0, kept)]);
        m.wire(&format!("{name}_{bit}"), &mux(&by.bit(bit), &turned, &word))
    })
}
