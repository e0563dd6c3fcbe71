//! Learns from the reads which layouts a pool has, and what its primers are.
//!
//! It goes on from batch to batch until it knows both primers: the first reads may be of something else, or show only one
//! end of their strands. A run has one length, which is settled by the first strands that it sees.

use std::cmp::Reverse;

use itertools::Itertools;
use rayon::prelude::*;

use super::bank::{Bank, Expected};
use super::bases::{Base, PLAIN, reverse_complement};
use super::clusters::{Cluster, Clusters};
use super::consensus::Consensus;
use super::inner::Claim;
use super::layout::{self, FIXED_LENGTH, FileId, Layout};
use super::pool::Pool;
use super::primers::{LENGTHS, Primers};
use super::repair;
use super::search::{Find, Search, spread};
use super::survey::Survey;
use super::trimmer::{Insert, Trimmer};
use super::wishes::Wishes;

/// The places of a batch that are surveyed: once the length is settled, before that, and where a first look shows nothing.
/// The last take about a second.
const GLANCE: usize = 1 << 13;
const LOOK: usize = 1 << 16;
const STARE: usize = 1 << 21;

/// A consensus is surveyed if it has so many reads, none of which is longer than this.
const FEWEST_READS: usize = 4;
const LONGEST_ALIGNED: usize = 500;

/// The largest clusters, whose consensus is surveyed, and those whose consensus is repaired if none is a strand as it stands.
const MOST_CLUSTERS: usize = 1 << 10;
const REPAIRED: usize = 24;

/// The strands that it learns from, and the guesses that it may take to find them, which is some seconds.
const ENOUGH: usize = 48;
const CREDIT: usize = 1 << 21;

/// Only so many bases of a read are searched.
const LONGEST: usize = 1000;

/// The bases of a learned primer by which reads are cut. Further out it may be an adapter that only some reads have.
const TRUSTED: usize = 20;

/// So many strands with the same flanks are no chance.
const FEWEST_ALIKE: usize = 4;

/// The reads of a batch that show how given primers are meant.
const WITNESSES: usize = 128;

pub struct Discovery {
    wishes: Wishes,
    /// As far as they are known.
    pub primers: Primers,
    survey: Survey,
    /// Those that have been seen, all of one length.
    layouts: Vec<Layout>,
    search: Search,
    /// The next batch gets more than a look, if that shows nothing.
    tries_hard: bool,
    /// Strands have shown which of the given primers is the forward one.
    is_oriented: bool,
}

impl Discovery {
    pub fn new(wishes: Wishes) -> Self {
        Self {
            primers: wishes.primers.clone().unwrap_or_default(),
            wishes,
            survey: Survey::default(),
            layouts: Vec::new(),
            search: Search::new(CREDIT),
            tries_hard: true,
            is_oriented: false,
        }
    }

    fn are_given(&self) -> bool {
        self.wishes.primers.is_some()
    }

    pub fn has_a_layout(&self) -> bool {
        !self.layouts.is_empty()
    }

    /// Those of a strand.
    pub fn bases(&self) -> usize {
        self.layouts.first().map(|layout| layout.bases()).or(self.wishes.length).unwrap_or(FIXED_LENGTH)
    }

    /// The files that the survey has seen.
    pub fn files(&self) -> &[FileId] {
        self.survey.files()
    }

    pub fn other_lengths(&self) -> Vec<usize> {
        let lengths = self.survey.files().iter().map(|file| file.layout.bases());
        lengths.filter(|&bases| bases != self.bases()).unique().collect()
    }

    /// All that a strand may be: the first reads may have missed a format.
    pub fn possible(&self, pool: &Pool) -> Expected {
        let fixed = [Layout::TWO, Layout::ONE].into_iter().filter(|layout| layout.bases() == self.bases());
        let known = pool.files.keys().copied().filter(|&file| pool.knows(file));
        Expected {
            bases: self.bases(),
            layouts: fixed.chain(self.layouts.iter().copied()).unique().collect(),
            files: known.chain(self.survey.files().iter().copied()).collect(),
        }
    }

    /// Only the layouts that have been seen, once there are some.
    pub fn likely(&self, pool: &Pool) -> Expected {
        let mut expected = self.possible(pool);
        expected.layouts.retain(|layout| self.layouts.is_empty() || self.layouts.contains(layout));
        expected
    }

    pub fn trimmer(&self) -> Trimmer {
        Trimmer::new(&self.primers.innermost(if self.are_given() { *LENGTHS.end() } else { TRUSTED }), self.bases())
    }

    /// Whether a strand is of this run, and not of a file with other primers. Primers that are given decide alone,
    /// since nothing else tells two files of one tag apart.
    pub fn admits(&self, find: &Find, is_of_a_known_file: bool) -> bool {
        !contradicts(find, &self.primers) || (is_of_a_known_file && !self.are_given())
    }

    /// Before the last batch: restores the credit, if nothing has been found.
    pub fn try_hard_once_more(&mut self) {
        self.tries_hard = true;
        if self.layouts.is_empty() && !self.are_given() {
            self.search = Search::new(CREDIT);
        }
    }

    pub fn learn(&mut self, reads: &[Vec<Base>]) {
        let starts = reads.iter().map(|read| &read[..read.len().min(LONGEST)]).collect_vec();
        self.take_stock(&starts, if self.layouts.is_empty() { LOOK } else { GLANCE });
        if std::mem::take(&mut self.tries_hard) && self.layouts.is_empty() {
            self.take_stock(&starts, STARE);
        }
        self.settle_given_primers(reads);
        self.learn_primers(&starts);
    }

    /// Surveys so many places. The file with the most reads settles the length, or one that is wished for.
    fn take_stock(&mut self, reads: &[&[Base]], places: usize) {
        self.survey.take(reads, places);
        let files = self.survey.files().to_vec();
        if self.layouts.is_empty() {
            let may_be = files.iter().filter(|file| self.wishes.length.is_none_or(|own| own == file.layout.bases()));
            self.layouts.extend(may_be.min_by_key(|&&file| !self.wishes.admit(file)).map(|file| file.layout));
        }
        self.see(files.into_iter().map(|file| file.layout));
    }

    fn see(&mut self, layouts: impl Iterator<Item = Layout>) {
        let bases = self.bases();
        let all = self.layouts.iter().copied().chain(layouts.filter(|layout| layout.bases() == bases));
        self.layouts = all.unique().collect();
    }

    /// Where no read is without an error, the consensus of whole reads may be, or be near enough to be repaired. Returns
    /// the strands that repairing has given, since the receiver may not find them without help.
    pub fn learn_from_consensus(&mut self, reads: &[Vec<Base>]) -> Vec<Claim> {
        let mut clusters = Clusters::new(reads.len(), LONGEST_ALIGNED);
        for read in reads.iter().filter(|read| (*layout::LENGTHS.start() / 2..=LONGEST_ALIGNED).contains(&read.len())) {
            clusters.add(Insert { bases: read.clone(), is_oriented: false });
        }
        let large = clusters.all.iter().filter(|cluster| cluster.reads >= FEWEST_READS);
        let largest = large.sorted_by_key(|cluster| Reverse(cluster.reads)).take(MOST_CLUSTERS).collect_vec();
        let readings = |cluster: &&Cluster| repair::readings(&Consensus::of_any_length(&cluster.kept));
        let readings: Vec<_> = largest.par_iter().map(readings).collect();
        let agreed = readings.concat();
        self.take_stock(&slices(&agreed), STARE);
        let repaired =
            if self.has_a_layout() { Vec::new() } else { repair::strands(&readings[..readings.len().min(REPAIRED)]) };
        self.take_stock(&slices(&repaired), STARE);
        if !self.has_a_layout() {
            return Vec::new();
        }
        self.settle_given_primers(&agreed);
        self.learn_primers(&slices(&agreed));
        let expected = self.possible(&Pool::default());
        let strands = repaired.into_iter().filter(|strand| strand.len() == expected.bases).collect_vec();
        Bank::new(&expected).decode(&strands).into_iter().flatten().filter(|claim| claim.is_sure).collect()
    }

    fn learn_primers(&mut self, reads: &[&[Base]]) {
        let lacks_a_primer = self.primers.before.is_empty() || self.primers.after.is_empty();
        if !lacks_a_primer && !self.layouts.is_empty() {
            return;
        }
        let expected = self.possible(&Pool::default());
        let finds = self.search.until(ENOUGH, &expected, reads, |_| true).into_iter().flatten().collect_vec();
        self.see(finds.iter().map(|find| find.claim.word.layout));

        let mut ours = finds.iter().filter(|find| !contradicts(find, &self.primers)).collect_vec();
        if ours.iter().any(|find| self.wishes.admit(find.claim.file())) {
            ours.retain(|find| self.wishes.admit(find.claim.file()));
        }
        let Primers { before, after } = usual_primers(&ours);
        if self.primers.before.is_empty() {
            self.primers.before = before;
        }
        if self.primers.after.is_empty() {
            self.primers.after = after;
        }
    }

    /// Either primer may have been written as it stands in the opposite strand, and the two may have been swapped.
    fn settle_given_primers(&mut self, reads: &[Vec<Base>]) {
        if !self.are_given() {
            return;
        }
        let Primers { before, after } = self.primers.clone();
        let turned = [
            Primers { before: before.clone(), after: reverse_complement(&after) },
            Primers { before: reverse_complement(&before), after },
        ];
        let fits = |primers: &Primers| {
            let trimmer = Trimmer::new(primers, self.bases());
            spread(reads.len()).take(WITNESSES).map(|number| trimmer.clear_primers(&reads[number])).sum::<usize>()
        };
        // A chance match or two shows nothing.
        let least = fits(&self.primers) + FEWEST_ALIKE;
        if let Some(turned) =
            turned.into_iter().map(|own| (fits(&own), own)).filter(|own| own.0 >= least).max_by_key(|own| own.0)
        {
            self.primers = turned.1;
        }
        if !self.is_oriented && self.has_a_layout() {
            self.orient_given_primers(reads);
        }
    }

    /// Swapped primers fit every read, but take each strand for its opposite.
    fn orient_given_primers(&mut self, reads: &[Vec<Base>]) {
        let expected = self.possible(&Pool::default());
        let mut bank = Bank::new(&expected);
        let trimmer = self.trimmer();
        let mut strands = [0, 0];
        for reads in reads.chunks(WITNESSES) {
            let inserts = reads.iter().flat_map(|read| trimmer.trim(read));
            let as_given = inserts.filter(|own| own.is_oriented && own.bases.len() == expected.bases);
            let as_given = as_given.map(|insert| insert.bases).collect_vec();
            let swapped = as_given.iter().map(|bases| reverse_complement(bases)).collect_vec();
            for (count, guesses) in strands.iter_mut().zip([as_given, swapped]) {
                *count += bank.decode(&guesses).iter().flatten().filter(|claim| claim.is_sure).count();
            }
            self.is_oriented = strands[0].abs_diff(strands[1]) >= FEWEST_ALIKE;
            if self.is_oriented {
                break;
            }
        }
        if self.is_oriented && strands[1] > strands[0] {
            self.primers = self.primers.opposite();
        }
    }
}

fn slices(sequences: &[Vec<Base>]) -> Vec<&[Base]> {
    sequences.iter().map(Vec::as_slice).collect()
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

/// A pool may have several pairs of primers. These are the ones that most strands have; either may be empty.
pub fn usual_primers(finds: &[&Find]) -> Primers {
    let is_long = |flank: &Vec<Base>| flank.len() >= *LENGTHS.start();
    let flanked = finds.iter().map(|find| &find.flanks).filter(|flanks| flanks.iter().any(is_long)).collect_vec();
    let kin_of = |own| flanked.iter().filter(|other| !verdicts(own, other).contains(&false)).collect_vec();
    let kin = flanked.iter().copied().map(kin_of).max_by_key(Vec::len).unwrap_or_default();
    let [before, after] = [0, 1].map(|side| {
        let flanks = kin.iter().map(|flanks| &flanks[side]).filter(|flank| is_long(flank)).collect_vec();
        let on_this_side = flanked.iter().filter(|flanks| is_long(&flanks[side])).count();
        let is_chance = flanks.len() < FEWEST_ALIKE && 2 * flanks.len() <= on_this_side;
        let agreed = (0..*LENGTHS.end()).map_while(|place| agreed_base(&flanks, place)).collect_vec();
        if is_long(&agreed) && !is_chance { agreed } else { Vec::new() }
    });
    Primers { before: before.into_iter().rev().collect(), after }
}

/// The base that most flanks have at a place, if a third of them reach so far.
fn agreed_base(flanks: &[&Vec<Base>], place: usize) -> Option<Base> {
    let letters = flanks.iter().filter_map(|flank| flank.get(place)).map(|base| base.letter()).collect_vec();
    let (&letter, _) = letters.iter().counts().into_iter().find(|&(_, votes)| 2 * votes > letters.len())?;
    (3 * letters.len() >= flanks.len()).then(|| Base::new(letter as u8, PLAIN))
}
