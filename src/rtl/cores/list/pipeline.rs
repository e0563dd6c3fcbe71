//! The cycles of the pipeline that the list's blocks agree on. `core` has the picture.

/// The cycles from a step's address to the step: a block RAM, its register, and one to decode the instruction.
pub const PROGRAM: usize = 3;

// The cycles, counted from a word's issue, in which each of these is there.

/// The job whose LLRs of the parent node it reads.
pub const OWNER: usize = 3;
/// The parent node's LLRs.
pub const OPERANDS: usize = OWNER + 4;
/// The f of those LLRs.
pub const F: usize = OPERANDS + 1;
/// The child's LLRs, from f or g.
pub const RESULTS: usize = F + 1;
/// The LLRs of the node that is paid for or that forks, which may be one f further down.
pub const LEAF: usize = RESULTS + 2;
/// The job's cost.
pub const COST: usize = LEAF + 6;
/// The job's offers, at a fork.
pub const OFFERS: usize = LEAF + 9;

/// The cycles from a word's address, in the cycle after `OWNER`, to the first in which its result can be read.
pub const LOOP: usize = RESULTS + 2 - (OWNER + 1);

/// The cycles from an address of the back end to its word: a register, the block RAM, and another register.
pub const READ: usize = 3;
