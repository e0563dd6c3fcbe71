//! The folded core's processing element: the model's `f` or `g`, with no register.
//!
//! It sorts the two magnitudes first. One adder then gives their sum, their gap, or for f the smaller one alone.

use crate::circuit::{Block, Expr, Module, mux, signals, zeros};
use crate::rtl::blocks::{llr, magnitude, sign};

signals! {
    pub struct Inputs {
        /// from the first half of a node
        a: Expr,
        /// from the second
        b: Expr,
        /// the left child's bit, for g
        left: Expr,
        is_f: Expr,
    }

    pub struct Outputs {
        /// f or g, as is_f says
        result: Expr,
        frozen: FrozenLlr,
    }

    /// What a g behind a frozen half finds of that half's LLR, which is the f of the same operands.
    pub struct FrozenLlr {
        is_negative: Expr,
        /// the ones' complement of its magnitude, if it is negative
        inverted_size: Expr,
    }
}

pub fn element(m: &Module, width: usize) -> Block<Inputs, Outputs> {
    let about = "A processing element on sign-magnitude LLRs, with no register.\n\
                 f = sign(a) sign(b) min(|a|, |b|); g = b + (1 - 2 left) a, saturated.";
    let widths = Inputs { a: zeros(width), b: zeros(width), left: zeros(1), is_f: zeros(1) };
    m.define("element", about, &widths, |m, Inputs { a, b, left, is_f }| {
        let a_is_larger = m.wire("a_is_larger", &magnitude(&b).less(&magnitude(&a)));
        let signs_differ = m.wire("signs_differ", &(sign(&a) ^ sign(&b)));
        let subtracts = m.wire("subtracts", &((&signs_differ ^ left) & !&is_f));

        // To subtract is to add the ones' complement and 1.
        let larger = m.wire("larger", &mux(&a_is_larger, &magnitude(&a), &magnitude(&b)).unless(&is_f));
        let smaller = mux(&a_is_larger, &magnitude(&b), &magnitude(&a));
        let addend = m.wire("addend", &(smaller ^ subtracts.repeat(width - 1)));
        let sum = m.wire("sum", &(larger.resize(width) + addend.resize(width) + subtracts.resize(width)));
        let overflows = sum.top() & !&subtracts;
        let size = m.wire("size", &(magnitude(&sum) | overflows.repeat(width - 1)));

        // Where the magnitudes are subtracted, the larger operand gives the sign.
        let g_sign = sign(&b) ^ (&a_is_larger & &subtracts);
        Outputs {
            result: llr(&mux(&is_f, &signs_differ, &g_sign), &size),
            frozen: FrozenLlr { is_negative: signs_differ, inverted_size: addend },
        }
    })
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::circuit::{Bench, constant};
    use crate::model::fixed_point::{f, g, penalty};
    use crate::rtl::testing::value;

    #[test]
    fn the_element_equals_the_model_on_every_input() {
        for width in [3, 6] {
            let inputs = |(a, b, left, is_f)| Inputs {
                a: constant(width, a),
                b: constant(width, b),
                left: constant(1, left),
                is_f: constant(1, is_f),
            };
            let mut bench =
                Bench::new(&inputs((0, 0, 0, 0)), |m, inputs| m.instance("element", &element(m, width), &inputs));
            let limit = (1 << (width - 1)) - 1;
            for inputs in iproduct!(0..1 << width, 0..1 << width, 0..2, 0..2).map(inputs) {
                let a = value(&inputs.a);
                let b = value(&inputs.b);
                let g = g(a, b, inputs.left.is_set()).clamp(-limit, limit);
                let Outputs { result, frozen } = bench.cycle(&inputs);
                assert_eq!(value(&result), if inputs.is_f.is_set() { f(a, b) } else { g });
                if !inputs.is_f.is_set() && !inputs.left.is_set() {
                    let paid = (!frozen.inverted_size).when(&frozen.is_negative).value();
                    assert_eq!(paid as i32, penalty(f(a, b), false));
                }
            }
        }
    }
}
