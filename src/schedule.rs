//! A frozen mask compiled into the tree operations of Fast-SSC decoding.
//!
//! Fast leaves differ from leaf-by-leaf SC at ties and under saturation, so the rules here are part
//! of the design format: changing one changes what stored designs decode to.

use std::ops::Range;

/// Rate-0, repetition and parity-check leaves hold at most 2^this LLRs. Eight LLRs are decided in
/// one clock cycle, and stay in registers in software.
pub const LEAF_LEVEL: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Leaf {
    /// Nothing frozen; of any size.
    Rate1,
    /// All frozen.
    Rate0,
    /// All frozen but the last.
    Repetition,
    /// Only the first frozen.
    ParityCheck,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    /// The LLRs of a left child.
    F,
    /// The LLRs of a right child, given the bits of the left.
    G,
    /// `G` after a left child that is all frozen, whose penalty it adds to the metric.
    GFrozen,
    /// Adds the bits of a right child to those of the left.
    Combine,
    /// `Combine` after `GFrozen`: copies the bits of the right child to the left.
    CombineFrozen,
    Leaf(Leaf),
}

/// An operation on the node of 2^`level` positions that begins at `start`. That node is the child
/// whose LLRs f or g makes, the right child of a combination, or the leaf.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operation {
    pub kind: Kind,
    pub level: usize,
    pub start: usize,
}

impl Operation {
    pub fn size(&self) -> usize {
        1 << self.level
    }
}

/// The schedule with fast leaves. The root always splits, so the LLRs of every leaf come from an f or a g.
pub fn compile(frozen: &[bool]) -> Vec<Operation> {
    Compiler { frozen, fast: true, list: None }.run()
}

/// Visits each frozen position by itself, for arithmetic in which fast leaves are not exact.
pub fn compile_leafwise(frozen: &[bool]) -> Vec<Operation> {
    Compiler { frozen, fast: false, list: None }.run()
}

/// The limits on the leaves of a list decoder.
///
/// A list forks at each leaf, so its rate-1 leaves are no larger than the others, while its rate-0 leaves have any
/// size. A parity-check bit is a rate-0 leaf of its own, whose value the list knows.
#[derive(Clone, Copy)]
pub struct Leaves<'a> {
    pub parity_checks: &'a [usize],
    /// For each position, whether it is frozen to a value that depends on the path. Such a value only moves its leaf
    /// to a coset, so a rate-0 leaf that has one is no larger than the others. Empty for none.
    pub dynamic: &'a [bool],
    /// For each position, whether it is frozen to a copy of an earlier bit. A leaf may have those only right before its
    /// open positions, so that all its bits of message and CRC are its last ones. Empty for none.
    pub copied: &'a [bool],
    /// The most positions of a leaf that has more than two codewords: rate-1 or parity-check.
    pub widest: usize,
}

impl Leaves<'_> {
    pub fn compile(self, frozen: &[bool]) -> Vec<Operation> {
        Compiler { frozen, fast: true, list: Some(self) }.run()
    }

    fn has_check(self, node: &Range<usize>) -> bool {
        self.parity_checks.iter().any(|check| node.contains(check))
    }

    /// Whether all frozen bits of a node are 0 on every path.
    fn is_static(self, node: &Range<usize>) -> bool {
        !self.has_check(node) && !self.dynamic.get(node.clone()).is_some_and(|dynamic| dynamic.contains(&true))
    }

    fn has_its_copies_last(self, node: &Range<usize>, frozen: &[bool]) -> bool {
        node.clone()
            .filter(|&position| frozen[position])
            .map(|position| self.copied.get(position) == Some(&true))
            .is_sorted()
    }

    fn allows(self, leaf: Leaf, node: &Range<usize>) -> bool {
        let widest = match leaf {
            Leaf::Rate0 if self.is_static(node) => usize::MAX,
            Leaf::Rate0 | Leaf::Repetition => 1 << LEAF_LEVEL,
            Leaf::Rate1 | Leaf::ParityCheck => self.widest,
        };
        node.len() <= widest && !self.has_check(node)
    }
}

/// Each f and g of a schedule, with the kind of leaf that its child is, if it is one.
pub(crate) fn descents(schedule: &[Operation]) -> impl Iterator<Item = (Operation, Option<Leaf>)> {
    schedule.windows(2).filter_map(|pair| match (pair[0].kind, pair[1].kind) {
        (Kind::F | Kind::G | Kind::GFrozen, Kind::Leaf(leaf)) => Some((pair[0], Some(leaf))),
        (Kind::F | Kind::G | Kind::GFrozen, _) => Some((pair[0], None)),
        _ => None,
    })
}

struct Compiler<'a> {
    frozen: &'a [bool],
    fast: bool,
    list: Option<Leaves<'a>>,
}

impl Compiler<'_> {
    fn run(&self) -> Vec<Operation> {
        let mut operations = Vec::new();
        self.split(0..self.frozen.len(), &mut operations);
        operations
    }

    fn split(&self, node: Range<usize>, operations: &mut Vec<Operation>) {
        let start = node.start;
        let middle = node.start.midpoint(node.end);
        let left = start..middle;
        let level = (middle - start).ilog2() as usize;
        let is_zeros =
            !self.frozen[left.clone()].contains(&false) && self.list.is_none_or(|list| list.is_static(&left));
        let skips_left = is_zeros && self.fast;
        if !skips_left {
            operations.push(Operation { kind: Kind::F, level, start });
            self.descend(left, operations);
        }
        let g = if skips_left { Kind::GFrozen } else { Kind::G };
        operations.push(Operation { kind: g, level, start: middle });
        self.descend(middle..node.end, operations);
        let combine = if skips_left { Kind::CombineFrozen } else { Kind::Combine };
        operations.push(Operation { kind: combine, level, start: middle });
    }

    fn descend(&self, node: Range<usize>, operations: &mut Vec<Operation>) {
        let is_allowed = |&leaf: &Leaf| match self.list {
            _ if node.len() == 1 => true,
            Some(list) => list.allows(leaf, &node) && list.has_its_copies_last(&node, self.frozen),
            None => leaf == Leaf::Rate1 || self.fast && node.len() <= 1 << LEAF_LEVEL,
        };
        match leaf(&self.frozen[node.clone()]).filter(is_allowed) {
            Some(leaf) => operations.push(Operation {
                kind: Kind::Leaf(leaf),
                level: node.len().ilog2() as usize,
                start: node.start,
            }),
            None => self.split(node, operations),
        }
    }
}

fn leaf(frozen: &[bool]) -> Option<Leaf> {
    let size = frozen.len();
    match frozen.iter().filter(|&&frozen| frozen).count() {
        0 => Some(Leaf::Rate1),
        count if count == size => Some(Leaf::Rate0),
        count if count == size - 1 && !frozen[size - 1] => Some(Leaf::Repetition),
        1 if frozen[0] => Some(Leaf::ParityCheck),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_papers_code_is_a_repetition_and_a_parity_check() {
        let kinds: Vec<_> =
            compile(&[0, 1, 2, 3, 4, 5, 6, 7].map(|i| [0, 1, 2, 4].contains(&i))).iter().map(|op| op.kind).collect();
        assert_eq!(
            kinds,
            [Kind::F, Kind::Leaf(Leaf::Repetition), Kind::G, Kind::Leaf(Leaf::ParityCheck), Kind::Combine]
        );
    }
}
