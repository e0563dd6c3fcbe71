//! The bits of finished nodes, combined as they are read.
//!
//! Each level keeps the bits of its last left child, stored while g uses them. Bit i of a finished
//! node is then bit i of its last leaf, repeated, plus bit i of each kept child below the node
//! whose level is a zero bit of i. Levels within a word are added as the leaf is stored, the others
//! as a word is read. `codeword` shows the word read, a cycle later.

use std::rc::Rc;

use super::Plan;
use crate::rtl::builder::{Definition, Expr, Memory, Module, Read, concat, constant, mux, select, zeros};

pub fn partial_sums(plan: &Plan) -> Rc<Definition> {
    let mut m = Module::new(
        "partial_sums",
        "Keeps the last leaf and each level's left child, and adds them up as a word is read.",
    );
    let (span, span_bits) = (plan.span(), plan.span_bits);
    let (leaf_bits, exceeds) = (m.input("leaf_bits", span), m.input("exceeds", span_bits));
    let (keep, merge) = (m.input("keep", plan.layers), m.input("merge", plan.layers));
    let (read_word, word_now) = (m.input("read_word", plan.word_bits()), m.input("word_now", plan.word_bits()));
    let (is_g, chunk) = (m.input("is_g", 1), m.input("chunk", span_bits - plan.lane_bits));
    let leaf_address_bits = plan.leaf_word_bits() + plan.leaf_word_bits().min(1);
    let (leaf_write, leaf_write_address) = (m.input("leaf_write", 1), m.input("leaf_write_address", leaf_address_bits));
    let leaf_read_address = m.input("leaf_read_address", leaf_address_bits);

    let width = |level: usize| if plan.merges(level) { span.min(1 << level) } else { 0 };
    let small: Vec<_> = (0..span_bits).map(|level| m.register(&format!("left_{level}"), width(level))).collect();
    let combined = small.iter().enumerate().fold(leaf_bits.bit(0), |right, (level, left)| {
        let low = right.xor(&left.resize(1 << level).when(&merge.bit(level)));
        let high = mux(&exceeds.bit(level), &leaf_bits.slice(1 << level, 1 << level), &right);
        m.wire(&format!("combined_{}", level + 1), &concat([low, high]))
    });

    // The memories feed the word that they store, so it is a port of its own block.
    let adder = m.instance("adder", &word_adder(plan));
    let word = adder.output("word");
    let ram = |write: Expr, write_address: Expr, write_data: &Expr, read_address: Expr| Memory {
        read: Read::Transparent,
        write,
        write_address,
        write_data: write_data.clone(),
        read_enable: constant(1, 1),
        read_address,
    };
    let last_leaf = m.memory("last_leaf", ram(leaf_write, leaf_write_address, &combined, leaf_read_address));
    let large = (span_bits..plan.layers).map(|level| {
        let bits = level - span_bits;
        let memory =
            ram(keep.bit(level), word_now.slice(0, bits), &word.slice(0, width(level)), read_word.slice(0, bits));
        m.memory(&format!("left_{level}"), memory)
    });
    let terms = concat([last_leaf].into_iter().chain(large));
    m.connect(&adder, &[("terms", &terms), ("merge", &merge.above(span_bits))]);
    m.connect_rest(&adder, &[]);
    for (level, left) in small.iter().enumerate() {
        m.update(left, &keep.bit(level), &word.slice(0, width(level)));
    }

    m.output("left", &select(&chunk, word.fields(plan.lanes())).when(&is_g));
    m.registered_output("codeword", &word);
    m.finish()
}

fn word_adder(plan: &Plan) -> Rc<Definition> {
    let mut m = Module::new("word_adder", "Adds the chosen left children to a word of the last leaf.");
    let levels: Vec<_> = (0..plan.word_bits()).filter(|level| plan.merges(plan.span_bits + level)).collect();
    let terms = m.input("terms", plan.span() * (1 + levels.len())).fields(plan.span());
    let merge = m.input("merge", plan.word_bits());
    let mut chosen = |(term, level): (&Expr, usize)| m.wire(&format!("child_{level}"), &term.when(&merge.bit(level)));
    let children =
        terms[1..].iter().zip(levels).map(&mut chosen).fold(zeros(plan.span()), |sum, child| sum.xor(&child));
    let inverted = concat(vec![m.input("inverted", 1); plan.span()]);
    m.output("word", &terms[0].xor(&inverted).xor(&children));
    m.finish()
}
