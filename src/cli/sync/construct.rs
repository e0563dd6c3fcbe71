//! `polarperm sync construct`

use clap::Args;
use serde_json::json;

use crate::Result;
use crate::cli::arguments::{Destination, Threads};
use crate::cli::{print, values};
use crate::code::freeze;
use crate::design::Settings;
use crate::dna::sync::construction::survey;
use crate::dna::sync::design::Outline;
use crate::files::Kind;

const MOST_FRAMES: u64 = 10_000_000;

/// Chooses a frozen set by simulation, and writes the design file
#[derive(Args)]
#[command(
    after_help = "Example:\n  polarperm sync construct --n 1024 --k 700 --pi 0.002 --pd 0.002 --ps 0 -o drift.toml"
)]
pub struct Construct {
    /// The code's length, a power of two up to 131072
    #[arg(long)]
    n: usize,
    /// Message bits, the CRC not counted
    #[arg(long)]
    k: usize,
    /// The probability of an insertion
    #[arg(long)]
    pi: f64,
    /// The probability of a deletion
    #[arg(long)]
    pd: f64,
    /// The probability of a substitution
    #[arg(long, default_value_t = 0.0)]
    ps: f64,
    /// D, the furthest that the channel drifts
    #[arg(long, visible_alias = "drift", default_value_t = 4)]
    max_drift: usize,
    /// As in a design file; the paper's is crc8
    #[arg(long, default_value = "none")]
    crc: String,
    /// The design's list size
    #[arg(long, default_value_t = 1)]
    list: usize,
    /// The frames to simulate [default: 10000, and fewer above n = 4096]
    #[arg(long, value_parser = values::count_to(MOST_FRAMES))]
    frames: Option<u64>,
    /// Chooses the frames
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Sets a key of the new file; may be repeated
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    destination: Destination,
}

impl Construct {
    pub fn run(self) -> Result<()> {
        let Self { n, k, pi, pd, ps, max_drift, crc, list, .. } = &self;
        let flags = [
            format!("code.n={n}"),
            format!("code.k={k}"),
            format!("code.crc={crc}"),
            format!("channel.pi={pi:?}"),
            format!("channel.pd={pd:?}"),
            format!("channel.ps={ps:?}"),
            format!("channel.max_drift={max_drift}"),
            format!("decoder.list={list}"),
            "fixed.correction=true".into(),
        ];
        let keys: Vec<_> = flags.iter().chain(&self.set).map(String::as_str).collect();
        let settings = Settings::parse("the new design", "", &keys)?;
        let outline = Outline::resolve(&settings)?;
        let target = self.destination.claims().output(self.destination.output.as_deref(), Kind::SyncDesign)?;
        self.threads.start()?;

        let frames = self.frames.unwrap_or(10_000 * 4096 / outline.n.max(4096) as u64);
        let bar = print::progress(frames).with_message("constructing");
        let survey = survey(outline.channel, outline.n, frames, self.seed, || bar.inc(1));
        drop(bar);
        let frozen = freeze(&survey.order(), outline.k + outline.crc.bits());
        let design = outline.with(frozen);
        let rate = survey.information_rate();
        let bound = survey.union_bound(design.code.information());
        let summary = format!("From {frames} frames: information rate {rate:.4}, union bound under SC {bound:.2e}.");
        let pinned = design.pinned(&summary);
        let has_file = !target.is_stdout();
        if has_file || !self.destination.json {
            target.write(&pinned)?;
        }
        let document = json!({
            "n": design.code.n(),
            "k": design.code.k(),
            "frames": frames,
            "information_rate": rate,
            "union_bound": bound,
            "frozen": design.code.frozen_positions(),
            "design": pinned,
        });
        match (self.destination.json, has_file) {
            (true, _) => print::out(&print::json(document)),
            (_, true) => print::out(&summary),
            _ => Ok(()),
        }
    }
}
