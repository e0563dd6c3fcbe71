//! The 5G NR polar codes of 3GPP TS 38.212: their frozen sets here, and the whole chain in `format`.

pub mod coding;
pub mod format;
pub mod interleavers;
pub mod mib;
pub mod scrambling;
pub mod short;

use std::sync::LazyLock;

use super::freeze_without;
use super::matching::{Mode, RateMatching};

pub const LONGEST: usize = 1024;

/// The most bits that the standard sends of one codeword.
pub const MOST_SENT: usize = 8192;

/// Table 5.4.1.1-1.
pub const SUBBLOCKS: [usize; 32] = [
    0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19, 12, 20, 13, 21, 14, 22, 15, 23, 24, 25, 26, 28, 27, 29, 30,
    31,
];

/// The codeword's positions in the order of the sub-block interleaver, for n from 32. Puncturing
/// leaves out the first of them, and shortening the last.
pub fn subblock_order(n: usize) -> Vec<usize> {
    let size = n / SUBBLOCKS.len();
    SUBBLOCKS.iter().flat_map(|block| block * size..(block + 1) * size).collect()
}

/// The positions below `n`, least reliable first: Table 5.3.1.2-1.
pub fn order(n: usize) -> Vec<usize> {
    static SEQUENCE: LazyLock<Vec<usize>> = LazyLock::new(|| {
        include_str!("nr_sequence.txt").lines().map(|line| line.parse().expect("the table holds integers")).collect()
    });
    SEQUENCE.iter().copied().filter(|&position| position < n).collect()
}

/// The frozen mask of clause 5.4.1.2 with `dimension` open positions, or `None` if it leaves too few.
pub fn frozen(matching: &RateMatching, dimension: usize) -> Option<Vec<bool>> {
    let n = matching.n();
    let e = matching.e();
    // Puncturing weakens the first positions, beyond those that it blinds.
    let weakened = match matching.mode() {
        Mode::Puncturing if 4 * e >= 3 * n => (3 * n - 2 * e).div_ceil(4),
        Mode::Puncturing => (9 * n - 4 * e).div_ceil(16),
        Mode::Repetition | Mode::Shortening => 0,
    };
    let unusable: Vec<_> = matching.unsent().iter().copied().chain(0..weakened).collect();
    freeze_without(&order(n), dimension, &unusable)
}
