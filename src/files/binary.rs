//! Numbers in binary: raw, or behind a NumPy header.

use std::io::{self, ErrorKind, Read};

pub const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy writes a hundred bytes or so. The crates for this format allocate whatever a header claims.
const LONGEST_HEADER: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub struct Element {
    /// As NumPy names them: `f`, `i`, `u` or `b`.
    kind: u8,
    size: usize,
    big_endian: bool,
}

impl Element {
    pub const FLOAT32: Self = Self { kind: b'f', size: 4, big_endian: false };
    pub const INT8: Self = Self { kind: b'i', size: 1, big_endian: false };

    /// Up to `count` numbers; fewer only at the end of the file.
    pub fn read(self, reader: &mut impl Read, count: usize) -> io::Result<Vec<f64>> {
        let mut bytes = Vec::new();
        reader.take((count * self.size) as u64).read_to_end(&mut bytes)?;
        if !bytes.len().is_multiple_of(self.size) {
            return Err(io::Error::new(ErrorKind::UnexpectedEof, "the file ends inside a number"));
        }
        Ok(bytes.chunks_exact(self.size).map(|bytes| self.value(bytes)).collect())
    }

    fn value(self, bytes: &[u8]) -> f64 {
        let append = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
        let word = if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) };
        let spare = 64 - 8 * self.size;
        match (self.kind, self.size) {
            (b'f', 4) => f32::from_bits(word as u32).into(),
            (b'f', _) => f64::from_bits(word),
            (b'i', _) => ((word << spare) as i64 >> spare) as f64,
            _ => word as f64,
        }
    }
}

pub struct Array {
    pub element: Element,
    /// Without the axes of length 1.
    pub shape: Vec<u64>,
}

impl Array {
    /// Reads a .npy file up to its numbers.
    pub fn open(reader: &mut impl Read) -> Result<Self, String> {
        let mut next = |count: u64| {
            let mut bytes = Vec::new();
            let read = reader.take(count.min(LONGEST_HEADER)).read_to_end(&mut bytes);
            read.ok().filter(|&read| read as u64 == count).map(|_| bytes).ok_or("the .npy header is damaged")
        };
        let start = next(8)?;
        let length =
            next(if start[6] == 1 { 2 } else { 4 })?.iter().rfold(0, |length, &byte| length << 8 | u64::from(byte));
        let header = String::from_utf8_lossy(&next(length)?).replace([' ', 'L'], "").replace('"', "'");
        let field = |key: &str, end: char| {
            Some(header.split_once(key)?.1.split_once(end)?.0).filter(|_| start.starts_with(NPY_MAGIC))
        };

        let element = match field("'descr':'", '\'').unwrap_or_default().as_bytes() {
            &[order, kind @ b'f', size @ (b'4' | b'8')]
            | &[order, kind @ (b'i' | b'u' | b'b'), size @ (b'1' | b'2' | b'4' | b'8')] => {
                Element { kind, size: usize::from(size - b'0'), big_endian: order == b'>' }
            }
            _ => return Err("is no .npy array of integers, booleans, float32 or float64".into()),
        };
        let axes = field("'shape':(", ')').ok_or("the .npy header has no shape")?.split_terminator(',');
        let shape: Vec<u64> = axes
            .filter(|&axis| axis != "1")
            .map(str::parse)
            .collect::<Result<_, _>>()
            .map_err(|_| "the .npy shape is damaged")?;
        if shape.len() > 1 && header.contains("'fortran_order':True") {
            return Err("the array lies column by column; save it through numpy.ascontiguousarray".into());
        }
        Ok(Self { element, shape })
    }

    pub fn count(&self) -> u64 {
        self.shape.iter().fold(1, |count, &axis| count.saturating_mul(axis))
    }
}
