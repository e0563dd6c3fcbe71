//! What the dispatcher hands out about the period and the jobs, and what the collector hands back.

use super::InterleavedPlan;
use crate::circuit::{Expr, bits_for, signals, zeros};
use crate::rtl::blocks::rank::{Candidate, History};

signals! {
    pub struct Period {
        /// its first cycle
        begins: Expr,
        /// its last cycle
        ends: Expr,
        /// high in the period's first cycles, one for each word of a frame
        is_streaming: Expr,
        /// the number of that word, from the highest down
        word: Expr,
    }

    /// What is to be decoded.
    pub struct Task {
        /// the frame's buffer
        buffer: Expr,
        /// where the core keeps the job's view of the frame
        root: Expr,
        member: Expr,
    }

    pub struct Job {
        /// the place is not empty
        is_valid: Expr,
        task: Task,
        /// the next member of its frame is right behind it
        has_follower: Expr,
        /// from its second period on: what the frame's doubt takes off the stop's threshold
        handicap: Expr,
        frame: FrameState,
    }

    /// What a frame takes from one job to the next.
    pub struct FrameState {
        /// where its message is to wait
        slot: Expr,
        misframed: Expr,
        /// in a stream, the periods from the frame's first job to this one
        age: Expr,
        best: Best,
    }

    /// What the collector has found for a job. It is valid in the last cycle of the period.
    pub struct Outcome {
        /// the frame needs its next member
        goes_on: Expr,
        best: Best,
    }

    /// The best of a frame's members so far.
    pub struct Best {
        candidate: Candidate,
        history: History,
        /// the half of the slot that holds its u
        half: Expr,
        /// in a stream, the last member that counts
        last: Expr,
    }
}

impl Best {
    /// Zeros, in the widths of a design.
    pub fn none(plan: &InterleavedPlan) -> Self {
        let ensemble = plan.spec.ensemble();
        let last = zeros(if plan.spec.queue.is_some() { bits_for(plan.members()) } else { 0 });
        Self { last, candidate: Candidate::none(ensemble), history: History::none(ensemble), half: zeros(1) }
    }
}
