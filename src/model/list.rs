//! Successive-cancellation list decoding with min-sum (Tal and Vardy, "List Decoding of Polar
//! Codes"), the baseline that an ensemble is measured against.
//!
//! An array holds the values of all paths side by side for each position. No path is ever copied:
//! a node tells its parent from which path each survivor descends.

use fearless_simd::{Level, Simd, dispatch};

use crate::code::{Code, transform};

pub const LONGEST_LIST: usize = 256;

pub struct ListDecoder {
    level: Level,
    code: Code,
    /// The information positions below each position, and below n.
    opened: Vec<usize>,
    paths: Paths,
    /// The node of s positions keeps its LLRs at s..2s.
    llrs: Vec<f32>,
    bits: Vec<u8>,
    /// For each level, the ancestors through its left child.
    ancestors: Vec<u8>,
    limit: f32,
}

/// The list. A path that does not exist has an infinite cost.
struct Paths {
    costs: Vec<f32>,
    /// For the node just decoded, the path that each survivor entered it as.
    origins: Vec<u8>,
    /// A fork's candidates, each as its cost above its number, so that they sort by both.
    forks: Vec<u64>,
    bounds: Vec<f32>,
}

impl ListDecoder {
    /// Sums of LLRs saturate at `limit`.
    pub fn new(code: &Code, list: usize, limit: f32, level: Level) -> Self {
        let opened = (0..=code.n()).map(|end| code.information().partition_point(|&position| position < end));
        Self {
            level,
            code: code.clone(),
            opened: opened.collect(),
            paths: Paths { costs: vec![0.0; list], origins: vec![0; list], forks: vec![], bounds: vec![0.0; list] },
            llrs: vec![0.0; 2 * code.n() * list],
            bits: vec![0; code.n() * list],
            ancestors: vec![0; (code.layers() + 1) * list],
            limit,
        }
    }

    /// The message of the best path that passes the CRC, or else of the best path.
    pub fn decode(&mut self, llrs: impl Iterator<Item = f32>) -> Vec<bool> {
        let (n, list) = (self.code.n(), self.paths.costs.len());
        self.llrs[n * list..].chunks_exact_mut(list).zip(llrs).for_each(|(paths, llr)| paths.fill(llr));
        self.paths.costs.fill(f32::INFINITY);
        self.paths.costs[0] = 0.0;
        dispatch!(self.level, simd => self.node(simd, n, 0));

        let costs = &self.paths.costs;
        let mut ranked: Vec<_> = (0..list).filter(|&path| costs[path].is_finite()).collect();
        ranked.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        let information = |&path: &usize| {
            let mut bits: Vec<_> = self.bits.chunks_exact(list).map(|paths| paths[path] == 1).collect();
            transform(&mut bits);
            self.code.information().iter().map(|&position| bits[position]).collect::<Vec<_>>()
        };
        let passing = ranked.iter().map(information).find(|bits| self.code.crc().passes(bits));
        let mut bits = passing.unwrap_or_else(|| information(&ranked[0]));
        bits.truncate(self.code.k());
        bits
    }

    /// Returns whether paths changed places; if so, `origins` says how.
    fn node<S: Simd>(&mut self, simd: S, size: usize, start: usize) -> bool {
        simd.vectorize(
            #[inline(always)]
            || {
                let list = self.paths.costs.len();
                let (llrs, bits) =
                    (&self.llrs[size * list..][..size * list], &mut self.bits[start * list..][..size * list]);
                match self.opened[start + size] - self.opened[start] {
                    0 => self.paths.freeze(llrs, bits),
                    open if open == size && self.paths.follow(llrs, bits) => false,
                    _ if size == 1 => self.paths.fork(llrs, bits),
                    _ => self.split(simd, size / 2, start),
                }
            },
        )
    }

    #[inline(always)]
    fn split<S: Simd>(&mut self, simd: S, half: usize, start: usize) -> bool {
        let (list, limit) = (self.paths.costs.len(), self.limit);
        let (length, kept) = (half * list, half.ilog2() as usize * list);
        let (child, parent) = self.llrs[length..4 * length].split_at_mut(length);
        for (child, (a, b)) in child.iter_mut().zip(parent.iter().zip(&parent[length..])) {
            *child = most(least(*a, *b), -most(*a, *b));
        }
        let left_moved = self.node(simd, half, start);

        let (child, parent) = self.llrs[length..4 * length].split_at_mut(length);
        if left_moved {
            self.ancestors[kept..kept + list].copy_from_slice(&self.paths.origins);
            reorder(parent, &self.paths.origins, &mut child[..list]);
        }
        let inputs = parent.iter().zip(&parent[length..]).zip(&self.bits[start * list..]);
        for (child, ((a, b), &bit)) in child.iter_mut().zip(inputs) {
            *child = most(least(b + f32::from_bits(a.to_bits() ^ u32::from(bit) << 31), limit), -limit);
        }
        let right_moved = self.node(simd, half, start + half);

        let (left, right) = self.bits[start * list..][..2 * length].split_at_mut(length);
        if right_moved {
            reorder(left, &self.paths.origins, &mut [0; LONGEST_LIST][..list]);
        }
        for (left, right) in left.iter_mut().zip(right) {
            *left ^= *right;
        }
        if left_moved {
            for (path, origin) in self.paths.origins.iter_mut().enumerate() {
                *origin = self.ancestors[kept + if right_moved { usize::from(*origin) } else { path }];
            }
        }
        left_moved || right_moved
    }
}

/// `f32::min` and `max` spend instructions on NaN, which never occurs here.
#[inline(always)]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn most(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
fn reorder<T: Copy>(values: &mut [T], origins: &[u8], old: &mut [T]) {
    for paths in values.chunks_exact_mut(origins.len()) {
        old.copy_from_slice(paths);
        for (value, &origin) in paths.iter_mut().zip(origins) {
            *value = old[usize::from(origin)];
        }
    }
}

impl Paths {
    #[inline(always)]
    fn freeze(&mut self, llrs: &[f32], bits: &mut [u8]) -> bool {
        for paths in llrs.chunks_exact(self.costs.len()) {
            for (cost, &llr) in self.costs.iter_mut().zip(paths) {
                *cost -= least(llr, 0.0);
            }
        }
        bits.fill(0);
        false
    }

    /// Lets every path follow its LLRs, unless going against one could earn a place in the list.
    #[inline(always)]
    fn follow(&mut self, llrs: &[f32], bits: &mut [u8]) -> bool {
        self.bounds.fill(f32::INFINITY);
        for paths in llrs.chunks_exact(self.costs.len()) {
            for (bound, (llr, cost)) in self.bounds.iter_mut().zip(paths.iter().zip(&self.costs)) {
                *bound = least(*bound, cost + llr.abs());
            }
        }
        for (bit, &llr) in bits.iter_mut().zip(llrs) {
            *bit = u8::from(llr <= 0.0);
        }
        self.bounds.iter().map(|bound| bound.to_bits()).min() >= self.costs.iter().map(|cost| cost.to_bits()).max()
    }

    /// After `follow` has failed on one position, and left the bits and the bounds.
    #[inline(always)]
    fn fork(&mut self, llrs: &[f32], bits: &mut [u8]) -> bool {
        let list = self.costs.len();
        self.forks.clear();
        let costs = self.costs.iter().chain(&self.bounds).enumerate();
        self.forks.extend(costs.map(|(number, cost)| u64::from(cost.to_bits()) << 32 | number as u64));
        self.forks.select_nth_unstable(list - 1);
        for (path, &fork) in self.forks[..list].iter().enumerate() {
            let against = fork as u32 as usize >= list;
            let origin = fork as u32 as usize - if against { list } else { 0 };
            self.costs[path] = f32::from_bits((fork >> 32) as u32);
            self.origins[path] = origin as u8;
            bits[path] = u8::from((llrs[origin] <= 0.0) != against);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::code::crc::Crc;
    use crate::code::{freeze, nr};
    use crate::random::Random;

    /// Keeps whole prefixes of u, and scores each by the best word that continues it, frozen or not.
    fn naive(code: &Code, list: usize, llrs: &[f32]) -> Vec<bool> {
        let words = (0..1u32 << 16).map(|word| {
            let mut bits = (0..16).rev().map(|bit| word >> bit & 1 == 1).collect_vec();
            transform(&mut bits);
            bits.iter()
                .zip(llrs)
                .filter(|&(&bit, &llr)| bit != (llr < 0.0))
                .map(|(_, llr)| llr.abs())
                .sum::<f32>()
                .abs()
        });
        let costs = words.collect_vec();
        let mut paths = vec![0];
        for (position, &frozen) in code.frozen().iter().enumerate() {
            let cost = |path: &usize| {
                costs[path << (15 - position)..][..1 << (15 - position)].iter().map(|cost| cost.to_bits()).min()
            };
            let forks = paths.iter().flat_map(|path| 2 * path..2 * path + if frozen { 1 } else { 2 });
            paths = forks.sorted_by_cached_key(cost).take(list).collect();
        }
        let bits =
            |path: &usize| code.information().iter().map(|position| path >> (15 - position) & 1 == 1).collect_vec();
        paths.iter().map(bits).find(|bits| code.crc().passes(bits)).unwrap_or(bits(&paths[0]))[..code.k()].to_vec()
    }

    #[test]
    fn it_decides_as_a_list_of_whole_prefixes_does() {
        let mut random = Random::new(3);
        for case in 0..90 {
            let crc = if case % 2 == 0 { Crc::NONE } else { "0xB".parse().unwrap() };
            let (code, list) = (Code::new(freeze(&nr::order(16), 5 + case % 9), crc), [1, 2, 3, 8, 32][case % 5]);
            let llrs = (0..16).map(|_| random.normal() as f32).collect_vec();
            let ours = ListDecoder::new(&code, list, f32::INFINITY, Level::new()).decode(llrs.iter().copied());
            assert_eq!(ours, naive(&code, list, &llrs), "case {case}");
        }
    }
}
