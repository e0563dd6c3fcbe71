//! The lightest codewords: their weight, and how many there are.
//!
//! A code that follows the polar partial order has a formula. For any other, SC runs on the word of zeros without noise.
//! A path's min-sum cost is then the least weight of any word that goes on from it, so a search in depth that drops
//! each path beyond a weight finds all words of that weight.

use super::Code;
use super::symmetric::successors;

/// The longest code that is searched.
pub const LONGEST_SEARCHED: usize = 2048;
/// The most positions that the search may visit, which takes a quarter of a minute.
const MOST_VISITS: u64 = 1 << 28;

/// The LLR of a shortened position. Sums of all of them fit.
const KNOWN: i32 = 1 << 17;

/// The lightest codewords of a code as it is sent, CRC and rate matching included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Distance {
    /// The fewest ones of a word for a message that is not all zeros.
    pub min_distance: usize,
    /// The number of words of that weight.
    pub min_weight_words: u128,
}

impl Distance {
    /// The error names the limit that the code is beyond.
    pub(crate) fn of(code: &Code) -> Result<Self, String> {
        if has_a_formula(code) {
            return Ok(by_formula(code));
        } else if code.n() > LONGEST_SEARCHED {
            return Err(format!("the lightest words of such a code are searched for up to n = {LONGEST_SEARCHED}"));
        }
        by_search(code)
            .ok_or(format!("the code has too many light words to count: the search ends at {MOST_VISITS} steps"))
    }
}

fn has_a_formula(code: &Code) -> bool {
    let is_plain = code.crc().bits() == 0 && code.register().is_none() && code.e() == code.n();
    is_plain && code.information().iter().all(|&open| successors(open, code.n()).all(|better| !code.frozen()[better]))
}

/// Bardet, Dragoi, Otmani and Tillich, "Algebraic Properties of Polar Codes From a New Polynomial Formalism": each of the
/// lightest rows leads 2^j words, where j counts the zeros of its index and, for each one, the zeros above it.
fn by_formula(code: &Code) -> Distance {
    let fewest_ones = code.information().iter().map(|row| row.count_ones()).min().expect("a code has a message");
    let words = |&row: &usize| {
        let zeros = !row & (code.n() - 1);
        let ones = (0..code.layers()).filter(|bit| row >> bit & 1 == 1);
        1u128 << (zeros.count_ones() + ones.map(|bit| (zeros >> bit).count_ones()).sum::<u32>())
    };
    let lightest = code.information().iter().filter(|row| row.count_ones() == fewest_ones);
    Distance { min_distance: 1 << fewest_ones, min_weight_words: lightest.map(words).sum() }
}

/// Tries one weight after another. The next weight is the least cost of a path that this pass has dropped.
fn by_search(code: &Code) -> Option<Distance> {
    let n = code.n();
    let layers = code.layers();
    let mut llrs = vec![0; (layers + 1) * n];
    let bits = vec![false; (layers + 1) * n];
    llrs[layers * n..].copy_from_slice(&code.matching().sums(std::iter::repeat(1), KNOWN));
    let state = vec![false; code.register_cells()];
    let mut search = Search { code, llrs, bits, weight: 0, next_weight: i32::MAX, words: 0, visits: 0, state };
    loop {
        search.visit(0, 0);
        if search.visits > MOST_VISITS {
            return None;
        } else if search.words > 0 {
            return Some(Distance { min_distance: search.weight as usize, min_weight_words: search.words });
        }
        search.weight = std::mem::replace(&mut search.next_weight, i32::MAX);
    }
}

struct Search<'a> {
    code: &'a Code,
    /// The LLRs of all nodes. Level t is at t n..(t + 1) n, with each node at its own positions, so backtracking has
    /// nothing to restore.
    llrs: Vec<i32>,
    /// The partial sums of all nodes, laid out like `llrs`.
    bits: Vec<bool>,
    weight: i32,
    next_weight: i32,
    words: u128,
    visits: u64,
    /// The state of the code's register on the path that is being tried.
    state: Vec<bool>,
}

impl Search<'_> {
    /// Tries the bits of a position, for a path with this `cost`.
    fn visit(&mut self, position: usize, cost: i32) {
        self.visits += 1;
        if position == self.code.n() {
            self.words += u128::from(cost == self.weight && self.is_a_message());
            return;
        }
        let llr = self.llr(position);
        let register = self.code.register();
        let pending = register.is_some_and(|register| register.pending(&self.state, position));
        for u in [pending, !pending].into_iter().take(if self.code.frozen()[position] { 1 } else { 2 }) {
            let cost = cost + if u { llr.max(0) } else { (-llr).max(0) };
            if cost > self.weight {
                self.next_weight = self.next_weight.min(cost);
            } else if self.visits <= MOST_VISITS {
                self.decide(position, u);
                register.iter().for_each(|register| _ = register.advance(&mut self.state, position, u));
                self.visit(position + 1, cost);
                register.iter().for_each(|register| register.retreat(&mut self.state, position, u, pending));
            }
        }
    }

    /// Makes the LLRs of all nodes that begin at a position.
    fn llr(&mut self, position: usize) -> i32 {
        let n = self.code.n();
        for level in (0..self.code.layers().min(position.trailing_zeros() as usize + 1)).rev() {
            let size = 1 << level;
            let parent = position >> (level + 1) << (level + 1);
            let (children, parents) = self.llrs[level * n..].split_at_mut(n);
            let (a, b) = parents[parent..].split_at(size);
            let node = children[position..position + size].iter_mut().zip(a.iter().zip(b));
            if parent == position {
                node.for_each(|(llr, (&a, &b))| *llr = a.min(b).max(-a.max(b)));
            } else {
                let left = &self.bits[level * n + parent..];
                node.zip(left).for_each(|((llr, (&a, &b)), &bit)| *llr = if bit { b - a } else { b + a });
            }
        }
        self.llrs[position]
    }

    /// Makes the words of all nodes that end at a position.
    fn decide(&mut self, position: usize, u: bool) {
        let n = self.code.n();
        self.bits[position] = u;
        for level in 0..position.trailing_ones() as usize {
            let size = 1 << level;
            let (children, parents) = self.bits[level * n..].split_at_mut(n);
            for left in position + 1 - 2 * size..=position - size {
                parents[left] = children[left] ^ children[left + size];
                parents[left + size] = children[left + size];
            }
        }
    }

    /// Whether the word at the root passes the CRC, and is not that of zeros.
    fn is_a_message(&self) -> bool {
        let word = &self.bits[self.code.layers() * self.code.n()..];
        let crc = self.code.crc();
        word.contains(&true) && (crc.bits() == 0 || crc.passes(&self.code.information_bits(word.to_vec())))
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::code::crc::Crc;
    use crate::code::matching::{Mode, RateMatching};
    use crate::code::register::Taps;
    use crate::code::{freeze, freeze_without, nr};
    use crate::random::Random;

    fn reed_muller(r: u32, m: u32) -> Code {
        Code::new((0..1usize << m).map(|position| position.count_ones() + r < m).collect(), Crc::NONE)
    }

    #[test]
    fn reed_muller_codes_have_the_count_of_macwilliams_and_sloane() {
        for (r, m) in (3..=12).flat_map(|m| (0..=m).map(move |r| (r, m))) {
            let count = (0..m - r).fold(1u128 << r, |count, i| count * ((1 << (m - i)) - 1) / ((1 << (i + 1)) - 1));
            let expected = Distance { min_distance: 1 << (m - r), min_weight_words: count };
            assert_eq!(Distance::of(&reed_muller(r, m)), Ok(expected), "RM({r},{m})");
            assert!(m > 6 || by_search(&reed_muller(r, m)) == Some(expected), "RM({r},{m})");
        }
        let code = Code::new(freeze(&nr::order(128), 50), Crc::NONE);
        assert!(has_a_formula(&code) && by_search(&code) == Some(by_formula(&code)));
    }

    #[test]
    fn the_search_equals_a_list_of_all_words() {
        let mut random = Random::new(1);
        for case in 0..240 {
            let (e, mode) =
                [(32, Mode::Repetition), (45, Mode::Repetition), (25, Mode::Puncturing), (25, Mode::Shortening)]
                    [case % 4];
            let matching = RateMatching::natural(32, e, mode);
            let crc = Crc::primitive(random.below(4)).unwrap();
            let mut order = (0..32).collect_vec();
            let kept = random.below(20);
            random.shuffle(&mut order[kept..]);
            let frozen = freeze_without(&order, 4 + random.below(7), matching.shortened()).unwrap();
            let code = Code::matched(frozen, crc, matching);
            let taps = Taps::new(1 + random.below(4000) as u32).unwrap();
            let code = [code.clone().convolved(taps), code.clone().systematic(true), code][case % 3].clone();
            let weight = |message: usize| {
                let sent = code.transmit(&(0..code.k()).map(|bit| message >> bit & 1 == 1).collect_vec());
                sent.into_iter().filter(|&bit| bit).count()
            };
            let lightest = (1..1 << code.k()).map(weight).min_set();
            let expected = Distance { min_distance: lightest[0], min_weight_words: lightest.len() as u128 };
            assert_eq!(Distance::of(&code), Ok(expected), "case {case}");
        }
    }
}
