//! Takes a frame's control word, and holds it until the next one comes.

use crate::circuit::{Expr, Module, Stream};

pub struct HeldWord {
    /// A control word is taken in this cycle.
    pub accepts: Expr,
    /// The word, from the cycle after `accepts` on.
    pub word: Expr,
    /// The first cycle in which the code that follows from the word is right.
    pub is_derived: Expr,
}

/// The codebook takes `deriving_cycles` to turn the held word into a code.
pub fn held_word(m: &mut Module, control: &Stream<Expr>, ready: &Expr, deriving_cycles: usize) -> HeldWord {
    let accepts = m.wire("accepts", &control.is_taken(ready));
    let word = m.hold("word", &accepts, &control.item);
    let is_derived = m.strobe("is_derived", deriving_cycles + 1, &accepts);
    HeldWord { accepts, word, is_derived }
}
