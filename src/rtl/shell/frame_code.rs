//! What a codebook tells the shell of a code that comes with its frame.
//!
//! A frame has one codeword or two, which are its *segments*. A *position* is the index of a bit in the mother code.
//! Its *place* is its index in the circular buffer from which rate matching selects: puncturing leaves out the first
//! places, shortening the last ones, and repetition goes round again.

use crate::circuit::{Expr, mux, signals};

signals! {
    /// Lengths are those of one segment.
    pub struct FrameCode {
        /// the control word names no code, so the frame's LLRs are dropped
        is_refused: Expr,
        has_two_segments: Expr,
        /// LLRs that follow each other do not have neighbouring places
        is_scattered: Expr,
        /// K - 1, for K bits of message and CRC
        last_index: Expr,
        matching: Matching,
    }

    /// The rate matching of one segment.
    pub struct Matching {
        /// E, the bits that are sent
        e: Expr,
        /// log2 N, less log2 of the shortest code's N
        size: Expr,
        /// N - 1
        last_position: Expr,
        punctures: Expr,
        shortens: Expr,
        /// N - E where the code is punctured, and otherwise 0
        punctured: Expr,
    }

    /// A de-interleaver's count through the bits of a segment, in the order in which they are sent.
    pub struct Order {
        /// bits may be taken in this cycle
        is_running: Expr,
        /// bits may be taken in the next cycle
        will_run: Expr,
        /// no segment is under way
        is_idle: Expr,
        /// a cycle after bits are taken: the place of the first
        place: Expr,
        /// with place: how many further bits were taken, which have the next places
        further: Expr,
    }
}

impl Matching {
    /// How many positions are sent at least once.
    pub fn sent_positions(&self) -> Expr {
        let n = self.last_position.resize(self.last_position.width() + 1).increment();
        mux(&(&self.punctures | &self.shortens), &self.e.resize(n.width()), &n)
    }

    pub fn is_shortened(&self, place: &Expr) -> Expr {
        &self.shortens & !place.less(&self.e.slice(0, place.width()))
    }
}
