//! `polarperm nr decode`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Address, Decoding};
use crate::cli::arguments::{Destination, LlrFormat};
use crate::cli::print;
use crate::cli::records::Records;
use crate::code::bit_string;
use crate::design::nr::NrDesign;
use crate::files::{FrameReader, Kind, Length};
use crate::model::batch::FRAMES;
use crate::model::gauge::{Gauge, Window};
use crate::model::nr::NrDecoder;
use crate::{Error, Result};

/// Decodes E LLRs per line into the payload and `ok` or `fail`
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm nr decode --link dci --a 40 --rnti 0x1234 llrs.txt")]
pub struct Decode {
    #[command(flatten)]
    address: Address,
    /// The payload's bits, before padding and CRC
    #[arg(long)]
    a: usize,
    /// The LLRs of a frame [default: as many as each line has]
    #[arg(long)]
    e: Option<usize>,
    /// LLRs in the order sent, positive for 0; standard input without it
    file: Option<PathBuf>,
    #[command(flatten)]
    format: LlrFormat,
    #[command(flatten)]
    decoding: Decoding,
    #[command(flatten)]
    destination: Destination,
}

/// Frames of one length that wait to be decoded together.
struct Waiting {
    receiver: NrDecoder,
    frames: Vec<Vec<f64>>,
}

impl Decode {
    pub fn run(self) -> Result<()> {
        self.address.warn();
        self.address.link.check_payload(self.a).map_err(|rule| Error::input("--a", rule))?;
        self.e.map(|e| self.address.given_format(self.a, e)).transpose()?;
        let design = self.decoding.load(self.address.link)?;
        let mut claims = self.decoding.protect(self.destination.claims()).reading(self.file.as_deref());
        let sink = self.destination.claim(&mut claims, Kind::Messages)?;
        if sink.target.format == Some("npy") {
            return Err(Error::input("--output", "a .npy file has no place for the verdicts; use .json or .csv"));
        }
        let length = self.e.map_or(Length::OfItsRow { flag: "--e" }, |e| Length::Known("E", e));
        let (mut reader, mut records) =
            (self.format.open(self.file.as_deref(), length)?, Records::new(&sink, "frames")?);

        // The frames before a faulty line still get their answers.
        let mut waiting = None;
        let outcome = self.read_all(&design, &mut reader, &mut waiting, &mut records);
        waiting.iter_mut().try_for_each(|waiting| self.answer(waiting, &mut records))?;
        outcome?;
        print::notes(&reader.doubts("--e", |e| design.format(self.address.link, self.a, e, 0).is_ok()));
        records.finish()
    }

    fn read_all(
        &self,
        design: &NrDesign,
        reader: &mut FrameReader,
        waiting: &mut Option<Waiting>,
        records: &mut Records,
    ) -> Result<()> {
        let mut gauge = Gauge::default();
        while let Some(llrs) = reader.next_llrs()? {
            if let Some(mut other) = waiting.take_if(|waiting| waiting.receiver.format.e != llrs.len()) {
                self.answer(&mut other, records)?;
            }
            let waiting = match waiting {
                Some(waiting) => waiting,
                None => {
                    let hint = if llrs.len() == 1 { "; a column of LLRs needs `--e`" } else { "" };
                    let format = design
                        .format(self.address.link, self.a, llrs.len(), self.address.rnti())
                        .map_err(|rule| reader.error(rule + hint))?;
                    waiting.insert(Waiting {
                        receiver: NrDecoder::new(design.decoding(), format, self.decoding.numbers.arithmetic()),
                        frames: Vec::new(),
                    })
                }
            };
            if !self.decoding.numbers.arithmetic().is_float() {
                gauge.add(Window::of_nr(design.decoding(), &waiting.receiver.format.code), &llrs);
            }
            waiting.frames.push(llrs);
            if waiting.frames.len() == FRAMES {
                self.answer(waiting, records)?;
            }
        }
        gauge.warning().iter().for_each(print::warning);
        Ok(())
    }

    fn answer(&self, waiting: &mut Waiting, records: &mut Records) -> Result<()> {
        let frames = std::mem::take(&mut waiting.frames);
        if frames.is_empty() {
            return Ok(());
        }
        let received = waiting.receiver.decode_llrs(&frames.concat());
        (0..frames.len()).map(|lane| received.frame(lane)).try_for_each(|(payload, has_passed)| {
            let (payload, verdict) = (bit_string(payload), if has_passed { "ok" } else { "fail" });
            records.push(&payload, &[verdict.into()], || json!({ "message": payload, "crc_failed": !has_passed }))
        })
    }
}
