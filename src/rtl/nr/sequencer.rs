//! Takes the intake through the phases of a frame, and through those of a segment twice if it has two.

use crate::circuit::{Expr, Module, mux, signals};

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    /// The format is worked out.
    Deriving,
    /// A segment's LLRs are summed, while its mask is built.
    Loading,
    /// What is left of the frame is dropped.
    Draining,
    /// Sums and mask move into the core's buffers.
    Copying,
    /// The segment waits for the core.
    Offering,
}

signals! {
    pub struct Inputs {
        /// a control word is taken
        accepts: Expr,
        is_derived: Expr,
        is_refused: Expr,
        has_two_segments: Expr,
        progress: Progress,
        core_is_free: Expr,
    }

    /// How far loader and store are.
    pub struct Progress {
        /// the sums have been cleared since the reset
        is_cleared: Expr,
        /// the segment's LLRs are summed, and its mask is whole
        is_loaded: Expr,
        /// nothing is left of the frame's LLRs
        has_ended: Expr,
        is_copied: Expr,
    }

    pub struct Outputs {
        control_ready: Expr,
        /// a segment begins to load
        loads: Expr,
        /// LLRs that come now belong to no segment
        drops: Expr,
        /// the segment begins to move into the buffer
        copies: Expr,
        /// the core takes the segment
        hands_over: Expr,
        is_second: Expr,
        has_sequel: Expr,
        /// the one that the core is not using
        buffer: Expr,
    }
}

pub fn sequencer(parent: &mut Module, inputs: Inputs) -> Outputs {
    use State::{Copying, Deriving, Draining, Idle, Loading, Offering};
    let about = "Has each segment loaded, copied and handed to the core. A refused frame is dropped and handed over.";
    let (mut m, Inputs { accepts, is_derived, is_refused, has_two_segments, progress, core_is_free }) =
        parent.block("intake_sequencer", about, inputs);
    let mut state = m.state_machine("state", [Idle, Deriving, Loading, Draining, Copying, Offering]);
    let (is_second, buffer) = (m.register("is_second", 1), m.counter("write_buffer", 2));
    let has_sequel = m.delay("has_sequel", &(&has_two_segments & !&is_second));
    let is_drained = m.wire("is_drained", &(&has_sequel | &progress.has_ended));
    let hands_over = m.wire("is_taken", &(state.is(Offering) & &core_is_free));
    m.next_or_reset(&is_second, &mux(&hands_over, &has_sequel, &is_second));
    buffer.step(&mut m, &hands_over);

    state.on(Idle, &accepts, Deriving);
    state.on(Deriving, &(&is_derived & &is_refused), Draining);
    state.on(Deriving, &is_derived, Loading);
    state.on(Loading, &progress.is_loaded, Draining);
    state.on(Draining, &(&is_drained & &is_refused), Offering);
    state.on(Draining, &is_drained, Copying);
    state.on(Copying, &progress.is_copied, Offering);
    state.on(Offering, &(&core_is_free & &has_sequel), Loading);
    state.on(Offering, &core_is_free, Idle);
    let state = state.finish(&mut m);
    let control_ready = m.register("is_ready", 1);
    m.next_or_reset(&control_ready, &(state.will_be(Idle) & &progress.is_cleared));

    let loads = (&is_derived & !&is_refused) | (&hands_over & &has_sequel);
    let drops = state.is(Draining) & !&has_sequel;
    let copies = state.is(Draining) & &is_drained & !&is_refused;
    m.finish(Outputs { control_ready, loads, drops, copies, hands_over, is_second, has_sequel, buffer: buffer.value })
}
