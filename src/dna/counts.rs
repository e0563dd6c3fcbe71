//! What the receiver counts: the reads that it cannot use, and the errors in those that it can.

use serde::Serialize;

use super::alignment::{LONGEST_PATTERN, Pattern, Step, align, compared};
use super::bases::{Base, reverse_complement};
use super::sequencer::Errors;
use crate::sim::monte_carlo::rate;

/// The reads, and those that never reach a decoder.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Counts {
    pub reads: usize,
    pub wrong_length: usize,
    pub damaged: usize,
    pub no_primer: usize,
    /// Those of the wrong length that show a primer, and end before its strand does.
    pub cut_short: usize,
    /// The strands that reads hold beyond their first. Each is taken as a read of its own.
    pub ligated: usize,
    /// The pairs that overlap. From there on each is one read.
    pub merged: usize,
    /// The reads that show the primers of another file.
    #[serde(skip)]
    pub foreign: usize,
}

impl Counts {
    /// The reads of strands that have reached a decoder.
    pub fn tried(self) -> usize {
        self.reads + self.ligated - self.merged - self.wrong_length - self.damaged - self.no_primer - self.foreign
    }
}

#[derive(Default)]
pub struct ErrorCounts {
    bases: u64,
    substitutions: u64,
    insertions: u64,
    deletions: u64,
}

impl ErrorCounts {
    /// The read may be either way round. One that is far from the strand is no read of it.
    pub fn add(&mut self, strand: &[Base], read: &[Base]) {
        let pattern = Pattern::new(strand);
        let ways = [read.to_vec(), reverse_complement(read)];
        let is_near =
            |way: &&Vec<Base>| 4 * pattern.distance(compared(way, strand.len())) < strand.len().min(LONGEST_PATTERN);
        let Some(read) = ways.iter().find(is_near) else { return };
        self.bases += strand.len() as u64;
        for (place, step) in align(strand, read) {
            match step {
                Step::Aligned(base) => self.substitutions += u64::from(base.letter() != strand[place].letter()),
                Step::Inserted(_) => self.insertions += 1,
                Step::Deleted => self.deletions += 1,
            }
        }
    }

    pub fn rates(&self) -> Option<Errors> {
        let [substitutions, insertions, deletions] =
            [self.substitutions, self.insertions, self.deletions].map(|count| rate(count, self.bases));
        (self.bases > 0).then_some(Errors { substitutions, insertions, deletions })
    }
}
