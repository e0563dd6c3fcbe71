//! `polarperm vectors`

use std::path::PathBuf;

use clap::{Args, value_parser};

use super::arguments::{DesignSource, Folder};
use super::print;
use crate::design::{AnyDesign, Purpose};
use crate::flow::block::{Origin, Source};
use crate::flow::product::Product;
use crate::flow::vectors;
use crate::{Error, Result};

/// Writes golden vectors that $readmemh loads
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm vectors decoder.toml -o vectors --frames 500")]
pub struct Vectors {
    #[command(flatten)]
    design: DesignSource,
    /// The number of frames
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u64).range(1..=vectors::MOST_FRAMES))]
    frames: u64,
    /// For a design with [nr]: your own frames instead, a line for each as `cosim --input` takes them
    #[arg(long, value_name = "FILE", conflicts_with = "frames")]
    input: Option<PathBuf>,
    /// Chooses the frames
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    folder: Folder,
}

impl Vectors {
    pub fn run(self) -> Result<()> {
        let design = self.design.load_any(Purpose::Model)?;
        let for_one_code = || Error::input("--input", "is for a design with [nr]");
        let open = |_| Err(for_one_code());
        let source = match (&self.input, &design) {
            (None, _) => Source::made(self.seed, self.frames as usize),
            (Some(path), AnyDesign::Nr(_)) => {
                Source { origin: Origin::File(path, &open), seed: self.seed, frames: None }
            }
            (Some(_), _) => return Err(for_one_code()),
        };
        let claims = design.protect(self.folder.claims()).reading(self.input.as_deref());
        let bar = print::progress(self.frames);
        let progress = |frames: usize| bar.inc(frames as u64);
        let names =
            vectors::write(&*Product::of(&design, None)?.decoder, &source, &self.folder.output, claims, &progress)?;
        drop(bar);
        self.folder.announce(names.into_iter())
    }
}
