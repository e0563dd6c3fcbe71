//! Measured points, and the results file that keeps them between runs.

use std::path::Path;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::monte_carlo::{Tally, rate};
use super::plot::{Chart, Mark, Series};
use crate::files::JSON_FORMAT;
use crate::{Error, Result, files};

/// What a curve varies.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Setting {
    Ebn0(f64),
    Crossover(f64),
    Strands(f64),
    /// The probability of an insertion.
    Pi(f64),
}

/// What a plot shows.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Rate {
    /// Frame errors
    Fer,
    /// Bit errors
    Ber,
    /// Reads of a shuffling channel that are taken for another strand
    Index,
}

impl Setting {
    pub fn value(self) -> f64 {
        let (Self::Ebn0(value) | Self::Crossover(value) | Self::Strands(value) | Self::Pi(value)) = self;
        value
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Ebn0(_) => "Eb/N0 (dB)",
            Self::Crossover(_) => "crossover",
            Self::Strands(_) => "strands",
            Self::Pi(_) => "insertions",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Point {
    pub label: String,
    #[serde(flatten)]
    pub setting: Setting,
    /// A hash of what was simulated.
    pub fingerprint: String,
    pub seed: u64,
    #[serde(flatten)]
    pub tally: Tally,
    pub seconds: f64,
    /// Rates and whatever else is known of the point.
    #[serde(flatten)]
    pub figures: Map<String, Value>,
}

impl Point {
    pub fn new(label: &str, identity: &str, setting: Setting, seed: u64) -> Self {
        let fingerprint = format!("{:016x}", xxhash_rust::xxh3::xxh3_64(identity.as_bytes()));
        Self {
            label: label.into(),
            setting,
            fingerprint,
            seed,
            tally: Tally::default(),
            seconds: 0.0,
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
        let (counts, (low, high)) = (tally.counts, tally.counts.interval());
        let figures = [
            ("fer", counts.fer()),
            ("fer_low", low),
            ("fer_high", high),
            ("ber", rate(counts.bit_errors, counts.bits)),
            ("frames_per_second", (counts.frames as f64 / self.seconds.max(1e-9)).round()),
        ];
        let index = (counts.reads > 0).then(|| ("index_error_rate", rate(counts.index_errors, counts.reads)));
        figures.into_iter().chain(index).for_each(|(key, value)| self.note(key, value));
    }

    pub fn note(&mut self, key: &str, value: impl Into<Value>) {
        self.figures.insert(key.into(), value.into());
    }

    /// Points that the user gave one label are one curve, whatever was simulated.
    pub fn is_drawn_with(&self, other: &Self) -> bool {
        let is_named = |point: &Self| point.figures.contains_key("named");
        self.curve() == other.curve() || is_named(self) && is_named(other) && self.label == other.label
    }

    fn curve(&self) -> (&str, u64, &'static str) {
        (&self.fingerprint, self.seed, self.setting.title())
    }

    fn is_possible(&self) -> bool {
        let Tally { chunks, counts } = self.tally;
        let bounds = [
            (counts.frame_errors, counts.frames),
            (counts.bit_errors, counts.bits),
            (chunks, counts.frames),
            (counts.index_errors, counts.reads),
        ];
        self.setting.value().abs() <= 1e3 && bounds.iter().all(|&(part, whole)| part <= whole && whole < 1 << 62)
    }
}

#[derive(Default, Deserialize)]
pub struct Results {
    pub points: Vec<Point>,
}

impl Results {
    /// No points where there is no file yet.
    fn load(path: &Path) -> Result<Self> {
        if !path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0) {
            return Ok(Self::default());
        }
        let text = files::read_text(path)?;
        let unusable = |error: serde_json::Error| {
            Error::input(
                format!("{}:{}", path.display(), error.line()),
                format!("is no results file ({error}); pass --force to replace it"),
            )
        };
        let document: Value = serde_json::from_str(&text).map_err(unusable)?;
        if let Some(format) = document["format"].as_u64().filter(|&format| format > JSON_FORMAT) {
            return Err(Error::input(
                path.display(),
                format!("has format {format}, and this release reads up to {JSON_FORMAT}"),
            ));
        }
        let mut results: Self = serde_json::from_str(&text).map_err(unusable)?;
        for point in &mut results.points {
            // serde hands the flattened counts to `figures` as well, where they would go stale.
            let counts = serde_json::json!(point.tally);
            point.figures.retain(|key, _| counts.get(key).is_none());
        }
        match results.points.iter().position(|point| !point.is_possible()) {
            Some(number) => Err(Error::input(path.display(), format!("point {number} has impossible counts"))),
            None => Ok(results),
        }
    }

    /// With `force`, a file that cannot be read counts as empty.
    pub fn open(path: Option<&Path>, force: bool) -> Result<Self> {
        let results = path.map_or(Ok(Self::default()), Self::load);
        if force { Ok(results.unwrap_or_default()) } else { results }
    }

    /// Over the file that `open` has read. A point takes a line.
    pub fn save(&self, path: &Path) -> Result<()> {
        let text = files::json(serde_json::json!({ "points": self.points }));
        files::write(path, text.replace("{\"label\":", "\n{\"label\":") + "\n", true)
    }

    /// What is already counted of a new point.
    pub fn resume(&self, new: Point) -> Point {
        self.position(&new).map_or(new.clone(), |at| Point { label: new.label, ..self.points[at].clone() })
    }

    pub fn keep(&mut self, point: Point) {
        match self.position(&point) {
            Some(at) => self.points[at] = point,
            None => self.points.push(point),
        }
    }

    fn position(&self, point: &Point) -> Option<usize> {
        self.points.iter().position(|other| other.curve() == point.curve() && other.setting == point.setting)
    }

    /// The curves that vary what `setting` varies, each followed by its formula where it has one. A
    /// point without errors has no place on them.
    pub fn chart(&self, setting: Setting, rate: Rate) -> Chart {
        let (y_title, keys) = match rate {
            Rate::Fer => ("frame error rate", ["fer", "fer_formula"]),
            Rate::Ber => ("bit error rate", ["ber", "ber_formula"]),
            Rate::Index => ("index errors per read", ["index_error_rate", "index_error_bound"]),
        };
        let mut curves: Vec<Vec<&Point>> = Vec::new();
        for point in self.points.iter().filter(|point| point.setting.title() == setting.title()) {
            match curves.iter_mut().find(|curve| curve[0].is_drawn_with(point)) {
                Some(curve) => curve.push(point),
                None => curves.push(vec![point]),
            }
        }
        let series = curves.iter().cartesian_product([false, true]).map(|(curve, dashed)| {
            let mark = |point: &&Point| {
                let y = point.figures.get(keys[usize::from(dashed)])?.as_f64().filter(|y| (1e-15..=1.0).contains(y))?;
                let range = (rate == Rate::Fer && !dashed).then(|| point.tally.counts.interval());
                Some(Mark { x: point.setting.value(), y, range })
            };
            let marks = curve.iter().filter_map(mark).sorted_by(|a, b| a.x.total_cmp(&b.x)).collect_vec();
            Series { label: format!("{}{}", curve[0].label, if dashed { ", by formula" } else { "" }), marks, dashed }
        });
        let series = series.filter(|series| !series.dashed || !series.marks.is_empty()).collect();
        Chart { x_title: setting.title().into(), y_title: y_title.into(), series }
    }

    /// A row for each point, with a column for each key that any of them has.
    pub fn csv(&self) -> Vec<u8> {
        let rows =
            self.points.iter().filter_map(|point| serde_json::to_value(point).ok()?.as_object().cloned()).collect_vec();
        let keys = rows.iter().flat_map(Map::keys).unique().collect_vec();
        // A spreadsheet would run text that begins like a formula.
        let text =
            |text: &str| format!("{}{text}", if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" });
        let cell =
            |value: Option<&Value>| value.map_or(String::new(), |value| value.as_str().map_or(value.to_string(), text));
        let mut writer = csv::Writer::from_writer(Vec::new());
        let header = keys.iter().map(|key| text(key)).collect_vec();
        for record in
            std::iter::once(header).chain(rows.iter().map(|row| keys.iter().map(|&key| cell(row.get(key))).collect()))
        {
            writer.write_record(record).expect("the rows are equally long");
        }
        writer.into_inner().expect("a vector takes any bytes")
    }
}
