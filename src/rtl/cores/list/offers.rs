//! The model's `offers`, as a pipeline with one comparator or adder in each stage.

use itertools::Itertools;

use super::plan::ListPlan;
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
        /// the leaf's LLRs, with their signs flipped by the coset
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
pub fn saturated(number: &Expr, width: usize) -> Expr {
    number.resize(width) | number.above(width.min(number.width())).any().repeat(width)
}

pub fn offers(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Offers {
    let about =
        format!("Gives the words that a job offers at a leaf, and their costs, {LATENCY} cycles after its LLRs.");
    let (mut m, Inputs { llrs, step, coset, taken, check_bit, behind }) = parent.block("offers", &about, inputs);
    let is_larger_than = m.wire("is_larger_than", &plan.is_larger_than(&step.leaf_level));
    let in_leaf = m.wire("in_leaf", &concat((0..SIZE).map(|lane| holds(&is_larger_than, lane))));
    let fork = m.stages("fork", LATENCY - 1, &step.fork);
    let width = plan.widths.internal;

    let leaf = SortedLeaf::new(&mut m, &llrs, &in_leaf, &coset, &fork, width);
    let four_offers = flipped_words(&mut m, &leaf, &fork, width);
    let uniform = uniform_words(&mut m, &llrs, &in_leaf, &coset, &check_bit, &fork, width);
    let taken = m.delay_by("taken", SORTED, &mux(&step.fork.is_coset, &coset, &taken));
    let further = further_words(&mut m, &leaf, &taken, &fork[SORTED]);
    let is_uniform = !(fork[SORTED + 1].is_further() | &fork[SORTED + 1].is_coset);
    let two_offers = m.delay("two_offers", &choose(&is_uniform, &uniform, &further));

    let offers = with_costs(&mut m, &four_offers, &two_offers, &fork, &behind, width);
    let offers = m.delay("offered", &offers);
    m.finish(offers)
}

/// The last stage: takes the four offers or the two, as the fork has it, and adds how far their path is `behind`.
fn with_costs(m: &mut Module, four: &[Offer], two: &[Offer], fork: &[Fork], behind: &Expr, width: usize) -> Offers {
    let has_four = m.delay("has_four", &fork[LATENCY - 2].has_four_offers());
    let Fork { is_check_bit, is_coset, .. } = &fork[LATENCY - 1];
    let exists = [flag(true), !(is_check_bit | is_coset), has_four.clone(), has_four.clone()];
    let cost_and_word = |(number, offer): (usize, &Offer)| {
        let Offer { penalty, word } = two.get(number).map_or(offer.clone(), |other| choose(&has_four, offer, other));
        let cost = m.wire(&format!("cost_{number}"), &(concat([penalty, flag(false)]) + behind.resize(width + 1)));
        (concat([saturated(&cost, width), !&exists[number]]), word)
    };
    let (costs, words) = four.iter().enumerate().map(cost_and_word).unzip();
    Offers { costs, words }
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
            let weaker = mux(&swaps, &keys[high], &keys[low]);
            keys[high] = mux(&swaps, &keys[low], &keys[high]);
            keys[low] = weaker;
        }
        keys = keys.iter().enumerate().map(|(place, key)| m.delay(&format!("sorted_{level}_{place}"), key)).collect();
    }
    keys
}

/// A leaf once it is sorted. A rate-1 leaf is taken as an even parity check that has one more LLR, of 0.
struct SortedLeaf {
    /// The hard decisions, with the coset added back.
    hard: Expr,
    is_odd: Expr,
    /// For each of the five weakest bits, the penalty and the mask that flip it.
    weak: [Offer; 5],
}

impl SortedLeaf {
    fn new(m: &mut Module, llrs: &[Expr], in_leaf: &Expr, coset: &Expr, fork: &[Fork], width: usize) -> Self {
        let hard = m.delay("hard", &(concat(llrs.iter().map(hard)) & in_leaf));
        let coset = m.delay("hard_coset", coset);
        let is_odd = m.delay_by("is_odd", SORTED - 1, &(hard.parity() & &fork[1].is_parity_check));
        let flip = |key: &Expr| Offer {
            penalty: key.above(LEAF_LEVEL).resize(width),
            word: concat((0..SIZE).map(|lane| key.slice(0, LEAF_LEVEL).is(lane))),
        };
        let keys = weakest(m, llrs, in_leaf);
        let no_flip = Offer { penalty: zeros(width), word: zeros(SIZE) };
        let ranked = [no_flip].into_iter().chain(keys.iter().map(flip)).collect_vec();
        let weak = std::array::from_fn(|rank| {
            m.wire(&format!("weak_{rank}"), &choose(&fork[SORTED].is_parity_check, &ranked[rank + 1], &ranked[rank]))
        });
        Self { hard: m.delay_by("hard_word", SORTED - 1, &(hard ^ coset)), is_odd, weak }
    }
}

/// The offers of a further fork, a cycle after the sort: the word that was `taken`, and that word with the next weakest
/// bit flipped. The weakest bit then flips too, to keep the parity, which may undo its cost.
fn further_words(m: &mut Module, SortedLeaf { hard, weak, .. }: &SortedLeaf, taken: &Expr, fork: &Fork) -> Vec<Offer> {
    let weakest = &weak[0];
    let next = choose(&fork.number.bit(1), &weak[4], &weak[3]);
    let is_undone = m.delay("is_undone", &((taken ^ hard) & &weakest.word).any());
    let next_penalty = m.delay("next_penalty", &next.penalty);
    let weakest_penalty = m.delay("weakest_penalty", &weakest.penalty);
    let penalty = mux(&is_undone, &(&next_penalty - &weakest_penalty), &(&next_penalty + &weakest_penalty));
    let word = m.delay("further_word", &(taken ^ next.word ^ &weakest.word));
    vec![Offer { penalty: zeros(penalty.width()), word: m.delay("kept_word", taken) }, Offer { penalty, word }]
}

/// The four offers of the first fork at a rate-1 leaf or a parity check, a cycle before the end.
fn flipped_words(m: &mut Module, leaf: &SortedLeaf, fork: &[Fork], width: usize) -> Vec<Offer> {
    let SortedLeaf { hard, is_odd, weak: [weakest, second, third, fourth, _] } = leaf;
    // The weakest bit restores the parity. Where that is odd, it flips along with an even number of other bits, and
    // where it is even, along with an odd number.
    let before_even = Offer { penalty: weakest.penalty.when(is_odd), word: hard ^ weakest.word.when(is_odd) };
    let before_odd = Offer { penalty: weakest.penalty.unless(is_odd), word: hard ^ weakest.word.unless(is_odd) };
    let plus = |a: &Offer, b: &Offer| Offer { penalty: &a.penalty + &b.penalty, word: &a.word ^ &b.word };
    let first_three = m.delay("first_three", &vec![before_even, plus(&before_odd, second), plus(&before_odd, third)]);
    let pair = m.delay("pair", &plus(second, third));
    let with_fourth = m.delay("fourth", &plus(&before_odd, fourth));

    // The last offer flips the second and the third weakest bit, or else the fourth.
    let cheapest = &first_three[0];
    let pair_penalty = m.wire("with_pair_sum", &(cheapest.penalty.resize(width + 1) + pair.penalty.resize(width + 1)));
    // The fourth weakest competes only in a parity check, and only where no further fork will offer it.
    let competes = &fork[SORTED + 1].is_parity_check & !&fork[SORTED + 1].is_followed;
    let takes_fourth = with_fourth.penalty.resize(width + 1).less(&pair_penalty) & competes;
    // The sum and the comparison fill this cycle, so the choice is made in the next.
    let with_pair = Offer { penalty: saturated(&pair_penalty, width), word: &cheapest.word ^ &pair.word };
    let with_pair = m.delay("with_pair", &with_pair);
    let last = choose(&m.delay("takes_fourth", &takes_fourth), &m.delay("with_fourth", &with_fourth), &with_pair);
    [m.delay("flipped", &first_three), vec![last]].concat()
}

/// The two offers of a repetition or a parity-check bit, all zeros and all ones, a cycle after the sort.
fn uniform_words(
    m: &mut Module,
    llrs: &[Expr],
    in_leaf: &Expr,
    coset: &Expr,
    check_bit: &Expr,
    fork: &[Fork],
    width: usize,
) -> Vec<Offer> {
    let mut penalty = |name: &str, is_negative: bool| {
        let term =
            |lane: usize| magnitude(&llrs[lane]).when(&(sign(&llrs[lane]).is(is_negative.into()) & in_leaf.bit(lane)));
        let terms = m.delay(name, &(0..SIZE).map(term).collect_vec());
        let sum = pipelined_sum(m, name, terms, LEAF_LEVEL);
        m.delay_by(&format!("{name}_cut"), SORTED - LEAF_LEVEL, &saturated(&sum, width))
    };
    let zeros_penalty = penalty("against_zeros", true);
    let ones_penalty = penalty("against_ones", false);
    let all_ones = m.delay_by("ones", SORTED + 1, in_leaf);
    let check_bit = m.delay_by("check_bit", SORTED + 1, check_bit);
    let ones_first = mux(&fork[SORTED + 1].is_check_bit, &check_bit, &!zeros_penalty.less(&ones_penalty));
    let ones_first = m.wire("ones_first", &ones_first);
    let coset = m.delay_by("coset", SORTED + 1, coset);
    let ones = Offer { penalty: ones_penalty, word: all_ones ^ &coset };
    let zeros = Offer { penalty: zeros_penalty, word: coset };
    vec![choose(&ones_first, &ones, &zeros), choose(&ones_first, &zeros, &ones)]
}
