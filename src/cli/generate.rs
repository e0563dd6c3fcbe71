//! `polarperm generate`

use clap::Args;

use super::arguments::{AnyDesign, DesignFile, Folder};
use super::{print, values};
use crate::Result;
use crate::design::{Clock, Purpose, width_warning};
use crate::flow::package;
use crate::rtl::Circuit;

/// Writes the decoder's Verilog, with a datasheet, a testbench, a FuseSoC core and constraints
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm generate decoder.toml -o rtl")]
pub struct Generate {
    #[command(flatten)]
    design: DesignFile,
    /// The clock rate in the constraint files [default: hardware.clock_mhz, or else 75]
    #[arg(long, value_name = "MHZ", value_parser = values::within(Clock::RANGE_MHZ))]
    clock: Option<f64>,
    #[command(flatten)]
    folder: Folder,
}

impl Generate {
    pub fn run(mut self) -> Result<()> {
        // As a key, the clock gets into the pinned design too.
        self.design.set.extend(self.clock.map(|mhz| format!("hardware.clock_mhz={mhz}")));
        let design = self.design.load_any(Purpose::Hardware)?;
        let (files, source, bits_per_beat) = match &design {
            AnyDesign::Fixed(design) => {
                (package::files(&Circuit::new(design)?)?, &design.source, design.hardware.bits_per_beat)
            }
            AnyDesign::Nr(design) => (package::nr_files(design)?, &design.source, design.bits_per_beat),
        };
        width_warning(bits_per_beat).iter().for_each(|warning| print::note(format!("warning: {source}: {warning}")));
        design.protect(self.folder.claims()).write_all(&self.folder.output, &files)?;
        self.folder.announce(files.iter().map(|(name, ..)| name.as_str()))
    }
}
