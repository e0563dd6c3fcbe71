//! The decoders and encoders as hardware: shared blocks, and a folder for each core.

mod blocks;
pub mod blueprint;
pub mod encoder;
mod folded;
mod interleaved;
mod list;
pub mod nr;
mod ports;
pub mod spec;
pub mod status;
#[cfg(test)]
mod testing;
pub mod timing;
mod unrolled;

use blueprint::Blueprint;
pub use interleaved::DEPTH as INTERLEAVED_DEPTH;
use spec::Core;

impl Core {
    pub fn blueprint(self) -> &'static dyn Blueprint {
        match self {
            Self::Folded => &folded::Folded,
            Self::Interleaved => &interleaved::Interleaved,
            Self::Unrolled => &unrolled::Unrolled,
            Self::Recirculating => &unrolled::recirculating::Recirculating,
            Self::List => &list::fixed::List,
        }
    }
}
