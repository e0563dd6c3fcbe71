//! One chart from files alone: results files, and the curves of other programs.

use std::path::{Path, PathBuf};

use super::plot::{Chart, Mark, Series};
use super::results::{self, Point, Rate, Results};
use crate::files::curves::{MOST_CURVES, Wanted};
use crate::files::{self, curves};
use crate::sim::setting::Setting;
use crate::{Error, Result};

/// Without an `axis`, the chart takes the axis of the first point in a results file, or else Eb/N0. It tells `warn`
/// of each file that it leaves out.
pub fn chart(paths: &[PathBuf], mut axis: Option<Setting>, rate: Rate, warn: impl Fn(String)) -> Result<Chart> {
    let is_axis_given = axis.is_some();
    let mut points = Vec::new();
    let mut foreign_files = Vec::new();
    let mut left_out = Vec::new();
    for path in paths {
        let text = files::read_text(path)?;
        if text.trim().is_empty() {
            return Err(Error::input(path.display(), "is empty: it holds no curve"));
        }
        if !text.trim_start().starts_with('{') {
            foreign_files.push(path);
            continue;
        }
        let earlier_points = points.len();
        for point in results::parse(path, &text)?.points {
            if point.place(*axis.get_or_insert(point.setting)).is_some() {
                points.push(point);
            }
        }
        left_out.extend((points.len() == earlier_points).then_some(path));
        // Merging takes quadratic time, so the limit comes first.
        check_count(path, count_curves(&points))?;
    }
    let axis = axis.unwrap_or(Setting::Ebn0(0.0));
    let mut results = Results::default();
    points.into_iter().for_each(|point| results.keep(point));
    let mut chart = results.chart(axis, rate);
    check_count(&paths[0], chart.series.len())?;
    for path in foreign_files {
        chart.series.extend(foreign_series(path, Wanted { axis: axis.key(), rate: rate.key(), is_axis_given })?);
        check_count(path, chart.series.len())?;
    }
    if chart.series.is_empty() {
        return Err(Error::input(paths[0].display(), format!("has no point over {}", axis.title())));
    }
    for path in left_out {
        warn(format!("{}: has no point over {}, and is left out", path.display(), axis.title()));
    }
    Ok(chart)
}

/// Counts the curves that some points belong to, but no further than one beyond the limit.
fn count_curves(points: &[Point]) -> usize {
    let mut firsts: Vec<&Point> = Vec::new();
    for point in points {
        if firsts.len() <= MOST_CURVES && !firsts.iter().any(|first| first.is_drawn_with(point)) {
            firsts.push(point);
        }
    }
    firsts.len()
}

fn check_count(path: &Path, curves: usize) -> Result<()> {
    if curves > MOST_CURVES {
        return Err(Error::input(path.display(), format!("takes the plot beyond the limit of {MOST_CURVES} curves")));
    }
    Ok(())
}

fn foreign_series(path: &Path, wanted: Wanted) -> Result<Vec<Series>> {
    let series = |curves::Curve { label, points }| {
        let marks = points.into_iter().map(|(x, y)| Mark { x, y, range: None }).collect();
        Series::measured(label, marks)
    };
    Ok(curves::read(path, wanted)?.into_iter().map(series).collect())
}
