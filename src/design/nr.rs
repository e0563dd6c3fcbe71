//! The design file of a 5G decoder, which has `[nr]` where another has `[code]`.

use std::path::Path;

use itertools::Itertools;
use toml_edit::{Array, value};

use super::pin::{self, integer, section};
use super::{Options, Settings, fixed, hardware, list, name, spelling};
use crate::Result;
use crate::code::nr::coding::Coding;
use crate::code::nr::format::{Format, LINKS, Link};
use crate::code::nr::short::Short;
use crate::files::Kind;
use crate::model::list::WIDEST_LLR;
use crate::model::nr::NrDecoding;
use crate::model::{Normalising, Widths, gain};
use crate::rtl::cores::list::plan::MOST_CORES;
use crate::rtl::cores::list::shape_in_words;
use crate::rtl::nr::{NrSpec, Ports};

pub const KEYS: &[&str] = &[
    "format",
    "name",
    "nr.links",
    "nr.max_a",
    "nr.max_e",
    "nr.rntis",
    "nr.status",
    "list.size",
    "list.adaptive",
    "fixed.channel_bits",
    "fixed.fraction_bits",
    "fixed.internal_bits",
    "fixed.internal_fraction_bits",
    "fixed.normalise",
    "hardware.cores",
    "hardware.frames",
    "hardware.lanes",
    "hardware.llrs_per_beat",
    "hardware.bits_per_beat",
    "hardware.ram",
    "hardware.reset",
    "hardware.encoder",
    "hardware.clock_mhz",
];

/// Whether each is wide.
pub const STATUSES: [(&str, bool); 2] = [("narrow", false), ("wide", true)];

/// A decoder for the control channels: the links that it serves, its list, its arithmetic and its hardware.
/// The default is that of `designs/nr_control.toml`.
#[derive(Clone, Debug)]
pub struct NrDesign {
    pub(crate) name: String,
    /// The file it came from, for messages.
    pub(crate) source: String,
    pub(crate) spec: NrSpec,
    pub(crate) options: Options,
    /// What a user should know.
    pub(crate) notes: Vec<String>,
}

impl Default for NrDesign {
    fn default() -> Self {
        Self::load(None, &[]).expect("the default design is valid")
    }
}

impl NrDesign {
    /// From a design file with `[nr]`, or else the default. Each override is a `section.key=value`.
    pub fn load(path: Option<&Path>, overrides: &[&str]) -> Result<Self> {
        Self::resolve(&match path {
            Some(path) => Settings::load(KEYS, path, overrides)?,
            None => {
                Settings::parse(KEYS, "the default design", include_str!("../../designs/nr_control.toml"), overrides)?
            }
        })
    }

    /// Reads the text of a design file with `[nr]`.
    pub fn parse(text: &str) -> Result<Self> {
        Self::resolve(&Settings::parse(KEYS, "design", text, &[])?)
    }

    pub(crate) fn resolve(settings: &Settings) -> Result<Self> {
        let links = links(settings)?;
        let (longest_a, longest_e) =
            links.iter().map(|link| link.longest()).fold((0, 0), |a, b| (a.0.max(b.0), a.1.max(b.1)));
        let channel = settings.integer("fixed.channel_bits", 3..=8)?.unwrap_or(8);
        let fraction = settings.integer("fixed.fraction_bits", 0..=channel - 1)?.unwrap_or(channel.saturating_sub(4));
        let internal = settings.integer("fixed.internal_bits", 3..=WIDEST_LLR)?.unwrap_or(7);
        let kept = settings.integer("fixed.internal_fraction_bits", 0..=fraction.min(internal - 1))?;
        let decoding = NrDecoding {
            links,
            most_a: settings.integer("nr.max_a", 1..=usize::MAX)?.map_or(longest_a, |most| most.min(longest_a)),
            most_e: settings.integer("nr.max_e", 21..=usize::MAX)?.map_or(longest_e, |most| most.min(longest_e)),
            list: list::plain(settings, true)?,
            input: Widths::new(channel, channel, fraction),
            core: gain::widths_for_5g(Widths {
                normalising: fixed::normalising(settings, Normalising::Sums)?,
                ..Widths::new(internal, internal, kept.unwrap_or(fraction.min(internal.saturating_sub(5))))
            }),
        };
        let ports = Ports {
            rntis: settings.integer("nr.rntis", 1..=Ports::MOST_RNTIS)?.unwrap_or(1),
            is_wide: settings.choice("nr.status", &STATUSES)?.unwrap_or(false),
        };
        let spec = NrSpec {
            decoding,
            ports,
            cores: settings.integer("hardware.cores", 1..=MOST_CORES)?.unwrap_or(1),
            frames: hardware::list_frames(settings)?,
            lanes: settings.power_of_two("hardware.lanes", 8..=32)?.unwrap_or(16),
            llrs_per_beat: settings.power_of_two("hardware.llrs_per_beat", 1..=64)?.unwrap_or(8),
            bits_per_beat: settings.integer("hardware.bits_per_beat", 1..=256)?.unwrap_or(8),
        };
        let design = Self {
            name: name::given(settings)?.unwrap_or("nr_control".into()),
            source: settings.source().into(),
            spec,
            options: Options::resolve(settings)?,
            notes: Vec::new(),
        };
        design.checked(settings)
    }

    pub(crate) fn decoding(&self) -> &NrDecoding {
        &self.spec.decoding
    }

    /// Refuses limits that leave no frame at all, and warns of a link that the file names in vain.
    fn checked(mut self, settings: &Settings) -> Result<Self> {
        let NrDecoding { ref links, most_a, most_e, .. } = *self.decoding();
        let fault = |&link: &Link| {
            let (a, e) = link.shortest();
            let (key, most) = if a > most_a { ("nr.max_a", most_a) } else { ("nr.max_e", most_e) };
            let cause = format!("is {most}, which leaves no frame of \"{link}\": its shortest has A = {a} and E = {e}");
            settings.error(key, cause)
        };
        let mut unserved = links.iter().filter(|&&link| !self.serves(link)).map(fault).collect_vec();
        if unserved.len() == links.len() {
            return Err(unserved.remove(0));
        }
        if settings.has("nr.links") {
            self.notes = unserved.iter().map(|error| format!("warning: {error}")).collect();
        }
        Ok(self)
    }

    fn serves(&self, link: Link) -> bool {
        let (a, e) = link.shortest();
        a <= self.decoding().most_a && e <= self.decoding().most_e
    }

    /// The first link of which it takes a frame.
    pub(crate) fn first_link(&self) -> Link {
        self.decoding().links.iter().copied().find(|&link| self.serves(link)).expect("a design serves a link")
    }

    /// The error says why this decoder does not serve a link.
    pub(crate) fn check_link(&self, link: Link) -> Result<(), String> {
        if self.decoding().links.contains(&link) {
            Ok(())
        } else {
            Err(format!("`nr.links` of {} does not have \"{link}\"", self.source))
        }
    }

    /// The format of a frame that the standard allows and this decoder serves, or else the rule that it breaks.
    pub(crate) fn format(&self, link: Link, a: usize, e: usize, rnti: u16) -> Result<Format, String> {
        self.check_link(link)?;
        let format = Format::new(link, a, e, rnti)?;
        let NrDecoding { most_a, most_e, .. } = *self.decoding();
        for (name, own, key, most) in [("A", a, "nr.max_a", most_a), ("E", e, "nr.max_e", most_e)] {
            if own > most {
                return Err(format!("{name} is {own}, but `{key}` of {} is {most}", self.source));
            }
        }
        Ok(format)
    }

    /// The same for software, which has the block codes too. They are laid out for BPSK.
    pub(crate) fn coding(&self, link: Link, a: usize, e: usize, rnti: u16) -> Result<Coding, String> {
        if Coding::is_short(link, a) {
            self.check_link(link)?;
            return Short::new(a, e, 1).map(Coding::Short);
        }
        self.format(link, a, e, rnti).map(Coding::from)
    }

    /// The decoder in a few words.
    pub(crate) fn summary(&self) -> String {
        let NrDecoding { links, most_a, most_e, list, .. } = self.decoding();
        let shape = shape_in_words(self.spec.cores, self.spec.frames, self.spec.lanes);
        format!("{} up to A = {most_a} and E = {most_e}, {list}, {shape}", links.iter().join(", "))
    }

    /// The design file with every default spelled out.
    pub fn pinned(&self) -> String {
        let NrDecoding { ref links, most_a, most_e, list, input, core } = *self.decoding();
        let nr = section([
            ("links", value(links.iter().map(Link::to_string).collect::<Array>())),
            ("max_a", integer(most_a)),
            ("max_e", integer(most_e)),
            ("rntis", integer(self.spec.ports.rntis)),
            ("status", value(spelling(&STATUSES, self.spec.ports.is_wide))),
        ]);
        let mut fixed = section([
            ("channel_bits", integer(input.channel)),
            ("fraction_bits", integer(input.fraction)),
            ("internal_bits", integer(core.internal)),
            ("internal_fraction_bits", integer(core.fraction)),
        ]);
        pin::add_normalising(&mut fixed, core);
        let mut hardware = section([
            ("cores", integer(self.spec.cores)),
            ("frames", integer(self.spec.frames)),
            ("lanes", integer(self.spec.lanes)),
            ("llrs_per_beat", integer(self.spec.llrs_per_beat)),
            ("bits_per_beat", integer(self.spec.bits_per_beat)),
        ]);
        pin::add_options(&mut hardware, self.options);
        let keys = [
            ("name", value(&self.name)),
            ("nr", nr),
            ("list", pin::list_section(list)),
            ("fixed", fixed),
            ("hardware", hardware),
        ];
        pin::file(Kind::Design, "Every default is pinned.", keys)
    }
}

fn links(settings: &Settings) -> Result<Vec<Link>> {
    let link = |text: &str| LINKS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|&(_, link)| link);
    let given = settings.get("nr.links", "a list of some of \"dci\", \"bch\" and \"uci\"", |value| {
        let links: Vec<_> = value.as_array()?.iter().map(|item| link(item.as_str()?)).collect::<Option<_>>()?;
        (!links.is_empty()).then_some(links)
    })?;
    let is_given = |link: &Link| given.as_ref().is_none_or(|given| given.contains(link));
    Ok(LINKS.into_iter().map(|(_, link)| link).filter(is_given).collect())
}
