//! `polarperm sync encode`

use std::path::PathBuf;

use clap::Args;

use crate::cli::arguments::{DesignSource, Destination, InputFormat};
use crate::cli::encode::encode_all;
use crate::code::bit_string;
use crate::dna::bases;
use crate::dna::sync::reverse_order;
use crate::files::{Content, Kind, Length};
use crate::{Error, Result};

/// Encodes a message per line into a codeword per line, in the paper's bit order
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm sync encode drift.toml messages.txt")]
pub struct Encode {
    #[command(flatten)]
    design: DesignSource,
    /// Lines of k bits; standard input without it
    file: Option<PathBuf>,
    /// Writes each two bits as one of A, C, G and T
    #[arg(long)]
    bases: bool,
    #[command(flatten)]
    format: InputFormat,
    #[command(flatten)]
    destination: Destination,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let code = super::load(&self.design, None)?.code;
        let mut claims = self.destination.claims().reading(Some(&self.design.design)).reading(self.file.as_deref());
        let sink = self.destination.claim(&mut claims, Kind::Codewords)?;
        let mut reader = self.format.open(self.file.as_deref(), Content::Bits, Length::Known("k", code.k()))?;
        if self.bases && sink.target.format == Some("npy") {
            return Err(Error::input("--bases", "are letters, which a .npy file does not hold"));
        }
        let spell = if self.bases { |bits: Vec<bool>| bases::text(&bases::of_bits(&bits)) } else { bit_string };
        encode_all(&mut reader, &sink, spell, |message| Ok(reverse_order(&code.encode(message))))
    }
}
