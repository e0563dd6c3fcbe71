//! Un-permutes a finished job's codeword, checks it, and ranks it against its frame's best.
//!
//! The codeword streams by a few bits a cycle, through the checksums and through the transform to the
//! sender. Each slot there has two halves. A candidate goes into the half that does not hold the best, so a win only
//! flips a pointer.

use itertools::Itertools;

use super::core::{self, Decoded};
use super::job::{Best, Job, Outcome, Period};
use super::plan::{DEPTH, JOBS, READ_LATENCY};
use super::{InterleavedPlan, sequencer};
use crate::circuit::{Expr, Module, Stream, choose, concat, constant, flag, mux, select, signals, zeros};
use crate::rtl::blocks::rank::{Candidate, StopLogic};
use crate::rtl::blocks::{checksum, transform};
use crate::rtl::shell::status::{self, Status};

/// The wire by which a frame can finish early, and the value that never lets it.
pub const SHORTCUTS: [(&str, bool); 1] = [("collector.stops_early", false)];

/// The cycles of the period in which the core shows the job's codeword and its metric. Its last step
/// was one turn before the first of the job that took its place.
const CODEWORD_CYCLE: usize = sequencer::LATENCY + core::CODEWORD - DEPTH;
const METRIC_CYCLE: usize = sequencer::LATENCY + core::METRIC - DEPTH;

/// The cycle of the first un-permuted word: one to keep the codeword, and two to pick from it.
const FIRST_WORD: usize = CODEWORD_CYCLE + 3;

/// The cycles that a period needs beside one for each word: `FIRST_WORD`, two for the checksums, and four to rank.
pub const OVERHEAD: usize = FIRST_WORD + 6;

signals! {
    pub struct Inputs {
        period: Period,
        job: Job,
        decoded: Decoded,
        /// a new frame needs the place
        is_overdue: Expr,
    }

    pub struct Outputs {
        outcome: Outcome,
        u: Stream<Word>,
        settled: Stream<Settled>,
    }

    /// A word of a candidate's u.
    pub struct Word {
        /// its number, with the half and the slot above
        address: Expr,
        bits: Expr,
    }

    /// A frame that is finished.
    pub struct Settled {
        slot: Expr,
        /// the half of the slot that holds its u
        half: Expr,
        /// its m_axis_tuser
        status: Expr,
    }
}

pub fn collector(parent: &mut Module, plan: &InterleavedPlan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Un-permutes, checks and transforms a job's codeword, {} bits a cycle from cycle {FIRST_WORD} of the period.\n\
         As the period ends it says whether the frame is settled.",
        1 << plan.stream_bits
    );
    let (mut m, Inputs { period, job, decoded, is_overdue }) = parent.block("collector", &about, inputs);
    let period_at = m.stages("cycle", FIRST_WORD + transform::LATENCY, &period);
    let crc_bits = plan.spec.code().crc().bits();
    let codeword = m.hold("codeword", &period_at[CODEWORD_CYCLE].begins, &decoded.codeword);
    let index = concat([period_at[CODEWORD_CYCLE + 1 - READ_LATENCY].word.clone(), job.task.member.clone()]);
    let bits = unpermuted(&mut m, plan, &codeword, &index);

    let checksums = checksums(&mut m, plan, &period_at[FIRST_WORD - 1..], &bits);
    let candidate = Candidate {
        metric: m.hold("metric", &period_at[METRIC_CYCLE].begins, &decoded.metric),
        crc_failed: m.delay("crc_failed", &checksums.slice(0, crc_bits).any()),
        number: job.task.member.clone(),
        codeword: zeros(0),
        signature: checksums.above(crc_bits),
    };
    let (best, is_over) = rank(&mut m, plan, &job, &candidate);
    let goes_on = m.strobe("goes_on", 1, &(&job.is_valid & !&is_over & !must_yield(plan, &job, &is_overdue)));

    let transformed = &period_at[FIRST_WORD + transform::LATENCY];
    let inputs = transform::Inputs { word: period_at[FIRST_WORD - 1].word.clone(), bits };
    let u = Word {
        address: concat([transformed.word.clone(), !&job.frame.best.half, job.frame.slot.clone()]),
        bits: transform::information(&mut m, plan.spec.code(), inputs),
    };
    let Candidate { metric, crc_failed, number: winner, .. } = best.candidate.clone();
    let status = Status::new(crc_failed, job.frame.misframed, winner, metric);
    let status = status::layout(plan.spec).pack(&status.with_verdict(plan.spec, &best.history.is_settled, &best.last));
    let settled = Settled { slot: job.frame.slot, half: best.half.clone(), status };
    m.finish(Outputs {
        u: Stream { valid: &transformed.is_streaming & &job.is_valid, item: u },
        settled: Stream { valid: &period.ends & &job.is_valid & !&goes_on, item: settled },
        outcome: Outcome { goes_on, best },
    })
}

/// Whether a job of a stream must give up its place, although its frame is not settled: the frame is too old for
/// another member, a new frame needs the place, or a follower already runs the next member.
fn must_yield(plan: &InterleavedPlan, job: &Job, is_overdue: &Expr) -> Expr {
    let Some(queue) = plan.spec.queue else { return flag(false) };
    let age = &job.frame.age;
    let is_too_old =
        queue.oldest.checked_sub(JOBS).map_or(flag(true), |oldest| constant(age.width(), oldest).less(age));
    is_too_old | is_overdue | &job.has_follower
}

/// A word of the un-permuted codeword, two cycles behind the table of positions. `index` holds the word's number, with
/// the member above it.
fn unpermuted(m: &mut Module, plan: &InterleavedPlan, codeword: &Expr, index: &Expr) -> Expr {
    let positions = plan.spec.members().iter().flat_map(|member| member.positions());
    let rows = plan.rows(positions.map(|&position| constant(plan.layers, position)));
    let row = m.delay_by("positions", READ_LATENCY, &select(index, rows));
    // The multiplexer takes two cycles. A position's low bits pick a bit in every block, and its high bits the block.
    let low_bits = plan.layers.div_ceil(2);
    let pick = |(number, position): (usize, &Expr)| {
        let bit_in_block = |block: &Expr| bit_at(m, block, &position.slice(0, low_bits));
        let bit_of_each_block = concat(codeword.fields(1 << low_bits).iter().map(bit_in_block));
        let bit_of_each_block = m.delay(&format!("of_blocks_{number}"), &bit_of_each_block);
        let block = m.delay(&format!("block_{number}"), &position.above(low_bits));
        let bit = bit_at(m, &bit_of_each_block, &block);
        m.delay(&format!("bit_{number}"), &bit)
    };
    concat(row.fields(plan.layers).iter().enumerate().map(pick).collect_vec())
}

/// The bit of a `word` at this `index`, by multiplexers of four bits. Each is written so that it fits two LUT4 and not three:
/// the first chooses in the lower pair or else hands the index's low bit on, and the second may then choose in the upper pair.
fn bit_at(m: &mut Module, word: &Expr, index: &Expr) -> Expr {
    if index.width() < 2 {
        return select(index, word.fields(1));
    }
    let is_odd = index.bit(0);
    let is_upper = index.bit(1);
    let of_four = |bits: &Expr| {
        let first = m.wire("lower_or_index", &mux(&is_upper, &is_odd, &mux(&is_odd, &bits.bit(1), &bits.bit(0))));
        mux(&is_upper, &mux(&first, &bits.bit(3), &bits.bit(2)), &first)
    };
    let chosen = concat(word.fields(4).iter().map(of_four));
    let chosen = m.wire("of_fours", &chosen);
    bit_at(m, &chosen, &index.above(2))
}

/// The CRC's remainder with the signature above it, two cycles after the last word.
/// `period_at[1]` is the period as delayed to match `bits`.
fn checksums(m: &mut Module, plan: &InterleavedPlan, period_at: &[Period], bits: &Expr) -> Expr {
    let width = checksum::bits(plan.spec.ensemble());
    let columns = checksum::columns(plan.spec.ensemble());
    if width == 0 {
        return zeros(0);
    }
    let rows = plan.rows(columns.iter().map(|&column| constant(width, column as usize)));
    let columns = m.delay("columns", &select(&period_at[0].word, rows)).fields(width);
    let sum = columns.iter().zip(bits.fields(1)).fold(zeros(width), |sum, (column, bit)| sum ^ column.when(&bit));
    let addend = m.delay("addend", &sum);
    let remainder = m.register("remainder", width);
    m.update(&remainder, &period_at[2].is_streaming, &(&addend ^ remainder.unless(&period_at[2].begins)));
    remainder
}

/// Ranks the candidate against its frame's best. Returns the new best, three cycles later, and whether that is final,
/// two cycles later.
fn rank(m: &mut Module, plan: &InterleavedPlan, job: &Job, candidate: &Candidate) -> (Best, Expr) {
    let stop_logic = StopLogic::new(plan.spec.ensemble(), &job.handicap);
    let so_far = &job.frame.best;
    let member = &job.task.member;
    let is_first = m.delay("is_first", &member.is(0));
    let is_last = m.delay("is_last", &member.is(plan.members() - 1));
    let (wins, history) = stop_logic.rank_in_stages(m, candidate, &so_far.candidate, &is_first, &so_far.history);
    let is_settled = &history.is_settled & flag(plan.members() > 1);
    let stops_early = m.explained("stops_early", "no later member can change the result", &is_settled);
    // A follower may start before its frame is known to be settled, and then does not count.
    let last = mux(&(&so_far.history.is_settled & !&is_first), &so_far.last, &member.resize(so_far.last.width()));
    let best =
        Best { last, candidate: choose(&wins, candidate, &so_far.candidate), history, half: &so_far.half ^ &wins };
    (m.delay("best", &best), &stops_early | &is_last)
}
