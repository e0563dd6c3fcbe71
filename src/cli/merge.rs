//! `polarperm merge`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::campaign::{is_stdout, open_store, table};
use super::print;
use crate::campaign::results;
use crate::files::{self, Claims, Kind};
use crate::{Error, Result};

/// Adds up results files: the shards of a campaign, and runs with other seeds
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm merge shards/*.json -o rates.json")]
pub struct Merge {
    /// Results files; a run that is given twice counts once
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The results file to add them to
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Writes all points as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Replaces files that are edited, of another kind, or not made by polarperm
    #[arg(long)]
    force: bool,
    /// Prints the points as one JSON document
    #[arg(long)]
    json: bool,
}

impl Merge {
    pub fn run(self) -> Result<()> {
        let mut claims = Claims::new(self.force);
        let mut points = Vec::new();
        for path in &self.files {
            let text = files::read_text(path)?;
            if text.trim().is_empty() {
                return Err(Error::input(path.display(), "is empty: it holds no results"));
            }
            points.extend(results::parse(path, &text)?.points);
            claims = claims.rewriting(path, Kind::Results);
        }
        let output = self.output.as_deref().filter(|&path| path != "-");
        let csv = claims.optional_output(self.csv.as_deref(), Kind::Table)?;
        let mut store = open_store(&mut claims, output)?;
        store.merge(&points)?.iter().for_each(print::warning);
        csv.iter().try_for_each(|csv| csv.write(store.results.csv()))?;

        let points = &store.results.points;
        if self.json || is_stdout(self.output.as_deref()) {
            return print::out(&print::json(json!({ "points": points })));
        }
        let previous = [None].into_iter().chain(points.iter().map(Some));
        points.iter().zip(previous).try_for_each(|(point, previous)| print::out(&table::rows(point, previous)))
    }
}
