//! The paths of several frames in one vector of bytes, and the choice of survivors among their offers.
//!
//! A frame has a group of lanes, as many as the list's size rounded up to a power of two. Its live paths are
//! the first of them.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use crate::model::batch::{FRAMES, Row};

/// A shuffle within blocks of this many lanes is one instruction on every processor.
const BLOCK: usize = 16;

/// Where the lanes stand in their groups.
#[derive(Clone, Copy)]
pub struct Groups<S: Simd> {
    /// A group has 2^this lanes.
    bits: u32,
    /// The shuffle that changes nothing.
    pub identity: u8x64<S>,
    /// Each lane's number in its group.
    pub path: u8x64<S>,
}

/// For each lane, the offer that it now holds.
pub struct Survivors<S: Simd> {
    /// The shuffle that fetches its parent's lane.
    pub origins: u8x64<S>,
    /// The number of the offer among that parent's.
    offer: u8x64<S>,
    /// How many offers of the path that had this lane have survived.
    children: u8x64<S>,
}

impl<S: Simd> Groups<S> {
    #[inline(always)]
    pub fn new(simd: S, width: usize) -> Self {
        let lanes = Row::<u8>(std::array::from_fn(|lane| lane as u8));
        let lanes = u8x64::load_array_ref(simd, &lanes.0);
        let reach = if width <= BLOCK { BLOCK } else { FRAMES };
        Self { bits: width.ilog2(), identity: lanes & (reach - 1) as u8, path: lanes & (width - 1) as u8 }
    }

    #[inline(always)]
    pub fn shuffle(self, values: u8x64<S>, from: u8x64<S>) -> u8x64<S> {
        if 1 << self.bits <= BLOCK { values.swizzle_dyn_within_blocks(from) } else { values.swizzle_dyn(from) }
    }

    /// Gives each lane the least value of its group.
    #[inline(always)]
    pub fn least(self, mut values: u8x64<S>) -> u8x64<S> {
        for bit in 0..self.bits {
            values = values.min(self.shuffle(values, self.identity ^ (1u8 << bit)));
        }
        values
    }

    /// Gives each lane the sum of its group, which saturates.
    #[inline(always)]
    fn total(self, mut values: u8x64<S>) -> u8x64<S> {
        for bit in 0..self.bits {
            values = values.saturating_add(self.shuffle(values, self.identity ^ (1u8 << bit)));
        }
        values
    }

    /// Gives each lane the sum over the lower lanes of its group. Each step joins blocks in pairs, and the
    /// upper one adds the lower one's total.
    #[inline(always)]
    fn before(self, mut totals: u8x64<S>) -> u8x64<S> {
        let mut sums = u8x64::splat(totals.token(), 0);
        for bit in 0..self.bits {
            let partner = self.shuffle(totals, self.identity ^ (1u8 << bit));
            sums = (self.path & (1u8 << bit)).simd_eq(0).select(sums, sums.saturating_add(partner));
            totals = totals.saturating_add(partner);
        }
        sums
    }

    /// The `kept` cheapest of each group's offers, in the order of their parents. A path's `costs` rise from
    /// offer to offer, and have `cost_bits`.
    #[inline(always)]
    pub fn choose(self, costs: &[u8x64<S>], cost_bits: usize, kept: u8) -> Survivors<S> {
        let threshold = match (self.bits, kept) {
            (3, 8) => self.eighth_cheapest(costs),
            _ => self.radix_select(costs, cost_bits, kept),
        };
        // The offers at the threshold fill what is left, from the lowest path on.
        let below = threshold.simd_eq(0).select(threshold, count_up_to(costs, threshold - 1));
        let tied = count_up_to(costs, threshold) - below;
        let left = u8x64::splat(threshold.token(), kept) - self.total(below);
        let children = below + tied.min(left.saturating_sub(self.before(tied)));
        let first_places = self.before(children);

        // A binary search for the last parent whose survivors begin at this lane or before it.
        let mut origins = self.identity - self.path;
        for bit in (0..self.bits).rev() {
            let trial = origins | (1u8 << bit);
            origins = self.shuffle(first_places, trial).simd_le(self.path).select(trial, origins);
        }
        Survivors { origins, offer: self.path - self.shuffle(first_places, origins), children }
    }

    /// Gives each lane the highest cost that fewer than `kept` offers of its group are below, a bit at a time.
    #[inline(always)]
    fn radix_select(self, costs: &[u8x64<S>], cost_bits: usize, kept: u8) -> u8x64<S> {
        let mut threshold = u8x64::splat(self.identity.token(), 0);
        for bit in (0..cost_bits).rev() {
            let trial = threshold | (1u8 << bit);
            threshold = self.total(count_up_to(costs, trial - 1)).simd_ge(kept).select(threshold, trial);
        }
        threshold
    }

    /// `radix_select` for a full list of eight, in a fifth of its latency. Each lane's offers are sorted, so three merges
    /// with ever farther neighbours leave the eight cheapest. The lower of each mirrored pair of two sorted rows are their
    /// cheaper half, and form a bitonic sequence.
    #[inline(always)]
    fn eighth_cheapest(self, costs: &[u8x64<S>]) -> u8x64<S> {
        let mut cheapest = [u8x64::splat(self.identity.token(), u8::MAX); 8];
        for offer in 0..4 {
            cheapest[offer] = costs.get(offer).copied().unwrap_or(cheapest[offer]);
            cheapest[7 - offer] = self.shuffle(cheapest[offer], self.identity ^ 1);
        }
        for distance in [2u8, 4] {
            sort_bitonic(&mut cheapest);
            let own = cheapest;
            for rank in 0..8 {
                cheapest[rank] = own[rank].min(self.shuffle(own[7 - rank], self.identity ^ distance));
            }
        }
        let [a, b, c, d, e, f, g, h] = cheapest;
        a.max(b).max(c.max(d)).max(e.max(f).max(g.max(h)))
    }

    /// Gives each lane the least cost among the offers of its group that have not survived.
    #[inline(always)]
    pub fn cheapest_dropped(self, survivors: &Survivors<S>, costs: &[u8x64<S>]) -> u8x64<S> {
        let mut dropped = u8x64::splat(self.identity.token(), u8::MAX);
        for (offer, &cost) in costs.iter().enumerate() {
            dropped = survivors.children.simd_eq(offer as u8).select(cost, dropped);
        }
        self.least(dropped)
    }

    /// Gives each survivor the value that goes with its offer. `values` has a vector for each offer.
    #[inline(always)]
    pub fn pick(self, survivors: &Survivors<S>, values: &[u8x64<S>]) -> u8x64<S> {
        let mut picked = self.shuffle(values[0], survivors.origins);
        for (offer, &value) in values.iter().enumerate().skip(1) {
            picked = survivors.offer.simd_eq(offer as u8).select(self.shuffle(value, survivors.origins), picked);
        }
        picked
    }
}

/// Sorts values that rise and then fall, in each lane.
#[inline(always)]
fn sort_bitonic<S: Simd>(values: &mut [u8x64<S>; 8]) {
    for distance in [4, 2, 1] {
        for pair in 0..4 {
            let low = pair + (pair & !(distance - 1));
            let lesser = values[low].min(values[low + distance]);
            values[low + distance] = values[low].max(values[low + distance]);
            values[low] = lesser;
        }
    }
}

/// How many of each lane's offers cost at most `limit`.
#[inline(always)]
fn count_up_to<S: Simd>(costs: &[u8x64<S>], limit: u8x64<S>) -> u8x64<S> {
    let zero = u8x64::splat(limit.token(), 0);
    let one = u8x64::splat(limit.token(), 1);
    let mut count = zero;
    for &cost in costs {
        count += cost.simd_le(limit).select(one, zero);
    }
    count
}
