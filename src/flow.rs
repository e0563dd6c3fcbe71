//! Golden vectors, reports, the IP package, and all that starts an outside tool.

pub mod cosim;
mod datasheet;
pub mod estimate;
pub mod fit;
pub mod package;
pub mod report;
pub mod simulator;
mod stimulus;
pub mod synthesis;
pub mod target;
mod testbench;
mod tool;
pub mod vectors;
