//! The cycles that the list's blocks agree on. `core` has the picture.

/// From a step's address to the step: a block RAM, its register, and a cycle to spell the step out.
pub const PROGRAM: usize = 3;

/// The cycles of a word in which each of these is there.
pub const OWNER: usize = 3;
pub const OPERANDS: usize = OWNER + 4;
pub const F: usize = OPERANDS + 1;
pub const RESULTS: usize = F + 1;
/// The LLRs of the node that is paid for or that forks, which may be one f further down.
pub const LEAF: usize = RESULTS + 2;
pub const COST: usize = LEAF + 6;
pub const OFFERS: usize = LEAF + 9;

/// From a word's address, in the cycle after `OWNER`, to the first cycle in which its result can be read.
pub const LOOP: usize = RESULTS + 2 - (OWNER + 1);

/// From an address of the back end to its word: a register, the block RAM, and another register.
pub const READ: usize = 3;
