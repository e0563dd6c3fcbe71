//! Golden vectors, and all that starts an outside tool.

pub mod cosim;
pub mod simulator;
mod stimulus;
mod testbench;
mod tool;
pub mod vectors;
