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
        input = Input::new(input.name.clone(), Cursor::new(without_matlab_brackets(input.text()?)))?;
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

/// A frame runs on while its bracket is open. But MATLAB has one pair around the whole matrix, in which a semicolon or a
/// line's end ends a row.
fn without_matlab_brackets(text: String) -> String {
    let lines = text.lines().map(|line| &line[..tokens::comment(line)]);
    if lines.clone().map(|line| line.matches('[').count()).sum::<usize>() != 1 {
        return text;
    }
    let rows = |line: &str| {
        let values = line.rsplit('[').next().unwrap_or_default().replace(']', "");
        values.trim_end().trim_end_matches(';').replace(';', "\n")
    };
    lines.map(rows).join("\n")
}
