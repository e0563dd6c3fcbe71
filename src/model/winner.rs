//! Which of a list's paths is its result. The textbook list, both models and the hardware all run this code.

use super::stop::Logic;
use crate::code::Code;

/// A path that is this far behind the best one, in LLR units, may be a frame for another receiver. A frame for a
/// neighbouring address is a near codeword with the same message, so a list often holds ours too. Noise turns one
/// into the other as well, but by this much only once in some thousand times.
pub const ANOTHERS_FROM: f64 = 7.5;

/// What is known of the best among the paths that pass the CRC.
pub struct Passing<L> {
    pub exists: L,
    /// Its rank is within the tests that the list is allowed.
    pub is_tested: L,
    /// It is behind the best path by `ANOTHERS_FROM` or more.
    pub is_far_behind: L,
    /// The CRC carries an address.
    pub is_addressed: L,
    /// Its message is not that of the best path.
    pub differs: L,
}

impl<L: Logic> Passing<L> {
    /// Whether it is the result. If not, the best path is, and fails. `stage` may put a register behind each step.
    pub fn wins(&self, mut stage: impl FnMut(&str, L) -> L) -> L {
        let is_anothers = stage("is_anothers", self.is_far_behind.and(&self.is_addressed).and(&self.differs.not()));
        stage("list_passes", self.exists.and(&self.is_tested).and(&is_anothers.not()))
    }
}

/// A list at the end of its frame.
pub trait Paths {
    fn count(&self) -> usize;

    /// The magnitude of a path's metric, in LLR units.
    fn cost(&self, path: usize) -> f64;

    fn passes(&self, path: usize) -> bool;

    fn have_one_message(&self, a: usize, b: usize) -> bool;
}

pub struct Winner {
    pub path: usize,
    /// The number of paths that are ahead of it.
    pub rank: usize,
    pub passes: bool,
}

/// Whether a frame fails for being silent: the word of zeros would pass most CRCs. `is_zero` tells of a position's LLR.
pub fn is_silent(code: &Code, is_zero: impl Fn(usize) -> bool) -> bool {
    code.crc().bits() > 0 && code.matching().sent().iter().all(|&position| is_zero(position))
}

/// Paths rank by their cost, and then by their number. Only the best `crc_tests` can pass.
pub fn winner(code: &Code, crc_tests: usize, paths: &impl Paths) -> Winner {
    // Floats that are not negative rank as their bits do.
    let standing = |path: &usize| (paths.cost(*path).to_bits(), *path);
    let best = (0..paths.count()).min_by_key(standing).expect("a list has a path");
    if paths.passes(best) {
        return Winner { path: best, rank: 0, passes: true };
    }
    let failure = Winner { path: best, rank: 0, passes: false };
    let Some(path) = (0..paths.count()).filter(|&path| paths.passes(path)).min_by_key(standing) else { return failure };
    let rank = (0..paths.count()).filter(|other| standing(other) < standing(&path)).count();
    let candidate = Passing {
        exists: true,
        is_tested: rank < crc_tests,
        is_far_behind: paths.cost(path) - paths.cost(best) >= ANOTHERS_FROM,
        is_addressed: code.is_addressed(),
        differs: !paths.have_one_message(path, best),
    };
    if candidate.wins(|_, value| value) { Winner { path, rank, passes: true } } else { failure }
}
