//! The model's `offers`, as a pipeline with one comparator or adder in each stage.

use itertools::Itertools;

use super::plan::Plan;
use super::wires::{Fork, Offers, Step};
use crate::circuit::{Expr, Module, choose, concat, constant, flag, mux, signals, zeros};
use crate::rtl::blocks::adder_tree::pipelined_sum;
use crate::rtl::blocks::nodes::holds;
use crate::rtl::blocks::{hard, magnitude, sign};
use crate::schedule::LEAF_LEVEL;

const SIZE: usize = 1 << LEAF_LEVEL;

/// A network that finds the five weakest of eight, in order: it sorts both halves, takes the lower of each
/// mirrored pair, and sorts those, which are bitonic. The fifth is the lowest of the others.
const NETWORK: [&[(usize, usize)]; 6] = [
    &[(0, 1), (2, 3), (4, 5), (6, 7)],
    &[(0, 2), (1, 3), (4, 6), (5, 7)],
    &[(1, 2), (5, 6)],
    &[(0, 7), (1, 6), (2, 5), (3, 4)],
    &[(0, 2), (1, 3), (4, 6), (5, 7)],
    &[(0, 1), (2, 3), (4, 5)],
];
const SORTED: usize = NETWORK.len();

/// Two more cycles give the penalties, and one adds how far the path is behind.
pub const LATENCY: usize = SORTED + 3;

signals! {
    pub struct Inputs {
        /// with their signs turned by the coset
        llrs: Vec<Expr>,
        step: Step,
        coset: Expr,
        /// the job's word from the fork before
        taken: Expr,
        /// what a parity-check bit must be
        check_bit: Expr,
        /// a cycle before the offers: how far the job is behind the best path
        behind: Expr,
    }

    struct Offer {
        penalty: Expr,
        word: Expr,
    }
}

/// The lowest `width` bits, or all ones where the number is larger.
pub fn cut(number: &Expr, width: usize) -> Expr {
    number.resize(width) | number.above(width.min(number.width())).any().repeat(width)
}

pub fn offers(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Offers {
    let about =
        format!("Gives the words that a job offers at a leaf, and their costs, {LATENCY} cycles after its LLRs.");
    let (mut m, Inputs { llrs, step, coset, taken, check_bit, behind }) = parent.block("offers", &about, inputs);
    let is_larger_than = m.wire("is_larger_than", &plan.is_larger_than(&step.leaf_level));
    let in_leaf = m.wire("in_leaf", &concat((0..SIZE).map(|lane| holds(&is_larger_than, lane))));
    let (fork, width) = (m.stages("fork", LATENCY - 1, &step.fork), plan.widths.internal);

    let leaf = Ranking::of(&mut m, &llrs, &in_leaf, &coset, &fork, width);
    let flipping = by_flipping(&mut m, &leaf, &fork, width);
    let uniform = uniform(&mut m, &llrs, &in_leaf, &coset, &check_bit, &fork, width);
    let taken = m.delay_by("taken", SORTED, &mux(&step.fork.is_coset, &coset, &taken));
    let further = further(&mut m, &leaf, &taken, &fork[SORTED]);
    let is_uniform = !(fork[SORTED + 1].is_further() | &fork[SORTED + 1].is_coset);
    let uniform = m.delay("two_offers", &choose(&is_uniform, &uniform, &further));
    let (fork, has_four) = (&fork[LATENCY - 1], m.delay("has_four", &fork[LATENCY - 2].has_four_offers()));
    let exists = [flag(true), !(&fork.is_check_bit | &fork.is_coset), has_four.clone(), has_four.clone()];
    let priced = |(number, offer): (usize, &Offer)| {
        let Offer { penalty, word } =
            uniform.get(number).map_or(offer.clone(), |other| choose(&has_four, offer, other));
        let cost = m.wire(&format!("cost_{number}"), &(concat([penalty, flag(false)]) + behind.resize(width + 1)));
        (concat([cut(&cost, width), !&exists[number]]), word)
    };
    let (costs, words) = flipping.iter().enumerate().map(priced).unzip();
    let offers = m.delay("offered", &Offers { costs, words });
    m.finish(offers)
}

/// The weakest magnitudes, each with its lane below it, so that the lower lane wins a tie. A lane outside the
/// leaf gets the largest magnitude.
fn weakest(m: &mut Module, llrs: &[Expr], in_leaf: &Expr) -> Vec<Expr> {
    let key = |lane: usize| {
        let size = magnitude(&llrs[lane]);
        concat([constant(LEAF_LEVEL, lane), &size | (!in_leaf.bit(lane)).repeat(size.width())])
    };
    let mut keys = (0..SIZE).map(|lane| m.wire(&format!("key_{lane}"), &key(lane))).collect_vec();
    for (level, pairs) in NETWORK.iter().enumerate() {
        for &(low, high) in *pairs {
            let swaps = m.wire(&format!("swaps_{level}_{low}"), &keys[high].less(&keys[low]));
            (keys[low], keys[high]) = (mux(&swaps, &keys[high], &keys[low]), mux(&swaps, &keys[low], &keys[high]));
        }
        keys = keys.iter().enumerate().map(|(place, key)| m.delay(&format!("sorted_{level}_{place}"), key)).collect();
    }
    keys
}

/// A leaf once it is sorted. A rate-1 leaf is taken as an even parity check that has one more LLR, of 0.
struct Ranking {
    /// The hard decisions, turned back.
    hard: Expr,
    is_odd: Expr,
    /// What it takes to flip each of the five weakest bits.
    weak: [Offer; 5],
}

impl Ranking {
    fn of(m: &mut Module, llrs: &[Expr], in_leaf: &Expr, coset: &Expr, fork: &[Fork], width: usize) -> Self {
        let (hard, coset) = (m.delay("hard", &(concat(llrs.iter().map(hard)) & in_leaf)), m.delay("hard_coset", coset));
        let is_odd = m.delay_by("is_odd", SORTED - 1, &(hard.parity() & &fork[1].is_parity_check));
        let flip = |key: &Expr| Offer {
            penalty: key.above(LEAF_LEVEL).resize(width),
            word: concat((0..SIZE).map(|lane| key.slice(0, LEAF_LEVEL).is(lane))),
        };
        let (keys, none) = (weakest(m, llrs, in_leaf), Offer { penalty: zeros(width), word: zeros(SIZE) });
        let ranked = [none].into_iter().chain(keys.iter().map(flip)).collect_vec();
        let weak = std::array::from_fn(|rank| {
            m.wire(&format!("weak_{rank}"), &choose(&fork[SORTED].is_parity_check, &ranked[rank + 1], &ranked[rank]))
        });
        Self { hard: m.delay_by("hard_word", SORTED - 1, &(hard ^ coset)), is_odd, weak }
    }
}

/// The offers of a further fork, a cycle after the ranking: the word that was `taken`, and that with the next weakest
/// bit flipped. The weakest then flips too, which may undo its cost.
fn further(m: &mut Module, Ranking { hard, weak, .. }: &Ranking, taken: &Expr, fork: &Fork) -> Vec<Offer> {
    let (mender, next) = (&weak[0], choose(&fork.number.bit(1), &weak[4], &weak[3]));
    let is_undone = m.delay("is_undone", &((taken ^ hard) & &mender.word).any());
    let (of_next, of_mender) = (m.delay("of_next", &next.penalty), m.delay("of_mender", &mender.penalty));
    let penalty = mux(&is_undone, &(&of_next - &of_mender), &(&of_next + &of_mender));
    let word = m.delay("further_word", &(taken ^ next.word ^ &mender.word));
    vec![Offer { penalty: zeros(penalty.width()), word: m.delay("kept_word", taken) }, Offer { penalty, word }]
}

/// The first offers of a rate-1 leaf or a parity check, a cycle before the end.
fn by_flipping(m: &mut Module, Ranking { hard, is_odd, weak }: &Ranking, fork: &[Fork], width: usize) -> Vec<Offer> {
    let [a, b, c, d, _] = weak;
    // The weakest mends the parity: it flips with an even number of others where that is odd, and else with one.
    let with_none = Offer { penalty: a.penalty.when(is_odd), word: hard ^ a.word.when(is_odd) };
    let with_one = Offer { penalty: a.penalty.unless(is_odd), word: hard ^ a.word.unless(is_odd) };
    let plus =
        |one: &Offer, other: &Offer| Offer { penalty: &one.penalty + &other.penalty, word: &one.word ^ &other.word };
    let first = m.delay("first", &vec![with_none, plus(&with_one, b), plus(&with_one, c)]);
    let (pair, fourth) = (m.delay("pair", &plus(b, c)), m.delay("fourth", &plus(&with_one, d)));

    let both = m.wire("both", &(first[0].penalty.resize(width + 1) + pair.penalty.resize(width + 1)));
    // The fourth weakest competes only in a parity check, and only where no further fork will offer it.
    let competes = &fork[SORTED + 1].is_parity_check & !&fork[SORTED + 1].is_followed;
    let takes_fourth = fourth.penalty.resize(width + 1).less(&both) & competes;
    // The sum and the comparison fill this cycle, so the choice is made in the next.
    let with_pair = m.delay("with_pair", &Offer { penalty: cut(&both, width), word: &first[0].word ^ &pair.word });
    let last = choose(&m.delay("takes_fourth", &takes_fourth), &m.delay("with_fourth", &fourth), &with_pair);
    [m.delay("flipped", &first), vec![last]].concat()
}

/// The two words of a repetition or a parity-check bit, a cycle after the ranking.
fn uniform(
    m: &mut Module,
    llrs: &[Expr],
    in_leaf: &Expr,
    coset: &Expr,
    check_bit: &Expr,
    fork: &[Fork],
    width: usize,
) -> Vec<Offer> {
    let [of_zeros, of_ones] = [("against_zeros", true), ("against_ones", false)].map(|(name, is_negative)| {
        let term =
            |lane: usize| magnitude(&llrs[lane]).when(&(sign(&llrs[lane]).is(is_negative.into()) & in_leaf.bit(lane)));
        let terms = m.delay(name, &(0..SIZE).map(term).collect_vec());
        let sum = pipelined_sum(m, name, terms, LEAF_LEVEL);
        m.delay_by(&format!("{name}_cut"), SORTED - LEAF_LEVEL, &cut(&sum, width))
    });
    let (ones, check_bit) = (m.delay_by("ones", SORTED + 1, in_leaf), m.delay_by("check_bit", SORTED + 1, check_bit));
    let ones_first = m.wire("ones_first", &mux(&fork[SORTED + 1].is_check_bit, &check_bit, &!of_zeros.less(&of_ones)));
    let coset = m.delay_by("coset", SORTED + 1, coset);
    let (ones, zeros) = (Offer { penalty: of_ones, word: ones ^ &coset }, Offer { penalty: of_zeros, word: coset });
    vec![choose(&ones_first, &ones, &zeros), choose(&ones_first, &zeros, &ones)]
}
