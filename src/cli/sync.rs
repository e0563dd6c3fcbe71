//! `polarperm sync`

mod construct;
mod decode;
mod encode;
mod report;
mod simulate;

use clap::{Args, Subcommand};

use super::arguments::DesignSource;
use super::{Status, print};
use crate::Result;
use crate::design::Settings;
use crate::dna::sync::design::SyncDesign;

/// Codes for a channel that inserts, deletes and substitutes bits
#[derive(Subcommand)]
pub enum Sync {
    Construct(construct::Construct),
    Encode(encode::Encode),
    Decode(decode::Decode),
    Simulate(simulate::Simulate),
    Report(report::CostReport),
}

impl Sync {
    pub fn run(self) -> Result<Status> {
        match self {
            Self::Construct(command) => command.run()?,
            Self::Encode(command) => command.run()?,
            Self::Decode(command) => command.run()?,
            Self::Simulate(command) => return command.run(),
            Self::Report(command) => command.run()?,
        }
        Ok(Status::Done)
    }
}

/// A design, and the decoder to use on it.
#[derive(Args)]
struct Decoding {
    #[command(flatten)]
    file: DesignSource,
    /// The list size; 1 is SC [default: the design's]
    #[arg(long)]
    list: Option<usize>,
    /// Uses the fixed-point model
    #[arg(long)]
    fixed: bool,
    /// Uses floating point, which is the default
    #[arg(long, conflicts_with = "fixed")]
    float: bool,
}

impl Decoding {
    fn load(&self) -> Result<SyncDesign> {
        load(&self.file, self.list)
    }
}

fn load(file: &DesignSource, list: Option<usize>) -> Result<SyncDesign> {
    let list = list.map(|list| format!("decoder.list={list}"));
    let settings = Settings::load(&file.design, &[file.overrides(), list.as_deref().into_iter().collect()].concat())?;
    let (design, warning) = SyncDesign::resolve(&settings)?;
    print::notes(warning.as_slice());
    Ok(design)
}
