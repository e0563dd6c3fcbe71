//! `polarperm encode`

use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::{DesignFile, Destination};
use super::print::Records;
use crate::files::{self, Lines};
use crate::model::Algorithm;
use crate::{Error, Result};

/// Encodes a message per line into a codeword per line
#[derive(Args)]
#[command(after_help = "Example:\n  polarperm encode decoder.toml messages.txt -o codewords.txt")]
pub struct Encode {
    #[command(flatten)]
    design: DesignFile,
    /// Lines of k bits, lowest index first; standard input without it
    file: Option<PathBuf>,
    /// With cosets: the member whose leader is added
    #[arg(long, default_value_t = 0)]
    member: usize,
    #[command(flatten)]
    destination: Destination,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let Algorithm { code, members, .. } = self.design.load()?.algorithm;
        let member = members.get(self.member);
        let member =
            member.ok_or_else(|| Error::input("--member", format!("members run from 0 to {}", members.len() - 1)))?;
        encode_lines(self.file.as_deref(), &self.destination, code.k(), |message| {
            member.add_leader(code.encode(message))
        })
    }
}

pub fn encode_lines(
    file: Option<&Path>,
    destination: &Destination,
    k: usize,
    encode: impl Fn(&[bool]) -> Vec<bool>,
) -> Result<()> {
    let mut lines = Lines::open(file)?;
    let mut records = Records::new(destination.open()?, destination.json, "codewords")?;
    while let Some(message) = files::next_message(&mut lines, k)? {
        let codeword = files::bit_string(encode(&message));
        records.push(|| codeword.clone(), || codeword.as_str().into())?;
    }
    records.finish()
}
