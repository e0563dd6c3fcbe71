//! What a job has inherited: whose LLRs it reads, its partial sums, and its dynamic frozen bits.
//!
//! The RAMs hold each parent's state as it was before the last fork. Every step reads that, and adds the job's own
//! word on the way. The next fork writes the sum into the other bank, as the state of a parent.
//!
//! The partial sums are the codeword so far, with zeros for what is undecided. A finished left child's place in
//! it then holds that child's bits. Only one half of the frame is needed at a time.

use itertools::Itertools;

use super::pipeline::{F, LEAF, OWNER};
use super::plan::ListPlan;
use super::wires::{Copies, Issue, Leaf, ScWord, Survivor};
use crate::circuit::{
    Expr, Module, Stream, Writing, bits_for, choose, concat, constant, flag, mux, select, signals, table, zeros,
};
use crate::code::nr::format::CHECKED_LAYERS;
use crate::code::register::CHECK_PERIOD;
use crate::rtl::blocks::nodes::{moved_down, repeated};
use crate::rtl::blocks::rotated;
use crate::rtl::blocks::transform::within_word;
use crate::schedule::LEAF_LEVEL;

/// The cycle in which a job's new state is complete.
const UPDATED: usize = 4;

signals! {
    pub struct Inputs {
        issue: Stream<Issue>,
        survivors: Stream<Survivor>,
        sc_words: Stream<ScWord>,
    }

    pub struct Outputs {
        /// the job whose LLRs of the parent node are this one's
        owner: Expr,
        /// for each lane of a g, the left child's bit
        left: Expr,
        /// with the step's LLRs: what a parity-check bit must be
        check_bit: Expr,
        /// a cycle before the step's LLRs: for each position of the leaf, the copied bit that it is frozen to
        copies: Expr,
        /// with the step's LLRs: the word that the job took at the last fork
        word: Expr,
    }
}

/// What the lookups of all the parts of a path's state share.
struct Context<'a> {
    plan: &'a ListPlan,
    at: &'a [Stream<Issue>],
    /// In cycle 1: the word that the job took at the last fork.
    word: Expr,
    /// In cycle 1: where the state of the job's parent lies.
    read_address: Expr,
    /// In cycle `UPDATED`: the job forks, so its state is written.
    commits: Expr,
    write_address: Expr,
}

/// An idle stream of the widths of SC's words.
pub fn no_sc_word(plan: &ListPlan) -> Stream<ScWord> {
    Stream { valid: flag(false), item: ScWord { slot: zeros(plan.slot_bits()), word: zeros(1 << LEAF_LEVEL) } }
}

pub fn history(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Looks up a job's parent, and gives the owner of its LLRs after {OWNER} cycles, and its left bits after {F}."
    );
    let (mut m, Inputs { issue, survivors, sc_words }) = parent.block("history", &about, inputs);
    let at = m.pipeline("cycle", F, &issue);
    let survivor = last_survivor(&mut m, plan, &issue.item, &survivors, &sc_words);
    let path_state = &at[1].item.path_state;
    let updated = &at[UPDATED];
    // Decided a cycle ahead, since it goes to RAMs all over the core.
    let before = &at[UPDATED - 1];
    let context = Context {
        plan,
        at: &at,
        word: survivor.word.clone(),
        read_address: m.wire("read_address", &concat([at[1].item.place_of(&survivor.parent), path_state.bank.clone()])),
        commits: m.delay("commits", &(&before.valid & before.item.step.fork.any())),
        write_address: m.wire("write_address", &concat([updated.item.place(), !&updated.item.path_state.bank])),
    };
    let outputs = Outputs {
        owner: context.owner(&mut m),
        left: context.left_bits(&mut m),
        check_bit: if plan.has_parity_checks { context.check_bit(&mut m) } else { zeros(1) },
        copies: if plan.most_copies > 0 { context.copies(&mut m) } else { zeros(0) },
        word: m.delay_by("word", LEAF - 1, &survivor.word),
    };
    m.finish(outputs)
}

/// A cycle after the `issue`: its job's parent, and the word that it took at the last fork.
fn last_survivor(
    m: &mut Module,
    plan: &ListPlan,
    issue: &Issue,
    survivors: &Stream<Survivor>,
    sc_words: &Stream<ScWord>,
) -> Survivor {
    let word = &Survivor { place: zeros(0), cost: zeros(0), ..survivors.item.clone() };
    let writing = Writing { enable: &survivors.valid, address: &survivors.item.place, word };
    let ranked = m.ram("survivors", writing, &issue.place());
    if !plan.sc_skips_the_ranker() {
        return ranked;
    }
    let writing = Writing { enable: &sc_words.valid, address: &sc_words.item.slot, word: &sc_words.item.word };
    let of_sc = Survivor { parent: plan.job(0), word: m.ram("sc_words", writing, &issue.slot), ..ranked.clone() };
    let is_sc = m.delay("is_sc", &plan.skips_the_ranker(&issue.run));
    m.wire("last_survivor", &choose(&is_sc, &of_sc, &ranked))
}

impl Context<'_> {
    fn last_fork(&self, cycle: usize) -> &Leaf {
        &self.at[cycle].item.path_state.last_fork
    }

    fn writing<'a>(&'a self, word: &'a Expr) -> Writing<'a, Expr> {
        Writing { enable: &self.commits, address: &self.write_address, word }
    }

    /// The job whose LLRs this one reads. A job has a pointer for each level from 1 up. At a level that was written
    /// since the fork, or is being written, it points to the job itself.
    fn owner(&self, m: &mut Module) -> Expr {
        let plan = self.plan;
        let Issue { step, job, path_state, .. } = &self.at[2].item;
        let next = m.forward("next_pointers", (plan.layers - 1) * plan.job_bits());
        let inherited = m.ram("pointers", self.writing(&next), &self.read_address).fields(plan.job_bits());
        let pointers = inherited
            .iter()
            .enumerate()
            .map(|(below, pointer)| mux(&(path_state.written.bit(below + 1) | step.level.is(below + 1)), job, pointer));
        // The pointers of a long list lie in block RAM, whose output leaves no time for the choice among them.
        let pointers = m.delay("job_pointers", &pointers.collect_vec());
        let delayed = m.delay_by("pointers", UPDATED - OWNER, &concat(pointers.clone()));
        m.resolve(&next, &delayed);
        m.wire("owner_job", &select(&self.at[OWNER].item.step.level, pointers))
    }

    /// What the last fork's word adds to the partial sums. Row s of the transform has its ones in the columns whose
    /// bits are among those of s, so a leaf adds to each block of its size that begins at such a column.
    fn addends(&self, m: &mut Module) -> Expr {
        let plan = self.plan;
        let Leaf { start, is_followed, .. } = self.last_fork(1);
        let is_larger_than = m.delay("fork_is_larger_than", &plan.is_larger_than(&self.last_fork(0).level));
        let span = m.wire("span", &(start.slice(0, plan.lane_bits) | &is_larger_than));
        let among =
            |bits: &Expr| concat((0..1 << bits.width()).map(|other| (constant(bits.width(), other) & !bits).is(0)));
        let lanes = m.delay("in_span", &among(&span).unless(is_followed));
        let words = m.delay("adds_to", &among(&self.last_fork(2).start.slice(plan.lane_bits, plan.word_bits())));
        // The word of a long list comes late, out of block RAM, so its register stands before the logic.
        let early = usize::from(plan.is_long());
        let word = m.delay_by("fork_word", early, &self.word);
        let is_larger_than = m.delay_by("word_is_larger_than", early, &is_larger_than);
        let repeated = repeated(m, &word.resize(plan.lanes()), &is_larger_than);
        let repeated = if plan.is_long() { repeated } else { m.delay("repeated", &repeated) };
        let addend = m.delay("addend", &(&repeated & &lanes));
        concat(words.fields(1).iter().map(|adds| addend.when(adds)))
    }

    /// Updates the job's partial sums, and reads from them the left sibling's bit for each lane of a g.
    fn left_bits(&self, m: &mut Module) -> Expr {
        let plan = self.plan;
        let sums = m.register("sums", 1 << (plan.layers - 1));
        let inherited = m.block_ram("partial_sums", self.writing(&sums), &self.read_address);
        let addends = self.addends(m);
        m.next(&sums, &(&inherited ^ &addends).unless(&self.at[UPDATED - 1].item.path_state.has_no_sums));

        // The left sibling begins where the child does, but for the bit of its size.
        let Issue { step, word, .. } = &self.at[UPDATED - 1].item;
        let size =
            plan.by_level(&step.level, |level| constant(plan.layers - 1, (1 << level) % (1 << (plan.layers - 1))));
        let start = (step.start.slice(0, plan.layers - 1) ^ &size) | concat([zeros(plan.lane_bits), word.clone()]);
        let start = m.stages("left_start", 2, &start);
        let picked = m.delay("left_word", &select(&start[1].above(plan.lane_bits), sums.fields(plan.lanes())));
        let moved = moved_down(m, &picked, &start[2].slice(0, plan.lane_bits));
        m.delay_by("left_bits", F - UPDATED - 1, &moved)
    }

    /// The copied bits of a doubled code. A job has a cell for each, which the first half fills and the second half reads.
    ///
    /// A leaf's cells lie within two neighbouring bytes, one even and one odd. So a rotation of 16 bits lines its
    /// positions up with them, wherever they are.
    fn copies(&self, m: &mut Module) -> Expr {
        const SIZE: usize = 1 << LEAF_LEVEL;
        let count = self.plan.most_copies;
        let Leaf { makes_copies, origin, .. } = self.last_fork(2);
        let u = within_word(m, "copied_u", self.word.clone());
        let u = m.delay("copied_u", &u).resize(2 * SIZE);
        let turned = rotated(m, "made_copies", &u, 1, &origin.slice(0, LEAF_LEVEL + 1));
        let turned = m.delay("made_copies", &turned).fields(SIZE);
        // The cells begin in byte 1.
        let addend = |byte: usize| {
            let first_byte = origin.above(LEAF_LEVEL);
            let is_reached = makes_copies & (first_byte.is(byte) | first_byte.is(byte - 1));
            turned[byte % 2].when(&m.delay(&format!("reaches_byte_{byte}"), &is_reached))
        };
        let addends = concat((1..=count.div_ceil(SIZE)).map(addend).collect_vec());
        let addends = m.wire("copy_addends", &addends).slice(0, count);

        let cells = m.register("copies", count);
        let inherited = m.block_ram("copies_by_job", self.writing(&cells), &self.read_address);
        m.next(&cells, &(&inherited ^ &addends).unless(&self.at[UPDATED - 1].item.path_state.is_before_forks));

        let origin = m.delay("origin", &self.at[UPDATED - 2].item.origin());
        let pair = origin.above(LEAF_LEVEL + 1);
        let even_pair = m.delay("even_pair", &(&pair + origin.bit(LEAF_LEVEL).resize(pair.width())));
        let odd_pair = m.delay("odd_pair", &pair);
        let bytes = concat([zeros(SIZE), cells]).resize((SIZE + count).next_multiple_of(2 * SIZE)).fields(SIZE);
        let even = select(&even_pair, bytes.iter().step_by(2).cloned());
        let odd = select(&odd_pair, bytes[1..].iter().step_by(2).cloned());
        let window = m.delay("copy_window", &concat([even, odd]));
        let turn = m.delay_by("copy_turn", 2, &(zeros(LEAF_LEVEL + 1) - origin.slice(0, LEAF_LEVEL + 1)));
        let Copies { lanes, are_made, .. } = &self.at[UPDATED + 1].item.step.fork.copies;
        let taken = rotated(m, "taken_copies", &window, 1, &turn).slice(0, SIZE) & lanes.unless(are_made);
        m.delay_by("taken_copies", LEAF - 1 - (UPDATED + 1), &taken)
    }

    /// What a parity-check bit of 5G must be. A job has a running sum of u for each residue of the position modulo
    /// `CHECK_PERIOD`.
    fn check_bit(&self, m: &mut Module) -> Expr {
        let positions = 1 << CHECKED_LAYERS.min(self.plan.layers);
        let residue = |start: &Expr| {
            table(&start.slice(0, bits_for(positions)), 3, (0..positions).map(|position| position % CHECK_PERIOD))
        };
        let u = within_word(m, "u", self.word.clone());
        let shift = m.delay("fork_residue", &residue(&self.last_fork(1).start));
        let folded = u.slice(0, CHECK_PERIOD) ^ u.above(CHECK_PERIOD).resize(CHECK_PERIOD);
        let folded = m.delay("folded", &folded.unless(&self.last_fork(1).is_check_bit));
        let rotated = |by: usize| concat([folded.above(CHECK_PERIOD - by), folded.slice(0, CHECK_PERIOD - by)]);
        let addend = m.delay("parity_addend", &select(&shift, (0..CHECK_PERIOD).map(rotated)));

        let sums = m.register("check_sums", CHECK_PERIOD);
        let inherited = m.ram("parity_sums", self.writing(&sums), &self.read_address);
        let inherited = m.delay("inherited_sums", &inherited);
        m.next(&sums, &(&inherited ^ &addend).unless(&self.at[UPDATED - 1].item.path_state.is_before_forks));
        let step_residue = m.delay("step_residue", &residue(&self.at[UPDATED - 1].item.step.start));
        m.delay_by("check_bit", LEAF - UPDATED, &select(&step_residue, sums.fields(1)))
    }
}
