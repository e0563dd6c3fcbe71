//! The polar chain of the 5G control channels, from 3GPP TS 38.212, both ways.
//!
//! ```text
//! payload -> pad, segment -> CRC, RNTI -> interleave -> parity checks -> transform -> rate matching -> e bits
//! ```
//!
//! ```
//! use polarperm::{Arithmetic, nr};
//!
//! let chain = nr::Chain::new(&nr::Design::default(), nr::Link::Dci, 40, 216, 0x1234)?;
//! let sent = chain.encode(&[1; 40])?;
//! let llrs: Vec<f32> = sent.iter().map(|&bit| if bit == 1 { -2.0 } else { 2.0 }).collect();
//! let decoded = chain.decode(&llrs, Arithmetic::Fixed)?;
//! assert_eq!((decoded.payloads, decoded.crc_ok), (vec![1; 40], vec![true]));
//! # Ok::<(), polarperm::Error>(())
//! ```

mod chain;
#[cfg(test)]
mod tests;
pub(crate) mod trial;

pub use chain::{Chain, Decoded};

pub use crate::code::nr::format::Link;
pub use crate::design::nr::NrDesign as Design;
