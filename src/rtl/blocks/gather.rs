//! The output stream: picks the message bits out of the words of u, and packs them into beats.
//!
//! The work is a fixed list of steps, each of which copies bits from one word into one beat. Step s
//! asks for its word s + 1 cycles after `start`, and the beat that it completes is valid `latency` + s
//! cycles after `start`. A stall holds all steps and the memory at once.

use itertools::Itertools;

use crate::circuit::{
    Expr, Layout, Module, Stream, bits_for, concat, constant, flag, mux, select, signals, table, zeros,
};

/// The cycles from `start` to the first step's beat, for a memory whose word follows its address by `read_cycles`.
pub const fn latency(read_cycles: usize) -> usize {
    read_cycles + 2
}

/// Copies bits from one word of u into the beat.
pub struct Step {
    word: usize,
    /// A bit of the beat, and the lane that it comes from; none for padding.
    copies: Vec<(usize, Option<usize>)>,
    pub ends_beat: bool,
}

signals! {
    pub struct Inputs {
        /// the memory holds a new u
        start: Expr,
        /// the word that was asked for, as many steps ago as the memory takes
        word: Expr,
        ready: Expr,
    }

    pub struct Outputs {
        /// the memory may move on to read_word
        read: Expr,
        read_word: Expr,
        beats: Stream<Beat>,
    }

    pub struct Beat {
        bits: Expr,
        last: Expr,
    }

    /// A step as the ROM holds it.
    struct Entry {
        ends_beat: Expr,
        ends_message: Expr,
        bits: Vec<Copying>,
    }

    /// What a step does with one bit of the beat.
    struct Copying {
        is_copied: Expr,
        /// the index of the source among the lanes that this bit ever takes
        source: Expr,
    }
}

/// The steps for a message whose bits are at these `positions` of u.
pub fn steps(positions: &[usize], lanes: usize, bits_per_beat: usize) -> Vec<Step> {
    let mut steps: Vec<Step> = Vec::new();
    for beat in positions.chunks(bits_per_beat) {
        let mut bits = 0..bits_per_beat;
        let mut words = beat.chunk_by(|a, b| a / lanes == b / lanes).peekable();
        while let Some(word) = words.next() {
            let mut copies =
                word.iter().zip(&mut bits).map(|(position, bit)| (bit, Some(position % lanes))).collect_vec();
            let ends_beat = words.peek().is_none();
            if ends_beat {
                copies.extend(bits.by_ref().map(|bit| (bit, None)));
            }
            steps.push(Step { word: word[0] / lanes, copies, ends_beat });
        }
    }
    steps
}

/// For each bit of a beat, the lanes that it ever takes, ascending. Its multiplexer has these alone.
fn sources(steps: &[Step]) -> Vec<Vec<Option<usize>>> {
    let copies = steps.iter().flat_map(|step| step.copies.iter().copied()).sorted().dedup().collect_vec();
    copies
        .chunk_by(|a, b| a.0 == b.0)
        .map(|into_one_bit| into_one_bit.iter().map(|&(_, lane)| lane).collect())
        .collect()
}

fn entry(step: &Step, is_last: bool, sources: &[Vec<Option<usize>>]) -> Entry {
    let untouched = |lanes: &Vec<_>| Copying { is_copied: flag(false), source: zeros(bits_for(lanes.len())) };
    let mut bits = sources.iter().map(untouched).collect_vec();
    for &(bit, lane) in &step.copies {
        let source = constant(bits[bit].source.width(), sources[bit].partition_point(|&other| other < lane));
        bits[bit] = Copying { is_copied: flag(true), source };
    }
    Entry { ends_beat: flag(step.ends_beat), ends_message: flag(is_last), bits }
}

/// `word_bits` is the width of the number of a word of u.
pub fn gather(parent: &mut Module, steps: &[Step], word_bits: usize, read_cycles: usize, inputs: Inputs) -> Outputs {
    let about = format!(
        "Packs the message bits of u into the beats of the output stream, by a table of steps.\n\
         The first step is done {} cycles after start, and one more in each cycle without a stall.",
        latency(read_cycles)
    );
    let (mut m, Inputs { start, word, ready }) = parent.block("gather", &about, inputs);
    let sources = sources(steps);
    let step = m.counter("step", steps.len());
    let entries =
        steps.iter().enumerate().map(|(number, step)| entry(step, number + 1 == steps.len(), &sources)).collect_vec();
    let layout = Layout::of(entries[0].clone());
    let beats = Stream {
        valid: m.register("valid", 1),
        item: Beat { bits: m.register("beat", sources.len()), last: m.register("last", 1) },
    };

    // A step is at the memory's address, then inside it, and then at its output.
    let advance = m.explained("advance", "the output can take a new beat", &beats.has_room(&ready));
    let asking = m.register("asking", 1);
    m.set_or_clear(&asking, &start, &(&advance & &step.is_last));
    step.step(&mut m, &(&advance & &asking));
    let mut fetching = m.hold_or_reset("fetching", &advance, &asking);

    // The table may become a block RAM, whose output is too slow for the multiplexers.
    let mut fetched =
        m.hold("fetched_entry", &advance, &select(&step.value, entries.iter().map(|entry| layout.pack(entry))));
    for cycle in 2..read_cycles {
        fetching = m.hold_or_reset(&format!("fetching_{cycle}"), &advance, &fetching);
        fetched = m.hold(&format!("fetched_entry_{cycle}"), &advance, &fetched);
    }
    let copying = m.hold_or_reset("copying", &advance, &fetching);
    let entry = layout.unpack(&m.hold("entry", &advance, &fetched));
    let filled = entry.bits.iter().zip(&sources).zip(beats.item.bits.fields(1)).map(|((copying, lanes), kept)| {
        let copied = select(&copying.source, lanes.iter().map(|lane| lane.map_or(flag(false), |lane| word.bit(lane))));
        mux(&copying.is_copied, &copied, &kept)
    });
    let copies = m.wire("copies", &(&advance & &copying));
    m.next_or_reset(&beats.item.bits, &mux(&copies, &concat(filled), &beats.item.bits));
    m.next_or_reset(&beats.item.last, &mux(&copies, &entry.ends_message, &beats.item.last));
    m.next_or_reset(&beats.valid, &mux(&advance, &(&copying & &entry.ends_beat), &beats.valid));

    let read_word = table(&step.value, word_bits, steps.iter().map(|step| step.word));
    m.finish(Outputs { read: advance, read_word, beats })
}
