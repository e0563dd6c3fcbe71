//! `polarperm generate`

mod curve;

use std::path::PathBuf;

use clap::Args;

use super::arguments::{DesignSource, Folder};
use super::{print, values};
use crate::Result;
use crate::design::{Clock, Purpose, width_warning};
use crate::flow::datasheet::evidence::{Evidence, ToolReport};
use crate::flow::package::Package;
use crate::flow::product::Product;

/// Writes the decoder's Verilog, with a datasheet, a testbench, a FuseSoC core and constraints
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm generate decoder.toml -o rtl")]
pub struct Generate {
    #[command(flatten)]
    design: DesignSource,
    /// The clock rate in the constraint files [default: hardware.clock_mhz, or else 75]
    #[arg(long, value_name = "MHZ", value_parser = values::within(Clock::RANGE_MHZ))]
    clock: Option<f64>,
    /// Puts into the datasheet what `report --route --json` has measured; it may be given for each block and target
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    /// The most frames for each error rate in the datasheet; 0 leaves those out [default: up to 20,000]
    #[arg(long, value_parser = clap::value_parser!(u64).range(..=curve::MOST_FRAMES))]
    frames: Option<u64>,
    #[command(flatten)]
    folder: Folder,
}

impl Generate {
    pub fn run(mut self) -> Result<()> {
        // As a key, the clock gets into the pinned design too.
        self.design.set.extend(self.clock.map(|mhz| format!("hardware.clock_mhz={mhz}")));
        let design = self.design.load_any(Purpose::Hardware)?;
        let product = Product::of(&design, None)?;
        let reports = self.report.iter().map(|path| ToolReport::read(path)).collect::<Result<Vec<_>>>()?;
        let package = Package::of(&product, &reports)?;
        let claims = || design.protect(self.folder.claims().reading_all(&self.report));
        // The error rates may take hours, so a file that is in the way is named first. Writing claims the files anew,
        // since one may have been edited meanwhile.
        claims().check_all(&self.folder.output, &package.files(""))?;

        let spinner = print::spinner("measuring the error rates");
        let curve = curve::measure(&design, self.frames)?;
        drop(spinner);
        let files = package.files(&package.datasheet(&Evidence { curve, reports })?);
        if let Some(warning) = width_warning(product.decoder.harness().bits_out) {
            print::warning(format!("{}: {warning}", product.source));
        }
        claims().write_all(&self.folder.output, &files)?;
        self.folder.announce(files.iter().map(|(name, ..)| name.as_str()))
    }
}
