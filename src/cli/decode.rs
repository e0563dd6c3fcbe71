//! `polarperm decode`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::arguments::{DesignSource, Destination, LlrFormat, Numbers};
use super::print;
use super::records::Records;
use crate::code::bit_string;
use crate::files::{FrameReader, Kind, Length};
use crate::model::batch::FRAMES;
use crate::model::gauge::{Gauge, Window};
use crate::{Decision, Decoder, Design, Result};

/// Decodes a frame of LLRs per line into a message per line, bit for bit as the hardware does
///
/// The line of a frame that fails its CRC ends in `fail`.
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm decode decoder.toml llrs.txt --metric")]
pub struct Decode {
    #[command(flatten)]
    design: DesignSource,
    /// LLRs, positive for 0; standard input without it
    file: Option<PathBuf>,
    #[command(flatten)]
    format: LlrFormat,
    #[command(flatten)]
    numbers: Numbers,
    /// For a link: the name or the number of the mode
    #[arg(long, value_name = "M")]
    mode: Option<String>,
    /// For a link with [harq]: a line holds the LLRs of so many transmissions, one after another
    #[arg(long, value_name = "T", default_value_t = 1)]
    transmissions: usize,
    /// Appends the metric and the winner's number
    #[arg(long)]
    metric: bool,
    #[command(flatten)]
    destination: Destination,
}

impl Decode {
    pub fn run(self) -> Result<()> {
        let mode = self.design.load(self.mode.as_ref())?;
        mode.check_transmission("--transmissions", self.transmissions, 1)?;
        let design = mode.after(self.transmissions)?;
        let length_name = if self.transmissions > 1 { "e times --transmissions" } else { design.length_name() };
        let mut claims = mode.protect(self.destination.claims()).reading(self.file.as_deref());
        let sink = self.destination.claim(&mut claims, Kind::Messages)?;
        let mut reader = self.format.open(self.file.as_deref(), Length::Known(length_name, design.e()))?;
        let mut records = Records::new(&sink, "frames")?;
        if let Some(rule) = self.numbers.arithmetic().check_node() {
            while let Some(llrs) = reader.next_llrs()? {
                self.record(design, &mut records, design.algorithm().reference(rule, &llrs))?;
            }
        } else {
            self.in_fixed_point(design, &mut reader, &mut records)?;
        }
        records.warn_of_failures("failed the CRC");
        records.finish()
    }

    /// Decodes a batch at a time. The frames before a faulty line still get their answers.
    fn in_fixed_point(&self, design: &Design, reader: &mut FrameReader, records: &mut Records) -> Result<()> {
        let mut decoder = Decoder::new(design);
        let mut gauge = Gauge::default();
        let mut bytes = Vec::new();
        loop {
            let frame = reader.next_llrs();
            if let Ok(Some(llrs)) = &frame {
                gauge.add(Window::of(design.widths()), llrs);
                bytes.extend(design.quantise_all(llrs)?);
            }
            let is_over = !matches!(frame, Ok(Some(_)));
            if is_over || bytes.len() == FRAMES * design.e() {
                decoder.decode(&bytes)?.iter().try_for_each(|decision| self.record(design, records, decision))?;
                bytes.clear();
            }
            if frame?.is_none() {
                gauge.warning().iter().for_each(print::warning);
                return Ok(());
            }
        }
    }

    fn record(&self, design: &Design, records: &mut Records, decision: Decision) -> Result<()> {
        let Decision { message, metric, winner, crc_failed } = decision;
        let message = bit_string(message);
        let fields = if self.metric { vec![rounded(metric).to_string(), winner.to_string()] } else { Vec::new() };
        let element = || json!({ "message": message, "metric": metric, "winner": winner, "crc_failed": crc_failed });
        records.push_with_verdict(&message, fields, (design.code().crc().bits() > 0).then_some(crc_failed), element)
    }
}

/// Rounds to twelve significant digits, which hides the rounding errors of a sum.
fn rounded(metric: f64) -> f64 {
    format!("{metric:.11e}").parse().unwrap_or(metric)
}
