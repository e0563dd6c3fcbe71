//! `polarperm shuffle encode`

use std::path::PathBuf;

use clap::Args;

use crate::cli::arguments::Destination;
use crate::cli::records::Records;
use crate::cli::{print, values};
use crate::code::bit_string;
use crate::dna::LARGEST_FILE;
use crate::dna::bases::{self, Base};
use crate::dna::plan::{DENSITIES, Demands, EncodingPlan, REDUNDANCIES};
use crate::dna::primers::Primers;
use crate::dna::tagged::Encoded;
use crate::files::{self, Kind};
use crate::{Error, Result};

/// Turns any file into strands, one per line
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm shuffle encode photo.jpg --length 200 --density 1 -o strands.fa")]
pub struct Encode {
    /// The file to store; standard input without it
    file: Option<PathBuf>,
    /// The bases of a strand between its primers, from 60 to 300 [default: 128]
    #[arg(long, value_name = "BASES", value_parser = values::strand_length)]
    length: Option<usize>,
    /// The file's bits for each of those bases
    #[arg(long, value_name = "BITS", value_parser = values::within(DENSITIES))]
    density: Option<f64>,
    /// The share of the strands that may be lost [default: 0.2; with a density, 0.35 or more if it leaves that, and never below 0.1]
    #[arg(long, value_parser = values::within(REDUNDANCIES))]
    redundancy: Option<f64>,
    /// Puts the first before each strand and the reverse complement of the second behind it
    #[arg(long, value_name = "FORWARD,REVERSE")]
    primers: Option<Primers>,
    /// Writes FASTA at two bits a base, as an output file that ends in .fa or .fasta also gets
    #[arg(long)]
    fasta: bool,
    #[command(flatten)]
    destination: Destination,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let sink =
            self.destination.claim(&mut self.destination.claims().reading(self.file.as_deref()), Kind::Strands)?;
        let file = files::read_bytes(self.file.as_deref(), LARGEST_FILE)?;
        let primers = self.primers.clone().unwrap_or_default();
        let demands = Demands { length: self.length, density: self.density, redundancy: self.redundancy };
        let plan =
            EncodingPlan::new(file.len(), demands).map_err(|(flag, cause)| Error::input(format!("--{flag}"), cause))?;
        let encoded = Encoded::new(&file, plan, &primers);

        let is_fasta = self.fasta || matches!(sink.target.format, Some("fa" | "fasta"));
        let spell = |strand: &[Base]| match is_fasta || self.primers.is_some() {
            true => bases::text(&primers.around(strand)),
            false => bit_string(bases::bits(strand)),
        };
        let mut records = Records::new(&sink, "strands")?;
        for (strand, number) in encoded.strands().zip(1..) {
            let strand = spell(&strand);
            let text = if is_fasta { format!(">strand_{number}\n{strand}") } else { strand.clone() };
            records.push(&text, &[], || strand.into())?;
        }

        let strands = plan.strands();
        let spare = plan.outer.parity;
        let density = plan.density(file.len());
        let tag = encoded.file().tag;
        print::note(format!(
            "{strands} strands, of which {spare} may be lost; {density:.3} bits a base; tag {tag:04x}"
        ));
        records.finish()
    }
}
