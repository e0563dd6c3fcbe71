//! A frozen mask compiled into the tree operations of Fast-SSC decoding.
//!
//! Fast leaves differ from leaf-by-leaf SC at ties and under saturation, so the rules here are part
//! of design format 1: changing one changes what stored designs decode to.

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

/// The root always splits, so the LLRs of every leaf come from an f or a g.
pub fn compile(frozen: &[bool]) -> Vec<Operation> {
    let mut operations = Vec::new();
    split(frozen, 0, true, &mut operations);
    operations
}

/// Visits each frozen position by itself, for arithmetic in which fast leaves are not exact.
pub fn compile_leafwise(frozen: &[bool]) -> Vec<Operation> {
    let mut operations = Vec::new();
    split(frozen, 0, false, &mut operations);
    operations
}

fn split(frozen: &[bool], start: usize, fast: bool, operations: &mut Vec<Operation>) {
    let (left, right) = frozen.split_at(frozen.len() / 2);
    let (level, middle) = (left.len().ilog2() as usize, start + left.len());
    let (g, combine) = if left.contains(&false) || !fast {
        operations.push(Operation { kind: Kind::F, level, start });
        descend(left, start, fast, operations);
        (Kind::G, Kind::Combine)
    } else {
        (Kind::GFrozen, Kind::CombineFrozen)
    };
    operations.push(Operation { kind: g, level, start: middle });
    descend(right, middle, fast, operations);
    operations.push(Operation { kind: combine, level, start: middle });
}

fn descend(frozen: &[bool], start: usize, fast: bool, operations: &mut Vec<Operation>) {
    match leaf(frozen).filter(|&leaf| fast || leaf == Leaf::Rate1 || frozen.len() == 1) {
        Some(leaf) => {
            operations.push(Operation { kind: Kind::Leaf(leaf), level: frozen.len().ilog2() as usize, start })
        }
        None => split(frozen, start, fast, operations),
    }
}

fn leaf(frozen: &[bool]) -> Option<Leaf> {
    let size = frozen.len();
    match frozen.iter().filter(|&&frozen| frozen).count() {
        0 => Some(Leaf::Rate1),
        _ if size > 1 << LEAF_LEVEL => None,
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
