//! Finds strands in reads without the help of primers, by decoding at every offset and both ways round.
//!
//! That takes a hundred guesses for a short read, and a run may hold millions that are of something else. So a search
//! lives on credit: each guess costs, and each strand earns. It takes its reads from all over a batch.

use itertools::Itertools;
use rayon::prelude::*;

use super::bank::{Bank, Expected};
use super::bases::{Base, reverse_complement};
use super::inner::Claim;
use super::primers::LENGTHS;
use crate::code::reversed;

/// Only bases that are nearly a word count, as so many guesses pass a check by chance. Unknown ones fit any word.
const MOST_FLIPS: f32 = 3.0;
const MOST_UNKNOWN: usize = 8;

/// The guesses of the first round. Each further round has twice as many, as far as the credit goes.
const FIRST_ROUND: usize = 1 << 12;

/// What each batch adds to the credit, so that a search which has run dry still looks at some 200 short reads of it.
const ALLOWANCE: usize = 1 << 14;

/// A read that gives a strand earns this many times its guesses. So a search goes on while one in so many does.
const REWARD: usize = 16;

/// A strand that has been found in a read.
pub struct Find {
    pub claim: Claim,
    pub bases: Vec<Base>,
    /// The bases before it and after it, the nearest first, and as many as a primer may have.
    pub flanks: [Vec<Base>; 2],
}

pub struct Search {
    /// In guesses.
    credit: usize,
    /// No batch begins with more.
    first_credit: usize,
}

impl Search {
    pub fn new(credit: usize) -> Self {
        Self { credit, first_credit: credit }
    }

    /// For each read, the strands in it. Those that the credit does not reach have none, and only wanted strands earn any.
    pub fn in_all_it_can(
        &mut self,
        expected: &Expected,
        reads: &[&[Base]],
        is_wanted: impl Fn(&Find) -> bool,
    ) -> Vec<Vec<Find>> {
        self.until(usize::MAX, expected, reads, is_wanted)
    }

    /// The same, but it ends with the round in which it has found `enough`.
    pub fn until(
        &mut self,
        enough: usize,
        expected: &Expected,
        reads: &[&[Base]],
        is_wanted: impl Fn(&Find) -> bool,
    ) -> Vec<Vec<Find>> {
        self.credit = self.first_credit.min(self.credit + ALLOWANCE);
        let guesses = |read: &[Base]| 2 * (read.len() + 1 - expected.bases);
        let mut found = reads.iter().map(|_| Vec::new()).collect_vec();
        let mut order = spread(reads.len()).filter(|&number| reads[number].len() >= expected.bases).peekable();
        let mut count = 0;
        let mut size = FIRST_ROUND;
        while count < enough && self.credit > 0 && order.peek().is_some() {
            let mut spent = 0;
            let has_room = |&number: &usize| {
                spent += guesses(reads[number]);
                spent < size.min(self.credit)
            };
            let round = order.by_ref().take_while_inclusive(has_room).collect_vec();
            self.credit = self.credit.saturating_sub(spent);
            let searched =
                round.par_iter().map_init(|| Bank::new(expected), |bank, &number| finds(bank, reads[number]));
            for (&number, finds) in round.iter().zip(searched.collect::<Vec<_>>()) {
                let wanted = finds.iter().filter(|find| is_wanted(find)).count();
                found[number] = finds;
                count += wanted;
                self.credit += if wanted == 0 { 0 } else { REWARD * guesses(reads[number]) };
            }
            size = size.saturating_mul(2);
        }
        found
    }
}

/// The numbers below `count` with their bits reversed, so that those so far always lie evenly.
pub fn spread(count: usize) -> impl Iterator<Item = usize> {
    let span = count.next_power_of_two().max(2);
    (0..span).map(move |number| reversed(number, span)).filter(move |&number| number < count)
}

/// The strands of a read. Of two that overlap by more than their last bases, the nearer counts.
fn finds(bank: &mut Bank, read: &[Base]) -> Vec<Find> {
    let ways = [read.to_vec(), reverse_complement(read)];
    let length = bank.expected.bases;
    let last = read.len() - length;
    let places = (0..ways.len()).cartesian_product(0..=last).collect_vec();
    let windows = places.iter().map(|&(way, start)| ways[way][start..][..length].to_vec()).collect_vec();
    let claims = bank.decode(&windows).into_iter().zip(windows).zip(places);
    let clean = claims.filter_map(|((claim, bases), place)| {
        let unknown = bases.iter().filter(|base| !base.is_known()).count();
        let is_clean = |claim: &Claim| claim.is_sure && claim.flips <= MOST_FLIPS && unknown <= MOST_UNKNOWN;
        claim.filter(is_clean).map(|claim| (claim, bases, place))
    });
    let mut taken: Vec<usize> = Vec::new();
    let mut finds = Vec::new();
    for (claim, bases, (way, start)) in clean.sorted_by(|a, b| a.0.flips.total_cmp(&b.0.flips)) {
        let in_the_read = if way == 0 { start } else { last - start };
        if taken.iter().all(|other| other.abs_diff(in_the_read) > length / 2) {
            taken.push(in_the_read);
            let before = ways[way][..start].iter().rev().take(*LENGTHS.end()).copied().collect();
            let after = ways[way][start + length..].iter().take(*LENGTHS.end()).copied().collect();
            finds.push(Find { claim, bases, flanks: [before, after] });
        }
    }
    finds
}
