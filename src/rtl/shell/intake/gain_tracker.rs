//! Finds a segment's gain while its copies are summed.
//!
//! The count of each rung follows the sums as they change, so no pass over the sums is needed.

use itertools::Itertools;

use super::dimensions::Dimensions;
use super::sum_bank::Change;
use crate::circuit::{Expr, Module, bits_for, concat, constant, signals, zeros};
use crate::model::gain::LOW_RATE;
use crate::rtl::shell::frame_code::FrameCode;
use crate::rtl::shell::gain::{CHOOSING_LATENCY, Ladder, count_reaching, counting_latency};

/// The cycles from the banks' changes to the gain: counting them, the difference, the segment's counts, and the choice.
pub fn latency(dimensions: Dimensions) -> usize {
    counting_latency(dimensions.banks) + 2 + CHOOSING_LATENCY
}

/// The width of the gain, which is 0 where the sums are not normalised.
pub fn gain_bits(dimensions: Dimensions) -> usize {
    if dimensions.core.normalises() { Ladder::of_sums(dimensions.core).format.bits() } else { 0 }
}

signals! {
    pub struct Inputs {
        code: FrameCode,
        /// a segment begins
        start: Expr,
        /// for each bank
        changes: Vec<Change>,
    }
}

pub fn gain_tracker(parent: &mut Module, dimensions: Dimensions, inputs: Inputs) -> Expr {
    if !dimensions.core.normalises() {
        return zeros(0);
    }
    let about = format!(
        "Counts the sums of a segment that reach each rung, and gives their gain {} cycles after the last change.",
        latency(dimensions)
    );
    let (mut m, Inputs { code, start, changes }) = parent.block("gain_tracker", &about, inputs);
    let ladder = Ladder::of_sums(dimensions.core);
    let count = |&rung: &u16| sums_reaching(&mut m, dimensions, &changes, &start, rung);
    let counts = ladder.rungs.iter().map(count).collect_vec();

    // What follows from the code alone is right within three cycles, long before the shortest segment is in.
    let width = dimensions.layers + 3;
    let bits = m.delay("bits", &code.last_index.resize(width).increment());
    let positions = m.delay("positions", &code.matching.sent_positions().resize(width));
    let times = |value: &Expr, power_of_two| concat([zeros(bits_for(power_of_two)), value.clone()]).resize(width);
    let has_a_low_rate = m.delay("has_a_low_rate", &times(&bits, LOW_RATE).less(&positions));
    let three_bits = m.delay("three_bits", &(times(&bits, 2) + &bits));
    let rank_offset = m.delay("rank_offset", &(three_bits + constant(width, 3)));

    let gain = ladder.gain(&mut m, &counts, &rank_offset, &has_a_low_rate);
    m.finish(gain)
}

/// How many sums reach a rung.
fn sums_reaching(m: &mut Module, dimensions: Dimensions, changes: &[Change], start: &Expr, rung: u16) -> Expr {
    let before = changes.iter().map(|change| change.before.clone()).collect_vec();
    let after = changes.iter().map(|change| change.after.clone()).collect_vec();
    let lost = count_reaching(m, &format!("before_from_{rung}"), &before, rung);
    let gained = count_reaching(m, &format!("after_from_{rung}"), &after, rung);
    // The difference is in two's complement.
    let width = gained.width() + 1;
    let difference = m.delay(&format!("change_from_{rung}"), &(gained.resize(width) - lost.resize(width)));
    let count = m.register(&format!("count_from_{rung}"), dimensions.layers + 1);
    let sign_extended = concat([difference.clone(), difference.top().repeat(count.width())]).resize(count.width());
    m.next(&count, &(&count + sign_extended).unless(start));
    count
}
