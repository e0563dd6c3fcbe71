//! `polarperm sync simulate`

use clap::Args;

use super::Decoding;
use crate::Result;
use crate::cli::values::{self, Grid};
use crate::cli::{Status, campaign};
use crate::dna::sync::simulation;

/// Measures error rates under insertions and deletions
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm sync simulate drift.toml --p 0.004:0.002:0.01 --list 4 --errors 50")]
pub struct Simulate {
    #[command(flatten)]
    decoding: Decoding,
    /// The probabilities of both an insertion and a deletion [default: the design's channel]
    #[arg(long, value_parser = values::grid(0.0..=0.5))]
    p: Option<Grid>,
    #[command(flatten)]
    campaign: campaign::Flags,
}

impl Simulate {
    pub fn run(self) -> Result<Status> {
        let design = self.decoding.load()?;
        let probabilities = self.p.as_ref().map(|grid| &grid.0[..]);
        let claims = self.campaign.claims().reading(Some(&self.decoding.file.design));
        self.campaign.run(claims, |campaign| simulation::measure(campaign, &design, self.decoding.fixed, probabilities))
    }
}
