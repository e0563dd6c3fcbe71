//! The joint construction of Kamenev, Kameneva, Kurmaev and Maevskiy, "Permutation Decoding of
//! Polar Codes", section IV-B: a frozen set that every permutation of the upper layers keeps.

use itertools::Itertools;

use super::gaussian;

/// Positions that share their low bits and the weight of their high bits, most reliable first.
struct Orbit {
    positions: Vec<usize>,
    /// The cost of its worst position.
    cost: f64,
}

/// The frozen mask. Where no choice of orbits has `dimension` positions, the next larger choice gives
/// up its worst positions.
pub fn frozen(log_costs: &[f64], dimension: usize, fixed_layers: usize) -> Vec<bool> {
    let by_cost = (0..log_costs.len()).rev().sorted_by(|&a, &b| log_costs[a].total_cmp(&log_costs[b])).collect_vec();
    let costs = gaussian::relative_costs(log_costs, log_costs[by_cost[dimension - 1]]);
    let orbit_of = |&position: &usize| (position % (1 << fixed_layers), (position >> fixed_layers).count_ones());
    let members = by_cost.into_iter().sorted_by_key(orbit_of).chunk_by(orbit_of);
    let orbits = members.into_iter().map(|(_, positions)| {
        let positions = positions.collect_vec();
        Orbit { cost: costs[positions[positions.len() - 1]], positions }
    });
    let orbits = orbits.sorted_by(|a, b| a.cost.total_cmp(&b.cost)).collect_vec();

    let chosen = knapsack(&orbits, dimension).into_iter().sorted_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut frozen = vec![true; log_costs.len()];
    chosen.flat_map(|orbit| &orbit.positions).take(dimension).for_each(|&position| frozen[position] = false);
    frozen
}

/// The cheapest of the smallest choices with at least `dimension` positions. `orbits` is sorted by
/// cost, and of orbits of one size only the cheapest few can be in it.
fn knapsack(orbits: &[Orbit], dimension: usize) -> Vec<&Orbit> {
    let size = |orbit: &Orbit| orbit.positions.len();
    let by_size = orbits.iter().sorted_by_key(|orbit| size(orbit)).collect_vec();
    let classes = by_size.chunk_by(|a, b| size(a) == size(b)).collect_vec();
    let room = dimension + size(by_size[by_size.len() - 1]);

    // For each class and each total size: the least cost so far, and the orbits of that class in it.
    let mut tables: Vec<Vec<Option<(f64, usize)>>> = vec![vec![Some((0.0, 0))]];
    for class in &classes {
        let mut table = vec![None; room];
        for (total, entry) in tables[tables.len() - 1].iter().enumerate() {
            let Some((mut cost, _)) = *entry else { continue };
            let slots = table[total..].iter_mut().step_by(size(class[0])).take(class.len() + 1);
            for (count, slot) in slots.enumerate() {
                if slot.is_none_or(|(least, _)| cost < least) {
                    *slot = Some((cost, count));
                }
                cost += class.get(count).map_or(0.0, |orbit| orbit.cost);
            }
        }
        tables.push(table);
    }
    let reached = (dimension..room).find(|&total| tables[classes.len()][total].is_some());
    let mut total = reached.expect("adding orbits one by one passes every total");
    let mut chosen = Vec::new();
    for (class, table) in classes.iter().zip(&tables[1..]).rev() {
        let count = table[total].map_or(0, |(_, count)| count);
        chosen.extend(&class[..count]);
        total -= count * size(class[0]);
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::matching::RateMatching;

    #[test]
    fn the_choice_is_the_cheapest_of_all_sets_of_orbits() {
        // The orbits of the paper's equation (8).
        let orbits: [&[usize]; 16] = [
            &[31],
            &[15, 23, 27],
            &[29],
            &[30],
            &[7, 11, 19],
            &[28],
            &[13, 21, 25],
            &[14, 22, 26],
            &[3],
            &[12, 20, 24],
            &[5, 9, 17],
            &[6, 10, 18],
            &[4, 8, 16],
            &[1],
            &[2],
            &[0],
        ];
        let log_costs = gaussian::log_costs(&RateMatching::whole(32), 2.0, 0.5);
        let cost = |orbit: &&[usize]| orbit.iter().map(|&i| log_costs[i].exp()).fold(0.0, f64::max);
        for k in 1..=32 {
            let choices = orbits.into_iter().powerset().filter(|choice| choice.concat().len() == k);
            let least = choices.map(|choice| choice.iter().map(cost).sum()).fold(f64::MAX, f64::min);
            let frozen = frozen(&log_costs, k, 2);
            assert!(orbits.iter().all(|orbit| orbit.iter().map(|&i| frozen[i]).all_equal()));
            let ours: f64 = orbits.iter().filter(|orbit| !frozen[orbit[0]]).map(cost).sum();
            assert!((ours / least - 1.0).abs() < 1e-12, "k = {k}");
        }
    }

    #[test]
    fn a_dimension_between_choices_drops_the_worst_positions() {
        // With no layer held, the orbits of n = 32 have 1, 5, 10, 10, 5 and 1 positions.
        let frozen = frozen(&gaussian::log_costs(&RateMatching::whole(32), 2.0, 0.5), 14, 0);
        assert_eq!(frozen.iter().filter(|&&frozen| !frozen).count(), 14);
        assert!(frozen[7] && !frozen[28]);
    }
}
