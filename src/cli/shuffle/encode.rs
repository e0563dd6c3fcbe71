//! `polarperm shuffle encode`

use std::path::PathBuf;

use clap::Args;

use crate::Result;
use crate::cli::arguments::Destination;
use crate::cli::print::Records;
use crate::files;
use crate::shuffle::{archive, strands};

/// Turns any file into strands, one per line
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm shuffle encode photo.jpg --fasta -o strands.fa")]
pub struct Encode {
    /// Standard input without it
    file: Option<PathBuf>,
    /// Writes FASTA at two bits a base, as an output file that ends in .fa or .fasta also gets
    #[arg(long)]
    fasta: bool,
    #[command(flatten)]
    destination: Destination,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let file = files::read_bytes(self.file.as_deref(), archive::LARGEST_FILE)?;
        let (fasta, mut number) = (self.fasta || self.destination.ends_in(&["fa", "fasta"]), 0);
        let mut records = Records::new(self.destination.open()?, self.destination.json, "strands")?;
        archive::encode(&file, |bits| {
            let strand = if fasta { strands::bases(&bits) } else { files::bit_string(bits) };
            number += 1;
            records.push(
                || if fasta { format!(">strand_{number}\n{strand}") } else { strand.clone() },
                || strand.as_str().into(),
            )
        })?;
        records.finish()
    }
}
