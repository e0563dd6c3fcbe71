//! A file that holds one list of numbers: a set, a mask or an order, in any of the usual forms.

mod table;

use std::io::Cursor;
use std::path::Path;

use itertools::Itertools;
use serde_json::Value;

use super::factor::Factor;
use super::input::{Input, MOST_BYTES};
use super::lines::Lines;
use super::numpy::{self, Array, ArrayChoice};
use super::tokens;
use crate::error::quoted;
use crate::{Error, Result};

#[derive(Default)]
pub struct List {
    pub numbers: Vec<f64>,
    /// The JSON key, variable or header above them, in lower case.
    pub title: String,
    /// The code's length, where the file states one.
    pub length: Option<usize>,
}

/// By these words in its name, the list is found among several.
const NAMES: [&str; 6] = ["frozen", "info", "mask", "order", "reliab", "sequence"];

/// A token of more bits than an index has digits is part of a mask.
const LONGEST_INDEX: usize = 7;

/// A line's number and its text.
type Line = (usize, String);

/// A line's number, and what is wrong there.
type Fault = (usize, String);

pub fn read(path: &Path) -> Result<List> {
    let input = Input::open(Some(path))?;
    if numpy::is_numpy(input.head()) {
        let remedy = "name the one to take `frozen`, `info` or `order`";
        return from_array(Array::open(input, ArrayChoice { name: None, words: &NAMES, remedy })?);
    }
    let name = input.name.clone();
    let text = input.text()?;
    let content = text.lines().map(|line| &line[..tokens::comment(line)]).join("\n");
    // Braces without a key are an array of C.
    let is_json = content.trim_start().starts_with('{') && content.contains(':');
    if !is_json {
        return from_text(&name, text);
    }
    // Python's `json` writes these words for numbers that JSON does not have.
    let content = ["NaN", "-Infinity", "Infinity"].iter().fold(content, |text, word| text.replace(word, "null"));
    // What looks like a comment may be part of a string.
    let object = serde_json::from_str(&text).or_else(|_| serde_json::from_str(&content));
    let fault =
        |error: serde_json::Error| Error::input(format!("{name}:{}", error.line()), format!("is no JSON: {error}"));
    from_json(&name, &object.map_err(fault)?)
}

fn from_array(mut array: Array) -> Result<List> {
    if array.count() > (MOST_BYTES / array.element.size) as u64 {
        return Err(Error::input(array.name, format!("claims more than the limit of {} MiB", MOST_BYTES >> 20)));
    }
    let width = if array.shape.last() == Some(&2) { 2 } else { 1 };
    let rows = array.read(MOST_BYTES)?.chunks(width).map(Vec::from).collect();
    Ok(List { numbers: table::without_ranks(rows), title: array.title, length: None })
}

fn from_json(name: &str, object: &serde_json::Map<String, Value>) -> Result<List> {
    let lists = object.iter().filter_map(|(key, value)| Some((key.to_lowercase(), value.as_array()?))).collect_vec();
    let named = NAMES.iter().find_map(|word| lists.iter().find(|(key, _)| key.contains(word)));
    let (title, values) = named
        .or(lists.iter().exactly_one().ok())
        .ok_or_else(|| Error::input(name, "has no list named `frozen`, `info` or `order`"))?;
    let length = ["N", "n"].iter().find_map(|&key| object.get(key)?.as_u64()).map(|length| length as usize);
    let length = length.filter(|length| length.is_power_of_two());
    Ok(List { title: title.clone(), length, ..from_text(name, values.iter().join(","))? })
}

fn from_text(name: &str, text: String) -> Result<List> {
    let mut reader = Lines::new(Input::new(name.into(), Cursor::new(text))?);
    let mut lines = Vec::new();
    while let Some(line) = reader.next_content()? {
        lines.push((reader.number(), line));
    }
    if lines.is_empty() {
        return Err(Error::input(name, "is empty"));
    }
    let length = take_aff3ct_header(&mut lines);
    let list = table::with_text(&lines).unwrap_or_else(|| from_rows(&lines));
    Ok(List { length, ..list.map_err(|(number, cause)| reader.error_at(number, cause))? })
}

/// AFF3CT begins with the length, the channel's name and its noise or `*`, on three lines or on one.
/// Returns the length.
fn take_aff3ct_header(lines: &mut [Line]) -> Option<usize> {
    let words = lines.iter().flat_map(|(_, line)| tokens::split(line));
    let (length, channel, _) = words.take(3).collect_tuple()?;
    let length =
        length.parse().ok().filter(|_| ["awgn", "bec", "bsc", "rayleigh"].contains(&&*channel.to_lowercase()))?;
    let mut left = 3;
    for (_, line) in lines {
        if left > 0 {
            let words = tokens::split(line).collect_vec();
            let dropped = words.len().min(left);
            *line = words[dropped..].join(" ");
            left -= dropped;
        }
    }
    Some(length)
}

/// Titles, and then lines of numbers alone.
fn from_rows(lines: &[Line]) -> Result<List, Fault> {
    let mut rows = Vec::<Vec<f64>>::new();
    let mut title = String::new();
    let mut factor = Factor::default();
    for (number, line) in lines {
        let (variable, values) =
            line.rsplit_once('=').filter(|(_, values)| values.contains(['[', '{'])).unwrap_or(("", line));
        if rows.is_empty() && !variable.is_empty() {
            title = variable.to_lowercase();
        }
        if factor.take(values) || tokens::split(values).next().is_none() {
            continue;
        } else if is_matlab_block_title(values) {
            factor.carry_over();
        } else if rows.is_empty() && tokens::is_heading(values) {
            title = line.to_lowercase();
        } else {
            factor.begin_row(*number);
            let value = |token: &str| match tokens::bits(token) {
                Ok(bits) if token.len() > LONGEST_INDEX => Ok(bits),
                _ => tokens::number(token).map(|value| vec![factor.apply(value)]),
            };
            rows.push(tokens::split(values).map(value).flatten_ok().try_collect().map_err(|cause| (*number, cause))?);
        }
    }
    match lines.first().filter(|_| rows.is_empty()) {
        Some((number, line)) => {
            Err((*number, format!("{} is no row of numbers, and no regular one follows", quoted(line))))
        }
        None => Ok(List { numbers: table::without_ranks(rows), title, length: None }),
    }
}

/// MATLAB prints a long row in pieces, each under `Columns 1 through 13` or the like.
fn is_matlab_block_title(line: &str) -> bool {
    matches!(tokens::split(line).next(), Some("Column" | "Columns"))
}
