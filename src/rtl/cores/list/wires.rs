//! What the list's blocks hand each other: into the core, out of its forks, and through the back end.

use crate::circuit::{Expr, Stream, concat, signals, zeros};

signals! {
    /// A codeword that is handed over. A frame of 5G may have two, which are called segments.
    pub struct Frame {
        /// where the program of its first stage begins
        entry: Expr,
        coding: Coding,
        parcel: Parcel,
    }

    /// What the back end must know of its bits.
    pub struct Coding {
        /// the number of the last bit of message and CRC
        last_index: Expr,
        message_bits: Expr,
        payload: Payload,
        /// the number of its CRC among the plan's
        crc: Expr,
        /// the bits have been through the input interleaver of 5G
        is_interleaved: Expr,
        /// the CRC began with ones, and carries an RNTI
        is_addressed: Expr,
        /// what the sender may have added to the CRC
        addresses: Vec<Expr>,
    }

    /// The bits of the message that are sent on. The others are padding.
    pub struct Payload {
        first: Expr,
        last: Expr,
    }

    /// What the sender must know.
    pub struct Parcel {
        payload: Payload,
        /// another segment follows
        has_sequel: Expr,
        /// there is a CRC, and all LLRs were 0
        is_silent: Expr,
        /// there is no codeword, and the frame fails
        is_refused: Expr,
        /// what else the frame's status needs
        passed_on: Expr,
    }

    /// A word of a frame on its way into a root buffer.
    pub struct RootWord {
        is_second_half: Expr,
        /// its number within the half
        address: Expr,
        llrs: Expr,
    }
}

signals! {
    pub struct Run {
        buffer: Expr,
        stage: Expr,
        /// which of its slot's two shelves gets its trace and its costs
        shelf: Expr,
    }

    pub struct Start {
        run: Run,
        /// of its first step
        address: Expr,
    }

    pub struct Step {
        /// of the child, which has 2^level positions
        level: Expr,
        /// its first position
        start: Expr,
        is_g: Expr,
        from_root: Expr,
        /// the child is stored, and all below is about its left child, which is a leaf
        descends: Expr,
        /// `level`, less one where it descends
        leaf_level: Expr,
        /// the child is frozen, so the paths pay for its negative LLRs
        pays: Expr,
        /// its left sibling is all zeros, so they pay for the negative f
        pays_left: Expr,
        fork: Fork,
        /// it is no f or g, but reports each job's cost and ends the run
        is_report: Expr,
        /// in steps: what an offer that is dropped here would still have paid
        to_come: Expr,
        /// the positions from the last fork's start to this one's, as far as a convolution reaches
        distance: Expr,
        /// a bit for each frozen position of the leaf to which the convolution adds
        dynamic: Expr,
    }

    /// The kind of leaf that the child is, if it forks.
    pub struct Fork {
        is_rate_1: Expr,
        is_parity_check: Expr,
        is_repetition: Expr,
        /// a parity-check bit of 5G
        is_check_bit: Expr,
        /// all frozen, but not to zeros: each path goes on with its coset
        is_coset: Expr,
        /// the forks that this leaf has had
        number: Expr,
        /// it gets another
        is_followed: Expr,
    }

    /// One word of one job's step.
    pub struct Issue {
        step: Step,
        run: Run,
        slot: Expr,
        first_place: Expr,
        job: Expr,
        word: Expr,
        is_last_job: Expr,
        is_last_word: Expr,
        /// the last job that will be left behind this step
        next_last_job: Expr,
        past: Past,
    }

    /// What the steps before this one have left.
    pub struct Past {
        /// none of this run has forked
        is_before_forks: Expr,
        /// there was a step since the last fork, so the jobs' costs are those that it has summed
        has_summed: Expr,
        /// this half of the frame has no partial sums yet
        has_no_sums: Expr,
        /// a bit for each level that all jobs have written since the last fork
        written: Expr,
        /// the half of the history's RAMs that holds the last fork's parents
        bank: Expr,
        last_fork: Leaf,
        /// a bit of message or CRC has been decided
        has_bits: Expr,
        /// where the next fork's survivors begin in the trace
        trace: Expr,
    }

    pub struct Leaf {
        level: Expr,
        start: Expr,
        is_check_bit: Expr,
        /// its word is still open
        is_followed: Expr,
    }
}

impl Fork {
    fn is_of_many_words(&self) -> Expr {
        &self.is_rate_1 | &self.is_parity_check
    }

    pub fn is_further(&self) -> Expr {
        self.number.any()
    }

    pub fn has_four_offers(&self) -> Expr {
        self.is_of_many_words() & !self.is_further()
    }

    pub fn has_two_offers(&self) -> Expr {
        &self.is_repetition | self.is_further()
    }

    /// Whether it settles bits of message or CRC.
    pub fn decides(&self) -> Expr {
        (self.is_of_many_words() | &self.is_repetition) & !&self.is_followed
    }

    pub fn any(&self) -> Expr {
        self.is_of_many_words() | &self.is_repetition | &self.is_check_bit | &self.is_coset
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
        /// its own from now on
        place: Expr,
        /// a job of the same run
        parent: Expr,
        word: Expr,
        cost: Expr,
    }

    /// The cheapest offer that a fork or a run has dropped, with what it would still have paid.
    pub struct Rival {
        cost: Expr,
        is_absent: Expr,
    }

    pub struct Trace {
        address: Expr,
        record: Record,
    }

    pub struct Record {
        parent: Expr,
        /// the bits of message or CRC that the fork has settled, the last on top; then a 1, and zeros
        bits: Expr,
    }

    /// A job's cost at the end of its run.
    pub struct Final {
        issue: Issue,
        cost: Expr,
    }

    /// A run's rival so far.
    pub struct Rivalry {
        /// the run's slot, above its shelf
        shelf: Expr,
        rival: Rival,
    }

    pub struct Decoded {
        trace: Stream<Trace>,
        rivals: Stream<Rivalry>,
        costs: Stream<Final>,
    }
}

signals! {
    /// One bit of message or CRC from each job.
    pub struct Column {
        index: Expr,
        bits: Expr,
    }

    /// For each job.
    pub struct Findings {
        /// what its CRC leaves, once the preset is added
        remainders: Vec<Expr>,
        preset: Expr,
        /// its message is not the best path's
        differs: Expr,
        /// a bit of its padding is 1
        has_padding_set: Expr,
    }

    pub struct Verdict {
        winner: Expr,
        has_failed: Expr,
        /// the paths with a lower cost
        rank: Expr,
        cost: Expr,
        /// no further stage is needed
        is_settled: Expr,
        stage: Expr,
        /// what the winner's CRC leaves in the place of an address
        address: Expr,
    }
}

/// A register that gives its highest bit first, one bit later.
pub fn shifted(register: &Expr) -> Expr {
    concat([zeros(1), register.clone()]).slice(0, register.width())
}
