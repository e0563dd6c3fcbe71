//! The polar transform of a frame that streams by, a word each cycle, from the last word down.
//!
//! A word of the result needs only itself and higher words, so each leaves `LATENCY` cycles after
//! it came. As in a pipelined FFT, the stage for word bit t looks back 2^t cycles.

use crate::circuit::{Expr, Memory, Module, Read, concat, signals};
use crate::code::Code;

pub const LATENCY: usize = 2;

/// Delays longer than this go into RAM.
const LONGEST_SHIFT: usize = 4;

signals! {
    pub struct Inputs {
        /// the number of the word that comes in the next cycle
        word: Expr,
        bits: Expr,
    }
}

/// The transform within one word: in each layer, the lower of two blocks takes the sum of both.
pub fn within_word(m: &mut Module, name: &str, mut word: Expr) -> Expr {
    for layer in 0..word.width().ilog2() {
        let blocks = word.fields(1 << layer);
        let pairs = blocks.chunks(2).flat_map(|pair| [&pair[0] ^ &pair[1], pair[1].clone()]);
        word = m.wire(&format!("{name}_{layer}"), &concat(pairs));
    }
    word
}

/// The word that holds message and CRC at the information positions, `LATENCY` cycles after the codeword: u, or
/// for a systematic code the codeword itself.
pub fn information(m: &mut Module, code: &Code, inputs: Inputs) -> Expr {
    if code.is_systematic() { m.delay_by("systematic", LATENCY, &inputs.bits) } else { transform(m, inputs) }
}

pub fn transform(parent: &mut Module, inputs: Inputs) -> Expr {
    let about =
        format!("Turns a codeword into u. Words stream by from the highest down, and leave after {LATENCY} cycles.");
    let (mut m, Inputs { word, bits }) = parent.block("transform", &about, inputs);
    let within = within_word(&mut m, "layer", bits);
    let mut bits = m.delay("within_word", &within);
    let next_word = m.delay("next_word", &word);
    let word = m.delay("this_word", &next_word);
    for stage in 0..word.width() {
        // The partner of a word with a 0 in this bit came 2^stage cycles before it.
        let name = format!("upper_{stage}");
        let is_upper = word.bit(stage);
        let upper = if 1 << stage <= LONGEST_SHIFT {
            m.delay_by(&name, 1 << stage, &bits)
        } else {
            let memory = Memory {
                read: Read::Registered,
                write: is_upper.clone(),
                write_address: word.slice(0, stage),
                write_data: bits.clone(),
                read_enable: !next_word.bit(stage),
                read_address: next_word.slice(0, stage),
            };
            m.memory(&name, memory)
        };
        bits = m.wire(&format!("stage_{stage}"), &(&bits ^ upper.unless(&is_upper)));
    }
    let transformed = m.delay("transformed", &bits);
    m.finish(transformed)
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::circuit::{Bench, constant};
    use crate::random::Random;

    #[test]
    fn a_frame_that_streams_by_comes_out_transformed() {
        const WORDS: usize = 32;
        let mut frame = Random::new(1).bits(4 * WORDS);
        let number = |cycle: usize| WORDS - 1 - cycle % WORDS;
        let inputs = |cycle: usize| Inputs {
            word: constant(5, number(cycle)),
            bits: frame[4 * number(cycle + WORDS - 1)..][..4].iter().copied().collect(),
        };
        let mut bench = Bench::new(&inputs(0), transform);
        let words = (0..=WORDS + LATENCY).map(|cycle| bench.cycle(&inputs(cycle)).to_vec()).collect_vec();
        crate::code::transform(&mut frame);
        assert_eq!(words[1 + LATENCY..].iter().rev().flatten().copied().collect_vec(), frame);
    }
}
