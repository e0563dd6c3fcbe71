//! The algorithms that a design file leaves open.

use itertools::Itertools;
use serde_json::json;

use super::demand::Demand;
use crate::campaign::{Campaign, results};
use crate::code::Code;
use crate::design::{Choice, Construction, DesignFile, HardwareKeys, Keys, Purpose, Settings};
use crate::sim::observer::Observer;
use crate::sim::radio::Radio;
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

/// A construction, and the method of its ensemble.
pub type Family = (&'static str, &'static str);

const FAMILIES: [Family; 4] = [("nr", "bound"), ("ga", "bound"), ("joint", "affine"), ("symmetric", "automorphism")];
/// The code is tuned once, for an ensemble of this size at the usual widths, and then serves all others.
const TUNED: &str = "tuned";
const TUNED_SIZE: usize = 16;
const RECIRCULATING: Family = ("symmetric", "cyclic");
/// The lists that are tried, on the standard's code and with each of these CRCs, unless the design has its own.
pub const LIST_SIZES: [usize; 6] = [2, 3, 4, 8, 16, 32];
pub const LIST_CRCS: [&str; 2] = ["crc6", "crc11"];
/// Where a frame's mean time counts: the stages that are tried, with few offers, on the code that is tuned for the last.
const STAGES: [&str; 3] = ["[1, 8]", "[1, 4, 16]", "[1, 4, 32]"];
const STAGE_WIDTHS: [usize; 3] = [6, 7, 2];
/// The channel, internal and fraction bits, from the widest.
pub const WIDTHS: [[usize; 3]; 3] = [[6, 7, 1], [5, 6, 1], [4, 5, 0]];
pub const SIZES: [usize; 11] = [1, 2, 3, 4, 6, 8, 10, 12, 16, 24, 32];

/// A key of a design file, and its value as `--set` takes it.
type KeyValue = (String, String);

fn key(name: &str, value: impl ToString) -> KeyValue {
    (name.into(), value.to_string())
}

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
    tuned: Vec<KeyValue>,
    /// Its name in a results file, with a hash of all that it depends on.
    tuning_name: String,
    /// Whether the user has asked for it, and so for no other.
    is_only_tuned: bool,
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
        let settled = given.entries().into_iter().filter(|entry| entry.is_given()).map(|entry| entry.name).join(" ");
        let tuning_name =
            format!("tuned_{}", results::fingerprint(&format!("{} {settled} {design_ebn0}", design.pinned())));
        Ok((Self { settings, given, ebn0, radio, design_ebn0, tuned: Vec::new(), tuning_name, is_only_tuned }, design))
    }

    /// Chooses the tuned code, unless the user has settled the code or the `campaign` has it from an earlier run.
    fn tune(&mut self, campaign: &Campaign) {
        if self.given.code.named_construction().is_some() || self.given.code.has_a_frozen_set() {
            return;
        }
        let mut stored = campaign.store.results.points.iter().filter_map(|point| point.figures.get(&self.tuning_name));
        if let Some(keys) = stored.find_map(|keys| serde_json::from_value(keys.clone()).ok()) {
            self.tuned = keys;
            return;
        }
        let keys = [
            key("code.construction", TUNED),
            key("code.design_ebn0", self.design_ebn0),
            key("ensemble.size", TUNED_SIZE),
        ];
        // A stop would only be searched for in vain.
        let settings = self.with(&keys).map(|settings| settings.dropping("ensemble.stop"));
        let design = settings.and_then(|settings| candidate(&settings, campaign.observer).ok());
        if let Some(design) = design.filter(|_| campaign.observer.check().is_continue()) {
            self.tuned = keys_of(design.code());
        }
    }

    /// Notes the tuned code beside the first point of a `campaign`, which spares a later run the choice.
    pub(super) fn keep_the_tuned_code(&self, campaign: &mut Campaign) -> Result<()> {
        let Some(point) = campaign.points.first().filter(|_| !self.tuned.is_empty()) else { return Ok(()) };
        let mut point = campaign.store.results.resume(point.clone());
        point.note(&self.tuning_name, json!(self.tuned));
        campaign.store.keep(&point)
    }

    /// Leaves out the keys that the user has settled.
    fn with(&self, keys: &[KeyValue]) -> Option<Settings> {
        let has_a_frozen_set = self.given.code.has_a_frozen_set();
        // The k of a matrix would give way to a CRC.
        let has_a_matrix = self.given.code.matrix().is_some();
        let is_settled = |key: &str| {
            self.settings.entry(key).is_given()
                || has_a_frozen_set && key == "code.construction"
                || has_a_matrix && key == "code.crc"
        };
        let overrides =
            keys.iter().filter(|(key, _)| !is_settled(key)).map(|(key, value)| format!("{key}={value}")).collect_vec();
        self.settings.with(&overrides).ok()
    }

    fn common_keys(&self, [channel, internal, fraction]: [usize; 3]) -> Vec<KeyValue> {
        vec![
            key("code.design_ebn0", self.design_ebn0),
            key("fixed.channel_bits", channel),
            key("fixed.internal_bits", internal),
            key("fixed.fraction_bits", fraction),
        ]
    }

    pub(super) fn ensemble(
        &self,
        (construction, method): Family,
        widths: [usize; 3],
        stop: &str,
        size: usize,
    ) -> Option<Design> {
        let code =
            if construction == TUNED { self.tuned.clone() } else { vec![key("code.construction", construction)] };
        let ensemble = vec![key("ensemble.method", method), key("ensemble.size", size), key("ensemble.stop", stop)];
        let mut design = candidate(&self.with(&[code, self.common_keys(widths), ensemble].concat())?, &()).ok()?;
        if construction == TUNED {
            design.call_tuned();
        }
        Some(design)
    }

    /// The families of ensembles. The tuned code is chosen first, or taken from an earlier run.
    pub(super) fn families(&mut self, demand: &Demand, campaign: &Campaign) -> Vec<Family> {
        self.tune(campaign);
        let usual = FAMILIES.into_iter().chain(demand.needs_a_stop().then_some(RECIRCULATING));
        // A code without automorphisms has no second member by `affine`.
        let tuned = [(TUNED, "affine"), (TUNED, "bound")].into_iter().filter(|_| !self.tuned.is_empty());
        usual.filter(|_| !self.is_only_tuned).chain(tuned).collect()
    }

    /// `None` where the user has set a key of an ensemble, or of its hardware.
    pub(super) fn list(&self, crc: &str, widths: [usize; 3], size: usize) -> Option<Design> {
        if self.has_an_ensembles_keys() {
            return None;
        }
        let code = if self.is_only_tuned { self.tuned.clone() } else { vec![key("code.crc", crc)] };
        let keys = [code, self.common_keys(widths), vec![key("list.size", size)]].concat();
        let settings = self.with(&keys)?;
        candidate(&settings, &()).ok()
    }

    /// The code is tuned once, unless the user has settled it.
    pub(super) fn staged_lists(&self, observer: &dyn Observer) -> Vec<Design> {
        let resolve = |stages: &str, code: Vec<KeyValue>| {
            if self.has_an_ensembles_keys() {
                return None;
            }
            let rule = vec![key("list.stages", stages), key("list.offers", "8"), key("list.leaf", "8")];
            let settings = self.with(&[code, self.common_keys(STAGE_WIDTHS), rule].concat())?;
            candidate(&settings, observer).ok()
        };
        let tuned = resolve(STAGES[STAGES.len() - 1], vec![key("code.construction", TUNED)]);
        let of_stages = |stages: &str| {
            let mut design = resolve(stages, keys_of(tuned.as_ref()?.code()))?;
            if tuned.as_ref()?.codebook.family == TUNED {
                design.call_tuned();
            }
            Some(design)
        };
        STAGES.into_iter().filter_map(of_stages).collect()
    }

    fn has_an_ensembles_keys(&self) -> bool {
        let HardwareKeys { architecture, depth, recirculate, .. } = &self.given.hardware;
        architecture.is_given() || depth.is_given() || recirculate.is_given()
    }
}

/// The design of some settings, without the keys that do not apply to it.
fn candidate(settings: &Settings, observer: &dyn Observer) -> Result<Design> {
    Design::resolve(&DesignFile::read_candidate(settings)?, Purpose::Search, observer)
}

/// The keys that give a code as it has been tuned.
fn keys_of(code: &Code) -> Vec<KeyValue> {
    let keys = [
        key("code.n", code.n()),
        key("code.frozen", format!("{:?}", code.frozen_positions())),
        key("code.crc", format!("\"{}\"", code.crc().unambiguous())),
        key("code.rate_matching", code.matching().mode().spelling()),
        key("code.subblock_interleaver", !code.matching().is_natural()),
    ];
    keys.into_iter().chain(code.convolution().map(|taps| key("code.convolution", format!("\"{taps}\"")))).collect()
}
