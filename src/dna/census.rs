//! Finds the files of dense layouts in reads.
//!
//! A dense strand has no parity to know it by: any window of a read is a word with some tag. But the strands of a file
//! share their tag, where other windows have random ones. So the tags of all windows are counted, layout by layout.

use std::ops::RangeInclusive;

use itertools::Itertools;

use super::bases::{self, Base, reverse_complement};
use super::layout::{FileId, StrandLayout};
use super::message::RunningHash;

const TAGS: usize = 1 << u16::BITS;

/// The probability that chance makes a file of one tag in one layout. There are some 2 * 10^7 such pairs.
const FALSE_ALARM: f64 = 1e-12;

/// A place in a read at which a strand may begin, and how far it has been hashed.
struct Start<'a> {
    /// The bases from there to the read's end.
    bases: &'a [Base],
    /// For each of those bases, the bits from there on.
    bits_ahead: &'a [u32],
    hash: RunningHash,
}

/// For each base of a read, the 32 bits that begin there, the first one lowest. Zeros follow the read's end.
fn bits_ahead(read: &[Base]) -> Vec<u32> {
    let mut words = vec![0; read.len() + 1];
    for place in (0..read.len()).rev() {
        let own_bits = bases::bits(&read[place..=place]).zip(0..).map(|(bit, shift)| u32::from(bit) << shift);
        words[place] = words[place + 1] << 2 | own_bits.sum::<u32>();
    }
    words
}

/// The files of these `lengths` that the reads hold, each with the number of its different strands that were seen.
pub fn dense_files(reads: &[&[Base]], lengths: RangeInclusive<usize>) -> Vec<(FileId, usize)> {
    let opposites = reads.iter().map(|read| reverse_complement(read)).collect_vec();
    let oriented = reads.iter().copied().chain(opposites.iter().map(Vec::as_slice));
    let oriented = oriented.map(|read| (read, bits_ahead(read))).collect_vec();
    let mut starts = Vec::new();
    for (read, words) in &oriented {
        let start = |place| Start { bases: &read[place..], bits_ahead: &words[place..], hash: RunningHash::default() };
        starts.extend((0..(read.len() + 1).saturating_sub(*lengths.start())).map(start));
    }

    let mut files = Vec::new();
    let mut hashed = 0;
    for layout in lengths.flat_map(StrandLayout::dense_of_length).sorted_by_key(|&layout| checked_bases(layout)) {
        let checked = checked_bases(layout);
        starts.retain(|start| start.bases.len() >= checked);
        for Start { bases, hash, .. } in &mut starts {
            *hash = hash.add_bases(&bases[hashed..checked]);
        }
        hashed = checked;
        files.extend(files_of(layout, &starts));
    }
    files
}

/// The bases of a strand before its check.
fn checked_bases(layout: StrandLayout) -> usize {
    layout.bases() - layout.check_bits() / 2
}

/// The files of one layout. Each start has been hashed up to that layout's check.
fn files_of(layout: StrandLayout, starts: &[Start]) -> Vec<(FileId, usize)> {
    let check_at = checked_bases(layout);
    let check_mask = (1 << layout.check_bits()) - 1;
    let tag_and_hash = |Start { bits_ahead, hash, .. }: &Start| {
        let tagged_check = u64::from(bits_ahead[check_at]) & check_mask;
        Some((u16::try_from(tagged_check ^ hash.check(layout)).ok()?, hash.0))
    };
    let holds_a_strand = |start: &&Start| start.bases.len() >= layout.bases();
    let mut windows = starts.iter().filter(holds_a_strand).filter_map(tag_and_hash).collect_vec();
    let fewest = beyond_chance(windows.len() as f64 / TAGS as f64);
    let mut counts = vec![0; TAGS];
    windows.iter().for_each(|&(tag, _)| counts[usize::from(tag)] += 1);
    windows.retain(|&(tag, _)| counts[usize::from(tag)] >= fewest);
    // The reads of one strand share all their windows, and so must count as one.
    windows.sort_unstable();
    windows.dedup();
    let strands_by_tag = windows.into_iter().map(|(tag, _)| tag).dedup_with_count();
    strands_by_tag
        .filter(|&(strands, _)| strands >= fewest)
        .map(|(strands, tag)| (FileId { layout, tag }, strands))
        .collect()
}

/// The least count that a Poisson variable of this `mean` hardly ever has. So far out, its tail is about its first term.
fn beyond_chance(mean: f64) -> usize {
    let mut count = 0;
    let mut probability = (-mean).exp();
    while count as f64 <= mean || probability > FALSE_ALARM {
        count += 1;
        probability *= mean / count as f64;
    }
    count
}
