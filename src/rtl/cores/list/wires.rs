//! What the list's blocks hand each other: into the core, out of its forks, and through the back end.

use crate::circuit::{Expr, Stream, bits_for, concat, flag, select, signals, zeros};

/// The words that a path offers at one fork, and the bits that number them.
pub const OFFERS_PER_PATH: usize = 1 << OFFER_BITS;
pub const OFFER_BITS: usize = 2;

signals! {
    /// All that the decoder is told of a codeword besides its LLRs. A frame of 5G may have two codewords, which are
    /// called segments.
    pub struct FrameDescriptor {
        entries: Entries,
        coding: Coding,
        sideband: Sideband,
    }

    pub struct Entries {
        /// where the program of each stage begins
        addresses: Vec<Expr>,
        /// the stage that the frame begins with; only wide slots allow any but 0
        first_stage: Expr,
    }

    /// What the back end must know of a codeword's bits.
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
        /// the masks that the transmitter may have added to the CRC
        addresses: Vec<Expr>,
        systematic: Systematic,
        /// SC's result may settle the frame, and takes one of the list's tests
        has_sc_pass: Expr,
    }

    /// Where a systematic code has its bits in the codeword.
    pub struct Systematic {
        /// message and CRC stand in x, and not in u
        is_set: Expr,
        /// where the code's mask begins among the plan's
        mask_start: Expr,
        /// the positions above the first bit of the message
        last_count: Expr,
    }

    /// The bits of the message that are sent on. The others are padding.
    pub struct Payload {
        first: Expr,
        last: Expr,
    }

    /// What goes past the cores, straight to the sender.
    pub struct Sideband {
        payload: Payload,
        /// another segment of the same frame follows
        has_next_segment: Expr,
        /// there is a CRC, and all LLRs were 0
        is_silent: Expr,
        /// there is no codeword, and the frame fails
        is_refused: Expr,
        /// what else the frame's status needs
        passed_on: Expr,
    }

    /// A word of a frame's LLRs on its way into a root buffer.
    pub struct RootWord {
        is_second_half: Expr,
        /// the word's number within its half
        address: Expr,
        llrs: Expr,
    }
}

signals! {
    /// One stage of the list on one frame.
    pub struct Run {
        buffer: Expr,
        stage: Expr,
        /// which of its slot's two banks gets the run's trace and costs
        trace_bank: Expr,
    }

    pub struct Start {
        run: Run,
        /// the address of the run's first step
        address: Expr,
    }

    /// An f or a g, with what becomes of the child node that it makes.
    pub struct Step {
        /// the child has 2^level positions
        level: Expr,
        /// the child's first position
        start: Expr,
        is_g: Expr,
        from_root: Expr,
        /// the child is stored, and the fields below are about its left child, which is a leaf
        descends: Expr,
        /// `level`, less one where the step descends
        leaf_level: Expr,
        /// the child is frozen, so the paths pay for its negative LLRs
        pays: Expr,
        /// the child's left sibling is all zeros, so the paths pay for the negative results of f
        pays_left: Expr,
        fork: Fork,
        /// the step is no f or g, but gives out each job's cost and ends the run
        is_finish: Expr,
        /// what an offer that is dropped here would still have paid, in steps of an LLR
        future_cost: Expr,
        /// the positions from the last fork's start to this one's, as far as a convolution reaches
        distance: Expr,
        /// a bit for each frozen position of the leaf to which the convolution adds
        dynamic: Expr,
        /// the number of the leaf's convolution among the plan's
        convolution: Expr,
        /// the number of the leaf, for a code with constraints
        leaf: Expr,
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
        /// how many forks this leaf has already had
        number: Expr,
        /// another fork at this leaf follows
        is_followed: Expr,
        copies: Copies,
    }

    /// The copied bits of a doubled code that a leaf has. They stand side by side, and are used in the order in which they
    /// were made. Without doubled codes, these have no width.
    pub struct Copies {
        /// a bit for each position of the leaf that has one
        lanes: Expr,
        count: Expr,
        /// the positions of a whole leaf, less those before the first copy
        lift: Expr,
        /// the leaf decides them, and they are no bits of the message yet; otherwise it is frozen to them
        are_made: Expr,
    }

    /// One word of one job's step, as it goes down the pipeline.
    pub struct Issue {
        step: Step,
        run: Run,
        slot: Expr,
        first_place: Expr,
        job: Expr,
        word: Expr,
        is_last_job: Expr,
        is_last_word: Expr,
        /// the run's last job after this step
        next_last_job: Expr,
        path_state: PathState,
    }

    /// Where a run's earlier steps have left the state of its paths, and which parts of it are valid. It is the same
    /// for all paths of the run.
    pub struct PathState {
        /// the run has not forked yet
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
        /// the copied bits that have been made or, in the second half, used
        copies: Expr,
    }

    pub struct Leaf {
        level: Expr,
        start: Expr,
        is_check_bit: Expr,
        /// another fork follows, so the leaf's word may still change
        is_followed: Expr,
        /// its open bits are kept as copies
        makes_copies: Expr,
        /// the cell of the copies for its first position
        origin: Expr,
    }
}

impl Entries {
    /// For a frame that begins with the first of its stages.
    pub fn from_the_first(addresses: Vec<Expr>) -> Self {
        Self { first_stage: zeros(bits_for(addresses.len())), addresses }
    }
}

impl Systematic {
    /// The signals of a decoder without systematic codes.
    pub fn never() -> Self {
        Self { is_set: flag(false), mask_start: zeros(0), last_count: zeros(0) }
    }
}

impl Copies {
    /// The signals of a decoder without doubled codes.
    pub fn never() -> Self {
        Self { lanes: zeros(0), count: zeros(0), lift: zeros(0), are_made: zeros(0) }
    }
}

impl Issue {
    /// The cell of the copies for the first position of this step's leaf.
    pub fn origin(&self) -> Expr {
        &self.path_state.copies + self.step.fork.copies.lift.resize(self.path_state.copies.width())
    }
}

impl Fork {
    fn has_many_words(&self) -> Expr {
        &self.is_rate_1 | &self.is_parity_check
    }

    /// Whether the leaf has forked before.
    pub fn is_further(&self) -> Expr {
        self.number.any()
    }

    pub fn has_four_offers(&self) -> Expr {
        self.has_many_words() & !self.is_further()
    }

    pub fn has_two_offers(&self) -> Expr {
        &self.is_repetition | self.is_further()
    }

    /// Whether the fork decides bits of message or CRC.
    pub fn decides(&self) -> Expr {
        let has_bits = self.has_many_words() | &self.is_repetition | self.copies.count.any();
        has_bits & !&self.is_followed & !self.copies.are_made.any()
    }

    /// Whether the step forks at all.
    pub fn any(&self) -> Expr {
        self.has_many_words() | &self.is_repetition | &self.is_check_bit | &self.is_coset
    }
}

signals! {
    /// The four words that a path offers, the cheapest first.
    pub struct Offers {
        /// how far each offer is behind the best path; an absent one has a further bit set
        costs: Vec<Expr>,
        /// each offer's word, with zeros beyond the leaf
        words: Vec<Expr>,
    }

    /// The candidate paths into which one path forks.
    pub struct Candidates {
        offers: Offers,
        /// the cost of the best path, from which the offers' costs count
        best: Expr,
        /// the state of the path's convolution
        state: Expr,
    }

    pub struct Survivor {
        /// the survivor's place from now on
        place: Expr,
        /// the job of the same run from which it descends
        parent: Expr,
        word: Expr,
        cost: Expr,
    }

    /// The word that SC has taken at a fork, long before the ranker gives it as a survivor.
    pub struct ScWord {
        slot: Expr,
        word: Expr,
    }

    /// The cheapest offer that a fork or a run has dropped. A run's cost includes what the offer would still have paid.
    pub struct Dropped {
        cost: Expr,
        is_absent: Expr,
    }

    pub struct Trace {
        address: Expr,
        record: Record,
    }

    /// What the trace keeps of a survivor.
    pub struct Record {
        parent: Expr,
        /// the bits of message or CRC that the fork has decided, the last on top; then a 1, and zeros
        bits: Expr,
    }

    /// A job's cost at the end of its run.
    pub struct FinalCost {
        issue: Issue,
        cost: Expr,
    }

    /// The cheapest offer that a run has dropped so far.
    pub struct DroppedByRun {
        /// the run's slot, above its trace bank
        address: Expr,
        cheapest: Dropped,
    }

    /// What the core gives the back end.
    pub struct Decoded {
        trace: Stream<Trace>,
        dropped: Stream<DroppedByRun>,
        costs: Stream<FinalCost>,
    }
}

impl Candidates {
    /// The whole cost of the path that takes this `offer`.
    pub fn cost_of(&self, offer: &Expr) -> Expr {
        let gaps = self.offers.costs.iter().map(|cost| cost.slice(0, cost.width() - 1).resize(self.best.width()));
        &self.best + select(offer, gaps)
    }

    /// This `offer` as one that is dropped.
    pub fn dropped(&self, offer: &Expr) -> Dropped {
        Dropped { cost: self.cost_of(offer), is_absent: select(offer, self.offers.costs.iter().map(Expr::top)) }
    }
}

signals! {
    /// One bit of message or CRC from each job.
    pub struct Column {
        index: Expr,
        bits: Expr,
    }

    /// What the checker has found for each job.
    pub struct Checks {
        /// each job's remainder under the CRC, to which `preset` must be added
        remainders: Vec<Expr>,
        /// the share of the ones that an addressed CRC begins with
        preset: Expr,
        /// a bit for each job whose message is not the best path's
        differs: Expr,
        /// a bit for each job that has a 1 in its padding
        has_padding_set: Expr,
    }

    /// The result of a run.
    pub struct Verdict {
        winner: Expr,
        has_failed: Expr,
        /// the number of paths with a lower cost
        rank: Expr,
        cost: Expr,
        /// no further stage is needed
        is_settled: Expr,
        stage: Expr,
        /// what the winner's CRC leaves in the place of an address
        address: Expr,
    }
}

/// The next value of a shift register that gives its highest bit first.
pub fn shifted(register: &Expr) -> Expr {
    concat([zeros(1), register.clone()]).slice(0, register.width())
}

/// The number of the one bit that is set, or 0.
pub fn number_of(one_hot: &Expr) -> Expr {
    let digit = |digit: usize| {
        let numbers = (0..one_hot.width()).filter(|number| number >> digit & 1 == 1);
        concat(numbers.map(|number| one_hot.bit(number))).any()
    };
    concat((0..bits_for(one_hot.width())).map(digit))
}
