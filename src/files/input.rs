//! Opens what users hand in: a file or standard input, gzipped or not, in any usual text encoding.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::gzip::Gunzip;
use crate::{Error, Result};

/// The longest line of frames, and the largest file that is read at once.
pub const MOST_BYTES: usize = 16 << 20;

/// The bytes by which a format is recognised.
const SNIFFED: u64 = 512;

/// How the formats begin that users hand in by mistake and that `infer` does not know, each with what to say of it.
const FOREIGN: [(&[u8], &str); 9] = [
    (b"MATLAB 5.0 MAT", "a MATLAB .mat file; save the array with writematrix, or as .npy"),
    (b"MATLAB 7.3 MAT", "a MATLAB .mat file; save the array with writematrix, or as .npy"),
    (b"\x89HDF\r\n", "an HDF5 file; save the array as .npy"),
    (b"\x80\x04\x95", "a Python pickle; save the array as .npy"),
    (b"\x80\x05\x95", "a Python pickle; save the array as .npy"),
    (b"PAR1\x15", "a Parquet file; save the table as CSV"),
    (b"BAM\x01", "a BAM file; convert it with `samtools fastq`"),
    (b"CRAM\x03", "a CRAM file; convert it with `samtools fastq`"),
    (b"\xff\xfe\0\0", "text in UTF-32; save it as UTF-8"),
];

/// A stream of bytes whose beginning can be looked at before it is read.
pub struct Input {
    /// What messages call the input.
    pub name: String,
    head: Vec<u8>,
    rest: Box<dyn Read>,
}

/// The rest of a packed file that breaks off within its head. The reader meets the damage as it would any later one.
struct Damage(String);

impl Read for Damage {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(ErrorKind::InvalidData, self.0.clone()))
    }
}

impl Input {
    /// Opens a file, or standard input for `-` or no path. The bytes stay as they are stored.
    pub fn verbatim(path: Option<&Path>) -> Result<Self> {
        match path.filter(|&path| path != "-") {
            Some(path) => Self::new(path.display().to_string(), File::open(path).map_err(Error::io(path))?),
            None => Self::new("standard input".into(), io::stdin()),
        }
    }

    /// As `verbatim`, but it unpacks gzip, of one member or of several.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let input = Self::verbatim(path)?;
        if !infer::archive::is_gz(&input.head) {
            return Ok(input);
        }
        Self::new(input.name.clone(), Gunzip::new(input.bytes()))
    }

    pub fn new(name: String, mut reader: impl Read + 'static) -> Result<Self> {
        let mut head = Vec::new();
        let rest: Box<dyn Read> = match reader.by_ref().take(SNIFFED).read_to_end(&mut head) {
            Ok(_) => Box::new(reader),
            Err(damage) if damage.kind() == ErrorKind::InvalidData => Box::new(Damage(damage.to_string())),
            Err(cause) => return Err(Error::io(&name)(cause)),
        };
        Ok(Self { name, head, rest })
    }

    pub fn head(&self) -> &[u8] {
        &self.head
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(&self.name, cause)
    }

    /// Fails on a file that is plainly of a format that polarperm does not read.
    pub fn refuse_foreign(&self) -> Result<()> {
        if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| self.head.starts_with(magic)) {
            return Err(self.error(format!("is {what}")));
        }
        if is_sam(&self.head) {
            return Err(self.error("is a SAM file; convert it with `samtools fastq`"));
        }
        // Some signatures are two letters, with which a title may begin as well.
        let Some(kind) = infer::get(&self.head).filter(|_| !self.is_text()) else { return Ok(()) };
        Err(self.error(format!("looks like a .{} file; unpack it, or save what it holds as text", kind.extension())))
    }

    pub fn is_text(&self) -> bool {
        let is_marked = self.head.starts_with(b"\xff\xfe") || self.head.starts_with(b"\xfe\xff");
        is_marked || self.missing_mark().is_some() || !self.head.iter().copied().any(is_binary)
    }

    /// The byte-order mark that this file lacks, if it is UTF-16 without one. In such a file nearly
    /// every other byte is 0, since digits and Latin letters have no high byte.
    fn missing_mark(&self) -> Option<&'static [u8]> {
        let pairs = self.head.as_chunks::<2>().0;
        let fits = |low: usize| {
            let narrow = pairs.iter().filter(|pair| pair[1 - low] == 0);
            4 * narrow.clone().count() > 3 * pairs.len() && narrow.clone().all(|pair| !is_binary(pair[low]))
        };
        [b"\xff\xfe".as_slice(), b"\xfe\xff"].into_iter().enumerate().find(|&(low, _)| fits(low)).map(|(_, mark)| mark)
    }

    pub fn bytes(self) -> Box<dyn Read> {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    /// The bytes as UTF-8, without a byte-order mark.
    pub fn utf8(self) -> Box<dyn Read> {
        let marked = self.missing_mark().unwrap_or_default().chain(self.bytes());
        Box::new(DecodeReaderBytesBuilder::new().bom_override(true).strip_bom(true).build(marked))
    }

    /// All of a small text file. Bytes that are no UTF-8, as in a Latin-1 comment, become U+FFFD.
    pub fn text(self) -> Result<String> {
        self.refuse_foreign()?;
        let bytes = read_whole(&self.name.clone(), self.utf8(), MOST_BYTES)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

/// Whether a file begins with a header line of SAM, or with an alignment: a name, flags, a reference, a position, a
/// quality and a CIGAR string.
fn is_sam(head: &[u8]) -> bool {
    const HEADERS: [&[u8]; 4] = [b"@HD\tVN:", b"@SQ\tSN:", b"@RG\tID:", b"@PG\tID:"];
    let is_number = |field: &[u8]| !field.is_empty() && field.iter().all(u8::is_ascii_digit);
    let is_cigar = |field: &[u8]| matches!(field, b"*" | [b'1'..=b'9', .., b'M' | b'S' | b'H' | b'=' | b'X']);
    let fields: Vec<_> = head.split(|&byte| byte == b'\t').collect();
    let is_alignment = matches!(fields[..], [_, flags, _, position, quality, cigar, ..]
        if [flags, position, quality].into_iter().all(is_number) && is_cigar(cigar));
    is_alignment || HEADERS.iter().any(|header| head.starts_with(header))
}

/// Whether no text holds this byte. Tabs, line ends and the Ctrl-Z of DOS are text.
fn is_binary(byte: u8) -> bool {
    matches!(byte, 0..=8 | 14..=25 | 27..=31 | 0xff)
}

/// All that `reader` holds, or an error once that is more than `most` bytes.
pub fn read_whole(name: &str, reader: impl Read, most: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(most as u64 + 1).read_to_end(&mut bytes).map_err(Error::io(name))?;
    if bytes.len() > most {
        return Err(Error::input(name, format!("is larger than the limit of {} MiB", most >> 20)));
    }
    Ok(bytes)
}
