//! Turns the signs of a core's channel LLRs by its member's coset leader, with no further delay.

use std::rc::Rc;

use super::Plan;
use crate::rtl::blocks::flipped;
use crate::rtl::builder::{Definition, Module, bits_for, concat, select};

pub fn coset(plan: &Plan, core: usize, kind: &str) -> Rc<Definition> {
    let mut m = Module::new(kind, format!("Takes the coset leader of core {core}'s member off the channel LLRs."));
    let (lanes, width, half) = (plan.lanes(), plan.widths().channel, plan.design.n() / 2);
    let (round, word) = (m.input("round", bits_for(plan.rounds())), m.input("channel_word", bits_for(half / lanes)));
    let index = m.delay("index", &concat([word, round]));
    for (name, start) in [("low", 0), ("high", half)] {
        let firsts = (start..start + half).step_by(lanes);
        let words = plan.members_of(core).flat_map(|member| {
            firsts.clone().map(move |first| (first..first + lanes).map(|i| member.flips(i)).collect())
        });
        let flips = m.delay(&format!("flips_{name}"), &select(&index, words));
        let llrs = m.input(&format!("channel_{name}"), lanes * width).fields(width);
        let llrs = concat(llrs.iter().zip(flips.fields(1)).map(|(llr, flip)| flipped(llr, &flip)));
        m.output(&format!("signed_{name}"), &llrs);
    }
    m.finish()
}
