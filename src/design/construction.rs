//! From a construction's name to its frozen mask.

use itertools::Itertools;

use super::file::CodeKeys;
use super::key::Key;
use super::key_types::Positions;
use super::shape::Shape;
use crate::Result;
use crate::code::{freeze_without, gaussian, information_of, joint, nr, symmetric};
use crate::ensemble::layer_permutations;

const DEFAULT_FIXED_LAYERS: usize = 4;

pub fn standard(keys: &CodeKeys, shape: &Shape) -> Result<Vec<bool>> {
    if shape.n() > nr::LONGEST {
        return Err(keys.construction.error(format!("\"nr\" ends at n = {}; use \"ga\"", nr::LONGEST)));
    }
    nr::frozen(&shape.matching, shape.dimension())
        .ok_or_else(|| keys.rate_matching.error("leaves too few positions at this rate; use \"shorten\""))
}

pub fn gaussian(shape: &Shape, design_ebn0: f64) -> Vec<bool> {
    let order = gaussian::order(&shape.matching, design_ebn0, shape.rate());
    freeze_without(&order, shape.dimension(), shape.matching.unsent()).expect("e is at least the dimension")
}

pub fn rm_polar(shape: &Shape, design_ebn0: f64) -> Vec<bool> {
    heavy_rows(shape, design_ebn0).next().expect("e is at least the dimension")
}

/// The most reliable positions among the rows of some weight or more, for each weight that has enough, from the largest.
/// A row has 2^j ones where its index has j.
pub fn heavy_rows(shape: &Shape, ebn0: f64) -> impl Iterator<Item = Vec<bool>> {
    let order = gaussian::order(&shape.matching, ebn0, shape.rate());
    (0..=shape.n().ilog2()).rev().filter_map(move |fewest_ones| {
        let light = (0..shape.n()).filter(|position| position.count_ones() < fewest_ones);
        freeze_without(&order, shape.dimension(), &light.chain(shape.matching.unsent().iter().copied()).collect_vec())
    })
}

/// Shortened positions cost nothing, so the orbits are chosen with all of them. Where some stay out, the
/// worst of the others make up for it.
pub fn joint(shape: &Shape, design_ebn0: f64, fixed_layers: usize) -> Vec<bool> {
    let costs = gaussian::log_costs(&shape.matching, design_ebn0, shape.rate());
    let frozen = joint::frozen(&costs, shape.dimension() + shape.matching.shortened().len(), fixed_layers);
    without_the_worst(frozen, shape, &costs)
}

/// Freezes the information positions of the highest `costs` until the code has the shape's dimension.
pub fn without_the_worst(mut frozen: Vec<bool>, shape: &Shape, costs: &[f64]) -> Vec<bool> {
    let by_cost =
        information_of(&frozen, &shape.matching).into_iter().sorted_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    by_cost.skip(shape.dimension()).for_each(|position| frozen[position] = true);
    frozen
}

pub fn fixed_layers(keys: &CodeKeys, n: usize, members: usize) -> Result<usize> {
    let layers = n.ilog2() as usize;
    let fitting = (0..=DEFAULT_FIXED_LAYERS.min(layers)).rfind(|fixed| layer_permutations(layers - fixed) >= members);
    Ok(keys.fixed_layers.within(0..=layers)?.or(fitting).unwrap_or(0))
}

/// RM(r, m) opens the positions that have m - r ones or more.
pub fn reed_muller(keys: &CodeKeys, shape: &Shape) -> Result<Vec<bool>> {
    let of_order =
        |order| (0..shape.n()).map(|position| position.count_ones() + order < shape.n().ilog2()).collect_vec();
    let codes = (0..=shape.n().ilog2()).map(of_order);
    let k = shape.k;
    let k_of = |frozen: &[bool]| information_of(frozen, &shape.matching).len().saturating_sub(shape.crc.bits());
    codes.clone().find(|frozen| k_of(frozen) == k).ok_or_else(|| {
        let possible = codes.map(|frozen| k_of(&frozen)).filter(|&k| k > 0).dedup().join(", ");
        keys.k.error(format!("is {k}, but the Reed-Muller codes of this length have k = {possible}"))
    })
}

pub fn symmetric(keys: &CodeKeys, shape: &Shape, design_ebn0: f64) -> Result<Vec<bool>> {
    let Shape { k, ref matching, .. } = *shape;
    let n = shape.n();
    let Some(generators) = positions(&keys.min_info, n)? else {
        let goal = symmetric::Goal { matching, k, crc_bits: shape.crc.bits(), design_ebn0 };
        return symmetric::search(goal).map_err(|nearest| {
            let nearest = nearest.iter().map(|k| format!("k = {k}")).join(" and ");
            let cause = format!("is {k}, which has no good symmetric code at n = {n}; the nearest are {nearest}");
            keys.k.error(cause + ", and \"tuned\" takes any")
        });
    };
    let frozen = symmetric::closure(n, &generators);
    match information_of(&frozen, matching).len() {
        dimension if dimension == shape.dimension() => Ok(frozen),
        dimension => {
            let cause =
                format!("generates {dimension} information positions, but k + CRC bits is {}", shape.dimension());
            Err(keys.min_info.error(cause))
        }
    }
}

/// A list of distinct positions below `n`.
pub fn positions(key: &Key<Positions>, n: usize) -> Result<Option<Vec<usize>>> {
    let Some(positions) = key.get() else { return Ok(None) };
    if let Some(position) = positions.iter().find(|&&position| position >= n) {
        return Err(key.error(format!("holds {position}, but positions run from 0 to {}", n - 1)));
    }
    if let Some(position) = positions.iter().duplicates().next() {
        return Err(key.error(format!("holds {position} twice")));
    }
    Ok(Some(positions))
}
