//! How large a generated decoder may be. Each limit lies beyond the largest FPGAs.

use super::blocks::checksum;
use crate::design::Architecture;
use crate::{Design, Error, Result};

pub const LONGEST: usize = 4096;

pub fn check(design: &Design) -> Result<()> {
    let (n, size, hardware) = (design.n(), design.algorithm.members.len(), design.hardware);
    let tables = (
        "`ensemble.size` x `code.n` x the bits of CRC and stop",
        size * n * checksum::bits(&design.algorithm),
        1 << 22,
    );
    let own = match hardware.architecture {
        Architecture::Folded => [
            ("`ensemble.size` x `hardware.lanes`", size * hardware.lanes, 1 << 14),
            ("`hardware.cores` x `hardware.llrs_per_beat`", hardware.cores * hardware.llrs_per_beat, 1 << 14),
        ],
        Architecture::Unrolled => [
            ("`hardware.cores` x `code.n`", hardware.cores * n, 1 << 14),
            ("`ensemble.size` x `code.n`", size * n, 1 << 16),
        ],
    };
    match [("`code.n`", n, LONGEST), own[0], own[1], tables].into_iter().find(|(_, value, most)| value > most) {
        Some((what, value, most)) => {
            Err(Error::input(&design.source, format!("{what} is {value}, but hardware ends at {most}")))
        }
        None => Ok(()),
    }
}
