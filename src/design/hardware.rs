//! Resolves the `[hardware]` section, which never changes a decoded result.

use std::fmt;

use super::{Settings, spelling};
use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Architecture {
    Folded,
}

const ARCHITECTURES: [(&str, Architecture); 1] = [("folded", Architecture::Folded)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hardware {
    pub architecture: Architecture,
    pub cores: usize,
    pub lanes: usize,
    pub llrs_per_beat: usize,
    pub bits_per_beat: usize,
}

impl Hardware {
    pub fn resolve(settings: &Settings, n: usize, members: usize) -> Result<Self> {
        Ok(Self {
            architecture: settings.choice("hardware.architecture", &ARCHITECTURES)?.unwrap_or(Architecture::Folded),
            cores: settings.integer("hardware.cores", 1..=members)?.unwrap_or(members.min(4)),
            lanes: settings.power_of_two("hardware.lanes", 1..=n / 2)?.unwrap_or(16.min(n / 2)),
            llrs_per_beat: settings.power_of_two("hardware.llrs_per_beat", 1..=n)?.unwrap_or(8),
            bits_per_beat: settings.integer("hardware.bits_per_beat", 1..=4096)?.unwrap_or(8),
        })
    }
}

impl fmt::Display for Architecture {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(spelling(&ARCHITECTURES, *self))
    }
}

impl fmt::Display for Hardware {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}, {} x {} lanes", self.architecture, self.cores, self.lanes)
    }
}
