//! A schedule as a folded core runs it.
//!
//! Combining costs no cycle and no instruction. A leaf names the levels that are combined after
//! it, and the partial sums are added as the next g reads them.

use crate::circuit::{Expr, Layout, bits_for, constant, named, signals, zeros};
use crate::schedule::{self, Kind, Leaf};

const OPCODE_BITS: usize = 3;

/// What a core can do in a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Opcode {
    /// No operation, which ends each program.
    None,
    F,
    G,
    GFrozen,
    Leaf(Leaf),
}

impl Opcode {
    /// The opcode's bits in the ROM. The top bit is set for the leaves.
    pub fn code(self) -> Expr {
        let (name, value) = match self {
            Self::None => ("OP_NONE", 0),
            Self::F => ("OP_F", 1),
            Self::G => ("OP_G", 2),
            Self::GFrozen => ("OP_G_FROZEN", 3),
            Self::Leaf(Leaf::Rate1) => ("OP_RATE_1", 4),
            Self::Leaf(Leaf::Rate0) => ("OP_RATE_0", 5),
            Self::Leaf(Leaf::Repetition) => ("OP_REPETITION", 6),
            Self::Leaf(Leaf::ParityCheck) => ("OP_PARITY_CHECK", 7),
        };
        named(name, OPCODE_BITS, value)
    }

    /// The opcode of an operation, or `None` if it needs no instruction.
    pub fn of(kind: Kind) -> Option<Self> {
        match kind {
            Kind::F => Some(Self::F),
            Kind::G => Some(Self::G),
            Kind::GFrozen => Some(Self::GFrozen),
            Kind::Leaf(leaf) => Some(Self::Leaf(leaf)),
            Kind::Combine | Kind::CombineFrozen => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub opcode: Opcode,
    /// The level of the child that an f or g makes, or of the leaf.
    pub level: usize,
    /// The partial sums to combine after a leaf: bit t is set if the left child at level t is added in.
    pub merges: usize,
}

signals! {
    /// An instruction as the ROM holds it.
    pub struct Word {
        opcode: Expr,
        level: Expr,
        merges: Expr,
    }
}

impl Instruction {
    pub const END: Self = Self { opcode: Opcode::None, level: 0, merges: 0 };

    pub fn is_leaf(&self) -> bool {
        matches!(self.opcode, Opcode::Leaf(_))
    }

    pub fn word(&self, layers: usize) -> Word {
        Word {
            opcode: self.opcode.code(),
            level: constant(bits_for(layers), self.level),
            merges: constant(layers, self.merges),
        }
    }
}

impl Word {
    pub fn layout(layers: usize) -> Layout<Self> {
        Layout::of(Self { opcode: zeros(OPCODE_BITS), level: zeros(bits_for(layers)), merges: zeros(layers) })
    }

    pub fn is(&self, opcode: Opcode) -> Expr {
        self.opcode.equals(&opcode.code())
    }

    pub fn is_leaf(&self) -> Expr {
        self.opcode.top()
    }
}

pub fn compile(frozen: &[bool]) -> Vec<Instruction> {
    let mut program: Vec<Instruction> = Vec::new();
    for operation in schedule::compile(frozen) {
        let level = operation.level;
        program.extend(Opcode::of(operation.kind).map(|opcode| Instruction { opcode, level, merges: 0 }));
        if operation.kind == Kind::Combine {
            program.last_mut().expect("a leaf comes before each combination").merges |= 1 << level;
        }
    }
    program
}
