//! Resolves the `[hardware]` section, which never changes a decoded result.

use std::fmt;
use std::ops::RangeInclusive;

use super::{Settings, spelling};
use crate::Result;
use crate::circuit::Reset;
use crate::circuit::placement::Policy;
use crate::code::matching::RateMatching;
use crate::model::Algorithm;
use crate::rtl::INTERLEAVED_DEPTH;
use crate::rtl::cores::list::plan::{MOST_CORES, MOST_FRAMES};
use crate::rtl::spec::{Core, Hardware};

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

/// What every kind of design may ask of its package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Options {
    pub reset: Reset,
    pub has_encoder: bool,
    pub ram: Policy,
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

pub const RESETS: [(&str, Reset); 2] = [("high", Reset::High), ("low", Reset::Low)];
const RAMS: [(&str, Policy); 3] = [("auto", Policy::BySize), ("block", Policy::Block), ("logic", Policy::Logic)];

impl Options {
    pub fn resolve(settings: &Settings) -> Result<Self> {
        Ok(Self {
            reset: settings.choice("hardware.reset", &RESETS)?.unwrap_or(Reset::High),
            has_encoder: settings.flag("hardware.encoder")?.unwrap_or(false),
            ram: settings.choice("hardware.ram", &RAMS)?.unwrap_or(Policy::BySize),
            clock: settings.number("hardware.clock_mhz", Clock::RANGE_MHZ)?.map(Clock::of_mhz),
        })
    }

    pub fn clock_mhz(self) -> Option<f64> {
        self.clock.map(Clock::mhz)
    }

    /// As a design file spells it.
    pub fn reset_level(self) -> &'static str {
        spelling(&RESETS, self.reset)
    }

    /// Where memories go, as a design file spells it.
    pub fn ram_name(self) -> &'static str {
        spelling(&RAMS, self.ram)
    }

    /// Where the memories of a decoder with this core go. An unrolled one has them to save logic.
    pub fn ram_of(self, core: Core) -> Policy {
        if core.is_unrolled() && self.ram == Policy::BySize { Policy::SparingLuts } else { self.ram }
    }
}

/// How a design file spells a core.
#[derive(Clone, Copy)]
pub struct CoreKeys {
    pub architecture: Architecture,
    pub depth: usize,
    pub recirculate: bool,
}

impl CoreKeys {
    pub fn of(core: Core) -> Self {
        Self {
            architecture: if core.is_unrolled() { Architecture::Unrolled } else { Architecture::Folded },
            depth: if core == Core::Interleaved { INTERLEAVED_DEPTH } else { 1 },
            recirculate: core == Core::Recirculating,
        }
    }
}

/// The keys that a list ignores, so that `--set` can switch.
pub const OF_ENSEMBLES: [&str; 3] = ["hardware.architecture", "hardware.depth", "hardware.recirculate"];

/// The `frames` of a list that has stages, unless the file gives them.
const FRAMES_OF_STAGES: usize = 8;

/// The frames in each core of a list.
pub fn list_frames(settings: &Settings) -> Result<usize> {
    let usual = if settings.has("list.stages") { FRAMES_OF_STAGES } else { 1 };
    Ok(settings.power_of_two("hardware.frames", 1..=MOST_FRAMES)?.unwrap_or(usual))
}

/// Each architecture ignores the key of the other, and a list all of `OF_ENSEMBLES`.
fn core(settings: &Settings) -> Result<Core> {
    if settings.has_section("list") {
        return Ok(Core::List);
    }
    let architecture = settings.choice("hardware.architecture", &ARCHITECTURES)?.unwrap_or(Architecture::Folded);
    let is_depth = |depth: &i64| [1, INTERLEAVED_DEPTH as i64].contains(depth);
    let depth = settings.get("hardware.depth", "1 or 8", |value| value.as_integer().filter(is_depth))?.unwrap_or(1);
    let recirculate = settings.flag("hardware.recirculate")?.unwrap_or(false);
    Ok(match architecture {
        Architecture::Folded if depth > 1 => Core::Interleaved,
        Architecture::Folded => Core::Folded,
        Architecture::Unrolled if recirculate => Core::Recirculating,
        Architecture::Unrolled => Core::Unrolled,
    })
}

/// For `size` members, which have `one_schedule` if they all decode with the same frozen mask.
pub fn resolve(settings: &Settings, matching: &RateMatching, size: usize, one_schedule: bool) -> Result<Hardware> {
    let (n, e) = (matching.n(), matching.e());
    let core = core(settings)?;
    let is_unrolled = core.is_unrolled();
    let can_share = one_schedule || !is_unrolled;
    let usual_cores = match core {
        Core::Folded | Core::Unrolled if can_share => size.min(4),
        Core::Folded | Core::Unrolled => size,
        Core::Interleaved | Core::Recirculating | Core::List => 1,
    };
    let (cores, frames) = if core == Core::List {
        // A file that was switched from an ensemble may name more cores than a list can have.
        let cores = settings.integer("hardware.cores", 1..=usize::MAX)?.unwrap_or(usual_cores);
        (cores.min(MOST_CORES), list_frames(settings)?)
    } else {
        (settings.integer("hardware.cores", 1..=size)?.unwrap_or(usual_cores), 1)
    };
    if cores < size && !can_share {
        let cause = format!(
            "is {cores}, but an unrolled pipeline takes members in turn only if they are \
             automorphisms of the code; this ensemble needs `cores` = L = {size}"
        );
        return Err(settings.error("hardware.cores", cause));
    }
    let whole_frame = e.next_power_of_two();
    let widest_beat = if is_unrolled { n.max(whole_frame) } else { n };
    let usual_beat = if core == Core::Recirculating { whole_frame } else { 8 };
    let hardware = Hardware {
        core,
        cores,
        frames,
        logic_levels: settings.integer("hardware.logic_levels", 1..=1000)?.unwrap_or(5),
        lanes: settings.power_of_two("hardware.lanes", 1..=n / 2)?.unwrap_or(16.min(n / 2)),
        llrs_per_beat: settings.power_of_two("hardware.llrs_per_beat", 1..=widest_beat)?.unwrap_or(usual_beat),
        bits_per_beat: settings.integer("hardware.bits_per_beat", 1..=4096)?.unwrap_or(8),
        tid_bits: settings.integer("hardware.tid_bits", 0..=32)?.unwrap_or(0),
    };
    if core == Core::Interleaved && (cores > 1 || !(8..=64).contains(&hardware.lanes)) {
        let cause =
            format!("is {INTERLEAVED_DEPTH}, which needs 1 core of 8 to 64 lanes, not {cores} of {}", hardware.lanes);
        return Err(settings.error("hardware.depth", cause));
    }
    if core == Core::Recirculating && (cores > 1 || hardware.llrs_per_beat < e) {
        let cause = format!("needs `cores` = 1 and `llrs_per_beat` = {whole_frame}, a whole frame");
        return Err(settings.error("hardware.recirculate", cause));
    }
    Ok(hardware)
}

/// `resolve` once the algorithm is known.
pub fn resolve_for(settings: &Settings, algorithm: &Algorithm) -> Result<Hardware> {
    let matching = algorithm.code().matching();
    let Some(ensemble) = algorithm.as_ensemble() else { return resolve(settings, matching, 1, true) };
    let hardware = resolve(settings, matching, ensemble.members.len(), ensemble.has_one_schedule())?;
    if hardware.core == Core::Recirculating && !ensemble.is_cyclic() {
        let cause = "needs two members or more that are the powers of one automorphism, as `ensemble.method` = \"cyclic\" gives";
        return Err(settings.error("hardware.recirculate", cause));
    }
    Ok(hardware)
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
