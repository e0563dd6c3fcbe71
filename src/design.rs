//! The design file: read, checked, resolved and pinned.

mod builder;
mod code;
mod construction;
mod ensemble;
mod family;
mod fixed;
mod frozen_file;
pub(crate) mod hardware;
mod keys;
mod list;
mod member_file;
mod name;
mod noiseless;
pub(crate) mod nr;
pub(crate) mod pin;
mod settings;
mod shape;
mod stop;
pub mod stream;
pub(crate) mod sweep;
mod template;
mod tuned;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use bitvec::slice::BitSlice;
use bitvec::vec::BitVec;
pub use builder::DesignBuilder;
pub(crate) use code::listed_frozen;
pub use ensemble::Method;
pub use family::Construction;
pub use hardware::Architecture;
pub(crate) use hardware::{Clock, Options, width_warning};
pub(crate) use keys::KEYS;
pub(crate) use settings::{Settings, spelling};
use shape::Shape;
pub(crate) use shape::{MODES, crc_warning, dimensions};
pub(crate) use stop::STOPS;
pub(crate) use template::template;
use tuned::Tuner;

use crate::code::Code;
use crate::files::{Claims, Kind};
use crate::model::gauge::{Gauge, Window};
use crate::model::idle::Idle;
use crate::model::{Algorithm, Ensemble, Widths, gain, rows};
use crate::rtl::blueprint::{Extent, Planned};
use crate::rtl::spec::{Hardware, Spec};
use crate::sim::margin;
use crate::sim::observer::Observer;
use crate::{Decoder, Error, Member, Result};

/// The version of the design file that this release writes, and the newest that it reads.
pub(crate) const FORMAT: usize = 1;

/// What a design is read for. Limits that hold for that purpose are checked before any search.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Model,
    Hardware,
    /// Hardware whose ensemble and `[hardware]` section are still to be chosen.
    Search,
}

/// A decoder with every choice made: its code, ensemble or list, arithmetic and hardware.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) name: String,
    /// The file it came from, for messages.
    pub(crate) source: String,
    /// The files that it names.
    files: Vec<PathBuf>,
    /// The construction's name.
    pub(crate) family: &'static str,
    pub(crate) design_ebn0: f64,
    /// The algorithm, with its code and widths, and the core.
    pub(crate) spec: Spec,
    pub(crate) options: Options,
    notes: Vec<String>,
    /// What `members` lends for a list.
    identity: OnceLock<[Member; 1]>,
    /// What `decode` has used. Nothing changes the algorithm of a design that has decoded.
    pub(crate) idle: Idle<Decoder>,
}

impl Design {
    /// Reads a design file. Each override is a `section.key=value`, as `--set` takes it.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        Self::resolve(Purpose::Model, &Settings::load(KEYS, path.as_ref(), overrides)?)
    }

    /// Reads the text of a design file.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &[])
    }

    /// The same with overrides.
    pub fn parse_with(text: &str, overrides: &[&str]) -> Result<Self> {
        Self::resolve(Purpose::Model, &Settings::parse(KEYS, "design", text, overrides)?)
    }

    pub(crate) fn resolve(purpose: Purpose, settings: &Settings) -> Result<Self> {
        Self::resolve_before(&(), purpose, settings)
    }

    /// The `observer` sees the progress of a code that is tuned.
    pub(crate) fn resolve_before(observer: &dyn Observer, purpose: Purpose, settings: &Settings) -> Result<Self> {
        noiseless::decodable(settings, |settings| Self::as_written(observer, purpose, settings))
    }

    /// What the settings and the defaults say, whether it decodes or not.
    fn as_written(observer: &dyn Observer, purpose: Purpose, settings: &Settings) -> Result<Self> {
        // A search for code and ensemble may take half a minute, so all else is checked first.
        let shape = Shape::read(settings)?;
        let is_list = settings.has_section("list");
        let name = name::given(settings)?;
        let widths = fixed::resolve(settings, is_list)?;
        let options = Options::resolve(settings)?;
        let stream = stream::Asked::read(settings)?;
        let stop = stop::Asked::read(settings, shape.crc)?;
        check_ahead(purpose, settings, &shape, shape.crc.bits() + stop.foreseen().signature_bits())?;

        let tune = || Tuner { settings, widths, is_list, observer }.choose(&shape);
        let built = code::resolve(settings, &shape, ensemble::wanted_size(settings)?, tune)?;
        let widths = gain::widths_for(&built.code, widths);
        let mut algorithm = if is_list {
            list::algorithm(settings, &built.code, widths, 0.0)?
        } else {
            let members = ensemble::resolve(settings, &built)?;
            Algorithm::Ensemble(Ensemble { code: built.code.clone(), members, stop: stop.foreseen(), widths })
        };
        let hardware = hardware::resolve_for(settings, &algorithm)?;
        match &mut algorithm {
            Algorithm::Ensemble(ensemble) => ensemble.stop = stop.resolve(ensemble, built.design_ebn0),
            Algorithm::List(list) if list.rule.stages.is_some() && !settings.has("list.margin") => {
                list.rule = list.rule.with_margin(margin::find(list, built.design_ebn0));
            }
            _ => {}
        }
        let mut spec = Spec { algorithm, hardware, queue: None };
        spec.queue = stream.map(|stream| stream.resolve(settings, &spec)).transpose()?;
        let is_tuned = family::chosen(settings, shape.n())? == Some(Construction::Tuned);
        let family = if is_tuned { "tuned" } else { built.family() };
        Ok(Self {
            name: name.unwrap_or_else(|| name::usual(family, shape.matching.e(), shape.k)),
            source: settings.source().to_owned(),
            files: settings.path("code.file")?.into_iter().chain(settings.path("ensemble.file")?).collect(),
            family,
            design_ebn0: built.design_ebn0,
            notes: crc_warning(settings, shape.crc).into_iter().chain(built.notes).collect(),
            spec,
            options,
            identity: OnceLock::new(),
            idle: Idle::default(),
        })
    }

    /// The decoder as hardware, unless it is beyond the limits.
    pub(crate) fn plan(&self) -> Result<Box<dyn Planned + '_>> {
        let blueprint = self.hardware().core.blueprint();
        Extent::of(&self.spec).check(blueprint).map_err(|cause| Error::input(&self.source, cause))?;
        Ok(self.spec.plan())
    }

    /// Says that the frozen set was tuned, though it was given.
    pub(crate) fn call_tuned(&mut self) {
        if self.name == name::usual(self.family, self.e(), self.k()) {
            self.name = name::usual("tuned", self.e(), self.k());
        }
        self.family = "tuned";
    }

    /// Keeps outputs off the files that this design was read from. Only a design may replace it.
    pub(crate) fn protect(&self, claims: Claims) -> Claims {
        claims.rewriting(self.source.as_ref(), Kind::Design).reading_all(&self.files)
    }

    /// What decodes this design's frames.
    pub(crate) fn algorithm(&self) -> &Algorithm {
        &self.spec.algorithm
    }

    pub(crate) fn code(&self) -> &Code {
        self.spec.code()
    }

    pub(crate) fn widths(&self) -> Widths {
        self.spec.widths()
    }

    pub(crate) fn hardware(&self) -> Hardware {
        self.spec.hardware
    }

    /// The hardware in a few words.
    pub(crate) fn hardware_summary(&self) -> String {
        self.hardware().core.blueprint().summary(&self.spec)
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
        self.code().n()
    }

    /// The bits that are sent, and so the LLRs of a frame. Without rate matching it is n.
    pub fn e(&self) -> usize {
        self.code().e()
    }

    /// The number of message bits, the CRC not counted.
    pub fn k(&self) -> usize {
        self.code().k()
    }

    /// The frozen positions, ascending.
    pub fn frozen(&self) -> Vec<usize> {
        self.code().frozen_positions()
    }

    /// The members of the ensemble, in the order in which they rank at a tie. A list has only the identity.
    pub fn members(&self) -> &[Member] {
        match self.algorithm().as_ensemble() {
            Some(ensemble) => &ensemble.members,
            None => self.identity.get_or_init(|| [Member::plain(self.code(), None)]),
        }
    }

    /// Encodes messages of k bits, which lie one after another, into the e bits that are sent for each. It adds no
    /// coset leader.
    pub fn encode(&self, messages: &BitSlice) -> Result<BitVec> {
        rows::encode(messages, self.k(), |words| self.code().transmit(words))
    }

    /// LLRs as the bytes that the hardware takes: scaled, rounded and saturated. NaN is an error. With
    /// `fixed.normalise` they must be whole frames, and each gets a scale of its own.
    pub fn quantise_all(&self, llrs: &[f64]) -> Result<Vec<i8>> {
        rows::quantise(&self.algorithm().quantiser(), llrs, self.e())
    }

    /// One LLR that is known to be a number, as its byte. It has no way to refuse NaN, which becomes
    /// 0, so [`quantise_all`](Self::quantise_all) is the one for data from outside. Nor can it see
    /// a frame's scale, so it takes the LLR to be a true one.
    pub fn quantise(&self, llr: f64) -> i8 {
        self.algorithm().quantiser().bytes.quantise(llr)
    }

    /// What a user should know before these frames are decoded in fixed point: that most LLRs would be clipped, or
    /// rounded to 0. It looks at a few frames only. With `fixed.normalise` there is nothing to say.
    pub fn scale_warning<T: Copy + Into<f64>>(&self, llrs: &[T]) -> Option<String> {
        Gauge::of_frames(Window::of(self.widths()), llrs, self.e()).warning()
    }

    /// The design file with frozen set and ensemble spelled out, which every later release reads
    /// as this very decoder.
    pub fn pinned(&self) -> String {
        pin::text(self)
    }
}

/// Checks the `[hardware]` section and the limits, as far as that can be done without code and ensemble.
fn check_ahead(purpose: Purpose, settings: &Settings, shape: &Shape, checksum_bits: usize) -> Result<()> {
    let (n, e) = (shape.n(), shape.matching.e());
    let (least_size, most_members) = if settings.has_section("list") {
        // The code may still get a CRC.
        (list::resolve(settings, true, 0.0)?.size, 1)
    } else {
        ensemble::foreseen_sizes(settings, n)?.into_inner()
    };
    let hardware = hardware::resolve(settings, &shape.matching, most_members, true)?;
    let hardware = Hardware { cores: hardware.cores.min(least_size), ..hardware };
    let extent = Extent { n, e, size: least_size, checksum_bits, is_systematic: false, hardware };
    let outcome = match purpose {
        Purpose::Model => Ok(()),
        Purpose::Search => extent.check_length(),
        Purpose::Hardware => extent.check(hardware.core.blueprint()),
    };
    outcome.map_err(|cause| Error::input(settings.source(), cause))
}

/// A design file of either kind, for the commands that take both.
pub(crate) enum AnyDesign {
    /// For one code.
    Fixed(Box<Design>),
    Nr(Box<nr::NrDesign>),
}

impl AnyDesign {
    /// Keeps outputs off the files that the design was read from.
    pub fn protect(&self, claims: Claims) -> Claims {
        match self {
            Self::Fixed(design) => design.protect(claims),
            Self::Nr(design) => claims.rewriting(design.source.as_ref(), Kind::Design),
        }
    }
}
