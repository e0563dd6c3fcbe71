//! A list's schedule as the core runs it: a step for each f or g, which also deals with the child that it makes.

use super::plan::Plan;
use super::wires::{Fork, Step};
use super::{ranker, stages};
use crate::circuit::{constant, flag};
use crate::schedule::{Kind, Leaf, Operation, descents};

/// What becomes of a step's child.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Its LLRs are stored for its own children.
    Parent,
    Frozen,
    /// `Leaf::Rate0` stands for a parity-check bit, and a single open position is a repetition.
    Fork(Leaf),
    Report,
}

#[derive(Clone, Copy)]
pub struct Instruction {
    pub level: usize,
    pub start: usize,
    pub is_g: bool,
    pub role: Role,
}

pub fn compile(schedule: &[Operation], parity_checks: &[usize]) -> Vec<Instruction> {
    let mut program = Vec::new();
    for (Operation { kind, level, start }, leaf) in descents(schedule) {
        let role = match leaf {
            Some(Leaf::Rate0) if !parity_checks.contains(&start) => Role::Frozen,
            Some(Leaf::Rate1) if level == 0 => Role::Fork(Leaf::Repetition),
            Some(leaf) => Role::Fork(leaf),
            None => Role::Parent,
        };
        if kind == Kind::GFrozen {
            program.push(Instruction { level, start: start - (1 << level), is_g: false, role: Role::Frozen });
        }
        program.push(Instruction { level, start, is_g: kind != Kind::F, role });
    }
    program.push(Instruction { level: 0, start: 0, is_g: false, role: Role::Report });
    program
}

pub fn forks(program: &[Instruction]) -> usize {
    program.iter().filter(|instruction| matches!(instruction.role, Role::Fork(_))).count()
}

impl Instruction {
    /// For a code of 2^`layers` positions.
    pub fn step(self, plan: &Plan, layers: usize) -> Step {
        let is = |leaf| flag(self.role == Role::Fork(leaf));
        Step {
            level: constant(plan.level_bits(), self.level),
            start: constant(plan.layers, self.start),
            is_g: flag(self.is_g),
            from_root: flag(self.level + 1 == layers),
            pays: flag(self.role == Role::Frozen),
            fork: Fork {
                is_rate_1: is(Leaf::Rate1),
                is_parity_check: is(Leaf::ParityCheck),
                is_repetition: is(Leaf::Repetition),
                is_check_bit: is(Leaf::Rate0),
            },
            is_report: flag(self.role == Role::Report),
        }
    }

    /// The words that each path offers.
    fn offers(self) -> usize {
        match self.role {
            Role::Fork(Leaf::Rate1 | Leaf::ParityCheck) => 4,
            Role::Fork(Leaf::Repetition) => 2,
            _ => 1,
        }
    }

    /// The bits of message and CRC that it decides.
    pub fn information_bits(self) -> usize {
        match self.role {
            Role::Fork(Leaf::Rate1) => 1 << self.level,
            Role::Fork(Leaf::ParityCheck) => (1 << self.level) - 1,
            Role::Fork(Leaf::Repetition) => 1,
            _ => 0,
        }
    }
}

impl Plan {
    /// The idle cycles behind a fork, until its first survivor can be read.
    pub fn gap_after_a_fork(&self) -> usize {
        stages::OFFERS + ranker::latency(self)
    }

    /// Those behind any other step of some `jobs`, until the last job's LLRs can be read.
    pub fn gap_after_a_step(&self, jobs: usize) -> usize {
        stages::LOOP.saturating_sub(jobs)
    }

    /// The jobs at the end of a program.
    pub fn last_jobs(&self, program: &[Instruction]) -> usize {
        self.first_path()
            + program.iter().fold(1, |paths, instruction| self.rule.size.min(paths * instruction.offers()))
    }

    /// The cycles from that in which the first step is taken to that of `is_decoded`.
    pub fn decode_cycles(&self, program: &[Instruction]) -> usize {
        let (mut cycles, mut paths) = (stages::COST, 1);
        for instruction in program {
            let jobs = self.first_path() + paths;
            cycles += jobs << instruction.level.saturating_sub(self.lane_bits);
            cycles += match instruction.role {
                Role::Fork(_) => self.gap_after_a_fork(),
                Role::Parent | Role::Frozen => self.gap_after_a_step(jobs),
                Role::Report => 0,
            };
            paths = self.rule.size.min(paths * instruction.offers());
        }
        cycles
    }
}
