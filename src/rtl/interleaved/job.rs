//! What the dispatcher hands out about the period and the jobs, and what the collector hands back.

use super::Plan;
use crate::circuit::{Expr, signals, zeros};
use crate::rtl::blocks::rank::{Candidate, History, Judge};

signals! {
    pub struct Period {
        /// its first cycle
        begins: Expr,
        /// its last cycle
        ends: Expr,
        /// it begins with a cycle for each word of a frame, from the highest down
        is_streaming: Expr,
        word: Expr,
    }

    /// What is to be decoded.
    pub struct Task {
        buffer: Expr,
        member: Expr,
    }

    pub struct Job {
        /// the place is not empty
        is_valid: Expr,
        task: Task,
        frame: Frame,
    }

    /// What a frame takes from one job to the next.
    pub struct Frame {
        /// where its message is to wait
        slot: Expr,
        misframed: Expr,
        best: Best,
    }

    /// It holds in the last cycle of the period.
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
    }
}

impl Best {
    /// Zeros, in the widths of a design.
    pub fn none(plan: &Plan) -> Self {
        let ensemble = plan.spec.ensemble();
        Self { candidate: Candidate::none(ensemble), history: Judge::new(ensemble).no_history(), half: zeros(1) }
    }
}
