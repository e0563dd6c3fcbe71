//! What the list's blocks hand each other: into the core, out of its forks, and through the back end.

use crate::circuit::{Expr, Stream, concat, signals, zeros};

signals! {
    pub struct Step {
        /// of the child, which has 2^level positions
        level: Expr,
        /// its first position
        start: Expr,
        is_g: Expr,
        from_root: Expr,
        /// the child is all zeros, so the paths pay for its negative LLRs
        pays: Expr,
        fork: Fork,
        /// it is no f or g, but reports each job's cost and ends the frame
        is_report: Expr,
    }

    /// The kind of leaf that the child is, if it forks.
    pub struct Fork {
        is_rate_1: Expr,
        is_parity_check: Expr,
        is_repetition: Expr,
        /// a parity-check bit of 5G
        is_check_bit: Expr,
    }

    /// One word of one job's step.
    pub struct Issue {
        step: Step,
        job: Expr,
        word: Expr,
        is_last_job: Expr,
        is_last_word: Expr,
        past: Past,
    }

    /// What the steps before this one have left.
    pub struct Past {
        /// none of this frame has forked
        is_before_forks: Expr,
        /// there was a step since the last fork, so the jobs' costs are those that it has summed
        has_summed: Expr,
        /// this half of the frame has no partial sums yet
        has_no_sums: Expr,
        /// a bit for each level that all jobs have written since the last fork
        written: Expr,
        /// the half of the history's RAMs that holds the last fork's parents
        bank: Expr,
    }

    /// A word of a frame on its way into a root buffer.
    pub struct RootWord {
        is_second_half: Expr,
        /// its number within the half, with the buffer above
        address: Expr,
        llrs: Expr,
    }
}

impl Fork {
    pub fn has_four_offers(&self) -> Expr {
        &self.is_rate_1 | &self.is_parity_check
    }

    pub fn any(&self) -> Expr {
        self.has_four_offers() | &self.is_repetition | &self.is_check_bit
    }
}

signals! {
    /// Four, the cheapest first.
    pub struct Offers {
        /// how far each is behind the best path; one that does not exist has a further bit set
        costs: Vec<Expr>,
        /// zero beyond the leaf
        words: Vec<Expr>,
    }

    pub struct Survivor {
        /// its number from now on
        job: Expr,
        parent: Expr,
        word: Expr,
        cost: Expr,
    }

    pub struct Trace {
        address: Expr,
        record: Record,
    }

    pub struct Record {
        parent: Expr,
        /// the leaf's u, with its last bit on top
        bits: Expr,
        /// how many of them, from the top, are message or CRC
        count: Expr,
    }

    /// A job's cost at the end of its frame.
    pub struct Final {
        job: Expr,
        cost: Expr,
        is_last: Expr,
    }

    pub struct Decoded {
        trace: Stream<Trace>,
        /// where the last fork's survivors begin in the trace
        last_fork: Expr,
        costs: Stream<Final>,
        /// after the costs: SC has ended too far behind an offer that it passed over
        is_doubtful: Expr,
    }
}

signals! {
    /// What the bits of a codeword are. A frame of 5G may have two, which are called segments.
    pub struct Block {
        /// the number of the last bit of message and CRC
        last_index: Expr,
        message_bits: Expr,
        /// where this segment's bits go among the frame's
        offset: Expr,
        /// where the payload begins and ends among those
        payload_start: Expr,
        payload_end: Expr,
        may_have_padding: Expr,
        /// another segment follows
        has_sequel: Expr,
        /// the bits have been through the input interleaver of 5G
        is_interleaved: Expr,
        /// the CRC carries an RNTI
        is_addressed: Expr,
        crc: Division,
        /// there is a CRC, and all LLRs were 0
        is_silent: Expr,
        /// there is no codeword, and the frame fails
        is_refused: Expr,
        /// what else the frame's status needs
        passed_on: Expr,
    }

    /// A CRC, with its highest term in the highest bit.
    pub struct Division {
        /// without its leading term
        polynomial: Expr,
        preset: Expr,
        /// what the sender has added to the CRC
        mask: Expr,
        /// SC must also be sure to settle a frame
        is_short: Expr,
    }

    pub struct Column {
        index: Expr,
        bits: Expr,
    }

    /// A bit for each job.
    pub struct Findings {
        passes: Expr,
        /// its message is not the best path's
        differs: Expr,
        /// a bit of its padding is 1
        has_padding_set: Expr,
    }

    pub struct Verdict {
        has_failed: Expr,
        /// the paths with a lower cost
        rank: Expr,
        cost: Expr,
    }
}

/// A register that gives its highest bit first, as those of a `Division` do, one bit later.
pub fn shifted(register: &Expr) -> Expr {
    concat([zeros(1), register.clone()]).slice(0, register.width())
}
