//! Why a list keeps a stream's promise.
//!
//! Its core starts runs only while it is empty: one later stage, or else a *batch* of up to F first stages. A batch
//! takes at most D cycles, and a later stage at most R. A later stage starts only while the oldest frame is younger
//! than some limit, the *patience*. So it ends within the patience and R of the arrival of any frame that it delays.
//! Where no later stage delays it, frame n
//!
//! - is loaded L cycles after it has arrived, frame n - 1 is loaded, and frame n - 2F is sent;
//! - has its verdict within 2 D of its being loaded, and of the start of frame n - F;
//! - is sent S cycles after that, and after frame n - 1.
//!
//! No cycle of these dependencies takes more than a period for each frame. So by induction, a frame stays for at most
//! the sum of the patience, R, L, 2 D and S.

/// The terms of that bound. All but the first are cycles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Batches {
    /// F, the most frames in a batch.
    pub frames: usize,
    /// D, the longest batch, with a cycle for each frame that is cut short.
    pub longest_batch: usize,
    /// R, the longest later stage.
    pub longest_run: usize,
    /// The time of all later stages together.
    pub all_runs: usize,
    /// L, the time to load a frame.
    pub loading: usize,
    /// S, the time to send a message.
    pub sending: usize,
}

/// The cycles that the age of the oldest frame takes to reach the dispatcher.
pub const LAG: usize = 2;

impl Batches {
    fn round_trip(self) -> usize {
        self.loading + 2 * self.longest_batch + self.sending
    }

    pub fn shortest_period(self) -> usize {
        self.round_trip().div_ceil(2 * self.frames).max(self.loading).max(self.sending)
    }

    /// The bound on a frame's stay with a patience of 0. A frame that came slowly may have the next one close behind
    /// it, which costs one more period.
    pub fn shortest_stay(self) -> usize {
        LAG + self.longest_run + self.round_trip() + self.shortest_period()
    }

    /// The patience that lets three frames of one batch run all their stages.
    pub fn unhurried_patience(self) -> usize {
        2 * self.longest_batch + 3 * self.all_runs
    }
}
