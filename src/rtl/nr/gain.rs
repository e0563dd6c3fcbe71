//! Finds a segment's gain while its copies are summed.
//!
//! The total of the sums' magnitudes follows each sum as it changes, so no pass over the sums is needed.

use super::Sizes;
use super::format::Format;
use crate::circuit::{Expr, Module, bits_for, concat, constant, mux, signals, zeros};
use crate::code::nr::MOST_SENT;
use crate::model::Widths;
use crate::model::gain::{HALVES_OF_ANY_CODE, Ladder};
use crate::rtl::blocks::adder_tree::pipelined_sum;
use crate::rtl::blocks::gain::{LEVEL_LATENCY, LOG_LATENCY, level, log};

/// From the banks' changes to the level: their sum, the total, its logarithm, and the level.
pub fn latency(sizes: Sizes) -> usize {
    bits_for(sizes.banks) + 1 + LOG_LATENCY + LEVEL_LATENCY
}

pub fn level_bits(sizes: Sizes) -> usize {
    let core = sizes.spec.decoding.core;
    if core.normalises() { bits_for(Ladder::of_sums(core).levels) } else { 0 }
}

signals! {
    pub struct Inputs {
        format: Format,
        /// a segment begins
        start: Expr,
        /// for each bank, in two's complement: by how much the magnitude of a sum has grown
        changes: Vec<Expr>,
    }
}

/// The level on the ladder of gains.
pub fn gain(parent: &mut Module, sizes: Sizes, inputs: Inputs) -> Expr {
    let decoding = &sizes.spec.decoding;
    if !decoding.core.normalises() {
        return zeros(0);
    }
    let about = format!(
        "Totals the magnitudes of a segment's sums, and gives the level of their gain {} cycles after the last change.",
        latency(sizes)
    );
    let (mut m, Inputs { format, start, changes }) = parent.block("gain", &about, inputs);
    let largest = decoding.most_e.min(MOST_SENT) * sizes.largest_addend();
    let total = m.register("total", bits_for(largest + 1));

    let extended = |number: &Expr, width: usize| concat([number.clone(), number.top().repeat(width)]).resize(width);
    let (cycles, width) = (bits_for(sizes.banks), sizes.addend_bits() + bits_for(sizes.banks));
    let change = pipelined_sum(&mut m, "change", changes.iter().map(|own| extended(own, width)).collect(), cycles);
    let change = extended(&change.resize(width), total.width());
    m.next(&total, &(&total + &change).unless(&start));

    let wanted = wanted(&mut m, sizes, &format);
    let log_wanted = log(&mut m, "log_wanted", &wanted);
    let log_total = log(&mut m, "log_total", &total);
    let level = level(&mut m, Ladder::of_sums(decoding.core), &log_wanted, &log_total);
    m.finish(level)
}

/// The model's `wanted_of_sums`. It is right within five cycles of the format, long before the shortest segment is in.
fn wanted(m: &mut Module, sizes: Sizes, format: &Format) -> Expr {
    let (matching, Widths { channel, fraction, .. }) = (&format.matching, sizes.spec.decoding.core);
    // K and the count are at most N, so this holds 11 N and the constant.
    let width = sizes.layers + 5;
    let times = |value: &Expr, power_of_two| concat([zeros(bits_for(power_of_two)), value.clone()]).resize(width);
    let count = m.delay("count", &matching.count());
    let bits = m.delay("bits", &format.last_index.increment());

    let of_bits = m.delay("halves_of_bits", &(times(&bits, 8) + times(&bits, 2)));
    let of_count = m.delay("halves_of_count", &(times(&count, 1) + constant(width, HALVES_OF_ANY_CODE)));
    let of_true_llrs = m.delay("halves", &(&of_bits + &of_count));
    let of_true_llrs = concat([zeros(fraction), of_true_llrs]).above(1);
    let in_range = m.delay("five_counts", &(times(&count, 4) + times(&count, 1)));
    let in_range = concat([zeros(channel), in_range]).above(4);
    let width = of_true_llrs.width().max(in_range.width());
    let [of_true_llrs, in_range] = [of_true_llrs, in_range].map(|value| value.resize(width));
    let would_clip = m.delay("would_clip", &in_range.less(&of_true_llrs));
    // The lesser is within the range of an LLR for each position.
    m.delay("wanted", &mux(&would_clip, &in_range, &of_true_llrs)).slice(0, sizes.layers + channel - 1)
}
