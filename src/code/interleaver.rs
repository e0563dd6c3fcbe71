//! The order in which a frame's bits go on the air. Under QAM or block fading, neighbours in a polar codeword must not
//! share a level or a fade.

use super::nr::interleavers;
use super::reversed;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interleaver {
    None,
    /// The channel interleaver of TS 38.212, clause 5.4.1.3.
    Triangular,
    /// The bits of each index are reversed. Where e is no power of two, the indices beyond it are passed over.
    BitReversed,
}

impl Interleaver {
    /// For each of `e` bits that come out, the number of the bit that went in.
    pub fn order(self, e: usize) -> Vec<usize> {
        let padded = e.next_power_of_two();
        match self {
            Self::None => (0..e).collect(),
            Self::Triangular => interleavers::channel(e),
            Self::BitReversed => (0..padded).map(|index| reversed(index, padded)).filter(|&index| index < e).collect(),
        }
    }
}
