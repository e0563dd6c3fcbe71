//! Results as curves: what was measured, and then what was computed.

use itertools::Itertools;

use super::{Point, Results, Setting};
use crate::campaign::plot::{Chart, Mark, Series, Window};
use crate::sim::bounds::Bound;

/// What a plot shows.
#[derive(Clone, Copy, PartialEq)]
pub enum Rate {
    /// Frame errors
    Fer,
    /// Bit errors
    Ber,
    /// Reads of a shuffling channel that are taken for another strand
    Index,
    /// The message bits that a link's mode delivers for each symbol
    Throughput,
}

/// A bound is drawn only this far below the lowest rate that was measured.
const BELOW_THE_MEASURED: f64 = 1e-3;

/// No design sends more bits, whatever a results file may say.
const LONGEST_FRAME: usize = 1 << 15;

/// A bound is drawn without an interval, and fewer errors than this leave it open by more than a factor of two.
const FEWEST_ML_ERRORS: u64 = 10;

impl Rate {
    /// Its key in a point.
    pub fn key(self) -> &'static str {
        self.names()[1]
    }

    /// The title of its axis, its key, and the key of its formula.
    fn names(self) -> [&'static str; 3] {
        match self {
            Self::Fer => ["frame error rate", "fer", "fer_formula"],
            Self::Ber => ["bit error rate", "ber", "ber_formula"],
            Self::Index => ["index errors per read", "index_error_rate", "index_error_bound"],
            Self::Throughput => ["throughput in bits a symbol", "throughput", "throughput_formula"],
        }
    }
}

impl Bound {
    /// Its name in a legend.
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Normal => "normal approximation",
            Self::Ml => "ML lower bound",
            Self::Rcu => "RCU bound",
            Self::Converse => "meta-converse",
            Self::Union => "union bound of the lightest words",
        }
    }
}

/// The figure under `key` along an axis. A rate of 0 has no place on a logarithmic scale.
fn marks<'a>(points: impl IntoIterator<Item = &'a Point>, axis: Setting, key: &str) -> Vec<Mark> {
    let mark = |point: &Point| {
        let y = point.figure(key).filter(|y| (1e-15..=if key == "throughput" { 1e3 } else { 1.0 }).contains(y))?;
        Some(Mark { x: point.place(axis)?, y, range: (key == "fer").then(|| point.tally.counts.interval()) })
    };
    points.into_iter().filter_map(mark).sorted_by(|a, b| a.x.total_cmp(&b.x)).collect()
}

/// Gathers the points that belong together, in the order in which they first appear.
fn groups<'a>(points: impl Iterator<Item = &'a Point>, belong: impl Fn(&Point, &Point) -> bool) -> Vec<Vec<&'a Point>> {
    let mut groups: Vec<Vec<&Point>> = Vec::new();
    for point in points {
        match groups.iter_mut().find(|group| belong(group[0], point)) {
            Some(group) => group.push(point),
            None => groups.push(vec![point]),
        }
    }
    groups
}

impl Results {
    /// The curves that have a place on the axis of a setting, each followed by its formula where it has one.
    pub fn chart(&self, axis: Setting, rate: Rate) -> Chart {
        let [y_title, measured, formula] = rate.names();
        let mut series = Vec::new();
        for curve in groups(self.points.iter().filter(|point| point.place(axis).is_some()), Point::is_drawn_with) {
            let label = &curve[0].label;
            let marks_of = |key| marks(curve.iter().copied(), axis, key);
            series.push(Series::measured(label.clone(), marks_of(measured)));
            series.push(Series::computed(format!("{label}, by formula"), marks_of(formula)).belonging_to(label));
            if rate == Rate::Fer && curve[0].figures.contains_key("undetected_rate") {
                let undetected = Series::measured(format!("{label}, undetected"), marks_of("undetected_rate"));
                series.push(undetected.belonging_to(label));
            }
        }
        if rate == Rate::Fer {
            let lowest = series.iter().flat_map(|series| &series.marks).map(|mark| mark.y).fold(1.0, f64::min);
            series.extend([Bound::Ml, Bound::Union].into_iter().flat_map(|bound| self.bounds_of_codes(bound, axis)));
            let length_bounds = [Bound::Normal, Bound::Rcu, Bound::Converse];
            series.extend(length_bounds.into_iter().flat_map(|bound| self.bounds_of_lengths(bound, axis)));
            let computed = series.iter_mut().filter(|series| series.is_computed);
            computed.for_each(|series| series.marks.retain(|mark| mark.y >= lowest * BELOW_THE_MEASURED));
        }
        series.retain(|series| !series.is_computed || !series.marks.is_empty());
        Chart {
            x_title: axis.title().into(),
            y_title: y_title.into(),
            series,
            is_linear: rate == Rate::Throughput,
            window: Window::default(),
        }
    }

    /// A curve of this bound for each code. The ML bound goes through the points that have enough errors to show it.
    fn bounds_of_codes(&self, bound: Bound, axis: Setting) -> Vec<Series> {
        let is_shown = |point: &&Point| {
            let has_enough_errors = point.tally.counts.ml_errors.is_some_and(|errors| errors >= FEWEST_ML_ERRORS);
            (has_enough_errors || bound != Bound::Ml)
                && point.figure(bound.key()).is_some()
                && point.place(axis).is_some()
                && !(bound == Bound::Union && is_below_the_converse(point))
        };
        let codes = groups(self.points.iter().filter(is_shown), |a, b| agree_in(&["code"], a, b));
        let all_names = codes.iter().map(|points| code_names(points[0])).collect_vec();
        let series = |(points, names): (&Vec<&Point>, &[String; 3])| {
            let is_unique = |name: &&String| all_names.iter().filter(|others| others.contains(name)).count() == 1;
            let name = names.iter().find(is_unique).unwrap_or(&names[2]);
            series_of(bound, format!("{name}, {}", bound.title()), points, axis).belonging_to(&points[0].label)
        };
        codes.iter().zip(&all_names).map(series).collect()
    }

    /// A curve of this bound for each pair of lengths. One that serves several codes belongs to none of them.
    fn bounds_of_lengths(&self, bound: Bound, axis: Setting) -> Vec<Series> {
        let points = self.points.iter().filter(|point| point.figure(bound.key()).is_some());
        let series = |points: Vec<&Point>| {
            let e = points[0].figure("e").unwrap_or(0.0);
            let k = points[0].figure("k").unwrap_or(0.0);
            let series = series_of(bound, format!("{}, ({e},{k})", bound.title()), &points, axis);
            let has_one_code = points.iter().all(|point| agree_in(&["code"], point, points[0]));
            if has_one_code { series.belonging_to(&points[0].label) } else { series }
        };
        groups(points, |a, b| agree_in(&["e", "k"], a, b)).into_iter().map(series).collect()
    }
}

/// The union bound leaves out all but the lightest words. Where it is below what any code can reach, those others decide.
fn is_below_the_converse(point: &Point) -> bool {
    let converse = || {
        let lengths = (point.figure("e")? as usize, point.figure("k")? as usize);
        let is_a_code = (1..=lengths.0).contains(&lengths.1) && lengths.0 <= LONGEST_FRAME;
        Bound::Converse.at(is_a_code.then_some(lengths)?, None, point.place(Setting::Ebn0(0.0))?)
    };
    point.figure(Bound::Union.key()) < point.figure(Bound::Converse.key()).or_else(converse)
}

fn agree_in(keys: &[&str], a: &Point, b: &Point) -> bool {
    keys.iter().all(|&key| a.figures.get(key) == b.figures.get(key))
}

/// Ever longer names for a point's code: the design's name, the curve's label, and the label with the code's hash.
fn code_names(point: &Point) -> [String; 3] {
    let design = point.label.split(", ").next().unwrap_or_default();
    let hash = point.figures.get("code").and_then(|code| code.as_str()).unwrap_or_default();
    [design.into(), point.label.clone(), format!("{} [{hash:.6}]", point.label)]
}

/// The curve of a bound. At each place it takes the decoder with the fewest errors, whose ML bound is the tightest.
fn series_of(bound: Bound, label: String, points: &[&Point], axis: Setting) -> Series {
    let best_first = points.iter().copied().sorted_by(|a, b| a.tally.counts.fer().total_cmp(&b.tally.counts.fer()));
    let best = best_first.unique_by(|point| point.place(axis).map(f64::to_bits));
    Series::computed(label, marks(best, axis, bound.key()))
}
