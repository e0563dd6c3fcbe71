//! A file that holds one list of numbers: a set, a mask or an order, in any of the usual forms.

use std::io::Cursor;
use std::path::Path;

use itertools::Itertools;
use serde_json::Value;

use super::binary::{Array, NPY_MAGIC};
use super::{Lines, MOST_BYTES, read_bytes, text_of, tokens};
use crate::{Error, Result};

pub struct List {
    pub numbers: Vec<f64>,
    /// The JSON key, variable or header above them, in lower case.
    pub title: String,
}

/// A token of more bits than an index has digits is part of a mask.
const LONGEST_INDEX: usize = 7;

pub fn read(path: &Path) -> Result<List> {
    parse(&path.display().to_string(), &read_bytes(Some(path), MOST_BYTES)?)
}

pub fn parse(name: &str, mut bytes: &[u8]) -> Result<List> {
    if bytes.starts_with(NPY_MAGIC) {
        let array = Array::open(&mut bytes).map_err(|cause| Error::input(name, cause))?;
        let numbers = array.element.read(&mut bytes, MOST_BYTES).map_err(Error::io(name))?;
        let width = if array.shape.last() == Some(&2) { 2 } else { 1 };
        return Ok(List {
            numbers: without_ranks(numbers.chunks(width).map(Vec::from).collect()),
            title: String::new(),
        });
    }
    let text = text_of(bytes);
    match serde_json::from_str(&text) {
        Ok(Value::Object(object)) => {
            let lists =
                object.iter().filter_map(|(key, value)| Some((key.to_lowercase(), value.as_array()?))).collect_vec();
            let named = ["frozen", "info", "mask", "order", "reliab", "sequence"]
                .iter()
                .find_map(|word| lists.iter().find(|(key, _)| key.contains(word)));
            let (title, values) = named
                .or(lists.iter().exactly_one().ok())
                .ok_or_else(|| Error::input(name, "has no list named `frozen`, `info` or `order`"))?;
            Ok(List { title: title.clone(), ..from_text(name, values.iter().join(","))? })
        }
        Err(error) if text.trim_start().starts_with('{') && text.contains(':') => {
            Err(Error::input(format!("{name}:{}", error.line()), error))
        }
        _ => from_text(name, text),
    }
}

fn from_text(name: &str, text: String) -> Result<List> {
    let (mut lines, mut rows, mut title) =
        (Lines::new(name.into(), Cursor::new(text)), Vec::<Vec<f64>>::new(), String::new());
    while let Some(line) = lines.next_content()? {
        let (variable, values) =
            line.rsplit_once('=').filter(|(_, values)| values.contains(['[', '{'])).unwrap_or(("", &line));
        if rows.is_empty() && !variable.is_empty() {
            title = variable.to_lowercase();
        }
        if tokens::is_heading(values) {
            match &rows[..] {
                _ if tokens::split(values).next().is_none() => continue,
                [] => title = line.to_lowercase(),
                // AFF3CT begins with the length, the channel and its noise.
                [length] if length.len() == 1 && title.is_empty() => {
                    (rows, title) = (Vec::new(), lines.next_content()?.unwrap_or_default())
                }
                _ => {
                    return Err(lines.error(
                        tokens::split(values).find_map(|token| tokens::number(token).err()).unwrap_or_default(),
                    ));
                }
            }
            continue;
        }
        let value = |token: &str| match tokens::bits(token) {
            Ok(bits) if token.len() > LONGEST_INDEX => Ok(bits),
            _ => tokens::number(token).map(|number| vec![number]),
        };
        rows.push(tokens::split(values).map(value).flatten_ok().try_collect().map_err(|cause| lines.error(cause))?);
    }
    Ok(List { numbers: without_ranks(rows), title })
}

/// Of two columns, one that counts the rows only puts the other in order.
fn without_ranks(rows: Vec<Vec<f64>>) -> Vec<f64> {
    let counts = |column: usize| rows.iter().tuple_windows().all(|(a, b)| (b[column] - a[column]).abs() == 1.0);
    let is_table = rows.len() > 2 && rows.iter().all(|row| row.len() == 2);
    match (0..2).find(|&column| is_table && counts(column)) {
        Some(rank) => rows.iter().sorted_by(|a, b| a[rank].total_cmp(&b[rank])).map(|row| row[1 - rank]).collect(),
        None => rows.concat(),
    }
}
