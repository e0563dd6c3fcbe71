//! Codes with a large affine automorphism group (Geiselhart, Elkelesh, Ebada, Cammerer and ten
//! Brink, "On the Automorphism Group of Polar Codes"). They follow the universal partial order, and
//! treat the index bits within each of a few blocks alike.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;

use itertools::Itertools;
use libm::{erfc, exp, exp2, expm1, log, pow, sqrt};

use super::matching::{Mode, RateMatching};
use super::{gaussian, noise_variance};

/// The orbits around the threshold of reliability among which the search chooses.
const WINDOW: usize = 64;

/// Whether setting bits and moving ones upward leads from `worse` to `better`.
pub fn precedes(worse: usize, better: usize) -> bool {
    (0..=worse.checked_ilog2().unwrap_or(0)).all(|bit| (worse >> bit).count_ones() <= (better >> bit).count_ones())
}

/// The frozen mask of the smallest code that follows the partial order and holds `generators`.
pub fn closure(n: usize, generators: &[usize]) -> Vec<bool> {
    let mut frozen = vec![true; n];
    generators.iter().for_each(|&position| frozen[position] = false);
    for position in 0..n {
        if !frozen[position] {
            successors(position, n).for_each(|better| frozen[better] = false);
        }
    }
    frozen
}

/// The positions one step above this one in the partial order.
pub fn successors(position: usize, n: usize) -> impl Iterator<Item = usize> {
    let moved = (0..n.ilog2() - 1).filter(move |bit| position >> bit & 3 == 1).map(move |bit| position + (1 << bit));
    moved.chain(position.is_multiple_of(2).then_some(position + 1))
}

/// What the search is for.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub matching: &'a RateMatching,
    pub k: usize,
    pub crc_bits: usize,
    pub design_ebn0: f64,
}

/// The frozen mask of the best code, or the nearest smaller and larger k that have a good one.
pub fn search(goal: Goal) -> Result<Vec<bool>, Vec<usize>> {
    good_code(goal).ok_or_else(|| {
        let has_code = |&k: &usize| good_code(Goal { k, ..goal }).is_some();
        let most = goal.matching.n().min(goal.matching.e()) - goal.crc_bits;
        let below = (1..goal.k).rev().find(has_code);
        let above = (goal.k + 1..=most).find(has_code);
        below.into_iter().chain(above).collect()
    })
}

/// The frozen mask of the best code, unless a code with somewhat more message bits is far better.
fn good_code(goal: Goal) -> Option<Vec<bool>> {
    let n = goal.matching.n();
    let dimension = goal.k + goal.crc_bits;
    let terms = terms(goal);
    let mut best = None::<(f64, Vec<bool>)>;
    let mut best_larger_score = 0.0f64;
    for blocks in profiles(n.ilog2() as usize) {
        let family = Family::new(&blocks, &terms, dimension);
        for (size, choice) in family.choices(dimension + n / 16) {
            let score = log(family.score(choice.terms).max(f64::MIN_POSITIVE));
            if size > dimension {
                best_larger_score = best_larger_score.min(score);
            } else if size == dimension && best.as_ref().is_none_or(|(least, _)| score < *least) {
                best = Some((score, family.frozen(choice, n)));
            }
        }
    }
    best.filter(|(score, _)| score - best_larger_score < LN_10.max(-best_larger_score / 4.0)).map(|(_, frozen)| frozen)
}

/// The best code of each block profile and of each dimension up to `spare` above the goal's, the best
/// score first.
pub fn candidates(goal: Goal, spare: usize) -> Vec<Vec<bool>> {
    let n = goal.matching.n();
    let dimension = goal.k + goal.crc_bits;
    let terms = terms(goal);
    let codes_of_profile = |blocks: Vec<usize>| {
        let family = Family::new(&blocks, &terms, dimension);
        let choices = family.choices(dimension + spare).split_off(&dimension).into_values();
        choices.map(|choice| (family.score(choice.terms), family.frozen(choice, n))).collect_vec()
    };
    let ranked = profiles(n.ilog2() as usize).flat_map(codes_of_profile).sorted_by(|a, b| a.0.total_cmp(&b.0));
    ranked.map(|(_, frozen)| frozen).unique().collect()
}

/// Block sizes from the lowest bit: single bits, one block, and a top block that is large enough
/// to give an ensemble.
fn profiles(layers: usize) -> impl Iterator<Item = Vec<usize>> {
    (4.min(layers - 1)..=layers).flat_map(move |top| {
        let middles = (0..=layers - top).filter(|&middle| middle != 1);
        middles.map(move |middle| [vec![1; layers - top - middle], vec![middle, top]].concat())
    })
}

/// What positions add to the dimension, and to two estimates of the frame error rate.
#[derive(Clone, Copy, Default)]
struct Terms {
    dimension: usize,
    /// The sum of the Gaussian approximation's costs, from which SC's error rate follows.
    sc_errors: f64,
    /// The union bound on the error rate of ML decoding.
    ml_errors: f64,
}

impl Terms {
    fn plus(self, other: Self) -> Self {
        Self {
            dimension: self.dimension + other.dimension,
            sc_errors: self.sc_errors + other.sc_errors,
            ml_errors: self.ml_errors + other.ml_errors,
        }
    }
}

/// The terms of each position. `ml_errors` is the union bound over the codewords that lower-triangular maps make of a
/// position's row, of which there are 2^(its degree + the ones below each of its zeros).
fn terms(Goal { matching, k, design_ebn0, .. }: Goal) -> Vec<Terms> {
    let n = matching.n();
    let e = matching.e();
    let shortened = matching.shortened_mask();
    let rate = k as f64 / e as f64;
    // Puncturing and repetition change a codeword's weight by about e / n, and shortening not at all.
    let gain = if matching.mode() == Mode::Shortening { 1.0 } else { e as f64 / n as f64 };
    let variance = noise_variance(design_ebn0, rate) / gain;
    let term = |(position, log_cost): (usize, f64)| {
        let zeros = (0..n.ilog2()).filter(|bit| position >> bit & 1 == 0);
        let freedom: u32 = zeros.map(|bit| 1 + (position % (1 << bit)).count_ones()).sum();
        let pairwise = erfc(sqrt(f64::from(1 << position.count_ones()) / (2.0 * variance))) / 2.0;
        let terms = Terms { dimension: 1, sc_errors: exp(log_cost), ml_errors: exp2(freedom.into()) * pairwise };
        if shortened[position] { Terms::default() } else { terms }
    };
    gaussian::log_costs(matching, design_ebn0, rate).into_iter().enumerate().map(term).collect()
}

/// Positions with the same weight in each block, ascending.
struct Orbit {
    positions: Vec<usize>,
    terms: Terms,
}

/// Some of the orbits in the window.
#[derive(Clone, Copy)]
struct Choice {
    taken: u64,
    terms: Terms,
}

/// The codes of one block profile near one dimension.
struct Family {
    /// The orbits, in an order that agrees with the partial order, best first.
    orbits: Vec<Orbit>,
    /// Where the window begins. All orbits before it are taken.
    first: usize,
    /// How many independent tries the ensemble is worth. The rule is a rough fit to the codes of
    /// length 128 and 256.
    tries: f64,
}

/// The orbits of a block profile, the most reliable first. Reliability is the β-expansion with β = 2^(1/4), averaged
/// over the orbit.
fn ranked_orbits(blocks: &[usize], terms: &[Terms]) -> Vec<Orbit> {
    // Block by block, `keys` grows to the orbit's number for each position.
    let mut keys = vec![0];
    let mut reliabilities = vec![0.0];
    let mut low = 0;
    for &size in blocks.iter().filter(|&&size| size > 0) {
        let bit_reliability = (low..low + size).map(|bit| exp2(bit as f64 / 4.0)).sum::<f64>() / size as f64;
        let weights = (0..1usize << size).map(|bits| bits.count_ones() as usize);
        let stride = reliabilities.len();
        keys = weights.flat_map(|weight| keys.iter().map(move |key| key + weight * stride)).collect();
        reliabilities = (0..=size)
            .flat_map(|weight| reliabilities.iter().map(move |sum| sum + weight as f64 * bit_reliability))
            .collect();
        low += size;
    }
    let mut orbits =
        reliabilities.iter().map(|_| Orbit { positions: Vec::new(), terms: Terms::default() }).collect_vec();
    for (position, &key) in keys.iter().enumerate() {
        orbits[key].positions.push(position);
        orbits[key].terms = orbits[key].terms.plus(terms[position]);
    }
    let ranked = orbits.into_iter().zip(reliabilities).sorted_by(|a, b| b.1.total_cmp(&a.1));
    ranked.map(|(orbit, _)| orbit).collect()
}

impl Family {
    fn new(blocks: &[usize], terms: &[Terms], dimension: usize) -> Self {
        let orbits = ranked_orbits(blocks, terms);
        let mut size = 0;
        let threshold = orbits.iter().map(|orbit| orbit.terms.dimension).take_while(|count| {
            size += count;
            size < dimension
        });
        let first = threshold.count().saturating_sub(WINDOW / 2).min(orbits.len().saturating_sub(WINDOW));
        let pairs: usize = blocks.iter().map(|size| size * size.saturating_sub(1) / 2).sum();
        Self { orbits, first, tries: 1.0 + (pairs as f64 / 8.0).min(1.2) }
    }

    fn score(&self, terms: Terms) -> f64 {
        terms.ml_errors + pow(-expm1(-terms.sc_errors), self.tries)
    }

    /// For each dimension up to `most`, the best choice found that follows the partial order.
    fn choices(&self, most: usize) -> BTreeMap<usize, Choice> {
        let (sure, window) = self.orbits.split_at(self.first);
        let terms = sure.iter().fold(Terms::default(), |sum, orbit| sum.plus(orbit.terms));
        let mut choices = BTreeMap::from([(terms.dimension, Choice { taken: 0, terms })]);
        for (number, orbit) in window.iter().enumerate().take(WINDOW) {
            let is_above = |other: &Orbit| precedes(orbit.positions[0], other.positions[0]);
            let needed = window[..number].iter().positions(is_above).fold(0, |set, other| set | 1 << other);
            let open = choices.iter().filter(|(_, choice)| choice.taken & needed == needed);
            let grown = open.map(|(size, choice)| {
                let choice = Choice { taken: choice.taken | 1 << number, terms: choice.terms.plus(orbit.terms) };
                (size + orbit.terms.dimension, choice)
            });
            for (size, choice) in grown.take_while(|&(size, _)| size <= most).collect_vec() {
                let kept = choices.entry(size).or_insert(choice);
                // An orbit that is all shortened costs nothing, and later ones may need it.
                if orbit.terms.dimension == 0 || self.score(choice.terms) < self.score(kept.terms) {
                    *kept = choice;
                }
            }
        }
        choices
    }

    fn frozen(&self, choice: Choice, n: usize) -> Vec<bool> {
        let window = (0..WINDOW).filter(|number| choice.taken >> number & 1 == 1).map(|number| self.first + number);
        let mut frozen = vec![true; n];
        for orbit in (0..self.first).chain(window) {
            self.orbits[orbit].positions.iter().for_each(|&position| frozen[position] = false);
        }
        frozen
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(n: usize, k: usize) -> Result<Vec<bool>, Vec<usize>> {
        super::search(Goal { matching: &RateMatching::whole(n), k, crc_bits: 0, design_ebn0: 3.5 })
    }

    #[test]
    fn the_steps_and_the_counting_rule_give_one_order() {
        for worse in 0..64 {
            assert_eq!(closure(64, &[worse]), (0..64).map(|better| !precedes(worse, better)).collect_vec());
        }
    }

    #[test]
    fn the_search_finds_the_published_codes() {
        assert_eq!(search(128, 60), Ok(closure(128, &[27])));
        assert_eq!(search(256, 128), Ok(closure(256, &[31, 57])));
    }

    #[test]
    fn every_k_gets_a_code_that_follows_the_order_or_neighbours_that_do() {
        for k in 1..=64 {
            match search(64, k) {
                Ok(frozen) => {
                    let information = frozen.iter().positions(|&frozen| !frozen).collect_vec();
                    assert_eq!((information.len(), closure(64, &information)), (k, frozen));
                }
                Err(nearest) => assert!(!nearest.is_empty() && nearest.iter().all(|&k| search(64, k).is_ok())),
            }
        }
    }
}
