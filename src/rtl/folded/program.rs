//! A schedule as a folded core runs it.
//!
//! Combining costs no cycle and no instruction. A leaf names the levels that are combined after
//! it, and the partial sums are merged as the next g reads them.

use crate::schedule::{self, Kind, Leaf};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub kind: Kind,
    pub level: usize,
    /// For a leaf: bit t is set if a left child at level t is then added in.
    pub merges: usize,
}

/// The kinds in the order of their opcodes, from 1. Opcode 0 does nothing.
const KINDS: [Kind; 7] = [
    Kind::F,
    Kind::G,
    Kind::GFrozen,
    Kind::Leaf(Leaf::Rate1),
    Kind::Leaf(Leaf::Rate0),
    Kind::Leaf(Leaf::Repetition),
    Kind::Leaf(Leaf::ParityCheck),
];
pub const OPCODE_BITS: usize = 3;

/// The top bit of an opcode is set for the leaves.
pub fn opcode(kind: Kind) -> usize {
    KINDS.iter().position(|&other| other == kind).map_or(0, |index| index + 1)
}

impl Instruction {
    pub fn is_leaf(&self) -> bool {
        matches!(self.kind, Kind::Leaf(_))
    }
}

pub fn compile(frozen: &[bool]) -> Vec<Instruction> {
    let mut program: Vec<Instruction> = Vec::new();
    for operation in schedule::compile(frozen) {
        match (operation.kind, program.last_mut()) {
            (Kind::Combine, Some(leaf)) => leaf.merges |= 1 << operation.level,
            (Kind::CombineFrozen, _) => {}
            (kind, _) => program.push(Instruction { kind, level: operation.level, merges: 0 }),
        }
    }
    program
}
