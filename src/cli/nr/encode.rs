//! `polarperm nr encode`

use std::path::PathBuf;

use clap::Args;

use super::Address;
use crate::Result;
use crate::cli::arguments::{Destination, InputFormat};
use crate::cli::encode::encode_all;
use crate::cli::print;
use crate::code::nr::format::Format;
use crate::files::{Content, Kind, Length};

/// Encodes a payload per line into E bits per line
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm nr encode --link dci --e 216 --rnti 0x1234 payloads.txt")]
pub struct Encode {
    #[command(flatten)]
    address: Address,
    /// The payload's bits [default: as many as each line has]
    #[arg(long)]
    a: Option<usize>,
    /// The bits that are sent
    #[arg(long)]
    e: usize,
    /// Payloads, first bit first; standard input without it
    file: Option<PathBuf>,
    #[command(flatten)]
    format: InputFormat,
    #[command(flatten)]
    destination: Destination,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        self.address.warn();
        let mut last = self.a.map(|a| self.address.given_format(a, self.e)).transpose()?;
        let sink =
            self.destination.claim(&mut self.destination.claims().reading(self.file.as_deref()), Kind::Codewords)?;
        let length = self.a.map_or(Length::OfItsRow { flag: "--a" }, |a| Length::Known("A", a));
        let mut reader = self.format.open(self.file.as_deref(), Content::Bits, length)?;
        encode_all(&mut reader, &sink, |payload| {
            let fitting = last.take().filter(|format: &Format| format.a() == payload.len());
            Ok(last.insert(fitting.map_or_else(|| self.address.format(payload.len(), self.e), Ok)?).encode(payload))
        })?;
        print::notes(&reader.doubts("--a", |a| self.address.format(a, self.e).is_ok()));
        Ok(())
    }
}
