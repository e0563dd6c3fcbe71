//! The strands that reads have claimed, by file.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use super::header::Header;
use super::inner::Claim;
use super::layout::{COSETS, FileId};
use super::recovery::{Recovery, Strand, Strands};
use super::{format_1, tagged};

/// A wrong word passes its check once in 256 times, under any of 65,536 tags. So this many strands make a file.
/// A wrong dense word may always pass, so the `Bank` admits those only for known files.
const FEWEST_STRANDS: usize = 6;

/// Two reads that are this near to different words were not read from one strand.
const CLEAN_FLIPS: f32 = 2.0;

#[derive(Default)]
pub struct Pool {
    pub files: BTreeMap<FileId, Strands>,
    /// The sure claims to a strand of format 1 that disagree with an earlier one.
    pub conflicts: usize,
}

impl Pool {
    /// Enters a claim that stands for so many `reads`.
    pub fn add(&mut self, claim: Claim, reads: usize) {
        let strands = self.files.entry(claim.file()).or_default();
        let strand = strands.entry(claim.number).or_insert(Strand { claim, reads: 0, lead: 0 });
        let is_clean = |claim: &Claim| !claim.word.layout.format.is_tagged() && claim.flips <= CLEAN_FLIPS;
        self.conflicts += usize::from(claim.word != strand.claim.word && is_clean(&claim) && is_clean(&strand.claim));
        strand.add(claim, reads as u32);
    }

    /// The files that are more than chance, from the one with the most reads.
    pub fn real_files(&self) -> Vec<(FileId, &Strands)> {
        let files = self.files.iter().map(|(&file, strands)| (file, strands));
        let real = files.filter(|&(file, strands)| is_real(file, strands));
        real.sorted_by_cached_key(|(_, strands)| Reverse(reads(strands))).collect()
    }

    /// The sure claims of the real files, in a fixed order.
    pub fn sure_claims(&self) -> Vec<Claim> {
        let all = self.real_files().into_iter().flat_map(|(_, strands)| strands.values().map(|strand| strand.claim));
        let mut sure = all.filter(|claim| claim.is_sure).collect_vec();
        sure.sort_unstable_by_key(|claim| (claim.file(), claim.number));
        sure
    }

    /// Whether a file with a tag has shown itself beyond chance.
    pub fn knows(&self, file: FileId) -> bool {
        file.layout.format.is_tagged() && self.files.get(&file).is_some_and(|strands| is_real(file, strands))
    }

    /// Runs the outer decoder of a file, which must be one of the pool's.
    pub fn recover(&self, file: FileId) -> Recovery {
        let strands = &self.files[&file];
        if file.layout.format.is_tagged() { tagged::recover(strands, file) } else { format_1::recover(strands) }
    }
}

/// Whether a file has more strands than wrong words would give it by chance.
fn is_real(file: FileId, strands: &Strands) -> bool {
    if file.layout.format.is_tagged() {
        let may_have_a_header = || strands.keys().any(|&number| (number as usize) < file.layout.first_shard());
        let has_a_header = || may_have_a_header() && length(file, strands).is_some();
        return strands.len() >= FEWEST_STRANDS || has_a_header();
    }
    // All wrong words fall to this one file, as it has no tag. But they are strewn over its 2^24 blocks.
    let sure = strands.values().map(|strand| strand.claim).filter(|claim| claim.is_sure);
    sure.counts_by(|claim| claim.number / COSETS as u32).into_values().any(|count| count >= FEWEST_STRANDS)
}

pub fn reads(strands: &Strands) -> usize {
    strands.values().map(|strand| strand.reads as usize).sum()
}

/// A file's length in bytes, where a header tells it without the outer decoder.
pub fn length(file: FileId, strands: &Strands) -> Option<usize> {
    if !file.layout.format.is_tagged() {
        return None;
    }
    Header::all_in(strands, file).pop().map(|header| header.length as usize)
}
