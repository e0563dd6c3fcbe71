//! The sequencer's first two stages: fetching instructions, and counting through the words of each.

use itertools::Itertools;

use super::Inputs;
use crate::circuit::{Expr, Module, bits_for, choose, concat, flag, mux, select, table, zeros};
use crate::rtl::cores::folded::FoldedPlan;
use crate::rtl::cores::folded::program::{Instruction, Opcode, Word};

/// An instruction, and which of its words a stage is at.
pub struct Stage {
    pub instruction: Word,
    pub word: Expr,
}

pub struct Fetched {
    pub counting: Stage,
    /// The same, a cycle later.
    pub decoding: Stage,
    /// The word that the channel memory must read for the counting stage.
    pub channel_word: Expr,
}

/// Returns the ROM, which holds each distinct program with an end mark, and the start address of each round.
fn rom(programs: &[&[Instruction]]) -> (Vec<Instruction>, Vec<usize>) {
    let distinct = programs.iter().unique().collect_vec();
    let start = |program| distinct.iter().take_while(|&&other| other != program).map(|other| other.len() + 1).sum();
    let rom = distinct.iter().flat_map(|program| program.iter().copied().chain([Instruction::END])).collect();
    (rom, programs.iter().map(start).collect())
}

pub fn fetch(m: &mut Module, plan: &FoldedPlan, programs: &[&[Instruction]], inputs: &Inputs) -> Fetched {
    let layout = Word::layout(plan.layers);
    let (rom, starts) = rom(programs);
    let run = &inputs.run;
    let program_counter = m.register("program_counter", bits_for(rom.len()));
    let fetched_word = m.register("fetched", layout.width());
    let fetched = layout.unpack(&fetched_word);
    let counted = m.registers("counted", &fetched);
    let cycles_left = m.register("cycles_left", bits_for(plan.cycles_of_node(plan.layers - 1)));

    // While `run` is low, the first instruction of the next round is fetched over and over. At a program's end mark,
    // fetching stops.
    let is_done = m.explained("is_done", "the counted instruction is in its last cycle", &cycles_left.is(0));
    let address =
        m.wire("address", &mux(run, &program_counter, &table(&inputs.next_round, program_counter.width(), starts)));
    let fetches = m.wire("fetches", &(!run | (&is_done & !fetched.is(Opcode::None))));
    m.update(&program_counter, &fetches, &address.increment());
    let words = rom.iter().map(|instruction| layout.pack(&instruction.word(plan.layers)));
    m.update(&fetched_word, &fetches, &select(&address, words));

    let following = choose(run, &choose(&is_done, &fetched, &counted), &Instruction::END.word(plan.layers));
    m.next_or_reset(&counted.opcode, &following.opcode);
    m.next(&counted.level, &following.level);
    m.next(&counted.merges, &following.merges);
    let cycles =
        table(&fetched.level, cycles_left.width(), (0..plan.layers).map(|level| plan.cycles_of_node(level) - 1));
    m.next(&cycles_left, &mux(&is_done, &cycles.unless(&fetched.is_leaf()), &cycles_left.decrement()).when(run));

    let counting = counting_stage(m, plan, counted, &cycles_left);
    Fetched { decoding: decoding_stage(m, plan, &counting, inputs), counting, channel_word: cycles_left }
}

fn counting_stage(m: &mut Module, plan: &FoldedPlan, counted: Word, cycles_left: &Expr) -> Stage {
    // At half rate a word of the root takes two cycles, and the first only waits for one operand.
    let word_bits = plan.layers - plan.lane_bits;
    let at_root = counted.level.is(plan.layers - 1);
    let (waits, word) = match plan.half_rate {
        true => (&at_root & cycles_left.bit(0), mux(&at_root, &cycles_left.above(1).resize(word_bits), cycles_left)),
        false => (flag(false), cycles_left.resize(word_bits)),
    };
    let opcode = m.wire("counted_opcode", &mux(&waits, &Opcode::None.code(), &counted.opcode));
    Stage { instruction: Word { opcode, ..counted }, word: m.wire("counted_word", &word) }
}

/// After the program, the stage has the word that is read out.
fn decoding_stage(m: &mut Module, plan: &FoldedPlan, counting: &Stage, inputs: &Inputs) -> Stage {
    let Stage { instruction: counted, word } = counting;
    let read_out_word = concat([zeros(plan.word_size_bits - plan.lane_bits), inputs.read_out_word.clone()]);
    let instruction = Word {
        opcode: m.hold_or_reset("opcode", &flag(true), &counted.opcode),
        level: m.delay("level", &counted.level),
        merges: m.delay("merges", &counted.merges),
    };
    Stage { instruction, word: m.delay("word", &mux(&inputs.read_out, &read_out_word, word)) }
}
