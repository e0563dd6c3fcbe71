//! One member's schedule, run on a batch. Each operation equals its namesake in `fixed_point`.
//!
//! All of it is inlined into the caller, which is compiled once for each instruction set.

use fearless_simd::prelude::*;
use fearless_simd::{u8x64, u32x16};

use super::lanes::{Lanes, Sums};
use super::{FRAMES, Row};
use crate::ensemble::Member;
use crate::schedule::{self, Kind, LEAF_LEVEL, Leaf, Operation};

/// The penalties that are summed within a lane before they go to the wide sums.
const GROUP: usize = 1 << LEAF_LEVEL;

pub struct Program {
    operations: Vec<Operation>,
    /// For each pair that the root combines, the channel's two rows, and whether each changes sign.
    sources: Vec<[(u16, bool); 2]>,
}

impl Program {
    pub fn new(member: &Member, leafwise: bool) -> Self {
        let sources = member.map().inverse().positions();
        let (a, b) = sources.split_at(sources.len() / 2);
        let sources = a.iter().zip(b).map(|(&a, &b)| [a, b].map(|row| (row as u16, member.flips(row)))).collect();
        let compile = if leafwise { schedule::compile_leafwise } else { schedule::compile };
        Self { operations: compile(member.frozen()), sources }
    }

    /// For rows that come in the member's own order.
    pub fn unpermuted(frozen: &[bool]) -> Self {
        let half = frozen.len() / 2;
        let sources = (0..half).map(|row| [row, half + row].map(|row| (row as u16, false))).collect();
        Self { operations: schedule::compile(frozen), sources }
    }
}

pub struct Memory {
    /// The node at level t keeps its LLRs at 2^t..2^(t+1).
    llrs: Vec<Row<u8>>,
    /// The bits of the part that is being decoded.
    part: Vec<u64>,
    bits: Vec<u64>,
    costs: Row<u32>,
}

impl Memory {
    pub fn new(n: usize) -> Self {
        Self { llrs: Row::zeros(n), part: vec![0; n], bits: vec![0; n], costs: Row([0; FRAMES]) }
    }

    /// The codewords in the member's order, and the magnitudes of their metrics.
    #[inline(always)]
    pub fn decode<S: Simd, L: Lanes>(
        &mut self,
        simd: S,
        program: &Program,
        channel: &[Row<L::Channel>],
        limit: i16,
    ) -> (&[u64], &Row<u32>) {
        let width = L::Vector::<S>::LEN;
        for part in 0..FRAMES / width {
            let sums = [u32x16::splat(simd, 0); 4];
            let mut core = Core::<S, L> { simd, limit: L::splat(simd, limit), sums };
            let bits = if part == 0 { &mut self.bits[..] } else { &mut self.part[..] };
            let root = Root { sources: &program.sources, channel, part };
            for operation in &program.operations {
                let llrs = &mut self.llrs[..];
                if 2 << operation.level == bits.len() {
                    core.top(operation, &root, llrs, bits);
                } else if const { L::LEAFWISE || is_outdated::<S>() } {
                    // Unrolling for these rare cases too would double the time to compile.
                    core.step(operation, operation.size(), llrs, bits);
                } else {
                    // Constant sizes unroll the loops of the many small operations.
                    match operation.level {
                        1 => core.step(operation, 2, llrs, bits),
                        2 => core.step(operation, 4, llrs, bits),
                        3 => core.step(operation, 8, llrs, bits),
                        _ => core.step(operation, operation.size(), llrs, bits),
                    }
                }
            }
            L::total(core.sums, &mut self.costs.0[part * width..][..width]);
            if part > 0 {
                for (all, new) in self.bits.iter_mut().zip(&self.part) {
                    *all |= new << (part * width);
                }
            }
        }
        (&self.bits, &self.costs)
    }
}

/// Of the instruction sets with vectors of 16 bytes, only NEON is the best that a common processor has.
const fn is_outdated<S: Simd>() -> bool {
    S::u8s::LEN < 32 && !cfg!(target_arch = "aarch64")
}

/// Where an f or a g finds its inputs.
trait Pairs<S: Simd, L: Lanes> {
    fn get(&self, simd: S, i: usize) -> (L::Vector<S>, L::Vector<S>);
}

struct Root<'a, T> {
    sources: &'a [[(u16, bool); 2]],
    channel: &'a [Row<T>],
    part: usize,
}

impl<S: Simd, L: Lanes> Pairs<S, L> for Root<'_, L::Channel> {
    #[inline(always)]
    fn get(&self, simd: S, i: usize) -> (L::Vector<S>, L::Vector<S>) {
        let [(a, flip_a), (b, flip_b)] = self.sources[i];
        let a = L::fetch(simd, &self.channel[usize::from(a)], self.part);
        let b = L::fetch(simd, &self.channel[usize::from(b)], self.part);
        (if flip_a { -a } else { a }, if flip_b { -b } else { b })
    }
}

impl<S: Simd, L: Lanes> Pairs<S, L> for (&[Row<u8>], &[Row<u8>]) {
    #[inline(always)]
    fn get(&self, simd: S, i: usize) -> (L::Vector<S>, L::Vector<S>) {
        (load::<S, L>(simd, &self.0[i]), load::<S, L>(simd, &self.1[i]))
    }
}

#[inline(always)]
fn load<S: Simd, L: Lanes>(simd: S, row: &Row<u8>) -> L::Vector<S> {
    Bytes::from_bytes(u8x64::load_array_ref(simd, &row.0))
}

struct Core<S: Simd, L: Lanes> {
    simd: S,
    limit: L::Vector<S>,
    sums: Sums<S>,
}

impl<S: Simd, L: Lanes> Core<S, L> {
    /// An operation on a child of the root.
    #[inline(always)]
    fn top(&mut self, operation: &Operation, root: &Root<L::Channel>, llrs: &mut [Row<u8>], bits: &mut [u64]) {
        let size = root.sources.len();
        self.apply(operation, &mut llrs[size..][..size], root, bits);
    }

    #[inline(always)]
    fn step(&mut self, operation: &Operation, size: usize, llrs: &mut [Row<u8>], bits: &mut [u64]) {
        let (node, parent) = llrs[size..].split_at_mut(size);
        let (a, b) = parent.split_at(size);
        self.apply(operation, node, &(a, &b[..size]), bits);
    }

    #[inline(always)]
    fn apply(&mut self, operation: &Operation, node: &mut [Row<u8>], pairs: &impl Pairs<S, L>, bits: &mut [u64]) {
        let simd = self.simd;
        let size = node.len();
        let start = operation.start;
        let zero = L::splat(simd, 0);
        match operation.kind {
            Kind::F => {
                for (i, row) in node.iter_mut().enumerate() {
                    let (a, b) = pairs.get(simd, i);
                    L::f(simd, a, b).to_bytes().store_array(&mut row.0);
                }
            }
            Kind::G => {
                for (i, (row, &left)) in node.iter_mut().zip(&bits[start - size..][..size]).enumerate() {
                    let (a, b) = pairs.get(simd, i);
                    let sum = <L::Vector<S> as SimdBase<S>>::Mask::from_bitmask(simd, left).select(b - a, b + a);
                    L::saturate(sum, self.limit).to_bytes().store_array(&mut row.0);
                }
            }
            Kind::GFrozen => {
                let mut penalty = zero;
                for (i, row) in node.iter_mut().enumerate() {
                    let (a, b) = pairs.get(simd, i);
                    penalty -= L::f(simd, a, b).min(zero);
                    L::saturate(a + b, self.limit).to_bytes().store_array(&mut row.0);
                    if (i + 1).is_multiple_of(GROUP) || i + 1 == size {
                        L::charge(&mut self.sums, std::mem::replace(&mut penalty, zero));
                    }
                }
            }
            Kind::Combine => {
                let (left, right) = bits[start - size..].split_at_mut(size);
                for (left, right) in left.iter_mut().zip(&right[..size]) {
                    *left ^= right;
                }
            }
            Kind::CombineFrozen => {
                let (left, right) = bits[start - size..].split_at_mut(size);
                left.copy_from_slice(&right[..size]);
            }
            Kind::Leaf(leaf) => self.leaf(leaf, node, &mut bits[start..][..size]),
        }
    }

    #[inline(always)]
    fn leaf(&mut self, leaf: Leaf, node: &[Row<u8>], bits: &mut [u64]) {
        let simd = self.simd;
        let zero = L::splat(self.simd, 0);
        match leaf {
            Leaf::Rate1 => {
                for (bit, row) in bits.iter_mut().zip(node) {
                    *bit = load::<S, L>(simd, row).simd_le(zero).to_bitmask();
                }
            }
            Leaf::Rate0 | Leaf::Repetition => {
                let mut against_zeros = zero;
                let mut against_ones = zero;
                for row in node {
                    let llr = load::<S, L>(simd, row);
                    against_zeros -= llr.min(zero);
                    against_ones += llr.max(zero);
                }
                let allowed = <L::Vector<S> as SimdBase<S>>::Mask::splat(simd, leaf == Leaf::Repetition);
                let ones = L::at_most(against_ones, against_zeros) & allowed;
                let penalty = if L::SUMS_LLRS { against_zeros - against_ones } else { against_zeros };
                L::charge(&mut self.sums, ones.select(against_ones, penalty));
                bits.fill(ones.to_bitmask());
            }
            Leaf::ParityCheck => {
                let mut weakest = load::<S, L>(simd, &node[0]).abs();
                let mut odd = 0;
                for (bit, row) in bits.iter_mut().zip(node) {
                    let llr = load::<S, L>(simd, row);
                    weakest = weakest.min(llr.abs());
                    *bit = llr.simd_le(zero).to_bitmask();
                    odd ^= *bit;
                }
                let penalty = <L::Vector<S> as SimdBase<S>>::Mask::from_bitmask(simd, odd).select(weakest, zero);
                L::charge(&mut self.sums, penalty);
                for (bit, row) in bits.iter_mut().zip(node) {
                    let flip = odd & load::<S, L>(simd, row).abs().simd_eq(weakest).to_bitmask();
                    *bit ^= flip;
                    odd ^= flip;
                }
            }
        }
    }
}
