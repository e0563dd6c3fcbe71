//! The bits of finished nodes, combined as they are read.
//!
//! A node's bits are (left XOR right, right). Unrolled down its right edge, bit i of a finished node
//! is bit i of its last leaf, repeated, plus bit i of the left child at each level that is a zero bit
//! of i. So only the last leaf and each level's last left child are kept. A child is stored while g
//! reads it. Levels within a word are added as the leaf is stored, the others as a word is read.

use super::FoldedPlan;
use super::decide::Decision;
use super::step::Step;
use crate::circuit::{Expr, Module, Writing, concat, mux, select, signals};

signals! {
    pub struct Inputs {
        leaf: Decision,
        step: Step,
        sums: Control,
    }

    pub struct Control {
        /// the word of the finished node that is read in the next cycle
        next_word: Expr,
        /// the word that is read in this one
        word: Expr,
        /// a bit for each level: its left child is added to this word, or to this leaf
        add: Expr,
        /// a bit for each level: the word that is read becomes its left child
        keep: Expr,
        /// stores the decided bits; always high if leaves can span several words
        leaf_write: Expr,
        leaf_write_address: Expr,
        /// where the last leaf has the bits for next_word
        leaf_read_address: Expr,
    }

    pub struct Outputs {
        /// for each lane, the left child's bit during a g, and else 0
        left: Expr,
        /// the word that was read in the last cycle
        codeword: Expr,
    }
}

pub fn partial_sums(parent: &mut Module, plan: &FoldedPlan, inputs: Inputs) -> Outputs {
    let about = "Keeps the last leaf and each level's left child, and adds them up as a word is read.\n\
                 A leaf's bits can be read in the cycle after it.";
    let (mut m, Inputs { leaf, step, sums }) = parent.block("partial_sums", about, inputs);
    let small_levels = plan.word_size_bits;
    let word_size = plan.word_size();
    // A level that no program ever adds keeps nothing.
    let kept_bits = |level: usize| if plan.merges(level) { word_size.min(1 << level) } else { 0 };
    let small_children: Vec<_> =
        (0..small_levels).map(|level| m.register(&format!("left_{level}"), kept_bits(level))).collect();

    // From one bit, double the node up to a word: by the leaf's own bits while it is within the leaf,
    // and above that by a copy, with the left child added to the first half.
    let combined = small_children.iter().enumerate().fold(leaf.bits.bit(0), |right, (level, left)| {
        let low = &right ^ left.resize(1 << level).when(&sums.add.bit(level));
        let high = mux(&step.is_larger_than.bit(level), &leaf.bits.slice(1 << level, 1 << level), &right);
        m.wire(&format!("combined_{}", 2 << level), &concat([low, high]))
    });
    let writing = Writing { enable: &sums.leaf_write, address: &sums.leaf_write_address, word: &combined };
    let last_leaf = m.transparent_ram("last_leaf", writing, &sums.leaf_read_address);

    let word = m.forward("word", word_size);
    let large_children = (small_levels..plan.layers).filter(|&level| plan.merges(level)).map(|level| {
        let write_address = sums.word.slice(0, level - small_levels);
        let read_address = sums.next_word.slice(0, level - small_levels);
        let writing = Writing { enable: &sums.keep.bit(level), address: &write_address, word: &word };
        m.ram(&format!("left_{level}"), writing, &read_address).when(&sums.add.bit(level))
    });
    let sum = large_children.fold(&last_leaf ^ &leaf.correction, |sum, child| sum ^ child);
    m.resolve(&word, &sum);
    for (level, left) in small_children.iter().enumerate() {
        m.update(left, &sums.keep.bit(level), &word.slice(0, left.width()));
    }

    let outputs = Outputs {
        left: select(&step.part, word.fields(plan.lanes())).when(&step.is_g),
        codeword: m.delay("codeword", &word),
    };
    m.finish(outputs)
}
