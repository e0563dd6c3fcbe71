//! The values in a line of text, as people and their programs write them.

use std::borrow::Cow;

use crate::error::quoted;

/// What spreadsheets put into a cell that went wrong. These begin no comment.
const BROKEN_CELLS: [&str; 7] = ["#DIV/0", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

/// Where a line's comment (`#`, `%` or `//`) begins, or else its length.
pub fn comment(line: &str) -> usize {
    let marks = memchr::memchr2_iter(b'#', b'%', line.as_bytes());
    let mut marks = marks.filter(|&at| !BROKEN_CELLS.iter().any(|cell| line[at..].starts_with(cell)));
    marks.next().into_iter().chain(line.find("//")).min().unwrap_or(line.len())
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | ';' | '|' | '[' | ']' | '{' | '}' | '"' | '\'')
}

/// Without the dots by which MATLAB continues a line, and the fence of a pasted code block.
pub fn split(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_separator).filter(|token| !token.is_empty() && *token != "..." && !token.starts_with("```"))
}

/// Commas are decimal where there is no point, and something else stands between the values.
pub fn with_decimal_points(line: &str) -> Cow<'_, str> {
    let is_inner = |at: usize| {
        at > 0
            && line
                .as_bytes()
                .get(at - 1..=at + 1)
                .is_some_and(|around| around[0].is_ascii_digit() && around[2].is_ascii_digit())
    };
    if line.contains('.') || !line.match_indices(',').any(|(at, _)| is_inner(at)) {
        return line.into();
    }
    let mut quoted = false;
    let text = line.char_indices().map(|(at, character)| {
        quoted ^= character == '"';
        if character == ',' && is_inner(at) && (quoted || !line.starts_with('"')) { '.' } else { character }
    });
    let text: String = text.collect();
    if split(&text).all(|token| token.matches('.').count() <= 1) { text.into() } else { line.into() }
}

pub fn number(token: &str) -> Result<f64, String> {
    let value = match token {
        "True" | "true" | "TRUE" => Some(1.0),
        "False" | "false" | "FALSE" => Some(0.0),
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

/// Whether a line is mostly words, and so a title or a header and no damaged row of values.
pub fn is_heading(line: &str) -> bool {
    let is_value = |token: &&str| {
        token.starts_with(|first: char| first.is_ascii_digit() || "+-.#(".contains(first))
            || number(token).is_ok()
            || token.eq_ignore_ascii_case("nan")
    };
    2 * split(line).filter(is_value).count() <= split(line).count()
}
