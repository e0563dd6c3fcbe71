//! `polarperm sync report`

use clap::Args;
use serde_json::json;

use crate::Result;
use crate::cli::arguments::{DesignSource, Destination};
use crate::dna::sync::cost::cost;
use crate::files::Kind;
use crate::files::table;

/// Counts the fixed-point model's operations and memory for one path through a frame
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm sync report drift.toml --set fixed.cost_bits=5")]
pub struct CostReport {
    #[command(flatten)]
    design: DesignSource,
    #[command(flatten)]
    destination: Destination,
}

impl CostReport {
    pub fn run(self) -> Result<()> {
        let cost = cost(&super::load(&self.design, None)?);
        let mut claims = self.destination.claims().reading(Some(&self.design.design));
        let text = table::facts(&[
            ("add-compares", cost.add_compares.to_string()),
            ("subtractions", cost.subtractions.to_string()),
            ("memory bits", cost.memory_bits.to_string()),
        ]);
        self.destination.claim(&mut claims, Kind::SyncReport)?.deliver(&text, json!(cost))
    }
}
