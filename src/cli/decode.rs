//! `polarperm decode`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::arguments::{DesignFile, Destination, LlrFormat, Numbers};
use super::print;
use super::records::Records;
use crate::code::bit_string;
use crate::design::Purpose;
use crate::files::{Kind, Length};
use crate::model::batch::FRAMES;
use crate::model::gauge::{Gauge, Window};
use crate::{Decision, Decoder, Result};

/// Decodes a frame of LLRs per line into a message per line, bit for bit as the hardware does
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm decode decoder.toml llrs.txt --metric")]
pub struct Decode {
    #[command(flatten)]
    design: DesignFile,
    /// LLRs, positive for 0; standard input without it
    file: Option<PathBuf>,
    #[command(flatten)]
    format: LlrFormat,
    #[command(flatten)]
    numbers: Numbers,
    /// Appends the metric and the winner's number
    #[arg(long)]
    metric: bool,
    #[command(flatten)]
    destination: Destination,
}

impl Decode {
    pub fn run(self) -> Result<()> {
        let design = self.design.load(Purpose::Model)?;
        let rule = self.numbers.arithmetic().check_node();
        let mut claims = design.protect(self.destination.claims()).reading(self.file.as_deref());
        let sink = self.destination.claim(&mut claims, Kind::Messages)?;
        let mut reader = self.format.open(self.file.as_deref(), Length::Known(design.length_name(), design.e()))?;
        let mut records = Records::new(&sink, "frames")?;
        let (algorithm, mut decoder, mut bytes) =
            (design.algorithm(), rule.is_none().then(|| Decoder::new(&design)), Vec::new());
        let mut gauge = Gauge::default();
        loop {
            // The frames before a faulty line still get their answers.
            let frame = reader.next_llrs();
            match (&frame, rule) {
                (Ok(Some(llrs)), Some(rule)) => self.record(&mut records, algorithm.reference(rule, llrs))?,
                (Ok(Some(llrs)), None) => {
                    gauge.add(Window::of(design.widths()), llrs);
                    bytes.extend(design.quantise_all(llrs)?);
                }
                _ => {}
            }
            let is_due = bytes.len() == FRAMES * design.e() || !matches!(frame, Ok(Some(_)));
            if let Some(decoder) = decoder.as_mut().filter(|_| is_due) {
                decoder.decode(&bytes)?.iter().try_for_each(|decision| self.record(&mut records, decision))?;
                bytes.clear();
            }
            if frame?.is_none() {
                break;
            }
        }
        gauge.warning().iter().for_each(print::warning);
        records.finish()
    }

    fn record(&self, records: &mut Records, decision: Decision) -> Result<()> {
        let Decision { message, metric, winner, crc_failed } = decision;
        let message = bit_string(message);
        let fields = if self.metric { vec![short(metric).to_string(), winner.to_string()] } else { Vec::new() };
        records.push(
            &message,
            &fields,
            || json!({ "message": message, "metric": metric, "winner": winner, "crc_failed": crc_failed }),
        )
    }
}

/// Twelve significant digits, which hide the rounding of a sum.
fn short(metric: f64) -> f64 {
    format!("{metric:.11e}").parse().unwrap_or(metric)
}
