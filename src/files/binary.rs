//! Numbers in binary.

use std::io::{self, ErrorKind, Read};

#[derive(Clone, Copy)]
pub struct Element {
    /// The kind of number, as NumPy names it: `f`, `i`, `u` or `b`.
    kind: u8,
    pub size: usize,
    big_endian: bool,
}

impl Element {
    pub const FLOAT32: Self = Self { kind: b'f', size: 4, big_endian: false };
    pub const FLOAT64: Self = Self { kind: b'f', size: 8, big_endian: false };
    pub const INT8: Self = Self { kind: b'i', size: 1, big_endian: false };

    /// Parses NumPy's description of a type, such as `<f4`.
    pub fn described(description: &str) -> Option<Self> {
        match *description.as_bytes() {
            [order, kind @ b'f', size @ (b'2' | b'4' | b'8')]
            | [order, kind @ (b'i' | b'u' | b'b'), size @ (b'1' | b'2' | b'4' | b'8')] => {
                Some(Self { kind, size: usize::from(size - b'0'), big_endian: order == b'>' })
            }
            _ => None,
        }
    }

    pub fn is_signed(self) -> bool {
        matches!(self.kind, b'f' | b'i')
    }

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
            (b'f', 2) => half::f16::from_bits(word as u16).into(),
            (b'f', 4) => f32::from_bits(word as u32).into(),
            (b'f', _) => f64::from_bits(word),
            (b'i', _) => ((word << spare) as i64 >> spare) as f64,
            _ => word as f64,
        }
    }
}
