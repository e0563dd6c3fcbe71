//! Streams the lines of a text file that hold something, and knows where each one stood.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::{MOST_BYTES, normalise, tokens, transcode};
use crate::{Error, Result};

pub struct Lines {
    name: String,
    reader: BufReader<Box<dyn Read>>,
    number: usize,
    after_return: bool,
}

/// Opens a file, or standard input for `-` or none, and names it for messages.
pub fn open(path: Option<&Path>) -> Result<(String, Box<dyn Read>)> {
    Ok(match path.filter(|&path| path != "-") {
        Some(path) => (path.display().to_string(), Box::new(File::open(path).map_err(Error::io(path))?)),
        None => ("standard input".into(), Box::new(io::stdin())),
    })
}

impl Lines {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        open(path).map(|(name, reader)| Self::new(name, reader))
    }

    pub fn new(name: String, reader: impl Read + 'static) -> Self {
        let reader = BufReader::with_capacity(1 << 16, Box::new(transcode(reader)) as Box<dyn Read>);
        Self { name, reader, number: 0, after_return: false }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn error_at(&self, line: usize, cause: impl Display) -> Error {
        Error::input(format!("{}:{line}", self.name), cause)
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.error_at(self.number, cause)
    }

    /// The next line, whichever of LF, CRLF and CR ends it.
    pub fn next_raw(&mut self) -> Result<Option<String>> {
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
            let (ended, used) = (end.is_some() || buffer.is_empty(), end.map_or(buffer.len(), |end| end + 1));
            self.reader.consume(used);
            if line.len() > MOST_BYTES {
                return Err(self.error_at(
                    self.number + 1,
                    format!("the line is longer than the limit of {} MiB", MOST_BYTES >> 20),
                ));
            }
            if ended {
                self.number += 1;
                let text = String::from_utf8_lossy(&line);
                return Ok(Some(if line.is_ascii() && !line.ends_with(b"\x1a") {
                    text.into_owned()
                } else {
                    normalise(&text)
                }));
            }
        }
    }

    /// The next line that holds more than a comment and separators.
    pub fn next_content(&mut self) -> Result<Option<String>> {
        while let Some(mut line) = self.next_raw()? {
            line.truncate(tokens::comment(&line));
            if tokens::split(&line).next().is_some() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// That of the last line read.
    pub fn number(&self) -> usize {
        self.number
    }
}
