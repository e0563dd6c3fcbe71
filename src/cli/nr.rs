//! `polarperm nr`

mod decode;
mod describe;
mod encode;
mod simulate;

use std::path::PathBuf;

use clap::{Args, Subcommand, value_parser};
use itertools::Itertools;

use super::arguments::Numbers;
use super::{Status, print};
use crate::code::nr::format::{Format, Link};
use crate::design::nr::NrDesign;
use crate::files::Claims;
use crate::model::list::LONGEST;
use crate::{Error, Result};

/// The 5G control channels: the whole chain of 3GPP TS 38.212
#[derive(Subcommand)]
pub enum Nr {
    Describe(describe::Describe),
    Encode(encode::Encode),
    Decode(decode::Decode),
    Simulate(simulate::Simulate),
}

impl Nr {
    pub fn run(self) -> Result<Status> {
        match self {
            Self::Describe(command) => command.run()?,
            Self::Encode(command) => command.run()?,
            Self::Decode(command) => command.run()?,
            Self::Simulate(command) => return command.run(),
        }
        Ok(Status::Done)
    }
}

/// A link, and whom its frames are for.
#[derive(Args)]
struct Address {
    /// The control channel
    #[arg(long, value_enum, ignore_case = true)]
    link: Link,
    /// The RNTI of `dci`, decimal or as 0x1234
    #[arg(long, default_value = "0", value_parser = rnti)]
    rnti: u16,
}

fn rnti(text: &str) -> Result<u16, String> {
    let text = text.trim().to_ascii_lowercase();
    let value = text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u16::from_str_radix(hex, 16));
    value.map_err(|_| "an RNTI has 16 bits: from 0 to 65535, or 0x0000 to 0xFFFF".into())
}

impl Address {
    /// The RNTI that counts.
    fn rnti(&self) -> u16 {
        if self.link == Link::Dci { self.rnti } else { 0 }
    }

    fn warn(&self) {
        if self.rnti != self.rnti() {
            print::warning(format!("--rnti is ignored, since only `dci` has one, and not `{}`", self.link));
        }
    }

    /// The error names the rule that the lengths break.
    fn format(&self, a: usize, e: usize) -> Result<Format, String> {
        Format::new(self.link, a, e, self.rnti())
    }

    /// For lengths that flags have given.
    fn given_format(&self, a: usize, e: usize) -> Result<Format> {
        self.link.check_payload(a).map_err(|rule| Error::input("--a", rule))?;
        self.format(a, e).map_err(|rule| Error::input("--e", rule))
    }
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
    #[command(flatten)]
    numbers: Numbers,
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

    fn protect(&self, claims: Claims) -> Claims {
        self.design.iter().fold(claims, |claims, path| claims.reading(Some(path)))
    }
}
