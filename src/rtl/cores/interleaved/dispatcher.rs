//! Keeps the period, and the record of each job under way.
//!
//! The records are a shift register, which moves on by one place as a period ends. The job that falls off the end comes
//! back as its frame's next member, or else a new frame takes the first place. With nothing to do, the dispatcher stays
//! in the last cycle of the period, so that a frame never waits on an idle decoder.
//!
//! In a stream, the first place may go to a *follower* instead: the next member of the frame that has just started a
//! job, its *leader*. `rtl::queue` has the rule. A follower takes over the frame's buffer from its leader, and the best
//! so far once the leader has been ranked.

use itertools::Itertools;

use super::InterleavedPlan;
use super::job::{Best, FrameState, Job, Outcome, Period, Task};
use super::plan::{BUFFER_BITS, JOBS, READ_LATENCY};
use crate::circuit::{Expr, Module, bits_for, choose, concat, constant, flag, mux, signals, zeros};
use crate::rtl::blocks::handicap;
use crate::rtl::queue::FIRST_LEADER;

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
        /// no follower may start
        is_restless: Expr,
        /// as the period ends: the handicap of the job that is fed
        handicap: Expr,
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

pub fn dispatcher(parent: &mut Module, plan: &InterleavedPlan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Sends a job out every {} cycles: the next member of an unsettled frame, or else a new frame.\n\
         A job comes back after {JOBS} of these periods.",
        plan.period
    );
    let (mut m, Inputs { has_frame, misframed, oldest_slot, outcome, is_restless, handicap }) =
        parent.block("dispatcher", &about, inputs);
    let is_running = m.register("is_running", 1);
    let next_slot = m.counter("next_slot", 1 << plan.slot_bits());
    let ends = m.wire("ends", &!&is_running);
    // The slot below the oldest may still be sending.
    let is_out_of_slots = m.strobe("is_out_of_slots", 1, &next_slot.value.increment().equals(&oldest_slot));
    let jobs = job_registers(&mut m, plan, &outcome.best);
    let free_buffer = m.register("free", BUFFER_BITS);
    let last = &jobs[JOBS - 1];
    let goes_on = &outcome.goes_on;
    let follows = may_follow(&mut m, plan, &jobs[0], &is_restless) & !goes_on;
    let takes_frame = m.wire("takes", &(&ends & &has_frame & !goes_on & !&follows & !&is_out_of_slots));
    next_slot.step(&mut m, &takes_frame);

    let entering = Job {
        is_valid: &takes_frame | goes_on,
        task: Task {
            buffer: mux(&takes_frame, &free_buffer, &last.task.buffer),
            root: zeros(0),
            member: last.task.member.increment().when(goes_on),
        },
        has_follower: zeros(last.has_follower.width()),
        handicap: zeros(handicap.width()),
        frame: FrameState {
            slot: mux(goes_on, &last.frame.slot, &next_slot.value),
            misframed: mux(goes_on, &last.frame.misframed, &misframed),
            age: (&last.frame.age + constant(JOBS, JOBS).resize(last.frame.age.width())).when(goes_on),
            best: Best { half: &outcome.best.half & goes_on, ..outcome.best.clone() },
        },
    };
    let mut shifted = [entering].into_iter().chain(jobs[..JOBS - 1].iter().cloned()).collect_vec();
    if plan.spec.queue.is_some() {
        add_followers(&mut shifted, last, &m.wire("follows", &follows), &outcome.best);
    }
    shifted[1].handicap = handicap;
    shift_jobs(&mut m, &jobs, &shifted, &ends);
    m.next_or_reset_to(&free_buffer, &mux(&takes_frame, &last.task.buffer, &free_buffer), JOBS);

    let has_jobs = m.strobe("has_jobs", 1, &concat(jobs.iter().map(|job| job.is_valid.clone())).any());
    let (fed, started) = first_tasks(&mut m, plan, &jobs, &ends);
    let outputs = Outputs {
        period: period(&mut m, plan, &is_running, &(&takes_frame | (&ends & &has_jobs))),
        oldest_is_settled: is_settled(&mut m, &jobs, &oldest_slot, &next_slot.value),
        takes_frame,
        free_buffer,
        fed,
        started,
        collected: last.clone(),
    };
    m.finish(outputs)
}

/// The record of the job in each place, from the newest to the oldest.
fn job_registers(m: &mut Module, plan: &InterleavedPlan, best: &Best) -> Vec<Job> {
    let age = zeros(plan.spec.queue.map_or(0, |queue| bits_for(queue.oldest + 1)));
    let widths = Job {
        is_valid: flag(false),
        task: Task { buffer: zeros(BUFFER_BITS), root: zeros(0), member: zeros(bits_for(plan.members())) },
        has_follower: zeros(plan.spec.queue.is_some().into()),
        handicap: zeros(handicap::bits(plan.spec.ensemble())),
        frame: FrameState { slot: zeros(plan.slot_bits()), misframed: flag(false), age, best: best.clone() },
    };
    m.registers("job", &vec![widths; JOBS])
}

/// Whether the job that has just started may get a follower, a cycle later.
fn may_follow(m: &mut Module, plan: &InterleavedPlan, leader: &Job, is_restless: &Expr) -> Expr {
    let Some(queue) = plan.spec.queue.filter(|_| plan.members() > FIRST_LEADER + 1) else { return flag(false) };
    let member = &leader.task.member;
    let is_hard = !member.less(&constant(member.width(), FIRST_LEADER)) & !member.is(plan.members() - 1);
    m.strobe("may_follow", 1, &(&leader.is_valid & is_hard & !leader.frame.age.is(queue.oldest) & !is_restless))
}

/// Puts a follower into the first place if `follows` is set, and hands a leader's result to its follower. `shifted`
/// holds the records for the next period. The `last` job falls off the end, with `best` as its result.
fn add_followers(shifted: &mut [Job], last: &Job, follows: &Expr, best: &Best) {
    let mut follower = shifted[1].clone();
    follower.task.member = follower.task.member.increment();
    follower.frame.age = follower.frame.age.increment();
    // The follower's best is replaced before it is read. Giving it the entering job's saves a multiplexer.
    follower.frame.best = shifted[0].frame.best.clone();
    shifted[0] = choose(follows, &follower, &shifted[0]);
    shifted[1].has_follower = follows.clone();
    shifted[1].task.buffer = mux(follows, &last.task.buffer, &shifted[1].task.buffer);
    shifted[JOBS - 1].frame.best = choose(&last.has_follower, best, &shifted[JOBS - 1].frame.best);
}

/// Loads the `shifted` records as a period ends. An empty place owns a buffer too, so a reset gives each place one.
fn shift_jobs(m: &mut Module, jobs: &[Job], shifted: &[Job], ends: &Expr) {
    for (place, (job, next)) in jobs.iter().zip(shifted).enumerate() {
        m.next_or_reset(&job.is_valid, &mux(ends, &next.is_valid, &job.is_valid));
        m.next_or_reset_to(&job.task.buffer, &mux(ends, &next.task.buffer, &job.task.buffer), place);
        m.next_or_reset(&job.has_follower, &mux(ends, &next.has_follower, &job.has_follower));
        m.update(&job.task.member, ends, &next.task.member);
        m.update(&job.handicap, ends, &next.handicap);
        m.update(&job.frame, ends, &next.frame);
    }
}

/// The tasks of the jobs in their first and their second period. A job's root has the number of its frame's buffer,
/// except in a stream: there several jobs share a frame, so a counter numbers the roots.
fn first_tasks(m: &mut Module, plan: &InterleavedPlan, jobs: &[Job], ends: &Expr) -> (Task, Task) {
    let mut fed = jobs[0].task.clone();
    let mut started = jobs[1].task.clone();
    if plan.spec.queue.is_some() {
        let newest = m.counter("newest_root", 1 << BUFFER_BITS);
        newest.step(m, ends);
        started.root = m.hold_or_reset("root_before", ends, &newest.value);
        fed.root = newest.value;
    } else {
        fed.root = fed.buffer.clone();
        started.root = started.buffer.clone();
    }
    (fed, started)
}

fn period(m: &mut Module, plan: &InterleavedPlan, is_running: &Expr, will_begin: &Expr) -> Period {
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
    let is_not_holding = jobs.iter().map(|job| !(&job.is_valid & job.frame.slot.equals(slot)));
    let conditions = m.strobe("is_not_holding", 1, &concat(is_not_holding.chain([!slot.equals(next_slot)])));
    m.strobe("oldest_settled", SETTLED_LATENCY - 2, &conditions.all())
}
