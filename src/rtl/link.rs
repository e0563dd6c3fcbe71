//! The decoder and the encoder of a link, which take their mode with each frame.
//!
//! ```text
//! control -> modes -+-> order: the position of each LLR
//!                   |     v
//! llrs -------------+-> soft buffer of each process -> gain -> list decoder -> message
//!                   +-> where the mode's programs begin ------------^
//! ```
//!
//! Only programs and tables grow with the number of modes, and a frame takes the time of its own length.

mod control;
pub mod decoder;
pub mod encoder;
mod modes;
mod order;
mod processes;
mod soft_buffer;
mod spec;
pub mod timing;

pub use control::{Control, control_word};
pub use spec::LinkSpec;
