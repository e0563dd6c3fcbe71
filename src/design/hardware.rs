//! Resolves the `[hardware]` section, which never changes a decoded result.

use std::fmt;

use super::{Settings, spelling};
use crate::Result;
use crate::ensemble::Member;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Architecture {
    Folded,
    Unrolled,
}

const ARCHITECTURES: [(&str, Architecture); 2] =
    [("folded", Architecture::Folded), ("unrolled", Architecture::Unrolled)];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hardware {
    pub architecture: Architecture,
    pub cores: usize,
    pub lanes: usize,
    pub logic_levels: usize,
    pub llrs_per_beat: usize,
    pub bits_per_beat: usize,
}

impl Hardware {
    pub fn resolve(settings: &Settings, n: usize, members: &[Member]) -> Result<Self> {
        let architecture = settings.choice("hardware.architecture", &ARCHITECTURES)?.unwrap_or(Architecture::Folded);
        let (size, one_schedule) = (members.len(), members.iter().all(|member| member.frozen() == members[0].frozen()));
        let can_share = architecture == Architecture::Folded || one_schedule;
        let cores = settings.integer("hardware.cores", 1..=size)?.unwrap_or(if can_share { size.min(4) } else { size });
        if cores < size && !can_share {
            let cause = format!(
                "is {cores}, but an unrolled pipeline takes members in turn only if they are \
                 automorphisms of the code; this ensemble needs `cores` = L = {size}"
            );
            return Err(settings.error("hardware.cores", cause));
        }
        Ok(Self {
            architecture,
            cores,
            logic_levels: settings.integer("hardware.logic_levels", 1..=1000)?.unwrap_or(5),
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
        match self.architecture {
            Architecture::Folded => write!(f, "folded, {} x {} lanes", self.cores, self.lanes),
            Architecture::Unrolled => write!(f, "unrolled, {} x {} levels of logic", self.cores, self.logic_levels),
        }
    }
}
