//! A file that holds a matrix of bits.

use std::io::Cursor;
use std::path::Path;

use itertools::Itertools;

use super::{Content, FrameReader, Hints, Input, Length, numpy, tokens};
use crate::Result;

/// Rows that are all equally long. It reads no further than one row beyond either limit.
pub fn read(path: &Path, most_rows: usize, most_columns: usize) -> Result<Vec<Vec<bool>>> {
    let mut input = Input::open(Some(path))?;
    if !numpy::is_numpy(input.head()) && input.is_text() {
        input = row_by_row(input)?;
    }
    let mut reader = FrameReader::new(input, Content::Bits, Length::OfAMatrix, &Hints::default())?;
    let mut rows: Vec<Vec<bool>> = Vec::new();
    while let Some(row) = reader.next_bits()?.transpose()? {
        if let Some(first) = rows.first().filter(|first| first.len() != row.len()) {
            return Err(reader.error(format!("the row has {} bits, but the first has {}", row.len(), first.len())));
        }
        rows.push(row);
        if rows.len() > most_rows || rows[0].len() > most_columns {
            break;
        }
    }
    Ok(rows)
}

/// A reader of frames expects a row on each line. This gives it that, where a file has the matrix as a program would.
fn row_by_row(input: Input) -> Result<Input> {
    let name = input.name.clone();
    let text = input.text()?;
    let lines = text.lines().map(|line| line[..tokens::comment(line)].trim_end());
    let content = lines.clone().join("\n").replace("...\n", " ").replace('{', "[").replace('}', "]");
    let within_brackets = content.split_once('[').and_then(|(_, rest)| rest.rsplit_once(']')).map(|(within, _)| within);
    let rows = match within_brackets {
        // Python and C have a pair of brackets around each row, which may take several lines.
        Some(rows) if rows.contains('[') => {
            rows.split(']').map(|row| row.rsplit('[').next().unwrap_or_default().replace('\n', " ")).collect_vec()
        }
        // MATLAB has one pair around all, and so has a list of strings.
        Some(rows) => rows.split([';', '\n', '"', '\'']).map(String::from).collect(),
        None if lines.clone().all(has_rows_between_semicolons) && content.contains(';') => {
            content.split([';', '\n']).map(String::from).collect()
        }
        None => return Input::new(name, Cursor::new(text)),
    };
    let rows = rows.iter().filter(|row| tokens::split(row).next().is_some()).join("\n");
    Input::new(format!("{name}, row"), Cursor::new(rows))
}

/// A spreadsheet has one bit between two semicolons.
fn has_rows_between_semicolons(line: &str) -> bool {
    const SHORTEST_ROW: usize = 3;
    let is_a_row = |cell: &str| {
        let is_a_string = cell.len() >= SHORTEST_ROW && cell.chars().all(|digit| matches!(digit, '0' | '1'));
        is_a_string || tokens::split(cell).count() >= SHORTEST_ROW
    };
    line.split(';').map(str::trim).filter(|cell| !cell.is_empty()).all(is_a_row)
}
