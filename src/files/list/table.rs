//! Lists that stand in a table: beside their ranks, or beside a column of text.

use itertools::Itertools;

use super::{Fault, Line, List};
use crate::error::quoted;
use crate::files::tokens;

/// Fewer rows are not taken for a table.
const FEWEST_ROWS: usize = 3;

/// Of two columns, one that counts the rows only puts the other in order.
pub fn without_ranks(rows: Vec<Vec<f64>>) -> Vec<f64> {
    let counts = |column: usize| rows.iter().tuple_windows().all(|(a, b)| (b[column] - a[column]).abs() == 1.0);
    let is_table = rows.len() >= FEWEST_ROWS && rows.iter().all(|row| row.len() == 2);
    match (0..2).find(|&column| is_table && counts(column)) {
        Some(rank) => rows.iter().sorted_by(|a, b| a[rank].total_cmp(&b[rank])).map(|row| row[1 - rank]).collect(),
        None => rows.concat(),
    }
}

struct Row<'a> {
    line: usize,
    cells: Vec<&'a str>,
    /// For each cell, the number that is all it holds.
    numbers: Vec<Option<f64>>,
}

impl<'a> Row<'a> {
    fn new((line, text): &'a Line, delimiter: Option<char>) -> Self {
        let cells: Vec<_> =
            delimiter.map_or_else(|| tokens::split(text).collect(), |at| tokens::cells_between(text, at));
        Self { line: *line, numbers: cells.iter().copied().map(tokens::only_number).collect(), cells }
    }

    fn numeric_columns(&self) -> Vec<usize> {
        self.numbers.iter().positions(Option::is_some).collect()
    }

    fn values(&self) -> Vec<f64> {
        self.numbers.iter().flatten().copied().collect()
    }

    /// Whether the cell in `column` calls the row's position frozen, if it is such a word at all.
    fn is_frozen(&self, column: usize) -> Option<bool> {
        let word = tokens::split(self.cells.get(column)?).next()?.trim_matches(['*', '.']).to_lowercase();
        (word == "frozen" || word.starts_with("info")).then_some(word == "frozen")
    }
}

/// The list in a table with a column of text, or `None` if the lines are no such table.
pub fn with_text(lines: &[Line]) -> Option<Result<List, Fault>> {
    let delimiter = tokens::delimiter(&lines.last()?.1);
    let rows = lines.iter().map(|line| Row::new(line, delimiter)).collect_vec();
    let columns = Some(rows.last()?.numeric_columns()).filter(|columns| !columns.is_empty())?;
    let first = rows.iter().position(|row| row.numeric_columns() == columns)?;
    let body = &rows[first..];
    let is_table = body.len() >= FEWEST_ROWS
        && lines[..first].iter().all(|(_, line)| tokens::is_heading(line))
        && body.iter().all(|row| row.numeric_columns() == columns)
        && body.iter().any(|row| row.cells.iter().any(|cell| tokens::is_text_cell(cell)));
    if !is_table {
        return None;
    }
    let title = lines[..first].last().map_or(String::new(), |(_, line)| line.to_lowercase());
    let unlabelled = || List { numbers: without_ranks(body.iter().map(Row::values).collect()), title, length: None };
    Some(labelled(body).unwrap_or_else(|| Ok(unlabelled())))
}

/// Where one column holds positions and another calls each frozen or not: the frozen positions, or
/// the others if the table lists only those.
fn labelled(rows: &[Row]) -> Option<Result<List, Fault>> {
    let is_labels = |&column: &usize| 2 * rows.iter().filter_map(|row| row.is_frozen(column)).count() > rows.len();
    let labels = (0..rows[0].cells.len()).find(is_labels)?;
    let is_whole =
        |&column: &usize| rows.iter().all(|row| row.numbers[column].is_some_and(|value| value.fract() == 0.0));
    let positions = rows[0].numeric_columns().into_iter().filter(is_whole).exactly_one().ok()?;
    if let Some(row) = rows.iter().find(|row| row.is_frozen(labels).is_none()) {
        let word = quoted(row.cells.get(labels).unwrap_or(&""));
        return Some(Err((row.line, format!("{word} is neither `frozen` nor `info`"))));
    }
    let lists_frozen = rows.iter().any(|row| row.is_frozen(labels) == Some(true));
    let listed = rows.iter().filter(|row| row.is_frozen(labels) == Some(lists_frozen));
    Some(Ok(List {
        numbers: listed.filter_map(|row| row.numbers[positions]).collect(),
        title: if lists_frozen { "frozen" } else { "info" }.into(),
        length: None,
    }))
}
