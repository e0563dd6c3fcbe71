//! `polarperm encode`

use std::path::PathBuf;

use clap::Args;

use super::arguments::{DesignSource, Destination, InputFormat, Sink};
use super::records::Records;
use crate::code::bit_string;
use crate::files::{Content, FrameReader, Kind, Length};
use crate::{Error, Result};

/// Encodes a message per line into a codeword per line
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm encode decoder.toml messages.txt -o codewords.txt")]
pub struct Encode {
    #[command(flatten)]
    design: DesignSource,
    /// Lines of k bits, lowest index first; standard input without it
    file: Option<PathBuf>,
    #[command(flatten)]
    format: InputFormat,
    /// For a link: the name or the number of the mode
    #[arg(long, value_name = "M")]
    mode: Option<String>,
    /// For a link with [harq]: the transmission, from 0 for new data to 3
    #[arg(long, value_name = "T", default_value_t = 0)]
    transmission: usize,
    /// With cosets: the member whose leader is added
    #[arg(long, default_value_t = 0)]
    member: usize,
    #[command(flatten)]
    destination: Destination,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let design = self.design.load(self.mode.as_ref())?;
        design.check_transmission("--transmission", self.transmission, 0)?;
        let mut claims = design.protect(self.destination.claims()).reading(self.file.as_deref());
        let sink = self.destination.claim(&mut claims, Kind::Codewords)?;
        let code = design.after(self.transmission + 1)?.code();
        let members = design.members();
        let member = members.get(self.member);
        let member =
            member.ok_or_else(|| Error::input("--member", format!("members run from 0 to {}", members.len() - 1)))?;
        let mut reader = self.format.open(self.file.as_deref(), Content::Bits, Length::Known("k", code.k()))?;
        encode_all(&mut reader, &sink, bit_string, |message| {
            Ok(code.matching().send(&member.add_leader(code.encode(message))).split_off(self.transmission * design.e()))
        })
    }
}

/// Encodes each message of a file. `encode` may refuse a message, and say why.
pub fn encode_all(
    reader: &mut FrameReader,
    sink: &Sink,
    spell: fn(Vec<bool>) -> String,
    mut encode: impl FnMut(&[bool]) -> Result<Vec<bool>, String>,
) -> Result<()> {
    let mut records = Records::new(sink, "codewords")?;
    while let Some(message) = reader.next_message()? {
        let codeword = spell(encode(&message).map_err(|cause| reader.error(cause))?);
        records.push(&codeword, &[], || codeword.as_str().into())?;
    }
    records.finish()
}
