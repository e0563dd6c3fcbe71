//! Finds a segment's gain while its copies are summed.
//!
//! The total of the sums' magnitudes follows each sum as it changes, so no pass over the sums is needed.

use super::Sizes;
use super::format::Format;
use crate::circuit::{Expr, Module, bits_for, concat, constant, mux, signals, zeros};
use crate::code::nr::MOST_SENT;
use crate::model::Widths;
use crate::model::gain::{HALVES_OF_ANY_CODE, Ladder};
use crate::rtl::blocks::gain::{LEVEL_LATENCY, LOG_LATENCY, level, log};

/// From a sum's change to the level: the difference, the total, its logarithm, and the level.
pub const LATENCY: usize = 2 + LOG_LATENCY + LEVEL_LATENCY;

signals! {
    pub struct Inputs {
        format: Format,
        /// a segment begins
        start: Expr,
        /// a sum changes
        adds: Expr,
        /// with adds: its magnitude before
        old_size: Expr,
        /// with adds: its magnitude now
        new_size: Expr,
    }
}

/// The level on the ladder of gains.
pub fn gain(parent: &mut Module, sizes: Sizes, inputs: Inputs) -> Expr {
    let about = format!(
        "Totals the magnitudes of a segment's sums, and gives the level of their gain {LATENCY} cycles after the last change."
    );
    let (mut m, Inputs { format, start, adds, old_size, new_size }) = parent.block("gain", &about, inputs);
    let decoding = &sizes.spec.decoding;
    let largest = decoding.most_e.min(MOST_SENT) * sizes.largest_addend();
    let total = m.register("total", bits_for(largest + 1));

    // A magnitude changes by an addend's at most, so the low bits tell the difference.
    let bits = sizes.addend_bits();
    let change = m.delay("change", &(new_size.resize(bits) - old_size.resize(bits)).when(&adds));
    let change = concat([change.clone(), change.top().repeat(total.width() - bits)]);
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
    let is_cut = &matching.punctures | &matching.shortens;
    let n = matching.last_position.resize(matching.e.width()).increment();
    let count = m.delay("count", &mux(&is_cut, &matching.e, &n)).slice(0, sizes.layers + 1);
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
