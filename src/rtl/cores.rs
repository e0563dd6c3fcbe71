//! The five cores. Each has a folder, and implements the traits of `blueprint.rs`.

pub mod folded;
pub mod interleaved;
pub mod list;
pub mod recirculating;
pub mod unrolled;
