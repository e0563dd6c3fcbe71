//! A result for each frame, streamed in the format that the flags or the file's name ask for.

use itertools::Itertools;
use serde_json::{Value, json};

use super::arguments::Sink;
use crate::files::{self, Output, numpy};
use crate::{Error, Result};

enum Form {
    /// A line of fields with this between them.
    Lines(&'static str),
    /// An element of one JSON array.
    Json,
    /// A row of a NumPy array.
    Npy,
}

pub struct Records {
    output: Output,
    form: Form,
    count: u64,
    /// The bits or numbers of a record, and their type in NumPy.
    width: usize,
    element: &'static str,
    /// The records that `push_with_verdict` has marked.
    failed: u64,
}

impl Records {
    /// `key` names the array in JSON.
    pub fn new(sink: &Sink, key: &str) -> Result<Self> {
        let mut output = sink.target.create()?;
        let form = match sink.target.format {
            _ if sink.is_json => Form::Json,
            Some("npy") => Form::Npy,
            Some("csv") => Form::Lines(","),
            Some("tsv") => Form::Lines("\t"),
            _ => Form::Lines(" "),
        };
        match form {
            Form::Json => output.write(files::json(json!({ key: [] })).trim_end_matches(['}', ']']))?,
            Form::Npy => output.write(numpy::header(numpy::BYTE, 0, 0))?,
            Form::Lines(_) => {}
        }
        Ok(Self { output, form, count: 0, width: 0, element: numpy::BYTE, failed: 0 })
    }

    /// Adds a string of bits, which `fields` follow in a line. In JSON, `element` stands for both.
    pub fn push(&mut self, bits: &str, fields: &[String], element: impl FnOnce() -> Value) -> Result<()> {
        self.count += 1;
        match self.form {
            Form::Json => self.output.write(format!("{}\n{}", if self.count > 1 { "," } else { "" }, element())),
            Form::Lines(between) => {
                self.output.line(fields.iter().fold(bits.to_owned(), |line, field| line + between + field))
            }
            Form::Npy if !fields.is_empty() => {
                Err(Error::input("--metric", "has no place in a .npy file; use .json or .csv"))
            }
            Form::Npy => {
                self.width = bits.len();
                // A frame that gave no message must not pass for one.
                let byte = |bit: u8| if bit.is_ascii_digit() { bit - b'0' } else { u8::MAX };
                self.output.write(bits.bytes().map(byte).collect::<Vec<_>>())
            }
        }
    }

    /// Adds a row of numbers. In JSON, `element` stands for it.
    pub fn push_numbers(&mut self, numbers: &[f32], element: impl FnOnce() -> Result<Value>) -> Result<()> {
        match self.form {
            Form::Json => element().and_then(|element| self.push("", &[], || element)),
            Form::Lines(between) => {
                self.push(&numbers.iter().map(|number| format!("{number:?}")).join(between), &[], Value::default)
            }
            Form::Npy => {
                self.count += 1;
                self.width = numbers.len();
                self.element = numpy::FLOAT;
                self.output.write(numbers.iter().flat_map(|number| number.to_le_bytes()).collect_vec())
            }
        }
    }

    /// The last field of a line that `is_marked` with a word. Any other row of a table gets an empty one, so that all are
    /// equally long.
    pub fn mark(&self, word: &str, is_marked: bool) -> Option<String> {
        match self.form {
            Form::Lines(_) if is_marked => Some(word.into()),
            Form::Lines("," | "\t") => Some(String::new()),
            _ => None,
        }
    }

    /// As `push`, with `fail` at the end of the line of a frame that `has_failed`. It is `None` where no frame can
    /// fail.
    pub fn push_with_verdict(
        &mut self,
        bits: &str,
        mut fields: Vec<String>,
        has_failed: Option<bool>,
        element: impl FnOnce() -> Value,
    ) -> Result<()> {
        self.failed += u64::from(has_failed == Some(true));
        fields.extend(has_failed.and_then(|has_failed| self.mark("fail", has_failed)));
        self.push(bits, &fields, element)
    }

    /// Says how many frames have failed, if any. `how` is a phrase such as "failed the CRC".
    pub fn warn_of_failures(&self, how: &str) {
        let marks =
            if matches!(self.form, Form::Npy) { "; a .npy file cannot mark them, as .csv and .json do" } else { "" };
        if self.failed > 0 {
            super::print::warning(format!("{} of {} frames {how}{marks}", self.failed, self.count));
        }
    }

    pub fn finish(mut self) -> Result<()> {
        match self.form {
            Form::Json => self.output.line("]}").and_then(|()| self.output.finish()),
            Form::Npy => self.output.finish_with_head(&numpy::header(self.element, self.count, self.width)),
            Form::Lines(_) => self.output.finish(),
        }
    }
}

/// Names the first faulty records of a run that goes on without them, and counts them all.
#[derive(Default)]
pub struct Skipped {
    pub count: usize,
}

impl Skipped {
    const MOST_NAMED: usize = 10;

    pub fn add(&mut self, fault: Error) {
        self.count += 1;
        if self.count <= Self::MOST_NAMED {
            super::print::warning(fault);
        }
    }
}
