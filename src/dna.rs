//! Files as strands of DNA, and raw reads back to the file.
//!
//! ```text
//! reads -> trim primers -> decode -+------------------------------------------+-> pool -> outer code -> file
//!                                  +-> what is left -> cluster -> consensus --+
//! ```
//!
//! A strand is a word in one of 32 cosets of a polar code, as in `shuffle`. Most reads have no insertion or
//! deletion, and the bank of SC decoders takes those as they are. Only the rest are aligned to each other. A read
//! that shows no primer is searched for its strand, and such searches also teach the primers.
//!
//! `shuffle` and `sync` are the channels of two papers: strands out of order, and insertions and deletions.

mod alignment;
mod bank;
pub mod bases;
mod clusters;
mod consensus;
mod counts;
mod discovery;
pub mod format_1;
pub mod format_2;
pub mod inner;
mod outer;
mod pool;
pub mod primers;
pub mod reads;
pub mod receiver;
mod recovery;
pub mod report;
mod search;
pub mod sequencer;
pub mod shuffle;
pub mod sync;
mod trimmer;

/// The bases of a strand between its primers.
pub const BASES: usize = 128;

pub const LARGEST_FILE: usize = 1 << 28;
