//! Copies a frame from its buffer into the core, in the order of the job's member.
//!
//! The feeder has a whole period for that, so it moves only a few LLRs a cycle, and needs no network. Each of them
//! comes from its own copy of the buffers, at a position that a table gives.

use itertools::Itertools;

use super::InterleavedPlan;
use super::job::{Period, Task};
use super::loader::Beat;
use super::plan::{MOST_STREAM_BITS, READ_LATENCY};
use crate::circuit::{Expr, Memory, Module, Read, Stream, bits_for, concat, constant, flag, select, signals};
use crate::rtl::blocks::flipped;
use crate::rtl::blocks::handicap::{self, Part};

/// The cycles from a word's number to its LLRs: reading the table, reading the buffers, a cycle to pick the LLRs, and
/// one to line them up.
const LATENCY: usize = 2 * READ_LATENCY + 2;

/// The most cycles that a period needs beside one for each word, so that the handicap is there in its last cycle.
pub const OVERHEAD: usize = LATENCY - 1 + handicap::latency_in_parts(MOST_STREAM_BITS);

signals! {
    pub struct Inputs {
        beat: Beat,
        period: Period,
        job: Task,
    }

    pub struct Outputs {
        root: RootWord,
        /// as the period ends: what the frame's doubt takes off the stop's threshold
        handicap: Expr,
    }

    /// A word on its way into the core's memory for the root.
    pub struct RootWord {
        /// bit 0 for a word of the frame's first half, and bit 1 for one of its second
        write: Expr,
        /// the word's number within its half, with the buffer above
        address: Expr,
        llrs: Expr,
    }
}

/// For each position that a member sees: where it lies in the frame, and above that whether its sign flips.
fn sources(plan: &InterleavedPlan) -> Vec<Expr> {
    plan.rows(plan.spec.members().iter().flat_map(|member| {
        let sources = member.map().inverse().positions();
        sources.into_iter().map(|source| concat([constant(plan.layers, source), flag(member.flips(source))]))
    }))
}

pub fn feeder(parent: &mut Module, plan: &InterleavedPlan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Holds the frame buffers, and copies one into the core in its member's order, {} LLRs a cycle and\n\
         {LATENCY} cycles behind period_word.",
        1 << plan.stream_bits
    );
    let (mut m, Inputs { beat, period, job }) = parent.block("feeder", &about, inputs);
    let width = plan.widths().channel;
    let beat_bits = bits_for(plan.spec.hardware.llrs_per_beat);
    let row = m.delay_by("sources", READ_LATENCY, &select(&concat([period.word.clone(), job.member]), sources(plan)));
    let pick = |(number, entry): (usize, &Expr)| {
        let memory = Memory {
            read: Read::Block,
            write: beat.write.clone(),
            write_address: beat.address.clone(),
            write_data: beat.llrs.clone(),
            read_enable: flag(true),
            read_address: concat([entry.slice(beat_bits, plan.layers - beat_bits), job.buffer.clone()]),
        };
        let llrs = m.memory(&format!("buffers_{number}"), memory);
        let llrs = m.delay_by(&format!("beat_{number}"), READ_LATENCY - 1, &llrs);
        let entry = m.delay_by(&format!("source_{number}"), READ_LATENCY, entry);
        let is_flipped = if plan.spec.ensemble().has_cosets() { entry.top() } else { flag(false) };
        let llr = m.wire(&format!("llr_{number}"), &select(&entry.slice(0, beat_bits), llrs.fields(width)));
        m.delay(&format!("picked_{number}"), &flipped(&llr, &is_flipped))
    };
    let picked = concat(row.fields(plan.layers + 1).iter().enumerate().map(pick).collect_vec());

    let is_streaming = m.delay_by("is_streaming", LATENCY - 1, &period.is_streaming);
    let item = Part { llrs: picked.clone(), is_first: m.delay_by("begins", LATENCY - 1, &period.begins) };
    let handicap = handicap::of_parts(&mut m, plan.spec.ensemble(), Stream { valid: is_streaming.clone(), item });

    // Several of the feeder's words make one word of the core. They count down, so the lowest part comes last.
    let llrs = m.register("lined_up", plan.lanes() * width);
    m.next(&llrs, &concat([picked, llrs.clone()]).slice(0, llrs.width()));
    let word = m.delay_by("word", LATENCY - 1, &period.word);
    let part_bits = plan.lane_bits - plan.stream_bits;
    let is_whole = is_streaming & word.slice(0, part_bits).is(0);
    let root = RootWord {
        write: m.delay("writes", &concat([!word.top(), word.top()]).when(&is_whole)),
        address: concat([m.delay("root_word", &word.slice(part_bits, plan.root_bits())), job.root]),
        llrs,
    };
    m.finish(Outputs { root, handicap })
}
