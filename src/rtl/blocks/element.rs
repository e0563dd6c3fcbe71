//! The processing element: the model's `f` and `g`, with no register.
//!
//! The sum and the gap of the magnitudes are formed along with f, so the left bit, which comes last,
//! only steers a multiplexer. A pipeline puts its delay line between the two halves.

use std::rc::Rc;

use super::{magnitude, negate, sign};
use crate::rtl::builder::{Definition, Expr, Module, concat, mux, zeros};

/// The bits that g needs to know of two LLRs of `width` bits.
pub fn terms_width(width: usize) -> usize {
    2 * width + 1
}

/// Returns f and the terms of g.
fn compare(m: &mut Module, width: usize) -> (Expr, Expr) {
    let (a, b) = (m.input("a", width), m.input("b", width));
    let (size_a, size_b) = (m.wire("size_a", &magnitude(&a)), m.wire("size_b", &magnitude(&b)));
    let (wide_a, wide_b) = (size_a.resize(width), size_b.resize(width));
    let sum = m.wire("sum", &wide_a.add(&wide_b));
    let b_minus_a = m.wire("b_minus_a", &wide_b.sub(&wide_a));
    let a_larger = m.wire("a_larger", &b_minus_a.top());
    let smaller = m.wire("smaller", &mux(&a_larger, &size_b, &size_a));
    let gap = m.wire("gap", &negate(&magnitude(&b_minus_a), &a_larger));
    let differ = m.wire("differ", &sign(&a).xor(&sign(&b)));
    // The sum and the gap share their lowest bit.
    (concat([smaller, differ.clone()]), concat([differ, sign(&b), a_larger, gap, sum.above(1)]))
}

/// g in `width` bits: one more than its operands have, or as many and saturated.
fn combine(m: &mut Module, terms: &Expr, width: usize) -> Expr {
    let (bits, left) = ((terms.width() - 3) / 2, m.input("left", 1));
    let (gap, sum) = (terms.slice(3, bits), concat([terms.bit(3), terms.above(3 + bits)]));
    let saturated =
        m.wire("saturated", &mux(&sum.above(width - 1).any(), &zeros(width - 1).not(), &sum.resize(width - 1)));
    let subtracts = m.wire("subtracts", &terms.bit(0).xor(&left));
    let size = m.wire("g_size", &mux(&subtracts, &gap.resize(width - 1), &saturated));
    concat([size, m.wire("g_sign", &terms.bit(1).xor(&terms.bit(2).and(&subtracts)))])
}

pub fn element(width: usize) -> Rc<Definition> {
    let mut m = Module::new(
        "element",
        "A processing element on sign-magnitude LLRs.\n\
         f = sign(a) sign(b) min(|a|, |b|); g = b + (1 - 2 left) a, saturated.",
    );
    let (f, terms) = compare(&mut m, width);
    let (g, is_f) = (combine(&mut m, &terms, width), m.input("is_f", 1));
    m.output("f", &f);
    m.output("result", &mux(&is_f, &f, &g));
    m.finish()
}

pub fn f_half(width: usize) -> Rc<Definition> {
    let mut m =
        Module::new(format!("f_{width}"), "f = sign(a) sign(b) min(|a|, |b|), and the terms of the g of a and b.");
    let (f, terms) = compare(&mut m, width);
    m.output("f", &f);
    m.output("terms", &terms);
    m.finish()
}

pub fn g_half(from: usize, to: usize) -> Rc<Definition> {
    let mut m = Module::new(format!("g_{from}_to_{to}"), "g = b + (1 - 2 left) a, from its terms.");
    let terms = m.input("terms", terms_width(from));
    let g = combine(&mut m, &terms, to);
    m.output("g", &g);
    m.finish()
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::model::fixed_point::{Llr, f, g};
    use crate::rtl::blocks::value;

    #[test]
    fn the_element_equals_the_model_on_every_input() {
        for width in [3, 6] {
            let (element, limit) = (element(width), Llr::from_num((1 << (width - 1)) - 1));
            for (a, b, left, is_f) in iproduct!(0..1 << width, 0..1 << width, 0..2, 0..2) {
                let signals = element.evaluate(&[("a", a), ("b", b), ("left", left), ("is_f", is_f)]);
                let (a, b) = (value(a, width), value(b, width));
                let expected = if is_f == 1 { f(a, b) } else { g(a, b, left == 1).clamp(-limit, limit) };
                assert_eq!(value(signals["result"], width), expected);
            }
        }
    }
}
