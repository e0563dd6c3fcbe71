//! The hardware that is worth trying for each algorithm, and its estimated figures.

use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::{Itertools, iproduct};
use rayon::prelude::*;

use super::demand::{Candidate, Demand};
use super::space::{Measured, Space};
use super::streams;
use crate::Design;
use crate::circuit::inventory;
use crate::design::{Architecture, DesignFile, HardwareKeys, hardware};
use crate::flow::decoder::DecoderBlock;
use crate::flow::report::Report;
use crate::rtl::spec::{Core, Hardware};
use crate::sim::observer::Observer;

const ROUNDS: [usize; 8] = [1, 2, 3, 4, 6, 8, 16, 32];
const NARROW_BEAT: usize = 2;
const LANES: [usize; 5] = [4, 8, 16, 32, 64];

/// The first is the fastest. More take fewer flip-flops and block RAMs.
const LOGIC_LEVELS: [usize; 2] = [5, 9];

/// The frames that a mean throughput rests on.
const MEAN_FRAMES: usize = 256;

impl Space {
    /// The hardware to try: for the algorithms that meet the demand, and of the others for those
    /// that no smaller or narrower one beats.
    pub(super) fn builds<'a>(&self, demand: &Demand, measured: &'a [Measured]) -> Vec<(&'a Measured, Hardware)> {
        let effort = |algorithm: &Measured| (algorithm.design.algorithm().size(), algorithm.design.widths().internal);
        let is_list = |algorithm: &Measured| algorithm.design.hardware().core == Core::List;
        let is_beaten = |algorithm: &Measured| {
            let is_cheaper = |other: &&Measured| {
                is_list(other) == is_list(algorithm)
                    && effort(other).0 <= effort(algorithm).0
                    && effort(other).1 <= effort(algorithm).1
            };
            measured.iter().filter(is_cheaper).any(|other| other.counts.fer() < algorithm.counts.fer())
        };
        let worthy = measured.iter().filter(|algorithm| demand.is_rate_met(&algorithm.counts) || !is_beaten(algorithm));
        worthy
            .flat_map(|algorithm| {
                let all = self.hardware(demand, &algorithm.design);
                let narrow =
                    all.iter().filter_map(|&hardware| self.narrowed(&algorithm.design, hardware)).collect_vec();
                all.into_iter().chain(narrow).map(move |hardware| (algorithm, hardware))
            })
            .collect()
    }

    /// Normalising costs logic for each LLR of a beat, so a narrow port is tried too, unless the user has set its width.
    fn narrowed(&self, design: &Design, hardware: Hardware) -> Option<Hardware> {
        let is_open = design.widths().normalises() && !self.given.hardware.llrs_per_beat.is_given();
        (is_open && !hardware.core.is_unrolled()).then_some(Hardware { llrs_per_beat: NARROW_BEAT, ..hardware })
    }

    /// More frames pay where a rate is asked for, and more cores only where the worst one is.
    fn list_hardware(&self, demand: &Demand, design: &Design) -> Vec<Hardware> {
        let given = &self.given.hardware;
        let tried = |given: Option<usize>, usual: &[usize]| given.map_or_else(|| usual.to_vec(), |value| vec![value]);
        let has_a_rate = demand.mbps.is_some() && demand.stream.is_none();
        let frames: &[usize] = match (demand.needs_a_stop(), has_a_rate) {
            (true, _) => &[8],
            (false, true) => &[1, 2],
            (false, false) => &[1],
        };
        let cores: &[usize] = if has_a_rate { &[1, 2, 4] } else { &[1] };
        iproduct!(tried(given.lanes.get(), &LANES), tried(given.frames.get(), frames), tried(given.cores.get(), cores))
            .filter(|&(lanes, ..)| lanes <= design.n() / 2)
            .map(|(lanes, frames, cores)| Hardware { lanes, frames, cores, ..design.hardware() })
            .collect()
    }

    /// The user's keys, with those that choose a `core` as far as the user has left them open.
    fn keys_for(&self, core: Core) -> HardwareKeys {
        let choice = HardwareKeys::choosing(core);
        let mut keys = self.given.hardware.clone();
        keys.architecture.set_unless_given(choice.architecture.or(Architecture::Folded));
        keys.depth.set_unless_given(choice.depth.or(1));
        keys.recirculate.set_unless_given(choice.recirculate.or(false));
        keys
    }

    fn folded_keys(&self, n: usize) -> impl Iterator<Item = HardwareKeys> + Clone {
        iproduct!(LANES, [Core::Folded, Core::Interleaved]).map(move |(lanes, core)| {
            let mut keys = self.keys_for(core);
            keys.lanes.set_unless_given(lanes.min(n / 2));
            keys
        })
    }

    /// An unrolled decoder gets ports as wide as a frame, whatever the file says.
    fn unrolled_keys(&self, demand: &Demand, design: &Design) -> impl Iterator<Item = HardwareKeys> + Clone {
        // At a clock rate that the user has fixed, more levels would seem to cost nothing.
        let levels = &LOGIC_LEVELS[..if demand.clock.is_some() { 1 } else { LOGIC_LEVELS.len() }];
        iproduct!(levels, [Core::Unrolled, Core::Recirculating]).map(move |(&levels, core)| {
            let mut keys = self.keys_for(core);
            keys.logic_levels.set_unless_given(levels);
            if !keys.llrs_per_beat.entry.is_override() {
                keys.llrs_per_beat.set(design.e().next_power_of_two());
            }
            if !keys.bits_per_beat.entry.is_override() {
                keys.bits_per_beat.set(design.k().next_multiple_of(8));
            }
            keys
        })
    }

    fn hardware(&self, demand: &Demand, design: &Design) -> Vec<Hardware> {
        if design.hardware().core == Core::List {
            return self.list_hardware(demand, design);
        }
        let resolve = |(rounds, mut hardware): (usize, HardwareKeys)| {
            hardware.cores.set_unless_given(design.members().len().div_ceil(rounds));
            hardware::resolve_for(&DesignFile { hardware, ..DesignFile::default() }, design.algorithm()).ok()
        };
        let keys = self.folded_keys(design.n()).chain(self.unrolled_keys(demand, design));
        let all = iproduct!(ROUNDS, keys).filter_map(resolve).unique().collect_vec();
        // Hardware is not looked at where it surely takes more than twice the LUTs that are allowed.
        let least_luts = |hardware: &Hardware| hardware.core.blueprint().fewest_luts(*hardware, design.n());
        let most = all.iter().map(least_luts).min().unwrap_or(0).max(demand.luts.map_or(100_000, |luts| 2 * luts));
        all.into_iter().filter(|hardware| least_luts(hardware) <= most).collect()
    }
}

pub fn estimate(
    demand: &Demand,
    space: &Space,
    builds: Vec<(&Measured, Hardware)>,
    observer: &dyn Observer,
) -> Vec<Candidate> {
    let all = builds.len();
    let begun = AtomicUsize::new(0);
    observer.begin(format!("estimating {all} decoders"), 0.0);
    let candidate = |(Measured { design, about, counts }, hardware): (&Measured, Hardware)| {
        observer.check().continue_value()?;
        observer.progress(begun.fetch_add(1, Ordering::Relaxed) as f64 / all as f64);
        let mut design = design.clone();
        design.codebook.spec.hardware = hardware;
        let clock_mhz =
            demand.clock.unwrap_or(hardware.core.blueprint().clock_mhz(hardware, demand.target.family().clocks));
        streams::promise(&mut design, demand, clock_mhz)?;
        let block = DecoderBlock::new(&design);
        let subject =
            block.subject_over(demand.needs_the_mean().then_some((space.radio, space.ebn0, MEAN_FRAMES))).ok()?;
        let netlist = block.netlist().ok()?;
        let report = Report::new(&subject, &inventory::blocks(&netlist), demand.target);
        drop(block);
        Some(Candidate { algorithm: about.clone(), counts: *counts, report, clock_mhz, design })
    };
    builds.into_par_iter().with_max_len(1).filter_map(candidate).collect()
}
