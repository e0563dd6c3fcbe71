//! Learns from the reads which formats a pool has, and what its primers are.
//!
//! It goes on from batch to batch until it knows both primers: the first reads may be of something else, or show only one
//! end of their strands.

use itertools::Itertools;

use super::bases::{Base, PLAIN, reverse_complement};
use super::inner::{FORMATS, StrandFormat};
use super::primers::{LENGTHS, Primers};
use super::search::{Find, Search, spread};
use super::trimmer::Trimmer;

/// The strands that it learns from, and the guesses that it may take to find them, which is some seconds.
const ENOUGH: usize = 48;
const CREDIT: usize = 1 << 21;

/// Only so many bases of a read are searched.
const LONGEST: usize = 1000;

/// The bases of a learned primer by which reads are cut. Further out it may be an adapter that only some reads have.
const TRUSTED: usize = 20;

/// So many strands with the same flanks are no chance.
const FEWEST_ALIKE: usize = 4;

/// The reads of a batch that show how the reverse primer is meant.
const WITNESSES: usize = 128;

pub struct Discovery {
    /// As far as they are known.
    pub primers: Primers,
    are_given: bool,
    /// Those that have been seen.
    formats: Vec<StrandFormat>,
    search: Search,
}

impl Discovery {
    pub fn new(given: Option<Primers>) -> Self {
        Self {
            are_given: given.is_some(),
            primers: given.unwrap_or_default(),
            formats: Vec::new(),
            search: Search::new(CREDIT),
        }
    }

    /// All of them, until one has been seen.
    pub fn formats(&self) -> &[StrandFormat] {
        if self.formats.is_empty() { &FORMATS } else { &self.formats }
    }

    pub fn trimmer(&self) -> Trimmer {
        Trimmer::new(&self.primers.innermost(if self.are_given { *LENGTHS.end() } else { TRUSTED }))
    }

    /// Whether a strand is of this run, and not of a file with other primers. Primers that are given decide alone,
    /// since nothing else tells two files of one tag apart.
    pub fn admits(&self, find: &Find, is_of_a_known_file: bool) -> bool {
        !contradicts(find, &self.primers) || (is_of_a_known_file && !self.are_given)
    }

    /// Before the last batch: restores the credit, if the primers are still to be learned and nothing has been found.
    pub fn try_hard_once_more(&mut self) {
        if self.formats.is_empty() && !self.are_given {
            self.search = Search::new(CREDIT);
        }
    }

    pub fn learn(&mut self, reads: &[Vec<Base>]) {
        if self.are_given {
            self.turn_the_reverse_primer_if_it_fits_better(reads);
        }
        let lacks_a_primer = self.primers.before.is_empty() || self.primers.after.is_empty();
        if !lacks_a_primer && !self.formats.is_empty() {
            return;
        }
        let starts = reads.iter().map(|read| &read[..read.len().min(LONGEST)]).collect_vec();
        let finds = self.search.until(ENOUGH, &starts, |_| true).into_iter().flatten().collect_vec();
        let is_seen = |format: &StrandFormat| {
            self.formats.contains(format) || finds.iter().any(|find| find.claim.word.format == *format)
        };
        self.formats = FORMATS.into_iter().filter(is_seen).collect();

        let ours = finds.iter().filter(|find| !contradicts(find, &self.primers)).collect_vec();
        let [before, after] = usual_flanks(&ours);
        if self.primers.before.is_empty() {
            self.primers.before = before.into_iter().rev().collect();
        }
        if self.primers.after.is_empty() {
            self.primers.after = after;
        }
    }

    /// It may have been written as it stands in the strand. A chance match or two does not show that.
    fn turn_the_reverse_primer_if_it_fits_better(&mut self, reads: &[Vec<Base>]) {
        let turned = Primers { before: self.primers.before.clone(), after: reverse_complement(&self.primers.after) };
        let fits = |primers: &Primers| {
            let trimmer = Trimmer::new(primers);
            spread(reads.len()).take(WITNESSES).map(|number| trimmer.clear_primers(&reads[number])).sum::<usize>()
        };
        if fits(&turned) >= fits(&self.primers) + FEWEST_ALIKE {
            self.primers = turned;
        }
    }
}

/// Whether two flanks agree in two thirds of their inner bases. `None` where they have too few in common to tell.
fn agree(one: &[Base], other: &[Base]) -> Option<bool> {
    let pairs = one.iter().zip(other).take(TRUSTED);
    let length = pairs.len();
    let alike = pairs.filter(|(a, b)| a.letter() == b.letter()).count();
    (length >= *LENGTHS.start()).then_some(3 * alike > 2 * length)
}

/// What each side has to say of two pairs of flanks, if anything.
fn verdicts(one: &[Vec<Base>; 2], other: &[Vec<Base>; 2]) -> Vec<bool> {
    one.iter().zip(other).filter_map(|(one, other)| agree(one, other)).collect()
}

/// Whether a strand has something else where a primer should be, and neither primer.
fn contradicts(find: &Find, primers: &Primers) -> bool {
    let verdicts = verdicts(&find.flanks, &primers.flanks());
    verdicts.contains(&false) && !verdicts.contains(&true)
}

/// A pool may have several pairs of primers. These are the flanks that most strands have; either may be empty.
fn usual_flanks(finds: &[&Find]) -> [Vec<Base>; 2] {
    let is_long = |flank: &Vec<Base>| flank.len() >= *LENGTHS.start();
    let flanked = finds.iter().map(|find| &find.flanks).filter(|flanks| flanks.iter().any(is_long)).collect_vec();
    let kin_of = |own| flanked.iter().filter(|other| !verdicts(own, other).contains(&false)).collect_vec();
    let kin = flanked.iter().copied().map(kin_of).max_by_key(Vec::len).unwrap_or_default();
    [0, 1].map(|side| {
        let flanks = kin.iter().map(|flanks| &flanks[side]).filter(|flank| is_long(flank)).collect_vec();
        let on_this_side = flanked.iter().filter(|flanks| is_long(&flanks[side])).count();
        let is_chance = flanks.len() < FEWEST_ALIKE && 2 * flanks.len() <= on_this_side;
        let agreed = (0..*LENGTHS.end()).map_while(|place| agreed_base(&flanks, place)).collect_vec();
        if is_long(&agreed) && !is_chance { agreed } else { Vec::new() }
    })
}

/// The base that most flanks have at a place, if a third of them reach so far.
fn agreed_base(flanks: &[&Vec<Base>], place: usize) -> Option<Base> {
    let letters = flanks.iter().filter_map(|flank| flank.get(place)).map(|base| base.letter()).collect_vec();
    let (&letter, _) = letters.iter().counts().into_iter().find(|&(_, votes)| 2 * votes > letters.len())?;
    (3 * letters.len() >= flanks.len()).then(|| Base::new(letter as u8, PLAIN))
}
