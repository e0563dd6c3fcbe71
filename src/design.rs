//! The design file: read, checked, resolved and pinned.

mod code;
mod ensemble;
mod frozen_file;
mod hardware;
mod name;
mod pin;
mod settings;
mod template;

use std::path::Path;

use bitvec::slice::BitSlice;
use bitvec::vec::BitVec;
pub(crate) use code::{dimensions, listed_frozen};
pub(crate) use hardware::{Architecture, Hardware};
pub(crate) use pin::code_section;
pub(crate) use settings::{KEYS, Settings, spelling};
pub(crate) use template::template;

use crate::model::ranking::Stop;
use crate::model::{Algorithm, Widths};
use crate::{Error, Result, files};

/// The version of the design file that this release writes, and the newest that it reads.
pub(crate) const FORMAT: usize = 1;

pub(crate) const STOPS: [(&str, Stop); 3] = [("never", Stop::Never), ("repeat", Stop::Repeat), ("crc", Stop::Crc)];

/// A decoder with every choice made: its code, ensemble, arithmetic and hardware.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) name: String,
    /// The file it came from, for messages.
    pub(crate) source: String,
    /// The construction's name.
    pub(crate) family: &'static str,
    pub(crate) design_ebn0: f64,
    pub(crate) algorithm: Algorithm,
    pub(crate) hardware: Hardware,
    notes: Vec<String>,
}

impl Design {
    /// Reads a design file. Each override is a `section.key=value`, as `--set` takes it.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        Self::resolve(&Settings::load(KEYS, path.as_ref(), overrides)?)
    }

    /// Reads the text of a design file.
    pub fn parse(text: &str) -> Result<Self> {
        Self::resolve(&Settings::parse(KEYS, "design", text, &[])?)
    }

    pub(crate) fn resolve(settings: &Settings) -> Result<Self> {
        let built = code::resolve(settings, ensemble::wanted_size(settings)?)?;
        let members = ensemble::resolve(settings, &built)?;
        let stop = settings.choice("ensemble.stop", &STOPS)?.unwrap_or(Stop::Never);
        if stop == Stop::Crc && built.code.crc().bits() == 0 {
            return Err(settings.error("ensemble.stop", "\"crc\" needs a CRC; set `code.crc`"));
        }
        Ok(Self {
            name: name::resolve(settings, &built)?,
            source: settings.source().to_owned(),
            family: built.family(),
            design_ebn0: built.design_ebn0,
            notes: built.notes,
            hardware: Hardware::resolve(settings, built.code.n(), &members)?,
            algorithm: Algorithm { code: built.code, members, stop, widths: widths(settings)? },
        })
    }

    /// The members that each core takes in turn.
    pub(crate) fn rounds(&self) -> usize {
        self.algorithm.members.len().div_ceil(self.hardware.cores)
    }

    /// A core with nothing to do in the last round repeats its member, which cannot win again.
    pub(crate) fn member_at(&self, core: usize, round: usize) -> usize {
        let member = round * self.hardware.cores + core;
        if member < self.algorithm.members.len() { member } else { member - self.hardware.cores }
    }

    /// The name of the top module.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What a user should know: how `code.file` was read, and what is odd about a frozen set.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The code's length.
    pub fn n(&self) -> usize {
        self.algorithm.code.n()
    }

    /// The number of message bits, the CRC not counted.
    pub fn k(&self) -> usize {
        self.algorithm.code.k()
    }

    /// The codeword of k message bits, with no coset leader added.
    pub fn encode(&self, message: &BitSlice) -> Result<BitVec> {
        if message.len() != self.k() {
            return Err(Error::input("message", format!("{} bits, but k is {}", message.len(), self.k())));
        }
        let message: Vec<_> = message.iter().by_vals().collect();
        Ok(self.algorithm.code.encode(&message).into_iter().collect())
    }

    /// An LLR as the byte that the hardware takes: scaled, rounded and saturated.
    pub fn quantise(&self, llr: f64) -> i8 {
        self.algorithm.widths.quantise(llr)
    }

    /// The design file with frozen set and ensemble spelled out, which every later release reads
    /// as this very decoder.
    pub fn pinned(&self) -> String {
        format!("# {}. The frozen set and the ensemble are pinned.\n{}", files::MARK, pin::text(self))
    }
}

fn widths(settings: &Settings) -> Result<Widths> {
    let channel = settings.integer("fixed.channel_bits", 3..=8)?.unwrap_or(5);
    Ok(Widths {
        channel,
        internal: settings.integer("fixed.internal_bits", channel..=12)?.unwrap_or(6.max(channel + 1)),
        fraction: settings.integer("fixed.fraction_bits", 0..=channel - 1)?.unwrap_or(1),
    })
}
