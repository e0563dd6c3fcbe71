//! `polarperm generate`

use clap::Args;

use super::arguments::{DesignFile, Folder};
use crate::Result;

/// Writes the decoder's Verilog
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm generate decoder.toml -o rtl")]
pub struct Generate {
    #[command(flatten)]
    design: DesignFile,
    #[command(flatten)]
    folder: Folder,
}

impl Generate {
    pub fn run(self) -> Result<()> {
        let design = self.design.load()?;
        self.folder.write(&[(format!("{}.v", design.name), crate::verilog(&design)?)])
    }
}
