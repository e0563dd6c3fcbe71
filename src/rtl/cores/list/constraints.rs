//! The register of a code that is given by a matrix, for each job. A job's state has a bit for each cell of the code's
//! `Register`, and tables say which cells each leaf takes and toggles.

use itertools::Itertools;

use super::wires::Step;
use crate::circuit::{Expr, Module, bits_for, concat, flag, select, table};
use crate::code::register::Register;
use crate::schedule::LEAF_LEVEL;

/// The state goes through the ranker with every offer.
pub const MOST_CELLS: usize = 64;

const SIZE: usize = 1 << LEAF_LEVEL;

/// A leaf at which paths fork.
#[derive(Clone, Copy, PartialEq)]
pub struct Node {
    pub start: usize,
    pub level: usize,
}

#[derive(Clone)]
pub struct Cells {
    pub register: Register,
    /// The leaves of all programs, by the number that their steps have.
    pub leaves: Vec<Node>,
}

impl Node {
    /// The position of a lane, if the leaf reaches that far.
    fn position(self, lane: usize) -> Option<usize> {
        (lane < 1 << self.level).then_some(self.start + lane)
    }
}

impl Cells {
    fn taken(&self, leaf: Node, lane: usize) -> Option<usize> {
        self.register.takes(leaf.position(lane)?)
    }

    /// A bit for each cell, which is set for the `cells` of the `step`'s leaf.
    fn mask(&self, step: &Step, cells: impl Fn(Node) -> Vec<usize>) -> Expr {
        let mask = |&leaf: &Node| {
            let cells = cells(leaf);
            (0..self.register.cells()).map(|cell| cells.contains(&cell)).collect()
        };
        select(&step.leaf, self.leaves.iter().map(mask))
    }

    /// The frozen bits of a leaf, a cycle after its `step`, which is when its job's `state` comes.
    pub fn frozen_bits(&self, m: &mut Module, step: &Step, state: &Expr) -> Expr {
        // One more cell, which is always 0, serves the positions that take none.
        let none = self.register.cells();
        let cells = concat([state.clone(), flag(false)]).fields(1);
        let bit = |lane: usize| {
            let taken = self.leaves.iter().map(|&leaf| self.taken(leaf, lane).unwrap_or(none));
            let cell = m.delay(&format!("cell_{lane}"), &table(&step.leaf, bits_for(none + 1), taken));
            select(&cell, cells.clone())
        };
        concat((0..SIZE).map(bit).collect_vec()).when(&m.delay("forks", &step.fork.any()))
    }

    /// The `state` behind a leaf whose open bits are `v`, both of which come a cycle after its `step`. The frozen bits of a
    /// leaf stand before its open ones, so it frees its cells first. It keeps them while another fork needs its coset.
    pub fn advanced(&self, m: &mut Module, step: &Step, state: &Expr, v: &Expr) -> Expr {
        let taken = self.mask(step, |leaf| (0..SIZE).filter_map(|lane| self.taken(leaf, lane)).collect());
        let freed = m.delay("freed", &taken.unless(&step.fork.is_followed));
        let toggle = |state: Expr, lane: usize| {
            let toggles = |leaf: Node| leaf.position(lane).map_or(Vec::new(), |at| self.register.toggles(at).to_vec());
            state ^ m.delay(&format!("toggled_{lane}"), &self.mask(step, toggles)).when(&v.bit(lane))
        };
        (0..SIZE).fold(state & !freed, toggle)
    }
}
