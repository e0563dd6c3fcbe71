//! How a batch holds its 64 frames: an LLR of each in a row, and a bit of each in a word.

/// The frames of a batch, each of which has a lane.
pub const FRAMES: usize = 64;

/// One position's LLR from each frame.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Row<T>(pub [T; FRAMES]);

impl<T: Copy + Default> Row<T> {
    pub fn zeros(count: usize) -> Vec<Self> {
        vec![Self([T::default(); FRAMES]); count]
    }
}

/// The lanes whose bits are set, from the lowest.
pub fn lanes_of(mask: u64) -> impl Iterator<Item = usize> {
    // `rest & (rest - 1)` clears the lowest bit.
    let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

/// One frame's bits, of words that hold a frame in each bit.
pub fn bits_in_lane(words: &[u64], lane: usize) -> impl Iterator<Item = bool> {
    words.iter().map(move |word| word >> lane & 1 == 1)
}
