//! The magnitude of the path metric: the sum of the model's `penalty`.
//!
//! The penalties of a cycle are in `total` `latency` cycles later. No decision waits for them.

use std::rc::Rc;

use super::Plan;
use super::decide::{is_active, penalised_lanes};
use crate::rtl::blocks::adder_tree::add_pairs;
use crate::rtl::blocks::{magnitude, sign};
use crate::rtl::builder::{Definition, Module, concat, mux, zeros};

const ADDERS_PER_CYCLE: usize = 3;

pub fn latency(plan: &Plan) -> usize {
    2 + plan.span_bits / ADDERS_PER_CYCLE
}

pub fn metric(plan: &Plan) -> Rc<Definition> {
    let mut m = Module::new("metric", "Sums the magnitudes of the LLRs that frozen halves and leaves go against.");
    let (width, small) = (plan.widths().internal, penalised_lanes(plan));
    let f_results = m.input("f_results", plan.lanes() * width).fields(width);
    let (leaf_sizes, leaf_against) =
        (m.input("leaf_sizes", small * (width - 1)).fields(width - 1), m.input("leaf_against", small));
    let (is_g_frozen, exceeds, clear) =
        (m.input("is_g_frozen", 1), m.input("exceeds", plan.span_bits), m.input("clear", 1));

    let penalty = |lane: usize| {
        let frozen =
            f_results.get(lane).map(|f| (magnitude(f), sign(f).and(&is_g_frozen).and(&is_active(&exceeds, lane))));
        let leaf = leaf_sizes.get(lane).map(|size| (size.clone(), leaf_against.bit(lane)));
        let penalty = match (frozen, leaf) {
            (Some(frozen), Some(leaf)) => mux(&is_g_frozen, &frozen.0, &leaf.0).when(&frozen.1.or(&leaf.1)),
            (Some((size, against)), None) | (None, Some((size, against))) => size.when(&against),
            (None, None) => zeros(width - 1),
        };
        m.delay(&format!("penalty_{lane}"), &penalty)
    };
    let mut terms: Vec<_> = (0..plan.span()).map(penalty).collect();
    for level in 1..=plan.span_bits {
        terms = add_pairs(&mut m, &format!("sum_{level}"), &terms);
        if level % ADDERS_PER_CYCLE == 0 {
            let width = terms[0].width();
            terms = m.delay(&format!("sums_{level}"), &concat(terms)).fields(width);
        }
    }
    let total = m.register("total", plan.metric_bits());
    m.next(&total, &total.add(&terms[0].resize(total.width())).unless(&clear));
    m.output("total", &total);
    m.finish()
}
