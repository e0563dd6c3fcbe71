//! From the best core's codeword to the output stream. Only a new best is un-permuted.
//!
//! ```text
//! layer permutations:  codeword -> transform -> un-permute -------------------------> gather
//! other maps:          codeword --------------> un-permute -> transform -> memory -> gather
//! ```
//!
//! A layer permutation commutes with the transform, so the codeword is transformed on its way into
//! the un-permuting memory. Any other map does not, and the winner then takes a second pass.

use super::FoldedPlan;
use super::control::EXECUTE;
use super::selector::Best;
use crate::circuit::{Expr, Module, Stream, flag, select, signals, zeros};
use crate::rtl::blocks::gather::{self, Step};
use crate::rtl::blocks::permuter::{self, Access, Address, Permuter};
use crate::rtl::blocks::transform;
use crate::rtl::shell::ports::MessageBeat;
use crate::rtl::shell::status::{self, Status};

/// The cycles from a read address to the word of a `Permuter`.
const READ_CYCLES: usize = 2;

/// The cycles from the last word of the emit phase to its write.
const STORE_LATENCY: usize = EXECUTE + 1 + transform::LATENCY;
/// The cycles from the last word of the second pass to its write.
const SECOND_STORE_LATENCY: usize = 2 + transform::LATENCY;

signals! {
    pub struct Inputs {
        /// a word of each core's codeword
        codewords: Vec<Expr>,
        /// in the next cycle that is a word of a new best
        is_storing: Expr,
        /// its number, counting down
        word: Expr,
        best: Best,
        /// the best so far is the frame's result
        finish: Expr,
        /// the frame's tlast was out of place
        misframed: Expr,
        ready: Expr,
    }

    pub struct Outputs {
        message: Stream<MessageBeat>,
        /// from finish until the last beat is gone
        is_busy: Expr,
    }

    /// A frame's words on their way. `valid` and `word` lead `bits` by a cycle.
    struct Words {
        valid: Expr,
        word: Expr,
        bits: Expr,
    }
}

fn has_second_pass(plan: &FoldedPlan) -> bool {
    plan.members().iter().any(|member| member.map().layers().is_none())
}

fn gather_steps(plan: &FoldedPlan) -> Vec<Step> {
    let code = plan.spec.code();
    gather::steps(&code.information()[..code.k()], plan.word_size(), plan.spec.hardware.bits_per_beat)
}

/// The cycles from `finish` to the first and to the last valid beat, without stalls.
pub fn latencies(plan: &FoldedPlan) -> (usize, usize) {
    let second_pass = if has_second_pass(plan) { (1 << plan.word_bits()) + SECOND_STORE_LATENCY } else { 0 };
    let start = STORE_LATENCY + second_pass + gather::latency(READ_CYCLES);
    let gather_steps = gather_steps(plan);
    (start + gather_steps.iter().take_while(|step| !step.ends_beat).count(), start + gather_steps.len() - 1)
}

pub fn sender(parent: &mut Module, plan: &FoldedPlan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Stores the best codeword un-permuted, and sends its message once the frame is finished.\n\
         The first beat is valid {} cycles after finish.",
        latencies(plan).0
    );
    let (mut m, Inputs { codewords, is_storing, word, best, finish, misframed, ready }) =
        parent.block("sender", &about, inputs);
    let codeword = Words { valid: is_storing, word, bits: m.wire("codeword", &select(&best.core, codewords)) };
    let is_stored = m.strobe("finished", STORE_LATENCY, &finish);

    let read = m.forward("read", 1);
    let read_word = m.forward("read_word", plan.word_bits());
    let (start, word) = if has_second_pass(plan) {
        // The delay stands in for the transform, so that `STORE_LATENCY` holds for both.
        let codeword = m.delay_by("codeword", transform::LATENCY, &codeword);
        let (u, is_stored_again) = second_pass(&mut m, plan, &codeword, &best.member, &is_stored);
        let in_order = Access::in_order(plan.layers, plan.word_size_bits);
        (is_stored_again, memory(&mut m, "message_memory", in_order, &u, &zeros(0), &read, &read_word))
    } else {
        let u = transformed(&mut m, plan, &codeword);
        (is_stored, memory(&mut m, "unpermute", unpermuting_access(plan), &u, &best.member, &read, &read_word))
    };
    let inputs = gather::Inputs { start, word, ready: ready.clone() };
    let gathered = gather::gather(&mut m, &gather_steps(plan), plan.word_bits(), READ_CYCLES, inputs);
    m.resolve(&read, &gathered.read);
    m.resolve(&read_word, &gathered.read_word);

    let Stream { valid, item: gather::Beat { bits, last } } = gathered.beats;
    let is_busy = m.span("is_busy", &finish, &(&valid & &ready & &last));
    let status = Status::new(best.crc_failed, misframed, best.member, best.metric);
    let status = m.hold_or_reset("status", &finish, &status::layout(plan.spec).pack(&status));
    m.finish(Outputs { message: Stream { valid, item: MessageBeat { bits, last, status } }, is_busy })
}

fn unpermuting_access(plan: &FoldedPlan) -> Access {
    Access {
        lane_bits: plan.word_size_bits,
        maps: plan.members().iter().map(|member| member.map().inverse()).collect(),
    }
}

fn transformed(m: &mut Module, plan: &FoldedPlan, words: &Words) -> Words {
    let inputs = transform::Inputs { word: words.word.clone(), bits: words.bits.clone() };
    Words {
        valid: m.delay_by("transformed_valid", transform::LATENCY, &words.valid),
        word: m.delay_by("transformed_word", transform::LATENCY, &words.word),
        bits: transform::information(m, plan.spec.code(), inputs),
    }
}

/// A memory for one frame of bits, which is written as `write` says and read in order.
fn memory(
    parent: &mut Module,
    kind: &str,
    write: Access,
    words: &Words,
    member: &Expr,
    read: &Expr,
    read_word: &Expr,
) -> Expr {
    let about = "A frame of bits, written in the member's order and read in the frame's own, two cycles later.";
    let inputs = permuter::Inputs {
        write: Address {
            enable: words.valid.clone(),
            member: member.clone(),
            word: words.word.clone(),
            buffer: zeros(0),
        },
        write_data: words.bits.clone(),
        read: Address { enable: read.clone(), member: zeros(0), word: read_word.clone(), buffer: zeros(0) },
    };
    let (mut m, inputs) = parent.block(kind, about, inputs);
    let read = Access::in_order(write.maps[0].columns().len(), write.lane_bits);
    let word = Permuter { spares_luts: false, write, read }.build(&mut m, inputs);
    m.finish(word)
}

/// Un-permutes each new best, and from `start` on reads the last one out through the transform.
/// Returns the words of u, and the pulse that says that the last of them is stored.
fn second_pass(m: &mut Module, plan: &FoldedPlan, codeword: &Words, member: &Expr, start: &Expr) -> (Words, Expr) {
    let is_passing = m.register("is_passing", 1);
    let count = m.counter("pass_count", 1 << plan.word_bits());
    let ends = m.wire("pass_ends", &(&is_passing & &count.is_last));
    m.set_or_clear(&is_passing, start, &ends);
    count.step(m, &is_passing);

    // The transform takes the highest word first.
    let word = m.wire("pass_word", &!&count.value);
    let bits = memory(m, "unpermute", unpermuting_access(plan), codeword, member, &flag(true), &word);
    let unpermuted = Words { valid: m.delay("read_valid", &is_passing), word: m.delay("read_word", &word), bits };
    (transformed(m, plan, &unpermuted), m.strobe("passed", SECOND_STORE_LATENCY, &ends))
}
