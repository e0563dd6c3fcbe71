//! Writes a file as strands of format 3, and recovers one from strands of format 2 or 3. A strand's payload is a piece of
//! the header, or a shard of the outer code.

use std::cmp::Reverse;

use itertools::Itertools;
use rayon::prelude::*;

use super::bases::Base;
use super::header::{FIRST_SHARD, Header, checksum};
use super::inner::Word;
use super::layout::FileId;
use super::plan::EncodingPlan;
use super::primers::Primers;
use super::recovery::{Recovery, StrandCounts, Strands};

const LONGEST_RUN: usize = 4;

/// G and C make 40% to 60%, and no long run lies in the strand or reaches into it from a primer.
fn is_synthesisable(strand: &[Base], primers: &Primers) -> bool {
    let strong = strand.iter().filter(|base| matches!(base.letter(), 1 | 2)).count();
    let before = &primers.before[primers.before.len().saturating_sub(LONGEST_RUN)..];
    let after = primers.after.iter().take(LONGEST_RUN);
    let mut runs = before.iter().chain(strand).chain(after).map(|base| base.letter()).dedup_with_count();
    let is_balanced = (2 * strand.len()..=3 * strand.len()).contains(&(5 * strong));
    is_balanced && runs.all(|(length, _)| length <= LONGEST_RUN)
}

/// A file, ready to be written as strands.
pub struct Encoded {
    header: Header,
    /// The shards of data and of parity, one after the other.
    shards: Vec<u8>,
    /// The seed of each strand's whitening, by the strand's number.
    seeds: Vec<u8>,
}

impl Encoded {
    /// The plan must be one for a file of this length.
    pub fn new(file: &[u8], EncodingPlan { layout, header_strands, outer }: EncodingPlan, primers: &Primers) -> Self {
        let length = file.len() as u32;
        let parity = outer.parity as u32;
        let header =
            Header { layout, strands: header_strands as u8, salt: 0, length, parity, checksum: checksum(file) };
        let mut encoded = Self { header, shards: outer.encode(file, layout.payload()), seeds: Vec::new() };
        // A strand has no fit seed about once in 10^7 times. Another salt draws them all anew.
        loop {
            let fit = |number, primers: &Primers| {
                (0..1 << layout.format.seed_bits())
                    .find(|&seed| is_synthesisable(&encoded.strand(number, seed), primers))
            };
            // Primers that end in long runs would leave too many strands without a seed, so they may give way.
            let seed = |number| fit(number, primers).or_else(|| fit(number, &Primers::default()));
            match (0..header.end()).into_par_iter().map(seed).collect() {
                Some(seeds) => return Self { seeds, ..encoded },
                None => encoded.header.salt += 1,
            }
        }
    }

    fn strand(&self, number: usize, seed: u8) -> Vec<Base> {
        let size = self.header.layout.payload();
        let payload = match number.checked_sub(FIRST_SHARD) {
            Some(shard) => &self.shards[shard * size..][..size],
            None => &self.header.piece(number)[..],
        };
        Word::with_payload(self.file(), number, seed, payload).strand()
    }

    pub fn file(&self) -> FileId {
        self.header.file()
    }

    pub fn strands(&self) -> impl Iterator<Item = Vec<Base>> {
        self.header.numbers().map(|number| self.strand(number, self.seeds[number]))
    }
}

pub fn recover(strands: &Strands, file: FileId) -> Recovery {
    let header = match Header::all_in(strands, file)[..] {
        [header] => header,
        [] => return Recovery::failed("every copy of the header is lost, and with it the file's length and checksum"),
        _ => return Recovery::failed("two files in the pool have this tag, so only their primers can tell them apart"),
    };
    let shards = header.outer().decode(|shard| {
        let strand = strands.get(&((FIRST_SHARD + shard) as u32))?;
        Some(((Reverse(strand.reads), strand.claim.flips.to_bits()), strand.claim.word.payload(file.tag)))
    });
    let length = header.length as usize;
    let size = file.layout.payload();
    let mut recovery = Recovery::default();
    for shard in shards.iter().positions(Option::is_none) {
        recovery.lose(shard * size..length.min((shard + 1) * size));
    }
    let bytes = shards.into_iter().flat_map(|shard| shard.unwrap_or_else(|| vec![0; size])).take(length).collect_vec();
    let counts = StrandCounts::count(strands, header.numbers().map(|number| number as u32), header.outer().parity);
    let failure = match recovery.lost.is_empty() {
        true => (checksum(&bytes) != header.checksum)
            .then(|| "the checksum fails, so a strand is wrong; more reads would outvote it".into()),
        false => Some(format!("{} of {} strands are lost, which is too many", counts.missing, counts.total)),
    };
    Recovery { bytes: Some(bytes), failure, strands: Some(counts), ..recovery }
}
