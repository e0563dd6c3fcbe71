//! `polarperm explore`

use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;
use serde_json::json;

use super::arguments::{DesignSource, Destination, Threads};
use super::campaign::open_store;
use super::print::Progress;
use super::radio::Air;
use super::{Status, interrupt, print, values};
use crate::design::{self, Clock, stream};
use crate::explore::demand::{Best, Candidate, Demand, Promised, display};
use crate::explore::{self, Space};
use crate::files::{self, Kind};
use crate::flow::synthesis;
use crate::flow::target::Target;
use crate::sim::radio::Radio;
use crate::{Design, Result};

/// The rows of the table.
const ROWS: usize = 20;

/// Searches code, ensemble, widths and hardware for the best decoder that meets a demand
#[derive(Args)]
#[command(
    after_help = "Example:\n  polarperm explore decoder.toml --fer 1e-4 --ebn0 3.5 --max-luts 20000 -o chosen.toml"
)]
pub struct Explore {
    #[command(flatten)]
    design: DesignSource,
    /// The highest frame error rate
    #[arg(long, value_parser = values::within(1e-9..=1.0))]
    fer: Option<f64>,
    /// At this Eb/N0 in dB [default: the design's]
    #[arg(long, allow_hyphen_values = true, value_parser = values::within(-10.0..=20.0))]
    ebn0: Option<f64>,
    #[command(flatten)]
    air: Air,
    /// The most LUTs
    #[arg(long, value_parser = values::count_to(100_000_000))]
    max_luts: Option<u64>,
    /// The most block RAMs
    #[arg(long)]
    max_brams: Option<u16>,
    /// The longest time from the last beat in to the last beat out of an idle decoder, in microseconds
    #[arg(long, value_parser = values::within(1e-3..=1e9))]
    max_latency_us: Option<f64>,
    /// The least throughput at worst, in Mb/s of message bits
    #[arg(long, value_parser = values::within(1e-6..=1e9))]
    min_mbps: Option<f64>,
    /// Promises --min-mbps and --max-latency-us to an input that cannot wait, under any load [default: the file's [stream]]
    #[arg(long, requires = "min_mbps")]
    stream: bool,
    /// The least mean throughput at the Eb/N0
    #[arg(long, value_parser = values::within(1e-6..=1e9))]
    min_mean_mbps: Option<f64>,
    /// What chooses among the designs that meet the demand
    #[arg(long, value_enum, default_value_t = Best::Area)]
    best: Best,
    /// The FPGA family
    #[arg(long, value_enum, default_value_t = Target::Ecp5)]
    target: Target,
    /// The clock rate to assume [default: hardware.clock_mhz, or one for each family and architecture]
    #[arg(long, value_name = "MHZ", value_parser = values::within(Clock::RANGE_MHZ))]
    clock: Option<f64>,
    /// Confirms the chosen design's area with Yosys
    #[arg(long)]
    synth: bool,
    /// Confirms its clock rate with nextpnr too
    #[arg(long)]
    route: bool,
    /// Keeps the error counts for later runs [default: explore_E_K.json]
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
    /// Plots latency over area as SVG, PNG or PDF
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    destination: Destination,
}

impl Explore {
    pub fn run(self) -> Result<Status> {
        self.threads.start()?;
        let settings = self.design.settings()?;
        let radio = Radio { modulation: self.air.modulation, fading: self.air.fading()?, ..Radio::default() };
        let (mut space, design) = Space::new(&settings, self.ebn0, radio)?;
        let file = design::DesignFile::read_candidate(&settings)?;
        let of_the_file = stream::period(&file)?.map(|period| Promised::Cycles(period, file.stream.deadline.get()));
        let stream = if self.stream { Some(Promised::Times) } else { of_the_file };
        print::notes(design.notes());
        let runs_tools = self.synth || self.route;
        if runs_tools {
            synthesis::require(self.target, self.route)?;
        }
        let mut claims = design.protect(self.destination.claims());
        let output = claims.optional_output(self.destination.output.as_deref(), Kind::Design)?;
        let plot = claims.optional_output(self.plot.as_deref(), Kind::Plot)?;
        let results =
            self.results.clone().unwrap_or_else(|| format!("explore_{}_{}.json", design.e(), design.k()).into());
        let store = open_store(&mut claims, Some(&results))?;

        interrupt::defer();
        let demand = self.demand(&design, stream);
        let progress = Progress::in_logs_too();
        let frontier = explore::search(&mut space, &demand, store, &progress)?;
        progress.clear();
        let Some(mut frontier) = frontier else {
            print::note("interrupted; the same command goes on from the counts so far");
            return Ok(Status::Interrupted);
        };
        plot.iter().try_for_each(|plot| display::chart(&frontier).write(plot))?;
        let chosen = explore::confirm(&demand, &mut frontier, |one| match runs_tools && !interrupt::is_requested() {
            true => super::report::measure(&mut one.report, &crate::verilog(&one.design)?, self.route),
            false => Ok(()),
        })?;
        self.show(output, &demand, &frontier, chosen.map(|at| &frontier[at]))
    }

    fn demand(&self, design: &Design, stream: Option<Promised>) -> Demand {
        Demand {
            stream,
            target: self.target,
            clock: self.clock.or(design.options.clock_mhz()),
            fer: self.fer,
            luts: self.max_luts.map(|luts| luts as usize),
            brams: self.max_brams.map(usize::from),
            latency_us: self.max_latency_us,
            mbps: self.min_mbps,
            mean_mbps: self.min_mean_mbps,
            best: self.best,
        }
    }

    fn show(
        &self,
        output: Option<files::Target>,
        demand: &Demand,
        frontier: &[Candidate],
        chosen: Option<&Candidate>,
    ) -> Result<Status> {
        // Standard output holds one document: with `-o -` the design, unless JSON is asked for.
        let takes_stdout = output.as_ref().is_some_and(files::Target::is_stdout);
        let output = output.filter(|_| !(takes_stdout && self.destination.json));
        if let (Some(output), Some(chosen)) = (output, chosen) {
            output.write(chosen.pinned())?;
        }
        if self.destination.json {
            let designs = frontier.iter().map(|one| demand.document(one)).collect_vec();
            print::out(&print::json(json!({ "chosen": chosen.map(|one| demand.document(one)), "designs": designs })))?;
        } else {
            let verdict = chosen.map_or("No design meets the demand; these come nearest.".into(), |one| {
                format!("Chosen: {}, {}", one.algorithm, one.report.hardware)
            });
            let table = demand.table(&frontier[..frontier.len().min(ROWS)]);
            let text = format!("{table}\n{}\n{}", demand.legend(), display::wrapped(&verdict).trim_end());
            if takes_stdout { print::note(text) } else { print::out(&text)? }
        }
        Ok(if chosen.is_some() { Status::Done } else { Status::CheckFailed })
    }
}
