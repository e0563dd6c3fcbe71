//! The hardware that is worth trying for each algorithm, and its estimated figures.

use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::{Itertools, iproduct};
use rayon::prelude::*;

use super::demand::{Candidate, Demand};
use super::space::{Measured, Space};
use super::streams;
use crate::Design;
use crate::circuit::inventory;
use crate::design::hardware;
use crate::flow::decoder::DecoderBlock;
use crate::flow::report::Report;
use crate::rtl::INTERLEAVED_DEPTH;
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
        let effort = |one: &Measured| (one.design.algorithm().size(), one.design.widths().internal);
        let is_list = |one: &Measured| one.design.hardware().core == Core::List;
        let is_beaten = |one: &Measured| {
            let is_cheaper = |other: &&Measured| {
                is_list(other) == is_list(one) && effort(other).0 <= effort(one).0 && effort(other).1 <= effort(one).1
            };
            measured.iter().filter(is_cheaper).any(|other| other.counts.fer() < one.counts.fer())
        };
        let worthy = measured.iter().filter(|one| demand.is_rate_met(&one.counts) || !is_beaten(one));
        worthy
            .flat_map(|one| {
                let all = self.hardware(demand, &one.design);
                let narrow = all.iter().filter_map(|&hardware| self.narrowed(&one.design, hardware)).collect_vec();
                all.into_iter().chain(narrow).map(move |hardware| (one, hardware))
            })
            .collect()
    }

    /// Normalising costs logic for each LLR of a beat, so a narrow port is tried too, unless the user has set its width.
    fn narrowed(&self, design: &Design, hardware: Hardware) -> Option<Hardware> {
        let is_open = design.widths().normalises() && !self.settings.has("hardware.llrs_per_beat");
        (is_open && !hardware.core.is_unrolled()).then_some(Hardware { llrs_per_beat: NARROW_BEAT, ..hardware })
    }

    /// More frames pay where a rate is asked for, and more cores only where the worst one is.
    fn list_hardware(&self, demand: &Demand, design: &Design) -> Vec<Hardware> {
        let own = design.hardware();
        let tried = |key: &str, own: usize, values: &[usize]| {
            if self.settings.is_override(key) { vec![own] } else { values.to_vec() }
        };
        let has_a_rate = demand.mbps.is_some() && demand.stream.is_none();
        let frames: &[usize] = match (demand.needs_a_stop(), has_a_rate) {
            (true, _) => &[8],
            (false, true) => &[1, 2],
            (false, false) => &[1],
        };
        let shapes = iproduct!(
            tried("hardware.lanes", own.lanes, &LANES),
            tried("hardware.frames", own.frames, frames),
            tried("hardware.cores", own.cores, if has_a_rate { &[1, 2, 4] } else { &[1] })
        );
        shapes
            .filter(|shape| shape.0 <= design.n() / 2)
            .map(|(lanes, frames, cores)| Hardware { lanes, frames, cores, ..own })
            .collect()
    }

    fn hardware(&self, demand: &Demand, design: &Design) -> Vec<Hardware> {
        let (n, members) = (design.n(), design.members());
        if design.hardware().core == Core::List {
            return self.list_hardware(demand, design);
        }
        let folded = iproduct!(LANES, [1, INTERLEAVED_DEPTH]).map(|(lanes, depth)| {
            vec![
                ("architecture", "folded".into()),
                ("lanes", lanes.min(n / 2).to_string()),
                ("depth", depth.to_string()),
            ]
        });
        // At a clock rate that the user has fixed, more levels would seem to cost nothing.
        let levels = &LOGIC_LEVELS[..if demand.clock.is_some() { 1 } else { LOGIC_LEVELS.len() }];
        let unrolled = iproduct!(levels, [false, true]).map(|(levels, recirculate)| {
            vec![
                ("architecture", "unrolled".into()),
                ("logic_levels", levels.to_string()),
                ("recirculate", recirculate.to_string()),
                ("llrs_per_beat", design.e().next_power_of_two().to_string()),
                ("bits_per_beat", design.k().next_multiple_of(8).to_string()),
            ]
        });
        let resolve = |(rounds, mut keys): (usize, Vec<(&str, String)>)| {
            keys.push(("cores", members.len().div_ceil(rounds).to_string()));
            let open = keys.iter().filter(|(key, _)| !self.settings.is_override(&format!("hardware.{key}")));
            let overrides = open.map(|(key, value)| format!("hardware.{key}={value}")).collect_vec();
            let settings = self.settings.with(&overrides).ok()?;
            hardware::resolve_for(&settings, design.algorithm()).ok()
        };
        // Hardware is not looked at where it surely takes more than twice the LUTs that are allowed.
        let least_luts = |hardware: &Hardware| hardware.core.blueprint().fewest_luts(*hardware, n);
        let all = iproduct!(ROUNDS, folded.chain(unrolled)).filter_map(resolve).unique().collect_vec();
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
        design.spec.hardware = hardware;
        let clock_mhz =
            demand.clock.unwrap_or(hardware.core.blueprint().clock_mhz(hardware, demand.target.family().clocks));
        streams::promise(&mut design, demand, &space.settings, clock_mhz)?;
        let block = DecoderBlock::new(&design);
        let subject = block.subject_over(demand.needs_the_mean().then_some((space.ebn0, MEAN_FRAMES))).ok()?;
        let netlist = block.netlist().ok()?;
        let report = Report::new(&subject, &inventory::blocks(&netlist), demand.target);
        drop(block);
        Some(Candidate { algorithm: about.clone(), counts: *counts, report, clock_mhz, design })
    };
    builds.into_par_iter().with_max_len(1).filter_map(candidate).collect()
}
