//! A module's synchronous reset.

use super::expr::Expr;

/// The level at which it resets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reset {
    High,
    Low,
}

impl Reset {
    pub fn port(self) -> &'static str {
        match self {
            Self::High => "rst",
            Self::Low => "rst_n",
        }
    }

    pub(super) fn is_active(self) -> Expr {
        let port = Expr::signal(&self.port().into(), 1);
        if self == Self::Low { !port } else { port }
    }
}
