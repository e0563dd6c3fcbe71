//! A core's CRC check, and its signature where repeats stop the decoder.
//!
//! Each core has a table of masks for its own permuted codeword, so all check at once. The checksums
//! follow the last word of the codeword by `LATENCY` cycles.

use super::FoldedPlan;
use crate::circuit::{Expr, Module, concat, select, signals};
use crate::rtl::blocks::checksum::columns;

pub const LATENCY: usize = 2;

signals! {
    pub struct Inputs {
        /// chooses the member
        round: Expr,
        /// the next cycle's codeword is a word to check
        is_checking: Expr,
        /// that word's number, counting down
        word: Expr,
        codeword: Expr,
    }
}

/// Returns the CRC's remainder with the signature above it. The result has no bits if the design has neither.
pub fn checksum(parent: &mut Module, plan: &FoldedPlan, core: usize, inputs: Inputs) -> Expr {
    let about = format!(
        "The CRC remainder of this core's message, as parities of its permuted codeword.\n\
         It is complete {LATENCY} cycles after the last word."
    );
    let (mut m, Inputs { round, is_checking, word, codeword }) = parent.block("checksum", &about, inputs);
    let bits = plan.checksum_bits();
    let word_size = plan.word_size();

    // A row of the table has a mask for each bit of the checksums: the word's bits that add to it.
    let unpermuted_columns = columns(plan.spec.ensemble());
    let columns: Vec<_> = plan.members_of(core).flat_map(|member| member.permute(&unpermuted_columns)).collect();
    let row =
        |columns: &[u64]| (0..bits).flat_map(|bit| columns.iter().map(move |column| column >> bit & 1 == 1)).collect();
    let masks = m.delay("masks", &select(&concat([word.clone(), round]), columns.chunks(word_size).map(row)));
    let parities = m.delay("parities", &concat(masks.fields(word_size).iter().map(|mask| (mask & &codeword).parity())));

    let is_adding = m.delay_by("is_adding", LATENCY, &is_checking);
    let is_first = m.delay_by("is_first", LATENCY, &word.all());
    let remainder = m.register("remainder", bits);
    m.update(&remainder, &is_adding, &(&parities ^ remainder.unless(&is_first)));
    m.finish_numbered(core, remainder)
}
