//! How long work shows its progress, and is interrupted.

use std::ops::ControlFlow;

/// Follows a simulation's progress, and may interrupt it. The defaults see nothing and never interrupt.
pub trait Observer: Sync {
    /// Whether to go on at all. It is asked many times a second.
    fn check(&self) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Work on a point or another task begins. `done` is the share of it that is done already, from 0 to 1.
    fn begin(&self, _task: String, _done: f64) {}

    fn progress(&self, _done: f64) {}
}

/// No observer.
impl Observer for () {}
