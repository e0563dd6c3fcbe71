//! Error-rate curves from other programs: tables such as CSV, and the logs of AFF3CT and Sionna.

mod log;
mod run;
mod table;
mod titles;

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;
use run::{Fault, Row, Run, number};
use titles::Quantity;

use super::lines::Lines;
use crate::error::quoted;
use crate::{Error, Result};

const MOST_LINES: usize = 100_000;
const MOST_COLUMNS: usize = 1000;

/// The most curves in one plot.
pub const MOST_CURVES: usize = 200;

pub struct Curve {
    pub label: String,
    /// The points in ascending order, and without the rates that are 0 or missing.
    pub points: Vec<(f64, f64)>,
}

/// What is to be drawn, by the keys of a point.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub axis: &'static str,
    pub rate: &'static str,
    /// The user has named the axis, so it may be a first column of any title.
    pub is_axis_given: bool,
}

/// A table has a column for the rate and perhaps one of labels, or else a column for each curve.
pub fn read(path: &Path, wanted: Wanted) -> Result<Vec<Curve>> {
    let mut lines = Lines::open(Some(path))?;
    let mut runs = runs(&mut lines)?;
    runs.retain(|run| !run.rows.is_empty());
    let mut curves = Vec::new();
    for (number, run) in runs.iter().enumerate() {
        let columns = Columns::of(run, wanted).map_err(|cause| Error::input(lines.name(), cause))?;
        let title = run.title.clone().unwrap_or(path.file_stem().unwrap_or_default().to_string_lossy().into());
        let found = columns.curves(run, &title, MOST_CURVES - curves.len());
        let found = found.map_err(|(line, cause)| lines.error_at(line, cause))?;
        curves.extend(found.into_iter().map(|curve| (number + 1, curve)));
    }
    if curves.is_empty() {
        return Err(Error::input(lines.name(), "has no row with an error rate above 0"));
    }
    let uses = curves.iter().map(|(_, curve)| curve.label.clone()).counts();
    let told_apart = |(run, curve): (usize, Curve)| match uses[&curve.label] {
        1 => curve,
        _ => Curve { label: format!("{}, run {run}", curve.label), ..curve },
    };
    Ok(curves.into_iter().map(told_apart).collect())
}

fn runs(lines: &mut Lines) -> Result<Vec<Run>> {
    let mut texts = Vec::new();
    while let Some(text) = lines.next_verbatim()? {
        if texts.len() == MOST_LINES {
            return Err(lines.error(format!("is beyond the limit of {MOST_LINES} lines")));
        }
        texts.push(text);
    }
    let runs = log::runs(&texts).and_then(|runs| if runs.is_empty() { table::runs(&texts) } else { Ok(runs) });
    let runs = runs.map_err(|(line, cause)| lines.error_at(line, cause))?;
    match runs.iter().flat_map(|run| &run.rows).find(|row| row.cells.len() > MOST_COLUMNS) {
        Some(row) => Err(lines.error_at(row.line, format!("is beyond the limit of {MOST_COLUMNS} columns"))),
        None => Ok(runs),
    }
}

/// Where the curves stand in a run.
struct Columns {
    axis: usize,
    /// The columns of other axes.
    other_axes: Vec<usize>,
    /// The columns of rates, each with its curve's name if its title is one.
    rates: Vec<(usize, Option<String>)>,
    labels: Option<usize>,
}

impl Columns {
    fn of(run: &Run, wanted: Wanted) -> Result<Self, String> {
        let quantities = run.header.iter().map(|title| Quantity::of(title)).collect_vec();
        let only = |quantity: Quantity| {
            let column = quantities.iter().positions(|&named| named == Some(quantity)).at_most_one();
            column.map_err(|all| {
                format!("has several columns like {}", all.map(|at| quoted(&run.header[at])).join(" and "))
            })
        };
        let axes = quantities.iter().positions(|named| named.is_some_and(Quantity::is_axis)).collect_vec();
        let snr = if ["ebn0", "esn0"].contains(&wanted.axis) { only(Quantity::Snr)? } else { None };
        let axis = match only(Quantity::Axis(wanted.axis))?.or(snr).or(only(Quantity::X)?) {
            Some(column) => column,
            None => unnamed_axis(run, wanted, axes.first().copied())?,
        };
        let rates = match only(Quantity::Rate(wanted.rate))? {
            Some(column) => vec![(column, None)],
            None => columns_of_curves(run, wanted, axis)?,
        };
        let labels = run.header.iter().position(|title| title == "label");
        let labels = labels.or(quantities.iter().position(|&named| named == Some(Quantity::Label)));
        Ok(Self { axis, other_axes: axes.into_iter().filter(|&column| column != axis).collect(), rates, labels })
    }

    /// A run's curves, of which there may be at most `room`. `title` is for a curve that has no other name.
    fn curves(&self, run: &Run, title: &str, room: usize) -> Result<Vec<Curve>, Fault> {
        // The rates of each curve, by the bits of their places.
        let mut curves = Vec::<(String, BTreeMap<u64, f64>)>::new();
        for ((column, name), row) in self.rates.iter().cartesian_product(&run.rows) {
            let Some((x, y)) = self.point(row, *column).map_err(|cause| (row.line, cause))? else { continue };
            let names = self.labels.map(|labels| unguarded(row.cell(labels))).into_iter().chain(name.as_deref());
            let label = Some(names.format(", ").to_string()).filter(|label| !label.is_empty()).unwrap_or(title.into());
            let number = curves.iter().position(|(known, _)| *known == label).unwrap_or(curves.len());
            if number == room {
                return Err((row.line, format!("is beyond the limit of {MOST_CURVES} curves")));
            } else if number == curves.len() {
                curves.push((label, BTreeMap::new()));
            }
            if curves[number].1.insert(x.to_bits(), y).is_some_and(|before| before != y) && !run.shows_progress {
                let remedy = "give each run a header of its own, or a name in a column `label`";
                return Err((row.line, format!("the curve has a rate at {x} already; {remedy}")));
            }
        }
        let curve = |(label, rates): (String, BTreeMap<u64, f64>)| {
            let points = rates.into_iter().map(|(x, y)| (f64::from_bits(x), y)).filter(|&(_, y)| y >= 1e-30);
            Curve { label, points: points.sorted_by(|a, b| a.0.total_cmp(&b.0)).collect() }
        };
        Ok(curves.into_iter().map(curve).filter(|curve| !curve.points.is_empty()).collect())
    }

    /// A row's point, or `None` for a row without this rate, or on another axis.
    fn point(&self, row: &Row, rate: usize) -> Result<Option<(f64, f64)>, String> {
        let is_elsewhere =
            row.cell(self.axis).is_empty() && self.other_axes.iter().any(|&column| !row.cell(column).is_empty());
        if is_elsewhere || row.cell(rate).is_empty() || row.cell(rate).eq_ignore_ascii_case("nan") {
            return Ok(None);
        }
        let within = |column: usize, least: f64, most: f64| {
            let value = number(row.cell(column)).filter(|value| (least..=most).contains(value));
            value.ok_or_else(|| format!("{} is no number from {least} to {most}", quoted(row.cell(column))))
        };
        Ok(Some((within(self.axis, -1e3, 1e3)?, within(rate, 0.0, 1.0)?)))
    }
}

/// The first column, if nothing speaks against that. The run may have a column of an `other_axis`.
fn unnamed_axis(
    run: &Run,
    Wanted { axis, is_axis_given, .. }: Wanted,
    other_axis: Option<usize>,
) -> Result<usize, String> {
    match (other_axis, run.header.first()) {
        (Some(other), _) => {
            let title = quoted(&run.header[other]);
            Err(format!("has no column `{axis}`, but {title}; choose another `--axis`, or call the column `x`"))
        }
        (None, Some(title)) if !is_axis_given || Quantity::of(title).is_some() => {
            Err(format!("has no column `{axis}`; if {} is the axis, say which one with `--axis`", quoted(title)))
        }
        (None, _) => Ok(0),
    }
}

/// Where no column is named after the rate, each one with numbers and a title of its own is a curve.
fn columns_of_curves(run: &Run, wanted: Wanted, axis: usize) -> Result<Vec<(usize, Option<String>)>, String> {
    let width = run.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    if titles::name(&run.header, Quantity::is_rate) {
        return Err(format!("has no column `{}`; choose another `--rate`", wanted.rate));
    } else if run.header.is_empty() && width > 2 {
        return Err("has several columns, and no header to name them".into());
    }
    let is_curve = |&column: &usize| {
        let has_its_own_title =
            run.header.get(column).is_none_or(|title| Quantity::of(title).is_none() && !title.is_empty());
        column != axis && has_its_own_title && run.rows.iter().any(|row| number(row.cell(column)).is_some())
    };
    Ok((0..width).filter(is_curve).map(|column| (column, run.header.get(column).cloned())).collect())
}

/// A label without the `'` that keeps a spreadsheet from running it as a formula.
fn unguarded(label: &str) -> &str {
    label.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(label)
}
