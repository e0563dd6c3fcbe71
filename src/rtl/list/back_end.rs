//! From a decoded frame to its message, while the core is at the next one.
//!
//! ```text
//! trace -> tracer -> columns -+-> checker -> judge -+
//!                             +-> sender <----------+
//! ```
//!
//! A *column* holds one bit of message or CRC from each job. The blocks take the RAM of columns one after another.

use super::plan::Plan;
use super::program::Instruction;
use super::stages::{COST, READ};
use super::wires::{Block, Column, Decoded, Verdict};
use super::{checker, judge, sender, tracer};
use crate::circuit::{Expr, Module, Stream, Writing, choose, constant, flag, mux, signals, zeros};
use crate::rtl::blocks::interleaver;

signals! {
    pub struct Inputs {
        decoded: Decoded,
        /// with the last cost
        block: Block,
        ready: Expr,
    }

    pub struct Outputs {
        is_idle: Expr,
        beats: Stream<sender::Beat>,
        /// it holds with the beats
        verdict: Verdict,
        passed_on: Expr,
    }
}

/// The cycles from `is_decoded` to a segment's verdict.
pub fn judging_cycles(plan: &Plan, program: &[Instruction], is_interleaved: bool) -> usize {
    let (jobs, dimension) = (plan.last_jobs(program), program.iter().map(|step| step.information_bits()).sum());
    let reordering = if is_interleaved { interleaver::CYCLES + READ + 1 } else { 0 };
    tracer::cycles(program, jobs) + reordering + checker::cycles(dimension) + judge::cycles(jobs)
}

/// From the last verdict to the first beat of a payload, and to its last.
pub fn sending_cycles(plan: &Plan, payload: usize) -> (usize, usize) {
    (sender::beat_cycles(plan), sender::beat_cycles(plan) * payload.div_ceil(plan.bits_per_beat))
}

/// From the back end's last cycle with one segment to the earliest `is_decoded` of the next.
pub fn reporting_cycles(plan: &Plan, program: &[Instruction]) -> usize {
    1 + plan.last_jobs(program) + COST
}

pub fn back_end(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = "Traces each job's bits, tests them, and sends the winner's payload. It takes one frame at a time.";
    let (mut m, Inputs { decoded, block, ready }) = parent.block("back_end", about, inputs);
    let Decoded { trace, last_fork, costs, is_doubtful } = decoded;
    let start = m.wire("start", &(&costs.valid & &costs.item.is_last));
    let (block, last_job) = (m.hold("held", &start, &block), m.hold("last_job", &start, &costs.item.job));
    let column = m.forward("column", plan.jobs());

    let (is_skipped, last_index) = (block.is_refused.clone(), block.last_index.clone());
    let inputs =
        tracer::Inputs { trace, start: start.clone(), last_fork, is_skipped, last_job: last_job.clone(), last_index };
    let traced = tracer::tracer(&mut m, plan, inputs);
    let ordered = in_order(&mut m, plan, &block, &traced, &column);
    let best = m.forward("best", plan.job_bits());
    let inputs =
        checker::Inputs { start: ordered.is_done, block: block.clone(), best: best.clone(), column: column.clone() };
    let checked = checker::checker(&mut m, plan, inputs);
    let inputs = judge::Inputs {
        costs,
        is_doubtful,
        start: checked.is_done,
        findings: checked.findings,
        block: block.clone(),
        last_job,
    };
    let judged = judge::judge(&mut m, plan, inputs);
    m.resolve(&best, &judged.best);

    let waits_for_sequel = &judged.is_done & &block.has_sequel;
    let is_refused = m.strobe("started", 1, &start) & &block.is_refused;
    let sends = m.wire("sends", &((&judged.is_done & !&block.has_sequel) | &is_refused));
    let earlier_winner = m.hold("earlier_winner", &waits_for_sequel, &judged.winner);
    let has_failed_earlier =
        m.hold_or_reset("has_failed_earlier", &judged.is_done, &(&judged.verdict.has_failed & &block.has_sequel));
    let has_failed = &judged.verdict.has_failed | &has_failed_earlier | &block.is_refused;
    let verdict = m.hold_or_reset("verdict", &sends, &Verdict { has_failed, ..judged.verdict });
    let passed_on = m.hold_or_reset("status", &sends, &block.passed_on);
    let inputs = sender::Inputs {
        start: sends,
        block,
        winner: judged.winner,
        earlier_winner,
        column: column.clone(),
        ready: ready.clone(),
    };
    let sent = sender::sender(&mut m, plan, inputs);

    let readers = [ordered.address, checked.address, sent.address];
    let address = m.delay(
        "read_address",
        &readers.iter().fold(zeros(plan.index_bits), |any, own| &any | own.item.when(&own.valid)),
    );
    let Stream { valid, item: Column { index, bits } } = m.pass_on("stored", &ordered.columns);
    let word = m.block_ram("columns", Writing { enable: &valid, address: &index, word: &bits }, &address);
    m.resolve(&column, &word);
    let is_busy =
        m.span("is_busy", &start, &(&waits_for_sequel | (sent.beats.is_taken(&ready) & &sent.beats.item.last)));
    m.finish(Outputs { is_idle: !&is_busy, beats: sent.beats, verdict, passed_on })
}

/// What is read and written to bring the columns into the order of message and CRC.
struct Ordered {
    address: Stream<Expr>,
    columns: Stream<Column>,
    is_done: Expr,
}

/// Interleaved columns wait in the upper half of the RAM. A pass through the interleaver's table then moves each
/// to its place.
fn in_order(m: &mut Module, plan: &Plan, block: &Block, traced: &tracer::Outputs, column: &Expr) -> Ordered {
    let (width, Column { index, bits }) = (plan.index_bits, traced.columns.item.clone());
    let upper = constant(width, 1 << (width - 1));
    let direct = Column { index: &index + mux(&block.is_interleaved, &upper, &block.offset), bits };
    if block.is_interleaved == flag(false) {
        let (address, valid) = (Stream { valid: flag(false), item: zeros(width) }, traced.columns.valid.clone());
        return Ordered { address, columns: Stream { valid, item: direct }, is_done: traced.is_done.clone() };
    }
    let (sources, has_read) = interleaver::sources(m, &(&traced.is_done & &block.is_interleaved), &block.last_index);
    let next = m.register("next_interleaved", width);
    m.next(&next, &mux(&traced.is_done, &upper, &mux(&sources.valid, &next.increment(), &next)));
    let moved = m.pipeline("moving", READ, &sources).remove(READ);
    let has_moved = m.strobe("has_moved", READ + 1, &has_read);
    let item = choose(&moved.valid, &Column { index: moved.item.clone(), bits: column.clone() }, &direct);
    Ordered {
        address: Stream { valid: sources.valid, item: next },
        columns: Stream { valid: &moved.valid | &traced.columns.valid, item },
        is_done: (&traced.is_done & !&block.is_interleaved) | &has_moved,
    }
}
