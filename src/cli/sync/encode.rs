//! `polarperm sync encode`

use std::path::PathBuf;

use clap::Args;

use crate::Result;
use crate::cli::arguments::{DesignFile, Destination};
use crate::cli::encode::encode_lines;
use crate::sync::design::Design;
use crate::sync::reverse_order;

/// Encodes a message per line into a codeword per line, in the paper's bit order
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm sync encode drift.toml messages.txt")]
pub struct Encode {
    #[command(flatten)]
    design: DesignFile,
    /// Lines of k bits; standard input without it
    file: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let code = Design::load(&self.design.design, &self.design.overrides())?.code;
        encode_lines(self.file.as_deref(), &self.destination, code.k(), |message| reverse_order(&code.encode(message)))
    }
}
