//! The word of the ROM that steers the core through a step.

use super::InterleavedPlan;
use super::program::Step;
use crate::circuit::{Expr, Signals, bits_for, constant, flag, signals, zeros};
use crate::schedule::{Kind, Leaf};

signals! {
    /// A step as the ROM holds it. A word of all zeros does nothing.
    pub struct Control {
        llrs: LlrControl,
        is_f: Expr,
        /// g after a frozen half, whose penalty is paid in this step
        is_g_frozen: Expr,
        /// bit t: the child has more than 2^t positions
        is_larger_than: Expr,
        leaf: LeafKind,
        sums: SumControl,
    }

    pub struct LlrControl {
        /// the operands are the root's, and read_address is their word
        from_root: Expr,
        read_address: Expr,
        /// bit 0 puts the results into the RAM of first halves, and bit 1 into that of second halves
        write: Expr,
        write_address: Expr,
        /// bit t: the results are a whole node whose halves have 2^t positions
        split: Expr,
    }

    /// The kind of a leaf. If no flag is set, the leaf is rate-1, and its bits are hard decisions.
    pub struct LeafKind {
        is_rate_0: Expr,
        is_repetition: Expr,
        is_parity_check: Expr,
    }

    pub struct SumControl {
        /// the leaf's bits add to those lanes whose number has no bit outside this
        span: Expr,
        /// a bit for each word of the codeword that they add to
        adds_to: Expr,
        /// where the left child's bits for the next step begin in the codeword
        next_left: Expr,
        /// this step adds to that word
        adds_to_next_left: Expr,
    }
}

impl InterleavedPlan<'_> {
    /// Whether any program begins with a g, as it does where the first half of the code is frozen.
    pub(super) fn begins_with_g(&self) -> bool {
        self.programs.iter().any(|program| program[0].operation.kind != Kind::F)
    }

    /// Where a level's nodes begin in the LLR RAMs. An address holds a word of each half of a node.
    fn first_address(&self, level: usize) -> usize {
        (1..level).map(|lower| 1 << (lower - 1).saturating_sub(self.lane_bits)).sum()
    }

    /// The bits that number the words of either half of the root.
    pub(super) fn root_bits(&self) -> usize {
        self.layers - 1 - self.lane_bits
    }

    fn address(&self, address: usize) -> Expr {
        constant(bits_for(self.first_address(self.layers)).max(self.root_bits()), address)
    }

    fn llr_control(&self, Step { operation, word, leaf }: Step) -> LlrControl {
        let level = operation.level;
        let from_root = operation.level + 1 == self.layers;
        let half_words = 1 << level.saturating_sub(self.lane_bits + 1);
        let is_one_word = level <= self.lane_bits;
        let write = match leaf {
            Some(_) => 0,
            None if is_one_word => 0b11,
            None => 1 << (word / half_words),
        };
        LlrControl {
            from_root: flag(from_root),
            read_address: self.address(if from_root { word } else { self.first_address(level + 1) + word }),
            write: constant(2, write),
            write_address: self.address(self.first_address(level) + word % half_words),
            split: (0..self.lane_bits).map(|half| half + 1 == level).collect(),
        }
    }

    /// Row s of the transform has its ones in the columns whose bits are among those of s. So a leaf
    /// adds its bits to each block of its own size that begins at such a column.
    fn sum_control(&self, Step { operation, word, leaf }: Step, next: Option<&Step>) -> SumControl {
        let span = operation.start | (operation.size() - 1);
        let words = operation.size().div_ceil(self.lanes());
        let adds_to = |codeword_word: usize| {
            leaf.is_some() && (codeword_word * self.lanes()) & !span == 0 && codeword_word % words == word
        };
        let next_left = next
            .filter(|next| next.operation.kind != Kind::F)
            .map_or(0, |next| next.operation.start - next.operation.size() + next.word * self.lanes());
        SumControl {
            span: constant(self.lane_bits, span % self.lanes()),
            adds_to: (0..self.spec.n() / self.lanes()).map(adds_to).collect(),
            next_left: constant(self.layers, next_left),
            adds_to_next_left: flag(adds_to(next_left / self.lanes())),
        }
    }

    /// The control word of step `number` of a program. Past the program's end, it does nothing.
    pub(super) fn control(&self, program: &[Step], number: usize) -> Control {
        let Some(&step) = program.get(number) else {
            return self.control(program, 0).map(&Default::default(), &mut |_, field| zeros(field.width()));
        };
        let is = |leaf| flag(step.leaf == Some(leaf));
        Control {
            llrs: self.llr_control(step),
            is_f: flag(step.operation.kind == Kind::F),
            is_g_frozen: flag(step.operation.kind == Kind::GFrozen),
            is_larger_than: (0..self.lane_bits).map(|level| step.operation.level > level).collect(),
            leaf: LeafKind {
                is_rate_0: is(Leaf::Rate0),
                is_repetition: is(Leaf::Repetition),
                is_parity_check: is(Leaf::ParityCheck),
            },
            sums: self.sum_control(step, program.get(number + 1)),
        }
    }
}
