//! Takes a control word, and holds it and its format until the next.

use super::format::{self, Format};
use super::{Control, Sizes, Status, control_layout, status_layout};
use crate::circuit::{Expr, Module, Stream, zeros};

pub struct Request {
    /// The word is taken.
    pub accepts: Expr,
    pub word: Control,
    pub format: Format,
    /// The first cycle in which the format is right.
    pub is_derived: Expr,
}

impl Request {
    pub fn new(m: &mut Module, sizes: Sizes, control: &Stream<Expr>, ready: &Expr) -> Self {
        let accepts = m.wire("accepts", &control.is_taken(ready));
        let word = control_layout().unpack(&m.hold("word", &accepts, &control.item));
        let format = format::format(m, sizes, word.clone());
        let is_derived = m.strobe("is_derived", format::LATENCY + 1, &accepts);
        Self { accepts, word, format, is_derived }
    }

    /// `m_axis_tuser` of a frame that has not failed.
    pub fn status(&self, misframed: Expr) -> Expr {
        let (is_refused, tag) = (self.format.is_refused.clone(), self.word.tag.clone());
        status_layout().pack(&Status { has_failed: zeros(0), misframed, is_refused, reserved: zeros(0), tag })
    }
}
