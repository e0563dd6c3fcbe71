//! Resolves the `[hardware]` section, which never changes a decoded result.

use std::fmt;
use std::ops::RangeInclusive;

use super::{Settings, spelling};
use crate::Result;
use crate::code::matching::RateMatching;

/// What a core is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Architecture {
    /// A few processing elements that work through the schedule.
    Folded,
    /// The whole schedule as a pipeline.
    Unrolled,
}

const ARCHITECTURES: [(&str, Architecture); 2] =
    [("folded", Architecture::Folded), ("unrolled", Architecture::Unrolled)];

/// The stages of an interleaved core, and so the jobs that take turns in it.
pub const INTERLEAVED_DEPTH: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hardware {
    pub architecture: Architecture,
    pub cores: usize,
    pub lanes: usize,
    pub depth: usize,
    pub logic_levels: usize,
    pub recirculate: bool,
    pub llrs_per_beat: usize,
    pub bits_per_beat: usize,
    pub tid_bits: usize,
    pub options: Options,
}

/// What every kind of design may ask of its package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Options {
    pub is_reset_low: bool,
    pub has_encoder: bool,
    /// The rate that the design was chosen for.
    pub clock: Option<Clock>,
}

/// A clock rate, to the nearest kHz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Clock(u32);

impl Clock {
    pub const RANGE_MHZ: RangeInclusive<f64> = 0.001..=10_000.0;

    pub fn of_mhz(mhz: f64) -> Self {
        Self((mhz * 1e3).round() as u32)
    }

    pub fn mhz(self) -> f64 {
        f64::from(self.0) / 1e3
    }
}

pub const RESETS: [(&str, bool); 2] = [("high", false), ("low", true)];

impl Options {
    pub fn resolve(settings: &Settings) -> Result<Self> {
        Ok(Self {
            is_reset_low: settings.choice("hardware.reset", &RESETS)?.unwrap_or(false),
            has_encoder: settings.flag("hardware.encoder")?.unwrap_or(false),
            clock: settings.number("hardware.clock_mhz", Clock::RANGE_MHZ)?.map(Clock::of_mhz),
        })
    }

    pub fn clock_mhz(self) -> Option<f64> {
        self.clock.map(Clock::mhz)
    }

    /// The name of the port.
    pub fn reset(self) -> &'static str {
        if self.is_reset_low { "rst_n" } else { "rst" }
    }

    /// The level at which it acts.
    pub fn reset_level(self) -> &'static str {
        spelling(&RESETS, self.is_reset_low)
    }
}

impl Hardware {
    /// For `size` members, which have `one_schedule` if they all decode with the same frozen mask.
    pub fn resolve(settings: &Settings, matching: &RateMatching, size: usize, one_schedule: bool) -> Result<Self> {
        let (n, e) = (matching.n(), matching.e());
        // A list has one kind of core. It ignores the keys of the others, so that `--set` can switch.
        let of_ensembles = ["hardware.architecture", "hardware.cores", "hardware.depth", "hardware.recirculate"];
        let ignored = of_ensembles.into_iter().filter(|_| settings.has_section("list"));
        let settings = &ignored.fold(settings.clone(), Settings::dropping);
        let architecture = settings.choice("hardware.architecture", &ARCHITECTURES)?.unwrap_or(Architecture::Folded);
        let can_share = architecture == Architecture::Folded || one_schedule;
        let is_depth = |depth: &i64| [1, INTERLEAVED_DEPTH as i64].contains(depth);
        let depth = settings.get("hardware.depth", "1 or 8", |value| value.as_integer().filter(is_depth))?.unwrap_or(1);
        let recirculate = settings.flag("hardware.recirculate")?.unwrap_or(false);
        let recirculates = recirculate && architecture == Architecture::Unrolled;
        let usual_cores = match architecture {
            _ if recirculates => 1,
            Architecture::Folded if depth > 1 => 1,
            _ if can_share => size.min(4),
            _ => size,
        };
        let cores = settings.integer("hardware.cores", 1..=size)?.unwrap_or(usual_cores);
        if cores < size && !can_share {
            let cause = format!(
                "is {cores}, but an unrolled pipeline takes members in turn only if they are \
                 automorphisms of the code; this ensemble needs `cores` = L = {size}"
            );
            return Err(settings.error("hardware.cores", cause));
        }
        let whole_frame = e.next_power_of_two();
        let widest_beat = if architecture == Architecture::Unrolled { n.max(whole_frame) } else { n };
        let hardware = Self {
            architecture,
            cores,
            depth: depth as usize,
            recirculate,
            logic_levels: settings.integer("hardware.logic_levels", 1..=1000)?.unwrap_or(5),
            lanes: settings.power_of_two("hardware.lanes", 1..=n / 2)?.unwrap_or(16.min(n / 2)),
            llrs_per_beat: settings
                .power_of_two("hardware.llrs_per_beat", 1..=widest_beat)?
                .unwrap_or(if recirculates { whole_frame } else { 8 }),
            bits_per_beat: settings.integer("hardware.bits_per_beat", 1..=4096)?.unwrap_or(8),
            tid_bits: settings.integer("hardware.tid_bits", 0..=32)?.unwrap_or(0),
            options: Options::resolve(settings)?,
        };
        if hardware.is_interleaved() && (cores > 1 || !(8..=64).contains(&hardware.lanes)) {
            let cause = format!("is {depth}, which needs 1 core of 8 to 64 lanes, not {cores} of {}", hardware.lanes);
            return Err(settings.error("hardware.depth", cause));
        }
        if recirculates && (cores > 1 || hardware.llrs_per_beat < e) {
            return Err(settings.error(
                "hardware.recirculate",
                format!("needs `cores` = 1 and `llrs_per_beat` = {whole_frame}, a whole frame"),
            ));
        }
        Ok(hardware)
    }

    /// Whether unsettled frames go through an unrolled pipeline again.
    pub fn recirculates(&self) -> bool {
        self.architecture == Architecture::Unrolled && self.recirculate
    }

    /// Whether several jobs take turns in a folded core.
    pub fn is_interleaved(&self) -> bool {
        self.architecture == Architecture::Folded && self.depth > 1
    }
}

/// What to say of a port that other people's AXI4-Stream blocks will not take.
pub fn width_warning(bits: usize) -> Option<String> {
    let padded = bits.next_multiple_of(8);
    (bits != padded).then(|| {
        format!("`m_axis_tdata` has {bits} bits, but AXI4-Stream wants whole bytes; `hardware.bits_per_beat` = {padded} gives those")
    })
}

impl fmt::Display for Architecture {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(spelling(&ARCHITECTURES, *self))
    }
}

impl fmt::Display for Hardware {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.architecture {
            Architecture::Folded if self.is_interleaved() => {
                write!(f, "folded, {} lanes, {} deep", self.lanes, self.depth)
            }
            Architecture::Folded => write!(f, "folded, {} x {} lanes", self.cores, self.lanes),
            Architecture::Unrolled if self.recirculate => {
                write!(f, "unrolled, recirculating, {} levels of logic", self.logic_levels)
            }
            Architecture::Unrolled => write!(f, "unrolled, {} x {} levels of logic", self.cores, self.logic_levels),
        }
    }
}
