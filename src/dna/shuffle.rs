//! Unordered strands, after Haghighat and Duman, "A Practical Concatenated Coding Scheme for Noisy
//! Shuffling Channels with Coset-based Indexing". A Reed-Solomon codeword is cut into segments, and
//! each goes out in a coset of its own, which tells the receiver its place.

pub mod formulas;
pub mod simulation;
pub mod slots;
pub mod trial;

use crate::code::crc::Crc;
use crate::code::{Code, freeze, nr};
use crate::ensemble::Member;
use crate::model::stop::Stop;
use crate::model::{Ensemble, Widths};

/// The symbols of a full Reed-Solomon codeword.
pub const OUTER_LENGTH: usize = 255;

pub fn inner_code(n: usize, k: usize) -> Code {
    Code::new(freeze(&nr::order(n), k), Crc::NONE)
}

/// Reads are LLRs of ±1, so a metric counts the bits that a read differs in.
const WIDTHS: Widths = Widths::new(3, 6, 0);

pub fn receiver(code: Code, members: Vec<Member>) -> Ensemble {
    Ensemble { code, members, stop: Stop::Never.into(), widths: WIDTHS }
}
