//! Keeps each frame's best in a slot, and passes the settled ones on in the order in which they came.
//!
//! The block reads ahead, a slot in every cycle. Two cycles later it sees whether that frame is settled, and if
//! it is not, it goes back and tries again.

use crate::circuit::{Expr, Module, Stream, Writing, concat, constant, mux, signals, zeros};
use crate::rtl::cores::unrolled::selector::Outcome;

/// The sender's queue holds 2^this results. Reading pauses once it is half full.
pub const QUEUE_BITS: usize = 5;

signals! {
    pub struct Inputs {
        update: Stream<Update>,
        /// a result has left the sender's queue
        has_left: Expr,
    }

    pub struct Outputs {
        results: Stream<Outcome>,
        /// the slot whose message is to leave next
        oldest_slot: Expr,
    }

    /// What a job has made of its frame.
    pub struct Update {
        slot: Expr,
        /// it was the frame's first job
        is_first: Expr,
        /// its message is the new best
        wins: Expr,
        is_settled: Expr,
        /// the job's own message, and the status of the best
        outcome: Outcome,
    }
}

pub fn reorder(parent: &mut Module, inputs: Inputs) -> Outputs {
    let about = "Holds each frame's best so far, and gives the settled frames in order, three cycles or more after\n\
                 their last update.";
    let (mut m, Inputs { update: Stream { valid, item: update }, has_left }) = parent.block("reorder", about, inputs);
    let slots = 1 << update.slot.width();
    let filled = m.counter("filled", slots);
    let oldest = m.counter("oldest", slots);
    let asked = m.register("asked", update.slot.width());
    let queued = m.register("queued", QUEUE_BITS);
    let asks = m.wire("asks", &(!asked.equals(&filled.value) & !queued.top()));

    let mut ram = |name: &str, enable: &Expr, word: &Expr| {
        m.block_ram(name, Writing { enable, address: &update.slot, word }, &asked)
    };
    let message = ram("messages", &(&valid & &update.wins), &update.outcome.message);
    let entry = ram("entries", &valid, &concat([update.is_settled, update.outcome.status]));
    let is_clashing = m.delay_by("was_being_written", 2, &(&valid & update.slot.equals(&asked)));

    let is_reading = m.register("is_reading", 1);
    let has_read = m.register("has_read", 1);
    let passes = m.wire("passes", &(&has_read & (entry.bit(0) & !&is_clashing)));
    let goes_back = m.explained("goes_back", "the oldest frame is not settled", &(&has_read & !&passes));
    m.next_or_reset(&is_reading, &(&asks & !&goes_back));
    m.next_or_reset(&has_read, &(&is_reading & !&goes_back));
    m.next_or_reset(&asked, &mux(&goes_back, &oldest.value, &mux(&asks, &asked.increment(), &asked)));
    filled.step(&mut m, &(&valid & &update.is_first));
    oldest.step(&mut m, &passes);
    let changed = &queued + mux(&has_left, &!zeros(QUEUE_BITS), &constant(QUEUE_BITS, 1));
    m.next_or_reset(&queued, &mux(&(&passes ^ &has_left), &changed, &queued));

    let results = Stream { valid: passes, item: Outcome { message, status: entry.above(1) } };
    m.finish(Outputs { results, oldest_slot: oldest.value })
}
