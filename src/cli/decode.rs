//! `polarperm decode`

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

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
    /// Prints the posterior LLRs of the sent bits in place of the message; it needs true LLRs
    #[arg(long, conflicts_with = "metric")]
    soft: bool,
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
        if self.soft {
            while let Some(llrs) = reader.next_llrs()? {
                self.record_soft_output(design, &mut records, &llrs)?;
            }
        } else if let Some(rule) = self.numbers.arithmetic().check_node() {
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

    /// JSON has the decision too, with its confidence.
    fn record_soft_output(&self, design: &Design, records: &mut Records, llrs: &[f64]) -> Result<()> {
        let posteriors = design.posteriors(llrs)?.into_iter().map(|llr| llr as f32).collect::<Vec<_>>();
        records.push_numbers(&posteriors, || {
            let decision = match self.numbers.arithmetic().check_node() {
                Some(rule) => design.algorithm().reference(rule, llrs),
                None => design.decode(llrs)?.remove(0),
            };
            let mut element = element(&decision);
            element["confidence"] = design.confidence(llrs, &decision)?.into();
            element["llrs"] = json!(posteriors);
            Ok(element)
        })
    }

    fn record(&self, design: &Design, records: &mut Records, decision: Decision) -> Result<()> {
        let Decision { metric, winner, crc_failed, .. } = decision;
        let message = bit_string(decision.message.iter().by_vals());
        let fields = if self.metric { vec![rounded(metric).to_string(), winner.to_string()] } else { Vec::new() };
        let has_failed = (design.code().crc().bits() > 0).then_some(crc_failed);
        records.push_with_verdict(&message, fields, has_failed, || element(&decision))
    }
}

fn element(Decision { message, metric, winner, crc_failed }: &Decision) -> Value {
    json!({ "message": bit_string(message.iter().by_vals()), "metric": metric, "winner": winner, "crc_failed": crc_failed })
}

/// Rounds to twelve significant digits, which hides the rounding errors of a sum.
fn rounded(metric: f64) -> f64 {
    format!("{metric:.11e}").parse().unwrap_or(metric)
}
