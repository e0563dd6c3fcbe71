//! `polarperm plot`

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{print, values};
use crate::Result;
use crate::campaign::figure;
use crate::campaign::plot::{Chart, Series, Window};
use crate::campaign::results::Rate;
use crate::error::quoted;
use crate::files::{Claims, Kind, Target, picture};
use crate::sim::setting::Setting;

#[derive(Clone, Copy, ValueEnum)]
enum Axis {
    Ebn0,
    Esn0,
    Crossover,
    Strands,
    Pi,
}

/// Draws results files and the curves of other programs, without simulating
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm plot rates.json aff3ct.txt sionna.csv -o figure.pdf")]
pub struct Plot {
    /// Results files, tables such as CSV, and the logs of AFF3CT and Sionna
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The picture: .svg, .png or .pdf [default: SVG on standard output]
    #[arg(short, long, visible_alias = "plot", value_name = "FILE")]
    output: Option<PathBuf>,
    /// What the plot shows
    #[arg(long, visible_alias = "plot-rate", value_enum, default_value_t = Rate::Fer)]
    rate: Rate,
    /// The horizontal axis [default: that of the first results, or ebn0]
    #[arg(long, value_enum)]
    axis: Option<Axis>,
    #[command(flatten)]
    limits: Limits,
    /// Replaces a file that is edited, of another kind, or not made by polarperm
    #[arg(long)]
    force: bool,
}

impl Plot {
    pub fn run(self) -> Result<()> {
        let mut claims = Claims::new(self.force).reading_all(&self.files);
        let target = claims.output(self.output.as_deref(), Kind::Plot)?;
        let axis = self.axis.map(|axis| match axis {
            Axis::Ebn0 => Setting::Ebn0(0.0),
            Axis::Esn0 => Setting::Esn0(0.0),
            Axis::Crossover => Setting::Crossover(0.0),
            Axis::Strands => Setting::Strands(0.0),
            Axis::Pi => Setting::Pi(0.0),
        });
        self.limits.draw(figure::chart(&self.files, axis, self.rate, print::warning)?, &target)
    }
}

/// The ends of a plot's axes.
#[derive(Args)]
#[group(skip)]
pub struct Limits {
    /// The ends of the horizontal axis, as `1,4.5` [default: around the points]
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, value_parser = values::ends(-1e6..=1e6))]
    xlim: Option<(f64, f64)>,
    /// The ends of the vertical axis, as `1e-6,1`
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, value_parser = values::ends(1e-15..=1.0))]
    ylim: Option<(f64, f64)>,
}

impl Limits {
    /// Writes a chart that has a user's labels, and warns of what a PNG or a PDF cannot show of them.
    pub fn draw(&self, chart: Chart, target: &Target) -> Result<()> {
        if matches!(target.format, Some("png" | "pdf")) {
            let missing = picture::missing_characters(&chart.series.iter().map(Series::legend).collect::<String>());
            if !missing.is_empty() {
                print::warning(format!(
                    "the built-in font lacks {}, so the labels show boxes; an .svg plot takes the viewer's fonts",
                    quoted(&missing)
                ));
            }
        }
        Chart { window: Window { x: self.xlim, y: self.ylim }, ..chart }.write(target)
    }
}
