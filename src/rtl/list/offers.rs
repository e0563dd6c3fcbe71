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

/// A network that finds the four weakest of eight, in order: it sorts both halves, takes the lower of each
/// mirrored pair, and sorts those, which are bitonic.
const NETWORK: [&[(usize, usize)]; 6] = [
    &[(0, 1), (2, 3), (4, 5), (6, 7)],
    &[(0, 2), (1, 3), (4, 6), (5, 7)],
    &[(1, 2), (5, 6)],
    &[(0, 7), (1, 6), (2, 5), (3, 4)],
    &[(0, 2), (1, 3)],
    &[(0, 1), (2, 3)],
];
const SORTED: usize = NETWORK.len();

/// Two more cycles give the penalties, and one adds how far the path is behind.
pub const LATENCY: usize = SORTED + 3;

signals! {
    pub struct Inputs {
        llrs: Vec<Expr>,
        step: Step,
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
    let (mut m, Inputs { llrs, step, check_bit, behind }) = parent.block("offers", &about, inputs);
    let is_larger_than = m.wire("is_larger_than", &plan.is_larger_than(&step.level));
    let in_leaf = m.wire("in_leaf", &concat((0..SIZE).map(|lane| holds(&is_larger_than, lane))));
    let (fork, width) = (m.stages("fork", LATENCY - 1, &step.fork), plan.widths.internal);

    let flipping = by_flipping(&mut m, &llrs, &in_leaf, &fork, width);
    let uniform = uniform(&mut m, &llrs, &in_leaf, &check_bit, &fork, width);
    let (fork, has_four) = (&fork[LATENCY - 1], m.delay("has_four", &fork[LATENCY - 2].has_four_offers()));
    let exists = [flag(true), !&fork.is_check_bit, has_four.clone(), has_four.clone()];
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

/// The four weakest magnitudes, each with its lane below it, so that the lower lane wins a tie. A lane outside the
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

/// The offers of a rate-1 leaf or a parity check, a cycle before the end. A rate-1 leaf is taken as an even parity
/// check that has one more LLR, of 0, and whose fourth weakest never counts.
fn by_flipping(m: &mut Module, llrs: &[Expr], in_leaf: &Expr, fork: &[Fork], width: usize) -> Vec<Offer> {
    let hard = m.delay("hard", &(concat(llrs.iter().map(hard)) & in_leaf));
    let is_odd = m.delay_by("is_odd", SORTED - 1, &(hard.parity() & &fork[1].is_parity_check));
    let (hard, is_check) = (m.delay_by("hard_word", SORTED - 1, &hard), &fork[SORTED].is_parity_check);
    let flip = |key: &Expr| Offer {
        penalty: key.above(LEAF_LEVEL).resize(width),
        word: concat((0..SIZE).map(|lane| key.slice(0, LEAF_LEVEL).is(lane))),
    };
    let (keys, none) = (weakest(m, llrs, in_leaf), Offer { penalty: zeros(width), word: zeros(SIZE) });
    let ranked = [none].into_iter().chain(keys.iter().map(flip)).collect_vec();
    let [a, b, c] =
        [0, 1, 2].map(|rank| m.wire(&format!("weak_{rank}"), &choose(is_check, &ranked[rank + 1], &ranked[rank])));
    let d = &ranked[4];

    // The weakest mends the parity: it flips with an even number of others where that is odd, and else with one.
    let with_none = Offer { penalty: a.penalty.when(&is_odd), word: &hard ^ a.word.when(&is_odd) };
    let with_one = Offer { penalty: a.penalty.unless(&is_odd), word: &hard ^ a.word.unless(&is_odd) };
    let plus =
        |one: &Offer, other: &Offer| Offer { penalty: &one.penalty + &other.penalty, word: &one.word ^ &other.word };
    let first = m.delay("first", &vec![with_none, plus(&with_one, &b), plus(&with_one, &c)]);
    let (pair, fourth) = (m.delay("pair", &plus(&b, &c)), m.delay("fourth", &plus(&with_one, d)));

    let both = m.wire("both", &(first[0].penalty.resize(width + 1) + pair.penalty.resize(width + 1)));
    let takes_fourth = fourth.penalty.resize(width + 1).less(&both) & &fork[SORTED + 1].is_parity_check;
    let takes_fourth = m.wire("takes_fourth", &takes_fourth);
    let last = choose(&takes_fourth, &fourth, &Offer { penalty: cut(&both, width), word: &first[0].word ^ &pair.word });
    m.delay("flipped", &[first, vec![last]].concat())
}

/// The two words of a repetition or a parity-check bit, a cycle before the end.
fn uniform(m: &mut Module, llrs: &[Expr], in_leaf: &Expr, check_bit: &Expr, fork: &[Fork], width: usize) -> Vec<Offer> {
    let [of_zeros, of_ones] = [("against_zeros", true), ("against_ones", false)].map(|(name, is_negative)| {
        let term =
            |lane: usize| magnitude(&llrs[lane]).when(&(sign(&llrs[lane]).is(is_negative.into()) & in_leaf.bit(lane)));
        let terms = m.delay(name, &(0..SIZE).map(term).collect_vec());
        let sum = pipelined_sum(m, name, terms, LEAF_LEVEL);
        m.delay_by(&format!("{name}_cut"), SORTED - LEAF_LEVEL, &cut(&sum, width))
    });
    let (ones, check_bit) = (m.delay_by("ones", SORTED + 1, in_leaf), m.delay_by("check_bit", SORTED + 1, check_bit));
    let ones_first = m.wire("ones_first", &mux(&fork[SORTED + 1].is_check_bit, &check_bit, &!of_zeros.less(&of_ones)));
    let (zeros, ones) = (Offer { penalty: of_zeros, word: zeros(SIZE) }, Offer { penalty: of_ones, word: ones });
    m.delay("uniform", &vec![choose(&ones_first, &ones, &zeros), choose(&ones_first, &zeros, &ones)])
}
