//! Why a list keeps a stream's promise.
//!
//! Its core starts runs only while it is empty: one later stage, or else a *wave* of up to F first stages. A wave takes at
//! most D cycles, and a later stage at most R. A later stage sets out only while the oldest frame is younger than some
//! patience, so it ends within that and R of the coming of any frame that it delays. Without one, frame n
//!
//! - is loaded L cycles after it has come, frame n - 1 is loaded, and frame n - 2F is sent;
//! - is judged within 2 D of its being loaded, and of the start of frame n - F;
//! - is sent S cycles after that, and after frame n - 1.
//!
//! No circle of these gains more than a period for each frame, so by induction a frame stays for at most the patience,
//! R, L, 2 D and S.

/// All in cycles, but for the frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waves {
    /// F.
    pub frames: usize,
    /// D, with a cycle for each frame that is cut short.
    pub longest_wave: usize,
    /// R.
    pub longest_run: usize,
    /// Of all later stages together.
    pub all_runs: usize,
    /// L.
    pub loading: usize,
    /// S.
    pub sending: usize,
}

/// The age of the oldest frame is this old when the dispatcher acts on it.
pub const LAG: usize = 2;

impl Waves {
    fn round_trip(self) -> usize {
        self.loading + 2 * self.longest_wave + self.sending
    }

    pub fn shortest_period(self) -> usize {
        self.round_trip().div_ceil(2 * self.frames).max(self.loading).max(self.sending)
    }

    /// The longest stay without any patience. A frame that came slowly may have the next one hard behind it, which
    /// costs one more period.
    pub fn shortest_stay(self) -> usize {
        LAG + self.longest_run + self.round_trip() + self.shortest_period()
    }

    /// It lets three frames of one wave run all their stages.
    pub fn unhurried_patience(self) -> usize {
        2 * self.longest_wave + 3 * self.all_runs
    }
}
