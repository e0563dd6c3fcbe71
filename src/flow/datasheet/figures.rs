//! The table of a block's figures, each with how it is known. The datasheet opens with the decoder's.

use itertools::Itertools;

use super::evidence::{CurvePoint, ToolReport};
use crate::Result;
use crate::circuit::inventory::Share;
use crate::files::table;
use crate::flow::block::{Built, Conditions, Generated, Harness, Subject};
use crate::flow::report::Report;
use crate::flow::target::{Resources, Target};
use crate::flow::template::counted;
use crate::sim::monte_carlo::rate;

const STATUS_BEATS: &str = "\n\
    Status beats hold the block up. With them, the latency under load is a loose bound, and no mean throughput is modelled.\n";

/// A figure's name, its value, and how it is known.
type Row = [String; 3];

/// The clock rate at which cycles are turned into time.
struct Clock {
    mhz: f64,
    /// Whether the rate is "measured" or "estimated".
    mark: &'static str,
    origin: String,
}

pub struct Figures<'a> {
    pub subject: Subject,
    pub harness: Harness,
    generated: &'a Generated,
    curve: &'a [CurvePoint],
    /// The reports on this very block.
    reports: Vec<&'a ToolReport>,
}

impl<'a> Figures<'a> {
    pub fn of(
        Built { block, generated }: &'a Built,
        curve: &'a [CurvePoint],
        reports: &'a [ToolReport],
    ) -> Result<Self> {
        Ok(Self {
            subject: block.subject(Conditions::default())?,
            harness: block.harness(),
            generated,
            curve,
            reports: reports.iter().filter(|report| report.name == generated.name).collect(),
        })
    }

    /// The table, behind the frames that it is for.
    pub fn text(&self) -> String {
        let condition = |frames| {
            format!("**Only the clock and the area hold for all frames.** The other figures are for {frames}.\n\n")
        };
        let condition = self.subject.frames.as_ref().map_or(String::new(), condition);
        let caveat = if self.harness.dma.sends_status { STATUS_BEATS } else { "" };
        format!("{condition}{}{caveat}", self.table())
    }

    fn table(&self) -> String {
        let shares = self.generated.shares();
        let titles = ["figure", "value", "how it is known"].map(String::from);
        let rows = [titles]
            .into_iter()
            .chain(self.curve.iter().map(|point| self.error_rate(point)))
            .chain(self.speed())
            .chain(Target::FABRICS.map(|fabric| self.area(&shares, fabric)))
            .chain([self.devices(&shares)]);
        table::markdown(&rows.map(Vec::from).collect_vec())
    }

    fn error_rate(&self, &CurvePoint { ebn0, frames, frame_errors }: &CurvePoint) -> Row {
        // By the rule of three, no error shows with 95% confidence that the rate is below 3 / frames.
        let value = match frame_errors {
            0 => format!("below {:.1e}, with 95% confidence", rate(3, frames).min(1.0)),
            _ => format!("{:.1e}", rate(frame_errors, frames)),
        };
        let load = if self.subject.timing.promise.is_some() { ", with a frame in every period" } else { "" };
        let basis =
            format!("measured on the bit-accurate model, BPSK over AWGN{load}: {frame_errors} of {frames} frames");
        [format!("frame error rate at an Eb/N0 of {ebn0} dB"), value, basis]
    }

    /// The clock of the first route. A family whose delays can be trusted goes before one with a caveat.
    fn clock(&self) -> Clock {
        let routed =
            self.reports.iter().filter_map(|report| Some((report.target, report.device.as_ref()?, report.fmax_mhz?)));
        match routed.min_by_key(|(target, ..)| target.family().caveat().is_some()) {
            Some((target, device, mhz)) => match target.family().caveat() {
                Some(caveat) => {
                    Clock { mhz, mark: "estimated", origin: format!("routed on the {device}, but {caveat}") }
                }
                None => Clock { mhz, mark: "measured", origin: format!("routed by nextpnr on the {device}") },
            },
            None => Clock {
                mhz: self.generated.options.constrained_mhz(),
                mark: "estimated",
                origin: "the rate of the constraint files, which no tool has confirmed".into(),
            },
        }
    }

    /// The clock, the throughput and the latency.
    fn speed(&self) -> Vec<Row> {
        let Subject { timing, message_bits, mean, .. } = self.subject;
        let Clock { mhz, mark, origin } = self.clock();
        let constrained = self.generated.options.constrained_mhz();
        let shortfall = if mhz < constrained {
            format!(", which misses the constraint of {constrained} MHz")
        } else {
            String::new()
        };
        let throughput = |cycles: f64| format!("{:.1} Mb/s", message_bits as f64 * mhz / cycles);
        let time = |cycles: usize| format!("{:.2} µs, or {cycles} cycles", cycles as f64 / mhz);
        let bound = format!("{mark}: a bound on the cycles of any input, at that clock");

        let spacing = timing.cycles_per_frame;
        let guaranteed = format!("{}, or a frame in {}", throughput(spacing as f64), counted(spacing, "cycle"));
        let mut rows = vec![
            ["clock".into(), format!("{mhz} MHz{shortfall}"), format!("{mark}: {origin}")],
            ["guaranteed throughput".into(), guaranteed, bound.clone()],
        ];
        rows.extend(mean.map(|mean| {
            let name = format!("mean throughput at an Eb/N0 of {} dB", mean.ebn0);
            [name, throughput(mean.cycles_per_frame), format!("{mark}: a cycle-exact model over AWGN, at that clock")]
        }));
        let latencies = match timing.promise {
            Some(promise) => vec![("under any load", promise.deadline)],
            None => vec![("when idle", timing.last_beat_cycles), ("under load", timing.loaded_last_beat_cycles)],
        };
        let latency = |(load, cycles)| [format!("latency to the last beat, {load}"), time(cycles), bound.clone()];
        rows.extend(latencies.into_iter().map(latency));
        rows
    }

    /// What the block takes of a fabric, and the report if one has counted that.
    fn resources(&self, shares: &[Share], fabric: Target) -> (Resources, Option<&ToolReport>) {
        let report = self.reports.iter().copied().find(|report| report.target.fabric() == fabric);
        (report.map_or_else(|| Report::new(&self.subject, shares, fabric).estimate, |report| report.synthesis), report)
    }

    fn area(&self, shares: &[Share], fabric: Target) -> Row {
        let family = fabric.family();
        let (Resources { luts, ffs, brams }, report) = self.resources(shares, fabric);
        let value =
            format!("{luts} LUT{}, {ffs} flip-flops, {brams} block RAMs ({})", family.lut_inputs, family.bram.title);
        let basis = report
            .map_or("estimated from the circuit".into(), |report| format!("measured by {}", report.synthesis_tool));
        [format!("area on {}", family.title), value, basis]
    }

    /// The devices on which the block was routed, and the smallest of each family that holds it.
    fn devices(&self, shares: &[Share]) -> Row {
        let smallest = |target: Target| {
            let (used, _) = self.resources(shares, target.fabric());
            target.family().devices.iter().find(|device| device.holds(used)).map(|device| device.name)
        };
        let routed = self.reports.iter().filter(|report| report.fmax_mhz.is_some());
        let routed_on = routed.filter_map(|report| report.device.as_deref());
        let devices = routed_on.chain(Target::ALL.into_iter().filter_map(smallest)).unique().join(", ");
        let value = if devices.is_empty() { "none of the devices that polarperm knows".into() } else { devices };
        let basis = "estimated: any that it was routed on, and each family's smallest with enough block RAMs and 25% of its logic to spare";
        ["fits".into(), value, basis.into()]
    }
}
