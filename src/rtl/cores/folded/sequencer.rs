//! Steps through a round's program, and turns each instruction into a core's control signals.
//!
//! With `run` high from cycle 0, the program's cycle i is counted in cycle i + 1, decoded in i + 2
//! and executed in i + 3. The channel memory starts from the count, so its LLRs arrive on time. So does
//! the LLR memory. The words of a node count down.

mod fetch;
mod sources;

use fetch::{Fetched, Stage, fetch};
use itertools::Itertools;
use sources::Source;

use super::llr_memory::{self, Slots};
use super::program::Opcode;
use super::step::Step;
use super::{FoldedPlan, partial_sums};
use crate::circuit::{Expr, Module, concat, flag, select, signals};
use crate::schedule::Leaf;

signals! {
    pub struct Inputs {
        /// high while the program runs
        run: Expr,
        /// the round whose program the next run is
        next_round: Expr,
        /// after the program: the cores read word read_out_word of their codewords
        read_out: Expr,
        read_out_word: Expr,
    }

    pub struct Outputs {
        /// the word of the root's operands that is needed in two cycles
        channel_word: Expr,
        step: Step,
        llrs: llr_memory::Control,
        sums: partial_sums::Control,
    }
}

impl Stage {
    /// Looks `value_at` up by this instruction's level.
    fn by_level(&self, plan: &FoldedPlan, value_at: impl Fn(usize) -> Expr) -> Expr {
        select(&self.instruction.level, (0..plan.layers).map(value_at))
    }

    /// A bit for each of `levels`, set where this instruction's level is `offset` below it.
    fn is_below(&self, offset: usize, levels: &[usize]) -> Expr {
        concat(levels.iter().map(|level| self.instruction.level.is(level - offset)))
    }

    /// A bit for each of `levels`, set where this instruction's level is above it.
    fn is_above(&self, plan: &FoldedPlan, levels: std::ops::Range<usize>) -> Expr {
        self.by_level(plan, |current| levels.clone().map(|level| current > level).collect())
    }
}

/// The sequencer of one core, and of all others that run the same programs.
pub fn sequencer(parent: &mut Module, plan: &FoldedPlan, core: usize, inputs: Inputs) -> Outputs {
    let about = "Holds a core's programs and decodes them into control signals, three cycles behind run.\n\
                 An instruction is {levels merged after a leaf, level, opcode}.";
    let (mut m, inputs) = parent.block("sequencer", about, inputs);
    let Fetched { counting, decoding, channel_word } = fetch(&mut m, plan, &plan.programs_of(core), &inputs);
    let outputs = Outputs {
        channel_word,
        step: step(&mut m, plan, &decoding),
        llrs: steer_llrs(&mut m, plan, &counting, &decoding),
        sums: steer_sums(&mut m, plan, &decoding),
    };
    m.finish_numbered(core, outputs)
}

fn step(m: &mut Module, plan: &FoldedPlan, stage: &Stage) -> Step {
    // The cores have no logic for an opcode that no program uses.
    let is = |opcode: Opcode| stage.instruction.is(opcode) & flag(plan.uses(opcode));
    let step = Step {
        is_f: is(Opcode::F),
        is_g: is(Opcode::G),
        is_g_frozen: is(Opcode::GFrozen),
        is_leaf: stage.instruction.is_leaf(),
        is_rate_0: is(Opcode::Leaf(Leaf::Rate0)),
        is_repetition: is(Opcode::Leaf(Leaf::Repetition)),
        is_parity_check: is(Opcode::Leaf(Leaf::ParityCheck)),
        is_larger_than: stage.is_above(plan, 0..plan.word_size_bits),
        part: stage.word.slice(0, plan.word_size_bits - plan.lane_bits),
    };
    m.delay("step", &step)
}

/// The LLR memory's control. An f or g reads the parent, one level above the instruction's, and writes the child.
fn steer_llrs(m: &mut Module, plan: &FoldedPlan, counting: &Stage, decoding: &Stage) -> llr_memory::Control {
    let slots = Slots::new(plan);
    let Stage { instruction, word } = decoding;
    let makes_llrs = !(instruction.is(Opcode::None) | instruction.is_leaf());
    let write = decoding.by_level(plan, |level| slots.halves(level, word)).when(&makes_llrs);
    let write_address = decoding.by_level(plan, |level| slots.address(level, word));

    // An f, or a g behind a frozen half, follows at once on the operation that has made its parent.
    let has_new_parent = m.wire("has_new_parent", &!counting.instruction.is(Opcode::G));
    let low = counting.sources(plan, &has_new_parent, Source::of_a_new_first_half);
    let high = counting.sources(plan, &has_new_parent, Source::of_a_new_second_half);
    let from_second_half = counting.is_below(1, &slots.one_word).when(&has_new_parent);
    llr_memory::Control {
        read_address: counting.by_level(plan, |level| slots.address(level + 1, &counting.word)),
        low: m.delay("low_source", &low),
        high: m.delay("high_source", &high),
        from_second_half: m.delay("from_second_half", &from_second_half),
        has_results: m.delay("has_results", &makes_llrs),
        write: m.delay_by("write", 2, &write),
        write_address: m.delay_by("write_address", 2, &write_address),
        is_whole_node: m.delay_by("is_whole_node", 2, &decoding.is_below(0, &slots.one_word).any()),
    }
}

fn steer_sums(m: &mut Module, plan: &FoldedPlan, stage: &Stage) -> partial_sums::Control {
    let small_levels = plan.word_size_bits;
    let instruction = &stage.instruction;
    let is_leaf = stage.instruction.is_leaf();
    let next_word = stage.word.above(small_levels - plan.lane_bits);
    let word = m.delay("sums_word", &next_word);

    // The levels within a word are added as the leaf is stored. Each larger level is added as the words are read,
    // and only to the words in the first half of its node.
    let large_merges = m.hold("large_merges", &is_leaf, &instruction.merges.above(small_levels));
    let add = concat([instruction.merges.slice(0, small_levels), &large_merges & !&next_word]);
    let keep = stage.is_below(0, &(0..plan.layers).collect_vec()).when(&instruction.is(Opcode::G));

    // Leaves of several words take turns in two halves of a RAM, since a g may be making one while it
    // reads the other. Words go to the idle half whether they turn out a leaf or not.
    let bits = plan.leaf_word_bits();
    let half = m.counter("leaf_half", if bits > 0 { 2 } else { 1 });
    half.step(m, &is_leaf);
    // A leaf of fewer words than its node repeats.
    let leaf_words = m.hold("leaf_word_mask", &is_leaf, &stage.is_above(plan, small_levels..small_levels + bits));
    partial_sums::Control {
        add: m.delay("add", &add),
        keep: m.delay("keep", &keep),
        leaf_write: m.delay("leaf_write", &(&is_leaf | flag(bits > 0))),
        leaf_write_address: m.delay("leaf_write_address", &concat([word.slice(0, bits), !&half.value])),
        leaf_read_address: concat([next_word.slice(0, bits) & &leaf_words, half.value]),
        next_word,
        word,
    }
}
