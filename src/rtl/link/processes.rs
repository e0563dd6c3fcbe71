//! What each process holds: the mode of its frame, whether the new half has come, and the counts for its gain.
//!
//! The count of each rung follows the sums as they change, and is kept from one transmission to the next. So no pass over
//! the sums is needed to find the gain.

use itertools::Itertools;

use super::control::Control;
use super::modes::ModeTable;
use super::spec::LinkSpec;
use crate::circuit::{Expr, Module, Writing, bits_for, concat, flag, mux, select, signals, zeros};
use crate::model::gain;
use crate::rtl::blocks::reaches;
use crate::rtl::shell::gain::{CHOOSING_LATENCY, Ladder};

/// The cycles from a control word to all that follows from it and its process.
pub const DERIVING: usize = 4;

/// The cycles from a change to the gain: the rungs that it crosses, the counts, and the choice.
pub const GAIN_LATENCY: usize = 2 + CHOOSING_LATENCY;

signals! {
    pub struct Inputs {
        /// it holds until the frame has been handed over
        word: Control,
        /// the transmission begins to be added
        loads: Expr,
        change: Change,
        /// the transmission has been added
        keeps: Expr,
    }

    /// The magnitude of a sum before and after a copy was added. Both are 0 where none was.
    pub struct Change {
        before: Expr,
        after: Expr,
    }

    pub struct Outputs {
        frame: Frame,
        gain: Expr,
    }

    /// What a transmission is to its process.
    pub struct Frame {
        is_refused: Expr,
        /// it is the half that doubling adds
        is_new_half: Expr,
        /// no earlier transmission of the frame had its bits
        is_fresh: Expr,
        /// the doubled code is decoded
        is_doubled: Expr,
    }

    struct Held {
        mode: Expr,
        is_doubled: Expr,
        counts: Vec<Expr>,
    }
}

pub fn processes(parent: &mut Module, spec: &LinkSpec, inputs: Inputs) -> Outputs {
    let about = format!(
        "Says what a transmission is to its process, {DERIVING} cycles after the control word, and gives the gain of the\n\
         process's sums {GAIN_LATENCY} cycles after their last change."
    );
    let (mut m, Inputs { word, loads, change, keeps }) = parent.block("processes", &about, inputs);
    let modes = ModeTable::new(spec, &word.mode);
    let process = word.process.slice(0, bits_for(spec.processes()));
    let mode = word.mode.slice(0, bits_for(spec.modes().len()));
    let widths = spec.decoding.widths();
    let ladder = Ladder::of_sums(widths);
    let rungs = if widths.normalises() { ladder.rungs } else { &[] };
    let count_bits = spec.decoding.lists().map(|list| list.code.layers() + 1).fold(0, usize::max);
    let counts = rungs.iter().map(|rung| m.register(&format!("count_from_{rung}"), count_bits)).collect_vec();

    let is_doubled = m.register("is_doubled", 1);
    let kept = Held { mode: mode.clone(), is_doubled: is_doubled.clone(), counts: counts.clone() };
    let held = m.ram("held", Writing { enable: &keeps, address: &process, word: &kept }, &process);
    let is_in_use =
        |number: usize| m.span(&format!("is_in_use_{number}"), &(&keeps & process.is(number)), &flag(false));
    let is_in_use = select(&process, (0..spec.processes()).map(is_in_use).collect_vec());
    let is_in_use = m.delay("is_in_use", &is_in_use);

    let is_again = m.delay("is_a_retransmission", &word.transmission.any()) & flag(spec.decoding.processes.is_some());
    let is_beyond = m.delay("is_beyond_the_link", &word.is_beyond(spec));
    let is_refused = m.delay("is_refused", &(is_beyond | (&is_again & !(&is_in_use & held.mode.equals(&mode)))));
    let is_new_half = modes.flag(&mut m, "can_double", |mode| mode.doubled.is_some()) & word.transmission.bit(0);
    // An empty process may hold anything, and in a simulation that is X.
    let goes_on = m.wire("goes_on", &(&is_again & &is_in_use));
    let was_doubled = &goes_on & &held.is_doubled;
    m.next(&is_doubled, &(&is_new_half | &was_doubled));
    let is_fresh = m.delay("is_fresh", &(!&goes_on | (&is_new_half & !was_doubled)));
    let frame = Frame { is_refused, is_new_half: m.delay("is_new_half", &is_new_half), is_fresh, is_doubled };

    for ((&rung, count), held) in rungs.iter().zip(&counts).zip(&held.counts) {
        let step = crossing(&mut m, &change, rung, count_bits);
        m.next(count, &mux(&loads, &held.when(&goes_on), &(count + step)));
    }
    let gain =
        if widths.normalises() { gain_of(&mut m, &modes, &ladder, &counts, &frame.is_doubled) } else { zeros(0) };
    m.finish(Outputs { frame, gain })
}

/// A cycle later, in two's complement: 1 where a sum comes to reach a rung, and -1 where it falls below it.
fn crossing(m: &mut Module, change: &Change, rung: u16, width: usize) -> Expr {
    let had = m.wire(&format!("had_{rung}"), &reaches(&change.before, rung.into()));
    let has = m.wire(&format!("has_{rung}"), &reaches(&change.after, rung.into()));
    let crosses = m.delay(&format!("crosses_{rung}"), &(&had ^ &has));
    let falls = m.delay(&format!("falls_below_{rung}"), &(had & !has));
    concat([crosses, falls.repeat(width - 1)])
}

fn gain_of(m: &mut Module, modes: &ModeTable, ladder: &Ladder, counts: &[Expr], is_doubled: &Expr) -> Expr {
    let rank_offset =
        modes.field(m, "rank_offset", counts[0].width() + 2, |mode| 3 * mode.code().information().len() + 3);
    let alone = modes.flag(m, "has_a_low_rate_alone", |mode| gain::has_a_low_rate(mode.code()));
    let doubled =
        modes.flag(m, "has_a_low_rate_doubled", |mode| mode.lists().any(|list| gain::has_a_low_rate(&list.code)));
    let has_a_low_rate = m.delay("has_a_low_rate", &mux(is_doubled, &doubled, &alone));
    ladder.gain(m, counts, &rank_offset, &has_a_low_rate)
}
