//! The processing element of a pipeline: the model's `f` and `g`, in two halves with no register.
//!
//! The sum and the gap of the magnitudes are formed along with f, so the left bit, which comes last,
//! only steers a multiplexer. The delay line goes between the halves.

use super::{llr, magnitude, negate, sign};
use crate::circuit::{Block, Expr, Layout, Module, concat, mux, pack, signals, zeros};

signals! {
    /// The operands of f and g, a from the first half of a node and b from the second.
    pub struct Pair {
        a: Expr,
        b: Expr,
    }

    /// All that g needs to know of a pair.
    pub struct Terms {
        signs_differ: Expr,
        sign_of_b: Expr,
        a_is_larger: Expr,
        /// ||a| - |b||
        gap: Expr,
        /// |a| + |b| without its lowest bit, which is that of the gap
        half_sum: Expr,
    }

    pub struct FirstHalf {
        f: Expr,
        /// what g needs of a and b
        terms: Expr,
    }

    pub struct SecondHalf {
        /// from the f of the same pair
        terms: Expr,
        /// the left child's bit
        left: Expr,
    }
}

/// The packed terms of two LLRs of `width` bits.
fn terms_layout(width: usize) -> Layout<Terms> {
    let bit = zeros(1);
    let size = zeros(width - 1);
    Layout::of(Terms {
        signs_differ: bit.clone(),
        sign_of_b: bit.clone(),
        a_is_larger: bit,
        gap: size.clone(),
        half_sum: size,
    })
}

/// Returns f and the terms of g.
fn compare(m: &mut Module, a: &Expr, b: &Expr) -> (Expr, Terms) {
    let size_a = magnitude(a).resize(a.width());
    let size_b = magnitude(b).resize(b.width());
    let sum = m.wire("sum", &(&size_a + &size_b));
    let b_minus_a = m.wire("b_minus_a", &(&size_b - &size_a));
    let a_is_larger = b_minus_a.top();
    let smaller = m.wire("smaller", &mux(&a_is_larger, &magnitude(b), &magnitude(a)));
    let gap = m.wire("gap", &negate(&magnitude(&b_minus_a), &a_is_larger));
    let signs_differ = m.wire("signs_differ", &(sign(a) ^ sign(b)));
    (llr(&signs_differ, &smaller), Terms { signs_differ, sign_of_b: sign(b), a_is_larger, gap, half_sum: sum.above(1) })
}

/// g in `width` bits: one more than its operands have, or as many and saturated. Where the signs
/// agree once `left` has turned a, the magnitudes add. Elsewhere the larger operand gives the sign.
fn combine(m: &mut Module, terms: &Terms, left: &Expr, width: usize) -> Expr {
    let sum = concat([terms.gap.bit(0), terms.half_sum.clone()]);
    let saturated = m.wire("saturated", &mux(&sum.above(width - 1).any(), &!zeros(width - 1), &sum.resize(width - 1)));
    let subtracts = m.wire("subtracts", &(&terms.signs_differ ^ left));
    let size = m.wire("g_size", &mux(&subtracts, &terms.gap.resize(width - 1), &saturated));
    llr(&m.wire("g_sign", &(&terms.sign_of_b ^ (&terms.a_is_larger & &subtracts))), &size)
}

pub fn f_half(m: &Module, width: usize) -> Block<Pair, FirstHalf> {
    let about = "f = sign(a) sign(b) min(|a|, |b|), and the terms of the g of a and b, with no register.";
    m.define(&format!("f_{width}"), about, &Pair { a: zeros(width), b: zeros(width) }, |m, Pair { a, b }| {
        let (f, terms) = compare(m, &a, &b);
        FirstHalf { f, terms: pack(&terms) }
    })
}

/// From operands of `from` bits to a g of `to`.
pub fn g_half(m: &Module, from: usize, to: usize) -> Block<SecondHalf, Expr> {
    let layout = terms_layout(from);
    let about = "g = b + (1 - 2 left) a, from its terms, with no register.";
    let widths = SecondHalf { terms: zeros(layout.width()), left: zeros(1) };
    m.define(&format!("g_{from}_to_{to}"), about, &widths, |m, SecondHalf { terms, left }| {
        combine(m, &layout.unpack(&terms), &left, to)
    })
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::circuit::{Bench, constant};
    use crate::model::fixed_point::{f, g};
    use crate::rtl::testing::value;

    #[test]
    fn the_halves_equal_the_model_on_every_input() {
        for width in [3, 6] {
            let inputs = |(a, b, left)| vec![constant(width, a), constant(width, b), constant(1, left)];
            let mut bench = Bench::new(&inputs((0, 0, 0)), |m, inputs| {
                let pair = Pair { a: inputs[0].clone(), b: inputs[1].clone() };
                let FirstHalf { f, terms } = m.instance("f", &f_half(m, width), &pair);
                let second = SecondHalf { terms, left: inputs[2].clone() };
                let saturated = m.instance("saturated", &g_half(m, width, width), &second);
                vec![f, saturated, m.instance("g", &g_half(m, width, width + 1), &second)]
            });
            let limit = (1 << (width - 1)) - 1;
            for inputs in iproduct!(0..1 << width, 0..1 << width, 0..2).map(inputs) {
                let a = value(&inputs[0]);
                let b = value(&inputs[1]);
                let g = g(a, b, inputs[2].is_set());
                assert!(bench.cycle(&inputs).iter().map(value).eq([f(a, b), g.clamp(-limit, limit), g]));
            }
        }
    }
}
