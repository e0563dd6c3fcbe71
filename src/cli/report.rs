//! `polarperm report`

use clap::Args;
use serde_json::json;

use super::arguments::{AnyDesign, DesignFile, Destination};
use super::{print, values};
use crate::design::Purpose;
use crate::files::Kind;
use crate::flow::nr::Side;
use crate::flow::report::{Report as Figures, Subject};
use crate::flow::target::Target;
use crate::nr::format::Link;
use crate::rtl::{self, Circuit};
use crate::{Design, Error, Result, flow, nr};

/// Gives exact latency and throughput, and the area as an estimate or from synthesis
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm report decoder.toml --target ecp5 --route")]
pub struct Report {
    #[command(flatten)]
    design: DesignFile,
    /// The FPGA family
    #[arg(long, value_enum, default_value_t = Target::Ecp5)]
    target: Target,
    /// Gives the mean at this Eb/N0 in dB [default: the design's]
    #[arg(long, allow_hyphen_values = true, value_parser = values::within(-10.0..=20.0))]
    ebn0: Option<f64>,
    /// Reports on the encoder instead
    #[arg(long)]
    encoder: bool,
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

impl Report {
    pub fn run(self) -> Result<()> {
        let design = self.design.load_any(Purpose::Hardware)?;
        let sink = self.destination.claim(&mut design.protect(self.destination.claims()), Kind::Report)?;
        let report = match &design {
            AnyDesign::Fixed(design) => self.of_one_code(design)?,
            AnyDesign::Nr(design) => self.of_5g(design)?,
        };
        let text =
            if self.markdown || sink.target.format == Some("md") { report.markdown() } else { report.to_string() };
        sink.deliver(&text, json!(report))
    }

    fn of_one_code(&self, design: &Design) -> Result<Figures> {
        if self.link.is_some() || self.a.or(self.e).is_some() {
            return Err(Error::input(&design.source, "has one code; --link, --a and --e are for a design with [nr]"));
        }
        if self.encoder {
            let (unit, timing) = (rtl::encoder::unit(design)?, rtl::encoder::timing(design));
            let subject =
                Subject { name: unit.name.clone(), summary: "encoder".into(), timing, message_bits: design.k() };
            let report = Figures::new(subject, &unit.blocks(), self.target);
            return self.measured(report.completed(&unit.verilog(), design.hardware.options), || unit.verilog());
        }
        let circuit = Circuit::new(design)?;
        self.measured(Figures::of(&circuit, self.target, self.ebn0.unwrap_or(design.design_ebn0)), || circuit.verilog())
    }

    fn of_5g(&self, design: &nr::design::Design) -> Result<Figures> {
        let link = self.link.unwrap_or(design.first_link());
        let (a, e) = if link == Link::Bch { link.longest() } else { (design.most_a.min(40), design.most_e.min(216)) };
        let (a, e) = (self.a.unwrap_or(a), self.e.unwrap_or(e));
        let format = design.format(link, a, e, 0).map_err(|rule| Error::input("--link, --a and --e", rule))?;
        let side = if self.encoder { Side::Encoder } else { Side::Decoder };
        let (report, unit) = flow::nr::report(design, &format, side, self.target)?;
        self.measured(report, || unit.verilog())
    }

    fn measured(&self, mut report: Figures, verilog: impl FnOnce() -> String) -> Result<Figures> {
        if self.synth || self.route {
            measure(&mut report, &verilog(), self.route)?;
        }
        Ok(report)
    }
}

/// Runs the tools under a spinner.
pub fn measure(report: &mut Figures, verilog: &str, route: bool) -> Result<()> {
    let spinner = print::spinner("");
    report.measure(verilog, route, |step| spinner.set_message(step))
}
