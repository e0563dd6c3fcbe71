//! The decoders in software. The fixed-point model is checked against the floating-point reference, and the batch
//! decoder and the hardware are checked against that model.

mod algorithm;
mod arithmetic;
pub mod batch;
pub mod decoder;
pub mod doubt;
pub mod fixed_point;
pub mod gain;
pub mod gauge;
pub mod idle;
pub mod link;
pub mod list;
pub mod list_ensemble;
pub mod logarithm;
pub mod nr;
pub mod pivot;
mod quantiser;
pub mod ranking;
pub mod recovery;
pub mod reference;
mod row;
pub mod rows;
pub mod scl;
pub mod soft;
pub mod stop;
pub mod stragglers;
mod widths;
pub mod winner;

pub use algorithm::{Algorithm, Batch, Sample};
pub use arithmetic::Arithmetic;
pub use quantiser::Quantiser;
pub use widths::{Normalising, Widths};

use crate::code::Code;
use crate::ensemble::Member;
use doubt::Handicaps;
use stop::{Stop, StopRule};

/// An ensemble of SC decoders, each of which permutes the frame differently, with all that its result depends on.
#[derive(Clone, Debug, PartialEq)]
pub struct Ensemble {
    pub code: Code,
    pub members: Vec<Member>,
    pub stop: StopRule,
    pub widths: Widths,
}

impl Ensemble {
    /// Plain SC, which is an ensemble of one.
    pub fn plain(code: Code, widths: Widths) -> Self {
        Self { members: vec![Member::plain(&code, None)], code, stop: Stop::Never.into(), widths }
    }

    pub fn handicaps(&self) -> Handicaps {
        Handicaps::new(self.stop, self.widths, self.code.n())
    }

    /// Whether all members decode with the same frozen mask, as automorphisms and cosets do.
    pub fn has_one_schedule(&self) -> bool {
        self.members.iter().all(|member| member.frozen() == self.members[0].frozen())
    }

    /// Whether there are several members, and member m is the m-th power of one automorphism.
    pub fn is_cyclic(&self) -> bool {
        let Some(step) = self.members.get(1).filter(|_| self.has_one_schedule() && !self.has_cosets()) else {
            return false;
        };
        self.members.iter().zip(step.map().powers()).all(|(member, power)| *member.map() == power)
    }

    /// Whether the members are cosets, of which the sender chooses one.
    pub fn has_cosets(&self) -> bool {
        self.members[0].leader().is_some()
    }
}

#[cfg(test)]
pub mod tests;
