//! The model's list, as a pipeline that takes one word of one job in each cycle.
//!
//! ```text
//! cycle  0          3        4          7          9          11                17      20
//!        history -> owner -> address -> operands -> f or g -+-> write
//!           ^                                               +-> f -+-> pay -> cost -+
//!           |                                                      +-> sort --------+-> offers -> ranker -+
//!           +---------------------------------------- survivors ------------------------------------------+
//! ```
//!
//! No path is copied. A survivor is only its parent's number and its word, which each step looks up anew. The words of
//! a step follow each other without a gap, but the next step may be of any run. SC alone needs no ranking, so its next
//! step takes the first offer's word at once.

use itertools::Itertools;

use super::pipeline::{COST, F, LEAF, OFFERS, OWNER, RESULTS};
use super::plan::ListPlan;
use super::program::widest_descent;
use super::wires::{Candidates, Decoded, Issue, RootWord, ScWord};
use super::{convolution, costs, history, llrs, offers, ranker, tracer};
use crate::circuit::{Expr, Module, Stream, concat, mux, signals};
use crate::rtl::blocks::element::Pair;
use crate::rtl::blocks::lanes::{LaneInputs, lanes};
use crate::rtl::blocks::{flipped, llr, magnitude, sign};
use crate::schedule::LEAF_LEVEL;

// The offers' last cycle adds how far their path is behind.
const _: () = assert!(COST + costs::BEHIND == OFFERS - 1 && LEAF + offers::LATENCY == OFFERS);

signals! {
    pub struct Inputs {
        issue: Stream<Issue>,
        root: Stream<RootWord>,
        /// the buffer that the root's words go into
        buffer: Expr,
    }
}

pub fn core(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Decoded {
    let about = format!(
        "Runs a word of a step for one job in each cycle. Its LLRs are there {RESULTS} cycles later, its cost after\n\
         {COST}, and at a fork its offers after {OFFERS}."
    );
    let (mut m, Inputs { issue, root, buffer }) = parent.block("core", &about, inputs);
    let at = m.pipeline("cycle", OFFERS, &issue);
    let survivors = m.forwards("survivors", &ranker::no_survivor(plan));
    let sc_words = m.forwards("sc_words", &history::no_sc_word(plan));
    let inputs = history::Inputs { issue: issue.clone(), survivors: survivors.clone(), sc_words: sc_words.clone() };
    let history = history::history(&mut m, plan, inputs);
    let states = m.forwards("states", &convolution::no_state(plan));
    let coset = convolution::coset(&mut m, plan, &at, &states, &history.copies);

    let results = m.forward("results", plan.lanes() * plan.widths.internal);
    let inputs =
        llrs::Inputs { issue: at[OWNER - 1].clone(), owner: history.owner, root, buffer, results: results.clone() };
    let llrs::Outputs { operands, halves } = llrs::llrs(&mut m, plan, inputs);
    let lanes = lanes(&mut m, LaneInputs { operands, left: history.left, is_f: !&at[F].item.step.is_g });
    m.resolve(&results, &concat(lanes.results.clone()));
    let leaf = leaf_llrs(&mut m, plan, &halves, &at[LEAF - 1].item.step.descends);
    let flips = coset.word.resize(plan.lanes()).fields(1);
    let in_coset = m.wire("in_coset", &leaf.iter().zip(&flips).map(|(llr, flip)| flipped(llr, flip)).collect_vec());

    let cheapest = m.forward("cheapest", plan.widths.internal);
    let inputs = costs::Inputs {
        issue: at[LEAF].clone(),
        llrs: in_coset.clone(),
        left_llrs: m.delay_by("f_results", LEAF - F, &lanes.f_results),
        survivors: survivors.clone(),
        cheapest: cheapest.clone(),
    };
    let costs = costs::costs(&mut m, plan, inputs);
    let inputs = offers::Inputs {
        llrs: in_coset[..1 << LEAF_LEVEL].to_vec(),
        step: at[LEAF].item.step.clone(),
        coset: coset.word,
        taken: history.word,
        check_bit: history.check_bit,
        behind: costs.behind,
    };
    let offers = offers::offers(&mut m, plan, inputs);
    m.resolve(&cheapest, &offers.costs[0].slice(0, plan.widths.internal));

    let Stream { valid, item: issue } = at[OFFERS].clone();
    let valid = m.wire("is_offering", &(valid & issue.step.fork.any()));
    let item = ScWord { slot: issue.slot.clone(), word: offers.words[0].clone() };
    m.resolve(&sc_words, &Stream { valid: valid.clone(), item });
    let candidates = Candidates { offers, best: costs.best, state: coset.state };
    let ranked = ranker::ranker(&mut m, plan, ranker::Inputs { valid, issue, candidates });
    m.resolve(&survivors, &ranked.survivors);

    let (decided, advanced) = convolution::decided(&mut m, plan, &ranked);
    m.resolve(&states, &advanced);
    let trace = tracer::record(&mut m, plan, &decided);
    let dropped = costs::dropped_by_run(&mut m, plan, &ranked.dropped, &ranked.fork);
    m.finish(Decoded { trace, dropped, costs: costs.finals })
}

/// The LLRs that are paid for or forked on, a cycle after the `halves` of a word: the child's own, or where the step
/// `descends`, their f.
fn leaf_llrs(m: &mut Module, plan: &ListPlan, halves: &[Pair], descends: &Expr) -> Vec<Expr> {
    let lane_llr = |(lane, Pair { a, b }): (usize, &Pair)| {
        if lane >= 1 << (widest_descent(plan.lane_bits) - 1) {
            return a.clone();
        }
        let takes_b = m.wire(&format!("takes_b_{lane}"), &(descends & magnitude(b).less(&magnitude(a))));
        llr(&(sign(a) ^ (sign(b) & descends)), &mux(&takes_b, &magnitude(b), &magnitude(a)))
    };
    let llrs = halves.iter().enumerate().map(lane_llr).collect_vec();
    m.delay("leaf", &llrs)
}
