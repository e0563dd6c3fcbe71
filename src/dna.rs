//! Files as strands of DNA, and raw reads back to the file.
//!
//! ```text
//! reads -> merge pairs -> trim primers -> decode -+----------------------------------+-> pool -> outer code -> file
//!                                                 +-> cluster -> consensus -+--------+
//!                                                                           +-> drift+
//! ```
//!
//! ```
//! use polarperm::dna::{self, Hints, Order, Read};
//!
//! let mut order = Order::default();
//! order.length = Some(200);
//! order.density = Some(1.0);
//! let strands = dna::encode(&[7; 2000], &order)?;
//! let reads: Vec<_> = strands.iter().rev().skip(5).map(|strand| Read::new(strand, None)).collect();
//! assert_eq!(dna::decode(&reads, &[], &Hints::default())?, [7; 2000]);
//! # Ok::<(), polarperm::Error>(())
//! ```
//!
//! A strand is a word in one of 32 cosets of a polar code, as in `shuffle`, unless it is dense and has only a check.
//! Most reads have no insertion or deletion, and the bank of SC decoders takes those as they are. Only the rest are
//! aligned to each other. A read that shows no primer is searched for its strand, and such searches also teach the
//! primers.
//!
//! Two terms recur. A *guess* is a sequence of a strand's length that goes to the decoders: a trimmed read, a consensus,
//! or a window of a longer read. A *claim* is the word that a guess decodes to, with its file, its number and its distance.
//!
//! `shuffle` and `sync` are the channels of two papers: strands out of order, and insertions and deletions.

pub(crate) mod advice;
mod alignment;
#[cfg(feature = "cli")]
mod bam;
mod bank;
pub(crate) mod bases;
mod census;
mod clusters;
mod codec;
mod consensus;
mod counts;
mod discovery;
#[cfg(feature = "cli")]
pub(crate) mod experience;
mod flanks;
mod foreign;
mod format_1;
mod header;
mod inner;
pub(crate) mod layout;
mod mates;
mod message;
pub(crate) mod motif;
pub(crate) mod options;
mod outer;
#[cfg(feature = "cli")]
pub(crate) mod pairing;
pub(crate) mod plan;
mod pool;
pub(crate) mod primers;
pub(crate) mod profile;
pub(crate) mod reads;
pub(crate) mod receiver;
mod recovery;
mod repair;
pub(crate) mod report;
pub(crate) mod rescue;
mod search;
pub(crate) mod sequencer;
pub(crate) mod shuffle;
#[cfg(feature = "cli")]
pub(crate) mod sources;
mod survey;
pub(crate) mod sync;
pub(crate) mod synthesis_rules;
mod tagged;
mod trimmer;
pub(crate) mod writer;

pub use codec::{Hints, Order, Read, decode, encode};

pub(crate) const LARGEST_FILE: usize = 1 << 28;
