//! The sequencer that the report of an earlier run describes.

use std::path::Path;

use serde::Deserialize;

use super::sequencer::{Errors, Molecules, Sequencer};
use crate::{Error, Result, files};

/// What `shuffle decode --json` says of the run itself. Each is `null` if it found no file.
#[derive(Deserialize)]
struct EarlierRun {
    reads: usize,
    strands: Option<StrandCounts>,
    coverage: Option<f64>,
    error_rates: Option<Errors>,
}

#[derive(Deserialize)]
struct StrandCounts {
    total: usize,
    missing: usize,
}

/// Reads a report. To be cautious, every missing strand counts as never read, and two standard deviations more.
pub fn sequencer(report: &Path) -> Result<Sequencer> {
    let fault = |cause: String| Error::input(report.display(), cause);
    let run: EarlierRun = serde_json::from_str(&files::read_text(report)?)
        .map_err(|cause| fault(format!("is no report of `shuffle decode --json`: {cause}")))?;
    let (Some(StrandCounts { total, missing }), Some(coverage), Some(errors)) =
        (run.strands, run.coverage, run.error_rates)
    else {
        return Err(fault(format!("says nothing of strands, since its {} reads gave no file's header", run.reads)));
    };
    let rates = [errors.substitutions, errors.insertions, errors.deletions];
    if missing >= total || coverage <= 0.0 || !rates.iter().all(|rate| (0.0..=0.5).contains(rate)) {
        return Err(fault("has strands, a coverage or error rates that no run gives".into()));
    }
    let lost = missing as f64 / total as f64;
    Ok(Sequencer {
        coverage: coverage / (1.0 - lost),
        dropout: lost + 2.0 * (lost * (1.0 - lost) / total as f64).sqrt(),
        errors,
        // The loss already holds the bias, but not what shared errors would do to another layout.
        molecules: Some(Molecules { bias: 0.0, ..Molecules::SCARCE }),
        ..Sequencer::USUAL
    })
}
