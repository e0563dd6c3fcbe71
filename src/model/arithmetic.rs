//! The choice between fixed and floating point.

use super::reference::CheckNode;

/// The numbers that a decoder works with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arithmetic {
    /// The design's `[fixed]` section, bit for bit as the hardware.
    #[default]
    Fixed,
    /// Floating point with this check-node rule. A list then forks at every bit, and under the exact rule it has the
    /// exact path metric too.
    Float(CheckNode),
}

impl Arithmetic {
    /// The rule of a floating-point reference, or `None` for fixed point.
    pub(crate) fn check_node(self) -> Option<CheckNode> {
        if let Self::Float(rule) = self { Some(rule) } else { None }
    }

    pub(crate) fn is_float(self) -> bool {
        self != Self::Fixed
    }
}
