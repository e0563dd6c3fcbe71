//! Keeps the period, and the record of each job under way.
//!
//! The records move on by one place as a period ends. The job that falls off the end comes back as its
//! frame's next member, or else a new frame does. With nothing to do, the last cycle of the period goes
//! on, so that a frame never waits on an idle decoder.

use super::Plan;
use super::job::{Best, Frame, Job, Outcome, Period, Task};
use super::plan::{BUFFER_BITS, JOBS, READ_LATENCY};
use crate::circuit::{Expr, Module, bits_for, concat, constant, flag, mux, signals, zeros};

/// The cycles from the end of a period until `oldest_is_settled` shows what has settled in it. The
/// sender needs them to read the status of that frame.
pub const SETTLED_LATENCY: usize = 1 + READ_LATENCY;

/// The cycles from the start of a message until its slot counts as free.
pub const ROOM_LATENCY: usize = 2;

signals! {
    pub struct Inputs {
        /// the loader holds a whole frame
        has_frame: Expr,
        /// its tlast was out of place
        misframed: Expr,
        /// the slot whose message is to leave next
        oldest_slot: Expr,
        outcome: Outcome,
    }

    pub struct Outputs {
        period: Period,
        takes_frame: Expr,
        /// the buffer that no job has
        free_buffer: Expr,
        /// the job in its first period
        fed: Task,
        /// the job in its second period
        started: Task,
        /// the job in its last period
        collected: Job,
        oldest_is_settled: Expr,
    }

}

pub fn dispatcher(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Sends a job out every {} cycles: the next member of an unsettled frame, or else a new frame.\n\
         A job comes back after {JOBS} of these periods.",
        plan.period
    );
    let (mut m, Inputs { has_frame, misframed, oldest_slot, outcome }) = parent.block("dispatcher", &about, inputs);
    let (is_running, next_slot) = (m.register("is_running", 1), m.counter("next_slot", 1 << plan.slot_bits()));
    let ends = m.wire("ends", &!&is_running);
    // The slot below the oldest may still be sending.
    let is_out_of_slots = m.strobe("is_out_of_slots", 1, &next_slot.value.increment().equals(&oldest_slot));
    let takes_frame = m.wire("takes", &(&ends & &has_frame & !&outcome.goes_on & !&is_out_of_slots));
    next_slot.step(&mut m, &takes_frame);

    let (jobs, free_buffer) = (empty_places(&mut m, plan, &outcome.best), m.register("free", BUFFER_BITS));
    let (last, goes_on) = (&jobs[JOBS - 1], &outcome.goes_on);
    let newcomer = Job {
        is_valid: &takes_frame | goes_on,
        task: Task {
            buffer: mux(&takes_frame, &free_buffer, &last.task.buffer),
            member: last.task.member.increment().when(goes_on),
        },
        frame: Frame {
            slot: mux(goes_on, &last.frame.slot, &next_slot.value),
            misframed: mux(goes_on, &last.frame.misframed, &misframed),
            best: Best { half: &outcome.best.half & goes_on, ..outcome.best.clone() },
        },
    };
    move_on(&mut m, &jobs, newcomer, &ends);
    m.next_or_reset_to(&free_buffer, &mux(&takes_frame, &last.task.buffer, &free_buffer), JOBS);

    let has_jobs = m.strobe("has_jobs", 1, &concat(jobs.iter().map(|job| job.is_valid.clone())).any());
    let outputs = Outputs {
        period: period(&mut m, plan, &is_running, &(&takes_frame | (&ends & &has_jobs))),
        oldest_is_settled: is_settled(&mut m, &jobs, &oldest_slot, &next_slot.value),
        takes_frame,
        free_buffer,
        fed: jobs[0].task.clone(),
        started: jobs[1].task.clone(),
        collected: last.clone(),
    };
    m.finish(outputs)
}

fn empty_places(m: &mut Module, plan: &Plan, best: &Best) -> Vec<Job> {
    let widths = Job {
        is_valid: flag(false),
        task: Task { buffer: zeros(BUFFER_BITS), member: zeros(bits_for(plan.members())) },
        frame: Frame { slot: zeros(plan.slot_bits()), misframed: flag(false), best: best.clone() },
    };
    m.registers("job", &vec![widths; JOBS])
}

/// An empty place owns a buffer too, so a reset deals them out.
fn move_on(m: &mut Module, jobs: &[Job], newcomer: Job, ends: &Expr) {
    for (place, (job, next)) in jobs.iter().zip([&newcomer].into_iter().chain(jobs)).enumerate() {
        m.next_or_reset(&job.is_valid, &mux(ends, &next.is_valid, &job.is_valid));
        m.next_or_reset_to(&job.task.buffer, &mux(ends, &next.task.buffer, &job.task.buffer), place);
        m.update(&job.task.member, ends, &next.task.member);
        m.update(&job.frame, ends, &next.frame);
    }
}

fn period(m: &mut Module, plan: &Plan, is_running: &Expr, will_begin: &Expr) -> Period {
    let cycle = m.register("cycle", bits_for(plan.period));
    m.next_or_reset(&cycle, &cycle.increment().when(is_running));
    m.set_or_clear(is_running, will_begin, &cycle.is(plan.period - 2));
    Period {
        begins: m.strobe("begun", 1, will_begin),
        ends: !is_running,
        is_streaming: is_running & cycle.less(&constant(cycle.width(), 1 << plan.word_bits())),
        word: !cycle.slice(0, plan.word_bits()),
    }
}

/// A frame is settled if it has been given its slot, and no job has that slot any more.
fn is_settled(m: &mut Module, jobs: &[Job], slot: &Expr, next_slot: &Expr) -> Expr {
    let others = jobs.iter().map(|job| !(&job.is_valid & job.frame.slot.equals(slot)));
    let conditions = m.strobe("is_not_holding", 1, &concat(others.chain([!slot.equals(next_slot)])));
    m.strobe("oldest_settled", SETTLED_LATENCY - 2, &conditions.all())
}
