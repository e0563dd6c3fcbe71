//! Polar permutation decoders: from one design file to models, Verilog and the proof that they agree.
//!
//! ```
//! use polarperm::{CheckNode, Design};
//!
//! let design = Design::parse("code = { n = 8, k = 4 }\nensemble.layers = [[0, 1, 2], [0, 2, 1]]")?;
//! let llrs = [-3.42, 2.97, 3.16, 1.45, 1.01, 0.32, 2.00, -6.12];
//! let decision = polarperm::reference(&design, CheckNode::MinSum, &llrs)?;
//! assert_eq!(decision.message.iter().by_vals().collect::<Vec<_>>(), [false, true, true, true]);
//! assert_eq!(decision.winner, 1);
//! assert!(polarperm::verilog(&design)?.contains("module nr_8_4"));
//! # Ok::<(), polarperm::Error>(())
//! ```
//!
//! # Conventions
//! - x = u F^⊗m in natural order. Message bit j sits on the j-th lowest information position, and
//!   the CRC on the positions after the message.
//! - An LLR is ln(P(0) / P(1)), and an LLR of 0 decides 1.
//! - Members rank by CRC passed, then by metric, then by lowest number.

// Each module uses only those above it.
mod error;
mod random;

mod code;
mod files;

mod ensemble;
mod schedule;

mod model;

mod design;

mod rtl;
mod sim;

mod api;
mod flow;
mod shuffle;
mod sync;

mod explore;

#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod tests;

pub use api::{reference, verilog};
pub use design::Design;
pub use error::{Error, Result};
pub use model::decoder::{Decisions, Decoder};
pub use model::ranking::Decision;
pub use model::reference::CheckNode;
