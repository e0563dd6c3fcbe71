//! Tables, with a delimiter or with spaces between their cells. Lines above the header are titles.

use itertools::Itertools;

use super::log::is_rule;
use super::run::{Fault, Row, Run, is_comment, misfit, number, uncommented};
use super::titles::{self, Quantity};

/// The delimiters, the least doubtful first: a comma may be a decimal one, and a space stand in a title.
const DELIMITERS: [u8; 5] = *b"\t;,| ";

/// The lines among which the header is sought.
const MOST_TITLES: usize = 1000;

/// Where a table begins.
struct Start {
    header: Vec<String>,
    /// The index of the line that follows the header.
    body: usize,
    delimiter: u8,
}

/// The rows of some lines, the first of which has this number.
fn rows(lines: &[String], first: usize, delimiter: u8) -> Vec<Row> {
    let is_spaced = delimiter == b' ';
    // The reader would pass over an empty line without counting it.
    let prepared =
        |line: &String| if is_spaced || line.is_empty() { line.replace('\t', " ") + " " } else { line.clone() };
    let text = lines.iter().map(prepared).join("\n");
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    let row = |record: csv::StringRecord| {
        let cells = record.iter().map(str::trim).filter(|cell| !(is_spaced && cell.is_empty()));
        let line = first + record.position().map_or(0, |position| position.line() as usize - 1);
        Row { line, cells: cells.map(String::from).collect() }
    };
    reader.into_records().flatten().map(row).collect()
}

fn cells(line: &str, delimiter: u8) -> Vec<String> {
    rows(&[line.into()], 1, delimiter).pop().map(|row| row.cells).unwrap_or_default()
}

/// The cells of a line as titles. Between spaces, a unit belongs to the title before it.
fn titles_of(line: &str, delimiter: u8) -> Vec<String> {
    let is_unit = |cell: &str| delimiter == b' ' && (cell.starts_with(['(', '[']) || ["in", "dB"].contains(&cell));
    let joined =
        |title: String, next: String| if is_unit(&next) { Ok(title + " " + &next) } else { Err((title, next)) };
    cells(uncommented(line), delimiter).into_iter().coalesce(joined).collect()
}

fn numbers(cells: &[String]) -> usize {
    cells.iter().filter_map(|cell| number(cell)).count()
}

fn has_content(line: &str) -> bool {
    !(line.trim().is_empty() || is_comment(line) || is_rule(line))
}

/// A header at this line that names an axis, and that the next row fits.
fn named_start(lines: &[String], index: usize) -> Option<Start> {
    let next = lines[index + 1..].iter().take(MOST_TITLES).find(|line| has_content(line));
    DELIMITERS.into_iter().find_map(|header_delimiter| {
        let header = titles_of(&lines[index], header_delimiter);
        if header.len() < 2 || !titles::name(&header, Quantity::is_axis) {
            return None;
        }
        // Above its rows, NumPy writes a header as it was given, whatever their delimiter is.
        let fits = |&delimiter: &u8| {
            let cells = next.map_or(Vec::new(), |line| cells(line, delimiter));
            let is_delimited_alike = delimiter == header_delimiter && delimiter != b' ' && cells.len() != 1;
            (is_delimited_alike || cells.len() == header.len()) && (next.is_none() || numbers(&cells) > 0)
        };
        let delimiter = [header_delimiter].into_iter().chain(DELIMITERS).find(fits)?;
        Some(Start { header, body: index + 1, delimiter })
    })
}

/// A first row at this line, under the line above it if that is a header.
fn unnamed_start(lines: &[String], index: usize) -> Result<Option<Start>, Fault> {
    let is_row = |&delimiter: &u8| {
        let cells = cells(&lines[index], delimiter);
        has_content(&lines[index]) && numbers(&cells) >= if delimiter == b' ' { cells.len().max(3) - 1 } else { 2 }
    };
    let Some(delimiter) = DELIMITERS.into_iter().find(is_row) else { return Ok(None) };
    let row = Row { line: index + 1, cells: cells(&lines[index], delimiter) };
    let above =
        lines[..index].iter().rfind(|line| !line.trim().is_empty() && !is_rule(line)).map_or("", String::as_str);
    let header = titles_of(above, delimiter);
    let names_a_quantity = titles::name(&header, |_| true);
    if header.len() != row.cells.len() && names_a_quantity {
        return Err(misfit(&row, &header));
    }
    let is_header = header.len() == row.cells.len() && (names_a_quantity || !is_comment(above));
    Ok(Some(Start { header: if is_header { header } else { Vec::new() }, body: index, delimiter }))
}

fn start(lines: &[String]) -> Result<Option<Start>, Fault> {
    for index in 0..lines.len().min(MOST_TITLES) {
        let found = match named_start(lines, index) {
            None => unnamed_start(lines, index)?,
            named => named,
        };
        if let Some(start) = found {
            // A title may fit by chance, above a header that stands in a comment.
            let comments = (index + 1..lines.len().min(MOST_TITLES)).take_while(|&below| !has_content(&lines[below]));
            let mut headers = comments.filter_map(|below| named_start(lines, below));
            let names_a_rate = |other: &Start| start.body > index && titles::name(&other.header, Quantity::is_rate);
            return Ok(headers.find(names_a_rate).or(Some(start)));
        }
    }
    Ok(None)
}

/// A run for each time that the header stands there.
pub fn runs(lines: &[String]) -> Result<Vec<Run>, Fault> {
    let Some(Start { header, body, delimiter }) = start(lines)? else { return Ok(Vec::new()) };
    let new_run = || Run { title: None, header: header.clone(), rows: Vec::new(), shows_progress: false };
    let has_labels = titles::name(&header[..header.len().min(1)], |quantity| quantity == Quantity::Label);
    let header_line = lines[..body].iter().rfind(|line| !line.trim().is_empty() && !is_rule(line));
    let mut runs = vec![new_run()];
    for row in rows(&lines[body..], body + 1, delimiter) {
        let text = &lines[row.line - 1];
        // A label may begin as a comment does.
        let is_labelled = has_labels && delimiter != b' ' && row.cells.len() == header.len() && numbers(&row.cells) > 1;
        let filled = row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if header_line.is_some_and(|line| line.trim() == text.trim()) {
            runs.push(new_run());
        } else if filled > 0 && (has_content(text) || is_labelled) {
            // Between spaces, nothing shows which cell is missing.
            if !header.is_empty() && (filled > header.len() || delimiter == b' ' && filled < header.len()) {
                return Err(misfit(&row, &header));
            }
            runs.last_mut().expect("there is a first run").rows.push(row);
        }
    }
    runs.iter_mut().for_each(drop_a_total);
    Ok(runs)
}

/// A spreadsheet may end in a row of sums, which is no point.
fn drop_a_total(run: &mut Run) {
    let is_total = |row: &Row| ["total", "sum"].contains(&&*titles::letters(row.cell(0)));
    if run.rows.iter().position(is_total).is_some_and(|first| first > 0 && first + 1 == run.rows.len()) {
        run.rows.pop();
    }
}
