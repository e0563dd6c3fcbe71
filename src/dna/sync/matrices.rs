//! A block's two drift matrices and their products, as probabilities or as fixed-point costs.

use std::ops::Range;

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

pub const LANES: usize = 16;

/// Sixteen columns of one row, for both values of the bit. A block's pair of matrices is the rows
/// of its first sixteen columns, then those of the next sixteen.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Strip(pub [[f32; LANES]; 2]);

/// How likelihoods are held, joined and kept in range.
pub trait Arithmetic: Copy {
    const IMPOSSIBLE: f32;
    const CERTAIN: f32;

    fn of(self, probability: f64) -> f32;

    /// The likelihood of `sum + a * b`, where all three are taken as probabilities.
    fn multiply_add<S: Simd>(self, sum: f32x16<S>, a: f32, b: f32x16<S>) -> f32x16<S>;

    fn likelier<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S>;

    /// A scaling of entries under which the likeliest of `peaks` becomes certain.
    fn rescale<S: Simd>(self, peaks: f32x16<S>) -> impl Fn(f32x16<S>) -> f32x16<S>;

    /// What the likelier bit costs a path, and the LLR.
    fn cost_and_llr(self, entries: [f32; 2]) -> (f32, f32);
}

#[derive(Clone, Copy)]
pub struct Probabilities;

impl Probabilities {
    /// Less than this share of a block's likeliest entry counts as 0, so no product underflows.
    const LEAST: f32 = 2e-19;
}

impl Arithmetic for Probabilities {
    const IMPOSSIBLE: f32 = 0.0;
    const CERTAIN: f32 = 1.0;

    fn of(self, probability: f64) -> f32 {
        if probability > 0.0 { (probability as f32).max(Self::LEAST) } else { 0.0 }
    }

    #[inline(always)]
    fn multiply_add<S: Simd>(self, sum: f32x16<S>, a: f32, b: f32x16<S>) -> f32x16<S> {
        b.mul_add(a, sum)
    }

    #[inline(always)]
    fn likelier<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
        a.max(b)
    }

    #[inline(always)]
    fn rescale<S: Simd>(self, peaks: f32x16<S>) -> impl Fn(f32x16<S>) -> f32x16<S> {
        let factor = 1.0 / peaks.reduce_max().max(f32::MIN_POSITIVE);
        #[inline(always)]
        move |entries| {
            (entries * factor).simd_lt(Self::LEAST).select(f32x16::splat(entries.token(), 0.0), entries * factor)
        }
    }

    fn cost_and_llr(self, [zero, one]: [f32; 2]) -> (f32, f32) {
        let odds = zero.min(one) / zero.max(one);
        if zero + one > 0.0 { (odds.ln_1p(), odds.ln().copysign(zero - one)) } else { (f32::INFINITY, 0.0) }
    }
}

/// The fixed-point model. A cost is -log2 of a probability, in whole steps of 2^-`fraction`. The
/// highest code of `bits` stands for "impossible", and others saturate below it.
/// Floats hold these small integers exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Widths {
    pub bits: usize,
    pub fraction: usize,
    /// Whether sums get the correction term, as in `Corrected`.
    pub is_corrected: bool,
}

impl Widths {
    fn highest(self) -> f32 {
        ((1 << self.bits) - 1) as f32
    }
}

impl Arithmetic for Widths {
    const IMPOSSIBLE: f32 = f32::INFINITY;
    const CERTAIN: f32 = 0.0;

    fn of(self, probability: f64) -> f32 {
        let cost = libm::round(-libm::log2(probability) * f64::from(1 << self.fraction)) as f32;
        if probability > 0.0 { cost.min(self.highest() - 1.0) } else { Self::IMPOSSIBLE }
    }

    #[inline(always)]
    fn multiply_add<S: Simd>(self, sum: f32x16<S>, a: f32, b: f32x16<S>) -> f32x16<S> {
        sum.min(b + a)
    }

    #[inline(always)]
    fn likelier<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
        a.min(b)
    }

    #[inline(always)]
    fn rescale<S: Simd>(self, peaks: f32x16<S>) -> impl Fn(f32x16<S>) -> f32x16<S> {
        let least = peaks.reduce_min().min(f32::MAX);
        let dearest = self.highest() - 1.0;
        #[inline(always)]
        move |costs| costs.simd_eq(Self::IMPOSSIBLE).select(costs, (costs - least).min(dearest))
    }

    fn cost_and_llr(self, [zero, one]: [f32; 2]) -> (f32, f32) {
        if zero.min(one).is_finite() { (0.0, one - zero) } else { (f32::INFINITY, 0.0) }
    }
}

/// The fixed-point model with sums that count the less likely way too. The sum of two probabilities costs the lesser
/// cost less log2(1 + 2^-d), where d is their difference. That term is rounded to a step, and to an eighth of a bit.
#[derive(Clone, Copy)]
pub struct Corrected {
    widths: Widths,
    /// The term has one `unit` for each of the first `count` of these that d is below.
    thresholds: [f32; 8],
    count: usize,
    unit: f32,
}

impl Corrected {
    pub fn new(widths: Widths) -> Self {
        let steps = f64::from(1 << widths.fraction);
        let count = 1 << widths.fraction.min(3);
        // log2(1 + 2^-d) = t where d = -log2(2^t - 1).
        let threshold = |units: usize| -libm::log2(libm::exp2((units as f64 + 0.5) / count as f64) - 1.0) * steps;
        Self {
            widths,
            thresholds: std::array::from_fn(|units| threshold(units) as f32),
            count,
            unit: (steps / count as f64) as f32,
        }
    }
}

impl Arithmetic for Corrected {
    const IMPOSSIBLE: f32 = Widths::IMPOSSIBLE;
    const CERTAIN: f32 = Widths::CERTAIN;

    fn of(self, probability: f64) -> f32 {
        self.widths.of(probability)
    }

    /// Two impossible ways differ by NaN, which is below no threshold.
    #[inline(always)]
    fn multiply_add<S: Simd>(self, sum: f32x16<S>, a: f32, b: f32x16<S>) -> f32x16<S> {
        let difference = (b + a - sum).abs();
        let mut cost = sum.min(b + a);
        for &threshold in &self.thresholds[..self.count] {
            cost = difference.simd_lt(threshold).select(cost - self.unit, cost);
        }
        cost
    }

    #[inline(always)]
    fn likelier<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
        Widths::likelier(a, b)
    }

    #[inline(always)]
    fn rescale<S: Simd>(self, peaks: f32x16<S>) -> impl Fn(f32x16<S>) -> f32x16<S> {
        self.widths.rescale(peaks)
    }

    /// The same term is what even the likelier bit costs a path.
    fn cost_and_llr(self, entries: [f32; 2]) -> (f32, f32) {
        let (base, llr) = self.widths.cost_and_llr(entries);
        let units = self.thresholds[..self.count].iter().filter(|&&threshold| llr.abs() < threshold).count();
        (base + self.unit * units as f32, llr)
    }
}

/// Which entries of a product are needed, and which of its left factor can be possible.
pub struct Shape {
    pub states: usize,
    pub rows: Range<usize>,
    /// The left block changes the drift by at most this.
    pub band: usize,
}

/// With no left bit, W_c = A_c B_0 + A_(c+1) B_1. With the left bit v, W_c = A_(v+c) B_c.
#[inline(always)]
pub fn join<S: Simd, A: Arithmetic>(
    simd: S,
    arithmetic: A,
    shape: &Shape,
    [a, b]: [&[Strip]; 2],
    left_bit: Option<usize>,
    out: &mut [Strip],
) {
    let states = shape.states;
    let none = f32x16::splat(simd, A::IMPOSSIBLE);
    let v = left_bit.unwrap_or(0) & 1;
    let mut peaks = none;
    for (b, out) in b.chunks_exact(states).zip(out.chunks_exact_mut(states)) {
        for row in shape.rows.clone() {
            let mut straight = [none; 2];
            let mut crossed = [none; 2];
            let first = row.saturating_sub(shape.band);
            let end = states.min(row + shape.band + 1);
            for strip in first / LANES..end.div_ceil(LANES) {
                let a = &a[strip * states + row].0;
                let from = first.max(strip * LANES);
                for (middle, Strip(b)) in (from..).zip(&b[from..end.min((strip + 1) * LANES)]) {
                    let a = [a[v][middle % LANES], a[v ^ 1][middle % LANES]];
                    let b = [f32x16::load_array_ref(simd, &b[0]), f32x16::load_array_ref(simd, &b[1])];
                    straight = [
                        arithmetic.multiply_add(straight[0], a[0], b[0]),
                        arithmetic.multiply_add(straight[1], a[1], b[1]),
                    ];
                    if left_bit.is_none() {
                        crossed = [
                            arithmetic.multiply_add(crossed[0], a[1], b[0]),
                            arithmetic.multiply_add(crossed[1], a[0], b[1]),
                        ];
                    }
                }
            }
            let pair = match left_bit {
                Some(_) => straight,
                None => [
                    arithmetic.multiply_add(straight[0], A::CERTAIN, straight[1]),
                    arithmetic.multiply_add(crossed[0], A::CERTAIN, crossed[1]),
                ],
            };
            peaks = A::likelier(peaks, A::likelier(pair[0], pair[1]));
            out[row] = Strip([pair[0].to_array(), pair[1].to_array()]);
        }
    }
    let rescale = arithmetic.rescale(peaks);
    for out in out.chunks_exact_mut(states) {
        for Strip([zero, one]) in &mut out[shape.rows.clone()] {
            rescale(f32x16::load_array_ref(simd, zero)).store_array(zero);
            rescale(f32x16::load_array_ref(simd, one)).store_array(one);
        }
    }
}
