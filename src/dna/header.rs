//! The header of strand formats 2 to 4, and the numbers of a file's strands. Every constant here is a part of them.

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use super::LARGEST_FILE;
use super::layout::{FileId, StrandLayout};
use super::message::little_endian;
use super::outer::{Omission, Outer};
use super::recovery::{StrandCounts, Strands};

const BYTES: usize = 18;

/// Where the copies of a piece differ, so many versions of it are tried.
const MOST_READINGS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub struct Header {
    pub layout: StrandLayout,
    /// The number of strands that hold the header. Where one copy needs several, they take its pieces in turn.
    pub strands: u8,
    /// Another salt changes the tag, and so every strand.
    pub salt: u8,
    pub length: u32,
    pub parity: u32,
    /// The share of the shards that have no strand. Before format 4 its byte was the parity's highest, and always 0.
    pub omission: Omission,
    pub checksum: u64,
}

/// The lower 7 bytes of the file's XXH3-64.
pub fn checksum(file: &[u8]) -> u64 {
    xxh3_64(file) & (u64::MAX >> 8)
}

/// The strands that one copy of the header takes, at so many bytes each.
pub fn pieces(payload: usize) -> usize {
    BYTES.div_ceil(payload)
}

impl Header {
    /// A byte each for the format, the header's strands and the salt. Then come the length in 4 bytes, the parity in 3,
    /// the omission in 1 and the checksum in 7, each with its lowest byte first.
    fn bytes(self) -> Vec<u8> {
        let first = [self.layout.format as u8, self.strands, self.salt];
        let parity = &self.parity.to_le_bytes()[..3];
        let checksum = &self.checksum.to_le_bytes()[..7];
        [&first[..], &self.length.to_le_bytes(), parity, &[self.omission.0], checksum].concat()
    }

    /// The inverse of `bytes`, if the header is within the limits and gives the tag of this `file`.
    fn read(bytes: &[u8], file @ FileId { layout, .. }: FileId) -> Option<Self> {
        let length = little_endian(&bytes[3..7]) as u32;
        let parity = little_endian(&bytes[7..10]) as u32;
        let omission = Omission(bytes[10]);
        let checksum = little_endian(&bytes[11..BYTES]);
        let header = Self { layout, strands: bytes[1], salt: bytes[2], length, parity, omission, checksum };
        let is_within_limits = length as usize <= LARGEST_FILE && header.end() <= layout.numbers();
        (bytes[0] == layout.format as u8 && header.file() == file && is_within_limits).then_some(header)
    }

    /// The different valid headers that a file's strands hold.
    pub fn all_in(strands: &Strands, file: FileId) -> Vec<Self> {
        let pieces = pieces(file.layout.payload());
        let readings = |piece: usize| {
            let numbers = (piece..file.layout.first_shard()).step_by(pieces);
            let copies = numbers.filter_map(|number| strands.get(&(number as u32)));
            copies.map(|strand| strand.claim.word.payload(file.tag)).unique().take(MOST_READINGS).collect_vec()
        };
        let wholes = (0..pieces).map(readings).multi_cartesian_product();
        // Readings that differ only in the padding are one header.
        wholes.filter_map(|pieces| Self::read(&pieces.concat(), file)).unique_by(|header| header.bytes()).collect()
    }

    /// The payload of the header's strand of this number. The last piece may be short.
    pub fn piece(self, number: usize) -> Vec<u8> {
        let payload = self.layout.payload();
        self.bytes().into_iter().skip(number % pieces(payload) * payload).take(payload).collect()
    }

    pub fn file(self) -> FileId {
        FileId { layout: self.layout, tag: xxh3_64(&self.bytes()) as u16 }
    }

    pub fn outer(self) -> Outer {
        Outer { data: (self.length as usize).div_ceil(self.layout.payload()), parity: self.parity as usize }
    }

    /// The number behind the last strand's.
    pub fn end(self) -> usize {
        self.layout.first_shard() + self.outer().total()
    }

    /// The shards that have no strand.
    pub fn omitted(self) -> usize {
        self.omission.of(self.outer().total())
    }

    /// Counts the strands that were written, and those of them that are not among the `found` ones.
    pub fn count(self, found: &Strands) -> StrandCounts {
        let allowed = (self.parity as usize).saturating_sub(self.omitted());
        let mut counts = StrandCounts::count(found, 0..self.end() as u32, allowed);
        let unused_numbers = self.layout.first_shard().saturating_sub(self.strands.into()) + self.omitted();
        counts.total -= unused_numbers;
        counts.missing = counts.missing.saturating_sub(unused_numbers);
        counts
    }
}
