//! The 5G control channels, between a message and a demodulator's soft bits. A [`Chain`] serves one format, a
//! [`Search`] finds DCI among candidates, and a [`Broadcast`] carries the MIB.
//!
//! ```text
//! payload -> pad, segment -> CRC, RNTI -> interleave -> parity checks -> transform -> rate matching -> scrambling
//! ```
//!
//! ```
//! use polarperm::bitvec::prelude::*;
//! use polarperm::{Arithmetic, nr};
//!
//! let chain = nr::Chain::new(&nr::Design::default(), nr::Link::Dci, 40, 216, 0x1234)?;
//! let payload = bitvec![1; 40];
//! let sent = chain.encode(&payload)?;
//! let llrs: Vec<f32> = sent.iter().map(|bit| if *bit { -2.0 } else { 2.0 }).collect();
//! let decoded = chain.decode(&llrs, Arithmetic::Fixed)?;
//! assert_eq!((decoded.payloads, decoded.crc_failed), (payload, vec![false]));
//! # Ok::<(), polarperm::Error>(())
//! ```

mod broadcast;
mod chain;
mod limit;
mod longer;
mod search;
#[cfg(test)]
mod tests;
pub(crate) mod trial;

pub use broadcast::{Block, Broadcast};
pub use chain::{Chain, Decoded};
pub(crate) use limit::FALSE_ALARMS;
pub use search::{Find, Search};

pub use crate::code::nr::format::Link;
pub use crate::code::nr::mib::Mib;
pub use crate::design::nr::NrDesign as Design;
