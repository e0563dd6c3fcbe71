//! `polarperm shuffle reads`

use std::path::PathBuf;

use clap::Args;

use crate::cli::values;
use crate::dna::bases::Base;
use crate::dna::reads::{Reads, Record};
use crate::dna::sequencer::{Errors, Sequencer};
use crate::files::{Claims, Kind, Lines};
use crate::{Error, Result};

const MOST_STRANDS: usize = 1 << 25;

/// Simulates a sequencer on a file of strands, and writes FASTQ
#[derive(Args)]
#[command(
    after_help = "Example:\n  polarperm shuffle reads strands.fa --coverage 6 --substitutions 0.01 -o reads.fastq"
)]
pub struct Sequence {
    /// Strands as `encode` writes them; standard input without it
    file: Option<PathBuf>,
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
    /// That one is inserted before it
    #[arg(long, default_value_t = 0.0015, value_parser = values::within(0.0..=0.5))]
    insertions: f64,
    /// That it is deleted
    #[arg(long, default_value_t = 0.0015, value_parser = values::within(0.0..=0.5))]
    deletions: f64,
    /// Chooses the reads
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Writes to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replaces a file that is edited, of another kind, or not made by polarperm
    #[arg(long)]
    force: bool,
}

impl Sequence {
    pub fn run(self) -> Result<()> {
        let Self { coverage, shape, dropout, reversed, substitutions, insertions, deletions, seed, .. } = self;
        let target =
            Claims::new(self.force).reading(self.file.as_deref()).output(self.output.as_deref(), Kind::Reads)?;
        let strands = strands(Reads::new(Lines::open(self.file.as_deref())?))?;
        let errors = Errors { substitutions, insertions, deletions };
        let mut output = target.create()?;
        Sequencer { coverage, shape, dropout, reversed, errors, seed }.run(&strands, |record| output.line(record))?;
        output.finish()
    }
}

/// All records of a file. Each must be something that can be synthesised.
fn strands(mut reader: Reads) -> Result<Vec<Vec<Base>>> {
    let mut strands = Vec::new();
    while let Some(record) = reader.next()?.filter(|_| strands.len() <= MOST_STRANDS) {
        let strand = match record {
            Record::Read(strand) => strand,
            Record::WrongLength(fault) | Record::Damaged(fault) => return Err(fault),
        };
        if let Some(place) = strand.iter().position(|base| base.weight() == 0) {
            return Err(reader.error(format!("base {} of the strand is none of A, C, G and T", place + 1)));
        }
        strands.push(strand);
    }
    if !(1..=MOST_STRANDS).contains(&strands.len()) {
        return Err(Error::input(reader.name(), format!("must hold from 1 to {MOST_STRANDS} strands")));
    }
    Ok(strands)
}
