//! Writes a file as strands of format 4.
//!
//! Each strand takes the first seed that makes it fit for synthesis. A shard for which no seed does so gets no strand.

use itertools::Itertools;
use rayon::prelude::*;

use super::bases::Base;
use super::header::{self, Header, checksum};
use super::inner::Word;
use super::layout::{FIXED_LENGTH, FileId};
use super::plan::{Demands, EncodingPlan, Planner, UnmetDemand};
use super::synthesis_rules::SynthesisRules;

/// The salts that are tried for one plan. Each draws every strand anew.
const SALTS: u8 = 4;

/// The plans that are tried for one file.
const PLANS: usize = 4;

/// The share of the strands for which no seed was fit, where that was more than the plan allows for.
pub struct TooManyUnfit(f64);

/// A file, ready to be written as strands.
pub struct Encoded {
    pub plan: EncodingPlan,
    header: Header,
    /// The shards of data and of parity, one after the other.
    shards: Vec<u8>,
    /// The seed of each strand's whitening, by the strand's number. A number without one is not written.
    seeds: Vec<Option<u8>>,
}

impl Encoded {
    pub fn new(file: &[u8], demands: Demands, rules: &SynthesisRules) -> Result<Self, UnmetDemand> {
        let mut planner = Planner::new(file.len(), demands.length.unwrap_or(FIXED_LENGTH), rules);
        for _ in 0..PLANS {
            match Self::by_plan(file, planner.choose(demands)?, rules) {
                Ok(encoded) => return Ok(encoded),
                // The planner takes strands to be random. But a shortened code may fix a strand's last bases, whatever the
                // seed, and those may form a run or a motif with the primer.
                Err(TooManyUnfit(share)) => planner.least_unfit = share.max(1.25 * planner.least_unfit),
            }
        }
        Err(rules.too_strict())
    }

    /// The plan must be one for a file of this length.
    pub fn by_plan(file: &[u8], plan: EncodingPlan, rules: &SynthesisRules) -> Result<Self, TooManyUnfit> {
        let header = Header {
            layout: plan.layout,
            strands: plan.header_strands as u8,
            salt: 0,
            length: file.len() as u32,
            parity: plan.outer.parity as u32,
            omission: plan.omission,
            checksum: checksum(file),
        };
        let shards = plan.outer.encode(file, plan.layout.payload());
        let mut encoded = Self { plan, header, shards, seeds: Vec::new() };
        let mut unfit = 0;
        for salt in 0..SALTS {
            encoded.header.salt = salt;
            let fit_seeds = encoded.fit_seeds(rules);
            unfit += fit_seeds.iter().filter(|seed| seed.is_none()).count();
            if let Some(seeds) = encoded.without_surplus(fit_seeds) {
                return Ok(Self { seeds, ..encoded });
            }
        }
        Err(TooManyUnfit(unfit as f64 / (usize::from(SALTS) * header.end()) as f64))
    }

    /// The first fit seed of each number, if it has one.
    fn fit_seeds(&self, rules: &SynthesisRules) -> Vec<Option<u8>> {
        let file = self.file();
        let seeds = 0..1 << file.layout.seed_bits();
        let fit_seed = |number| seeds.clone().find(|&seed| rules.admit(&self.strand(file, number, seed)));
        (0..self.header.end()).into_par_iter().map(fit_seed).collect()
    }

    /// Drops seeds until just the planned strands are left. Fails if too few have one.
    fn without_surplus(&self, mut seeds: Vec<Option<u8>>) -> Option<Vec<Option<u8>>> {
        let layout = self.header.layout;
        let (header_seeds, shard_seeds) = seeds.split_at_mut(layout.first_shard());
        let pieces = header::pieces(layout.payload());
        for piece in 0..pieces {
            let copies = usize::from(self.header.strands) / pieces;
            keep_first(copies, (piece..header_seeds.len()).step_by(pieces), header_seeds)?;
        }
        // The codewords share the omitted shards evenly, so that each keeps its redundancy.
        let outer = self.header.outer();
        for codeword in 0..outer.codewords() {
            let shards = outer.shards(codeword).concat();
            let omitted = (codeword..self.header.omitted()).step_by(outer.codewords()).len();
            keep_first(shards.len() - omitted, shards.into_iter(), shard_seeds)?;
        }
        Some(seeds)
    }

    fn strand(&self, file: FileId, number: usize, seed: u8) -> Vec<Base> {
        let size = file.layout.payload();
        let payload = match number.checked_sub(file.layout.first_shard()) {
            Some(shard) => &self.shards[shard * size..][..size],
            None => &self.header.piece(number)[..],
        };
        Word::with_payload(file, number, seed, payload).strand()
    }

    pub fn file(&self) -> FileId {
        self.header.file()
    }

    /// The strands in the order written. The header's are spread out, so that no stretch holds them all.
    pub fn strands(&self) -> impl Iterator<Item = Vec<Base>> {
        let file = self.file();
        let written = self.seeds.iter().enumerate().filter_map(|(number, &seed)| Some((number, seed?)));
        let (of_header, of_shards): (Vec<_>, Vec<_>) =
            written.partition(|&(number, _)| number < file.layout.first_shard());
        let shards_before = |rank: usize| rank * of_shards.len() / of_header.len();
        let with_its_shards =
            |rank: usize| [&of_header[rank..=rank], &of_shards[shards_before(rank)..shards_before(rank + 1)]].concat();
        let order = (0..of_header.len()).flat_map(with_its_shards).collect_vec();
        order.into_iter().map(move |(number, seed)| self.strand(file, number, seed))
    }
}

/// Keeps the first `count` of the `seeds` that exist at these `places`, and drops the others. Fails if fewer exist.
fn keep_first(count: usize, places: impl Iterator<Item = usize>, seeds: &mut [Option<u8>]) -> Option<()> {
    let fit = places.filter(|&place| seeds[place].is_some()).collect_vec();
    fit.get(count..)?.iter().for_each(|&place| seeds[place] = None);
    Some(())
}
