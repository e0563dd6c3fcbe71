//! The control word of the 5G blocks, and the form of their status.

use crate::circuit::{Expr, Layout, signals, zeros};
use crate::code::nr::format::RNTI_BITS;
use crate::rtl::shell::status::tagged::{TAG_BITS, TaggedStatus};

signals! {
    /// A word of the control stream, from bit 0 up. The fields' comments go into the datasheet.
    pub struct Control {
        /// A, the bits of the payload
        a: Expr,
        /// E, the bits that are sent
        e: Expr,
        /// the RNTI, which only DCI has
        rnti: Expr,
        /// the link: 0 for DCI, 1 for BCH, 2 for UCI
        link: Expr,
        /// a tag, which leaves with the frame
        tag: Expr,
        /// the further RNTIs under which DCI passes, 16 bits each; repeat one to have fewer
        further_rntis: Expr,
    }
}

/// The fields that a design gives its control word and its status.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ports {
    /// The RNTIs under which a DCI passes.
    pub rntis: usize,
    /// The status has the RNTI and the quality.
    pub is_wide: bool,
}

impl Ports {
    /// The ports of every encoder.
    pub const NARROW: Self = Self { rntis: 1, is_wide: false };
    pub const MOST_RNTIS: usize = 8;

    pub fn control(self) -> Layout<Control> {
        let rnti = zeros(RNTI_BITS);
        let further_rntis = zeros(RNTI_BITS * (self.rntis - 1));
        Layout::of(Control { a: zeros(16), e: zeros(16), rnti, link: zeros(8), tag: zeros(TAG_BITS), further_rntis })
    }

    pub fn status(self) -> Layout<TaggedStatus> {
        TaggedStatus::layout(self.is_wide.then_some(RNTI_BITS))
    }
}

impl Control {
    pub fn rntis(&self) -> Vec<Expr> {
        [vec![self.rnti.clone()], self.further_rntis.fields(RNTI_BITS)].concat()
    }
}
