//! The members of an ensemble, and the ways to choose them.

pub mod automorphism;
pub mod bound;
pub mod gf2;
mod map;
mod spelling;

use std::ops::Neg;

use itertools::Itertools;
pub use map::IndexMap;
pub use spelling::{Spelling, identity, index, indices};

use crate::code::{Code, transform};
use crate::random::Random;

/// One SC decoder's view of a frame: LLR i changes sign where the coset leader has a 1, and moves
/// to position `positions()[i]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    map: IndexMap,
    positions: Vec<usize>,
    frozen: Vec<bool>,
    leader: Option<Vec<bool>>,
}

impl Member {
    /// A layer permutation moves the frozen set along. Any other map must keep the code as it is,
    /// since the permuted code would otherwise be no polar code; `None` says that it does not.
    pub(crate) fn new(map: IndexMap, code: &Code) -> Option<Self> {
        let mut member = Self { positions: map.positions(), map, frozen: code.frozen().to_vec(), leader: None };
        if member.map.layers().is_some() {
            member.frozen = member.permute(code.frozen());
        } else if !keeps(&member.map, code) {
            return None;
        }
        Some(member)
    }

    /// Plain SC, on the code itself or on a coset of it.
    pub(crate) fn plain(code: &Code, leader: Option<Vec<bool>>) -> Self {
        let map = IndexMap::identity(code.layers());
        Self { positions: map.positions(), map, frozen: code.frozen().to_vec(), leader }
    }

    /// The word that the sender adds to its codeword, if the members are cosets.
    pub fn leader(&self) -> Option<&[bool]> {
        self.leader.as_deref()
    }

    /// Whether the leader has a 1 at this position of the frame.
    pub(crate) fn flips(&self, position: usize) -> bool {
        self.leader().is_some_and(|leader| leader[position])
    }

    /// From a codeword to the word of this member's coset, and back.
    pub(crate) fn add_leader(&self, mut word: Vec<bool>) -> Vec<bool> {
        word.iter_mut().zip(self.leader().unwrap_or_default()).for_each(|(bit, flip)| *bit ^= flip);
        word
    }

    /// The LLRs that this member decodes.
    pub(crate) fn view<T: Copy + Neg<Output = T>>(&self, llrs: impl Iterator<Item = T>) -> Vec<T> {
        self.permute(&llrs.enumerate().map(|(i, llr)| if self.flips(i) { -llr } else { llr }).collect_vec())
    }

    pub(crate) fn map(&self) -> &IndexMap {
        &self.map
    }

    /// Where each of 0..n moves to.
    pub fn positions(&self) -> &[usize] {
        &self.positions
    }

    /// The frozen mask that this member decodes with.
    pub fn frozen(&self) -> &[bool] {
        &self.frozen
    }

    pub(crate) fn permute<T: Copy>(&self, values: &[T]) -> Vec<T> {
        let mut moved = values.to_vec();
        self.positions.iter().zip(values).for_each(|(&to, &value)| moved[to] = value);
        moved
    }

    pub(crate) fn unpermute<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.positions.iter().map(|&from| values[from]).collect()
    }
}

/// Whether a map is an automorphism. It permutes 128 random codewords at once, and a map that is
/// none moves at least half of all codewords out of the code.
fn keeps(map: &IndexMap, code: &Code) -> bool {
    let mut random = Random::new(0);
    let mut draw = || u128::from(random.word()) << 64 | u128::from(random.word());
    let mut words: Vec<_> = code.frozen().iter().map(|&frozen| if frozen { 0 } else { draw() }).collect();
    transform(&mut words);
    words = map.positions().into_iter().map(|position| words[position]).collect();
    transform(&mut words);
    words.iter().zip(code.frozen()).all(|(&word, &frozen)| !frozen || word == 0)
}

/// m!, the number of layer permutations.
pub fn layer_permutations(layers: usize) -> usize {
    (1..=layers).fold(1, usize::saturating_mul)
}

/// The identity and then distinct random layer permutations, `size` in all and at most m!.
pub fn random(layers: usize, size: usize, seed: u64) -> Vec<IndexMap> {
    let mut random = Random::new(seed);
    let identity: Vec<_> = (0..layers).collect();
    let draws = std::iter::successors(Some(identity), |last| {
        let mut next = last.clone();
        random.shuffle(&mut next);
        Some(next)
    });
    draws.unique().take(size.min(layer_permutations(layers))).map(|layers| IndexMap::of_layers(&layers)).collect()
}

/// What tells the cosets of a code apart: a word's transform on the frozen positions.
pub fn syndrome(code: &Code, word: &[bool]) -> Vec<bool> {
    let mut bits = word.to_vec();
    transform(&mut bits);
    bits.into_iter().zip(code.frozen()).filter(|(_, frozen)| **frozen).map(|(bit, _)| bit).collect()
}

/// Random leaders of `size` different cosets, or of as many as the code has.
pub fn cosets(code: &Code, size: usize, seed: u64) -> Vec<Member> {
    let mut random = Random::new(seed);
    let coset_count = 1 << code.frozen_positions().len().min(30);
    let leaders = std::iter::repeat_with(|| random.bits(code.n())).unique_by(|leader| syndrome(code, leader));
    leaders.take(size.min(coset_count)).map(|leader| Member::plain(code, Some(leader))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::crc::Crc;

    #[test]
    fn llrs_and_frozen_flags_move_forward_under_a_three_cycle() {
        let frozen = (0..8).map(|i| i < 2).collect();
        let member = Member::new(IndexMap::of_layers(&[1, 2, 0]), &Code::new(frozen, Crc::NONE)).unwrap();
        assert_eq!(member.positions(), [0, 2, 4, 6, 1, 3, 5, 7]);
        assert_eq!(member.permute(&[0, 1, 2, 3, 4, 5, 6, 7]), [0, 4, 1, 5, 2, 6, 3, 7]);
        assert_eq!(member.frozen().iter().positions(|&frozen| frozen).collect_vec(), [0, 2]);
    }

    #[test]
    fn an_affine_map_must_keep_the_code() {
        let code = |frozen: &[usize]| Code::new((0..8).map(|i| frozen.contains(&i)).collect(), Crc::NONE);
        let map = IndexMap::new(vec![1, 2, 5], 3).unwrap();
        assert!(Member::new(map.clone(), &code(&[0, 1, 2, 4])).is_some());
        assert!(Member::new(map, &code(&[0, 1, 2])).is_none());
    }

    #[test]
    fn a_random_ensemble_starts_with_the_identity_and_never_repeats() {
        let maps = random(3, 16, 5);
        assert_eq!(maps[0], IndexMap::identity(3));
        assert_eq!(maps.iter().unique().count(), 6);
    }
}
