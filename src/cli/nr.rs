//! `polarperm nr`

mod address;
mod broadcast;
mod decode;
mod describe;
mod encode;
pub mod recording;
mod search;
mod simulate;

use std::path::{Path, PathBuf};

use bitvec::slice::BitSlice;
use clap::{Args, Subcommand, value_parser};
use itertools::Itertools;

use super::arguments::{Destination, Sink};
use super::{Status, values};
use crate::code::bit_string;
use crate::code::nr::format::Link;
use crate::design::nr::NrDesign;
use crate::files::{Claims, FrameReader, Kind, Length};
use crate::model::list::LONGEST;
use crate::nr::{Chain, FALSE_ALARMS};
use crate::{Error, Result};

/// The 5G control channels, between messages and soft bits
#[derive(Subcommand)]
pub enum Nr {
    Describe(describe::Describe),
    Encode(encode::Encode),
    Decode(decode::Decode),
    Search(search::Search),
    Simulate(simulate::Simulate),
}

impl Nr {
    pub fn run(self) -> Result<Status> {
        match self {
            Self::Describe(command) => command.run()?,
            Self::Encode(command) => command.run()?,
            Self::Decode(command) => command.run()?,
            Self::Search(command) => command.run()?,
            Self::Simulate(command) => return command.run(),
        }
        Ok(Status::Done)
    }
}

/// A quality as it is printed.
fn rounded(quality: f64) -> f64 {
    (quality * 1e3).round() / 1e3
}

fn digits(bits: &BitSlice) -> String {
    bit_string(bits.iter().by_vals())
}

/// The length of the frames in a file of LLRs: `e` if it is given, or else that of each row.
fn length(e: Option<usize>) -> Length {
    e.map_or(Length::OfItsRow { flag: "--e" }, |e| Length::Known("E", e))
}

/// The error for a row of `e` LLRs, whose length breaks a `rule`.
fn length_error(reader: &FrameReader, e: usize, rule: String) -> Error {
    reader.error(rule + if e == 1 { "; a column of LLRs needs `--e`" } else { "" })
}

/// The decoder to use.
#[derive(Args)]
struct Decoding {
    /// A design file with [nr] [default: that of designs/nr_control.toml]
    #[arg(long, value_name = "FILE")]
    design: Option<PathBuf>,
    /// Overrides a key of the design; may be repeated
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<String>,
    /// The list size [default: the design's]
    #[arg(long, value_delimiter = ',', value_parser = value_parser!(u16).range(1..=LONGEST as i64))]
    list: Vec<u16>,
    /// Passes only frames of a quality that noise reaches at this rate at most; 1 leaves it to the CRC
    /// [default: 1e-2 to decode, 1e-5 to search, and none to simulate]
    #[arg(long, value_name = "RATE", value_parser = values::within(FALSE_ALARMS))]
    false_alarms: Option<f64>,
}

impl Decoding {
    fn overrides(&self) -> Vec<String> {
        let list = (!self.list.is_empty()).then(|| format!("list.size={}", self.list.iter().join(",")));
        self.set.iter().cloned().chain(list).collect()
    }

    fn load(&self, link: Link) -> Result<NrDesign> {
        self.load_with(link, &self.overrides().iter().map(String::as_str).collect_vec())
    }

    fn load_with(&self, link: Link, overrides: &[&str]) -> Result<NrDesign> {
        let design = NrDesign::load(self.design.as_deref(), overrides)?;
        design.check_link(link).map_err(|cause| Error::input("--link", cause))?;
        Ok(design)
    }

    fn limited(&self, chain: Chain) -> Result<Chain> {
        match self.false_alarms {
            Some(rate) => chain.false_alarms(rate),
            None => Ok(chain),
        }
    }

    fn protect(&self, claims: Claims) -> Claims {
        claims.reading_all(&self.design)
    }

    /// Claims the output for decoded messages. Each has a verdict too, so a `.npy` file is refused.
    fn claim(&self, destination: &Destination, input: Option<&Path>) -> Result<Sink> {
        let sink = destination.claim(&mut self.protect(destination.claims()).reading(input), Kind::Messages)?;
        if sink.target.format == Some("npy") {
            return Err(Error::input("--output", "a .npy file has no place for the verdicts; use .json or .csv"));
        }
        Ok(sink)
    }
}
