//! NumPy's arrays: .npy files, and .npz archives of them.
//!
//! The header is parsed here, because no crate refuses a bad one at once. `npyz` 0.9 and `ndarray-npy` 0.11 allocate as
//! many bytes as a header claims, up to 4 GiB, and `npyz` multiplies the axes without a check for overflow. Both parse
//! with `py_literal`, whose grammar has no limit on depth and parses each level of nested brackets twice, so that even a
//! short header can take exponential time. To screen a header for all that is to parse it.

use std::io::{BufReader, Cursor, Read};

use itertools::Itertools;
use zip::ZipArchive;

use super::binary::Element;
use super::input::{Input, read_whole};
use crate::error::quoted;
use crate::{Error, Result};

const NPY_MAGIC: &[u8] = b"\x93NUMPY";
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

/// The limit on a header's bytes. NumPy writes a hundred or so.
const LONGEST_HEADER: u64 = 1 << 16;

/// Archives, and arrays in Fortran order, cannot stream. They are held in memory up to this size.
const MOST_HELD: usize = 1 << 30;

/// Which array to take from an archive that holds several.
#[derive(Clone, Copy)]
pub struct ArrayChoice<'a> {
    /// The name that the user gave.
    pub name: Option<&'a str>,
    /// Without a given name, the array's name must hold one of these words; the first that occurs decides.
    pub words: &'a [&'a str],
    /// What the user can do where no array stands out.
    pub remedy: &'a str,
}

/// An array whose numbers are read row by row.
pub struct Array {
    /// The file, for messages.
    pub name: String,
    /// The array's name within an archive, in lower case.
    pub title: String,
    pub element: Element,
    /// The shape, without the axes of length 1.
    pub shape: Vec<u64>,
    reader: Box<dyn Read>,
    /// The numbers that have not been read yet.
    left: u64,
}

pub fn is_numpy(head: &[u8]) -> bool {
    head.starts_with(NPY_MAGIC) || head.starts_with(ZIP_MAGIC)
}

/// The types of element that are written.
pub const BYTE: &str = "|u1";
pub const FLOAT: &str = "<f4";

/// The header of a .npy file of so many `rows`. Its length does not depend on the numbers, so
/// a writer can put it in place once it knows them.
pub fn header(element: &str, rows: u64, columns: usize) -> Vec<u8> {
    let fields = format!("{{'descr': '{element}', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    // Version 1.0, and 118 more bytes, which start the numbers at byte 128.
    [NPY_MAGIC, b"\x01\x00\x76\x00", format!("{fields:117}\n").as_bytes()].concat()
}

struct Header {
    element: Element,
    shape: Vec<u64>,
    is_fortran: bool,
}

impl Header {
    fn read(reader: &mut impl Read) -> Result<Self, &'static str> {
        let mut next = |count: u64| {
            let mut bytes = Vec::new();
            let read = reader.take(count.min(LONGEST_HEADER)).read_to_end(&mut bytes);
            read.ok().filter(|&read| read as u64 == count).map(|_| bytes).ok_or("the .npy header is damaged")
        };
        let start = next(8).ok().filter(|start| start.starts_with(NPY_MAGIC)).ok_or("is no .npy file")?;
        let length_bytes = if start[6] == 1 { 2 } else { 4 };
        let length = next(length_bytes)?.iter().rfold(0, |length, &byte| length << 8 | u64::from(byte));
        // Python 2 wrote an L behind each length.
        let text = String::from_utf8_lossy(&next(length)?).replace([' ', 'L'], "").replace('"', "'");
        let field = |key: &str, end: char| Some(text.split_once(key)?.1.split_once(end)?.0);

        let element = field("'descr':'", '\'').and_then(Element::described);
        let axes = field("'shape':(", ')').ok_or("the .npy header has no shape")?.split_terminator(',');
        let shape = axes.filter(|&axis| axis != "1").map(str::parse).try_collect();
        Ok(Self {
            element: element.ok_or("is no .npy array of integers, booleans or real floats of up to 64 bits")?,
            shape: shape.map_err(|_| "the .npy shape is damaged")?,
            is_fortran: text.contains("'fortran_order':True"),
        })
    }
}

impl Array {
    pub fn open(input: Input, choice: ArrayChoice) -> Result<Self> {
        let name = input.name.clone();
        if !input.head().starts_with(ZIP_MAGIC) {
            return Self::new(name, String::new(), input.bytes());
        }
        let (title, bytes) = unpack(&name, read_whole(&name, input.bytes(), MOST_HELD)?, choice)?;
        Self::new(name, title.to_lowercase(), Cursor::new(bytes))
    }

    fn new(name: String, title: String, reader: impl Read + 'static) -> Result<Self> {
        let mut reader = BufReader::new(reader);
        let header = Header::read(&mut reader).map_err(|cause| Error::input(&name, cause))?;
        let mut array =
            Self { name, title, element: header.element, shape: header.shape, reader: Box::new(reader), left: 0 };
        array.left = array.count();
        if header.is_fortran && array.shape.len() > 1 {
            array.turn_to_rows()?;
        }
        Ok(array)
    }

    pub fn count(&self) -> u64 {
        self.shape.iter().fold(1, |count, &axis| count.saturating_mul(axis))
    }

    /// In Fortran order the first axis runs fastest, and in rows the last.
    fn turn_to_rows(&mut self) -> Result<()> {
        let size = self.element.size;
        let count = self.count();
        if count > (MOST_HELD / size) as u64 {
            let cause = format!("is beyond the limit of {} MiB for Fortran order; save it in C order", MOST_HELD >> 20);
            return Err(Error::input(&self.name, cause));
        }
        let stored = read_whole(&self.name, self.reader.by_ref().take(count * size as u64), MOST_HELD)?;
        if stored.len() as u64 != count * size as u64 {
            return Err(self.cut_short((stored.len() / size) as u64));
        }
        let mut rows = Vec::with_capacity(stored.len());
        for mut place in 0..count {
            let mut source = 0;
            for &axis in self.shape.iter().rev() {
                source = source * axis + place % axis;
                place /= axis;
            }
            rows.extend_from_slice(&stored[source as usize * size..][..size]);
        }
        let rest = std::mem::replace(&mut self.reader, Box::new(std::io::empty()));
        self.reader = Box::new(Cursor::new(rows).chain(rest));
        Ok(())
    }

    fn cut_short(&self, found: u64) -> Error {
        let cause = format!("is cut short: it holds {found} numbers, but its header says {}", self.count());
        Error::input(&self.name, cause)
    }

    /// The next `count` numbers; fewer only at the end of the array, where the file must end too.
    pub fn read(&mut self, count: usize) -> Result<Vec<f64>> {
        let count = self.left.min(count as u64) as usize;
        let numbers = self.element.read(&mut self.reader, count).map_err(Error::io(&self.name))?;
        self.left -= numbers.len() as u64;
        if numbers.len() < count {
            return Err(self.cut_short(self.count() - self.left));
        }
        if self.left == 0 {
            self.expect_end()?;
        }
        Ok(numbers)
    }

    fn expect_end(&mut self) -> Result<()> {
        let cause = match &read_whole(&self.name, self.reader.by_ref().take(NPY_MAGIC.len() as u64), MOST_HELD)?[..] {
            [] => return Ok(()),
            NPY_MAGIC => "holds a second array behind the shape of the first; save each in a file of its own".into(),
            _ => format!("goes on past the {} numbers of its shape", self.count()),
        };
        Err(Error::input(&self.name, cause))
    }
}

/// The name and the bytes of the wanted array in an archive.
fn unpack(name: &str, archive: Vec<u8>, choice: ArrayChoice) -> Result<(String, Vec<u8>)> {
    let damaged = |error| Error::input(name, format!("is a damaged .npz or zip archive: {error}"));
    let mut archive = ZipArchive::new(Cursor::new(archive)).map_err(damaged)?;
    let mut arrays = Vec::new();
    for index in 0..archive.len() {
        let mut member = archive.by_index(index).map_err(damaged)?;
        let path = String::from_utf8_lossy(member.name_raw()).into_owned();
        // Scalars, such as an Eb/N0 that was saved along, are never what is wanted.
        if let Some(title) = path.strip_suffix(".npy")
            && !Header::read(&mut member).is_ok_and(|header| header.shape.is_empty())
        {
            arrays.push((title.to_owned(), index));
        }
    }
    let (title, index) = choose(&arrays, choice).ok_or_else(|| {
        let names = arrays.iter().take(10).map(|(title, _)| quoted(title)).join(", ");
        match arrays[..] {
            [] => Error::input(name, "is a zip archive without a NumPy array; unpack it, or save a spreadsheet as CSV"),
            _ => Error::input(name, format!("holds the arrays {names}; {}", choice.remedy)),
        }
    })?;
    Ok((title.clone(), read_whole(name, archive.by_index(*index).map_err(damaged)?, MOST_HELD)?))
}

fn choose<'a>(arrays: &'a [(String, usize)], choice: ArrayChoice) -> Option<&'a (String, usize)> {
    if let Some(name) = choice.name {
        return arrays.iter().find(|(title, _)| title == name);
    }
    let named = |word: &&str| arrays.iter().filter(|(title, _)| title.to_lowercase().contains(word)).collect_vec();
    let candidates = choice.words.iter().map(named).find(|found| !found.is_empty());
    candidates.unwrap_or(arrays.iter().collect()).into_iter().exactly_one().ok()
}
