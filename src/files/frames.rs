//! Streams frames of LLRs or bits from text, NumPy and raw files.

mod grid;
mod text;

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{BufReader, Read};
use std::path::Path;

use itertools::Itertools;
use text::TextFrames;

use super::binary::Element;
use super::input::Input;
use super::lines::Lines;
use super::numpy::{self, Array, ArrayChoice};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    /// A frame or a value on each line
    Text,
    /// A NumPy array with a frame in each row, in a .npy or .npz file
    Npy,
    /// Raw little-endian float32
    F32,
    /// Raw little-endian float64
    F64,
    /// Raw signed bytes
    I8,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Llrs,
    Bits,
}

/// What the user says of a file, where its content leaves a doubt.
#[derive(Clone, Default)]
pub struct Hints {
    pub format: Option<Format>,
    /// Whether a first row of numbers is a header.
    pub header: Option<bool>,
    /// The array to take from a .npz file.
    pub array: Option<String>,
}

pub struct FrameReader {
    source: Source,
    length: usize,
    /// The frames so far, faulty ones included.
    count: u64,
    /// The different lengths that those frames had.
    lengths: BTreeSet<usize>,
    content: Content,
    /// Multiplies each LLR.
    pub scale: f64,
    /// What messages call the length of a frame; `None` where each may have its own.
    length_name: Option<&'static str>,
}

/// How many values a frame has.
#[derive(Clone, Copy)]
pub enum Length {
    /// A fixed number, with the name that messages give it.
    Known(&'static str, usize),
    /// As many as its row has. Where a file has no rows, the user must give this flag.
    OfItsRow { flag: &'static str },
    /// As many as its row has, and nothing else can say how many.
    OfAMatrix,
}

/// The most values in a row of an array whose frames have no known length.
const LONGEST_ROW: u64 = 1 << 15;

enum Source {
    Text(TextFrames),
    Array(Array),
    Raw { name: String, reader: BufReader<Box<dyn Read>>, element: Element },
}

/// The raw format that a file's name asks for, as in `llrs.f32` or `llrs.f32.gz`.
fn named_format(name: &str) -> Option<Format> {
    match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
        "f32" | "float32" => Some(Format::F32),
        "f64" | "float64" => Some(Format::F64),
        "i8" | "s8" | "int8" => Some(Format::I8),
        _ => None,
    }
}

fn recognise(input: &Input, given: Option<Format>) -> Result<Format> {
    if numpy::is_numpy(input.head()) {
        return match given {
            None | Some(Format::Npy) => Ok(Format::Npy),
            Some(_) => Err(input.error("is a NumPy file, which says itself what it holds; leave `--format` out")),
        };
    }
    if let Some(format) = given.or(named_format(&input.name)) {
        return Ok(format);
    }
    input.refuse_foreign()?;
    if input.is_text() {
        return Ok(Format::Text);
    }
    Err(input.error("is neither text nor a NumPy file; raw numbers need `--format f32`, `f64` or `i8`"))
}

impl Length {
    fn known(self) -> Option<usize> {
        if let Self::Known(_, length) = self { Some(length) } else { None }
    }
}

impl FrameReader {
    /// Standard input for `-` or no path.
    pub fn open(path: Option<&Path>, content: Content, length: Length, hints: &Hints) -> Result<Self> {
        Self::new(Input::open(path)?, content, length, hints)
    }

    pub fn new(input: Input, content: Content, length: Length, hints: &Hints) -> Result<Self> {
        let raw = |input: Input, element| match length {
            Length::Known(_, length) => {
                Ok((Source::Raw { name: input.name.clone(), reader: BufReader::new(input.bytes()), element }, length))
            }
            Length::OfItsRow { flag } => {
                Err(input.error(format!("is raw, so `{flag}` must give the length of a frame")))
            }
            Length::OfAMatrix => Err(input.error("is raw, so it has no rows; save it as text or as .npy")),
        };
        let (source, values) = match recognise(&input, hints.format)? {
            Format::Text => (
                Source::Text(TextFrames::new(Lines::new(input), content, length, hints.header)?),
                length.known().unwrap_or(0),
            ),
            Format::Npy => open_array(input, content, length, hints).map(|(array, row)| (Source::Array(array), row))?,
            Format::F32 => raw(input, Element::FLOAT32)?,
            Format::F64 => raw(input, Element::FLOAT64)?,
            Format::I8 => raw(input, Element::INT8)?,
        };
        let length_name = if let Length::Known(name, _) = length { Some(name) } else { None };
        Ok(Self { source, length: values, count: 0, lengths: BTreeSet::new(), content, scale: 1.0, length_name })
    }

    pub fn name(&self) -> &str {
        match &self.source {
            Source::Text(frames) => frames.lines.name(),
            Source::Array(Array { name, .. }) | Source::Raw { name, .. } => name,
        }
    }

    /// What the user should know of how the file is read.
    pub fn notes(&self) -> &[String] {
        if let Source::Text(frames) = &self.source { &frames.notes } else { &[] }
    }

    /// Warnings, once all is read, where frames took their lengths from their rows. `is_length` says which lengths a
    /// frame could have, and giving the length by `flag` settles all doubt.
    pub fn doubts(&self, flag: &str, is_length: impl Fn(usize) -> bool) -> Vec<String> {
        let text = if let Source::Text(frames) = &self.source { Some(frames) } else { None };
        // Lines of bits are words, which nobody writes downwards.
        let may_be_in_columns = self.length_name.is_none()
            && (text.is_none() || self.content == Content::Llrs)
            && self.count > 1
            && is_length(self.count as usize);
        let shape = self.lengths.iter().exactly_one().ok().filter(|_| may_be_in_columns).map(|length| {
            let name = self.name();
            let count = self.count;
            format!("{name}: taken as {count} frames of {length}, one in each row; transpose it if they are in columns")
        });
        let doubts = text.and_then(|frames| frames.doubt.clone()).into_iter().chain(shape);
        doubts.map(|doubt| format!("warning: {doubt}; `{flag}` states the length")).collect()
    }

    /// An error at the frame that was read last.
    pub fn error(&self, cause: impl Display) -> Error {
        match &self.source {
            Source::Text(frames) => frames.lines.error(cause),
            _ => Error::input(format!("{}: frame {}", self.name(), self.count), cause),
        }
    }

    pub fn next_llrs(&mut self) -> Result<Option<Vec<f64>>> {
        let Some(mut llrs) = self.next()?.transpose()? else { return Ok(None) };
        self.check_length("frame", llrs.len(), "LLRs")?;
        if let Some(index) = llrs.iter().position(|llr| llr.is_nan()) {
            return Err(self.error(format!("LLR {index} is not a number")));
        }
        if self.count == 1 && self.scale.abs() == 1.0 && are_bits(&llrs) {
            let remedy = "write 0 as +1 and 1 as -1, or give `--scale 2` if they are LLRs after all";
            return Err(
                self.error(format!("the frame has only 0 and 1, as hard bits do, but an LLR has a sign; {remedy}"))
            );
        }
        llrs.iter_mut().for_each(|llr| *llr *= self.scale);
        Ok(Some(llrs))
    }

    /// A frame of any number of bits. The inner error concerns one frame, after which reading can go on.
    pub fn next_bits(&mut self) -> Result<Option<Result<Vec<bool>>>> {
        let bit = |reader: &Self, value: f64| match value {
            0.0 | 1.0 => Ok(value == 1.0),
            _ => Err(reader.error(format!("{value} is not a bit"))),
        };
        Ok(self.next()?.map(|values| values?.into_iter().map(|value| bit(self, value)).collect()))
    }

    pub fn next_message(&mut self) -> Result<Option<Vec<bool>>> {
        let bits = self.next_bits()?.transpose()?;
        bits.iter().try_for_each(|bits| self.check_length("message", bits.len(), "bits")).map(|()| bits)
    }

    fn check_length(&self, what: &str, count: usize, unit: &str) -> Result<()> {
        let Some(name) = self.length_name.filter(|_| count != self.length) else { return Ok(()) };
        let hint = if let Source::Text(frames) = &self.source { frames.hint() } else { "" };
        Err(self.error(format!("the {what} has {count} {unit}, but {name} is {}{hint}", self.length)))
    }

    fn next(&mut self) -> Result<Option<Result<Vec<f64>>>> {
        let found = |values: Vec<f64>| (!values.is_empty()).then_some(Ok(values));
        let frame = match &mut self.source {
            Source::Text(frames) => frames.next()?,
            Source::Array(array) => found(array.read(self.length)?),
            Source::Raw { name, reader, element } => found(element.read(reader, self.length).map_err(Error::io(name))?),
        };
        self.count += u64::from(frame.is_some());
        if let Some(Ok(values)) = &frame {
            self.lengths.insert(values.len());
        }
        if self.count == 0 {
            return Err(Error::input(self.name(), "is empty: it holds no frame"));
        }
        Ok(frame)
    }
}

fn are_bits(values: &[f64]) -> bool {
    values.iter().all(|&value| value == 0.0 || value == 1.0) && values.contains(&0.0) && values.contains(&1.0)
}

/// The array, and the length of its frames.
fn open_array(input: Input, content: Content, length: Length, hints: &Hints) -> Result<(Array, usize)> {
    let words: &[&str] = if content == Content::Llrs { &["llr"] } else { &["message", "msg", "bits"] };
    let array =
        Array::open(input, ArrayChoice { name: hints.array.as_deref(), words, remedy: "choose one with `--array`" })?;
    let row = array.shape.last().copied().unwrap_or(1);
    let values = length.known().unwrap_or(row as usize);
    let cause = match (length, &array.shape[..]) {
        (Length::OfItsRow { flag }, _) if row > LONGEST_ROW => {
            format!("has rows of {row} values, so `{flag}` must give the length of a frame")
        }
        (Length::OfAMatrix, shape) if row > LONGEST_ROW || shape.len() > 2 => {
            format!("the array's shape is {shape:?}, which is not that of a code's matrix")
        }
        (_, [_, _, ..]) if row != values as u64 => {
            format!("the array's shape is {:?}, but a row must be a frame of {values}", array.shape)
        }
        _ if content == Content::Llrs && !array.element.is_signed() => {
            "holds unsigned numbers, but an LLR needs a sign; save them as a signed type".into()
        }
        _ => return Ok((array, values)),
    };
    Err(Error::input(&array.name, cause))
}
