//! The control word of a link's blocks.

use super::spec::LinkSpec;
use crate::circuit::{Expr, Layout, signals, zeros};
use crate::rtl::blocks::reaches;
use crate::rtl::shell::status::tagged::TAG_BITS;

signals! {
    /// A word of the control stream, from bit 0 up. The fields' comments go into the datasheet.
    pub struct Control {
        /// the mode
        mode: Expr,
        /// a tag, which leaves with the frame
        tag: Expr,
        /// the process, whose soft buffer the frame takes
        process: Expr,
        /// the transmission, from 0 for new data
        transmission: Expr,
        /// ignored
        reserved: Expr,
    }
}

pub fn control_word() -> Layout<Control> {
    Layout::of(Control {
        mode: zeros(8),
        tag: zeros(TAG_BITS),
        process: zeros(8),
        transmission: zeros(2),
        reserved: zeros(6),
    })
}

impl Control {
    /// Whether the link lacks its mode, its process or its transmission.
    pub fn is_beyond(&self, spec: &LinkSpec) -> Expr {
        reaches(&self.mode, spec.modes().len())
            | reaches(&self.process, spec.processes())
            | reaches(&self.transmission, spec.decoding.transmissions())
    }
}
