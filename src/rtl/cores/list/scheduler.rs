//! Issues the steps of the runs in a core's slots, each once for each job and word.
//!
//! ```text
//! start -> fetch -> pending steps -> pick -> issue -+-> the core
//!            ^                        ^             |
//!            +------------------------+-- wake -----+
//! ```
//!
//! As a step begins, the next step of its run is fetched and stored. The slot then sleeps until that step can read what
//! this one writes. The number of paths follows from the steps alone, so a slot sleeps for fixed times, and never waits
//! for data.

use super::pipeline::{LOOP, OFFERS, PROGRAM};
use super::plan::ListPlan;
use super::ranker;
use super::wires::{Issue, Leaf, PathState, Run, Start, Step, number_of};
use crate::circuit::{
    Expr, Module, Stream, Writing, bits_for, choose, concat, constant, flag, mux, select, signals, table, zeros,
};

/// The cycles from a slot's waking to its step's first word: the step is picked, read, and taken.
pub const PICKING: usize = 3;

/// The cycles from taking a start to its slot's waking.
pub const STARTING: usize = 1 + PROGRAM;

// A step is stored before its slot can be picked again.
const _: () = assert!(STARTING <= LOOP - PICKING);

signals! {
    pub struct Inputs {
        starts: Stream<Start>,
        /// the program's step, some cycles after its address
        step: Step,
    }

    pub struct Outputs {
        start_ready: Expr,
        address: Expr,
        issue: Stream<Issue>,
        /// a slot whose run has issued its last word
        frees: Stream<Expr>,
    }

    /// How far a run has come.
    struct Context {
        run: Run,
        address: Expr,
        last_job: Expr,
        path_state: PathState,
    }

    /// A step that waits for its turn.
    struct PendingStep {
        context: Context,
        step: Step,
        last_word: Expr,
        /// it forks, and may end before the ranker has given out the survivors of the fork before it
        is_short_fork: Expr,
    }
}

impl ListPlan {
    /// The idle cycles of a slot behind a fork of this `stage`, until its first survivor can be read.
    pub fn gap_after_a_fork(&self, stage: usize) -> usize {
        if stage == 0 && self.sc_skips_the_ranker() { OFFERS } else { OFFERS + ranker::latency(self) }
    }
}

pub fn scheduler(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Issues a step of the lowest slot that is awake, a word of a job in each cycle. Behind a fork, that slot\n\
         sleeps for up to {} cycles.",
        plan.gap_after_a_fork(plan.stages.len() - 1)
    );
    let (mut m, Inputs { starts, step }) = parent.block("scheduler", &about, inputs);
    let first = first_context(plan, &starts.item);
    let fetched = m.forwards("fetching", &Stream { valid: flag(false), item: first.clone() });
    let takes = m.forward("takes", 1);
    let awoken = m.forward("awoken", plan.slots());
    let pending = next_pending(&mut m, plan, &fetched, step, &awoken, &takes);
    let Issuing { issue, context, has_more_words } = issuing(&mut m, plan, &pending.item, &takes);
    let must_wait = &pending.item.is_short_fork & is_ranker_busy(&mut m, plan, &pending.item, &takes, &issue);
    m.resolve(&takes, &(&pending.valid & !&has_more_words & !must_wait));

    // A run that goes on has the program's port before a new one.
    let goes_on = m.strobe("goes_on", 1, &(&takes & !&pending.item.step.is_finish));
    let item = choose(&goes_on, &next_context(plan, &context, &issue.item), &first);
    let fetching = m.pass_on("fetch", &Stream { valid: &goes_on | &starts.valid, item });
    m.resolve(&fetched, &fetching);

    let started = Stream { valid: &starts.valid & !&goes_on, item: plan.slot_of(&starts.item.run) };
    let wakes = wakes(&mut m, plan, &started, &issue, &context.last_job);
    m.resolve(&awoken, &wakes);
    let ends = &issue.valid & !has_more_words;
    let frees = Stream { valid: ends & &issue.item.step.is_finish, item: issue.item.slot.clone() };
    m.finish(Outputs { start_ready: !goes_on, address: fetching.item.address, issue, frees })
}

fn first_context(plan: &ListPlan, Start { run, address }: &Start) -> Context {
    let path_state = PathState::initial(plan, run);
    Context { run: run.clone(), address: address.clone(), last_job: plan.job(plan.first_path()), path_state }
}

impl PathState {
    /// The state before a run's first step.
    pub fn initial(plan: &ListPlan, run: &Run) -> Self {
        let level = zeros(plan.level_bits());
        let start = zeros(plan.layers);
        Self {
            is_before_forks: flag(true),
            has_summed: flag(false),
            has_no_sums: flag(true),
            written: zeros(plan.layers),
            bank: zeros(1),
            last_fork: Leaf {
                level,
                start,
                is_check_bit: flag(false),
                is_followed: flag(false),
                makes_copies: flag(false),
                origin: zeros(plan.cell_bits()),
            },
            has_bits: flag(false),
            trace: plan.trace_start_of(run),
            copies: zeros(plan.cell_bits()),
        }
    }
}

/// A run's context after the step that is being issued.
fn next_context(plan: &ListPlan, context: &Context, issue: &Issue) -> Context {
    let Issue { step, path_state, run, next_last_job, .. } = issue;
    let Step { leaf_level: level, start, fork, .. } = step.clone();
    let forks = fork.any();
    let has_bits = &path_state.has_bits | fork.decides();
    let turns_to_the_second_half = &step.is_g & &step.from_root;
    let copies = &path_state.copies + fork.copies.count.resize(plan.cell_bits()).unless(&fork.is_followed);
    let makes_copies = fork.copies.are_made.any() & !&fork.is_followed;
    let origin = issue.origin();
    let leaf =
        Leaf { level, start, is_check_bit: fork.is_check_bit, is_followed: fork.is_followed, makes_copies, origin };
    let path_state = PathState {
        is_before_forks: &path_state.is_before_forks & !&forks,
        has_summed: !&forks,
        // Once the root's g has used the first half's partial sums, the second half's take their place.
        has_no_sums: (&path_state.has_no_sums | &turns_to_the_second_half) & !&forks,
        written: (&path_state.written | concat((0..plan.layers).map(|level| step.level.is(level)))).unless(&forks),
        bank: &path_state.bank ^ &forks,
        last_fork: choose(&forks, &leaf, &path_state.last_fork),
        // Forks before the first bit are not worth tracing, so the next one takes their place.
        trace: mux(&(&forks & &has_bits), &(&path_state.trace + plan.stride_of(run)), &path_state.trace),
        has_bits,
        copies: copies.unless(&turns_to_the_second_half),
    };
    Context { run: run.clone(), address: context.address.increment(), last_job: next_last_job.clone(), path_state }
}

/// Stores each step as it is fetched, and offers the step of the lowest slot that is awake.
fn next_pending(
    m: &mut Module,
    plan: &ListPlan,
    fetched: &Stream<Context>,
    step: Step,
    awoken: &Expr,
    takes: &Expr,
) -> Stream<PendingStep> {
    let Stream { valid: has_step, item: context } = m.pipeline("fetched", PROGRAM, fetched).remove(PROGRAM);
    let last_word =
        plan.by_level(&step.level, |level| constant(plan.word_bits(), (1 << level.saturating_sub(plan.lane_bits)) - 1));
    let is_short_fork = step.fork.any() & !context.last_job.is(plan.jobs() - 1) & flag(plan.slots() > 1);
    let slot = plan.slot_of(&context.run);
    let pending = PendingStep { context, step, last_word, is_short_fork };

    let is_picked = m.register("is_picked", 1);
    let valid = m.register("has_pending", 1);
    let reads = m.wire("reads", &(takes | !&valid));
    let picks = m.wire("picks", &(&reads | !&is_picked));
    let awake = m.register("awake", plan.slots());
    let lowest = m.wire("lowest", &concat((0..plan.slots()).map(|slot| awake.bit(slot) & !awake.slice(0, slot).any())));
    m.next_or_reset(&awake, &((&awake & !lowest.when(&picks)) | awoken));
    m.next_or_reset(&is_picked, &(awake.any() | !&picks));
    m.next_or_reset(&valid, &(&is_picked | !&reads));
    let picked = m.hold("picked", &picks, &number_of(&lowest));
    let writing = Writing { enable: &has_step, address: &slot, word: &pending };
    Stream { valid, item: m.held_ram("pending_steps", writing, &reads, &picked) }
}

struct Issuing {
    issue: Stream<Issue>,
    context: Context,
    /// A word of a step is issued, and it is not the last.
    has_more_words: Expr,
}

/// Issues a step from the cycle after it `takes` it: all words of job 0, then those of job 1, and so on.
fn issuing(m: &mut Module, plan: &ListPlan, next: &PendingStep, takes: &Expr) -> Issuing {
    let PendingStep { context, step, last_word, .. } = m.hold("current", takes, next);
    let next_slot = m.wire("next_slot", &plan.slot_of(&next.context.run));
    let first_place = m.hold("first_place", takes, &plan.first_place_of(&next_slot));
    let slot = m.hold("slot", takes, &next_slot);

    let job = m.register("job", plan.job_bits());
    let word = m.register("word", plan.word_bits());
    let is_last_job = m.register("is_last_job", 1);
    let is_last_word = m.register("is_last_word", 1);
    let has_more_words = m.register("has_more_words", 1);
    let is_issuing = m.strobe("is_issuing", 1, &(takes | &has_more_words));
    let next_word = m.wire("next_word", &word.increment().when(&(&has_more_words & !&is_last_word)));
    let next_job = m.wire("next_job", &mux(&is_last_word, &job.increment(), &job).when(&has_more_words));
    m.next(&word, &next_word);
    m.next(&job, &next_job);
    // Taking the next step enables some hundred registers, so what that depends on is found a cycle ahead.
    let will_be_last_word = mux(takes, &next.last_word.is(0), &next_word.equals(&last_word));
    let will_be_last_job = mux(takes, &next.context.last_job.is(0), &next_job.equals(&context.last_job));
    m.next(&is_last_word, &will_be_last_word);
    m.next(&is_last_job, &will_be_last_job);
    m.next_or_reset(&has_more_words, &((takes | &has_more_words) & !(will_be_last_word & will_be_last_job)));

    let next_last_job = m.wire("next_last_job", &last_job_after(plan, &context, &step));
    let Context { run, path_state, .. } = context.clone();
    let item = Issue { step, run, slot, first_place, job, word, is_last_job, is_last_word, next_last_job, path_state };
    Issuing { issue: Stream { valid: is_issuing, item }, context, has_more_words }
}

/// The last job that a run has after a `step`.
fn last_job_after(plan: &ListPlan, context: &Context, step: &Step) -> Expr {
    let after_fork = |offers: usize| {
        let in_stage = |stage: usize| {
            let jobs = (1..=plan.jobs_of(stage)).map(|jobs| jobs.max(plan.first_path() + 1));
            table(&context.last_job, plan.job_bits(), jobs.map(|jobs| plan.jobs_after_fork(stage, jobs, offers) - 1))
        };
        select(&context.run.stage, (0..plan.stages.len()).map(in_stage))
    };
    let with_fewer_offers = mux(&step.fork.has_two_offers(), &after_fork(2), &context.last_job);
    mux(&step.fork.has_four_offers(), &after_fork(4), &with_fewer_offers)
}

/// The ranker gives out one survivor in each cycle, so two forks must end as many cycles apart as the first has
/// survivors.
fn is_ranker_busy(m: &mut Module, plan: &ListPlan, next: &PendingStep, takes: &Expr, issue: &Stream<Issue>) -> Expr {
    let left = m.register("survivors_left", plan.job_bits());
    let is_busy = m.register("is_ranker_busy", 1);
    let last_jobs = (0..plan.stages.len()).map(|stage| plan.jobs_of(stage) - 1);
    let most = table(&next.context.run.stage, plan.job_bits(), last_jobs);
    let loads = m.wire("takes_a_fork", &(takes & next.step.fork.any()));
    let has_more_paths = &issue.valid & issue.item.step.fork.any() & !&issue.item.is_last_job;
    let counts = m.wire("counts_down", &(&is_busy & !has_more_paths));
    m.next(&left, &mux(&loads, &most, &mux(&counts, &left.decrement(), &left)));
    m.next_or_reset(&is_busy, &mux(&loads, &most.any(), &(&is_busy & !(&counts & left.is(1)))));
    is_busy
}

/// A bit for each slot that will be awake in the next cycle.
fn wakes(m: &mut Module, plan: &ListPlan, started: &Stream<Expr>, issue: &Stream<Issue>, last_job: &Expr) -> Expr {
    let Issue { step, run, slot, is_last_job, .. } = &issue.item;
    let forks = &issue.valid & step.fork.any() & is_last_job;
    let mut forked = |name: &str, holds: Expr, gap: usize| {
        m.pipeline(name, gap - PICKING, &Stream { valid: &forks & holds, item: slot.clone() }).pop()
    };
    let skips_the_ranker = plan.skips_the_ranker(run);
    let ranked = forked("forked", !&skips_the_ranker, OFFERS + ranker::latency(plan));
    let decided = forked("decided", skips_the_ranker, OFFERS).filter(|_| plan.sc_skips_the_ranker());
    let started = m.pipeline("started", STARTING - 1, started).pop();
    let rested = wake_after_plain_step(m, plan, issue, last_job);

    let woken = [ranked, decided, started, rested].into_iter().flatten().collect::<Vec<_>>();
    concat((0..plan.slots()).map(|slot| concat(woken.iter().map(|wake| &wake.valid & wake.item.is(slot))).any()))
}

/// The slot that wakes after a step that neither forks nor ends its run.
///
/// The next step may have only one word for each job, and its last job must come `LOOP` cycles after this one's. So it
/// may begin `LOOP` cycles after the word from which one word is left for each further job, or for `LOOP` - 1 of them.
fn wake_after_plain_step(
    m: &mut Module,
    plan: &ListPlan,
    issue: &Stream<Issue>,
    last_job: &Expr,
) -> Option<Stream<Expr>> {
    let Issue { step, slot, job, word, .. } = &issue.item;
    let is_plain = &issue.valid & !step.fork.any() & !&step.is_finish;
    let plain = m.pass_on("plain", &Stream { valid: is_plain, item: slot.clone() });
    let early = m.delay("early", &table(last_job, bits_for(LOOP), (0..plan.jobs()).map(|last| last.min(LOOP - 1))));
    let jobs_left = m.delay("jobs_left", &(last_job - job));
    let words_left = m.delay("words_left", &!word);
    let level = m.delay("plain_level", &step.level);
    let is_due = plan.by_level(&level, |level| {
        let left = concat([words_left.slice(0, level.saturating_sub(plan.lane_bits)), jobs_left.clone()]);
        let width = left.width().max(early.width());
        left.resize(width).equals(&early.resize(width))
    });
    m.pipeline("rested", LOOP - PICKING - 2, &Stream { valid: &plain.valid & is_due, item: plain.item }).pop()
}
