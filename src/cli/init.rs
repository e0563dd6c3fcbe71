//! `polarperm init`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::arguments::Destination;
use super::print;
use crate::files::Kind;
use crate::{Result, design};

/// Writes a commented design file to start from
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm init decoder.toml --set code.n=512 --set code.k=256")]
pub struct Init {
    /// The file to write; standard output without it
    #[arg(conflicts_with = "output")]
    file: Option<PathBuf>,
    /// Sets a key of the new file; may be repeated
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    destination: Destination,
}

impl Init {
    pub fn run(self) -> Result<()> {
        let (text, notes) = design::template(&self.set.iter().map(String::as_str).collect::<Vec<_>>())?;
        print::notes(&notes);
        let json = self.destination.json;
        let path = self.file.or(self.destination.output.clone());
        let target = self.destination.claims().output(path.as_deref(), Kind::Design)?;
        let path = path.filter(|_| !target.is_stdout());
        target.write(if json && path.is_none() { print::json(json!({ "design": text })) + "\n" } else { text })?;
        match path {
            Some(path) if json => print::out(&print::json(json!({ "files": [path.display().to_string()] })))?,
            Some(path) => print::note(format!("wrote {}", path.display())),
            None => {}
        }
        Ok(())
    }
}
