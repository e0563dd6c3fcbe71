//! A core's CRC check, and its signature where repeats stop the decoder.
//!
//! Each core has a table of masks for its own permuted codeword, so all check at once. `checking`
//! and `lead_word` lead `codeword` by a cycle, and `remainder` follows the last word by `LATENCY`.

use std::rc::Rc;

use super::Plan;
use crate::rtl::blocks::checksum::columns;
use crate::rtl::builder::{Definition, Module, bits_for, concat, select};

pub const LATENCY: usize = 2;

pub fn checksum(plan: &Plan, core: usize, kind: &str) -> Rc<Definition> {
    let mut m =
        Module::new(kind, format!("The CRC remainder of core {core}'s message, as parities of its permuted codeword."));
    let (bits, span) = (plan.checksum_bits(), plan.span());
    let (round, word) = (m.input("round", bits_for(plan.rounds())), m.input("lead_word", plan.word_bits()));
    let (checking, codeword) = (m.input("checking", 1), m.input("codeword", span));

    let natural = columns(&plan.design.algorithm);
    let columns: Vec<_> = plan.members_of(core).flat_map(|member| member.permute(&natural)).collect();
    let row =
        |columns: &[u64]| (0..bits).flat_map(|bit| columns.iter().map(move |column| column >> bit & 1 == 1)).collect();
    let masks = m.delay("masks", &select(&concat([word.clone(), round]), columns.chunks(span).map(row)));
    let parities = m.delay("parities", &concat(masks.fields(span).iter().map(|mask| mask.and(&codeword).parity())));

    let (adding, first) = (m.delay_by("adding", LATENCY, &checking), m.delay_by("first", LATENCY, &word.not().is(0)));
    let remainder = m.register("remainder", bits);
    m.update(&remainder, &adding, &parities.xor(&remainder.unless(&first)));
    m.output("remainder", &remainder);
    m.finish()
}
