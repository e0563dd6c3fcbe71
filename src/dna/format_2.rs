//! Strand format 2, of which every constant here is a part.
//!
//! A strand's message is 18 bytes of payload, 3 of its number and its seed, and 3 of a check that carries the file's
//! tag. Its coset is the rest of its number. The payload is a copy of the header, or a shard of the outer code.

use std::cmp::Reverse;

use itertools::Itertools;
use rayon::prelude::*;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::bases::Base;
use super::inner::{COSETS, LONGEST_MESSAGE, StrandFormat, Word};
use super::outer::{Outer, SHARD, Shard};
use super::primers::Primers;
use super::recovery::{Recovery, Strands, Tally};
use super::{BASES, LARGEST_FILE};
use crate::{Error, Result};

const FORMAT: u8 = 2;

/// Numbers below this are kept for the header's copies.
const FIRST_SHARD: usize = 256;
const MOST_STRANDS: usize = COSETS << 20;

/// Each seed whitens the payload differently, and two in three give a strand that is fit.
const SEEDS: u32 = 16;
const LONGEST_RUN: usize = 4;

pub const HIGHEST_REDUNDANCY: f64 = 0.9;

#[derive(Clone, Copy, PartialEq)]
struct Header {
    copies: u8,
    /// It changes the tag, and so every strand.
    salt: u8,
    length: u32,
    parity: u32,
    /// The lower 7 bytes of the file's XXH3-64.
    checksum: u64,
}

fn checksum(file: &[u8]) -> u64 {
    xxh3_64(file) << 8 >> 8
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

impl Header {
    fn bytes(self) -> Shard {
        let Self { copies, salt, length, parity, checksum } = self;
        let fields =
            [&[FORMAT, copies, salt][..], &length.to_le_bytes(), &parity.to_le_bytes(), &checksum.to_le_bytes()[..7]];
        fields.concat().try_into().expect("the fields fill a shard")
    }

    fn read(bytes: Shard, tag: u16) -> Option<Self> {
        let [length, parity] = [3, 7].map(|at| little_endian(&bytes[at..at + 4]) as u32);
        let header = Self { copies: bytes[1], salt: bytes[2], length, parity, checksum: little_endian(&bytes[11..]) };
        let is_within_limits = length as usize <= LARGEST_FILE && header.end() <= MOST_STRANDS;
        (bytes[0] == FORMAT && header.tag() == tag && is_within_limits).then_some(header)
    }

    fn tag(self) -> u16 {
        xxh3_64(&self.bytes()) as u16
    }

    fn outer(self) -> Outer {
        Outer { data: (self.length as usize).div_ceil(SHARD), parity: self.parity as usize }
    }

    /// The number behind the last strand's.
    fn end(self) -> usize {
        FIRST_SHARD + self.outer().data + self.outer().parity
    }

    /// The strands' numbers in the order written. The header's copies are spread out, so no stretch holds them all.
    fn numbers(self) -> impl Iterator<Item = usize> {
        let (copies, shards) = (usize::from(self.copies), self.end() - FIRST_SHARD);
        let place = move |copy: usize| FIRST_SHARD + copy * shards / copies;
        (0..copies).flat_map(move |copy| [copy].into_iter().chain(place(copy)..place(copy + 1)))
    }
}

/// Adds the bytes that a tag and a strand's label choose. Doing so again undoes it.
fn whitened(mut payload: Shard, tag: u16, coset: u8, label: &[u8]) -> Shard {
    for (piece, bytes) in payload.chunks_mut(8).enumerate() {
        let key = xxh3_64_with_seed(&[piece as u8, coset, label[0], label[1], label[2]], tag.into());
        bytes.iter_mut().zip(key.to_le_bytes()).for_each(|(byte, key)| *byte ^= key);
    }
    payload
}

/// 24 bits of a hash of all the rest. The tag is added to them, so a wrong word has a random tag.
fn check(word: &Word) -> u32 {
    xxh3_64_with_seed(&word.message[..SHARD + 3], word.coset.into()) as u32 & 0xFF_FFFF
}

fn word(tag: u16, number: usize, seed: u32, payload: Shard) -> Word {
    let (coset, label) = ((number % COSETS) as u8, ((number / COSETS) as u32 * SEEDS + seed).to_le_bytes());
    let mut word = Word { format: StrandFormat::Two, coset, message: [0; LONGEST_MESSAGE] };
    word.message[..SHARD].copy_from_slice(&whitened(payload, tag, coset, &label));
    word.message[SHARD..][..3].copy_from_slice(&label[..3]);
    let sealed = (check(&word) ^ u32::from(tag)).to_le_bytes();
    word.message[SHARD + 3..].copy_from_slice(&sealed[..3]);
    word
}

/// The tag and the number of a word that passes its check.
pub fn identify(word: &Word) -> Option<(u16, u32)> {
    let tag = (little_endian(&word.message[SHARD + 3..]) as u32 ^ check(word)).try_into().ok()?;
    Some((tag, little_endian(&word.message[SHARD..][..3]) as u32 / SEEDS * COSETS as u32 + u32::from(word.coset)))
}

fn payload(word: &Word, tag: u16) -> Shard {
    whitened(
        *word.message.first_chunk().expect("a message begins with its payload"),
        tag,
        word.coset,
        &word.message[SHARD..],
    )
}

/// G and C make 40% to 60%, and no long run lies in the strand or reaches into it from a primer.
fn is_fit(strand: &[Base], primers: &Primers) -> bool {
    let strong = strand.iter().filter(|base| matches!(base.letter(), 1 | 2)).count();
    let (before, after) =
        (&primers.before[primers.before.len().saturating_sub(LONGEST_RUN)..], primers.after.iter().take(LONGEST_RUN));
    let mut runs = before.iter().chain(strand).chain(after).map(|base| base.letter()).dedup_with_count();
    (2 * BASES..=3 * BASES).contains(&(5 * strong)) && runs.all(|(length, _)| length <= LONGEST_RUN)
}

/// A file, ready to be written as strands.
pub struct Encoded {
    header: Header,
    shards: Vec<Shard>,
    /// By the strands' numbers.
    seeds: Vec<u8>,
}

impl Encoded {
    /// The file must be within `LARGEST_FILE`.
    pub fn new(file: &[u8], redundancy: f64, primers: &Primers) -> Result<Self> {
        // So many that all are lost once in 10^9 times at most.
        let copies = (libm::log(1e-9) / libm::log(redundancy.max(0.2))).ceil() as u8;
        let outer = Outer::new(file.len().div_ceil(SHARD), copies.into(), redundancy);
        let header = Header {
            copies,
            salt: 0,
            length: file.len() as u32,
            parity: outer.parity as u32,
            checksum: checksum(file),
        };
        if header.end() > MOST_STRANDS {
            return Err(Error::input(
                "--redundancy",
                format!("takes this file beyond the limit of {MOST_STRANDS} strands"),
            ));
        }
        let padded = |bytes: &[u8]| std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0));
        let mut encoded = Self { header, shards: file.chunks(SHARD).map(padded).collect(), seeds: Vec::new() };
        outer.encode(&mut encoded.shards);
        // A strand has no fit seed about once in 10^7 times. Another salt draws them all anew.
        loop {
            let fit = |number, primers: &Primers| {
                (0..SEEDS as u8).find(|&seed| is_fit(&encoded.strand(number, seed), primers))
            };
            // Primers that end in long runs would leave too many strands without a seed, so they may give way.
            let seed = |number| fit(number, primers).or_else(|| fit(number, &Primers::default()));
            match (0..header.end()).into_par_iter().map(seed).collect() {
                Some(seeds) => return Ok(Self { seeds, ..encoded }),
                None => encoded.header.salt += 1,
            }
        }
    }

    fn strand(&self, number: usize, seed: u8) -> Vec<Base> {
        let payload = number.checked_sub(FIRST_SHARD).map_or(self.header.bytes(), |shard| self.shards[shard]);
        word(self.tag(), number, seed.into(), payload).strand()
    }

    pub fn tag(&self) -> u16 {
        self.header.tag()
    }

    /// The strands, and how many of them may be lost.
    pub fn counts(&self) -> (usize, usize) {
        (self.header.numbers().count(), self.header.outer().parity)
    }

    pub fn strands(&self) -> impl Iterator<Item = Vec<Base>> {
        self.header.numbers().map(|number| self.strand(number, self.seeds[number]))
    }
}

/// The different headers that strands of this tag hold.
fn headers(strands: &Strands, tag: u16) -> Vec<Header> {
    let copies = (0..FIRST_SHARD as u32).filter_map(|number| Some(payload(&strands.get(&number)?.claim.word, tag)));
    copies.unique().filter_map(|bytes| Header::read(bytes, tag)).collect()
}

/// The file's length, where its header is at hand.
pub fn length(strands: &Strands, tag: u16) -> Option<usize> {
    headers(strands, tag).first().map(|header| header.length as usize)
}

pub fn recover(strands: &Strands, tag: u16) -> Recovery {
    let header = match headers(strands, tag)[..] {
        [header] => header,
        [] => return Recovery::failed("every copy of the header is lost, and with it the file's length and checksum"),
        _ => return Recovery::failed("two files in the pool have this tag, so only their primers can tell them apart"),
    };
    let shards = header.outer().decode(|shard| {
        let strand = strands.get(&((FIRST_SHARD + shard) as u32))?;
        Some(((Reverse(strand.reads), strand.claim.flips.to_bits()), payload(&strand.claim.word, tag)))
    });
    let (length, mut recovery) = (header.length as usize, Recovery::default());
    shards
        .iter()
        .positions(Option::is_none)
        .for_each(|shard| recovery.lose(shard * SHARD..length.min((shard + 1) * SHARD)));
    let bytes = shards.into_iter().flat_map(Option::unwrap_or_default).take(length).collect_vec();
    let counts = Tally::count(strands, header.numbers().map(|number| number as u32), header.outer().parity);
    let failure = match recovery.lost.is_empty() {
        true => (checksum(&bytes) != header.checksum)
            .then(|| "the checksum fails, so a strand is wrong; more reads would outvote it".into()),
        false => Some(format!("{} of {} strands are lost, which is too many", counts.missing, counts.total)),
    };
    Recovery { bytes: Some(bytes), failure, strands: Some(counts), ..recovery }
}
