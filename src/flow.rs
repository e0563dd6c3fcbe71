//! Golden vectors, reports, the IP package, and all that starts an outside tool.

pub mod cosim;
mod datasheet;
mod diagram;
pub mod encoder;
pub mod estimate;
pub mod finding;
pub mod fit;
pub mod generated;
pub mod mean;
pub mod nr;
pub mod package;
pub mod report;
pub mod simulator;
pub mod stimulus;
pub mod streams;
pub mod synthesis;
pub mod target;
mod testbench;
#[cfg(test)]
mod tests;
pub mod tool;
pub mod vectors;
