//! `polarperm encode`

use std::path::PathBuf;

use clap::Args;

use super::arguments::{DesignFile, Destination};
use super::print::Records;
use crate::Result;
use crate::files::{self, Lines};

/// Encodes a message per line into a codeword per line
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm encode decoder.toml messages.txt -o codewords.txt")]
pub struct Encode {
    #[command(flatten)]
    design: DesignFile,
    /// Lines of k bits, lowest index first; standard input without it
    file: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let code = self.design.load()?.algorithm.code;
        let mut lines = Lines::open(self.file.as_deref())?;
        let mut records = Records::new(self.destination.open()?, self.destination.json, "codewords")?;
        while let Some(message) = files::next_message(&mut lines, code.k())? {
            let codeword = files::bit_string(code.encode(&message));
            records.push(|| codeword.clone(), || codeword.as_str().into())?;
        }
        records.finish()
    }
}
