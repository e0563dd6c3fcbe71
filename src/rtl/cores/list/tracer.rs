//! Writes down each fork's survivors, and follows them back from the end of the run to find each job's bits.

use itertools::Itertools;

use super::convolution::Decided;
use super::plan::Plan;
use super::program::Instruction;
use super::stages::READ;
use super::wires::{Column, Record, Trace, shifted};
use crate::circuit::{Expr, Module, Stream, Writing, concat, flag, mux, select, signals, zeros};
use crate::schedule::LEAF_LEVEL;

const SIZE: usize = 1 << LEAF_LEVEL;

/// A job's ancestor at one fork is known this many cycles after that at the fork behind it.
const CHASE: usize = READ + 1;

signals! {
    pub struct Inputs {
        trace: Stream<Trace>,
        start: Expr,
        /// these hold from start on
        shelf: Shelf,
        last_job: Expr,
        /// the number of the last bit of message and CRC
        last_index: Expr,
    }

    /// Where a run's forks lie in the trace.
    pub struct Shelf {
        start: Expr,
        end: Expr,
        /// the words of each fork
        stride: Expr,
    }
}

pub fn record(m: &mut Module, plan: &Plan, decided: &Stream<Decided>) -> Stream<Trace> {
    let Decided { fork, job, parent, open, v } = &decided.item;
    let mut on_top = |name: &str, bits: &Expr| {
        let of_level = |level: usize| concat([zeros(SIZE - (1 << level)), bits.slice(0, 1 << level)]);
        m.wire(name, &select(&fork.step.leaf_level.slice(0, 2), (0..=LEAF_LEVEL).map(of_level)))
    };
    // The open positions are a leaf's last, so the closing 1 goes just below the lowest of them.
    let (open, v) = (on_top("open_on_top", open), on_top("v_on_top", v));
    let bits = concat([flag(false), v]) | (concat([open.clone(), flag(true)]) & !concat([flag(false), open]));
    let item = Trace {
        address: &fork.past.trace + job.resize(plan.trace_bits()),
        record: Record { parent: parent.clone(), bits },
    };
    m.pass_on("traced", &Stream { valid: decided.valid.clone(), item })
}

/// From `start` to the last column, with `jobs` at the end of the program.
pub fn cycles(program: &[Instruction], jobs: usize) -> usize {
    let counts = program.iter().filter(|step| step.forks()).map(|fork| fork.information_bits());
    let mut traced = counts.skip_while(|&count| count == 0);
    CHASE + jobs + traced.next().unwrap_or(0) + traced.map(|count| count.max(jobs).max(CHASE)).sum::<usize>()
}

/// The columns come from the last index down.
pub fn tracer(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Stream<Column> {
    let about = "Holds the survivors of all runs. From a run's last fork back, it fetches each job's ancestor. Meanwhile\n\
                 it gives the bits of the fork before, a column of all jobs' in each cycle.";
    let (mut m, Inputs { trace, start, shelf, last_job, last_index }) = parent.block("tracer", about, inputs);
    let (base, goes_on) = (m.register("base", plan.trace_bits()), m.forward("goes_on", 1));
    let begins = m.wire("begins", &(&start | &goes_on));
    let earlier = m.delay("earlier", &(&base - &shelf.stride));
    m.update(&base, &begins, &mux(&start, &(&shelf.end - &shelf.stride), &earlier));

    let fetch = m.sweep("fetching", &begins, &last_job);
    let ancestors = (0..plan.jobs()).map(|job| m.register(&format!("ancestor_{job}"), plan.job_bits())).collect_vec();
    let ancestor = m.wire("ancestor", &select(&fetch.index, ancestors.clone()));
    let address = m.delay("address", &(&base + ancestor.resize(base.width())));
    let writing = Writing { enable: &trace.valid, address: &trace.item.address, word: &trace.item.record };
    let record = m.block_ram("records", writing, &address);
    let fetched =
        m.pipeline("fetched", READ, &Stream { valid: fetch.is_active.clone(), item: fetch.index }).remove(READ);

    // The next fork's bits must not come before this one's are out. Those beyond `CHASE` show in the record's low bits.
    let (is_first_record, beyond) = (m.strobe("has_begun", CHASE, &begins), m.register("bits_beyond", SIZE - CHASE));
    let is_last_fork = m.delay("is_last_fork", &base.equals(&shelf.start));
    let is_due = m.register("is_due", 1);
    let will_wait = m.wire("will_wait", &mux(&is_first_record, &record.bits.slice(0, SIZE - CHASE), &beyond));
    let is_open = m.wire("is_open", &((&is_first_record & !is_last_fork) | &is_due));
    m.next(&beyond, &shifted(&will_wait));
    m.resolve(&goes_on, &(&is_open & will_wait.is(0) & (fetch.ends.clone() | !&fetch.is_active)));
    m.next_or_reset(&is_due, &(&is_open & !&goes_on));

    let has_all = m.strobe("has_all", READ + 1, &fetch.ends);
    let bits = |(job, ancestor): (usize, &Expr)| {
        let is_own = m.wire(&format!("is_of_{job}"), &(&fetched.valid & fetched.item.is(job)));
        m.next(ancestor, &mux(&start, &plan.job(job), &mux(&is_own, &record.parent, ancestor)));
        // Job 0 keeps the closing 1 for all, so it is reset.
        let next = m.hold(&format!("next_bits_{job}"), &is_own, &record.bits.above(usize::from(job > 0)));
        let bits = m.register(&format!("bits_{job}"), next.width());
        let feed = if job == 0 { Module::next_or_reset } else { Module::next };
        feed(&mut m, &bits, &mux(&has_all, &next, &shifted(&bits)));
        bits
    };
    let bits = ancestors.iter().enumerate().map(bits).collect_vec();
    let (gives, index) = (m.wire("gives", &bits[0].slice(0, SIZE).any()), m.register("index", last_index.width()));
    m.next(&index, &mux(&start, &last_index, &mux(&gives, &index.decrement(), &index)));
    m.finish(Stream { valid: gives, item: Column { index, bits: concat(bits.iter().map(Expr::top)) } })
}
