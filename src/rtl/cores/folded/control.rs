//! Takes a frame through its rounds. All cores go through a round's phases together:
//!
//! ```text
//!           +-- no member can win ---+       +------------ next round -----------+
//!           v                        |       v                      |            |
//!          Idle -- a frame waits --> Decode ---> Check --------> Rank --------> Emit
//!           ^                                    (with a CRC)       |  new best  |
//!           +------------------- last round, or settled ------------+------------+
//! ```
//!
//! One timer gives each phase its length. The sequencers' pipeline puts what the cores do `EXECUTE`
//! cycles behind the phases, and the signals for the codeword's words are delayed to match.

use super::selector::{Offer, Standing};
use super::{FoldedPlan, checksum, metric, selector, sender, sequencer};
use crate::circuit::{Expr, Module, StateMachine, Timer, Transitions, bits_for, constant, flag, mux, signals, table};
use crate::rtl::shell::loader;

/// The cycles from the counter of the sequencer, or `read_out_word`, to the cycle that executes it.
pub const EXECUTE: usize = 2;

/// The wires by which a frame can finish early, as paths from the top module, each with the value that disables it.
/// A testbench forces these values to measure the worst case.
pub const SHORTCUTS: [(&str, bool); 3] =
    [("control.drops_round", false), ("control.skips_emit", false), ("control.stops_early", false)];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Idle,
    /// Each core runs its member's program.
    Decode,
    /// The codewords stream past the checksums.
    Check,
    /// The last penalties reach the metrics, and the selector compares them.
    Rank,
    /// The new best codeword streams to the sender.
    Emit,
}

use Phase::{Check, Decode, Emit, Idle, Rank};

signals! {
    pub struct Inputs {
        /// the loader holds a whole frame
        has_frame: Expr,
        /// the frame before is still leaving, so its codeword must not be overwritten
        sender_is_busy: Expr,
        standing: Standing,
        /// the member whose codeword is emitted
        best_member: Expr,
    }

    pub struct Outputs {
        sequence: sequencer::Inputs,
        /// the round that the cores are in
        round: Expr,
        /// holds the metrics at 0 until this round's first penalties arrive
        clear_metric: Expr,
        offer: Offer,
        /// which word of their codewords the cores show in the next cycle
        codeword_word: Expr,
        /// that word is for the checksums
        is_checking: Expr,
        /// that word is for the sender
        is_storing: Expr,
        /// the frame's last cycle: the best so far is the result
        finish: Expr,
    }
}

/// The cycles from the start of decoding until the program's first penalties are in the metric.
pub fn first_penalty(plan: &FoldedPlan) -> usize {
    1 + EXECUTE + metric::latency(plan)
}

/// The lengths of the phases in cycles.
pub struct PhaseLengths {
    /// The decode phase of each round.
    pub decode: Vec<usize>,
    /// The check phase, which is 0 without a checksum.
    pub check: usize,
    pub rank: usize,
    pub emit: usize,
}

impl PhaseLengths {
    pub fn new(plan: &FoldedPlan) -> Self {
        let longest_program =
            |round: usize| (0..plan.cores()).map(|core| plan.program_cycles(plan.spec.member_at(core, round))).max();
        let words = 1 << plan.word_bits();
        let check = if plan.checksum_bits() > 0 { words } else { 0 };
        // The cycles in which the selector's inputs are ready count from the start of the rank phase.
        let metrics_ready = (EXECUTE + metric::latency(plan) - 1).saturating_sub(check);
        let checksums_ready = if check > 0 { EXECUTE + checksum::LATENCY } else { 0 };
        // Even the shortest program must leave time to clear the metric.
        let decoding = |round: usize| (1 + longest_program(round).unwrap_or(0)).max(first_penalty(plan) - 2);
        let decode: Vec<_> = (0..plan.rounds()).map(decoding).collect();
        let handicap_ready = loader::handicap_latency(plan.spec).saturating_sub(1 + decode[0] + check);
        let ready = metrics_ready.max(checksums_ready).max(handicap_ready);
        Self { decode, check, rank: ready + selector::latency(plan) + selector::offers(plan) + 1, emit: words }
    }

    fn longest(&self) -> usize {
        self.decode.iter().copied().fold(self.rank.max(self.emit), usize::max)
    }
}

/// The conditions that let a frame finish sooner than the worst case. With a single round, all are constant 0.
struct Shortcuts {
    drops_round: Expr,
    skips_emit: Expr,
    stops_early: Expr,
}

pub fn control(parent: &mut Module, plan: &FoldedPlan, inputs: Inputs) -> Outputs {
    let lengths = PhaseLengths::new(plan);
    let about = format!(
        "Takes each frame through its rounds: decode, check the CRC, rank, and emit a new best.\n\
         These last up to {}, {}, {} and {} cycles.",
        lengths.decode.iter().max().unwrap_or(&0),
        lengths.check,
        lengths.rank,
        lengths.emit
    );
    let (mut m, Inputs { has_frame, sender_is_busy, standing, best_member }) = parent.block("control", &about, inputs);
    let has_check = lengths.check > 0;
    let mut phase = m.state_machine("phase", [Idle, Decode, Rank, Emit].into_iter().chain(has_check.then_some(Check)));
    let timer = m.timer("timer", lengths.longest());
    // `next_round` advances as a round begins, so it has wrapped to 0 during the last round.
    let next_round = m.register("next_round", bits_for(plan.rounds()));

    let is_decoding = m.wire("is_decoding", &phase.is(Decode));
    let metric_is_current = metric_is_current(&mut m, plan, &is_decoding);
    let Shortcuts { drops_round, skips_emit, stops_early } = shortcuts(&mut m, plan, &standing, &metric_is_current);
    let is_last_round = m.wire("is_last_round", &(next_round.is(0) | &stops_early));
    let is_ranked = m.explained(
        "is_ranked",
        "ranking is over, and the sender is free for a new codeword",
        &(&timer.is_expired & !&sender_is_busy),
    );

    phase.on(Idle, &has_frame, Decode);
    // The frame still waits, so `Idle` begins the next round at once if there is one.
    phase.on(Decode, &drops_round, Idle);
    phase.on(Decode, &timer.is_expired, if has_check { Check } else { Rank });
    phase.on(Check, &timer.is_expired, Rank);
    end_round(&mut phase, Rank, &(&is_ranked & &skips_emit), &is_last_round);
    phase.on(Rank, &is_ranked, Emit);
    end_round(&mut phase, Emit, &timer.is_expired, &is_last_round);
    let phase = phase.finish(&mut m);

    let begins_round = m.wire("begins_round", &phase.enters(Decode));
    let finish = m.wire("finish", &(phase.enters(Idle) & &is_last_round));
    let round_after_next = next_round.increment().unless(&next_round.is(plan.rounds() - 1));
    m.next_or_reset(&next_round, &mux(&begins_round, &round_after_next, &next_round).unless(&finish));

    load_timer(&mut m, &timer, &lengths, &phase, &begins_round, &next_round);

    // While the cores read their codewords out, the timer numbers the words.
    let word = timer.left.slice(0, plan.word_bits());
    let outputs = Outputs {
        round: m.hold("round", &begins_round, &next_round),
        clear_metric: &is_decoding & !&metric_is_current,
        offer: offer(&mut m, plan, &phase.is(Rank), &timer),
        codeword_word: m.delay_by("word", EXECUTE, &word),
        is_checking: m.delay_by("is_checking", EXECUTE, &phase.is(Check)),
        is_storing: m.delay_by("is_storing", EXECUTE, &(phase.is(Emit) & &standing.has_improved)),
        sequence: sequencer::Inputs {
            run: is_decoding,
            next_round,
            read_out: phase.is(Check) | phase.is(Emit),
            read_out_word: mux(&phase.is(Emit), &sender::source_word(plan, &best_member, &word), &word),
        },
        finish,
    };
    m.finish(outputs)
}

/// Starts the timer with the length of the phase that is being entered. Check and emit are equally long.
fn load_timer(
    m: &mut Module,
    timer: &Timer,
    lengths: &PhaseLengths,
    phase: &Transitions<Phase>,
    begins_round: &Expr,
    next_round: &Expr,
) {
    let width = timer.left.width();
    let loads = [
        (begins_round.clone(), table(next_round, width, lengths.decode.iter().map(|cycles| cycles - 1))),
        (phase.enters(Rank), constant(width, lengths.rank - 1)),
        (phase.enters(Check) | phase.enters(Emit), constant(width, lengths.emit - 1)),
    ];
    timer.load(m, &loads);
}

/// Adds the transitions out of a round's last phase: to `Idle` after the last round, and else to the next round.
fn end_round(phase: &mut StateMachine<Phase>, from: Phase, is_over: &Expr, is_last_round: &Expr) {
    phase.on(from, &(is_over & is_last_round), Idle);
    phase.on(from, is_over, Decode);
}

/// Whether the round has run so long that the last penalties of the one before have drained.
fn metric_is_current(m: &mut Module, plan: &FoldedPlan, is_decoding: &Expr) -> Expr {
    let a_cycle_longer =
        |so_far: Expr, cycles: usize| is_decoding & m.delay(&format!("has_decoded_for_{cycles}"), &so_far);
    (1..first_penalty(plan) - 1).fold(is_decoding.clone(), a_cycle_longer)
}

fn shortcuts(m: &mut Module, plan: &FoldedPlan, standing: &Standing, metric_is_current: &Expr) -> Shortcuts {
    let has_rounds = flag(plan.rounds() > 1);
    let is_lost = m.delay("round_is_lost", &(&standing.cannot_win & metric_is_current & &has_rounds));
    Shortcuts {
        drops_round: m.explained("drops_round", "no member of this round can win any more", &is_lost),
        skips_emit: m.explained(
            "skips_emit",
            "this round found nothing better",
            &(!&standing.has_improved & &has_rounds),
        ),
        stops_early: m.explained(
            "stops_early",
            "no later round can change the result",
            &(&standing.is_settled & &has_rounds),
        ),
    }
}

/// The selector takes its candidates in the cycles just before the last of the rank phase, when the
/// timer is 1 and more. The signals are registered, so they are made while it is 2 and more.
fn offer(m: &mut Module, plan: &FoldedPlan, is_ranking: &Expr, timer: &Timer) -> Offer {
    let offers = selector::offers(plan);
    let width = timer.left.width();
    let still_to_come = m.wire("offers_to_come", &(&timer.left - constant(width, 2)));
    let valid = is_ranking & still_to_come.less(&constant(width, offers));
    m.delay("offer", &Offer { valid, still_to_come: still_to_come.slice(0, bits_for(offers)) })
}
