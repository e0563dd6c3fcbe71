//! The `automorphism` ensemble: linear maps of the index bits that keep the code, and that SC
//! tells apart.
//!
//! SC pairs the positions that agree in all but the top bit, then in all but the top two, and so on. So SC depends only
//! on the spaces that a map's lowest 1, 2, ... rows span. It does not even depend on such a space where the code makes
//! the order of two layers irrelevant. Maps that SC cannot tell apart form a *class*.

use itertools::Itertools;

use super::gf2::Span;
use super::{IndexMap, keeps};
use crate::code::Code;
use crate::random::Random;

/// A walk ends after this many draws in a row without a new class.
const PATIENCE: usize = 200;

/// The identity and then members that differ most from those before them, `size` at most. They
/// leave the layers below `lowest` alone. With `layers_first`, other maps only make up for a lack
/// of layer permutations.
pub fn choose(code: &Code, lowest: usize, layers_first: bool, size: usize, seed: u64) -> Vec<IndexMap> {
    let mut chooser = Chooser::new(code, size, seed);
    if layers_first {
        chooser.extend(&layer_pairs(code, lowest).map(|pair| swap(code.layers(), pair)).collect_vec());
    }
    if chooser.taken.len() < size {
        chooser.extend(&generators(code, lowest));
    }
    chooser.taken.into_iter().map(|candidate| candidate.map).collect()
}

/// The first powers of one automorphism, `size` at most: of those that are drawn, the one that has the
/// most powers that SC tells apart, and whose powers differ most.
pub fn powers(code: &Code, lowest: usize, size: usize, seed: u64) -> Vec<IndexMap> {
    let mut chooser = Chooser::new(code, size, seed);
    let pool = chooser.draw(&generators(code, lowest)).into_iter().map(|candidate| chooser.powers_of(candidate.map));
    match pool.min_by(|a, b| b.count.cmp(&a.count).then(a.closeness.total_cmp(&b.closeness))) {
        Some(best) => best.map.powers().take(best.count).collect(),
        None => vec![IndexMap::identity(code.layers())],
    }
}

/// How good an ensemble the first powers of a map are.
struct Powers {
    map: IndexMap,
    /// The powers that SC tells apart, the identity included.
    count: usize,
    /// The sum of 2^-distance over all pairs of them.
    closeness: f64,
}

fn layer_pairs(code: &Code, lowest: usize) -> impl Iterator<Item = (usize, usize)> {
    (lowest..code.layers()).flat_map(move |high| (lowest..high).map(move |low| (low, high)))
}

fn swap(layers: usize, (a, b): (usize, usize)) -> IndexMap {
    let mut places = (0..layers).collect_vec();
    places.swap(a, b);
    IndexMap::of_layers(&places)
}

/// The swaps of two index bits, and the additions of one to another, that keep the code.
fn generators(code: &Code, lowest: usize) -> Vec<IndexMap> {
    let add = |from: usize, to: usize| {
        let columns = (0..code.layers()).map(|bit| 1 << bit | usize::from(bit == from) << to).collect();
        IndexMap::new(columns, 0).expect("a transvection is invertible")
    };
    // Adding a lower bit to a higher one makes nothing new unless the reverse is allowed too.
    let mixing = layer_pairs(code, lowest).filter(|&(low, high)| keeps(&add(high, low), code));
    let swaps = layer_pairs(code, lowest).map(|pair| swap(code.layers(), pair));
    mixing
        .flat_map(|(low, high)| [add(high, low), add(low, high)])
        .chain(swaps)
        .filter(|map| keeps(map, code))
        .collect()
}

/// For each layer, whether SC can tell it from the next higher one. It cannot where every node
/// that the two split has only its last quarter open, or all of its last three.
fn seen_cuts(code: &Code) -> Vec<bool> {
    let is_seen = |layer: usize| {
        let quarter = 1 << layer;
        code.frozen()
            .chunks(4 * quarter)
            .any(|node| node[..3 * quarter].contains(&false) && node[quarter..].contains(&true))
    };
    (0..code.layers() - 1).map(is_seen).collect()
}

struct Candidate {
    map: IndexMap,
    rows: Vec<usize>,
}

impl Candidate {
    fn new(map: IndexMap) -> Self {
        let row = |bit| map.columns().iter().rfold(0, |row, column| row << 1 | column >> bit & 1);
        Self { rows: (0..map.columns().len()).map(row).collect(), map }
    }
}

struct Chooser {
    seen: Vec<bool>,
    random: Random,
    size: usize,
    taken: Vec<Candidate>,
}

impl Chooser {
    /// A chooser that has taken the identity.
    fn new(code: &Code, size: usize, seed: u64) -> Self {
        let taken = vec![Candidate::new(IndexMap::identity(code.layers()))];
        Self { seen: seen_cuts(code), random: Random::new(seed), size, taken }
    }

    /// The dimensions by which two maps' spaces differ, summed. SC takes maps at distance 0 alike.
    fn distance(&self, a: &Candidate, b: &Candidate) -> usize {
        let mut both = Span::default();
        let excess = |(layer, &seen): (usize, &bool)| {
            both.insert(a.rows[layer]);
            both.insert(b.rows[layer]);
            usize::from(seen) * (both.rank() - layer - 1)
        };
        self.seen.iter().enumerate().map(excess).sum()
    }

    fn powers_of(&self, map: IndexMap) -> Powers {
        // Two powers are as far apart as their quotient is from the identity.
        let powers = map.powers().take(self.size).skip(1);
        let distances = powers.map(|power| self.distance(&self.taken[0], &Candidate::new(power)));
        let distances = distances.take_while(|&distance| distance > 0).collect_vec();
        let pairs = (1..=distances.len()).rev();
        let closeness =
            pairs.zip(&distances).map(|(pairs, &distance)| pairs as f64 * libm::exp2(-(distance as f64))).sum();
        Powers { map, count: distances.len() + 1, closeness }
    }

    /// Maps of different classes, by a random walk through the group of `generators`.
    fn draw(&mut self, generators: &[IndexMap]) -> Vec<Candidate> {
        let mut pool = Vec::new();
        let mut misses = 0;
        let mut map = IndexMap::identity(self.seen.len() + 1);
        while !generators.is_empty() && pool.len() < 128 + 2 * self.size && misses < PATIENCE + 8 * pool.len() {
            for _ in 0..generators.len() + self.random.below(2) {
                map = generators[self.random.below(generators.len())].after(&map);
            }
            let candidate = Candidate::new(map.clone());
            misses += 1;
            if self.taken.iter().chain(&pool).all(|other| self.distance(&candidate, other) > 0) {
                pool.push(candidate);
                misses = 0;
            }
        }
        pool
    }

    /// Draws maps, and takes the one that is least close to the taken members until there are enough. A member that is
    /// close to a taken one fails with it, so closeness counts exponentially.
    fn extend(&mut self, generators: &[IndexMap]) {
        let mut pool = self.draw(generators).into_iter().map(|candidate| (0.0, candidate)).collect_vec();
        let mut counted = 0;
        while self.taken.len() < self.size && !pool.is_empty() {
            for (closeness, candidate) in &mut pool {
                let distances = self.taken[counted..].iter().map(|other| self.distance(candidate, other));
                *closeness += distances.map(|distance| libm::exp2(-(distance as f64))).sum::<f64>();
            }
            counted = self.taken.len();
            let farthest = pool.iter().position_min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or(0);
            self.taken.push(pool.remove(farthest).1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::crc::Crc;
    use crate::code::symmetric;

    #[test]
    fn the_classes_of_small_codes_are_all_found() {
        // Flags of GF(2)^4 without the line number 15 x 7; SC decodes RM(1,3) in 7 ways.
        for (n, generator, classes) in [(16, 7, 105), (8, 3, 7), (16, 15, 1), (16, 1, 1)] {
            let code = Code::new(symmetric::closure(n, &[generator]), Crc::NONE);
            let maps = choose(&code, 0, false, 256, 1);
            assert_eq!(maps.len(), classes, "{n} {generator}");
            assert!(maps.iter().all(|map| keeps(map, &code)));
        }
    }
}
