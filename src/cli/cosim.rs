//! `polarperm cosim`

use std::path::PathBuf;

use clap::{Args, value_parser};

use super::arguments::{DesignSource, Destination, LlrFormat};
use super::nr::recording::Recording;
use super::{Status, print, values};
use crate::design::{AnyDesign, Purpose};
use crate::files::{self, FrameReader, Kind, Length, table};
use crate::flow::block::{Origin, Source};
use crate::flow::cosim::{self, Run};
use crate::flow::finding::Finding;
use crate::flow::product::Product;
use crate::flow::simulator::Simulator;
use crate::flow::vectors::MOST_FRAMES;
use crate::{Error, Result};

/// Runs the Verilog against the fixed-point model and the floating-point reference
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm cosim decoder.toml --frames 2000")]
pub struct Cosim {
    #[command(flatten)]
    design: DesignSource,
    /// The number of frames [default: 200, or all of --input]
    #[arg(long, value_parser = value_parser!(u64).range(1..=MOST_FRAMES))]
    frames: Option<u64>,
    /// Takes the frames from a file of LLRs; for [nr] without --link, from lines such as `link=dci A=40 E=216`
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    #[command(flatten)]
    format: LlrFormat,
    #[command(flatten)]
    recording: Recording,
    /// Adds as many AWGN frames at this Eb/N0 in dB, back to back, and gives their mean spacing
    #[arg(long, allow_hyphen_values = true, value_parser = values::within(-10.0..=20.0))]
    ebn0: Option<f64>,
    /// For a link: the mode of the frames of --input and --ebn0, which are new data
    #[arg(long, conflicts_with = "link")]
    mode: Option<String>,
    /// The Verilog simulator
    #[arg(long, value_enum, default_value_t = Simulator::Verilator)]
    simulator: Simulator,
    /// Chooses the frames and the stalls
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Tests this edited copy of the decoder's Verilog
    #[arg(long, value_name = "FILE")]
    verilog: Option<PathBuf>,
    /// Where the first mismatch leaves its waveform [default: NAME_mismatch.vcd]
    #[arg(long, value_name = "FILE")]
    waveform: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
}

impl Cosim {
    pub fn run(self) -> Result<Status> {
        let design = self.design.load_any(Purpose::Hardware)?;
        let mut claims = design.protect(self.destination.claims()).reading_all(&self.input).reading_all(&self.verilog);
        let sink = self.destination.claim(&mut claims, Kind::CosimReport)?;
        let named_waveform = claims.optional_output(self.waveform.as_deref(), Kind::Waveform)?;
        let product = self.product(&design)?;
        let finding = self.test(&product)?;
        product.decoder.input_warning().iter().for_each(print::warning);
        let mismatches = finding.mismatches();
        mismatches.iter().for_each(|mismatch| print::note(format!("mismatch: {mismatch}")));
        if let Some(waveform) = finding.waveform() {
            let name = product.decoder.harness().name;
            let path = self.waveform.clone().unwrap_or_else(|| format!("{name}_mismatch.vcd").into());
            let target = named_waveform.map_or_else(|| claims.output(Some(&path), Kind::Waveform), Ok);
            match target.and_then(|target| target.write(waveform)) {
                Ok(()) => print::note(format!("waveform: {}", path.display())),
                Err(error) => print::note(format!("no waveform: {error}")),
            }
        }
        sink.deliver(&table::facts(&finding.facts()), finding.document())?;
        Ok(if mismatches.is_empty() { Status::Done } else { Status::CheckFailed })
    }

    fn open(&self, length: Length) -> Result<FrameReader> {
        self.format.open(self.input.as_deref(), length)
    }

    fn product<'a>(&self, design: &'a AnyDesign) -> Result<Product<'a>> {
        match design {
            AnyDesign::Nr(design) if self.mode.is_none() => {
                Ok(Product::of_nr(design, self.recording.read(design, &|length| self.open(length))?))
            }
            _ if self.recording.is_given() => Err(Error::input("--link and --n-id", "are for a design with [nr]")),
            _ => Product::of(design, self.mode.as_deref()),
        }
    }

    fn test(&self, product: &Product) -> Result<Finding> {
        let decoder = product.decoder.generate()?;
        let encoder = product.options.has_encoder.then(|| product.encoder.generate()).transpose()?;
        let verilog = self.verilog.as_deref().map_or_else(|| Ok(decoder.verilog()), files::read_text)?;

        let open = |length| self.open(length);
        let origin = self.input.as_deref().map_or(Origin::Made, |path| Origin::File(path, &open));
        let source = Source { origin, seed: self.seed, frames: self.frames.map(|frames| frames as usize) };
        let runs = 1 + usize::from(self.ebn0.is_some()) + usize::from(encoder.is_some());
        let bar = print::progress((runs * source.count()) as u64).with_message("co-simulating");
        let run = Run { simulator: self.simulator, source, ebn0: self.ebn0, progress: &|done| bar.inc(done as u64) };

        let decoder = cosim::run(&*product.decoder, decoder.timing_spec, &verilog, run)?;
        let encoder = encoder.map(|encoder| {
            cosim::run(&*product.encoder, encoder.timing_spec, &encoder.verilog(), Run { ebn0: None, ..run })
        });
        Ok(Finding { decoder, encoder: encoder.transpose()?, ebn0: self.ebn0 })
    }
}
