//! Measured points, and what is known of each.

#[cfg(feature = "cli")]
mod chart;
#[cfg(feature = "cli")]
mod export;
#[cfg(feature = "cli")]
mod merge;
mod store;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::sim::bounds::Bound;
use crate::sim::monte_carlo::{Tally, rate};
use crate::sim::setting::Setting;
use crate::sim::shard::Shard;
pub use store::Store;
#[cfg(feature = "cli")]
pub use {chart::Rate, store::parse};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Point {
    pub label: String,
    #[serde(flatten)]
    pub setting: Setting,
    /// The key of the setting, since a point may have a place on other axes too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub axis: Option<String>,
    /// A hash of what was simulated.
    pub fingerprint: String,
    pub seed: u64,
    #[serde(default, skip_serializing_if = "Shard::is_whole")]
    pub shard: Shard,
    #[serde(flatten)]
    pub tally: Tally,
    pub seconds: f64,
    /// The runs that the point is merged from, unless it equals one long run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Part>,
    /// Rates and whatever else is known of the point.
    #[serde(flatten)]
    pub figures: Map<String, Value>,
}

/// What one run has counted of a merged point. It is kept so that a later merge knows those frames.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Part {
    seed: u64,
    #[serde(default, skip_serializing_if = "Shard::is_whole")]
    shard: Shard,
    #[serde(flatten)]
    tally: Tally,
    seconds: f64,
}

pub fn fingerprint(identity: &str) -> String {
    format!("{:016x}", xxhash_rust::xxh3::xxh3_64(identity.as_bytes()))
}

impl Point {
    pub fn new(label: &str, identity: &str, setting: Setting, seed: u64) -> Self {
        Self {
            label: label.into(),
            setting,
            axis: Some(setting.key().into()),
            fingerprint: fingerprint(identity),
            seed,
            shard: Shard::default(),
            tally: Tally::default(),
            seconds: 0.0,
            parts: Vec::new(),
            figures: Map::new(),
        }
    }

    /// The points of a curve are independent. Curves with one seed share their random numbers.
    pub fn stream_seed(&self) -> u64 {
        crate::random::Random::stream(self.seed, self.setting.value().to_bits()).word()
    }

    pub fn record(&mut self, tally: Tally, seconds: f64) {
        self.seconds += if tally == self.tally { 0.0 } else { seconds };
        self.tally = tally;
        let counts = tally.counts;
        let (low, high) = tally.counts.interval();
        let figures = [
            ("fer", counts.fer()),
            ("fer_low", low),
            ("fer_high", high),
            ("ber", rate(counts.bit_errors, counts.bits)),
            ("frames_per_second", (counts.frames as f64 / self.seconds.max(1e-9)).round()),
        ];
        let index = (counts.reads > 0).then(|| ("index_error_rate", rate(counts.index_errors, counts.reads)));
        figures.into_iter().chain(index).for_each(|(key, value)| self.note(key, value));
        if let Some(undetected) = counts.undetected_errors {
            self.note("detected_errors", counts.frame_errors - undetected);
        }
        if self.figures.contains_key("min_confidence") {
            self.note_undetected_rate();
        }
        match counts.work {
            Some(work) => self.note("mean_work", (1e4 * rate(work, counts.frames)).round() / 1e4),
            // Some of its frames are from a release that did not count it.
            None => _ = self.figures.shift_remove("mean_work"),
        }
        if let Some(passed) = counts.noise_passed {
            let misses = counts.frame_errors - counts.undetected_errors.unwrap_or(0);
            self.note("misses", misses);
            self.note("miss_rate", rate(misses, counts.frames));
            self.note_false_alarms(passed);
        }
        if self.figures.contains_key(Bound::Ml.key()) {
            self.note_ml_rate();
        }
        self.note_throughput();
    }

    /// Says that the point is one of a link's `mode`, whose frames get up to so many `transmissions`, and carry
    /// `bits_per_symbol` if the first is right.
    pub fn note_mode(&mut self, mode: &str, transmissions: usize, bits_per_symbol: f64) {
        self.note("mode", mode);
        self.note("transmissions", transmissions);
        self.note("peak_throughput", bits_per_symbol);
        self.note_throughput();
    }

    /// The throughput is the message bits that arrive for each symbol that is sent.
    fn note_throughput(&mut self) {
        let Some((transmissions, peak)) = self.figure("transmissions").zip(self.figure("peak_throughput")) else {
            return;
        };
        let counts = self.tally.counts;
        let errors = counts.harq.map_or(vec![counts.frame_errors], |harq| harq.errors.into());
        let rates = errors.into_iter().take(transmissions as usize).map(|errors| rate(errors, counts.frames));
        let sent = counts.harq.map_or(counts.frames, |harq| harq.sent);
        self.note("fer_by_transmission", rates.collect::<Vec<_>>());
        self.note("throughput", peak * rate(counts.frames - counts.frame_errors, sent));
    }

    pub fn note_false_alarms(&mut self, count: u64) {
        self.note("false_alarms", count);
        self.note("false_alarm_rate", rate(count, self.tally.counts.frames));
    }

    /// Notes what the point's bounds hold for: `code` spells out the code and the channel.
    pub fn note_code(&mut self, code: &str, (e, k): (usize, usize)) {
        self.note("code", fingerprint(code));
        self.note("e", e);
        self.note("k", k);
    }

    pub fn note_undetected_rate(&mut self) {
        let counts = self.tally.counts;
        self.note("undetected_rate", rate(counts.undetected_errors.unwrap_or(0), counts.frames));
    }

    pub fn note_ml_rate(&mut self) {
        if let Some(errors) = self.tally.counts.ml_errors {
            self.note(Bound::Ml.key(), rate(errors, self.tally.counts.frames));
        }
    }

    /// Where the point lies on the axis of `setting`, if it has a place there.
    pub fn place(&self, axis: Setting) -> Option<f64> {
        if self.setting.key() == axis.key() { Some(self.setting.value()) } else { self.figure(axis.key()) }
    }

    pub fn figure(&self, key: &str) -> Option<f64> {
        self.figures.get(key)?.as_f64()
    }

    pub fn note(&mut self, key: &str, value: impl Into<Value>) {
        self.figures.insert(key.into(), value.into());
    }

    /// Points that the user gave one label are one curve, whatever was simulated.
    pub fn is_drawn_with(&self, other: &Self) -> bool {
        let is_named = |point: &Self| point.figures.contains_key("named");
        self.curve() == other.curve() || is_named(self) && is_named(other) && self.label == other.label
    }

    fn curve(&self) -> (&str, u64, Shard, &'static str) {
        (&self.fingerprint, self.seed, self.shard, self.setting.title())
    }

    /// Finds out which of a point's keys is its setting. Reading takes the first that could be, but other programs may
    /// have sorted the keys. A point that does not name its axis has the setting as its second key. If such a point
    /// `is_reordered`, the setting is taken to be the value with the fewest digits.
    fn restore_setting(&mut self, is_reordered: bool) {
        let kinds = Setting::all(0.0).into_iter().enumerate();
        let places = kinds.filter_map(|(kind, axis)| Some(Setting::all(self.place(axis)?)[kind]));
        let setting = match &self.axis {
            Some(key) => places.into_iter().find(|place| place.key() == key),
            None => places.min_by_key(|place| place.value().abs().to_string().len()).filter(|_| is_reordered),
        };
        if let Some(setting) = setting.filter(|&setting| setting != self.setting) {
            self.figures.shift_remove(setting.key());
            self.note(self.setting.key(), self.setting.value());
            self.setting = setting;
        }
    }

    fn is_possible(&self) -> bool {
        self.setting.value().abs() <= 1e3
            && self.tally.is_possible()
            && self.parts.iter().all(|part| part.tally.is_possible())
    }
}

/// The content of a results file.
#[derive(Default, Serialize, Deserialize)]
pub struct Results {
    pub points: Vec<Point>,
    /// The file's version, and whatever a user has added.
    #[serde(flatten)]
    other_keys: Map<String, Value>,
}

impl Results {
    /// A new point with the counts that these results already hold for it.
    pub fn resume(&self, new: Point) -> Point {
        let mut point = self.position(&new).map_or(new.clone(), |at| self.points[at].clone());
        point.label = self.distinct_label(&new);
        point.figures.extend(new.figures);
        point
    }

    /// Of two counts of one point, the one with more frames stays. They share their first chunks,
    /// so adding them would count those twice.
    pub fn keep(&mut self, point: Point) {
        let point = Point { label: self.distinct_label(&point), ..point };
        match self.position(&point) {
            Some(at) if self.points[at].tally.counts.frames > point.tally.counts.frames => {}
            Some(at) => self.points[at] = point,
            None => self.points.push(point),
        }
    }

    /// Whether a point of this label, but with another fingerprint, stands where this curve has a point or will have
    /// one of the `settings`.
    pub fn has_a_rival(&self, label: &str, fingerprint: &str, settings: &[Setting]) -> bool {
        let is_own = |point: &&Point| point.fingerprint == fingerprint;
        let places: Vec<_> = self.points.iter().filter(is_own).map(|point| &point.setting).chain(settings).collect();
        self.points.iter().any(|point| !is_own(&point) && point.label == label && places.contains(&&point.setting))
    }

    fn position(&self, point: &Point) -> Option<usize> {
        self.points.iter().position(|other| other.curve() == point.curve() && other.setting == point.setting)
    }

    /// The point's label. If another curve has the same one, it gets a suffix that tells the two apart.
    fn distinct_label(&self, point: &Point) -> String {
        let is_namesake = |other: &&Point| {
            other.label == point.label && other.setting.title() == point.setting.title() && !other.is_drawn_with(point)
        };
        match self.points.iter().find(is_namesake) {
            None => point.label.clone(),
            Some(namesake) if namesake.fingerprint == point.fingerprint && namesake.shard != point.shard => {
                let seed = if namesake.seed == point.seed { String::new() } else { format!(", seed {}", point.seed) };
                format!("{}{seed}, shard {}", point.label, point.shard)
            }
            Some(namesake) if namesake.fingerprint == point.fingerprint => {
                format!("{}, seed {}", point.label, point.seed)
            }
            Some(_) => format!("{} [{:.6}, seed {}]", point.label, point.fingerprint, point.seed),
        }
    }
}
