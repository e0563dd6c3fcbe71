//! Results, messages and progress.

use std::fmt::Display;
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::Result;
pub use crate::files::json;
use crate::files::{FrameReader, Output};

/// Prints to standard output.
pub fn out(text: &str) -> Result<()> {
    let mut output = Output::create(None, false)?;
    output.line(text)?;
    output.finish()
}

/// Prints to standard error, which may be closed.
pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Says which lines of an input were no frames.
pub fn headings(reader: &FrameReader) {
    if !reader.headings.is_empty() {
        note(format!("{}:{}: taken as a title or header", reader.name(), reader.headings.iter().join(",")));
    }
}

/// Lines of a label and a value, aligned.
pub fn facts(rows: &[(&str, String)]) -> String {
    let width = rows.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    rows.iter().map(|(label, value)| format!("{label:width$}  {value}\n")).collect()
}

/// A bar on a terminal's standard error, which is gone once it is dropped.
pub fn progress(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%, {eta} left").expect("a valid template");
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// As `progress`, for work of unknown length.
pub fn spinner(message: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {msg}, {elapsed}").expect("a valid template");
    let spinner =
        ProgressBar::new_spinner().with_style(style).with_message(message).with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(std::time::Duration::from_millis(200));
    spinner
}

/// Streams a result for each frame: a line of text, or an element of one JSON array.
pub struct Records {
    output: Output,
    /// What comes before the next JSON element.
    separator: Option<&'static str>,
}

impl Records {
    pub fn new(mut output: Output, as_json: bool, key: &str) -> Result<Self> {
        if as_json {
            output.write(json(json!({ key: [] })).trim_end_matches(['}', ']']))?;
        }
        Ok(Self { output, separator: as_json.then_some("\n") })
    }

    pub fn push(&mut self, text: impl FnOnce() -> String, element: impl FnOnce() -> Value) -> Result<()> {
        match &mut self.separator {
            Some(separator) => self.output.write(format!("{}{}", std::mem::replace(separator, ",\n"), element())),
            None => self.output.line(text()),
        }
    }

    pub fn finish(mut self) -> Result<()> {
        if self.separator.is_some() {
            self.output.line("]}")?;
        }
        self.output.finish()
    }
}
