//! `polarperm sync decode`

use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;
use serde_json::json;

use super::Decoding;
use crate::Result;
use crate::cli::arguments::Destination;
use crate::cli::print::{self, Records};
use crate::files::{self, Format, FrameReader};
use crate::sync::decoder::Decoder;
use crate::sync::design::Design;

/// Decodes a received line of any length within the drift limit into a message
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm sync decode drift.toml received.txt --list 4")]
pub struct Decode {
    #[command(flatten)]
    decoding: Decoding,
    /// Lines of bits; standard input without it
    received: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
}

impl Decode {
    pub fn run(self) -> Result<()> {
        let design = self.decoding.load()?;
        let mut reader = FrameReader::open(self.received.as_deref(), Some(Format::Text), design.code.n())?;
        let mut records = Records::new(self.destination.open()?, self.destination.json, "frames")?;
        let mut decoders: Vec<_> =
            (0..rayon::current_num_threads()).map(|_| Decoder::new(&design, self.decoding.fixed)).collect();
        let mut failures = 0;
        loop {
            let frames: Vec<_> =
                decoders.iter().map_while(|_| next_frame(&mut reader, &design).transpose()).collect::<Result<_>>()?;
            let decoded: Vec<_> =
                decoders.par_iter_mut().zip(&frames).map(|(decoder, frame)| decoder.decode(frame)).collect();
            for outcome in decoded {
                let (failed, message) = (outcome.is_err(), files::bit_string(outcome.unwrap_or_else(|best| best)));
                failures += usize::from(failed);
                records.push(|| message.clone(), || json!({ "message": message, "failed": failed }))?;
            }
            if frames.len() < decoders.len() {
                break;
            }
        }
        print::headings(&reader);
        if failures > 0 {
            print::note(format!("warning: on {failures} frames no path was possible and passed the CRC"));
        }
        records.finish()
    }
}

fn next_frame(reader: &mut FrameReader, design: &Design) -> Result<Option<Vec<bool>>> {
    let (n, limit) = (design.code.n(), design.channel.max_drift);
    match reader.next_bits()? {
        Some(bits) if bits.len().abs_diff(n) > limit => Err(reader.error(format!(
            "{} bits are beyond the drift limit: n is {n}, and `channel.max_drift` {limit}",
            bits.len()
        ))),
        bits => Ok(bits),
    }
}
