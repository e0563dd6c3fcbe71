//! Takes raw reads to a pool of strands: at once where they decode as they are, and else through their consensus.

use itertools::Itertools;
use rayon::prelude::*;

use super::BASES;
use super::bank::{Bank, best_of_each, nearest};
use super::bases::Base;
use super::clusters::Clusters;
use super::consensus::{Consensus, MOST_READS};
use super::counts::{Counts, ErrorCounts};
use super::discovery::Discovery;
use super::inner::{Claim, FORMATS};
use super::pool::Pool;
use super::primers::Primers;
use super::reads::{Reads, Record};
use super::search::{Find, Search};
use super::trimmer::{Insert, Refusal, Trimmer};
use crate::{Error, Result};

/// The reads that are decoded at a time, and a thread's share of them.
const BATCH: usize = 1 << 14;
const SHARE: usize = 1 << 9;

/// The reads that are kept for a consensus, in about 3 GB. Further ones are counted as undecoded.
const MOST_LEFT: usize = 1 << 24;

/// The reads on which error rates are measured.
const SAMPLE: usize = 1 << 13;

/// The guesses that the search in reads without a primer begins with, which are those of some 400 short reads.
const FIRST_CREDIT: usize = 1 << 15;

pub struct Receiver {
    discovery: Discovery,
    /// For the reads that show no primer.
    search: Search,
    waiting: Vec<Vec<Base>>,
    /// The reads that have not decoded as they are.
    left: Vec<Insert>,
    /// The first reads, whether they have or not, on which error rates are measured.
    sample: Vec<Insert>,
    pool: Pool,
    pub counts: Counts,
}

/// All that the reads have given.
pub struct Received {
    pub pool: Pool,
    pub counts: Counts,
    pub primers: Primers,
    pub errors: ErrorCounts,
}

/// The strands in a read, each with what it claims as it is.
type Outcome = Vec<(Insert, Option<Claim>)>;

/// The reads that are left of one strand.
#[derive(Default)]
struct Cluster {
    /// Where the strand is known.
    claim: Option<Claim>,
    reads: usize,
    /// The first of them, all the same way round.
    kept: Vec<Vec<Base>>,
    is_oriented: bool,
}

impl Receiver {
    /// Unless primers are `given`, it finds them.
    pub fn new(given: Option<Primers>) -> Self {
        Self {
            discovery: Discovery::new(given),
            search: Search::new(FIRST_CREDIT),
            waiting: Vec::new(),
            left: Vec::new(),
            sample: Vec::new(),
            pool: Pool::default(),
            counts: Counts::default(),
        }
    }

    /// Takes a file's reads. It gives each damaged record to `skip`, and tells `progress` of the reads so far.
    pub fn take(&mut self, reads: &mut Reads, mut skip: impl FnMut(Error), progress: impl Fn(usize)) -> Result<()> {
        while let Some(read) = reads.next()? {
            self.counts.reads += 1;
            match read {
                Record::Read(read) => self.waiting.push(read),
                Record::WrongLength(_) => self.counts.wrong_length += 1,
                Record::Damaged(fault) => {
                    self.counts.damaged += 1;
                    skip(fault);
                }
            }
            if self.waiting.len() == BATCH {
                self.decode_waiting();
                progress(self.counts.reads);
            }
        }
        Ok(())
    }

    fn decode_waiting(&mut self) {
        let reads = std::mem::take(&mut self.waiting);
        self.discovery.learn(&reads);
        let trimmer = self.discovery.trimmer();
        let formats = self.discovery.formats();
        let shares =
            reads.par_chunks(SHARE).map_init(|| Bank::new(formats), |bank, reads| decode(bank, &trimmer, reads));
        let outcomes = shares.collect::<Vec<_>>().into_iter().flatten();
        let mut doubtful = Vec::new();
        for (read, outcome) in reads.iter().zip(outcomes) {
            let is_placed =
                outcome.iter().any(|(insert, claim)| insert.is_oriented || claim.is_some_and(|own| own.is_sure()));
            if is_placed { self.enter(outcome) } else { doubtful.push((read.as_slice(), outcome)) }
        }
        self.take_doubtful(&trimmer, doubtful);
    }

    /// Searches the reads in which neither a primer nor a decoder has shown a strand. If one has no clean strand
    /// anywhere, what the trimmer makes of it stands.
    fn take_doubtful(&mut self, trimmer: &Trimmer, doubtful: Vec<(&[Base], Outcome)>) {
        let reads = doubtful.iter().map(|&(read, _)| read).collect_vec();
        let is_wanted = |find: &Find| self.discovery.admits(find, self.pool.knows(find.claim.file));
        let found = self.search.in_all_it_can(&reads, is_wanted);
        for ((read, outcome), finds) in doubtful.into_iter().zip(found) {
            let placed = |find: Find| (Insert { bases: find.bases, is_oriented: true }, Some(find.claim));
            let outcome = if finds.is_empty() { outcome } else { finds.into_iter().map(placed).collect() };
            if outcome.is_empty() { self.take_as_trimmed(trimmer, read) } else { self.enter(outcome) }
        }
    }

    fn take_as_trimmed(&mut self, trimmer: &Trimmer, read: &[Base]) {
        match trimmer.take_as_trimmed(read) {
            Ok(insert) => self.enter(vec![(insert, None)]),
            Err(Refusal::NoPrimer) => self.counts.no_primer += 1,
            Err(refusal) => {
                self.counts.wrong_length += 1;
                self.counts.cut_short += usize::from(refusal == Refusal::CutShort);
            }
        }
    }

    /// Enters the strands of one read, which has at least one.
    fn enter(&mut self, strands: Outcome) {
        self.counts.ligated += strands.len() - 1;
        for (insert, claim) in strands {
            if self.sample.len() < SAMPLE {
                self.sample.push(insert.clone());
            }
            let is_sure = claim.is_some_and(|claim| claim.is_sure());
            claim.into_iter().for_each(|claim| self.pool.add(claim, is_sure.into()));
            if !is_sure && self.left.len() < MOST_LEFT {
                self.left.push(insert);
            }
        }
    }

    pub fn finish(mut self) -> Received {
        self.discovery.try_hard_once_more();
        self.decode_waiting();
        let (index, mut clusters) = self.cluster();
        // The first reads may have missed a format, so here both are tried.
        clusters.par_chunks_mut(SHARE).for_each_init(|| Bank::new(&FORMATS), decode_clusters);
        for Cluster { claim, reads, .. } in &clusters {
            claim.iter().for_each(|&claim| self.pool.add(claim, if claim.is_sure() { *reads } else { 0 }));
        }
        let mut errors = ErrorCounts::default();
        for (number, bases) in self.sample.iter().filter_map(|insert| place(&index, insert)) {
            clusters[number].claim.iter().for_each(|claim| errors.add(&claim.word.strand(), &bases));
        }
        Received { pool: self.pool, counts: self.counts, primers: self.discovery.primers, errors }
    }

    /// Each strand that is known begins a cluster, and so does each read that belongs to none so far.
    fn cluster(&mut self) -> (Clusters, Vec<Cluster>) {
        let known =
            self.pool.real_files().into_iter().flat_map(|(_, strands)| strands.values().map(|strand| strand.claim));
        let known = known.filter(Claim::is_sure).sorted_unstable_by_key(|claim| (claim.file, claim.number));
        let (mut index, mut clusters) = (Clusters::new(known.len() + self.left.len()), Vec::new());
        for claim in known {
            index.open(&claim.word.strand());
            clusters.push(Cluster { claim: Some(claim), ..Cluster::default() });
        }
        for insert in std::mem::take(&mut self.left) {
            let (number, bases) = place(&index, &insert).unwrap_or_else(|| {
                clusters.push(Cluster { is_oriented: insert.is_oriented, ..Cluster::default() });
                (index.open(&insert.bases), insert.bases)
            });
            let cluster = &mut clusters[number];
            cluster.reads += 1;
            if cluster.claim.is_none() && cluster.kept.len() < MOST_READS {
                index.widen(number, &bases);
                cluster.kept.push(bases);
            }
        }
        (index, clusters)
    }
}

/// A read's cluster, and its bases the way round that the cluster has them.
fn place(index: &Clusters, insert: &Insert) -> Option<(usize, Vec<Base>)> {
    insert.ways().into_iter().find_map(|bases| Some((index.find(&bases)?, bases)))
}

/// Cuts the strands out of reads, and decodes those that have the right length.
fn decode(bank: &mut Bank, trimmer: &Trimmer, reads: &[Vec<Base>]) -> Vec<Outcome> {
    let inserts = reads.iter().map(|read| trimmer.trim(read)).collect_vec();
    let guesses = |insert: &Insert| if insert.bases.len() == BASES { insert.ways() } else { Vec::new() };
    let mut claims = best_of_each(bank, inserts.iter().flatten().map(guesses)).into_iter();
    inserts.into_iter().map(|of_a_read| of_a_read.into_iter().zip(&mut claims).collect()).collect()
}

/// Tries each open cluster's consensus, and where that fails, the other ways to read it.
fn decode_clusters(bank: &mut Bank, clusters: &mut [Cluster]) {
    let open = clusters.iter_mut().filter(|cluster| cluster.claim.is_none());
    let mut open = open.map(|cluster| (Consensus::of(&cluster.kept), cluster)).collect_vec();
    for guesses in
        [|consensus: &Consensus| consensus.best().into_iter().collect(), Consensus::others, Consensus::windows]
    {
        let ways = |(consensus, cluster): &(Consensus, &mut Cluster)| {
            guesses(consensus)
                .into_iter()
                .flat_map(|bases| Insert { bases, is_oriented: cluster.is_oriented }.ways())
                .collect()
        };
        let claims = best_of_each(bank, open.iter().map(ways));
        open.iter_mut().zip(claims).for_each(|((_, cluster), claim)| cluster.claim = nearest([cluster.claim, claim]));
        open.retain(|(_, cluster)| !cluster.claim.is_some_and(|claim| claim.is_sure()));
    }
}
