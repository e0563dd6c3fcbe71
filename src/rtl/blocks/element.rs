//! The processing element: the model's `f` and `g`, with no register.
//!
//! The sum and both differences are formed side by side, so the left bit, which comes last, only
//! steers the output.

use std::rc::Rc;

use super::{magnitude, sign};
use crate::rtl::builder::{Definition, Module, concat, mux, zeros};

pub fn element(width: usize) -> Rc<Definition> {
    let mut m = Module::new(
        "element",
        "A processing element on sign-magnitude LLRs.\n\
         f = sign(a) sign(b) min(|a|, |b|); g = b + (1 - 2 left) a, saturated.",
    );
    let (a, b) = (m.input("a", width), m.input("b", width));
    let (left, is_f) = (m.input("left", 1), m.input("is_f", 1));

    let (size_a, size_b) = (m.wire("size_a", &magnitude(&a)), m.wire("size_b", &magnitude(&b)));
    let (wide_a, wide_b) = (size_a.resize(width), size_b.resize(width));
    let sum = m.wire("sum", &wide_a.add(&wide_b));
    let a_minus_b = m.wire("a_minus_b", &size_a.sub(&size_b));
    let b_minus_a = m.wire("b_minus_a", &wide_b.sub(&wide_a));
    let a_larger = m.wire("a_larger", &b_minus_a.top());

    let smaller = m.wire("smaller", &mux(&a_larger, &size_b, &size_a));
    let gap = m.wire("gap", &mux(&a_larger, &a_minus_b, &magnitude(&b_minus_a)));
    let saturated = m.wire("saturated", &mux(&sum.top(), &zeros(width - 1).not(), &magnitude(&sum)));
    let differ = m.wire("differ", &sign(&a).xor(&sign(&b)));
    let g_size = m.wire("g_size", &mux(&differ.xor(&left), &gap, &saturated));
    let g_sign = m.wire("g_sign", &mux(&a_larger, &sign(&a).xor(&left), &sign(&b)));

    let f = concat([smaller, differ]);
    m.output("f", &f);
    m.output("result", &mux(&is_f, &f, &concat([g_size, g_sign])));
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
