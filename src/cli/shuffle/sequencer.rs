//! The flags of the simulated sequencer.

use clap::Args;

use crate::cli::values;
use crate::dna::sequencer::{Errors, Sequencer};

#[derive(Args)]
pub struct Sequencing {
    /// The mean number of reads of a strand
    #[arg(long, default_value_t = 10.0, value_parser = values::within(0.01..=1e4))]
    coverage: f64,
    /// The shape of its negative binomial distribution: the lower, the more uneven
    #[arg(long, default_value_t = 5.0, value_parser = values::within(0.1..=1e6))]
    shape: f64,
    /// The share of the strands that are never read
    #[arg(long, default_value_t = 0.03, value_parser = values::within(0.0..=1.0))]
    dropout: f64,
    /// The share of the reads that are reverse-complemented
    #[arg(long, default_value_t = 0.5, value_parser = values::within(0.0..=1.0))]
    reversed: f64,
    /// The probability that a base is replaced
    #[arg(long, default_value_t = 0.005, value_parser = values::within(0.0..=0.5))]
    substitutions: f64,
    /// The probability that a base is inserted before another
    #[arg(long, default_value_t = 0.0015, value_parser = values::within(0.0..=0.5))]
    insertions: f64,
    /// The probability that a base is deleted
    #[arg(long, default_value_t = 0.0015, value_parser = values::within(0.0..=0.5))]
    deletions: f64,
    /// Chooses the reads
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

impl Sequencing {
    pub fn sequencer(&self) -> Sequencer {
        let &Self { coverage, shape, dropout, reversed, substitutions, insertions, deletions, seed } = self;
        Sequencer { coverage, shape, dropout, reversed, errors: Errors { substitutions, insertions, deletions }, seed }
    }
}
