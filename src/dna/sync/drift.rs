//! Drift matrices as the likelihoods of a list decoder.
//!
//! Paths differ in few bits of the codeword, so most blocks look the same to most of them. A node
//! holds each distinct pair of matrices once, and a path holds only their numbers.

use std::collections::HashMap;

use fearless_simd::Simd;

use super::channel::Channel;
use super::matrices::{self, Arithmetic, LANES, Shape, Strip};
use crate::code::reversed;
use crate::model::scl::{LONGEST_LIST, Likelihoods, reorder};

struct Node {
    strips: Vec<Strip>,
    /// For each block and each path, where its pair begins.
    pairs: Vec<u32>,
}

pub struct Drift<A> {
    arithmetic: A,
    channel: Channel,
    list: usize,
    /// Node t has 2^t blocks.
    nodes: Vec<Node>,
    /// The state at the end of the frame.
    last_state: usize,
    llrs: Vec<f32>,
    /// Path 0's LLR of each bit of u so far.
    pub history: Vec<f32>,
}

impl<A: Arithmetic> Drift<A> {
    pub fn new(arithmetic: A, channel: Channel, n: usize, list: usize) -> Self {
        let nodes = (0..=n.ilog2()).map(|level| Node { strips: Vec::new(), pairs: vec![0; list << level] }).collect();
        Self { arithmetic, channel, list, nodes, last_state: 0, llrs: vec![0.0; list], history: Vec::new() }
    }

    fn pair_length(&self) -> usize {
        self.channel.states() * self.channel.states().div_ceil(LANES)
    }

    /// `received` must be within the drift limit. Decoding is then for the coset of `leader`, which
    /// is in the channel's order and may be empty.
    pub fn load(&mut self, received: &[bool], leader: &[bool]) -> &mut Self {
        let (channel, length, n) = (self.channel, self.pair_length(), 1usize << (self.nodes.len() - 1));
        let (states, reach, root) = (channel.states(), channel.max_drift, &mut self.nodes[n.trailing_zeros() as usize]);
        // A position's matrices depend only on the few received bits around it.
        let mut known = HashMap::new();
        root.strips.clear();
        for position in 0..n {
            let (first, flip) = (position.saturating_sub(reach), leader.get(position) == Some(&true));
            let window = received[first.min(received.len())..].iter().take(position + reach + 2 - first);
            let key = (window.fold(1u128, |key, &bit| key << 1 | u128::from(bit)), position - first, flip);
            let start = *known.entry(key).or_insert_with(|| {
                let start = root.strips.len();
                root.strips.resize(start + length, Strip([[A::IMPOSSIBLE; LANES]; 2]));
                for (from, bit) in (0..states).flat_map(|from| [(from, false), (from, true)]) {
                    for to in from.saturating_sub(1)..states.min(from + 2) {
                        let likelihood =
                            self.arithmetic.of(channel.likelihood(received, position, bit ^ flip, from, to));
                        root.strips[start + to / LANES * states + from].0[usize::from(bit)][to % LANES] = likelihood;
                    }
                }
                start as u32
            });
            root.pairs[reversed(position, n) * self.list..][..self.list].fill(start);
        }
        self.last_state = reach + received.len() - n;
        self.history.clear();
        self
    }

    /// Left and right children share one copy of this code, which is slow to compile.
    #[inline(never)]
    fn child<S: Simd>(&mut self, simd: S, size: usize, costs: &[f32], left_bits: Option<&[u8]>) {
        simd.vectorize(
            #[inline(always)]
            || self.join_blocks(simd, size, costs, left_bits),
        );
    }

    #[inline(always)]
    fn join_blocks<S: Simd>(&mut self, simd: S, size: usize, costs: &[f32], left_bits: Option<&[u8]>) {
        let (level, length, list) = (size.ilog2() as usize, self.pair_length(), self.list);
        let (states, start_state, band) =
            (self.channel.states(), self.channel.max_drift, 1 << (self.nodes.len() - 2 - level));
        let [child, parent] = &mut self.nodes[level..level + 2] else { unreachable!("the slice has two nodes") };
        let (mut used, mut made) = (0, Vec::new());
        for block in 0..size {
            // The first block starts with no drift.
            let shape = Shape { states, rows: if block == 0 { start_state..start_state + 1 } else { 0..states }, band };
            made.clear();
            for (path, cost) in costs.iter().enumerate() {
                let at = block * list + path;
                let key = (parent.pairs[at], parent.pairs[at + size * list], left_bits.map(|bits| bits[at]));
                let found = made
                    .iter()
                    .position(|other| *other == key)
                    .or((cost.is_infinite() && !made.is_empty()).then_some(0));
                let number = found.unwrap_or(made.len());
                let start = used + number * length;
                if found.is_none() {
                    made.push(key);
                    if child.strips.len() < start + length {
                        child.strips.resize(start + length, Strip([[0.0; LANES]; 2]));
                    }
                    let factors =
                        [&parent.strips[key.0 as usize..][..length], &parent.strips[key.1 as usize..][..length]];
                    matrices::join(
                        simd,
                        self.arithmetic,
                        &shape,
                        factors,
                        key.2.map(usize::from),
                        &mut child.strips[start..][..length],
                    );
                }
                child.pairs[at] = start as u32;
            }
            used += made.len() * length;
        }
    }
}

impl<A: Arithmetic> Likelihoods for Drift<A> {
    const SHORTCUTS: bool = false;

    #[inline(always)]
    fn left<S: Simd>(&mut self, simd: S, size: usize, costs: &[f32]) {
        self.child(simd, size, costs, None);
    }

    #[inline(always)]
    fn right<S: Simd>(&mut self, simd: S, size: usize, costs: &[f32], origins: Option<&[u8]>, left_bits: &[u8]) {
        if let Some(origins) = origins {
            reorder(&mut self.nodes[size.ilog2() as usize + 1].pairs, origins, &mut [0; LONGEST_LIST][..self.list]);
        }
        self.child(simd, size, costs, Some(left_bits));
    }

    fn llrs(&mut self, _: usize, costs: &mut [f32]) -> &[f32] {
        let (root, row) = (&self.nodes[0], self.last_state / LANES * self.channel.states() + self.channel.max_drift);
        for ((llr, cost), &start) in self.llrs.iter_mut().zip(costs).zip(&root.pairs) {
            let (base, odds) = self
                .arithmetic
                .judge(root.strips[start as usize + row].0.map(|entries| entries[self.last_state % LANES]));
            *cost += base;
            // The paper decides a tie as 0.
            *llr = if odds == 0.0 { f32::MIN_POSITIVE } else { odds };
        }
        self.history.push(self.llrs[0]);
        &self.llrs
    }
}
