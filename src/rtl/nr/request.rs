//! Takes a control word, and holds it and its format until the next.

use super::format::{self, Format};
use super::{Control, Ports, Sizes};
use crate::circuit::{Expr, Module, Stream};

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
        let accepts = m.wire("accepts", &control.is_taken(ready));
        let word = ports.control().unpack(&m.hold("word", &accepts, &control.item));
        let format = format::format(m, sizes, word.clone());
        let is_derived = m.strobe("is_derived", format::LATENCY + 1, &accepts);
        Self { accepts, word, format, is_derived }
    }
}
