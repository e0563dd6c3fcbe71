//! Successive-cancellation list decoding (Tal and Vardy, "List Decoding of Polar Codes"), for any
//! form of the bits' likelihoods.
//!
//! An array holds the values of all paths side by side for each position. No path is ever copied:
//! a node tells its parent from which path each survivor descends.

mod batch;
mod exact;
mod min_sum;

pub use batch::SclBatch;
use fearless_simd::{Level, Simd, dispatch};
use min_sum::MinSum;

use super::Widths;
use super::winner::{self, Winner};
use crate::code::Code;
use crate::code::precoding::CHECK_PERIOD;

pub const LONGEST_LIST: usize = 256;

/// A code under CRC-aided list decoding that forks at every bit.
#[derive(Clone, Debug, PartialEq)]
pub struct Scl {
    pub code: Code,
    pub size: usize,
    /// Only this many of the best paths can pass.
    pub crc_tests: usize,
    pub widths: Widths,
}

/// What the paths know of the open nodes, of which there is one of each size. `costs` has an entry
/// for each path, infinite for one that does not exist.
pub trait Likelihoods {
    /// Whether `llrs` serves nodes of any size, which are then decided at once where that is exact.
    const SHORTCUTS: bool;

    /// Makes a left child of `size` from its parent.
    fn left<S: Simd>(&mut self, simd: S, size: usize, costs: &[f32]);

    /// Makes a right child. Where the left one has moved the paths, `origins` says how.
    fn right<S: Simd>(&mut self, simd: S, size: usize, costs: &[f32], origins: Option<&[u8]>, left_bits: &[u8]);

    /// A node's LLRs. It adds to `costs` whatever even the likelier bit costs.
    fn llrs(&mut self, size: usize, costs: &mut [f32]) -> &[f32];
}

pub struct List {
    /// The information positions below each position, and below n.
    opened: Vec<usize>,
    parity_checks: Vec<usize>,
    paths: Paths,
    bits: Vec<u8>,
    /// For each level, the ancestors through its left child.
    ancestors: Vec<u8>,
}

/// The path that a list decides for.
pub struct Best {
    pub message: Vec<bool>,
    pub cost: f32,
    /// The paths with a better metric.
    pub rank: usize,
    /// Whether it is possible and passes the CRC.
    pub passes: bool,
}

/// The list. A path that does not exist has an infinite cost.
struct Paths {
    costs: Vec<f32>,
    /// For the node just decoded, the path that each survivor entered it as.
    origins: Vec<u8>,
    /// A fork's candidates, each as its cost above its number, so that they sort by both.
    forks: Vec<u64>,
    bounds: Vec<f32>,
    /// The running sums of the parity checks, a bit for each residue of the position.
    check_sums: Vec<u8>,
}

impl List {
    pub fn new(frozen: &[bool], size: usize) -> Self {
        let counts = frozen.iter().scan(0, |count, &frozen| {
            *count += usize::from(!frozen);
            Some(*count)
        });
        Self {
            opened: [0].into_iter().chain(counts).collect(),
            parity_checks: Vec::new(),
            paths: Paths {
                costs: vec![0.0; size],
                origins: vec![0; size],
                forks: vec![],
                bounds: vec![0.0; size],
                check_sums: vec![0; size],
            },
            bits: vec![0; frozen.len() * size],
            ancestors: vec![0; frozen.len().ilog2() as usize * size],
        }
    }

    /// Makes some of the frozen positions parity checks.
    pub fn with_checks(self, positions: &[usize]) -> Self {
        Self { parity_checks: positions.to_vec(), ..self }
    }

    /// Walks the whole tree. `likelihoods` must hold the root.
    pub fn run(&mut self, likelihoods: &mut impl Likelihoods) {
        self.paths.costs.fill(f32::INFINITY);
        self.paths.costs[0] = 0.0;
        self.paths.check_sums.fill(0);
        dispatch!(Level::new(), simd => self.node(simd, likelihoods, self.opened.len() - 1, 0));
    }

    /// Only the best `crc_tests` paths can pass.
    pub fn best(&self, code: &Code, crc_tests: usize) -> Best {
        let ending = Ending { list: self, code };
        let Winner { path, rank, passes } = winner::winner(code, crc_tests, &ending);
        Best { message: ending.bits(path)[..code.k()].to_vec(), cost: self.paths.costs[path], rank, passes }
    }

    /// Returns whether paths changed places; if so, `origins` says how.
    fn node<S: Simd, B: Likelihoods>(&mut self, simd: S, likelihoods: &mut B, size: usize, start: usize) -> bool {
        simd.vectorize(
            #[inline(always)]
            || {
                let (list, open) = (self.paths.costs.len(), self.opened[start + size] - self.opened[start]);
                let has_checks = !self.parity_checks.is_empty();
                if size == 1 || B::SHORTCUTS && !has_checks && (open == 0 || open == size) {
                    let (llrs, bits) =
                        (likelihoods.llrs(size, &mut self.paths.costs), &mut self.bits[start * list..][..size * list]);
                    if has_checks && self.parity_checks.contains(&start) {
                        return self.paths.obey_check(llrs, bits, start);
                    } else if open == 0 {
                        return self.paths.freeze(llrs, bits);
                    } else if has_checks {
                        return self.paths.fork_and_sum(llrs, bits, start);
                    } else if self.paths.follow(llrs, bits) {
                        return false;
                    } else if size == 1 {
                        return self.paths.fork(llrs, bits);
                    }
                }
                self.split(simd, likelihoods, size / 2, start)
            },
        )
    }

    #[inline(always)]
    fn split<S: Simd>(&mut self, simd: S, likelihoods: &mut impl Likelihoods, half: usize, start: usize) -> bool {
        let list = self.paths.costs.len();
        let (length, kept) = (half * list, half.ilog2() as usize * list);
        likelihoods.left(simd, half, &self.paths.costs);
        let left_moved = self.node(simd, likelihoods, half, start);
        if left_moved {
            self.ancestors[kept..kept + list].copy_from_slice(&self.paths.origins);
        }
        let origins = left_moved.then_some(&self.paths.origins[..]);
        likelihoods.right(simd, half, &self.paths.costs, origins, &self.bits[start * list..][..length]);
        let right_moved = self.node(simd, likelihoods, half, start + half);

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

/// A list that has walked the whole tree.
struct Ending<'a> {
    list: &'a List,
    code: &'a Code,
}

impl Ending<'_> {
    /// A path's message and CRC.
    fn bits(&self, path: usize) -> Vec<bool> {
        let positions = self.list.bits.chunks_exact(self.list.paths.costs.len());
        self.code.information_bits(positions.map(|paths| paths[path] == 1).collect())
    }
}

impl winner::Paths for Ending<'_> {
    fn count(&self) -> usize {
        self.list.paths.costs.len()
    }

    fn cost(&self, path: usize) -> f64 {
        self.list.paths.costs[path].into()
    }

    fn passes(&self, path: usize) -> bool {
        let crc = self.code.crc();
        self.cost(path).is_finite() && (crc.bits() == 0 || crc.passes(&self.bits(path)))
    }

    fn have_one_message(&self, a: usize, b: usize) -> bool {
        self.bits(a)[..self.code.k()] == self.bits(b)[..self.code.k()]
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

/// Gives each path the values of its origin. `old` is scratch for one position.
#[inline(always)]
pub fn reorder<T: Copy>(values: &mut [T], origins: &[u8], old: &mut [T]) {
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

    /// A parity-check bit is frozen to the sum that its path has come to.
    fn obey_check(&mut self, llrs: &[f32], bits: &mut [u8], position: usize) -> bool {
        for (path, (bit, &llr)) in bits.iter_mut().zip(llrs).enumerate() {
            *bit = self.check_sums[path] >> (position % CHECK_PERIOD) & 1;
            self.costs[path] -= least(if *bit == 1 { -llr } else { llr }, 0.0);
        }
        false
    }

    /// An information bit of a code with parity checks.
    fn fork_and_sum(&mut self, llrs: &[f32], bits: &mut [u8], position: usize) -> bool {
        let has_moved = !self.follow(llrs, bits) && self.fork(llrs, bits);
        if has_moved {
            reorder(&mut self.check_sums, &self.origins, &mut [0; LONGEST_LIST][..bits.len()]);
        }
        self.check_sums.iter_mut().zip(bits).for_each(|(sums, bit)| *sums ^= *bit << (position % CHECK_PERIOD));
        has_moved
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
