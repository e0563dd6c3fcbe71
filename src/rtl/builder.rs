//! A small circuit builder with run-time widths, over rust-hdl's back end.
//!
//! It checks what rust-hdl lets pass: operands and drivers have equal widths, every name is
//! declared once, and everything is driven once and in full, so there is no latch. Signals of no
//! width, and logic that no output needs, vanish; a block is therefore written once, for the
//! general case. A failed check is a bug in a block, and panics.

pub mod census;
mod emit;
#[cfg(test)]
mod evaluate;
mod expr;
mod gates;
mod module;
mod prune;

pub use emit::verilog;
pub use expr::{Expr, bits_for, concat, constant, mux, select, table, zeros};
pub use module::{Definition, Instance, Memory, Module, Read};
