//! The `bound` ensemble of Kamenev, Kameneva, Kurmaev and Maevskiy, "Permutation Decoding of Polar
//! Codes", section IV-A: each member is the layer permutation with the lowest estimated SC error
//! rate among those far enough from all earlier members.
//!
//! Listing m! permutations is out of reach, so each member is found by branch and bound. The
//! search fills the layers from the top. With some filled, an information position is known up to
//! its class (its bits in those layers, and its weight in the rest), and the positions of a class
//! cost at least as much as that many of the class's cheapest.

use super::IndexMap;
use crate::code::matching::RateMatching;
use crate::code::{Code, gaussian};

/// Scores this close, relatively, are equal.
const TIE: f64 = 1e-12;

/// The positions that the search for one ensemble may visit. Where a member's share runs out, the
/// best permutation found so far stands.
const WORK: usize = 1 << 28;

/// Up to `size` members, any two of which differ in at least `distance` layers.
pub fn choose(code: &Code, design_ebn0: f64, size: usize, distance: usize) -> Vec<IndexMap> {
    let mut search = Search::new(code, design_ebn0, distance.max(1));
    let classes: Vec<_> = code.information().iter().map(|i| i.count_ones() as u16).collect();
    while search.taken.len() < size {
        search.work = WORK / size;
        search.descend(&mut vec![None; code.layers()], code.layers(), &classes);
        let Some((_, layers)) = search.best.take() else { break };
        search.taken.push(layers);
    }
    search.taken.iter().map(|layers| IndexMap::of_layers(layers)).collect()
}

struct Search<'a> {
    code: &'a Code,
    distance: usize,
    /// The summed cost of a class's 0, 1, ... cheapest positions, by the number of open layers and by class.
    cheapest: Vec<Vec<Vec<f64>>>,
    taken: Vec<Vec<usize>>,
    best: Option<(f64, Vec<usize>)>,
    work: usize,
}

impl<'a> Search<'a> {
    fn new(code: &'a Code, design_ebn0: f64, distance: usize) -> Self {
        // Unsent bits move with each permutation, so the score goes by a channel that treats all bits alike.
        let log_costs = gaussian::log_costs(&RateMatching::whole(code.n()), design_ebn0, code.rate());
        let worst = code.information().iter().map(|&i| log_costs[i]).fold(f64::MIN, f64::max);
        let costs = gaussian::relative_costs(&log_costs, worst);
        let mut by_cost: Vec<_> = (0..code.n()).collect();
        by_cost.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        let table = |open: usize| {
            let mut sums = vec![vec![0.0]; code.n()];
            for &position in &by_cost {
                // A class is numbered by its filled layers, with its weight in place of the rest.
                let rest = position % (1 << open);
                let sums = &mut sums[position - rest + rest.count_ones() as usize];
                sums.push(sums[sums.len() - 1] + costs[position]);
            }
            sums
        };
        let cheapest = (0..code.layers()).map(table).collect();
        Self { code, distance, cheapest, taken: Vec::new(), best: None, work: 0 }
    }

    /// Tries each unplaced layer in the highest of the `open` places.
    fn descend(&mut self, layers: &mut [Option<usize>], open: usize, classes: &[u16]) {
        let place = open - 1;
        let mut branches = Vec::new();
        for layer in (0..layers.len()).rev() {
            if layers[layer].is_none() {
                layers[layer] = Some(place);
                self.work = self.work.saturating_sub(self.taken.len());
                if self.may_be_far_enough(layers) {
                    let refined = self.refine(classes, layer, place);
                    branches.push((self.bound(&refined, place), layer, refined));
                }
                layers[layer] = None;
            }
        }
        branches.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (bound, layer, refined) in branches {
            layers[layer] = Some(place);
            let first = first_completion(layers);
            if self.may_improve(bound, &first) {
                match place {
                    0 => self.best = Some((bound, first)),
                    _ => self.descend(layers, place, &refined),
                }
            }
            layers[layer] = None;
        }
    }

    fn may_be_far_enough(&self, layers: &[Option<usize>]) -> bool {
        self.taken.iter().all(|other| {
            let shared = layers.iter().zip(other).filter(|&(&ours, &theirs)| ours == Some(theirs)).count();
            shared + self.distance <= layers.len()
        })
    }

    /// Whether a branch may beat the best so far. Equal scores go to the lexicographically first permutation.
    fn may_improve(&self, bound: f64, first: &Vec<usize>) -> bool {
        self.best.as_ref().is_none_or(|(score, layers)| {
            self.work > 0 && (bound < score * (1.0 - TIE) || bound <= score * (1.0 + TIE) && first < layers)
        })
    }

    /// Moves each position's bit `layer` out of its class's weight and into bit `place`.
    fn refine(&self, classes: &[u16], layer: usize, place: usize) -> Vec<u16> {
        let step = (1 << place) - 1;
        let positions = self.code.information();
        classes.iter().zip(positions).map(|(class, &i)| class + (i >> layer & 1) as u16 * step).collect()
    }

    fn bound(&mut self, classes: &[u16], open: usize) -> f64 {
        self.work = self.work.saturating_sub(classes.len() + self.code.n() / 2);
        let mut counts = vec![0u16; self.code.n()];
        classes.iter().for_each(|&class| counts[usize::from(class)] += 1);
        let blocks = counts.chunks(1 << open).zip(self.cheapest[open].chunks(1 << open));
        let used = blocks.flat_map(|(counts, sums)| counts.iter().zip(sums).take(open + 1));
        used.map(|(&count, sums)| sums[usize::from(count)]).sum()
    }
}

/// The lexicographically first permutation that extends a partial one.
fn first_completion(layers: &[Option<usize>]) -> Vec<usize> {
    let mut open = 0..;
    layers.iter().filter_map(|place| place.or_else(|| open.next())).collect()
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::code::crc::Crc;
    use crate::code::{freeze, nr};

    /// The paper's procedure: score all permutations, sort, walk.
    fn listed(code: &Code, size: usize, distance: usize) -> Vec<IndexMap> {
        let costs = gaussian::log_costs(code.matching(), 3.5, code.rate());
        let score = |layers: &[usize]| {
            let positions = IndexMap::of_layers(layers).positions();
            let moved = code.information().iter().map(|&i| positions[i]).sorted();
            moved.map(|position| costs[position].exp()).sum::<f64>().to_bits()
        };
        let mut taken: Vec<Vec<usize>> = Vec::new();
        for layers in (0..code.layers()).permutations(code.layers()).sorted_by_cached_key(|layers| score(layers)) {
            if taken.iter().all(|other| other.iter().zip(&layers).filter(|(a, b)| a != b).count() >= distance) {
                taken.push(layers);
            }
            if taken.len() == size {
                break;
            }
        }
        taken.iter().map(|layers| IndexMap::of_layers(layers)).collect()
    }

    #[test]
    fn the_search_finds_what_listing_all_permutations_finds() {
        for (n, k, distance) in
            [(8, 4, 2), (32, 16, 5), (64, 1, 4), (64, 64, 5), (128, 64, 1), (256, 128, 5), (512, 170, 5)]
        {
            let code = Code::new(freeze(&nr::order(n), k), Crc::NONE);
            assert_eq!(choose(&code, 3.5, 16, distance), listed(&code, 16, distance), "({n},{k})");
        }
    }
}
