//! The model's `doubt`: what a frame's weak LLRs take off the threshold of the stop. The blocks never stall.

use itertools::Itertools;

use super::adder_tree::pipelined_sum;
use super::{magnitude, reaches};
use crate::circuit::{Expr, Module, Stream, bits_for, concat, signals, table, zeros};
use crate::model::Ensemble;
use crate::model::doubt::{self, MOST_OF_AN_LLR};

signals! {
    /// Some of a frame's n LLRs, in any order.
    pub struct Part {
        /// in sign and magnitude
        llrs: Expr,
        /// the frame begins with them
        is_first: Expr,
    }

    struct Whole {
        /// in sign and magnitude
        llrs: Expr,
    }
}

/// The width of a handicap, which is 0 under a rule that has none.
pub fn bits(ensemble: &Ensemble) -> usize {
    ensemble.handicaps().steps.last().map_or(0, |&most| bits_for(most as usize + 1))
}

/// The cycles from a frame's last part of 2^`lane_bits` LLRs to its handicap: their doubts, the tree, the total
/// and the table.
pub const fn latency_in_parts(lane_bits: usize) -> usize {
    1 + lane_bits + 2
}

/// The cycles from a whole frame to its handicap, which needs no total.
pub fn latency(ensemble: &Ensemble) -> usize {
    if bits(ensemble) == 0 { 0 } else { latency_in_parts(ensemble.code.layers()) - 1 }
}

/// The handicap of a frame that comes in parts. It holds until the next frame's first part has come as far.
pub fn of_parts(parent: &mut Module, ensemble: &Ensemble, parts: Stream<Part>) -> Expr {
    if bits(ensemble) == 0 {
        return zeros(0);
    }
    let lane_bits = bits_for(parts.item.llrs.width() / ensemble.widths.channel);
    let (mut m, Stream { valid, item }) = parent.block("handicap", &about(latency_in_parts(lane_bits)), parts);
    let part_doubt = doubt_of(&mut m, ensemble, &item.llrs);
    let adds = m.delay_by("adds", 1 + lane_bits, &valid);
    let begins = m.delay_by("begins", 1 + lane_bits, &item.is_first);
    let total = m.register("total", bits_for(MOST_OF_AN_LLR * ensemble.code.n() + 1));
    m.update(&total, &adds, &(total.unless(&begins) + part_doubt.resize(total.width())));
    let handicap = looked_up(&mut m, ensemble, &total);
    m.finish(handicap)
}

/// The handicap of a frame in every cycle.
pub fn of_a_frame(parent: &mut Module, ensemble: &Ensemble, llrs: &Expr) -> Expr {
    if bits(ensemble) == 0 {
        return zeros(0);
    }
    let (mut m, Whole { llrs }) = parent.block("handicap", &about(latency(ensemble)), Whole { llrs: llrs.clone() });
    let doubt = doubt_of(&mut m, ensemble, &llrs);
    let handicap = looked_up(&mut m, ensemble, &doubt);
    m.finish(handicap)
}

fn about(latency: usize) -> String {
    format!(
        "Sums ln(1 + e^-|LLR|) over a frame, in quarters. {latency} cycles after the last LLR it gives the steps by which\n\
         that lowers the threshold of the stop."
    )
}

/// The doubt of some LLRs, in quarters.
fn doubt_of(m: &mut Module, ensemble: &Ensemble, llrs: &Expr) -> Expr {
    let edges = doubt::edges_in_steps(ensemble.widths);
    let strong = doubt::strong_in_steps(ensemble.widths);
    let llr_doubt = |llr: &Expr| {
        // A magnitude below one edge is below the later ones too, so these are the bits of their count. A strong one
        // counts as if it were below the last.
        let is_below = edges.map(|edge| !reaches(&magnitude(llr), edge.into()));
        let is_strong = reaches(&magnitude(llr), strong.into());
        concat([&is_below[0] ^ &is_below[1] ^ (&is_below[2] | is_strong), is_below[1].clone()])
    };
    let doubts = m.delay("doubt", &llrs.fields(ensemble.widths.channel).iter().map(llr_doubt).collect_vec());
    let levels = bits_for(doubts.len());
    pipelined_sum(m, "doubt", doubts, levels)
}

fn looked_up(m: &mut Module, ensemble: &Ensemble, doubt: &Expr) -> Expr {
    let handicaps = ensemble.handicaps();
    let row = doubt.slice(handicaps.dropped_bits, bits_for(handicaps.steps.len()));
    m.delay("handicap", &table(&row, bits(ensemble), handicaps.steps.iter().map(|&steps| steps as usize)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::{Bench, flag};
    use crate::model::fixed_point::Model;
    use crate::random::Random;
    use crate::rtl::testing::{noise, spec, word};

    #[test]
    fn a_frame_has_the_handicap_of_the_model_whole_and_in_parts() {
        let spec = spec(64, 32, "ensemble = { size = 2, stop = 'metric', stop_metric = 14, stop_step = 1 }");
        let ensemble = spec.ensemble();
        let width = spec.widths().channel;
        let part = |llrs: &[i8], is_valid, is_first| Stream {
            valid: flag(is_valid),
            item: Part { llrs: word(width, llrs), is_first: flag(is_first) },
        };
        let idle = part(&[0; 8], false, true);
        let mut in_parts = Bench::new(&idle, |m, parts| of_parts(m, ensemble, parts));
        let mut whole = Bench::new(&zeros(64 * width), |m, llrs| of_a_frame(m, ensemble, &llrs));
        let mut random = Random::new(1);
        let mut handicaps = Vec::new();
        for bits in (1..=width).cycle().take(40) {
            let frame = noise(&mut random, bits, 64);
            for (number, llrs) in frame.chunks(8).enumerate() {
                in_parts.cycle(&part(llrs, true, number == 0));
            }
            let from_parts = (0..latency_in_parts(3)).map(|_| in_parts.cycle(&idle)).last().unwrap();
            let from_the_whole = (0..=latency(ensemble)).map(|_| whole.cycle(&word(width, &frame))).last().unwrap();
            let expected = Model::new(ensemble).handicap(&frame) as usize;
            assert_eq!([from_parts.value(), from_the_whole.value()], [expected; 2]);
            handicaps.push(expected);
        }
        assert!(handicaps.contains(&0) && handicaps.contains(&14) && handicaps.iter().unique().count() > 4);
    }
}
