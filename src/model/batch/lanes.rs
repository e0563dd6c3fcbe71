//! The arithmetics of the batch decoder. Each fills a 512-bit vector, so the wider ones take
//! a batch in parts.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i8x64, i16x32, u8x64, u32x16};

use super::Row;

/// Sums of penalties, 16 frames to a vector.
pub type Sums<S> = [u32x16<S>; 4];

pub trait Lanes {
    type Channel: Copy;
    type Vector<S: Simd>: SimdBase<S, ByteVector = u8x64<S>> + std::ops::Neg<Output = Self::Vector<S>>;
    /// Whether a metric depends on the order of its sum.
    const ROUNDS: bool = false;
    /// Whether it needs the schedule without fast leaves.
    const LEAFWISE: bool = false;
    /// Whether the metric is the sum of all frozen LLRs, and not only of the negative ones.
    const SUMS_LLRS: bool = false;

    fn splat<S: Simd>(simd: S, value: i16) -> Self::Vector<S>;

    fn fetch<S: Simd>(simd: S, row: &Row<Self::Channel>, part: usize) -> Self::Vector<S>;

    /// max(a + b, 0) - max(a, b), which is min-sum.
    #[inline(always)]
    fn f<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S> {
        (a + b).max(Self::splat(simd, 0)) - a.max(b)
    }

    #[inline(always)]
    fn saturate<S: Simd>(llr: Self::Vector<S>, limit: Self::Vector<S>) -> Self::Vector<S> {
        llr.min(limit).max(-limit)
    }

    /// Compares sums of up to eight magnitudes, which may fill the lane's sign bit.
    #[inline(always)]
    fn at_most<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> <Self::Vector<S> as SimdBase<S>>::Mask {
        a.simd_le(b)
    }

    /// Adds a sum of up to eight magnitudes to the running sums.
    fn charge<S: Simd>(sums: &mut Sums<S>, penalty: Self::Vector<S>);

    /// Writes each lane's total as a number that orders as the total does.
    fn total<S: Simd>(sums: Sums<S>, costs: &mut [u32]);
}

/// Lanes of 8 bits. Sum j adds each 32-bit word shifted down by j lanes. The higher lanes that this drags along are
/// taken out once, at the end.
pub struct Narrow;

impl Narrow {
    /// Eight magnitudes of this width still fit a byte.
    pub const BITS: usize = 6;
}

impl Lanes for Narrow {
    type Channel = i8;
    type Vector<S: Simd> = i8x64<S>;

    #[inline(always)]
    fn splat<S: Simd>(simd: S, value: i16) -> i8x64<S> {
        i8x64::splat(simd, value as i8)
    }

    #[inline(always)]
    fn fetch<S: Simd>(simd: S, row: &Row<i8>, _: usize) -> i8x64<S> {
        i8x64::load_array_ref(simd, &row.0)
    }

    #[inline(always)]
    fn at_most<S: Simd>(a: i8x64<S>, b: i8x64<S>) -> <i8x64<S> as SimdBase<S>>::Mask {
        a.cast_unsigned().simd_le(b.cast_unsigned())
    }

    #[inline(always)]
    fn charge<S: Simd>(sums: &mut Sums<S>, penalty: i8x64<S>) {
        let words: u32x16<S> = penalty.bitcast();
        *sums = [sums[0] + words, sums[1] + (words >> 8), sums[2] + (words >> 16), sums[3] + (words >> 24)];
    }

    #[inline(always)]
    fn total<S: Simd>([a, b, c, d]: Sums<S>, costs: &mut [u32]) {
        let even = (a - (b << 8)).interleave(c - (d << 8));
        let odd = (b - (c << 8)).interleave(d);
        let low = even.0.interleave(odd.0);
        let high = even.1.interleave(odd.1);
        for (costs, vector) in costs.chunks_exact_mut(16).zip([low.0, low.1, high.0, high.1]) {
            vector.store_slice(costs);
        }
    }
}

/// Lanes of 16 bits, whose penalties are summed as those of `Narrow` are.
pub struct Wide;

impl Lanes for Wide {
    type Channel = i8;
    type Vector<S: Simd> = i16x32<S>;

    #[inline(always)]
    fn splat<S: Simd>(simd: S, value: i16) -> i16x32<S> {
        i16x32::splat(simd, value)
    }

    #[inline(always)]
    fn fetch<S: Simd>(simd: S, row: &Row<i8>, part: usize) -> i16x32<S> {
        let (low, high) = fearless_simd::i8x32::from_slice(simd, &row.0[part % 2 * 32..][..32]).widen();
        low.combine(high)
    }

    #[inline(always)]
    fn charge<S: Simd>(sums: &mut Sums<S>, penalty: i16x32<S>) {
        let words: u32x16<S> = penalty.bitcast();
        sums[0] += words;
        sums[1] += words >> 16;
    }

    #[inline(always)]
    fn total<S: Simd>([a, b, ..]: Sums<S>, costs: &mut [u32]) {
        let (low, high) = (a - (b << 16)).interleave(b);
        low.store_slice(&mut costs[..16]);
        high.store_slice(&mut costs[16..]);
    }
}

/// Single precision. `EXACT` is the exact check-node rule, and `SUM` the metric of `SUMS_LLRS`.
pub struct Float<const EXACT: bool, const SUM: bool>;

/// ln(1 + e^-x) for x from 0 up, to within 1e-5.
#[inline(always)]
fn correction<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let u = x.min(16.0) * (-1.0 / 32.0);
    let mut power = f32x16::splat(x.token(), 1.0);
    for term in (1..=5u8).rev() {
        power = (power * u).mul_add(1.0 / f32::from(term), 1.0);
    }
    for _ in 0..5 {
        power *= power;
    }
    let z = power / (power + 2.0);
    let square = z * z;
    square.mul_add(2.0 / 9.0, 2.0 / 7.0).mul_add(square, 0.4).mul_add(square, 2.0 / 3.0).mul_add(square, 2.0) * z
}

#[inline(always)]
pub fn exact_f<S: Simd>(simd: S, a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
    Float::<true, false>::f(simd, a, b)
}

impl<const EXACT: bool, const SUM: bool> Lanes for Float<EXACT, SUM> {
    type Channel = f32;
    type Vector<S: Simd> = f32x16<S>;
    const ROUNDS: bool = true;
    const LEAFWISE: bool = EXACT || SUM;
    const SUMS_LLRS: bool = SUM;

    #[inline(always)]
    fn splat<S: Simd>(simd: S, value: i16) -> f32x16<S> {
        f32x16::splat(simd, value.into())
    }

    #[inline(always)]
    fn fetch<S: Simd>(simd: S, row: &Row<f32>, part: usize) -> f32x16<S> {
        f32x16::from_slice(simd, &row.0[part % 4 * 16..][..16])
    }

    /// This form of min-sum does not round.
    #[inline(always)]
    fn f<S: Simd>(_: S, a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
        let min_sum = a.min(b).max(-a.max(b));
        if !EXACT {
            return min_sum;
        }
        let size = min_sum.abs() + correction(a.abs() + b.abs()) - correction((a.abs() - b.abs()).abs());
        // What is too small to resolve keeps its sign.
        size.max(min_sum.abs().min(1e-6)).copysign(min_sum)
    }

    #[inline(always)]
    fn saturate<S: Simd>(llr: f32x16<S>, _: f32x16<S>) -> f32x16<S> {
        llr
    }

    #[inline(always)]
    fn charge<S: Simd>(sums: &mut Sums<S>, penalty: f32x16<S>) {
        sums[0] = (sums[0].bitcast::<f32x16<S>>() + penalty).bitcast();
    }

    #[inline(always)]
    fn total<S: Simd>(sums: Sums<S>, costs: &mut [u32]) {
        // The bits of floats order as the floats do, and those of negative ones in reverse.
        let negative = sums[0].simd_ge(1 << 31);
        if SUM { negative.select(!sums[0], sums[0] | 1 << 31) } else { sums[0] }.store_slice(costs);
    }
}
