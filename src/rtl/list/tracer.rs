//! Writes down each fork's survivors, and follows them back from the end of the frame to find each job's bits.

use itertools::Itertools;

use super::plan::Plan;
use super::program::{Instruction, Role};
use super::stages::READ;
use super::wires::{Column, Record, Step, Survivor, Trace, shifted};
use crate::circuit::{Expr, Module, Stream, Writing, concat, constant, mux, select, signals, zeros};
use crate::rtl::blocks::transform::within_word;
use crate::schedule::LEAF_LEVEL;

const SIZE: usize = 1 << LEAF_LEVEL;

signals! {
    pub struct Inputs {
        trace: Stream<Trace>,
        /// the core has finished a frame
        start: Expr,
        /// with start: where its last fork begins
        last_fork: Expr,
        /// a cycle after start: there is nothing to trace
        is_skipped: Expr,
        /// from then on
        last_job: Expr,
        /// from then on: the number of the last bit of message and CRC
        last_index: Expr,
    }

    pub struct Outputs {
        /// from the last index down
        columns: Stream<Column>,
        is_done: Expr,
    }
}

/// The trace of the survivors, and where the last fork begins in it. `has_offered` comes before each fork's
/// survivors, and with it `is_first`.
pub fn record(
    m: &mut Module,
    plan: &Plan,
    survivors: &Stream<Survivor>,
    fork: &Step,
    has_offered: &Expr,
    is_first: &Expr,
) -> (Stream<Trace>, Expr) {
    let base = m.register("fork_address", plan.trace_bits());
    m.update(&base, has_offered, &(&base + constant(base.width(), plan.jobs() % (1 << base.width()))).unless(is_first));
    let (level, u) = (fork.level.slice(0, 2), within_word(m, "u", survivors.item.word.clone()));
    let bits =
        select(&level, (0..=LEAF_LEVEL).map(|level| concat([zeros(SIZE - (1 << level)), u.slice(0, 1 << level)])));
    let all_but =
        |frozen: usize| select(&level, (0..=LEAF_LEVEL).map(|level| constant(LEAF_LEVEL + 1, (1 << level) - frozen)));
    let few = fork.fork.is_repetition.resize(LEAF_LEVEL + 1);
    let count = mux(&fork.fork.is_rate_1, &all_but(0), &mux(&fork.fork.is_parity_check, &all_but(1), &few));
    let record = Record { parent: survivors.item.parent.clone(), bits, count };
    let trace = Trace { address: &base + survivors.item.job.resize(base.width()), record };
    (m.pass_on("traced", &Stream { valid: survivors.valid.clone(), item: trace }), base)
}

/// From `start` to `is_done`, with `jobs` at the end of the program.
pub fn cycles(program: &[Instruction], jobs: usize) -> usize {
    let forks = program.iter().filter(|instruction| matches!(instruction.role, Role::Fork(_)));
    let traced = forks.skip_while(|fork| fork.information_bits() == 0);
    2 + traced.map(|fork| jobs + READ + fork.information_bits().max(1)).sum::<usize>()
}

pub fn tracer(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = "Holds the survivors of two frames. From the last fork back, it fetches each job's ancestor, and then\n\
                 gives a column of all jobs' bits in each cycle.";
    let (mut m, Inputs { trace, start, last_fork, is_skipped, last_job, last_index }) =
        parent.block("tracer", about, inputs);
    let (bank, base, goes_on) = (m.counter("bank", 2), m.register("base", plan.trace_bits()), m.forward("goes_on", 1));
    bank.step(&mut m, &start);
    let earlier = &base - constant(base.width(), plan.jobs() % (1 << base.width()));
    m.next(&base, &mux(&start, &last_fork, &mux(&goes_on, &earlier, &base)));
    let begins = m.strobe("started", 1, &start) & !&is_skipped;

    let fetch = m.sweep("fetching", &(&begins | &goes_on), &last_job);
    let ancestors = (0..plan.jobs()).map(|job| m.register(&format!("ancestor_{job}"), plan.job_bits())).collect_vec();
    let ancestor = m.wire("ancestor", &select(&fetch.index, ancestors.clone()));
    let address = m.delay("address", &(&base + ancestor.resize(base.width())));
    let writing = Writing {
        enable: &trace.valid,
        address: &concat([trace.item.address, bank.value.clone()]),
        word: &trace.item.record,
    };
    let record = m.block_ram("records", writing, &concat([address, !&bank.value]));
    let fetched = m.pipeline("fetched", READ, &Stream { valid: fetch.is_active, item: fetch.index }).remove(READ);
    let has_all = m.strobe("has_all", READ, &fetch.ends);

    // A fork without a bit of the message still takes a cycle.
    let (left, index) = (m.register("left", record.count.width()), m.register("index", last_index.width()));
    let is_ending = m.wire("is_ending", &left.above(1).is(0));
    let is_shifting = m.span("is_shifting", &has_all, &is_ending);
    let gives = m.wire("gives", &(&is_shifting & left.any()));
    let is_over = m.wire("is_over", &(&gives & index.is(0)));
    m.next(&left, &mux(&is_shifting, &left.decrement(), &record.count));
    m.next(&index, &mux(&begins, &last_index, &mux(&gives, &index.decrement(), &index)));
    m.resolve(&goes_on, &(&is_shifting & &is_ending & !&is_over));

    let bit = |(job, ancestor): (usize, &Expr)| {
        let is_own = &fetched.valid & fetched.item.is(job);
        let bits = m.register(&format!("bits_{job}"), SIZE);
        m.next(ancestor, &mux(&begins, &plan.job(job), &mux(&is_own, &record.parent, ancestor)));
        m.next(&bits, &mux(&is_own, &record.bits, &mux(&is_shifting, &shifted(&bits), &bits)));
        bits.top()
    };
    let bits = concat(ancestors.iter().enumerate().map(bit).collect_vec());
    let outputs = Outputs {
        columns: Stream { valid: gives, item: Column { index, bits } },
        is_done: m.strobe("traced", 1, &is_over),
    };
    m.finish(outputs)
}
