//! Steps through a round's program and turns each instruction into a core's control signals.
//!
//! With `run` high from cycle 0, the program's cycle i is counted in cycle i + 1, decoded in
//! i + 2 and executed in i + 3. The channel memory starts from the counter, so its LLRs arrive on
//! time; read addresses leave from the decoding stage, as the RAMs register them. While `run` is
//! low, the first instruction of round `upcoming` is fetched. Words count down.

use std::rc::Rc;

use itertools::Itertools;

use super::Plan;
use super::llr_memory::Slots;
use super::program::{Instruction, OPCODE_BITS, opcode};
use crate::rtl::builder::{Definition, Expr, Module, bits_for, concat, constant, mux, select, table, zeros};
use crate::schedule::{Kind, Leaf};

/// The fields of an instruction, and the word that it is at.
struct Stage {
    opcode: Expr,
    level: Expr,
    merges: Expr,
    word: Expr,
}

impl Stage {
    fn unpack(plan: &Plan, instruction: &Expr, word: Expr) -> Self {
        let level_bits = bits_for(plan.layers);
        let (opcode, level) = (instruction.slice(0, OPCODE_BITS), instruction.slice(OPCODE_BITS, level_bits));
        Self { opcode, level, merges: instruction.above(OPCODE_BITS + level_bits), word }
    }

    fn is(&self, kind: Kind) -> Expr {
        self.opcode.is(opcode(kind))
    }

    fn is_leaf(&self) -> Expr {
        self.opcode.top()
    }

    /// A bit for each of `levels`, which says whether `holds` of it and this instruction's level.
    fn flags(&self, plan: &Plan, levels: &[usize], holds: impl Fn(usize, usize) -> bool) -> Expr {
        select(&self.level, (0..plan.layers).map(|own| levels.iter().map(|&level| holds(level, own)).collect()))
    }
}

pub fn sequencer(plan: &Plan, kind: &str, programs: &[&[Instruction]]) -> Rc<Definition> {
    let mut m = Module::new(
        kind,
        "Holds a core's schedules and decodes them into control signals.\n\
         An instruction is {levels merged after a leaf, level, opcode}; the opcodes are\n\
         0 none, 1 f, 2 g, 3 g after a frozen half, 4 rate-1, 5 rate-0, 6 repetition, 7 parity check.",
    );
    let stage = count(&mut m, plan, programs);
    steer_llrs(&mut m, plan, &stage);
    steer_bits(&mut m, plan, &stage);
    m.finish()
}

/// Fetches instructions and counts their words. Returns the stage that decodes them.
fn count(m: &mut Module, plan: &Plan, programs: &[&[Instruction]]) -> Stage {
    let (run, upcoming) = (m.input("run", 1), m.input("upcoming", bits_for(programs.len())));
    let (emit, emit_word) = (m.input("emit", 1), m.input("emit_word", plan.word_bits()));

    let level_bits = bits_for(plan.layers);
    let width = OPCODE_BITS + level_bits + plan.layers;
    let encode = |step: &Instruction| opcode(step.kind) | (step.level | step.merges << level_bits) << OPCODE_BITS;
    let distinct = programs.iter().unique().collect_vec();
    let rom = distinct.iter().flat_map(|program| program.iter().map(encode).chain([0])).collect_vec();
    let entry = |program| distinct.iter().take_while(|&&other| other != program).map(|other| other.len() + 1).sum();

    let counter = m.register("counter", bits_for(rom.len()));
    let (fetched, instruction) = (m.register("fetched", width), m.register("instruction", width));
    let step = m.register("step", bits_for(plan.steps(plan.layers - 1)));

    let next = Stage::unpack(plan, &fetched, zeros(0));
    let done = m.wire("done", &step.is(0));
    let address =
        m.wire("address", &mux(&run, &counter, &table(&upcoming, counter.width(), programs.iter().map(entry))));
    let fetch = m.wire("fetch", &run.not().or(&done.and(&next.opcode.any())));
    m.update(&counter, &fetch, &address.increment());
    m.update(&fetched, &fetch, &table(&address, width, rom));
    m.next(&instruction, &mux(&done, &fetched, &instruction).when(&run));
    let first_step = table(&next.level, step.width(), (0..plan.layers).map(|level| plan.steps(level) - 1));
    m.next(&step, &mux(&done, &first_step.unless(&next.is_leaf()), &step.decrement()).when(&run));
    m.output("channel_word", &step);

    // At half rate, the root's operations wait out the cycle in which the first operand arrives.
    let word_bits = plan.layers - plan.lane_bits;
    let at_root = Stage::unpack(plan, &instruction, zeros(0)).level.is(plan.layers - 1);
    let (waits, word) = match plan.half_rate {
        true => (at_root.and(&step.bit(0)), mux(&at_root, &step.above(1).resize(word_bits), &step)),
        false => (zeros(1), step.resize(word_bits)),
    };
    let decoding = m
        .delay("decoding", &concat([instruction.slice(0, OPCODE_BITS).unless(&waits), instruction.above(OPCODE_BITS)]));
    let word =
        m.delay("decoding_word", &mux(&emit, &concat([zeros(plan.span_bits - plan.lane_bits), emit_word]), &word));
    Stage::unpack(plan, &decoding, word)
}

fn steer_llrs(m: &mut Module, plan: &Plan, stage: &Stage) {
    let slots = Slots::new(plan);
    let by_level = |of: &dyn Fn(usize) -> Expr| select(&stage.level, (0..plan.layers).map(of));
    let makes_llrs = m.wire("makes_llrs", &stage.opcode.any().unless(&stage.is_leaf()));
    let halves = m.wire("halves", &by_level(&|level| slots.halves(level, &stage.word)));

    m.output("llr_read_address", &by_level(&|level| slots.address(level + 1, &stage.word)));
    m.registered_output("llr_write_address", &by_level(&|level| slots.address(level, &stage.word)));
    m.registered_output("llr_write", &halves.when(&makes_llrs));
    m.registered_output("llr_split", &stage.flags(plan, &slots.small, |level, own| level == own));
    m.registered_output("llr_hold", &stage.flags(plan, &slots.held, |level, own| level == own));
    m.registered_output("llr_recall", &stage.flags(plan, &slots.held, |level, own| level == own + 1));
    m.registered_output("at_root", &stage.level.is(plan.layers - 1));
    m.registered_output("chunk", &stage.word.slice(0, plan.span_bits - plan.lane_bits));
    let kinds = [
        ("is_f", Kind::F),
        ("is_g", Kind::G),
        ("is_g_frozen", Kind::GFrozen),
        ("is_rate_0", Kind::Leaf(Leaf::Rate0)),
        ("is_repetition", Kind::Leaf(Leaf::Repetition)),
        ("is_parity_check", Kind::Leaf(Leaf::ParityCheck)),
    ];
    for (name, kind) in kinds {
        m.registered_output(name, &if plan.uses(kind) { stage.is(kind) } else { zeros(1) });
    }
}

fn steer_bits(m: &mut Module, plan: &Plan, stage: &Stage) {
    let levels = (0..plan.layers).collect_vec();
    let (word, is_leaf) = (stage.word.above(plan.span_bits - plan.lane_bits), stage.is_leaf());
    m.registered_output("is_leaf", &is_leaf);
    m.registered_output("exceeds", &stage.flags(plan, &levels[..plan.span_bits], |level, own| own > level));
    m.registered_output("keep", &stage.flags(plan, &levels, |level, own| own == level).when(&stage.is(Kind::G)));
    let merged = m.hold("merged", &is_leaf, &stage.merges.above(plan.span_bits));
    m.registered_output("merge", &concat([stage.merges.slice(0, plan.span_bits), merged.and(&word.not())]));
    m.output("read_word", &word);
    let word_now = m.delay("word_now", &word);
    m.output("word_now", &word_now);

    // Leaves of several words take turns in two halves of a RAM, since a g may be making one
    // while it reads the other. Words go to the idle half whether they turn out a leaf or not.
    let bits = plan.leaf_word_bits();
    let half = m.register("half", bits.min(1));
    m.next_or_reset(&half, &mux(&is_leaf, &half.not(), &half));
    let mask =
        m.hold("leaf_mask", &is_leaf, &stage.flags(plan, &levels[plan.span_bits..][..bits], |level, own| own > level));
    m.output("leaf_read_address", &concat([word.slice(0, bits).and(&mask), half.clone()]));
    m.registered_output("leaf_write_address", &concat([word_now.slice(0, bits), half.not()]));
    m.registered_output("leaf_write", &is_leaf.or(&constant(1, bits.min(1))));
}
