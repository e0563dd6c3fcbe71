//! Error-rate curves from other programs: tables such as CSV, and what AFF3CT prints.

use std::path::Path;

use itertools::Itertools;

use super::lines::Lines;
use super::tokens::{self, normalise};
use crate::error::quoted;
use crate::{Error, Result};

const MOST_ROWS: usize = 100_000;
const MOST_COLUMNS: usize = 1000;

/// In one plot.
pub const MOST_CURVES: usize = 200;

/// The key that a point has for a quantity, and the other titles of such a column, in letters and digits alone.
const QUANTITIES: [(&str, &[&str]); 5] = [
    ("ebn0", &["ebno", "ebn0db", "ebnodb"]),
    ("esn0", &["esno", "esn0db", "esnodb"]),
    ("fer", &["bler", "wer", "cer", "frameerrorrate", "blockerrorrate"]),
    ("ber", &["biterrorrate"]),
    ("label", &["name", "curve", "decoder"]),
];

/// Titles that stand for whichever axis is drawn.
const ANY_AXIS: [&str; 3] = ["snr", "snrdb", "x"];

pub struct Curve {
    pub label: String,
    /// Ascending, and without the rates that are 0 or missing.
    pub points: Vec<(f64, f64)>,
}

struct Table {
    /// For the curve of a table that names none.
    title: String,
    header: Vec<String>,
    /// Each with its line.
    rows: Vec<(usize, Vec<String>)>,
}

/// The curves of `rate` over `axis`, which are keys of a point. A table has a column for the rate and perhaps one
/// of labels, or else a column for each curve.
pub fn read(path: &Path, axis: &str, rate: &str) -> Result<Vec<Curve>> {
    let mut lines = Lines::open(Some(path))?;
    let table = Table::read(&mut lines, path.file_stem().unwrap_or_default().to_string_lossy().into())?;
    let (x, ys) = table.columns(axis, rate).map_err(|cause| Error::input(lines.name(), cause))?;
    let labels = table.column("label");
    let has_a_column_for_each = table.column(rate).is_none();
    let mut curves = Vec::<Curve>::new();
    for (y, (line, cells)) in ys.into_iter().cartesian_product(&table.rows) {
        let Some(point) = point(cells, x, y).map_err(|cause| lines.error_at(*line, cause))? else { continue };
        let own_title = table.header.get(y).filter(|_| has_a_column_for_each);
        let label = labels.and_then(|column| cells.get(column)).or(own_title).unwrap_or(&table.title);
        match curves.iter_mut().find(|curve| curve.label == *label) {
            Some(curve) => curve.points.push(point),
            None => curves.push(Curve { label: label.clone(), points: vec![point] }),
        }
        if curves.len() > MOST_CURVES {
            return Err(lines.error_at(*line, format!("is beyond the limit of {MOST_CURVES} curves")));
        }
    }
    for Curve { points, .. } in &mut curves {
        // AFF3CT prints a point again and again while it counts, and the last one stands.
        *points = points.iter().rev().copied().unique_by(|point| point.0.to_bits()).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    if curves.is_empty() {
        Err(Error::input(lines.name(), "has no row with an error rate above 0"))
    } else {
        Ok(curves)
    }
}

fn point(cells: &[String], x: usize, y: usize) -> Result<Option<(f64, f64)>, String> {
    let cell = |column: usize| cells.get(column).map_or("", String::as_str);
    if cell(y).is_empty() || cell(y).eq_ignore_ascii_case("nan") {
        return Ok(None);
    }
    let within = |text: &str, least: f64, most: f64| {
        number(text)
            .filter(|value| (least..=most).contains(value))
            .ok_or(format!("{} is no number from {least} to {most}", quoted(text)))
    };
    Ok(Some((within(cell(x), -1e3, 1e3)?, within(cell(y), 0.0, 1.0)?)).filter(|point| point.1 >= 1e-30))
}

fn number(cell: &str) -> Option<f64> {
    tokens::only_number(&normalise(cell.into()))
}

fn letters(title: &str) -> String {
    normalise(title.into()).chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

fn quantity(title: &str) -> Option<&'static str> {
    let title = letters(title);
    QUANTITIES.iter().find(|(key, others)| *key == title || others.contains(&&*title)).map(|&(key, _)| key)
}

fn names_a_quantity(cells: &[String]) -> bool {
    cells.len() > 1 && cells.iter().any(|cell| quantity(cell).is_some())
}

fn cells(line: &str) -> Vec<String> {
    // AFF3CT has two bars between groups of columns.
    let has_bars = line.contains(" |");
    let Some(delimiter) = tokens::delimiter(line).filter(|_| !has_bars) else {
        let cells = line.split(|character: char| if has_bars { character == '|' } else { character.is_whitespace() });
        return cells.filter(|cell| !cell.is_empty()).map(|cell| cell.trim().trim_matches('"').into()).collect();
    };
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter as u8).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|cell| cell.trim().into()).collect()
}

/// A spreadsheet's row of sums, which is no point.
fn is_total(cells: &[String]) -> bool {
    ["total", "sum"].contains(&&*letters(&cells[0]))
}

impl Table {
    /// The header is the last line before the rows that names a quantity, in a comment or not. Without one, it is
    /// the last line of text.
    fn read(lines: &mut Lines, title: String) -> Result<Self> {
        let mut table = Self { title, header: Vec::new(), rows: Vec::new() };
        while let Some(line) = lines.next_verbatim()? {
            let is_comment = tokens::comment(line.trim_start()) == 0;
            let cells = cells(line.trim_start_matches(['#', '%']));
            if cells.len() > MOST_COLUMNS && !is_comment {
                return Err(lines.error(format!("is beyond the limit of {MOST_COLUMNS} columns")));
            }
            if let Some(title) = line.strip_prefix("title=") {
                table.title = title.split_whitespace().join(" ");
            } else if line.starts_with("command=") || cells.iter().all(String::is_empty) || is_total(&cells) {
                continue;
            } else if !is_comment && table.is_row(&cells) {
                table.rows.push((lines.number(), cells));
            } else if table.rows.is_empty() && table.is_better_header(&cells, is_comment) {
                table.header = cells;
            }
            if table.rows.len() > MOST_ROWS {
                return Err(lines.error(format!("is beyond the limit of {MOST_ROWS} rows")));
            }
        }
        Ok(table)
    }

    /// One number is enough below another row, or in line with a header that names a quantity.
    fn is_row(&self, cells: &[String]) -> bool {
        let is_under_header = names_a_quantity(&self.header) && cells.len() == self.header.len();
        let fewest = if is_under_header || !self.rows.is_empty() { 1 } else { 2 };
        cells.iter().filter_map(|cell| number(cell)).count() >= fewest
    }

    fn is_better_header(&self, cells: &[String], is_comment: bool) -> bool {
        let may_be_titles = !is_comment && cells.len() > 1;
        names_a_quantity(cells) || may_be_titles && !names_a_quantity(&self.header)
    }

    fn column(&self, key: &str) -> Option<usize> {
        self.header.iter().position(|title| quantity(title) == Some(key) || title == key)
    }

    /// The column of the axis, and those of the rates.
    fn columns(&self, axis: &str, rate: &str) -> Result<(usize, Vec<usize>), String> {
        let has_any = |keys: [&str; 2]| keys.iter().any(|key| self.column(key).is_some());
        let any_axis = self.header.iter().position(|title| ANY_AXIS.contains(&&*letters(title)));
        let x = match self.column(axis).or(any_axis) {
            Some(column) => column,
            None if has_any(["ebn0", "esn0"]) => {
                return Err(format!("has no column `{axis}`; choose another `--axis`"));
            }
            None => 0,
        };
        let width = self.rows.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0);
        let has_numbers = |&column: &usize| {
            self.rows.iter().any(|(_, cells)| cells.get(column).and_then(|cell| number(cell)).is_some())
        };
        let is_curve = |&column: &usize| {
            self.header.get(column).is_none_or(|title| quantity(title).is_none() && !title.is_empty())
        };
        match self.column(rate) {
            Some(column) => Ok((x, vec![column])),
            None if has_any(["fer", "ber"]) => Err(format!("has no column `{rate}`; choose another `--rate`")),
            None if self.header.is_empty() && width > 2 => {
                Err("has several columns, and no header to name them".into())
            }
            None => Ok((x, (0..width).filter(|&column| column != x).filter(is_curve).filter(has_numbers).collect())),
        }
    }
}
