//! Tests of the product as its users meet it: the command, and the tools that read its output.

mod coding;
mod cosim;
mod design_file;
mod error_rates;
mod examples;
mod faults;
mod hardware;
mod simulate;
mod snapshots;
mod support;
