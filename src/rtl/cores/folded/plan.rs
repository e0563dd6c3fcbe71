//! What a folded decoder's blocks agree on: its dimensions, and which core runs what.

use itertools::Itertools;

use super::program::{self, Instruction, Opcode};
use crate::circuit::bits_for;
use crate::ensemble::{IndexMap, Member};
use crate::model::Widths;
use crate::model::stop::StopRule;
use crate::rtl::blocks::checksum;
use crate::rtl::spec::Spec;
use crate::schedule::{LEAF_LEVEL, Leaf};

pub struct FoldedPlan<'a> {
    pub spec: &'a Spec,
    /// The program of each member.
    pub(super) programs: Vec<Vec<Instruction>>,
    /// The distinct instructions of all programs. The cores hold logic for these alone.
    instructions: Vec<Instruction>,
    pub(super) layers: usize,
    pub(super) lane_bits: usize,
    /// Bits travel in words of 2^this, enough for all lanes and for a whole leaf.
    pub(super) word_size_bits: usize,
    /// Whether the two halves of the channel's LLRs are read in turn. That halves the permuting
    /// network, and doubles the cycles of the root's f and g.
    pub(super) half_rate: bool,
}

impl<'a> FoldedPlan<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        let members = spec.members();
        let hardware = spec.hardware;
        let programs = members.iter().map(|member| program::compile(member.frozen())).collect_vec();
        let lane_bits = bits_for(hardware.lanes);
        Self {
            spec,
            instructions: programs.iter().flatten().copied().unique().collect(),
            programs,
            layers: spec.code().layers(),
            lane_bits,
            word_size_bits: lane_bits.max(LEAF_LEVEL),
            half_rate: hardware.cores < members.len()
                && 2 * hardware.lanes > hardware.llrs_per_beat
                && members.iter().any(|member| moves_lanes(member.map(), hardware.lanes)),
        }
    }

    pub(super) fn widths(&self) -> Widths {
        self.spec.widths()
    }

    pub(super) fn stop(&self) -> StopRule {
        self.spec.ensemble().stop
    }

    pub(super) fn members(&self) -> &[Member] {
        self.spec.members()
    }

    pub(super) fn cores(&self) -> usize {
        self.spec.hardware.cores
    }

    pub fn rounds(&self) -> usize {
        self.spec.rounds()
    }

    /// A core's members, by round.
    pub(super) fn members_of(&self, core: usize) -> impl Iterator<Item = &Member> {
        (0..self.rounds()).map(move |round| &self.members()[self.spec.member_at(core, round)])
    }

    pub(super) fn programs_of(&self, core: usize) -> Vec<&[Instruction]> {
        (0..self.rounds()).map(|round| &self.programs[self.spec.member_at(core, round)][..]).collect()
    }

    pub(super) fn lanes(&self) -> usize {
        1 << self.lane_bits
    }

    /// The bits in a word of partial sums.
    pub(super) fn word_size(&self) -> usize {
        1 << self.word_size_bits
    }

    /// The bits that number the words of a codeword.
    pub(super) fn word_bits(&self) -> usize {
        self.layers - self.word_size_bits
    }

    pub(super) fn metric_bits(&self) -> usize {
        self.widths().metric_bits(self.spec.n())
    }

    pub(super) fn checksum_bits(&self) -> usize {
        checksum::bits(self.spec.ensemble())
    }

    /// The cycles of an f or g at `level`.
    pub(super) fn cycles_of_node(&self, level: usize) -> usize {
        1 << (level.saturating_sub(self.lane_bits) + usize::from(self.half_rate && level + 1 == self.layers))
    }

    pub(super) fn cycles(&self, opcode: Opcode, level: usize) -> usize {
        match opcode {
            Opcode::F | Opcode::G | Opcode::GFrozen => self.cycles_of_node(level),
            Opcode::Leaf(_) | Opcode::None => 1,
        }
    }

    pub(super) fn program_cycles(&self, member: usize) -> usize {
        self.programs[member].iter().map(|instruction| self.cycles(instruction.opcode, instruction.level)).sum()
    }

    /// The level of the largest leaf of a kind, if there is any.
    pub(super) fn largest(&self, leaf: Leaf) -> Option<usize> {
        self.instructions
            .iter()
            .filter(|instruction| instruction.opcode == Opcode::Leaf(leaf))
            .map(|instruction| instruction.level)
            .max()
    }

    /// The bits that number the words of the largest leaf.
    pub(super) fn leaf_word_bits(&self) -> usize {
        self.largest(Leaf::Rate1).unwrap_or(0).saturating_sub(self.word_size_bits)
    }

    pub(super) fn uses(&self, opcode: Opcode) -> bool {
        self.instructions.iter().any(|instruction| instruction.opcode == opcode)
    }

    /// Whether a left child at `level` is ever added to its sibling.
    pub(super) fn merges(&self, level: usize) -> bool {
        self.instructions.iter().any(|instruction| instruction.merges >> level & 1 == 1)
    }

    /// The levels of the inner nodes whose LLRs fit within the lanes, from the highest down.
    pub(super) fn small_parents(&self) -> Vec<usize> {
        let parents = self
            .instructions
            .iter()
            .filter(|instruction| !instruction.is_leaf())
            .map(|instruction| instruction.level + 1);
        parents.filter(|&level| level <= self.lane_bits).sorted().rev().dedup().collect()
    }
}

/// Whether a map takes any LLR to another lane, so that reading by it needs a network.
fn moves_lanes(map: &IndexMap, lanes: usize) -> bool {
    let changes_lane =
        |(bit, &column): (usize, &usize)| if 1 << bit < lanes { column != 1 << bit } else { column % lanes != 0 };
    !map.offset().is_multiple_of(lanes) || map.columns().iter().enumerate().any(changes_lane)
}
