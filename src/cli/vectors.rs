//! `polarperm vectors`

use clap::{Args, value_parser};

use super::arguments::{DesignFile, Folder};
use super::print;
use crate::Result;
use crate::design::Purpose;
use crate::flow::block::Source;
use crate::flow::product::Product;
use crate::flow::vectors;

/// Writes golden vectors that $readmemh loads
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm vectors decoder.toml -o vectors --frames 500")]
pub struct Vectors {
    #[command(flatten)]
    design: DesignFile,
    /// The number of frames
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u64).range(1..=vectors::MOST_FRAMES))]
    frames: u64,
    /// Chooses the frames
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    folder: Folder,
}

impl Vectors {
    pub fn run(self) -> Result<()> {
        let design = self.design.load_any(Purpose::Model)?;
        let (source, claims) = (Source::made(self.seed, self.frames as usize), design.protect(self.folder.claims()));
        let bar = print::progress(self.frames);
        let progress = |frames: usize| bar.inc(frames as u64);
        let names = vectors::write(&*Product::of(&design).decoder, &source, &self.folder.output, claims, &progress)?;
        drop(bar);
        self.folder.announce(names.into_iter())
    }
}
