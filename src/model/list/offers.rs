//! What each path offers at a leaf, with a path in each lane. A leaf's word is a byte, its first bit lowest.

use fearless_simd::prelude::*;
use fearless_simd::{i8x64, u8x64};

use crate::model::batch::Row;

/// Each path's offers, the cheapest first. Penalties saturate.
pub struct Offers<S: Simd> {
    pub count: usize,
    pub penalties: [u8x64<S>; 4],
    pub words: [u8x64<S>; 4],
}

/// One of a leaf's weakest LLRs.
#[derive(Clone, Copy)]
struct Weak<S: Simd> {
    magnitude: u8x64<S>,
    /// A word with its bit set.
    bit: u8x64<S>,
}

/// The hard decisions, their parity as a mask, and the `N` weakest LLRs from the weakest.
#[inline(always)]
fn hard_and_weakest<S: Simd, const N: usize>(simd: S, node: &[Row<i8>]) -> (u8x64<S>, u8x64<S>, [Weak<S>; N]) {
    let none = u8x64::splat(simd, 0);
    let all = u8x64::splat(simd, u8::MAX);
    let mut hard = none;
    let mut is_odd = none;
    let mut weakest = [Weak { magnitude: all, bit: none }; N];
    for (i, row) in node.iter().enumerate() {
        let llr = i8x64::load_array_ref(simd, &row.0);
        let is_one = llr.simd_le(0).select(all, none);
        let new = Weak { magnitude: llr.unsigned_abs(), bit: u8x64::splat(simd, 1 << i) };
        hard |= is_one & new.bit;
        is_odd ^= is_one;
        // An insertion from the strongest place on. An earlier LLR keeps its place against an equal one.
        for place in (0..N).rev() {
            let stays = weakest[place].magnitude.simd_le(new.magnitude);
            let entrant = if place == 0 { new } else { stronger(weakest[place - 1], new) };
            let Weak { magnitude, bit } = weakest[place];
            weakest[place] = Weak { magnitude: magnitude.min(entrant.magnitude), bit: stays.select(bit, entrant.bit) };
        }
    }
    (hard, is_odd, weakest)
}

#[inline(always)]
fn stronger<S: Simd>(old: Weak<S>, new: Weak<S>) -> Weak<S> {
    Weak {
        magnitude: old.magnitude.max(new.magnitude),
        bit: old.magnitude.simd_le(new.magnitude).select(new.bit, old.bit),
    }
}

/// The hard decisions with none, either or both of the two weakest flipped.
#[inline(always)]
pub fn rate_1<S: Simd>(simd: S, node: &[Row<i8>]) -> Offers<S> {
    let (hard, _, [a, b]) = hard_and_weakest(simd, node);
    Offers {
        count: 4,
        penalties: [u8x64::splat(simd, 0), a.magnitude, b.magnitude, a.magnitude + b.magnitude],
        words: [hard, hard ^ a.bit, hard ^ b.bit, hard ^ a.bit ^ b.bit],
    }
}

/// The four cheapest even words. Each flips some of the second to fourth weakest bits, while the weakest
/// restores the parity: none, the second, the third, and then both of those or the fourth. If a further fork follows,
/// the fourth is left to that.
#[inline(always)]
pub fn parity_check<S: Simd>(simd: S, node: &[Row<i8>], is_followed: bool) -> Offers<S> {
    let (hard, is_odd, [a, b, c, d]) = hard_and_weakest(simd, node);
    let if_odd = a.magnitude & is_odd;
    let if_even = a.magnitude & !is_odd;
    let even = hard ^ a.bit & is_odd;
    let odd = hard ^ a.bit & !is_odd;
    let both = if_odd.saturating_add(b.magnitude + c.magnitude);
    let fourth = if is_followed { both } else { if_even + d.magnitude };
    Offers {
        count: 4,
        penalties: [if_odd, if_even + b.magnitude, if_even + c.magnitude, both.min(fourth)],
        words: [even, odd ^ b.bit, odd ^ c.bit, both.simd_le(fourth).select(even ^ b.bit ^ c.bit, odd ^ d.bit)],
    }
}

/// A repetition's two words, the ones first unless they cost more. Penalties saturate at `largest_gap`.
#[inline(always)]
pub fn repetition<S: Simd>(simd: S, node: &[Row<i8>], largest_gap: u8) -> Offers<S> {
    let none = u8x64::splat(simd, 0);
    let mut zeros_penalty = none;
    let mut ones_penalty = none;
    for row in node {
        let llr = i8x64::load_array_ref(simd, &row.0);
        zeros_penalty = zeros_penalty.saturating_add(llr.min(0).unsigned_abs());
        ones_penalty = ones_penalty.saturating_add(llr.max(0).cast_unsigned());
    }
    let zeros_penalty = zeros_penalty.min(largest_gap);
    let ones_penalty = ones_penalty.min(largest_gap);
    let first = ones_penalty.simd_le(zeros_penalty).select(!none, none);
    Offers {
        count: 2,
        penalties: [zeros_penalty.min(ones_penalty), zeros_penalty.max(ones_penalty), none, none],
        words: [first, !first, none, none],
    }
}

/// The one word of a parity-check bit, which is 0 in its coset.
#[inline(always)]
pub fn forced<S: Simd>(simd: S, llr: &Row<i8>) -> Offers<S> {
    let penalty = i8x64::load_array_ref(simd, &llr.0).min(0).unsigned_abs();
    Offers { count: 1, penalties: [penalty; 4], words: [u8x64::splat(simd, 0); 4] }
}

/// The offers of a leaf's further `fork`: the `words` that the paths have taken, and the same with the next weakest bit
/// flipped. In a parity check, the weakest bit then flips too, which may undo its cost.
#[inline(always)]
pub fn further<S: Simd>(simd: S, node: &[Row<i8>], words: u8x64<S>, fork: usize, has_parity: bool) -> Offers<S> {
    let (hard, _, weakest) = hard_and_weakest::<S, 5>(simd, node);
    let none = u8x64::splat(simd, 0);
    let next = weakest[fork + 1 + usize::from(has_parity)];
    let parity_flip = if has_parity { weakest[0] } else { Weak { magnitude: none, bit: none } };
    let is_unflipped = ((words ^ hard) & parity_flip.bit).simd_eq(0);
    let penalty = is_unflipped.select(next.magnitude + parity_flip.magnitude, next.magnitude - parity_flip.magnitude);
    Offers {
        count: 2,
        penalties: [none, penalty, none, none],
        words: [words, words ^ next.bit ^ parity_flip.bit, none, none],
    }
}
