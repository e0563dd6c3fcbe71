//! One Fast-SSC core: the model's `run`.
//!
//! An f or g makes one word of LLRs a cycle. A leaf is decided in the cycle after its LLRs, and the
//! next g follows at once.

use std::rc::Rc;

use super::Plan;
use super::decide::decide;
use super::llr_memory::llr_memory;
use super::metric::metric;
use super::partial_sums::partial_sums;
use crate::rtl::blocks::element::element;
use crate::rtl::builder::{Definition, Module, concat};

pub fn core(plan: &Plan) -> Rc<Definition> {
    let mut m = Module::new("core", "A semi-parallel Fast-SSC decoder, steered by a sequencer.");
    let blocks = [llr_memory(plan), lanes(plan), decide(plan), partial_sums(plan), metric(plan)];
    let blocks = blocks.map(|block| m.instance(&format!("the_{}", block.kind), &block));
    for block in &blocks {
        m.connect_rest(block, &blocks.each_ref());
    }
    let [.., partial_sums, metric] = &blocks;
    m.output("codeword", &partial_sums.output("codeword"));
    m.output("metric", &metric.output("total"));
    m.finish()
}

fn lanes(plan: &Plan) -> Rc<Definition> {
    let mut m = Module::new("lanes", "The processing elements.");
    let widths = plan.widths();
    let (is_f, left) = (m.input("is_f", 1), m.input("left", plan.lanes()));
    let [low, high] = ["low", "high"].map(|half| m.input(half, plan.lanes() * widths.internal).fields(widths.internal));

    let element = element(widths.internal);
    let lane = |lane: usize| {
        let instance = m.instance(&format!("element_{lane}"), &element);
        m.connect(&instance, &[("a", &low[lane]), ("b", &high[lane]), ("left", &left.bit(lane)), ("is_f", &is_f)]);
        (instance.output("result"), instance.output("f"))
    };
    let (results, f_results): (Vec<_>, Vec<_>) = (0..plan.lanes()).map(lane).unzip();
    m.output("results", &concat(results));
    m.output("f_results", &concat(f_results));
    m.finish()
}
