//! Finds a segment's gain while its copies are summed.
//!
//! The count of each rung follows the sums as they change, so no pass over the sums is needed.

use itertools::Itertools;

use super::Sizes;
use super::format::Format;
use crate::circuit::{Expr, Module, bits_for, concat, constant, mux, signals, zeros};
use crate::model::gain::{LOW_RATE, Normaliser};
use crate::rtl::blocks::gain::{CHOOSING_LATENCY, GainFormat, count_reaching, counting_latency, rungs_reached};

/// From the banks' changes to the gain: counting them, the difference, the segment's counts, and the choice.
pub fn latency(sizes: Sizes) -> usize {
    counting_latency(sizes.banks) + 2 + CHOOSING_LATENCY
}

/// For a segment of a usual rate, and for one of a low rate. Their gains do not depend on the number of bits.
fn normalisers(sizes: Sizes) -> [Normaliser; 2] {
    [false, true].map(|has_a_low_rate| Normaliser::of_sums(0, has_a_low_rate, sizes.spec.decoding.core))
}

pub fn gain_format(sizes: Sizes) -> GainFormat {
    GainFormat::of(&normalisers(sizes).map(|normaliser| normaliser.gains).concat())
}

pub fn gain_bits(sizes: Sizes) -> usize {
    if sizes.spec.decoding.core.normalises() { gain_format(sizes).bits() } else { 0 }
}

signals! {
    pub struct Inputs {
        format: Format,
        /// a segment begins
        start: Expr,
        /// for each bank
        changes: Vec<Change>,
    }

    /// The magnitude of a sum before and after a copy was added. Both are 0 where none was.
    pub struct Change {
        before: Expr,
        after: Expr,
    }
}

pub fn gain(parent: &mut Module, sizes: Sizes, inputs: Inputs) -> Expr {
    if !sizes.spec.decoding.core.normalises() {
        return zeros(0);
    }
    let about = format!(
        "Counts the sums of a segment that reach each rung, and gives their gain {} cycles after the last change.",
        latency(sizes)
    );
    let (mut m, Inputs { format, start, changes }) = parent.block("gain", &about, inputs);
    let normalisers = normalisers(sizes);
    let counts = normalisers[0].rungs.iter().map(|&rung| count(&mut m, sizes, &changes, &start, rung)).collect_vec();

    // What follows from the format alone is right within three cycles, long before the shortest segment is in.
    let width = sizes.layers + 3;
    let bits = m.delay("bits", &format.last_index.resize(width).increment());
    let positions = m.delay("positions", &format.matching.count().resize(width));
    let times = |value: &Expr, power_of_two| concat([zeros(bits_for(power_of_two)), value.clone()]).resize(width);
    let has_a_low_rate = m.delay("has_a_low_rate", &times(&bits, LOW_RATE).less(&positions));
    let three_bits = m.delay("three_bits", &(times(&bits, 2) + &bits));
    let rank_offset = m.delay("rank_offset", &(three_bits + constant(width, 3)));

    let reached = rungs_reached(&mut m, &counts, &rank_offset, &!&has_a_low_rate);
    let [usual, low] = normalisers.map(|normaliser| gain_format(sizes).choose(&normaliser.gains, &reached));
    let gain = m.delay("gain", &mux(&has_a_low_rate, &low, &usual));
    m.finish(gain)
}

/// The sums that reach a rung.
fn count(m: &mut Module, sizes: Sizes, changes: &[Change], start: &Expr, rung: u16) -> Expr {
    let (before, after): (Vec<_>, Vec<_>) = changes.iter().cloned().map(|own| (own.before, own.after)).unzip();
    let lost = count_reaching(m, &format!("before_from_{rung}"), &before, rung);
    let gained = count_reaching(m, &format!("after_from_{rung}"), &after, rung);
    // In two's complement.
    let width = gained.width() + 1;
    let change = m.delay(&format!("change_from_{rung}"), &(gained.resize(width) - lost.resize(width)));
    let count = m.register(&format!("count_from_{rung}"), sizes.layers + 1);
    let change = concat([change.clone(), change.top().repeat(count.width())]).resize(count.width());
    m.next(&count, &(&count + change).unless(start));
    count
}
