//! What pipelines cost and how fast they run, whether frames pass them once or again.

use crate::rtl::blueprint::Clocks;
use crate::rtl::blueprint::{Extent, at_most};
use crate::rtl::spec::Hardware;

/// The levels of logic that `Clocks::pipelined` holds for. Fewer route no faster, since a block RAM then sets the clock.
const FASTEST_LEVELS: f64 = 5.0;

/// The LUTs that an f and its g take together.
const LUTS_PER_PAIR: usize = 20;

pub fn check_limits(&Extent { n, size, hardware, .. }: &Extent) -> Result<(), String> {
    at_most("`hardware.cores` x `code.n`", hardware.cores * n, 1 << 14)?;
    at_most("`ensemble.size` x `code.n`", size * n, 1 << 16)
}

pub fn fewest_luts(hardware: Hardware, n: usize) -> usize {
    hardware.cores * n * n.ilog2() as usize / 2 * LUTS_PER_PAIR
}

/// The expected clock rate, as a power law that fits ECP5 runs of one pipeline: 141 MHz at 5 levels of logic, 80 at 9,
/// and 55 at 16.
pub fn clock_mhz(hardware: Hardware, clocks: Clocks) -> f64 {
    (clocks.pipelined * (FASTEST_LEVELS / hardware.logic_levels as f64).min(1.0).powf(0.9)).round()
}
