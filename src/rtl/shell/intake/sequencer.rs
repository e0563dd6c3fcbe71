//! Takes the intake through the phases of a frame, which are loading, copying and handing over for each segment.

use crate::circuit::{Expr, Module, mux, signals};

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    /// The codebook works the code out.
    Deriving,
    /// A segment's LLRs are summed.
    Loading,
    /// What is left of the frame is dropped, and the segment waits for a buffer.
    Draining,
    /// The sums move into that buffer.
    Copying,
    /// The segment waits for its program.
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
        /// the core has a free buffer
        has_room: Expr,
    }

    /// How far the distributor, the soft buffer and the codebook are.
    pub struct Progress {
        /// the sums have been cleared since the reset
        is_cleared: Expr,
        /// the segment's LLRs are summed
        is_loaded: Expr,
        /// nothing is left of the frame's LLRs
        has_ended: Expr,
        is_copied: Expr,
        has_program: Expr,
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
        has_next_segment: Expr,
    }
}

impl Progress {
    /// The signals ahead of their logic, which depends on the sequencer in turn.
    pub fn forward(m: &mut Module) -> Self {
        Self {
            is_cleared: m.forward("is_cleared", 1),
            is_loaded: m.forward("is_loaded", 1),
            has_ended: m.forward("has_ended", 1),
            is_copied: m.forward("is_copied", 1),
            has_program: m.forward("has_program", 1),
        }
    }
}

pub fn sequencer(parent: &mut Module, inputs: Inputs) -> Outputs {
    use State::{Copying, Deriving, Draining, Idle, Loading, Offering};
    let about = "Has each segment loaded, copied and handed over. A refused frame is dropped and handed over.";
    let (mut m, Inputs { accepts, is_derived, is_refused, has_two_segments, progress, has_room }) =
        parent.block("intake_sequencer", about, inputs);
    let mut state = m.state_machine("state", [Idle, Deriving, Loading, Draining, Copying, Offering]);
    let is_second = m.register("is_second", 1);
    let has_next_segment = m.delay("has_next_segment", &(&has_two_segments & !&is_second));
    let is_drained = m.wire("is_drained", &((&has_next_segment | &progress.has_ended) & has_room));
    let hands_over = m.wire("is_taken", &(state.is(Offering) & &progress.has_program));
    m.next_or_reset(&is_second, &mux(&hands_over, &has_next_segment, &is_second));

    state.on(Idle, &accepts, Deriving);
    state.on(Deriving, &(&is_derived & &is_refused), Draining);
    state.on(Deriving, &is_derived, Loading);
    state.on(Loading, &progress.is_loaded, Draining);
    state.on(Draining, &(&is_drained & &is_refused), Offering);
    state.on(Draining, &is_drained, Copying);
    state.on(Copying, &progress.is_copied, Offering);
    state.on(Offering, &(&progress.has_program & &has_next_segment), Loading);
    state.on(Offering, &progress.has_program, Idle);
    let state = state.finish(&mut m);
    let control_ready = m.register("is_ready", 1);
    m.next_or_reset(&control_ready, &(state.will_be(Idle) & &progress.is_cleared));

    let loads = (&is_derived & !&is_refused) | (&hands_over & &has_next_segment);
    let drops = state.is(Draining) & !&has_next_segment;
    let copies = state.is(Draining) & &is_drained & !&is_refused;
    m.finish(Outputs { control_ready, loads, drops, copies, hands_over, is_second, has_next_segment })
}
