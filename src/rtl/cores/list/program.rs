//! A list's schedule as the core runs it: a step for each f or g, which also deals with the child that it makes. Where
//! the core can do two of those in one pass, they are one step.

use itertools::Itertools;

use super::plan::ListPlan;
use super::wires::{Fork, Step};
use crate::circuit::{constant, flag};
use crate::model::list::{ListDecoding, steps};
use crate::schedule::{Kind, LEAF_LEVEL, Leaf, Operation};

/// What becomes of a step's child.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Its LLRs are stored for its own children.
    Parent,
    /// A parent whose left sibling is all zeros, for which the paths pay on the way.
    ParentBehindZeros,
    Frozen,
    /// Frozen to a word that depends on the path.
    Coset,
    /// `Leaf::Rate0` stands for a parity-check bit, and a single open position is a repetition.
    Fork(Leaf),
    /// There is no child: the step gives out the jobs' costs and ends the run.
    Finish,
}

#[derive(Clone, Copy)]
pub struct Instruction {
    /// The level of the node that has the role.
    pub level: usize,
    /// The step makes that node's parent first.
    descends: bool,
    pub start: usize,
    pub role: Role,
    /// How many forks its leaf has already had.
    number: usize,
    /// Another fork at that leaf follows.
    is_followed: bool,
    // These are the fields of a `Step` that have the same names.
    future_cost: usize,
    distance: usize,
    dynamic: usize,
}

/// The program of a stage of `size`.
pub fn compile(list: &ListDecoding, size: usize, lane_bits: usize) -> Vec<Instruction> {
    // A fork counts from the best cost before it, so no step both pays for a sibling and forks. The root's g is where
    // the partial sums begin anew, so it does not fork either.
    let widest = widest_descent(lane_bits).min(list.code.layers() - 2);
    let merged = |first: Instruction, next: Instruction| match (first.role, next.role) {
        (Role::Frozen, Role::Parent) if !first.descends && !first.is_right_child() => {
            Ok(Instruction { role: Role::ParentBehindZeros, ..next })
        }
        (Role::Parent, Role::Frozen | Role::Coset | Role::Fork(_)) if first.level <= widest => {
            Ok(Instruction { descends: true, ..next })
        }
        _ => Err((first, next)),
    };
    single_steps(list, size).into_iter().coalesce(merged).collect()
}

/// The level up to which a step may go on to its child's left child. The child must fit a word.
pub fn widest_descent(lane_bits: usize) -> usize {
    lane_bits.min(LEAF_LEVEL + 1)
}

/// The program before any steps are merged: an instruction for each f or g, and for each further fork.
fn single_steps(list: &ListDecoding, size: usize) -> Vec<Instruction> {
    let mut program = Vec::new();
    let mut last_fork = 0;
    let dynamic = list.code.dynamic();
    let has_convolution = list.code.convolution().is_some();
    for pair in steps(list, size).windows(2) {
        let Operation { kind, level, start } = pair[0].operation;
        let child = pair[1];
        let role = match (kind, child.operation.kind) {
            (Kind::Combine | Kind::CombineFrozen | Kind::Leaf(_), _) => continue,
            (_, Kind::Leaf(_)) if child.forks == 0 && child.is_registered => Role::Coset,
            (_, Kind::Leaf(_)) if child.forks == 0 => Role::Frozen,
            (_, Kind::Leaf(Leaf::Rate1)) if level == 0 => Role::Fork(Leaf::Repetition),
            (_, Kind::Leaf(leaf)) => Role::Fork(leaf),
            _ => Role::Parent,
        };
        if kind == Kind::GFrozen {
            program.push(Instruction::new(level, start - (1 << level), Role::Frozen));
        }
        for number in 0..child.forks.max(1) {
            let mut instruction =
                Instruction { number, is_followed: number + 1 < child.forks, ..Instruction::new(level, start, role) };
            if instruction.forks() && list.rule.stages.is_some() {
                instruction.future_cost = child.future_cost as usize;
            }
            if instruction.forks() && has_convolution {
                instruction.distance = start - std::mem::replace(&mut last_fork, start);
                instruction.dynamic = (0..1 << level).map(|lane| usize::from(dynamic[start + lane]) << lane).sum();
            }
            program.push(instruction);
        }
    }
    program.push(Instruction::new(0, 0, Role::Finish));
    program
}

pub fn forks(program: &[Instruction]) -> usize {
    program.iter().filter(|instruction| instruction.forks()).count()
}

impl Instruction {
    pub fn new(level: usize, start: usize, role: Role) -> Self {
        Self {
            level,
            descends: false,
            start,
            role,
            number: 0,
            is_followed: false,
            future_cost: 0,
            distance: 0,
            dynamic: 0,
        }
    }

    /// The instruction's signals, for a code of 2^`layers` positions.
    pub fn step(self, plan: &ListPlan, layers: usize) -> Step {
        let is = |role| flag(self.role == role);
        let reach = plan.memory() + (1 << LEAF_LEVEL);
        let level = self.made_level();
        Step {
            level: constant(plan.level_bits(), level),
            start: constant(plan.layers, self.start),
            is_g: flag(self.start >> level & 1 == 1),
            from_root: flag(level + 1 == layers),
            descends: flag(self.descends),
            leaf_level: constant(plan.level_bits(), self.level),
            pays: is(Role::Frozen) | is(Role::Coset),
            pays_left: is(Role::ParentBehindZeros),
            fork: Fork {
                is_rate_1: is(Role::Fork(Leaf::Rate1)),
                is_parity_check: is(Role::Fork(Leaf::ParityCheck)),
                is_repetition: is(Role::Fork(Leaf::Repetition)),
                is_check_bit: is(Role::Fork(Leaf::Rate0)),
                is_coset: is(Role::Coset),
                number: constant(2, self.number),
                is_followed: flag(self.is_followed),
            },
            is_finish: is(Role::Finish),
            future_cost: constant(plan.future_cost_bits(), self.future_cost),
            distance: constant(reach.ilog2() as usize + 1, self.distance.min(reach)),
            dynamic: constant(1 << LEAF_LEVEL, self.dynamic),
        }
    }

    /// The level of the node whose LLRs the lanes make.
    pub fn made_level(self) -> usize {
        self.level + usize::from(self.descends)
    }

    fn is_right_child(self) -> bool {
        self.start >> self.level & 1 == 1
    }

    /// Whether its paths go through the ranker.
    pub fn forks(self) -> bool {
        matches!(self.role, Role::Fork(_) | Role::Coset)
    }

    /// The number of words that each path offers.
    pub fn offers(self) -> usize {
        match self.role {
            Role::Fork(Leaf::Rate1 | Leaf::ParityCheck) if self.number == 0 => 4,
            Role::Fork(Leaf::Rate1 | Leaf::ParityCheck | Leaf::Repetition) => 2,
            _ => 1,
        }
    }

    /// The number of bits of message and CRC that it decides.
    pub fn information_bits(self) -> usize {
        match self.role {
            _ if self.is_followed => 0,
            Role::Fork(Leaf::Rate1) => 1 << self.level,
            Role::Fork(Leaf::ParityCheck) => (1 << self.level) - 1,
            Role::Fork(Leaf::Repetition) => 1,
            _ => 0,
        }
    }
}
