//! Takes a frame through its rounds. All cores go through a round's phases together:
//!
//! | phase  | what happens                                              |
//! |--------|-----------------------------------------------------------|
//! | decode | each core runs its member's program                       |
//! | check  | with a CRC, the codewords stream past the checksums       |
//! | rank   | the metrics settle, and the selector compares them        |
//! | emit   | if the round found a new best, it streams to the output   |
//!
//! A round is dropped once all its members are beaten, and a frame ends once it is settled.

use std::rc::Rc;

use super::{Plan, checksum, metric, selector};
use crate::rtl::builder::{Definition, Module, bits_for, constant, mux, table};

/// The cycles from the counter of the sequencer, or `emit_word`, to the cycle that executes it.
pub const EXECUTE: usize = 2;

/// The cycles from the start of decoding until the program's first penalties are in the metric.
pub fn first_penalty(plan: &Plan) -> usize {
    1 + EXECUTE + metric::latency(plan)
}

/// The lengths of the phases in cycles.
pub struct Phases {
    /// By round.
    pub decode: Vec<usize>,
    pub check: usize,
    pub rank: usize,
    pub emit: usize,
}

impl Phases {
    pub fn new(plan: &Plan) -> Self {
        let cycles =
            |member: usize| plan.programs[member].iter().map(|step| plan.cycles(step.kind, step.level)).sum::<usize>();
        let longest =
            |round: usize| (0..plan.cores()).map(|core| cycles(plan.design.member_at(core, round))).max().unwrap_or(0);
        let emit = 1 << plan.word_bits();
        let check = if plan.checksum_bits() > 0 { emit } else { 0 };
        let metrics_ready = (EXECUTE + metric::latency(plan) - 1).saturating_sub(check);
        let checksums_ready = if check > 0 { EXECUTE + checksum::LATENCY } else { 0 };
        Self {
            // Even the shortest program must leave time to clear the metric.
            decode: (0..plan.rounds()).map(|round| (1 + longest(round)).max(first_penalty(plan) - 2)).collect(),
            check,
            rank: metrics_ready.max(checksums_ready) + selector::latency(plan) + selector::offers(plan) + 1,
            emit,
        }
    }
}

pub fn control(plan: &Plan) -> Rc<Definition> {
    let mut m = Module::new(
        "control",
        "Takes each frame through its rounds: decode, check the CRC, rank, and emit a new best.",
    );
    let phases = Phases::new(plan);
    let [frame_ready, busy, improved, settled, hopeless] =
        ["frame_ready", "busy", "improved", "settled", "hopeless"].map(|name| m.input(name, 1));

    let [run, check, rank, emit] = ["decoding", "checking", "ranking", "emitting"].map(|name| m.register(name, 1));
    let longest = phases.decode.iter().chain([&phases.rank, &phases.emit]).max().copied().unwrap_or(1);
    let count = m.register("count", bits_for(longest));
    let upcoming = m.register("upcoming", bits_for(plan.rounds()));
    // Always 1. A testbench forces it to 0, which turns the shortcuts off, to see the worst case.
    let hurry = m.register("hurry", 1);
    m.next(&hurry, &constant(1, 1));
    let hurry = hurry.and(&constant(1, (plan.rounds() > 1).into()));

    // The metric is cleared until the previous round's last penalties have drained.
    let warm =
        (2..first_penalty(plan)).fold(constant(1, 1), |warm, age| m.delay(&format!("warm_{age}"), &run.and(&warm)));
    let beaten = m.delay("beaten", &hopeless.and(&hurry).and(&run.and(&warm)));

    let expired = m.wire("expired", &count.is(0));
    let dropped = m.wire("dropped", &run.and(&beaten));
    let decoded = m.wire("decoded", &run.and(&expired).unless(&beaten));
    let ranked = m.wire("ranked", &rank.and(&expired).unless(&busy));
    let to_emit = m.wire("to_emit", &ranked.and(&improved.or(&hurry.not())));
    let round_over = m.wire("round_over", &ranked.unless(&to_emit).or(&emit.and(&expired)));
    let is_last = m.wire("is_last", &upcoming.is(0).or(&settled.and(&hurry)));
    let finished = m.wire("finished", &round_over.or(&dropped).and(&is_last));
    let idle = m.wire("idle", &run.or(&check).or(&rank).or(&emit).not());
    let to_decode = m.wire("to_decode", &idle.and(&frame_ready).or(&round_over.unless(&is_last)));
    let has_check = constant(1, (phases.check > 0).into());
    let to_check = decoded.and(&has_check);
    let to_rank = m.wire("to_rank", &mux(&has_check, &check.and(&expired), &decoded));

    m.next_or_reset(&run, &to_decode.or(&run.unless(&expired.or(&beaten))));
    m.next_or_reset(&check, &to_check.or(&check.unless(&expired)).and(&has_check));
    m.next_or_reset(&rank, &to_rank.or(&rank.unless(&ranked)));
    m.next_or_reset(&emit, &to_emit.or(&emit.unless(&expired)));
    let lasts = |cycles: usize| constant(count.width(), cycles - 1);
    let decode_count = table(&upcoming, count.width(), phases.decode.iter().map(|cycles| cycles - 1));
    let counted = mux(&to_emit.or(&to_check), &lasts(phases.emit), &mux(&expired, &count, &count.decrement()));
    m.next(&count, &mux(&to_decode, &decode_count, &mux(&to_rank, &lasts(phases.rank), &counted)));
    let following = upcoming.increment().unless(&upcoming.is(plan.rounds() - 1));
    m.next_or_reset(&upcoming, &mux(&to_decode, &following, &upcoming).unless(&finished));
    let round = m.hold("round", &to_decode, &upcoming);

    // The offers fill the cycles before the last of the rank phase.
    let (offers, word) = (selector::offers(plan), count.slice(0, plan.word_bits()));
    let offered = m.wire("offered", &count.sub(&constant(count.width(), 2)));
    m.registered_output("offer", &rank.and(&offered.less(&constant(count.width(), offers))));
    m.registered_output("turn", &offered.slice(0, bits_for(offers)));
    m.output("run", &run);
    m.output("clear", &run.unless(&warm));
    m.output("round", &round);
    m.output("upcoming", &upcoming);
    m.output("emit", &emit.or(&check));
    m.output("emit_word", &word);
    m.output("finish", &finished);
    for (name, value) in [("lead_word", word), ("checking", check), ("storing", emit.and(&improved))] {
        let lead = m.delay_by(name, EXECUTE, &value);
        m.output(name, &lead);
    }
    m.finish()
}
