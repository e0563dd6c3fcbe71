//! The strands that reads have claimed, by file.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use super::inner::{COSETS, Claim, FileId, StrandFormat};
use super::recovery::{Recovery, Strand, Strands};
use super::{format_1, format_2};

/// A wrong word passes its check once in 256 times, under any of 65,536 tags. So this many strands make a file.
const FEWEST_STRANDS: usize = 6;

#[derive(Default)]
pub struct Pool {
    pub files: BTreeMap<FileId, Strands>,
    /// The sure claims to a strand of format 1 that disagree with an earlier one.
    pub conflicts: usize,
}

impl Pool {
    /// Enters a claim that stands for so many `reads`.
    pub fn add(&mut self, claim: Claim, reads: usize) {
        let strand =
            self.files.entry(claim.file).or_default().entry(claim.number).or_insert(Strand { claim, reads: 0 });
        let is_clean = |claim: &Claim| claim.word.format == StrandFormat::One && claim.flips <= 2.0;
        self.conflicts += usize::from(claim.word != strand.claim.word && is_clean(&claim) && is_clean(&strand.claim));
        strand.reads += reads as u32;
        if claim.flips < strand.claim.flips {
            strand.claim = claim;
        }
    }

    /// The files that are more than chance, from the one with the most reads.
    pub fn real_files(&self) -> Vec<(FileId, &Strands)> {
        let files = self.files.iter().map(|(&file, strands)| (file, strands));
        let real = files.filter(|&(file, strands)| is_real(file, strands));
        real.sorted_by_cached_key(|(_, strands)| Reverse(reads(strands))).collect()
    }

    /// Whether a file of format 2 has shown itself beyond chance.
    pub fn knows(&self, file: FileId) -> bool {
        file.format == StrandFormat::Two && self.files.get(&file).is_some_and(|strands| is_real(file, strands))
    }
}

fn is_real(file: FileId, strands: &Strands) -> bool {
    match file.format {
        StrandFormat::Two => strands.len() >= FEWEST_STRANDS || length(file, strands).is_some(),
        // All wrong words fall to this one file, as it has no tag. But they are strewn over its 2^24 blocks.
        StrandFormat::One => {
            let sure = strands.values().map(|strand| strand.claim).filter(Claim::is_sure);
            sure.counts_by(|claim| claim.number / COSETS as u32).into_values().any(|count| count >= FEWEST_STRANDS)
        }
    }
}

pub fn reads(strands: &Strands) -> usize {
    strands.values().map(|strand| strand.reads as usize).sum()
}

/// Where it can be told without decoding.
pub fn length(file: FileId, strands: &Strands) -> Option<usize> {
    (file.format == StrandFormat::Two).then(|| format_2::length(strands, file.tag)).flatten()
}

pub fn recover(file: FileId, strands: &Strands) -> Recovery {
    match file.format {
        StrandFormat::One => format_1::recover(strands),
        StrandFormat::Two => format_2::recover(strands, file.tag),
    }
}
