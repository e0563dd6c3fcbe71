//! `polarperm shuffle encode`

use std::path::PathBuf;

use clap::Args;

use crate::cli::arguments::Destination;
use crate::cli::records::Records;
use crate::cli::{print, values};
use crate::code::bit_string;
use crate::dna::bases::{self, Base};
use crate::dna::format_2::{Encoded, HIGHEST_REDUNDANCY};
use crate::dna::inner::StrandFormat;
use crate::dna::primers::Primers;
use crate::dna::{BASES, LARGEST_FILE, format_1};
use crate::files::{self, Kind};
use crate::{Error, Result};

/// Turns any file into strands, one per line
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm shuffle encode photo.jpg --redundancy 0.3 -o strands.fa")]
pub struct Encode {
    /// Standard input without it
    file: Option<PathBuf>,
    /// The share of the strands that may be lost [default: 0.2]
    #[arg(long, value_parser = values::within(0.0..=HIGHEST_REDUNDANCY))]
    redundancy: Option<f64>,
    /// Puts the first before each strand and the reverse complement of the second behind it
    #[arg(long, value_name = "FORWARD,REVERSE")]
    primers: Option<Primers>,
    /// The format to write
    #[arg(long, value_enum, default_value = "2")]
    strand_format: StrandFormat,
    /// Writes FASTA at two bits a base, as an output file that ends in .fa or .fasta also gets
    #[arg(long)]
    fasta: bool,
    #[command(flatten)]
    destination: Destination,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        if self.strand_format == StrandFormat::One && self.redundancy.is_some() {
            return Err(Error::input("--redundancy", "is fixed in strand format 1, at 4 strands of each 32"));
        }
        let sink =
            self.destination.claim(&mut self.destination.claims().reading(self.file.as_deref()), Kind::Strands)?;
        let (file, primers) =
            (files::read_bytes(self.file.as_deref(), LARGEST_FILE)?, self.primers.clone().unwrap_or_default());
        let (is_fasta, mut number) = (self.fasta || matches!(sink.target.format, Some("fa" | "fasta")), 0);
        let mut records = Records::new(&sink, "strands")?;
        let mut write = |strand: Vec<Base>| {
            let strand = match is_fasta || self.primers.is_some() {
                true => bases::text(&primers.around(&strand)),
                false => bit_string(bases::bits(&strand)),
            };
            number += 1;
            let text = if is_fasta { format!(">strand_{number}\n{strand}") } else { strand.clone() };
            records.push(&text, &[], || strand.into())
        };
        if self.strand_format == StrandFormat::One {
            return format_1::encode(&file, write).and_then(|()| records.finish());
        }
        let encoded = Encoded::new(&file, self.redundancy.unwrap_or(0.2), &primers)?;
        encoded.strands().try_for_each(&mut write)?;
        let ((strands, spare), tag) = (encoded.counts(), encoded.tag());
        let density = 8.0 * file.len() as f64 / (BASES * strands) as f64;
        print::note(format!(
            "{strands} strands, of which {spare} may be lost; {density:.3} bits a base; tag {tag:04x}"
        ));
        records.finish()
    }
}
