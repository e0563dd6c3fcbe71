//! `polarperm decode`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::arguments::{DesignFile, Destination};
use super::print::Records;
use crate::files::{self, LlrReader};
use crate::model::fixed_point::Model;
use crate::model::reference;
use crate::{CheckNode, Decision, Result};

/// Decodes n LLRs per line into a message per line, bit for bit as the hardware does
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm decode decoder.toml llrs.txt --metric")]
pub struct Decode {
    #[command(flatten)]
    design: DesignFile,
    /// LLRs, positive for 0; standard input without it
    file: Option<PathBuf>,
    /// Uses the floating-point reference
    #[arg(long)]
    float: bool,
    /// Uses the reference with the exact check-node rule instead of min-sum
    #[arg(long)]
    exact: bool,
    /// Appends the metric and the winner's number
    #[arg(long)]
    metric: bool,
    #[command(flatten)]
    destination: Destination,
}

impl Decode {
    pub fn run(self) -> Result<()> {
        let design = self.design.load()?;
        let mut reader = LlrReader::open(self.file.as_deref(), design.n())?;
        let mut records = Records::new(self.destination.open()?, self.destination.json, "frames")?;
        let model = Model::new(&design.algorithm);
        while let Some(llrs) = reader.next_frame()? {
            let decision = match (self.exact, self.float) {
                (true, _) => reference::decode(&design.algorithm, CheckNode::Exact, &llrs),
                (_, true) => reference::decode(&design.algorithm, CheckNode::MinSum, &llrs),
                _ => model.decode(&llrs.iter().map(|&llr| design.quantise(llr)).collect::<Vec<_>>()),
            };
            self.record(&mut records, decision)?;
        }
        records.finish()
    }

    fn record(&self, records: &mut Records, decision: Decision) -> Result<()> {
        let Decision { message, metric, winner, crc_failed } = decision;
        let message = files::bit_string(message);
        records.push(
            || if self.metric { format!("{message} {} {winner}", short(metric)) } else { message.clone() },
            || json!({ "message": message, "metric": metric, "winner": winner, "crc_failed": crc_failed }),
        )
    }
}

/// Twelve significant digits, which hide the rounding of a sum.
fn short(metric: f64) -> f64 {
    format!("{metric:.11e}").parse().unwrap_or(metric)
}
