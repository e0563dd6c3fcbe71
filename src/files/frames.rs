//! Streams frames of LLRs or bits from text, NumPy and raw files.

use std::io::{BufReader, Cursor, Read};
use std::path::Path;

use itertools::Itertools;

use super::binary::{Array, Element, NPY_MAGIC};
use super::{Lines, lines, tokens};
use crate::error::quoted;
use crate::{Error, Result};

/// The bytes by which a format is recognised.
const SNIFFED: u64 = 256;
/// The lines of titles and headers that may come before the first frame.
const MOST_HEADINGS: usize = 100;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// A frame or a value on each line
    Text,
    /// A NumPy array with a frame in each row
    Npy,
    /// Raw little-endian float32
    #[value(alias = "float32")]
    F32,
    /// Raw signed bytes
    #[value(alias = "int8")]
    I8,
}

pub struct FrameReader {
    source: Source,
    length: usize,
    /// Multiplies each LLR.
    pub scale: f64,
    /// The lines that were taken for a title or a header.
    pub headings: Vec<usize>,
}

enum Source {
    Text { lines: Lines, layout: Option<Layout> },
    Binary { name: String, reader: Box<dyn Read>, element: Element, read: u64, promised: Option<u64> },
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Rows,
    /// Each behind its own number, as pandas writes them.
    NumberedRows,
    Column,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Llrs,
    Bits,
}

fn recognise(head: &[u8], path: Option<&Path>) -> Option<Format> {
    let is_utf16 = head.starts_with(b"\xff\xfe") || head.starts_with(b"\xfe\xff");
    let is_text = is_utf16 || !head.iter().any(|byte| matches!(byte, 0..=8 | 14..=25 | 27..=31 | 0xff));
    match path.and_then(|path| path.extension()?.to_str()) {
        _ if head.starts_with(NPY_MAGIC) => Some(Format::Npy),
        Some("f32" | "float32") => Some(Format::F32),
        Some("i8" | "s8" | "int8") => Some(Format::I8),
        _ => is_text.then_some(Format::Text),
    }
}

impl FrameReader {
    /// Standard input for `-` or no path. A frame has `length` values.
    pub fn open(path: Option<&Path>, format: Option<Format>, length: usize) -> Result<Self> {
        let (name, mut reader) = lines::open(path)?;
        let mut head = Vec::new();
        reader.by_ref().take(SNIFFED).read_to_end(&mut head).map_err(Error::io(&name))?;
        let format = format.or_else(|| recognise(&head, path));
        let format =
            format.ok_or_else(|| Error::input(&name, "is binary; say which with `--format f32` or `--format i8`"))?;
        Self::new(name, Cursor::new(head).chain(reader), format, length)
    }

    pub fn new(name: String, mut reader: impl Read + 'static, format: Format, length: usize) -> Result<Self> {
        let with = |source| Ok(Self { source, length, scale: 1.0, headings: Vec::new() });
        let (element, promised) = match format {
            Format::Text => return with(Source::Text { lines: Lines::new(name, reader), layout: None }),
            Format::F32 => (Element::FLOAT32, None),
            Format::I8 => (Element::INT8, None),
            Format::Npy => match Array::open(&mut reader).map_err(|cause| Error::input(&name, cause))? {
                Array { shape, .. } if shape.len() > 1 && shape[shape.len() - 1] != length as u64 => {
                    return Err(Error::input(
                        name,
                        format!("the array's shape is {shape:?}, but a row must be a frame of {length}"),
                    ));
                }
                array => (array.element, Some(array.count())),
            },
        };
        with(Source::Binary { name, reader: Box::new(BufReader::new(reader)), element, read: 0, promised })
    }

    pub fn name(&self) -> &str {
        match &self.source {
            Source::Text { lines, .. } => lines.name(),
            Source::Binary { name, .. } => name,
        }
    }

    /// An error at the frame that was read last.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        match &self.source {
            Source::Text { lines, .. } => lines.error(cause),
            Source::Binary { name, read, .. } => {
                Error::input(format!("{name}: frame {}", read.div_ceil(self.length as u64)), cause)
            }
        }
    }

    pub fn next_llrs(&mut self) -> Result<Option<Vec<f64>>> {
        let Some(mut llrs) = self.next(Content::Llrs)? else { return Ok(None) };
        if llrs.len() != self.length {
            return Err(self.error(format!("the frame has {} LLRs, but n is {}", llrs.len(), self.length)));
        }
        if let Some(index) = llrs.iter().position(|llr| llr.is_nan()) {
            return Err(self.error(format!("LLR {index} is not a number")));
        }
        llrs.iter_mut().for_each(|llr| *llr *= self.scale);
        Ok(Some(llrs))
    }

    /// Of any length.
    pub fn next_bits(&mut self) -> Result<Option<Vec<bool>>> {
        let Some(values) = self.next(Content::Bits)? else { return Ok(None) };
        match values.iter().find(|&&value| value != 0.0 && value != 1.0) {
            Some(value) => Err(self.error(format!("{value} is not a bit"))),
            None => Ok(Some(values.into_iter().map(|value| value == 1.0).collect())),
        }
    }

    pub fn next_message(&mut self) -> Result<Option<Vec<bool>>> {
        match self.next_bits()? {
            Some(bits) if bits.len() != self.length => {
                Err(self.error(format!("the message has {} bits, but k is {}", bits.len(), self.length)))
            }
            bits => Ok(bits),
        }
    }

    fn next(&mut self, content: Content) -> Result<Option<Vec<f64>>> {
        let values = match &mut self.source {
            Source::Binary { name, reader, element, read, promised } => {
                let values = element.read(reader, self.length).map_err(Error::io(&name))?;
                *read += values.len() as u64;
                if let Some(promised) = promised.filter(|&promised| values.is_empty() && promised != *read) {
                    return Err(Error::input(name, format!("holds {read} numbers, but its header says {promised}")));
                }
                values
            }
            Source::Text { lines, layout } => {
                let (mut values, mut line) = (Vec::new(), lines.next_content()?);
                if layout.is_none() {
                    *layout = Some(skip_headings(lines, &mut line, content, self.length, &mut self.headings)?);
                }
                while let Some(text) = line.take() {
                    let row = row(&text, content, *layout == Some(Layout::NumberedRows))
                        .map_err(|cause| lines.error(cause))?;
                    if *layout == Some(Layout::Column) && row.len() > 1 {
                        return Err(
                            lines.error(format!("has {} values, but the lines before it have one each", row.len()))
                        );
                    }
                    values.extend(row);
                    if *layout == Some(Layout::Column) && values.len() < self.length {
                        line = lines.next_content()?;
                    }
                }
                values
            }
        };
        Ok((!values.is_empty()).then_some(values))
    }
}

fn row(line: &str, content: Content, is_numbered: bool) -> Result<Vec<f64>, String> {
    let values = match content {
        Content::Llrs => {
            tokens::split(&tokens::with_decimal_points(line)).skip(is_numbered.into()).map(tokens::number).try_collect()
        }
        Content::Bits => tokens::split(line).skip(is_numbered.into()).map(tokens::bits).flatten_ok().try_collect(),
    };
    values.and_then(|values: Vec<f64>| if values.is_empty() { Err("the row has no values".into()) } else { Ok(values) })
}

/// Leaves the first line of values in `line`.
fn skip_headings(
    lines: &mut Lines,
    line: &mut Option<String>,
    content: Content,
    length: usize,
    headings: &mut Vec<usize>,
) -> Result<Layout> {
    let (columns, mut is_numbered, mut first) = ((0..length).join(","), false, None);
    while let Some(text) =
        line.take_if(|text| tokens::is_heading(text) || length > 2 && text.trim().trim_start_matches(',') == columns)
    {
        is_numbered = text.starts_with(',') && tokens::split(&text).count() == length;
        first.get_or_insert(text);
        headings.push(lines.number());
        *line = lines.next_content()?.filter(|_| headings.len() < MOST_HEADINGS);
    }
    match (line.as_deref(), first) {
        (None, Some(text)) => {
            Err(lines.error_at(headings[0], format!("{} is no row of numbers, and none follows", quoted(&text))))
        }
        _ if is_numbered => Ok(Layout::NumberedRows),
        (Some(text), _) if row(text, content, false).is_ok_and(|row| row.len() == 1) => Ok(Layout::Column),
        _ => Ok(Layout::Rows),
    }
}
