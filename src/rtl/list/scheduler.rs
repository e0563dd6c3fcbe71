//! Issues each step once for each job and word, and keeps what all paths have in common.
//!
//! How many paths there are follows from the steps alone, so the scheduler waits fixed times, and never for data.

use super::plan::Plan;
use super::wires::{Issue, Past, Step};
use crate::circuit::{Expr, Module, Stream, bits_for, concat, constant, mux, select, signals, table};

signals! {
    pub struct Inputs {
        steps: Stream<Step>,
        /// the back end can take a frame
        can_report: Expr,
    }

    pub struct Outputs {
        ready: Expr,
        issue: Stream<Issue>,
        /// some cycles into a step: the paths that will be left after it
        kept: Expr,
    }
}

pub fn scheduler(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Issues a step for each job in turn, a word in each cycle, from the cycle after it is taken.\n\
         Behind a fork it idles for {} cycles.",
        plan.gap_after_a_fork()
    );
    let (mut m, Inputs { steps, can_report }) = parent.block("scheduler", &about, inputs);
    let takes = m.forward("takes", 1);
    let step = m.hold("step", &takes, &steps.item);
    let forks = m.hold_or_reset("forks", &takes, &steps.item.fork.any());
    let is_within_a_frame = m.hold_or_reset("is_within_a_frame", &takes, &!&steps.item.is_report);
    let past = past(&mut m, plan, &takes, &step, &forks, &!&is_within_a_frame);
    let (next_last_job, last_job, kept) = paths(&mut m, plan, &takes, &step, &is_within_a_frame);

    let next_last_word = plan.by_level(&steps.item.level, |level| {
        constant(plan.word_bits(), (1 << level.saturating_sub(plan.lane_bits)) - 1)
    });
    let last_word = m.hold("last_word", &takes, &next_last_word);
    let (job, word) = (m.register("job", plan.job_bits()), m.register("word", plan.word_bits()));
    let (is_last_job, is_last_word) = (m.register("is_last_job", 1), m.register("is_last_word", 1));
    let is_issuing = m.span("is_issuing", &takes, &(&is_last_job & &is_last_word));
    let ends = m.wire("ends", &(&is_issuing & &is_last_job & &is_last_word));
    let next_word = m.wire("next_word", &word.increment().when(&(&is_issuing & !&is_last_word)));
    let next_job = m.wire("next_job", &mux(&is_last_word, &job.increment(), &job).when(&(&is_issuing & !&ends)));
    m.next(&word, &next_word);
    m.next(&job, &next_job);
    // Whether the next step is taken hangs on these two, so they are compared a cycle ahead.
    m.next(&is_last_word, &mux(&takes, &next_last_word.is(0), &next_word.equals(&last_word)));
    m.next(&is_last_job, &mux(&takes, &next_last_job.is(0), &next_job.equals(&last_job)));

    let idle = m.timer("idle", plan.gap_after_a_fork() + 1);
    let after_a_step = table(&last_job, idle.left.width(), (1..=plan.jobs()).map(|jobs| plan.gap_after_a_step(jobs)));
    let gap = m.wire("gap", &mux(&forks, &constant(idle.left.width(), plan.gap_after_a_fork()), &after_a_step));
    idle.load(&mut m, &[(ends.clone(), gap.clone())]);
    let is_free = mux(&is_issuing, &(&ends & gap.is(0)), &idle.left.above(1).is(0));
    let ready = m.wire("is_ready", &(&is_free & (&can_report | !&steps.item.is_report)));
    m.resolve(&takes, &steps.is_taken(&ready));

    let issue = Stream { valid: is_issuing, item: Issue { step, job, word, is_last_job, is_last_word, past } };
    m.finish(Outputs { ready, issue, kept })
}

/// As a step is taken, the one `before` it joins the past.
fn past(m: &mut Module, plan: &Plan, takes: &Expr, before: &Step, has_forked: &Expr, begins: &Expr) -> Past {
    let (is_before_forks, has_no_sums) = (m.register("is_before_forks", 1), m.register("has_no_sums", 1));
    m.update(&is_before_forks, takes, &(begins | (&is_before_forks & !has_forked)));
    // Once the root's g has used the first half's partial sums, the second half's take their place.
    m.update(&has_no_sums, takes, &(begins | ((&has_no_sums | (&before.is_g & &before.from_root)) & !has_forked)));
    let written = m.register("written", plan.layers);
    let is_fresh = begins | has_forked;
    m.update(
        &written,
        takes,
        &(&written | concat((0..plan.layers).map(|level| before.level.is(level)))).unless(&is_fresh),
    );
    let bank = m.counter("bank", 2);
    bank.step(m, &(takes & has_forked));
    Past {
        is_before_forks,
        has_summed: m.hold("has_summed", takes, &!&is_fresh),
        has_no_sums,
        written,
        bank: bank.value,
    }
}

/// The last job of the next step and of the present one, and the paths behind the present one.
fn paths(m: &mut Module, plan: &Plan, takes: &Expr, step: &Step, is_within_a_frame: &Expr) -> (Expr, Expr, Expr) {
    let (last_job, size, first) = (m.register("last_job", plan.job_bits()), plan.rule.size, plan.first_path());
    let times = |offers: usize| {
        table(&last_job, bits_for(size + 1), (1..=plan.jobs()).map(|jobs| size.min(offers * (jobs - first))))
    };
    let kept = m.delay(
        "kept_paths",
        &mux(&step.fork.has_four_offers(), &times(4), &mux(&step.fork.is_repetition, &times(2), &times(1))),
    );
    let next_last_job =
        m.delay("next_last_job", &select(&kept, (0..=size).map(|paths| plan.job(first + paths.max(1) - 1))));
    let next_last_job = mux(is_within_a_frame, &next_last_job, &plan.job(first));
    m.update(&last_job, takes, &next_last_job);
    (next_last_job, last_job, kept)
}
