//! The values in a line of text, as people and their programs write them.

use std::borrow::Cow;

use itertools::Itertools;

use crate::error::quoted;

/// What spreadsheets put into a cell that went wrong. These begin no comment.
const BROKEN_CELLS: [&str; 7] = ["#DIV/0", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

/// What stands between the cells of a table, the least doubtful first.
const DELIMITERS: [char; 4] = ['\t', ';', '|', ','];

/// Undoes what editors and word processors do to numbers and their separators. It is not for names and labels.
pub fn normalise(text: String) -> String {
    if text.is_ascii() && !text.ends_with(INVISIBLE) {
        return text;
    }
    text.chars().filter(|character| !INVISIBLE.contains(character)).map(plain_form).collect()
}

/// A byte-order mark, a space of no width, and the Ctrl-Z of DOS.
const INVISIBLE: [char; 3] = ['\u{feff}', '\u{200b}', '\u{1a}'];

/// The ASCII character that a typographic one stands for. Any other stays.
pub fn plain_form(character: char) -> char {
    match character {
        '\u{a0}' | '\u{202f}' => ' ',
        '\u{2212}' => '-',
        '\u{201c}' | '\u{201d}' => '"',
        // The full-width forms of ASCII.
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
        other => other,
    }
}

/// Where a line's comment (`#`, `%` or `//`) begins, or else its length.
pub fn comment(line: &str) -> usize {
    let marks = memchr::memchr2_iter(b'#', b'%', line.as_bytes());
    let mut marks = marks.filter(|&at| !BROKEN_CELLS.iter().any(|cell| line[at..].starts_with(cell)));
    marks.next().into_iter().chain(line.find("//")).min().unwrap_or(line.len())
}

/// A line without what Python prints around numbers, as in `[np.int64(3)]` and `array([3], dtype=int8)`.
pub fn without_python(line: String) -> String {
    if !line.contains(['(', ')']) && !line.contains("np.") {
        return line;
    }
    let keywords = ["dtype=", "shape=", "device="].iter().filter_map(|keyword| line.find(keyword));
    let values = line[..keywords.min().unwrap_or(line.len())].replace("np.True_", "1").replace("np.False_", "0");
    let pieces = values.split_inclusive('(').map(|piece| before_call(piece).unwrap_or(piece));
    let opened: String = pieces.collect();
    // Without a call in this line, only `])` closes one, which an earlier line opened.
    if opened == values { opened.replace("])", "]") } else { opened.replace(')', "") }
}

/// What stands before the call that ends `text`, such as `np.int64(`.
fn before_call(text: &str) -> Option<&str> {
    let before = text.strip_suffix('(')?.trim_end_matches(|last: char| last.is_ascii_alphanumeric() || last == '.');
    ["np.", "numpy.", "array(", "tensor("].iter().any(|call| text[before.len()..].starts_with(call)).then_some(before)
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | ';' | '|' | '[' | ']' | '{' | '}' | '"' | '\'')
}

/// A line's tokens, without the dots by which MATLAB continues a line.
pub fn split(line: &str) -> impl Iterator<Item = &str> {
    let continued = line.trim_end().strip_suffix("...").filter(|start| !start.trim().is_empty());
    continued.unwrap_or(line).split(is_separator).filter(|token| !token.is_empty())
}

/// Whether a row goes on in the next line: after MATLAB's dots, or while a bracket is open, as in
/// what NumPy prints. `was_open` is the answer for the line before.
pub fn runs_on(line: &str, was_open: bool) -> bool {
    let last_bracket = line.bytes().rfind(|byte| matches!(byte, b'[' | b']'));
    line.trim_end().ends_with("...") || last_bracket.map_or(was_open, |bracket| bracket == b'[')
}

/// The cells of a table's row, or the whole line where it has no delimiter. Quotes hide delimiters.
pub fn cells(line: &str) -> Vec<&str> {
    delimiter(line).map_or(vec![line], |delimiter| cells_between(line, delimiter))
}

pub fn delimiter(line: &str) -> Option<char> {
    DELIMITERS.into_iter().find(|&delimiter| cells_between(line, delimiter).len() > 1)
}

pub fn cells_between(line: &str, delimiter: char) -> Vec<&str> {
    let mut is_quoted = false;
    let ends_cell = move |character| {
        is_quoted ^= character == '"';
        character == delimiter && !is_quoted
    };
    line.split(ends_cell).collect()
}

/// Whether a token stands where a program had no number to write.
fn is_failed_number(token: &str) -> bool {
    BROKEN_CELLS.iter().any(|cell| token.starts_with(cell)) || ["nan", "na", "n/a"].contains(&&*token.to_lowercase())
}

/// Whether a header's first cell is empty, as it is above a column of row numbers, or has the name that pandas gives that.
pub fn has_corner(header: &str) -> bool {
    matches!(split(cells(header)[0]).next(), None | Some("Unnamed:"))
}

pub fn after_first_cell(line: &str) -> &str {
    match cells(line)[..] {
        [first, _, ..] => &line[first.len() + 1..],
        _ => line.trim_start().split_once(' ').map_or("", |(_, rest)| rest),
    }
}

/// Whether a cell holds something, and that is neither numbers nor a number that went wrong.
pub fn is_text_cell(cell: &str) -> bool {
    split(cell).any(|token| number(token).is_err() && !is_failed_number(token))
}

/// A line without the name of a variable, as in `llr = [...]`.
pub fn without_variable(line: &str) -> &str {
    line.split_once('=').map(|(_, values)| values).filter(|values| values.trim_start().starts_with('[')).unwrap_or(line)
}

/// A row without the cells of text at its ends, and without the name of a variable.
pub fn between_text_cells(line: &str) -> &str {
    let line = without_variable(line);
    let cells = cells(line);
    let span = |cell: &&str| is_text_cell(cell).then_some(cell.len() + 1);
    let before: usize = cells.iter().map_while(span).sum();
    let after: usize = cells.iter().rev().map_while(span).sum();
    line.get(before..line.len().saturating_sub(after)).unwrap_or_default()
}

/// The numbers of a line. Where its commas may be decimal or not, the reading that gives `expected`
/// numbers is taken.
pub fn numbers(line: &str, expected: usize) -> Result<Vec<f64>, String> {
    // Where commas also separate, as in `1,5, 2,5`, all of them may.
    let is_in_doubt = |pointed: &str| pointed.contains(',') || line.contains('.');
    let only_separate = |pointed: &str| is_in_doubt(pointed) && split(line).count() == expected;
    let line = match with_decimal_points(line) {
        Some(pointed) if !only_separate(&pointed) => Cow::from(pointed),
        _ => line.into(),
    };
    split(&line).map(number).collect()
}

/// The number that is all that a cell holds.
pub fn only_number(cell: &str) -> Option<f64> {
    numbers(cell, 1).ok()?.into_iter().exactly_one().ok()
}

/// The line with a point for each comma between digits, if those can be decimal commas. They cannot
/// where a line without semicolons has a point, where a number would get two, or where `4,-4` shows what
/// commas do.
fn with_decimal_points(line: &str) -> Option<String> {
    let bytes = line.as_bytes();
    let is_digit = |at: Option<usize>| at.and_then(|at| bytes.get(at)).is_some_and(u8::is_ascii_digit);
    let is_inner = |at: usize| is_digit(at.checked_sub(1)) && is_digit(Some(at + 1));
    let has_cells = line.contains(';') && !line.contains('[');
    if line.contains('.') && !has_cells || !line.match_indices(',').any(|(at, _)| is_inner(at)) {
        return None;
    }
    let has_quotes = line.contains('"');
    let mut is_quoted = false;
    let mut text = String::new();
    for (at, character) in line.char_indices() {
        is_quoted ^= character == '"';
        // Where some cells are quoted, those with a decimal comma are.
        let is_point = character == ',' && is_inner(at) && (is_quoted || !has_quotes);
        text.push(if is_point { '.' } else { character });
    }
    let separates_tightly = !has_quotes && (text.contains(",-") || text.contains(",+"));
    (!separates_tightly && split(&text).all(|token| token.matches('.').count() <= 1)).then_some(text)
}

pub fn number(token: &str) -> Result<f64, String> {
    let value = match token {
        "True" | "true" | "TRUE" => Some(1.0),
        "False" | "false" | "FALSE" => Some(0.0),
        "..." => return Err("`...` stands for values that were not printed; save the array to a file".into()),
        "Columns" => return Err("MATLAB has printed the matrix in blocks of columns; save it with writematrix".into()),
        _ => token.parse().ok().filter(|value: &f64| !value.is_nan()),
    };
    value.ok_or_else(|| format!("{} is not a number", quoted(token)))
}

/// A token of zeros and ones is that many bits.
pub fn bits(token: &str) -> Result<Vec<f64>, String> {
    match number(token) {
        _ if token.bytes().all(|byte| matches!(byte, b'0' | b'1')) => {
            Ok(token.bytes().map(|byte| f64::from(byte & 1)).collect())
        }
        Ok(value @ (0.0 | 1.0)) => Ok(vec![value]),
        _ => Err(format!("{} is not a bit", quoted(token))),
    }
}

/// The power of ten in a line such as `1.0e+02 *`, by which MATLAB has divided the values below it.
pub fn common_factor(line: &str) -> Option<i32> {
    let (mantissa, exponent) = line.trim().strip_suffix('*')?.trim_end().split_once(['e', 'E'])?;
    exponent.parse().ok().filter(|_| mantissa.parse() == Ok(1.0))
}

/// Whether a line is mostly words, and so a title or a header and no damaged row of values.
pub fn is_heading(line: &str) -> bool {
    let is_value = |token: &&str| {
        let begins_as_number = token.starts_with(|first: char| first.is_ascii_digit() || "+-.(".contains(first));
        begins_as_number && token.contains(|any: char| any.is_ascii_digit())
            || number(token).is_ok()
            || is_failed_number(token)
    };
    2 * split(line).filter(is_value).count() <= split(line).count()
}
