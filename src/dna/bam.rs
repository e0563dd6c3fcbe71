//! Reads from a BAM file, which a sequencer writes unaligned. An alignment is ignored.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use noodles_bam as bam;

use super::bases::reverse_complement;
use super::reads::Record;
use crate::files::Input;
use crate::{Error, Result};

/// How a BAM file begins, once it is unpacked. Its blocks are members of gzip.
pub const MAGIC: &[u8] = b"BAM\x01";

/// The highest quality that FASTQ can write.
const HIGHEST_QUALITY: u8 = b'~' - b'!';

/// The bytes of the longest record. noodles would allocate whatever a damaged length says.
const LONGEST_RECORD: u32 = 64 << 20;

pub struct BamReads {
    name: String,
    /// `None` once the file has broken off.
    bytes: Option<BufReader<Box<dyn Read>>>,
    /// The last record, and its number from 1.
    record: bam::Record,
    number: usize,
}

impl BamReads {
    pub fn new(input: Input) -> Result<Self> {
        let name = input.name.clone();
        let mut bytes = BufReader::new(input.bytes());
        skip_header(&mut bytes).map_err(|cause| Error::input(&name, format!("its BAM header is damaged: {cause}")))?;
        Ok(Self { name, bytes: Some(bytes), record: bam::Record::default(), number: 0 })
    }

    /// The header that FASTQ would give the last record.
    pub fn header(&self) -> String {
        let flags = self.record.flags();
        let name = self.record.name().unwrap_or_default();
        match flags.is_segmented() {
            true => format!("{name}/{}", if flags.is_last_segment() { 2 } else { 1 }),
            false => name.to_string(),
        }
    }

    /// Where the file breaks off, its rest is one damaged record.
    pub fn next(&mut self) -> Result<Option<Record>> {
        while let Some(bytes) = &mut self.bytes {
            self.number += 1;
            match read_record(bytes, &mut self.record) {
                Ok(0) => break,
                // A further alignment of a read is no further read.
                Ok(_) if self.record.flags().is_secondary() || self.record.flags().is_supplementary() => {}
                Ok(_) => return Ok(Some(self.read())),
                Err(cause) if matches!(cause.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof) => {
                    self.bytes = None;
                    // The record now holds the bytes that noodles has refused, and reading its name would panic.
                    self.record = bam::Record::default();
                    return Ok(Some(Record::Damaged(self.error(format!("{cause}; nothing behind it can be read")))));
                }
                Err(cause) => return Err(Error::io(&self.name)(cause)),
            }
        }
        Ok(None)
    }

    fn error(&self, cause: String) -> Error {
        Error::input(format!("{}, record {}", self.name, self.number), cause)
    }

    /// The last record as the sequencer read it.
    fn read(&self) -> Record {
        let letters: String = self.record.sequence().iter().map(char::from).collect();
        let as_in_fastq = |quality: u8| char::from(b'!' + quality.min(HIGHEST_QUALITY));
        let qualities: String = self.record.quality_scores().iter().map(as_in_fastq).collect();
        let qualities = Some(qualities.as_str()).filter(|qualities| !qualities.is_empty());
        match Record::spelled(&letters, qualities, |cause| self.error(cause)) {
            Record::Read(bases) if self.record.flags().is_reverse_complemented() => {
                Record::Read(reverse_complement(&bases))
            }
            record => record,
        }
    }
}

fn read_length(bytes: &mut impl Read) -> io::Result<u32> {
    let mut length = [0; 4];
    bytes.read_exact(&mut length)?;
    Ok(u32::from_le_bytes(length))
}

/// Reads the next record and returns its size, which is 0 at the end of the file.
fn read_record(bytes: &mut impl BufRead, record: &mut bam::Record) -> io::Result<usize> {
    if bytes.fill_buf()?.is_empty() {
        return Ok(0);
    }
    let length = read_length(bytes)?;
    if !(1..=LONGEST_RECORD).contains(&length) {
        let cause = format!("it has {length} bytes, and the limit is {} MiB", LONGEST_RECORD >> 20);
        return Err(io::Error::new(ErrorKind::InvalidData, cause));
    }
    bam::io::Reader::from(length.to_le_bytes().chain(bytes)).read_record(record)
}

/// Passes over the header's text and its references, of which nothing is needed. Each begins with its length.
fn skip_header(bytes: &mut impl Read) -> io::Result<()> {
    bytes.read_exact(&mut [0; MAGIC.len()])?;
    skip_counted(bytes)?;
    for _ in 0..read_length(bytes)? {
        skip_counted(bytes)?;
        read_length(bytes)?;
    }
    Ok(())
}

fn skip_counted(bytes: &mut impl Read) -> io::Result<u64> {
    let length = read_length(bytes)?;
    io::copy(&mut bytes.take(length.into()), &mut io::sink())
}
