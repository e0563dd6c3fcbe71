//! The header of strand formats 2 and 3, and the numbers of a file's strands. Every constant here is a part of them.

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use super::LARGEST_FILE;
use super::layout::{FileId, StrandLayout};
use super::message::little_endian;
use super::outer::Outer;
use super::recovery::Strands;

/// Numbers below this are kept for the header's strands.
pub const FIRST_SHARD: usize = 256;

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
        let length = little_endian(&bytes[3..7]) as u32;
        let parity = little_endian(&bytes[7..11]) as u32;
        let checksum = little_endian(&bytes[11..BYTES]);
        let header = Self { layout, strands: bytes[1], salt: bytes[2], length, parity, checksum };
        let is_within_limits = length as usize <= LARGEST_FILE && header.end() <= layout.numbers();
        (bytes[0] == layout.format as u8 && header.file() == file && is_within_limits).then_some(header)
    }

    /// The different valid headers that a file's strands hold.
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
        let header_strands = usize::from(self.strands);
        let shards = self.end() - FIRST_SHARD;
        let first_shard_behind = move |number: usize| FIRST_SHARD + number * shards / header_strands;
        let with_its_shards =
            move |number| [number].into_iter().chain(first_shard_behind(number)..first_shard_behind(number + 1));
        (0..header_strands).flat_map(with_its_shards)
    }
}
