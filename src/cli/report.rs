//! `polarperm report`

use clap::Args;
use serde_json::json;

use super::arguments::{DesignSource, Destination};
use super::{print, values};
use crate::Result;
use crate::code::nr::format::Link;
use crate::design::Purpose;
use crate::files::Kind;
use crate::flow::block::Conditions;
use crate::flow::product::Product;
use crate::flow::report::Report;
use crate::flow::target::Target;

/// Gives exact latency and throughput, and the area as an estimate or from synthesis
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm report decoder.toml --target ecp5 --route")]
pub struct ReportCommand {
    #[command(flatten)]
    design: DesignSource,
    /// The FPGA family
    #[arg(long, value_enum, default_value_t = Target::Ecp5)]
    target: Target,
    /// Gives the mean at this Eb/N0 in dB [default: the design's]
    #[arg(long, allow_hyphen_values = true, value_parser = values::within(-10.0..=20.0))]
    ebn0: Option<f64>,
    /// Reports on the encoder instead
    #[arg(long)]
    encoder: bool,
    /// For a link: the mode whose cycles are counted, by name or number [default: the first]
    #[arg(long)]
    mode: Option<String>,
    /// For [nr]: the link of the frames whose cycles are counted [default: the design's first]
    #[arg(long, value_enum, ignore_case = true)]
    link: Option<Link>,
    /// Their payload's bits [default: 40, or 32 for bch]
    #[arg(long)]
    a: Option<usize>,
    /// Their bits that are sent [default: 216, or 864 for bch]
    #[arg(long)]
    e: Option<usize>,
    /// Runs Yosys for the real counts
    #[arg(long)]
    synth: bool,
    /// Runs Yosys and nextpnr for the clock rate
    #[arg(long)]
    route: bool,
    /// Prints Markdown, as an output file that ends in .md also gets
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
    #[command(flatten)]
    destination: Destination,
}

impl ReportCommand {
    pub fn run(self) -> Result<()> {
        let design = self.design.load_any(Purpose::Hardware)?;
        let sink = self.destination.claim(&mut design.protect(self.destination.claims()), Kind::Report)?;
        let product = Product::of(&design, self.mode.as_deref())?;
        let block = if self.encoder { &product.encoder } else { &product.decoder };
        let conditions = Conditions { ebn0: self.ebn0, link: self.link, a: self.a, e: self.e };
        let (mut report, verilog) = Report::of(block.as_ref(), conditions, self.target)?;
        if self.ebn0.is_some() && report.mean_ebn0.is_none() {
            print::warning("--ebn0 has no effect, since this block has no model of its mean cycles");
        }
        if self.synth || self.route {
            measure(&mut report, &verilog, self.route)?;
        }
        let text =
            if self.markdown || sink.target.format == Some("md") { report.markdown() } else { report.to_string() };
        sink.deliver(&text, json!(report))
    }
}

/// Runs the tools under a spinner.
pub fn measure(report: &mut Report, verilog: &str, route: bool) -> Result<()> {
    let spinner = print::spinner("");
    report.measure(verilog, route, |step| spinner.set_message(step))
}
