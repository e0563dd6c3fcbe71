//! The design of a link: its modes, each of which is a design of one code, and their retransmissions.

use std::path::Path;

use itertools::Itertools;

use super::choices::{Harq, HarqScheme};
use super::code::ChosenCode;
use super::file::{DesignFile, ModeFile};
use super::one_code::{Design, Membership, OneCode};
use super::resolved::{Codebook, DesignOf, Purpose, Resolution};
use super::settings::Settings;
use super::{Note, algorithm, fixed, list, mode_defaults, pin};
use crate::code::Code;
use crate::code::doubling::Doubling;
use crate::error::quoted;
use crate::model::Algorithm;
use crate::model::link::{LinkDecoding, MOST_TRANSMISSIONS, ModeDecoding};
use crate::rtl::cores::list::plan::SC_FIRST_FROM;
use crate::rtl::link::LinkSpec;
use crate::rtl::spec::Hardware;
use crate::sim::observer::Observer;
use crate::{Error, Result};

/// A mode that would grow beyond this length is sent by Chase.
const LONGEST_DOUBLED: usize = 2048;

/// The decoder of a link, which has several codes or combines retransmissions. Each mode is a [`Design`].
///
/// ```
/// let link = polarperm::LinkDesign::parse(
///     "code.crc = 'crc16'
///      harq.scheme = 'incremental'
///      mode = [{ name = 'header', k = 32, e = 128 }, { name = 'data', k = 200, e = 256 }]",
/// )?;
/// let mode = link.mode("data")?;
/// let message = polarperm::bits::pack(&[1; 200], 200)?;
/// let sent = [mode.encode_transmission(&message, 0)?, mode.encode_transmission(&message, 1)?];
/// let llrs: Vec<f64> = sent.iter().flatten().map(|bit| if *bit { -1.0 } else { 1.0 }).collect();
/// assert_eq!(mode.after(2)?.decode(&llrs)?[0].message, message);
/// # Ok::<(), polarperm::Error>(())
/// ```
pub type LinkDesign = DesignOf<Modes>;

/// The codebook of a [`LinkDesign`], with its decoder.
#[derive(Clone, Debug)]
pub struct Modes {
    designs: Vec<Design>,
    pub(crate) harq: Option<Harq>,
    pub(crate) hardware: Hardware,
}

/// What a design file without `[nr]` holds, for a program that takes both kinds.
#[derive(Clone, Debug)]
pub enum DesignOrLink {
    /// It has neither `[[mode]]` nor `[harq]`.
    Design(Box<Design>),
    /// It has one of them.
    Link(Box<LinkDesign>),
}

impl DesignOrLink {
    /// Reads a design file. Each override is a `section.key=value`, as `--set` takes it.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        Self::of_settings(&Settings::load(path.as_ref(), overrides)?)
    }

    /// Reads the text of a design file, with such overrides.
    pub fn parse_with(text: &str, overrides: &[&str]) -> Result<Self> {
        Self::of_settings(&Settings::parse("design", text, overrides)?)
    }

    fn of_settings(settings: &Settings) -> Result<Self> {
        Ok(match settings.is_a_link() {
            true => Self::Link(DesignOf::of_settings(settings)?.into()),
            false => Self::Design(DesignOf::of_settings(settings)?.into()),
        })
    }
}

/// A mode whose code has been chosen, and whose decoder is still open.
struct Draft {
    name: String,
    file: DesignFile,
    chosen: ChosenCode,
    doubling: Option<Doubling>,
}

impl Codebook for Modes {
    fn resolve(file: &DesignFile, purpose: Purpose, observer: &dyn Observer) -> Result<Resolution<Self>> {
        if !file.is_a_link() {
            return Err(Error::input(file.source(), "has neither [[mode]] nor [harq], so it is a design of one code"));
        }
        let harq = file.sections.has_harq.then(|| Harq {
            scheme: file.harq.scheme.or(HarqScheme::Incremental),
            processes: file.harq.processes.or(1),
        });
        let draft = |mode: &ModeFile| Draft::new(mode, harq, observer).map_err(|error| in_mode(&mode.name, error));
        let mut drafts: Vec<_> = file.modes.iter().map(draft).try_collect()?;
        agree_on_the_decoder(&mut drafts)?;

        let usual_name = "link".to_owned();
        let name = file.name.or(usual_name.clone());
        let design = |(number, draft): (usize, &Draft)| {
            draft.design(&name, number, harq).map_err(|error| in_mode(&draft.name, error))
        };
        let designs: Vec<_> = drafts.iter().enumerate().map(design).try_collect()?;
        let notes = designs.iter().flat_map(Design::notes).cloned().collect::<Vec<Note>>();
        let with_a_list = designs.iter().find(|design| design.algorithm().as_list().is_some());
        let codebook = Self { hardware: with_a_list.unwrap_or(&designs[0]).hardware(), designs, harq };
        if purpose == Purpose::Hardware {
            codebook.spec().map_err(|cause| Error::input(file.source(), cause))?;
        }
        Ok(Resolution { codebook, usual_name, notes })
    }

    fn pinned_keys(&self) -> (DesignFile, String) {
        let modes = self.designs.iter().filter_map(|design| design.codebook.pinned_mode()).collect();
        (pin::of_a_link(modes, self.harq, self.hardware), "The code of each mode is pinned.".into())
    }
}

/// Adds the mode's name to an error. A line number would not do, since the error for a missing key has none.
fn in_mode(name: &str, error: Error) -> Error {
    match error {
        Error::Input { place, cause } => Error::Input { place, cause: format!("in mode {name}, {cause}") },
        other => other,
    }
}

impl Draft {
    fn new(ModeFile { name, file }: &ModeFile, harq: Option<Harq>, observer: &dyn Observer) -> Result<Self> {
        let mut file = file.clone();
        file.sections.has_list = file.has_a_list();
        if file.sections.has_modes {
            mode_defaults::fill_in(&mut file)?;
        }
        let is_incremental = harq.is_some_and(|harq| harq.scheme == HarqScheme::Incremental);
        if is_incremental && !file.has_a_list() {
            let cause = "must be \"chase\" for an ensemble, since only a list decodes a doubled code; [ensemble], \
                         `hardware.architecture` and `hardware.depth` each ask for one";
            return Err(file.harq.scheme.error(cause));
        }
        let chosen = OneCode::choose_code(&file, Purpose::Model, observer)?;
        let may_double = is_incremental && 2 * chosen.code.n() <= LONGEST_DOUBLED;
        // Without a copied bit, the new half would only repeat the first.
        let doubling = may_double.then(|| Doubling::of(&chosen.code)).filter(|doubling| !doubling.copies.is_empty());
        Ok(Self { name: name.clone(), file, chosen, doubling })
    }

    /// The first code, and the doubled one if there is one.
    fn codes(&self) -> impl Iterator<Item = Code> {
        [self.chosen.code.clone()].into_iter().chain(self.doubling.iter().map(|doubling| doubling.code(2)))
    }

    fn design(&self, link_name: &str, number: usize, harq: Option<Harq>) -> Result<Design> {
        let Resolution { codebook: first, notes, .. } = OneCode::with_decoder(&self.file, self.chosen.clone())?;
        if !first.spec.algorithm.leaders().is_empty() {
            return Err(Error::input(self.file.source(), "the ensemble has cosets, which a link does not take"));
        }
        let pinned = pin::of_one_code(&first.spec, first.design_ebn0, false);
        let membership = Membership::new(number, ModeFile { name: self.name.clone(), file: pinned }, harq);
        let design = |codebook| DesignOf::new(&self.file, link_name.into(), notes.clone(), codebook);
        let combined = |transmissions: usize| {
            let code = match &self.doubling {
                Some(doubling) => doubling.code(transmissions),
                None => first.spec.code().repeated(transmissions),
            };
            design(first.in_link(first.spec.algorithm.clone().with_code(code), membership.clone()))
        };
        let later = harq.iter().flat_map(|_| 2..=MOST_TRANSMISSIONS).map(combined).collect();
        Ok(design(first.in_link(first.spec.algorithm.clone(), membership.clone().followed_by(later))))
    }
}

/// One core serves all modes, so each key that they leave open gets what the most demanding of them needs.
fn agree_on_the_decoder(drafts: &mut [Draft]) -> Result<()> {
    let lengths = drafts.iter().flat_map(Draft::codes).map(|code| code.n());
    let (shortest, longest) = lengths.minmax().into_option().expect("a link has a mode");
    let widths: Vec<_> = drafts.iter().map(|draft| fixed::resolve(&draft.file, longest)).try_collect()?;
    let widest = widths.into_iter().max_by_key(|widths| widths.channel).expect("a link has a mode");
    for Draft { file, .. } in drafts.iter_mut() {
        file.fixed.channel_bits.set_unless_given(widest.channel);
        file.fixed.internal_bits.set_unless_given(widest.internal);
        file.fixed.fraction_bits.set_unless_given(widest.fraction);
    }

    let mut lists = drafts.iter_mut().filter(|draft| draft.file.has_a_list()).collect_vec();
    let all_have_a_crc = lists.iter().all(|draft| draft.chosen.code.crc().bits() > 0);
    let mut rules = Vec::new();
    for draft in &mut lists {
        draft.file.list.adaptive.set_unless_given(all_have_a_crc);
        for code in draft.codes() {
            let list = list::resolve(&draft.file.list, &code, widest, 0.0);
            rules.push(list.map_err(|error| in_mode(&draft.name, error))?.rule);
        }
    }
    for Draft { file, .. } in &mut lists {
        file.list.offers.set_unless_given(rules.iter().map(|rule| rule.offers).fold(0, usize::max));
        file.list.leaf.set_unless_given(rules.iter().map(|rule| rule.leaf).fold(usize::MAX, usize::min));
        file.hardware.lanes.set_unless_given(16.min(shortest / 2));
        file.hardware.frames.set_unless_given(SC_FIRST_FROM);
    }
    agree_on_the_margin(&mut lists)
}

fn agree_on_the_margin(lists: &mut [&mut Draft]) -> Result<()> {
    let mut widest = None;
    for Draft { file, chosen, .. } in
        lists.iter().map(|draft| &**draft).filter(|draft| draft.file.list.stages.is_given())
    {
        let algorithm = algorithm::with_thresholds(file, algorithm::foreseen(file, chosen)?);
        let margin = algorithm.as_list().and_then(|list| list.rule.stages).map(|stages| stages.margin);
        widest = if margin > widest { margin } else { widest };
    }
    if let Some(margin) = widest {
        lists.iter_mut().for_each(|draft| draft.file.list.margin.set(margin));
    }
    Ok(())
}

impl Modes {
    /// What the hardware decodes. The error says why a link has none.
    pub(crate) fn decoding(&self) -> Result<LinkDecoding, String> {
        let mode = |design: &Design| {
            let name = design.mode_name().unwrap_or_default().to_owned();
            let Algorithm::List(first) = design.algorithm().clone() else {
                return Err(format!("mode {name} has an [ensemble], but a link's core is a list"));
            };
            let combined = design.after(2).ok().and_then(|design| design.algorithm().as_list());
            let doubled = combined.filter(|list| list.code.doubling().is_some()).cloned();
            Ok(ModeDecoding { name, first, doubled })
        };
        let modes = self.designs.iter().map(mode).try_collect()?;
        Ok(LinkDecoding { modes, processes: self.harq.map(|harq| harq.processes) })
    }

    /// The error names the limit of the hardware that the link breaks.
    pub(crate) fn spec(&self) -> Result<LinkSpec, String> {
        LinkSpec::new(self.decoding()?, self.hardware)
    }
}

impl LinkDesign {
    /// Reads a design file. Each override is a `section.key=value`, as `--set` takes it.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        Self::of_settings(&Settings::load(path.as_ref(), overrides)?)
    }

    /// The modes, in the order of their numbers.
    pub fn modes(&self) -> &[Design] {
        &self.codebook.designs
    }

    /// The link and its core in a few words.
    pub(crate) fn summary(&self) -> String {
        let modes = if self.modes().len() == 1 { "1 mode".into() } else { format!("{} modes", self.modes().len()) };
        let harq = self.codebook.harq.map_or(String::new(), |Harq { scheme, processes }| {
            let scheme = if scheme == HarqScheme::Chase { "Chase combining" } else { "incremental redundancy" };
            format!(", {scheme} in {processes} process{}", if processes > 1 { "es" } else { "" })
        });
        let list = self.modes().iter().find(|mode| mode.algorithm().as_list().is_some());
        format!("{modes}{harq}, {}", list.map_or("ensembles in software".into(), Design::hardware_summary))
    }

    /// A head, and a row for each mode.
    pub(crate) fn table_of_modes(&self) -> Vec<Vec<String>> {
        let row = |(number, mode): (usize, &Design)| {
            let code = mode.code();
            let retransmission = match mode.after(2).map(|combined| combined.code().doubling()) {
                Ok(Some(doubling)) => format!("doubles, with {} copies", doubling.copies.len()),
                Ok(None) => "repeats".into(),
                Err(_) => "none".into(),
            };
            let matching = if code.e() == code.n() { "none" } else { code.matching().mode().name() };
            let name = mode.mode_name().unwrap_or_default().into();
            let [number, k, e, n] = [number, code.k(), code.e(), code.n()].map(|count| count.to_string());
            vec![number, name, k, e, n, matching.into(), code.crc().to_string(), retransmission]
        };
        let head = ["mode", "name", "k", "e", "n", "rate matching", "CRC", "a retransmission"].map(String::from).into();
        [head].into_iter().chain(self.modes().iter().enumerate().map(row)).collect()
    }

    /// The mode of this name, or of this number from 0.
    pub fn mode(&self, name: &str) -> Result<&Design> {
        let modes = self.modes();
        let by_number = name.parse().ok().and_then(|number: usize| modes.get(number));
        modes.iter().find(|mode| mode.mode_name() == Some(name)).or(by_number).ok_or_else(|| {
            let names = modes.iter().filter_map(Design::mode_name).join(", ");
            Error::input(&self.source, format!("has no mode {}; its modes are {names}", quoted(name)))
        })
    }
}
