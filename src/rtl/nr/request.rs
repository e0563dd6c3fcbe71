//! A frame's control word, and the format that follows from it. Both hold until the next word is taken.

use super::format::{self, Format};
use super::{Control, Ports, Sizes};
use crate::circuit::{Expr, Module, Stream};
use crate::rtl::shell::control::{HeldWord, held_word};

pub struct Request {
    /// The word is taken.
    pub accepts: Expr,
    pub word: Control,
    pub format: Format,
    /// The first cycle in which the format is right.
    pub is_derived: Expr,
}

impl Request {
    pub fn new(m: &mut Module, sizes: Sizes, ports: Ports, control: &Stream<Expr>, ready: &Expr) -> Self {
        let HeldWord { accepts, word, is_derived } = held_word(m, control, ready, format::LATENCY);
        let word = ports.control().unpack(&word);
        let format = format::format(m, sizes, word.clone());
        Self { accepts, word, format, is_derived }
    }
}
