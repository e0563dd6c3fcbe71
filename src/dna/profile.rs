//! What one read or several aligned ones say of a strand, as probabilities for the drift decoder.

use itertools::Itertools;

use super::bases::{Base, HIGHEST_WEIGHT};
use super::sequencer::Errors;

/// A base of the strand accounts for at most so many places: its own, and inserted ones before it.
pub const MOST_PLACES: usize = 3;

/// The least probability that aligned reads are wrong about anything. Their errors are not independent, since one
/// misplaced error looks like several others.
const LEAST_DOUBT: f64 = 1e-3;

/// The least probability that a base is missing beside a column on which the reads disagree.
const MISSING_AT_A_DISPUTE: f64 = 0.02;

/// A place at which some reads have a base.
#[derive(Clone, Copy, Default)]
pub struct Column {
    /// The summed weights of each letter.
    votes: [u32; 4],
    pub reads: usize,
}

impl Column {
    pub fn add(&mut self, base: Base) {
        self.votes[base.letter()] += u32::from(base.weight());
        self.reads += 1;
    }

    /// The letter that leads, with half its lead as weight: the errors of an alignment are not independent.
    pub fn base(&self) -> Base {
        let ranked = (0..4).sorted_by_key(|&letter| self.votes[letter]).collect_vec();
        let lead = self.votes[ranked[3]] - self.votes[ranked[2]];
        Base::new(ranked[3] as u8, lead.div_ceil(2).min(HIGHEST_WEIGHT.into()) as u8)
    }

    fn is_disputed(&self, reads: usize) -> bool {
        self.reads < reads || self.votes.iter().filter(|&&votes| votes > 0).count() > 1
    }
}

#[derive(Clone, Copy)]
struct Place {
    /// The probability of each letter, if the strand has a base here.
    letters: [f64; 4],
    /// The probability that the strand has no base here.
    inserted: f64,
}

pub struct Profile {
    places: Vec<Place>,
    /// For the gap before each place and behind the last: the probability that the strand has a base there which no read shows.
    missing: Vec<f64>,
}

impl Profile {
    pub fn of_read(read: &[Base], errors: Errors) -> Self {
        let column = |&base: &Base| {
            let mut column = Column::default();
            column.add(base);
            column
        };
        Self::new(&read.iter().map(column).collect_vec(), 1, errors)
    }

    /// The profile of the columns of so many aligned `reads`.
    pub fn new(columns: &[Column], reads: usize, errors: Errors) -> Self {
        let floor = if reads > 1 { LEAST_DOUBT } else { 0.0 };
        // Qualities are seldom calibrated. A base of the mean weight gets the odds that the error rate gives it.
        let votes: u32 = columns.iter().flat_map(|column| column.votes).sum();
        let bases: usize = columns.iter().map(|column| column.reads).sum();
        let odds = 3.0 * (1.0 - errors.substitutions) / errors.substitutions.max(1e-6);
        let per_vote = odds.ln() * bases as f64 / f64::from(votes.max(1));
        let place = |column: &Column| {
            let most = column.votes.into_iter().max().unwrap_or(0);
            let letters = column.votes.map(|votes| (-per_vote * f64::from(most - votes)).exp().max(floor / 3.0));
            // Either the other reads have lost a base, or each of these has gained the same one.
            let real = errors.deletions.powi((reads - column.reads) as i32) / 4.0;
            let inserted = (errors.insertions / 4.0).powi(column.reads as i32);
            Place {
                letters: letters.map(|letter| letter / letters.iter().sum::<f64>()),
                inserted: (inserted / (inserted + real)).clamp(floor, 1.0 - floor),
            }
        };
        let missing = |gap: usize| {
            let beside = &columns[gap.saturating_sub(1)..columns.len().min(gap + 1)];
            let is_disputed = beside.iter().any(|column| column.is_disputed(reads));
            errors.deletions.powi(reads as i32).max(if is_disputed { MISSING_AT_A_DISPUTE } else { floor })
        };
        Self { places: columns.iter().map(place).collect(), missing: (0..=columns.len()).map(missing).collect() }
    }

    pub fn length(&self) -> usize {
        self.places.len()
    }

    /// The profile of the opposite strand.
    pub fn opposite(&self) -> Self {
        let turned = |&Place { letters: [a, c, g, t], inserted }: &Place| Place { letters: [t, g, c, a], inserted };
        Self {
            places: self.places.iter().rev().map(turned).collect(),
            missing: self.missing.iter().rev().copied().collect(),
        }
    }

    /// The probability of each letter at a base that accounts for `count` places from `first` on. Inserted ones stand
    /// before it, and at the very end behind it too.
    pub fn likelihoods(&self, first: usize, count: usize) -> [f64; 4] {
        let Some(places) = self.places.get(first..first + count) else { return [0.0; 4] };
        if count == 0 {
            return [self.missing[first] / 4.0; 4];
        }
        // The base stands at one of the places, and all the others are insertions.
        let if_base_is_at = |base_at: usize, letter: usize| -> f64 {
            let factor = |(at, place): (usize, &Place)| match at == base_at {
                true => (1.0 - place.inserted) * place.letters[letter],
                false => place.inserted,
            };
            places.iter().enumerate().map(factor).product()
        };
        let earliest = if first + count == self.length() { 0 } else { count - 1 };
        std::array::from_fn(|letter| (earliest..count).map(|base_at| if_base_is_at(base_at, letter)).sum())
    }
}
