//! A design from a program, with no design file.

use std::collections::BTreeMap;
use std::fmt::Display;

use toml_edit::Value;

use super::choices::{Construction, Method};
use super::file::{DesignFile, HardwareKeys};
use super::key_types::Choice;
use super::one_code::Design;
use super::settings::{Keys, Settings, loose_value};
use crate::{Core, Error, Result, Stop};

/// Collects the choices of a [`Design`]. Each method sets the key of the design file that it names,
/// and what is left out has that key's default. [`build`](Self::build) checks them all.
///
/// ```
/// use polarperm::{Construction, Design};
///
/// let design = Design::builder(128, 60).construction(Construction::Symmetric).size(8).build()?;
/// assert_eq!((design.frozen().len(), design.members().len()), (68, 8));
/// assert!(Design::builder(100, 60).build().unwrap_err().to_string().contains("a power of two"));
/// # Ok::<(), polarperm::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DesignBuilder {
    values: BTreeMap<String, Value>,
    core: Option<Core>,
}

impl Design {
    /// Begins a design for a code of length `n` with `k` message bits.
    pub fn builder(n: usize, k: usize) -> DesignBuilder {
        DesignBuilder { values: BTreeMap::new(), core: None }.set("code.n", n).set("code.k", k)
    }
}

impl DesignBuilder {
    /// Sets any key of the design file, as `--set section.key=value` does.
    pub fn set(self, key: &str, value: impl Display) -> Self {
        self.with(key, loose_value(&value.to_string()))
    }

    fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.values.insert(key.into(), value.into());
        self
    }

    /// `name`: the top module's.
    pub fn name(self, name: &str) -> Self {
        self.with("name", name)
    }

    /// `code.construction`
    pub fn construction(self, construction: Construction) -> Self {
        self.with("code.construction", construction.spelling())
    }

    /// `code.frozen`: the frozen positions themselves, instead of a construction.
    pub fn frozen(self, positions: &[usize]) -> Self {
        self.set("code.frozen", format!("{positions:?}"))
    }

    /// `code.crc`: a name such as `"crc6"`, or a polynomial with its leading term such as `"0x1D5"`.
    pub fn crc(self, crc: &str) -> Self {
        self.with("code.crc", crc)
    }

    /// `code.e`: the bits that are sent, if they are not n.
    pub fn sent_bits(self, e: usize) -> Self {
        self.set("code.e", e)
    }

    /// `code.systematic`
    pub fn systematic(self, is_systematic: bool) -> Self {
        self.with("code.systematic", is_systematic)
    }

    /// `list.size`: a list decoder of this many paths. Beside a key of the ensemble, each member is such a list.
    pub fn list(self, paths: usize) -> Self {
        self.set("list.size", paths)
    }

    /// `list.stages`: lists of these rising sizes, of which each runs only if the one before is in doubt.
    pub fn stages(self, sizes: &[usize]) -> Self {
        self.set("list.stages", format!("{sizes:?}"))
    }

    /// `code.convolution`: the taps of a PAC code, such as `0o133`, the first one highest.
    pub fn convolution(self, taps: u32) -> Self {
        self.with("code.convolution", format!("{taps:#o}"))
    }

    /// `code.design_ebn0`, in dB.
    pub fn design_ebn0(self, ebn0: f64) -> Self {
        self.with("code.design_ebn0", ebn0)
    }

    /// `ensemble.size`: L, the number of members.
    pub fn size(self, members: usize) -> Self {
        self.set("ensemble.size", members)
    }

    /// `ensemble.method`
    pub fn method(self, method: Method) -> Self {
        self.with("ensemble.method", method.spelling())
    }

    /// `ensemble.stop`
    pub fn stop(self, stop: Stop) -> Self {
        self.with("ensemble.stop", stop.spelling())
    }

    /// The `[fixed]` section: the bits of a channel LLR, of an internal one, and of their fraction.
    pub fn bits(self, channel: usize, internal: usize, fraction: usize) -> Self {
        self.set("fixed.channel_bits", channel)
            .set("fixed.internal_bits", internal)
            .set("fixed.fraction_bits", fraction)
    }

    /// `fixed.normalise`: whether the decoder finds each frame's gain itself, as it does by default.
    pub fn normalise(self, normalises: bool) -> Self {
        self.with("fixed.normalise", normalises)
    }

    /// The core, by `hardware.architecture`, `depth` and `recirculate`, or by a `[list]`.
    pub fn core(self, core: Core) -> Self {
        Self { core: Some(core), ..self }
    }

    /// `hardware.cores`
    pub fn cores(self, cores: usize) -> Self {
        self.set("hardware.cores", cores)
    }

    /// `hardware.frames`
    pub fn frames(self, frames: usize) -> Self {
        self.set("hardware.frames", frames)
    }

    /// `hardware.lanes`
    pub fn lanes(self, lanes: usize) -> Self {
        self.set("hardware.lanes", lanes)
    }

    /// Chooses the code and the ensemble. The error names the key that cannot be met.
    pub fn build(&self) -> Result<Design> {
        let hardware = self.core.map(HardwareKeys::choosing).unwrap_or_default();
        let of_the_core = DesignFile { hardware, ..DesignFile::default() }.entries().into_iter();
        let mut values = self.values.clone();
        values.extend(of_the_core.filter_map(|entry| Some((entry.name, loose_value(&entry.written?)))));
        let sections: &[&str] = if self.core == Some(Core::List) { &["list"] } else { &[] };
        let settings = Settings::of(&values, sections);
        if self.core.is_some() && settings.has_member_lists() {
            return Err(Error::input("core", "an ensemble of lists runs in software only, so it has none"));
        }
        Design::of_settings(&settings)
    }
}
