//! The header of strand formats 2 and 3, and the numbers of a file's strands. Every constant here is a part of them.

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use super::LARGEST_FILE;
use super::layout::{FileId, Layout};
use super::outer::Outer;
use super::recovery::Strands;
use super::seal::little_endian;

/// Numbers below this are kept for the header's strands.
pub const FIRST_SHARD: usize = 256;

const BYTES: usize = 18;

/// Of the different readings of one piece, so many are tried.
const MOST_READINGS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub struct Header {
    pub layout: Layout,
    /// The strands that hold it. Where it needs several, they take its pieces in turn.
    pub strands: u8,
    /// It changes the tag, and so every strand.
    pub salt: u8,
    pub length: u32,
    pub parity: u32,
    pub checksum: u64,
}

/// The lower 7 bytes of the file's XXH3-64.
pub fn checksum(file: &[u8]) -> u64 {
    xxh3_64(file) << 8 >> 8
}

/// The strands that one copy of the header takes, at so many bytes each.
pub fn pieces(payload: usize) -> usize {
    BYTES.div_ceil(payload)
}

impl Header {
    fn bytes(self) -> Vec<u8> {
        let Self { layout, strands, salt, length, parity, checksum } = self;
        let first = [layout.format as u8, strands, salt];
        [&first[..], &length.to_le_bytes(), &parity.to_le_bytes(), &checksum.to_le_bytes()[..7]].concat()
    }

    fn read(bytes: &[u8], file @ FileId { layout, .. }: FileId) -> Option<Self> {
        let [length, parity] = [3, 7].map(|at| little_endian(&bytes[at..at + 4]) as u32);
        let checksum = little_endian(&bytes[11..BYTES]);
        let header = Self { layout, strands: bytes[1], salt: bytes[2], length, parity, checksum };
        let is_within_limits = length as usize <= LARGEST_FILE && header.end() <= layout.numbers();
        (bytes[0] == layout.format as u8 && header.file() == file && is_within_limits).then_some(header)
    }

    /// The different ones that a file's strands hold.
    pub fn all_in(strands: &Strands, file: FileId) -> Vec<Self> {
        let pieces = pieces(file.layout.payload());
        let readings = |piece: usize| {
            let copies = (piece..FIRST_SHARD).step_by(pieces).filter_map(|number| strands.get(&(number as u32)));
            copies.map(|strand| strand.claim.word.payload(file.tag)).unique().take(MOST_READINGS).collect_vec()
        };
        let wholes = (0..pieces).map(readings).multi_cartesian_product();
        wholes.filter_map(|pieces| Self::read(&pieces.concat(), file)).collect()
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
        FIRST_SHARD + self.outer().total()
    }

    /// The strands' numbers in the order written. The header's are spread out, so no stretch holds them all.
    pub fn numbers(self) -> impl Iterator<Item = usize> {
        let (own, shards) = (usize::from(self.strands), self.end() - FIRST_SHARD);
        let place = move |number: usize| FIRST_SHARD + number * shards / own;
        (0..own).flat_map(move |number| [number].into_iter().chain(place(number)..place(number + 1)))
    }
}
