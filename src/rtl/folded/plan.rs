//! What a folded decoder's blocks agree on: its dimensions, and which core runs what.

use itertools::Itertools;

use super::program::{self, Instruction};
use crate::Design;
use crate::ensemble::Member;
use crate::model::Widths;
use crate::model::ranking::Stop;
use crate::rtl::blocks::checksum;
use crate::rtl::builder::bits_for;
use crate::schedule::{Kind, LEAF_LEVEL, Leaf};

pub struct Plan<'a> {
    pub design: &'a Design,
    /// One for each member.
    pub(super) programs: Vec<Vec<Instruction>>,
    /// The distinct instructions of all programs. The cores hold logic for these alone.
    repertoire: Vec<Instruction>,
    pub(super) layers: usize,
    pub(super) lane_bits: usize,
    /// Bits travel in words of 2^this, enough for all lanes and for a whole leaf.
    pub(super) span_bits: usize,
    /// Whether the two halves of the channel's LLRs are read in turn. That halves the permuting
    /// network, and doubles the cycles of the root's f and g.
    pub(super) half_rate: bool,
}

impl<'a> Plan<'a> {
    pub fn new(design: &'a Design) -> Self {
        let (members, hardware) = (&design.algorithm.members, design.hardware);
        let programs = members.iter().map(|member| program::compile(member.frozen())).collect_vec();
        let lane_bits = bits_for(hardware.lanes);
        let moves_lanes = |member: &Member| {
            let map = member.map();
            let lanes_of = |(bit, column): (usize, &usize)| {
                if bit < lane_bits { *column != 1 << bit } else { column % hardware.lanes != 0 }
            };
            !map.offset().is_multiple_of(hardware.lanes) || map.columns().iter().enumerate().any(lanes_of)
        };
        Self {
            design,
            repertoire: programs.iter().flatten().copied().unique().collect(),
            programs,
            layers: design.algorithm.code.layers(),
            lane_bits,
            span_bits: lane_bits.max(LEAF_LEVEL),
            half_rate: hardware.cores < members.len()
                && 2 * hardware.lanes > hardware.llrs_per_beat
                && members.iter().any(moves_lanes),
        }
    }

    pub(super) fn widths(&self) -> Widths {
        self.design.algorithm.widths
    }

    pub(super) fn stop(&self) -> Stop {
        self.design.algorithm.stop
    }

    pub(super) fn members(&self) -> &[Member] {
        &self.design.algorithm.members
    }

    pub(super) fn cores(&self) -> usize {
        self.design.hardware.cores
    }

    pub fn rounds(&self) -> usize {
        self.design.rounds()
    }

    /// A core's members, by round.
    pub(super) fn members_of(&self, core: usize) -> impl Iterator<Item = &Member> {
        (0..self.rounds()).map(move |round| &self.members()[self.design.member_at(core, round)])
    }

    pub(super) fn programs_of(&self, core: usize) -> Vec<&[Instruction]> {
        (0..self.rounds()).map(|round| &self.programs[self.design.member_at(core, round)][..]).collect()
    }

    pub(super) fn lanes(&self) -> usize {
        1 << self.lane_bits
    }

    pub(super) fn span(&self) -> usize {
        1 << self.span_bits
    }

    /// The bits that number the words of a codeword.
    pub(super) fn word_bits(&self) -> usize {
        self.layers - self.span_bits
    }

    pub(super) fn metric_bits(&self) -> usize {
        self.widths().metric_bits(self.design.n())
    }

    pub(super) fn checksum_bits(&self) -> usize {
        checksum::bits(&self.design.algorithm)
    }

    /// The cycles of an f or g at `level`.
    pub(super) fn steps(&self, level: usize) -> usize {
        1 << (level.saturating_sub(self.lane_bits) + usize::from(self.half_rate && level + 1 == self.layers))
    }

    pub(super) fn cycles(&self, kind: Kind, level: usize) -> usize {
        match kind {
            Kind::F | Kind::G | Kind::GFrozen => self.steps(level),
            Kind::Leaf(_) => 1,
            Kind::Combine | Kind::CombineFrozen => 0,
        }
    }

    /// The level of the largest leaf of a kind, if there is any.
    pub(super) fn largest(&self, leaf: Leaf) -> Option<usize> {
        self.repertoire
            .iter()
            .filter(|instruction| instruction.kind == Kind::Leaf(leaf))
            .map(|instruction| instruction.level)
            .max()
    }

    /// The bits that number the words of the largest leaf.
    pub(super) fn leaf_word_bits(&self) -> usize {
        self.largest(Leaf::Rate1).unwrap_or(0).saturating_sub(self.span_bits)
    }

    pub(super) fn uses(&self, kind: Kind) -> bool {
        self.repertoire.iter().any(|instruction| instruction.kind == kind)
    }

    /// Whether a left child at `level` is ever added to its sibling.
    pub(super) fn merges(&self, level: usize) -> bool {
        self.repertoire.iter().any(|instruction| instruction.merges >> level & 1 == 1)
    }

    /// The levels of the nodes that split and fit within the lanes, from the highest down.
    pub(super) fn small_parents(&self) -> Vec<usize> {
        let parents = self
            .repertoire
            .iter()
            .filter(|instruction| !instruction.is_leaf())
            .map(|instruction| instruction.level + 1);
        parents.filter(|&level| level <= self.lane_bits).sorted().rev().dedup().collect()
    }
}
