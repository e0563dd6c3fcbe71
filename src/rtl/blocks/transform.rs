//! The polar transform of a frame that streams by, a word each cycle, from the last word down.
//!
//! A word of the result needs only itself and higher words, so each leaves `LATENCY` cycles after
//! it came. As in a pipelined FFT, the stage for word bit t looks back 2^t cycles. `word` leads
//! `data` by a cycle.

use std::rc::Rc;

use crate::rtl::builder::{Definition, Expr, Memory, Module, Read, concat};

pub const LATENCY: usize = 2;

/// Delays longer than this go into RAM.
const LONGEST_SHIFT: usize = 4;

/// The transform within one word.
pub fn within_word(m: &mut Module, name: &str, mut word: Expr) -> Expr {
    for layer in 0..word.width().ilog2() {
        let blocks = word.fields(1 << layer);
        let pairs = blocks.chunks(2).flat_map(|pair| [pair[0].xor(&pair[1]), pair[1].clone()]);
        word = m.wire(&format!("{name}_{layer}"), &concat(pairs));
    }
    word
}

pub fn transform(lane_bits: usize, word_bits: usize) -> Rc<Definition> {
    let mut m = Module::new("transform", "Turns a codeword into u. Words stream by from the highest down.");
    let (word, data) = (m.input("word", word_bits), m.input("data", 1 << lane_bits));

    let folded = within_word(&mut m, "layer", data);
    let mut bits = m.delay("folded", &folded);
    let word_ahead = m.delay("word_ahead", &word);
    let word = m.delay("word_now", &word_ahead);
    for stage in 0..word_bits {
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
                read_enable: word_ahead.bit(stage).not(),
                read_address: word_ahead.slice(0, stage),
            };
            m.memory(&name, memory)
        };
        bits = m.wire(&format!("stage_{stage}"), &bits.xor(&upper.unless(&is_upper)));
    }
    m.registered_output("transformed", &bits);
    m.finish()
}
