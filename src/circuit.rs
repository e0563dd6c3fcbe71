//! A small circuit builder with run-time widths, over rust-hdl's back end.
//!
//! A block is a function that takes a struct of signals and returns one. [`signals!`] declares such
//! structs, and their fields become the ports of the block's module:
//!
//! ```text
//! pub fn toggle(parent: &mut Module, inputs: Inputs) -> Outputs {
//!     let (mut m, Inputs { flip }) = parent.block("toggle", "Turns over in the cycle after flip.", inputs);
//!     let state = m.register("state", 1);
//!     m.next_or_reset(&state, &(&state ^ &flip));
//!     m.finish(Outputs { state })
//! }
//! ```
//!
//! The builder checks what rust-hdl lets pass: operands and drivers have equal widths, and everything
//! is driven once and in full, so there is no latch. Constants pass into and out of blocks, and
//! signals of no width and logic that no output needs vanish. A block is therefore written once, for
//! the general case. A failed check is a bug in a block, and panics.

#[cfg(test)]
mod bench;
mod block;
mod counter;
mod emit;
mod expr;
mod gates;
pub mod inventory;
mod memory;
mod module;
mod netlist;
pub mod placement;
mod prune;
mod reach;
mod register;
mod reset;
mod signals;
mod state_machine;
mod stream;

#[cfg(test)]
pub use bench::Bench;
pub use block::{Block, top};
pub use counter::Timer;
pub use emit::{Attributes, NO_LUT_RAM, verilog, with_directives};
pub use expr::{Expr, bits_for, concat, constant, flag, mux, named, select, table, zeros};
pub use memory::{Memory, Writing};
pub use module::Module;
#[cfg(test)]
pub use netlist::Definition;
pub use netlist::{Netlist, Pin, Place, Read};
pub use reset::Reset;
pub(crate) use signals::signals;
pub use signals::{Field, Label, Layout, Signals, choose, pack};
pub use state_machine::{StateMachine, Transitions};
pub use stream::Stream;
