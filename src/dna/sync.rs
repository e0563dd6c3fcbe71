//! Decoding through insertions and deletions, after Koremura and Kaneko, "Insertion/Deletion/
//! Substitution Error Correction by a Modified Successive Cancellation Decoding of Polar Code".
//!
//! The paper's transform is the project's with its bits in reverse order: position i of a codeword
//! is sent as number `reversed(i)`. So the two halves of a node are neighbours on the channel.

pub mod channel;
pub mod construction;
pub mod cost;
pub mod decoder;
pub mod design;
pub mod drift;
pub mod matrices;
pub mod reference;
pub mod simulation;
#[cfg(test)]
mod tests;

pub use matrices::Widths;

/// From the project's order to the channel's, or back.
pub use crate::code::reverse_order;
