//! Learns from the reads which layouts a pool has, and what its primers are.
//!
//! It goes on from batch to batch until it knows both primers: the first reads may be of something else, or show only one
//! end of their strands. A run has one length, which is settled by the first strands that it sees.

use itertools::Itertools;

use super::bank::Expected;
use super::bases::{Base, PLAIN, reverse_complement};
use super::clusters::Clusters;
use super::consensus::Consensus;
use super::layout::{FIXED_LENGTH, Layout};
use super::pool::Pool;
use super::primers::{LENGTHS, Primers};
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
    wishes: Wishes,
    /// As far as they are known.
    pub primers: Primers,
    survey: Survey,
    /// Those that have been seen, all of one length.
    layouts: Vec<Layout>,
    search: Search,
    /// The next batch gets more than a look, if that shows nothing.
    tries_hard: bool,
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
        }
    }

    fn are_given(&self) -> bool {
        self.wishes.primers.is_some()
    }

    /// Those of a strand.
    pub fn bases(&self) -> usize {
        self.layouts.first().map(|layout| layout.bases()).or(self.wishes.length).unwrap_or(FIXED_LENGTH)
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
            if self.layouts.is_empty() {
                self.learn_from_consensus(reads);
            }
        }
        if self.are_given() {
            self.turn_the_reverse_primer_if_it_fits_better(reads);
        }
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

    /// Where no read is without an error, the consensus of whole reads may be.
    fn learn_from_consensus(&mut self, reads: &[Vec<Base>]) {
        let mut clusters = Clusters::new(reads.len(), LONGEST_ALIGNED);
        for read in reads.iter().filter(|read| read.len() <= LONGEST_ALIGNED) {
            clusters.add(Insert { bases: read.clone(), is_oriented: false });
        }
        let large = clusters.all.iter().filter(|cluster| cluster.reads >= FEWEST_READS);
        let agreed =
            large.map(|cluster| Consensus::of(&cluster.kept, cluster.kept[0].len()).by_majority()).collect_vec();
        let agreed = agreed.iter().map(Vec::as_slice).collect_vec();
        self.take_stock(&agreed, STARE);
        if !self.layouts.is_empty() {
            self.learn_primers(&agreed);
        }
    }

    fn learn_primers(&mut self, reads: &[&[Base]]) {
        let lacks_a_primer = self.primers.before.is_empty() || self.primers.after.is_empty();
        if !lacks_a_primer && !self.layouts.is_empty() {
            return;
        }
        let expected = self.possible(&Pool::default());
        let finds = self.search.until(ENOUGH, &expected, reads, |_| true).into_iter().flatten().collect_vec();
        self.see(finds.iter().map(|find| find.claim.word.layout));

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
            let trimmer = Trimmer::new(primers, self.bases());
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
