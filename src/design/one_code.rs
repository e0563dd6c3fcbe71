//! The design of one code: how it is resolved, and what the library asks of it.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use bitvec::slice::BitSlice;
use bitvec::vec::BitVec;

use super::choices::{Construction, Harq};
use super::code::ChosenCode;
use super::file::{DesignFile, ModeFile};
use super::resolved::{Codebook, DesignOf, Purpose, Resolution};
use super::settings::{NR_SECTION_BELONGS, Settings};
use super::shape::Shape;
use super::{algorithm, ensemble, fixed, hardware, list, name, noiseless, offset, pin, stop, stream};
use crate::code::Code;
use crate::model::gauge::{Gauge, Window};
use crate::model::idle::Idle;
use crate::model::{Algorithm, Widths, rows};
use crate::rtl::blueprint::{Extent, Planned};
use crate::rtl::spec::{Hardware, Spec};
use crate::sim::observer::Observer;
use crate::{Decoder, Error, Member, Result, SoftDecoder};

/// A decoder of one code with every choice made: its frozen set, ensemble or list, arithmetic and hardware.
pub type Design = DesignOf<OneCode>;

/// The codebook of a [`Design`], with its decoder.
#[derive(Clone, Debug)]
pub struct OneCode {
    /// The algorithm, with its code and widths, and the core.
    pub(crate) spec: Spec,
    /// The construction's name.
    pub(crate) family: &'static str,
    pub(crate) design_ebn0: f64,
    /// Whether its stream was taken without a look at the load.
    pub(crate) allows_overload: bool,
    membership: Option<Membership>,
    /// What `members` lends for a list.
    identity: OnceLock<[Member; 1]>,
    /// The decoders that `decode` has used. Nothing changes the algorithm of a design that has decoded.
    pub(crate) idle: Idle<Decoder>,
    pub(crate) idle_soft: Idle<SoftDecoder>,
}

/// What a design knows of the link whose mode it is.
#[derive(Clone)]
pub(super) struct Membership {
    number: usize,
    /// The mode's name, and the keys of its first transmission.
    pinned: Arc<ModeFile>,
    harq: Option<Harq>,
    /// The designs for two transmissions and more. They have none themselves.
    later: Vec<Design>,
}

impl Membership {
    pub fn new(number: usize, pinned: ModeFile, harq: Option<Harq>) -> Self {
        Self { number, pinned: pinned.into(), harq, later: Vec::new() }
    }

    pub fn followed_by(self, later: Vec<Design>) -> Self {
        Self { later, ..self }
    }
}

impl fmt::Debug for Membership {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "mode {}", self.pinned.name)
    }
}

impl Codebook for OneCode {
    fn resolve(file: &DesignFile, purpose: Purpose, observer: &dyn Observer) -> Result<Resolution<Self>> {
        if file.sections.has_nr {
            return Err(Error::input(file.source(), format!("[nr] {NR_SECTION_BELONGS}")));
        }
        if file.is_a_link() {
            let cause = "is the design of a link, with [[mode]] or [harq], but a design of one code is needed here";
            return Err(Error::input(file.source(), cause));
        }
        Self::with_decoder(file, Self::choose_code(file, purpose, observer)?)
    }

    fn pinned_keys(&self) -> (DesignFile, String) {
        if let Some(Membership { pinned, harq, .. }) = &self.membership {
            let file = pin::of_a_link(vec![ModeFile::clone(pinned)], *harq, self.spec.hardware);
            return (file, "It is one mode of a link.".into());
        }
        let decoder = if self.spec.algorithm.as_list().is_some() { "list" } else { "ensemble" };
        let file = pin::of_one_code(&self.spec, self.design_ebn0, self.allows_overload);
        (file, format!("The frozen set and the {decoder} are pinned."))
    }
}

impl OneCode {
    pub(super) fn choose_code(file: &DesignFile, purpose: Purpose, observer: &dyn Observer) -> Result<ChosenCode> {
        // A search for code and ensemble may take half a minute, so all else is checked first.
        check_ahead(file, purpose)?;
        let chosen = noiseless::sound_code(file, observer)?;
        // With a CRC that starts from zero, a bare carrier would pass as a packet.
        Ok(ChosenCode { code: offset::resolve(&file.code, chosen.code, file.sections.has_modes)?, ..chosen })
    }

    pub(super) fn with_decoder(file: &DesignFile, chosen: ChosenCode) -> Result<Resolution<Self>> {
        let algorithm = algorithm::foreseen(file, &chosen)?;
        let hardware = hardware::resolve_for(file, &algorithm)?;
        let algorithm = algorithm::with_thresholds(file, algorithm);
        noiseless::check(file, &algorithm)?;
        let mut spec = Spec { algorithm, hardware, queue: None };
        spec.queue = stream::resolve(&file.stream, &spec, chosen.design_ebn0)?;

        let is_tuned = file.code.named_construction() == Some(Construction::Tuned);
        let family = if is_tuned { "tuned" } else { chosen.family() };
        let usual_name = name::usual(family, spec.e(), spec.k());
        let codebook = Self {
            spec,
            family,
            design_ebn0: chosen.design_ebn0,
            allows_overload: file.stream.allow_overload.or(false),
            membership: None,
            identity: OnceLock::new(),
            idle: Idle::default(),
            idle_soft: Idle::default(),
        };
        Ok(Resolution { codebook, usual_name, notes: chosen.notes })
    }

    /// This codebook as a link's mode, whose transmissions so far this `algorithm` decodes.
    pub(super) fn in_link(&self, algorithm: Algorithm, membership: Membership) -> Self {
        let spec = Spec { algorithm, ..self.spec.clone() };
        Self {
            spec,
            membership: Some(membership),
            identity: OnceLock::new(),
            idle: Idle::default(),
            idle_soft: Idle::default(),
            ..*self
        }
    }

    pub(super) fn pinned_mode(&self) -> Option<ModeFile> {
        self.membership.as_ref().map(|membership| ModeFile::clone(&membership.pinned))
    }
}

/// Checks all keys and limits, as far as that can be done without code and ensemble.
fn check_ahead(file: &DesignFile, purpose: Purpose) -> Result<()> {
    let shape = Shape::read(file)?;
    let n = shape.n();
    fixed::resolve(file, n)?;
    stream::period(file)?;
    let checksum_bits = shape.crc.bits() + stop::foreseen(&file.ensemble, shape.crc)?.signature_bits();
    let (least_size, most_members) = if file.has_a_list() {
        // The code may still get a CRC.
        (list::plain(&file.list, true)?.size, 1)
    } else {
        ensemble::foreseen_sizes(file, n)?.into_inner()
    };
    let hardware = hardware::resolve(file, &shape.matching, most_members, true)?;
    let hardware = Hardware { cores: hardware.cores.min(least_size), ..hardware };
    let extent = Extent { n, e: shape.matching.e(), register_cells: 0, size: least_size, checksum_bits, hardware };
    let outcome = match purpose {
        Purpose::Model => Ok(()),
        Purpose::Search => extent.check_length(),
        Purpose::Hardware => extent.check(hardware.core.blueprint()),
    };
    let is_a_list_by_default = file.has_a_list() && !file.sections.has_list && !file.code.needs_a_list();
    let might_fit_an_ensemble = extent.check_length().is_ok();
    let remedy = if is_a_list_by_default && might_fit_an_ensemble {
        "; a code with a CRC gets a list, unless the file has an [ensemble]"
    } else {
        ""
    };
    outcome.map_err(|cause| Error::input(file.source(), cause + remedy))
}

impl Design {
    /// Reads a design file. Each override is a `section.key=value`, as `--set` takes it.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        Self::of_settings(&Settings::load(path.as_ref(), overrides)?)
    }

    /// The decoder as hardware, unless it is beyond the limits.
    pub(crate) fn plan(&self) -> Result<Box<dyn Planned + '_>> {
        self.refuse_a_mode()?;
        if let Algorithm::ListEnsemble(_) = self.algorithm() {
            let cause = "an ensemble of lists runs in software only; for hardware, remove [ensemble] or [list]";
            return Err(Error::input(&self.source, cause));
        }
        let blueprint = self.hardware().core.blueprint();
        Extent::of(self.spec()).check(blueprint).map_err(|cause| Error::input(&self.source, cause))?;
        Ok(self.spec().plan())
    }

    /// A mode has no hardware of its own.
    pub(crate) fn refuse_a_mode(&self) -> Result<()> {
        let cause = |name| format!("mode {name} has no hardware of its own; take that of the whole link");
        self.mode_name().map_or(Ok(()), |name| Err(Error::input(&self.source, cause(name))))
    }

    /// Says that the frozen set was tuned, though it was given.
    pub(crate) fn call_tuned(&mut self) {
        if self.name == name::usual(self.codebook.family, self.e(), self.k()) {
            self.name = name::usual("tuned", self.e(), self.k());
        }
        self.codebook.family = "tuned";
    }

    pub(crate) fn spec(&self) -> &Spec {
        &self.codebook.spec
    }

    /// The Eb/N0 in dB that code and thresholds are made for.
    pub(crate) fn design_ebn0(&self) -> f64 {
        self.codebook.design_ebn0
    }

    /// What decodes this design's frames.
    pub(crate) fn algorithm(&self) -> &Algorithm {
        &self.spec().algorithm
    }

    pub(crate) fn code(&self) -> &Code {
        self.spec().code()
    }

    pub(crate) fn widths(&self) -> Widths {
        self.spec().widths()
    }

    pub(crate) fn hardware(&self) -> Hardware {
        self.spec().hardware
    }

    /// The hardware in a few words.
    pub(crate) fn hardware_summary(&self) -> String {
        if let Algorithm::ListEnsemble(_) = self.algorithm() {
            return "none, since an ensemble of lists runs in software only".into();
        }
        self.hardware().core.blueprint().summary(self.spec())
    }

    /// Its name, if it is a mode of a [`LinkDesign`](crate::LinkDesign).
    pub fn mode_name(&self) -> Option<&str> {
        self.codebook.membership.as_ref().map(|membership| membership.pinned.name.as_str())
    }

    /// Its number in a control word, if it is a mode.
    pub fn mode_number(&self) -> Option<usize> {
        self.codebook.membership.as_ref().map(|membership| membership.number)
    }

    /// The most transmissions of a frame: 4 for a mode of a link with `[harq]`, and else 1.
    pub fn transmissions(&self) -> usize {
        1 + self.codebook.membership.as_ref().map_or(0, |membership| membership.later.len())
    }

    /// The design that decodes a frame after so many transmissions. It takes their LLRs one after another, which must
    /// all have one scale.
    pub fn after(&self, transmissions: usize) -> Result<&Self> {
        self.check_transmission("the number of transmissions", transmissions, 1)?;
        let later = self.codebook.membership.iter().flat_map(|membership| &membership.later);
        Ok([self].into_iter().chain(later).nth(transmissions - 1).expect("the number is checked"))
    }

    /// As [`encode`](Self::encode), for the transmission with this number. New data is transmission 0.
    pub fn encode_transmission(&self, messages: &BitSlice, transmission: usize) -> Result<BitVec> {
        self.check_transmission("the transmission", transmission, 0)?;
        let code = self.after(transmission + 1)?.code();
        rows::encode(messages, self.k(), |words| code.transmit(words).split_off(transmission * self.e()))
    }

    /// Checks a number of a transmission, which counts from `first`.
    pub(crate) fn check_transmission(&self, what: &str, number: usize, first: usize) -> Result<()> {
        if self.transmissions() == 1 && number > first {
            return Err(Error::input(&self.source, format!("has no [harq], so {what} must be {first}, not {number}")));
        }
        Error::unless_within(what, number, first..=first + self.transmissions() - 1)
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

    /// The bits of the CRC, which are 0 without one.
    pub fn crc_bits(&self) -> usize {
        self.code().crc().bits()
    }

    /// The frozen positions, ascending.
    pub fn frozen(&self) -> Vec<usize> {
        self.code().frozen_positions()
    }

    /// The frozen positions whose bits depend on the message.
    pub fn dynamic_frozen(&self) -> Vec<usize> {
        self.code().dynamic_positions()
    }

    /// The members of the ensemble, in the order in which they rank at a tie. A list has only the identity.
    pub fn members(&self) -> &[Member] {
        match self.algorithm().as_ensemble() {
            Some(ensemble) => &ensemble.members,
            None => self.codebook.identity.get_or_init(|| [Member::plain(self.code(), None)]),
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
}
