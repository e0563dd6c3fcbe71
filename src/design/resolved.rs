//! A design with every choice made, whatever its codebook.

use std::path::PathBuf;

use super::file::{DesignFile, HardwareKeys};
use super::hardware::Options;
use super::key::Key;
use super::settings::{Keys, Settings};
use super::{Note, pin};
use crate::Result;
use crate::files::{Claims, Kind};
use crate::sim::observer::Observer;

/// What a design is read for. Limits that hold for that purpose are checked before any search.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Model,
    Hardware,
    /// Hardware whose ensemble and `[hardware]` section are still to be chosen.
    Search,
}

/// What gives each frame its code, with the decoder of those codes: one code, a link's modes, or the formats of TS 38.212.
pub trait Codebook: Sized {
    /// Makes every choice that the file leaves. The `observer` sees the progress of a code that is tuned.
    fn resolve(file: &DesignFile, purpose: Purpose, observer: &dyn Observer) -> Result<Resolution<Self>>;

    /// The keys that give this very codebook and decoder, and a sentence for the head of their file.
    fn pinned_keys(&self) -> (DesignFile, String);

    /// The settings of a file that is read as this codebook, even if it has no key that says so.
    fn with_its_section(settings: Settings) -> Settings {
        settings
    }
}

pub struct Resolution<C> {
    pub codebook: C,
    /// The name of a design that gives none.
    pub usual_name: String,
    pub notes: Vec<Note>,
}

/// A design with the codebook `C`. Programs know it as [`Design`](crate::Design), [`LinkDesign`](crate::LinkDesign) and
/// [`nr::Design`](crate::nr::Design).
#[derive(Clone, Debug)]
pub struct DesignOf<C> {
    pub(crate) name: String,
    /// The file it came from, for messages.
    pub(crate) source: String,
    /// The files that it names.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) options: Options,
    notes: Vec<Note>,
    pub(crate) codebook: C,
}

impl<C: Codebook> DesignOf<C> {
    /// Reads the text of a design file.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &[])
    }

    /// The same with overrides, each a `section.key=value`, as `--set` takes it.
    pub fn parse_with(text: &str, overrides: &[&str]) -> Result<Self> {
        Self::of_settings(&Settings::parse("design", text, overrides)?)
    }

    pub(crate) fn of_settings(settings: &Settings) -> Result<Self> {
        Self::resolve(&DesignFile::read(&C::with_its_section(settings.clone()))?, Purpose::Model, &())
    }

    pub(crate) fn resolve(file: &DesignFile, purpose: Purpose, observer: &dyn Observer) -> Result<Self> {
        let Resolution { codebook, usual_name, notes } = C::resolve(file, purpose, observer)?;
        Ok(Self::new(file, file.name.or(usual_name), notes, codebook))
    }

    pub(super) fn new(file: &DesignFile, name: String, notes: Vec<Note>, codebook: C) -> Self {
        let parts = [file].into_iter().chain(file.modes.iter().map(|mode| &mode.file));
        Self {
            name,
            source: file.source().into(),
            files: parts
                .flat_map(|part| [part.code.file.path(), part.code.matrix_path(), part.ensemble.file.path()])
                .flatten()
                .collect(),
            options: Options::resolve(&file.hardware),
            notes,
            codebook,
        }
    }

    /// The name of the top module.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What a user should know: what was chosen for them, and what is odd.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The design file with every key spelled out, which every later release reads as this very decoder.
    pub fn pinned(&self) -> String {
        let (file, comment) = self.codebook.pinned_keys();
        let Options { reset, has_encoder, ram, clock } = self.options;
        let hardware = HardwareKeys {
            ram: Key::of(ram),
            reset: Key::of(reset),
            encoder: Key::of(has_encoder),
            clock_mhz: Key::of_option(clock),
            ..file.hardware
        };
        let file =
            DesignFile { format: Key::of(DesignFile::FORMAT), name: Key::of(self.name.clone()), hardware, ..file };
        pin::text(Kind::Design, &comment, &file)
    }

    /// Keeps outputs off the files that this design was read from. Only a design may replace it.
    pub(crate) fn protect(&self, claims: Claims) -> Claims {
        claims.rewriting(self.source.as_ref(), Kind::Design).reading_all(&self.files)
    }
}

/// The keys of a design file with their sections, such as `code.n`.
pub fn design_keys() -> Vec<String> {
    DesignFile::default().entries().into_iter().map(|entry| entry.name).collect()
}
