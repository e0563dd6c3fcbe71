//! Streams the lines of a text file, and knows where each one stood.

use std::collections::VecDeque;
use std::fmt::Display;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use super::input::{Input, MOST_BYTES};
use super::tokens::{self, normalise};
use crate::{Error, Result};

/// Lines are taken either raw or as content, and the two ways do not mix on one file.
pub struct Lines {
    name: String,
    reader: BufReader<Box<dyn Read>>,
    /// Whether the last line ended in CR, so that an LF now ends no further one.
    after_return: bool,
    /// The number of lines that have left `reader`.
    count: usize,
    /// The lines that were only peeked at so far, each with its number.
    ahead: VecDeque<(usize, String)>,
    /// The number of the last line taken.
    number: usize,
}

impl Lines {
    /// Opens a file, or standard input for `-` or no path.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let input = Input::open(path)?;
        input.refuse_foreign()?;
        Ok(Self::new(input))
    }

    pub fn new(input: Input) -> Self {
        let name = input.name.clone();
        let reader = BufReader::with_capacity(1 << 16, input.utf8());
        Self { name, reader, after_return: false, count: 0, ahead: VecDeque::new(), number: 0 }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of the last line taken.
    pub fn number(&self) -> usize {
        self.number
    }

    pub fn error_at(&self, line: usize, cause: impl Display) -> Error {
        Error::input(format!("{}:{line}", self.name), cause)
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.error_at(self.number, cause)
    }

    pub fn next_raw(&mut self) -> Result<Option<String>> {
        self.peek_raw(0)?;
        Ok(self.take())
    }

    /// As `next_raw`, but with typographic characters as they are written, for a line that may hold a user's label.
    pub fn next_verbatim(&mut self) -> Result<Option<String>> {
        self.peek(0, Some)?;
        Ok(self.take())
    }

    /// The next line that holds more than a comment and separators.
    pub fn next_content(&mut self) -> Result<Option<String>> {
        self.peek_content(0)?;
        Ok(self.take())
    }

    /// The line that `next_raw` will give after `skipped` others.
    pub fn peek_raw(&mut self, skipped: usize) -> Result<Option<&str>> {
        self.peek(skipped, |line| Some(normalise(line)))
    }

    /// The line that `next_content` will give after `skipped` others.
    pub fn peek_content(&mut self, skipped: usize) -> Result<Option<&str>> {
        self.peek(skipped, |line| {
            let mut line = normalise(line);
            line.truncate(tokens::comment(&line));
            Some(tokens::without_python(line)).filter(|line| tokens::split(line).next().is_some())
        })
    }

    fn peek(&mut self, skipped: usize, keep: impl Fn(String) -> Option<String>) -> Result<Option<&str>> {
        while self.ahead.len() <= skipped
            && let Some(line) = self.read()?
        {
            self.ahead.extend(keep(line).map(|line| (self.count, line)));
        }
        Ok(self.ahead.get(skipped).map(|(_, line)| line.as_str()))
    }

    fn take(&mut self) -> Option<String> {
        let (number, line) = self.ahead.pop_front()?;
        self.number = number;
        Some(line)
    }

    /// Reads a line, whichever of LF, CRLF and CR ends it.
    fn read(&mut self) -> Result<Option<String>> {
        let mut line = Vec::new();
        loop {
            let buffer = self.reader.fill_buf().map_err(Error::io(&self.name))?;
            if buffer.is_empty() && line.is_empty() {
                return Ok(None);
            }
            let skip = usize::from(std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n'));
            let end = memchr::memchr2(b'\n', b'\r', &buffer[skip..]).map(|end| skip + end);
            line.extend_from_slice(&buffer[skip..end.unwrap_or(buffer.len())]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let ended = end.is_some() || buffer.is_empty();
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.reader.consume(used);
            if line.len() > MOST_BYTES {
                let cause = format!("the line is longer than the limit of {} MiB", MOST_BYTES >> 20);
                return Err(self.error_at(self.count + 1, cause));
            }
            if ended {
                self.count += 1;
                let text = String::from_utf8(line).unwrap_or_else(|bad| String::from_utf8_lossy(bad.as_bytes()).into());
                return Ok(Some(text));
            }
        }
    }
}
