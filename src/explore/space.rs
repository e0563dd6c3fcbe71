//! The algorithms that a design file leaves open, each grown until it meets the error rate.

use itertools::{Itertools, iproduct};

use super::demand::Demand;
use crate::campaign::Campaign;
use crate::code::Code;
use crate::design::{Choice, Construction, DesignFile, HardwareKeys, Purpose, Settings};
use crate::model::Algorithm;
use crate::model::stop::Stop;
use crate::sim::monte_carlo::Counts;
use crate::sim::observer::Observer;
use crate::sim::radio::Radio;
use crate::sim::setting::Setting;
use crate::{Design, Result, Simulation};

/// What the search decides, whatever the file says. Keys from `--set` stay as they are.
const SEARCHED: [&str; 20] = [
    "code.construction",
    "code.convolution",
    "code.min_info",
    "code.fixed_layers",
    "ensemble.size",
    "ensemble.method",
    "ensemble.min_distance",
    "ensemble.layers",
    "ensemble.maps",
    "ensemble.file",
    "fixed.channel_bits",
    "fixed.internal_bits",
    "fixed.fraction_bits",
    "hardware.architecture",
    "hardware.cores",
    "hardware.frames",
    "hardware.lanes",
    "hardware.depth",
    "hardware.logic_levels",
    "hardware.recirculate",
];

const FAMILIES: [(&str, &str); 4] =
    [("nr", "bound"), ("ga", "bound"), ("joint", "affine"), ("symmetric", "automorphism")];
/// The code is tuned once, for an ensemble of this size at the usual widths, and then serves all others.
const TUNED: &str = "tuned";
const TUNED_SIZE: usize = 16;
const RECIRCULATING: (&str, &str) = ("symmetric", "cyclic");
/// The lists that are tried, on the standard's code and with each of these CRCs, unless the design has its own.
const LIST_SIZES: [usize; 6] = [2, 3, 4, 8, 16, 32];
const LIST_CRCS: [&str; 2] = ["crc6", "crc11"];
/// Where a frame's mean time counts: the stages that are tried, with few offers, on the code that is tuned for the last.
const STAGES: [&str; 3] = ["[1, 8]", "[1, 4, 16]", "[1, 4, 32]"];
const STAGE_WIDTHS: [usize; 3] = [6, 7, 2];
const WIDTHS: [[usize; 3]; 3] = [[5, 6, 1], [4, 5, 0], [6, 7, 1]];
const SIZES: [usize; 11] = [1, 2, 3, 4, 6, 8, 10, 12, 16, 24, 32];

/// The designs that a file leaves open.
pub struct Space {
    /// The file without what the search decides, and with the keys from `--set`.
    settings: Settings,
    /// The same with types.
    pub(super) given: DesignFile,
    /// The demand holds at this Eb/N0, over this channel.
    pub(super) ebn0: f64,
    pub(super) radio: Radio,
    /// What codes and thresholds are made for. They go by AWGN, where the Eb/N0 of another channel would be far too high.
    design_ebn0: f64,
    /// The keys that give the tuned code; none where the user has chosen another.
    tuned: Vec<(&'static str, String)>,
    /// Whether the user has asked for it, and so for no other.
    is_only_tuned: bool,
}

/// A design whose hardware is still open.
pub struct Measured {
    pub design: Design,
    pub about: String,
    pub counts: Counts,
}

impl Space {
    /// Returns the first design too, which has the file's n, k and name.
    pub fn new(settings: &Settings, ebn0: Option<f64>, radio: Radio) -> Result<(Self, Design)> {
        // The search would pass over a key that does not apply to the file as it stands.
        DesignFile::read(settings.without_overrides())?;
        let mut settings = settings.clone().without(&SEARCHED).without_section("list").without_section("stream");
        for key in ["stream.period", "stream.deadline", "stream.allow_overload"] {
            settings = settings.dropping(key);
        }
        let given = DesignFile::of_a_search(&settings);
        if !given.fixed.normalise.is_given() {
            settings = settings.with(&["fixed.normalise=true"])?;
        }
        let is_only_tuned = given.code.construction.get() == Some(Construction::Tuned);
        if is_only_tuned {
            settings = settings.dropping("code.construction");
        }
        let design = candidate(&settings, &())?;
        let given = DesignFile::of_a_search(&settings);
        let ebn0 = ebn0.unwrap_or(design.design_ebn0());
        let design_ebn0 = if radio.is_binary_awgn() { ebn0 } else { design.design_ebn0() };
        Simulation::new(&design).over(radio).check_blocks()?;
        Ok((Self { settings, given, ebn0, radio, design_ebn0, tuned: Vec::new(), is_only_tuned }, design))
    }

    /// Chooses the tuned code, unless the user has settled the code.
    pub fn tune(&mut self, observer: &dyn Observer) {
        if self.given.code.named_construction().is_some() || self.given.code.has_a_frozen_set() {
            return;
        }
        let keys = [
            ("code.construction", TUNED.into()),
            ("code.design_ebn0", self.design_ebn0.to_string()),
            ("ensemble.size", TUNED_SIZE.to_string()),
        ];
        // A stop would only be searched for in vain.
        let settings = self.with(&keys).map(|settings| settings.dropping("ensemble.stop"));
        if let Some(design) = settings.and_then(|settings| candidate(&settings, observer).ok()) {
            self.tuned = keys_of(design.code());
        }
    }

    /// Leaves out the keys that the user has settled.
    fn with(&self, keys: &[(&str, String)]) -> Option<Settings> {
        let has_a_frozen_set = self.given.code.has_a_frozen_set();
        let is_settled =
            |key: &str| self.settings.entry(key).is_given() || has_a_frozen_set && key == "code.construction";
        let overrides =
            keys.iter().filter(|(key, _)| !is_settled(key)).map(|(key, value)| format!("{key}={value}")).collect_vec();
        self.settings.with(&overrides).ok()
    }

    fn common_keys(&self, [channel, internal, fraction]: [usize; 3]) -> Vec<(&'static str, String)> {
        vec![
            ("code.design_ebn0", self.design_ebn0.to_string()),
            ("fixed.channel_bits", channel.to_string()),
            ("fixed.internal_bits", internal.to_string()),
            ("fixed.fraction_bits", fraction.to_string()),
        ]
    }

    fn algorithm(
        &self,
        (construction, method): (&str, &str),
        widths: [usize; 3],
        stop: &str,
        size: usize,
    ) -> Option<Design> {
        let code =
            if construction == TUNED { self.tuned.clone() } else { vec![("code.construction", construction.into())] };
        let ensemble = vec![
            ("ensemble.method", method.into()),
            ("ensemble.size", size.to_string()),
            ("ensemble.stop", stop.into()),
        ];
        let mut design = candidate(&self.with(&[code, self.common_keys(widths), ensemble].concat())?, &()).ok()?;
        if construction == TUNED {
            design.call_tuned();
        }
        Some(design)
    }

    /// Grows each family's ensemble until it meets the demand.
    pub(super) fn algorithms(&self, demand: &Demand, campaign: &mut Campaign) -> Result<Vec<Measured>> {
        let mut measured: Vec<Measured> = Vec::new();
        let stops: &[&str] = if demand.stream.is_some() {
            &["metric"]
        } else if demand.needs_the_mean() {
            &["never", "metric"]
        } else {
            &["never"]
        };
        let usual = FAMILIES.into_iter().chain(demand.needs_a_stop().then_some(RECIRCULATING));
        // A code without automorphisms has no second member by `affine`.
        let tuned = [(TUNED, "affine"), (TUNED, "bound")].into_iter().filter(|_| !self.tuned.is_empty());
        let families = usual.filter(|_| !self.is_only_tuned).chain(tuned);
        for (family, widths, stop) in iproduct!(families, WIDTHS, stops) {
            let ensembles = SIZES.into_iter().map_while(|size| self.algorithm(family, widths, stop, size));
            self.grow(ensembles, demand, campaign, &mut measured)?;
        }
        for (crc, widths) in iproduct!(LIST_CRCS, WIDTHS) {
            let lists = LIST_SIZES.into_iter().map_while(|size| self.list(crc, widths, size));
            self.grow(lists, demand, campaign, &mut measured)?;
        }
        if demand.needs_a_stop() {
            self.grow(self.staged_lists(campaign.observer), demand, campaign, &mut measured)?;
        }
        Ok(measured)
    }

    /// Measures `designs` up to the first that meets the demand, or until the observer breaks off.
    fn grow(
        &self,
        mut designs: impl Iterator<Item = Design>,
        demand: &Demand,
        campaign: &mut Campaign,
        measured: &mut Vec<Measured>,
    ) -> Result<()> {
        // A stream loses a little, which a larger ensemble may make good.
        let wanted = if demand.stream.is_some() { 2 } else { 1 };
        let mut met = 0;
        while let Some(design) = campaign.observer.check().continue_value().and_then(|()| designs.next()) {
            let is_known = |other: &Measured| other.design.algorithm() == design.algorithm();
            let place = measured.iter().position(is_known).unwrap_or(measured.len());
            if place == measured.len() {
                let Some(simulated) = self.simulate(design, campaign)? else { break };
                measured.push(simulated);
            }
            met += usize::from(demand.is_rate_met(&measured[place].counts));
            if met == wanted {
                break;
            }
        }
        Ok(())
    }

    /// `None` where the user has set a key of an ensemble, or of its hardware.
    fn list(&self, crc: &str, widths: [usize; 3], size: usize) -> Option<Design> {
        if self.has_an_ensembles_keys() {
            return None;
        }
        let code = if self.is_only_tuned { self.tuned.clone() } else { vec![("code.crc", crc.into())] };
        let keys = [code, self.common_keys(widths), vec![("list.size", size.to_string())]].concat();
        let settings = self.with(&keys)?;
        candidate(&settings, &()).ok()
    }

    /// The code is tuned once, unless the user has settled it.
    fn staged_lists(&self, observer: &dyn Observer) -> impl Iterator<Item = Design> + use<> {
        let resolve = |stages: &str, code: Vec<(&str, String)>| {
            if self.has_an_ensembles_keys() {
                return None;
            }
            let rule = vec![("list.stages", stages.into()), ("list.offers", "8".into()), ("list.leaf", "8".into())];
            let settings = self.with(&[code, self.common_keys(STAGE_WIDTHS), rule].concat())?;
            candidate(&settings, observer).ok()
        };
        let tuned = resolve(STAGES[STAGES.len() - 1], vec![("code.construction", TUNED.into())]);
        let of_stages = |stages: &str| {
            let mut design = resolve(stages, keys_of(tuned.as_ref()?.code()))?;
            if tuned.as_ref()?.codebook.family == TUNED {
                design.call_tuned();
            }
            Some(design)
        };
        STAGES.into_iter().filter_map(of_stages).collect_vec().into_iter()
    }

    fn has_an_ensembles_keys(&self) -> bool {
        let HardwareKeys { architecture, depth, recirculate, .. } = &self.given.hardware;
        architecture.is_given() || depth.is_given() || recirculate.is_given()
    }

    /// `None` if the observer has broken off.
    fn simulate(&self, design: Design, campaign: &mut Campaign) -> Result<Option<Measured>> {
        let about = format!("{}{}, {}", design.codebook.family, decoder_in_words(design.algorithm()), design.widths());
        Simulation::new(&design).over(self.radio).measure(campaign, about.clone(), &[Setting::Ebn0(self.ebn0)])?;
        let point = campaign.points.last().filter(|_| campaign.observer.check().is_continue());
        Ok(point.map(|point| Measured { design, about, counts: point.tally.counts }))
    }
}

/// The design of some settings, without the keys that do not apply to it.
fn candidate(settings: &Settings, observer: &dyn Observer) -> Result<Design> {
    Design::resolve(&DesignFile::read_candidate(settings)?, Purpose::Search, observer)
}

/// The keys that give a code as it has been tuned.
fn keys_of(code: &Code) -> Vec<(&'static str, String)> {
    let keys = [
        ("code.n", code.n().to_string()),
        ("code.frozen", format!("{:?}", code.frozen_positions())),
        ("code.crc", format!("\"{}\"", code.crc().unambiguous())),
        ("code.rate_matching", code.matching().mode().spelling().into()),
        ("code.subblock_interleaver", (!code.matching().is_natural()).to_string()),
    ];
    keys.into_iter().chain(code.convolution().map(|taps| ("code.convolution", format!("\"{taps}\"")))).collect()
}

/// What follows the name of the code's family.
fn decoder_in_words(algorithm: &Algorithm) -> String {
    let Some(ensemble) = algorithm.as_ensemble() else {
        let rule = algorithm.as_list().map_or(String::new(), |list| list.rule.to_string());
        let taps = algorithm.code().convolution().map_or(String::new(), |taps| format!(" and the taps {taps}"));
        return format!(" with CRC {}{taps}, {rule}", algorithm.code().crc());
    };
    let cyclic = if ensemble.members.len() > 2 && ensemble.is_cyclic() { " cyclic" } else { "" };
    let stop = if ensemble.stop.kind == Stop::Never { String::new() } else { format!(", stop {}", ensemble.stop) };
    format!("{cyclic}, L = {}{stop}", ensemble.members.len())
}
