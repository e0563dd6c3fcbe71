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
//! | to | use | example |
//! |---|---|---|
//! | make a design | [`Design::builder`], [`Design::load`] | `examples/design.rs` |
//! | encode and decode | [`Design::encode`], [`Design::decode`], [`Decoder`], [`reference()`] | `examples/coding.rs` |
//! | measure error rates | [`Simulation`] | `examples/simulate.rs` |
//! | get hardware and its figures | [`verilog`], [`Design::report`] | `examples/report.rs` |
//! | serve the 5G control channels | [`nr::Chain`] | [`nr`] |
//! | store a file in DNA | [`dna::encode`], [`dna::decode`] | [`dna`] |
//!
//! The default feature `cli` builds the command; without it, the library needs no clap.
//!
//! # Conventions
//! - x = u F^⊗m in natural order. Message bit j sits on the j-th lowest information position, and
//!   the CRC on the positions after the message.
//! - Bits are a [`BitSlice`](bitvec::slice::BitSlice) or a [`BitVec`](bitvec::vec::BitVec), and several frames lie one
//!   after another. [`bits`] converts from and to a bit in each byte.
//! - An LLR is ln(P(0) / P(1)), and an LLR of 0 decides 1.
//! - The CRC's verdict is called `crc_failed` everywhere.
//! - Members rank by CRC passed, then by metric, then by lowest number.

// A build without the command cannot reach what only the command calls. The default build reports what is truly unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// Each module uses only those above it.
mod error;
mod random;

mod code;
mod ensemble;
mod schedule;

mod model;

mod circuit;
mod sim;

mod rtl;

mod campaign;
mod design;
mod files;
mod flow;

pub mod dna;
pub mod nr;

mod api;

#[cfg(feature = "cli")]
mod explore;

#[doc(hidden)]
pub mod bench;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod tests;

pub use api::simulation::{ErrorRate, RequiredSnr, Simulation};
pub use api::{Baseline, bits, reference, verilog};
/// The crate of the bit vectors that messages and codewords are.
pub use bitvec;
pub use code::distance::Distance;
pub use design::{
    Construction, Design, DesignBuilder, DesignOf, DesignOrLink, LinkDesign, Method, Modes, Note, NoteKind, OneCode,
    design_keys,
};
pub use ensemble::Member;
pub use error::{Error, Result};
pub use flow::report::Report;
pub use flow::target::{Resources, Target};
pub use model::Arithmetic;
pub use model::decoder::{Decisions, Decoder};
pub use model::ranking::Decision;
pub use model::reference::CheckNode;
pub use model::soft::SoftDecoder;
pub use model::stop::Stop;
pub use rtl::spec::Core;
pub use sim::bounds::Bound;
pub use sim::modem::{Fading, Modulation};
pub use sim::radio::Scale;
pub use sim::workers::Workers;
