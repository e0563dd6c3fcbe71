//! What the simulating commands share: their flags, the progress bar, and the files that they write.

pub mod table;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::arguments::Threads;
use super::print::Progress;
use super::{Status, interrupt, plot, print, values};
use crate::Result;
use crate::api::simulation::sweep::Requirement;
use crate::campaign::results::{Point, Rate, Store};
use crate::campaign::{Campaign, CampaignObserver};
use crate::files::{Claims, Kind};
use crate::sim::monte_carlo::{Enough, MOST_FRAMES};
use crate::sim::observer::Observer;
use crate::sim::setting::Setting;
use crate::sim::shard::Shard;

#[derive(Args)]
pub struct Flags {
    /// A point ends at this many frame errors
    #[arg(long, default_value = "300", value_parser = values::count_to(MOST_FRAMES))]
    errors: u64,
    /// Or at this many frames
    #[arg(long, default_value = "1e9", value_parser = values::count_to(MOST_FRAMES))]
    max_frames: u64,
    /// A curve ends after its first point below this frame error rate
    #[arg(long, default_value_t = 0.0, hide_default_value = true, value_parser = values::within(0.0..=1.0))]
    min_fer: f64,
    /// Chooses the messages and the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Runs share I of N, from 0, for `merge` to add up; --errors and --max-frames are those of all shares together
    #[arg(long, value_name = "I/N", default_value_t, hide_default_value = true)]
    shard: Shard,
    #[command(flatten)]
    threads: Threads,
    /// Names the curve; points under one name are drawn as one curve
    #[arg(long)]
    label: Option<String>,
    /// The JSON results file; a run adds to it, and goes on from the counts that it holds
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Plots all curves as SVG, PNG or PDF, those of the results file included
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// What the plot shows [default: fer, or throughput with retransmissions]
    #[arg(long, value_enum)]
    plot_rate: Option<Rate>,
    #[command(flatten)]
    limits: plot::Limits,
    /// Writes all points as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Replaces files that are edited, of another kind, or not made by polarperm
    #[arg(long)]
    force: bool,
    /// Prints this run's points as one JSON document
    #[arg(long)]
    json: bool,
}

impl Flags {
    pub fn claims(&self) -> Claims {
        Claims::new(self.force)
    }

    /// Starts the threads early, for a command whose design may itself be chosen by simulation.
    pub fn start_threads(&self) -> Result<()> {
        self.threads.start()
    }

    /// Runs `measure`, and writes what was asked for. Whatever would keep the results from being
    /// written is an error before the work, not after it.
    pub fn run(&self, claims: Claims, measure: impl FnOnce(&mut Campaign) -> Result<()>) -> Result<Status> {
        self.run_with_budget(claims, 1, |campaign| measure(campaign).map(|()| Vec::new()))
    }

    /// What the plot of frames with up to so many `transmissions` shows, if there is a plot.
    pub fn plotted(&self, transmissions: usize) -> Option<Rate> {
        let usual = if transmissions > 1 { Rate::Throughput } else { Rate::Fer };
        self.plot.is_some().then(|| self.plot_rate.unwrap_or(usual))
    }

    /// As `run`, where `measure` may give the lines of a link budget.
    pub fn run_with_budget(
        &self,
        mut claims: Claims,
        transmissions: usize,
        measure: impl FnOnce(&mut Campaign) -> Result<Vec<Requirement>>,
    ) -> Result<Status> {
        self.start_threads()?;
        let results = self.output.as_deref().filter(|&path| path != "-");
        let plot = claims.optional_output(self.plot.as_deref(), Kind::Plot)?;
        let csv = claims.optional_output(self.csv.as_deref(), Kind::Table)?;
        let store = open_store(&mut claims, results)?;

        let terminal = Terminal {
            progress: Progress::default(),
            is_json: self.json || is_stdout(self.output.as_deref()),
            has_files: results.is_some() || plot.is_some() || csv.is_some(),
        };
        let campaign = Campaign::new(store, Enough { errors: self.errors, frames: self.max_frames }, &terminal);
        let mut campaign = Campaign {
            min_fer: self.min_fer,
            seed: self.seed,
            shard: self.shard,
            label: self.label.clone(),
            ..campaign
        };
        interrupt::defer();
        let required = measure(&mut campaign)?;

        if let (Some(plot), Some(rate), Some(point)) = (plot, self.plotted(transmissions), campaign.points.first()) {
            // The modes of a link have different rates, so only Es/N0 is the same channel for all.
            let has_esn0 = rate == Rate::Throughput && point.place(Setting::Esn0(0.0)).is_some();
            let axis = if has_esn0 { Setting::Esn0(0.0) } else { point.setting };
            self.limits.draw(campaign.store.results.chart(axis, rate), &plot)?;
        }
        csv.iter().try_for_each(|csv| csv.write(campaign.store.results.csv()))?;
        if terminal.is_json {
            let mut document = json!({ "points": campaign.points });
            if !required.is_empty() {
                document["required"] = json!(required);
            }
            print::out(&print::json(document))?;
        } else if !required.is_empty() {
            print::out(&table::budget(&required))?;
        }
        if !interrupt::is_requested() {
            return Ok(Status::Done);
        }
        print::note(match results {
            Some(path) => format!("interrupted; the same command goes on from {}", path.display()),
            None => "interrupted; with -o FILE, a later run can go on from the counts".into(),
        });
        Ok(Status::Interrupted)
    }
}

/// Opens a results file, and tells the user where one that was in the way has gone.
pub fn open_store(claims: &mut Claims, path: Option<&Path>) -> Result<Store> {
    Store::open(claims, path, print::warning)
}

/// `-o -` keeps no file, and prints the points as `--json` does.
pub fn is_stdout(output: Option<&Path>) -> bool {
    output.is_some_and(|path| path == "-")
}

/// Shows a bar, and then a row of the table for each point.
struct Terminal {
    progress: Progress,
    is_json: bool,
    /// Without files to finish, the work ends once nobody reads the table.
    has_files: bool,
}

impl Observer for Terminal {
    fn check(&self) -> ControlFlow<()> {
        if print::is_closed() && !self.has_files { ControlFlow::Break(()) } else { self.progress.check() }
    }

    fn begin(&self, task: String, done: f64) {
        self.progress.begin(task, done);
    }

    fn progress(&self, done: f64) {
        self.progress.progress(done);
    }
}

impl CampaignObserver for Terminal {
    fn warn(&self, warning: &str) {
        print::warning(warning);
    }

    fn finished(&self, point: &Point, previous: Option<&Point>) -> Result<()> {
        self.progress.clear();
        if self.is_json { Ok(()) } else { print::out(&table::rows(point, previous)) }
    }
}
