//! The control word and the status of the 5G blocks.

use crate::circuit::{Expr, Layout, signals, zeros};
use crate::code::nr::format::RNTI_BITS;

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

    /// `m_axis_tuser`, from bit 0 up.
    pub struct Status {
        /// the frame has failed: its CRC, its padding, or its control word; always 0 from the encoder
        has_failed: Expr,
        /// s_axis_tlast came early or late
        misframed: Expr,
        /// the control word was refused
        is_refused: Expr,
        /// zeros
        reserved: Expr,
        /// the control word's tag
        tag: Expr,
        /// of DCI: the RNTI that has passed, or else the one that the best path implies
        rnti: Expr,
        /// the quality, from 0 for noise to 255
        quality: Expr,
    }
}

/// What the two words have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ports {
    pub rntis: usize,
    /// The status has the RNTI and the quality.
    pub is_wide: bool,
}

impl Ports {
    /// Those of every encoder.
    pub const NARROW: Self = Self { rntis: 1, is_wide: false };
    pub const MOST_RNTIS: usize = 8;

    pub fn control(self) -> Layout<Control> {
        let (rnti, further_rntis) = (zeros(RNTI_BITS), zeros(RNTI_BITS * (self.rntis - 1)));
        Layout::of(Control { a: zeros(16), e: zeros(16), rnti, link: zeros(8), tag: zeros(8), further_rntis })
    }

    pub fn status(self) -> Layout<Status> {
        let (rnti, quality) = if self.is_wide { (zeros(RNTI_BITS), zeros(8)) } else { (zeros(0), zeros(0)) };
        Layout::of(Status {
            reserved: zeros(5),
            rnti,
            quality,
            ..Status::narrow(zeros(1), zeros(1), zeros(1), zeros(8))
        })
    }
}

impl Control {
    pub fn rntis(&self) -> Vec<Expr> {
        [vec![self.rnti.clone()], self.further_rntis.fields(RNTI_BITS)].concat()
    }
}

impl Status {
    pub fn narrow(has_failed: Expr, misframed: Expr, is_refused: Expr, tag: Expr) -> Self {
        Self { has_failed, misframed, is_refused, reserved: zeros(0), tag, rnti: zeros(0), quality: zeros(0) }
    }
}
