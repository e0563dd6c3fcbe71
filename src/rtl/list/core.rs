//! The model's list, as a pipeline that takes one word of one job in each cycle.
//!
//! ```text
//! cycle  0          3        4          7          9                15      18
//!        history -> owner -> address -> operands -> f or g -+-> write
//!           ^                                               +-> pay -> cost -+
//!           |                                               +-> sort --------+-> offers -> ranker -+
//!           +------------------------------------ survivors ---------------------------------------+
//! ```
//!
//! No path is copied. A survivor is only its parent's number and its word, which each step looks up anew.

use super::plan::Plan;
use super::stages::{COST, F, OFFERS, OWNER, RESULTS};
use super::wires::{Decoded, Issue, RootWord};
use super::{costs, history, llrs, offers, ranker, tracer};
use crate::circuit::{Expr, Module, Stream, concat, signals, zeros};
use crate::rtl::blocks::lanes::{LaneInputs, lanes};
use crate::schedule::LEAF_LEVEL;

// The offers' last cycle adds how far their path is behind.
const _: () = assert!(COST + costs::BEHIND == OFFERS - 1);

signals! {
    pub struct Inputs {
        issue: Stream<Issue>,
        /// during a fork: the paths that it leaves
        kept: Expr,
        root: Stream<RootWord>,
        /// the root buffer that is being decoded
        buffer: Expr,
    }
}

pub fn core(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Decoded {
    let about = format!(
        "Runs a word of a step for one job in each cycle. Its LLRs are there {RESULTS} cycles later, its cost after\n\
         {COST}, and at a fork its offers after {OFFERS}."
    );
    let (mut m, Inputs { issue, kept, root, buffer }) = parent.block("core", &about, inputs);
    let at = m.pipeline("cycle", OFFERS, &issue);
    let forks = m.wire("is_offering", &(&at[OFFERS].valid & at[OFFERS].item.step.fork.any()));
    let has_offered = m.wire("has_offered", &(&forks & &at[OFFERS].item.is_last_job));
    let last_fork = m.hold("forked", &has_offered, &at[OFFERS].item.step);

    let survivors = m.forwards("survivors", &ranker::no_survivor(plan));
    let inputs = history::Inputs { issue: issue.clone(), survivors: survivors.clone(), last_fork: last_fork.clone() };
    let history = history::history(&mut m, plan, inputs);

    let results = m.forward("results", plan.lanes() * plan.widths.internal);
    let inputs =
        llrs::Inputs { issue: at[OWNER].clone(), owner: history.owner, root, buffer, results: results.clone() };
    let llrs::Outputs { operands } = llrs::llrs(&mut m, plan, inputs);
    let lanes = lanes(&mut m, LaneInputs { operands, left: history.left, is_f: !&at[F].item.step.is_g });
    m.resolve(&results, &concat(lanes.results.clone()));

    let offered = m.forwards("offered", &vec![zeros(plan.widths.internal); 2]);
    let inputs = costs::Inputs {
        issue: at[RESULTS].clone(),
        llrs: lanes.results.clone(),
        inherited: history.cost,
        offered: offered.clone(),
    };
    let costs = costs::costs(&mut m, plan, inputs);
    let inputs = offers::Inputs {
        llrs: lanes.results[..1 << LEAF_LEVEL].to_vec(),
        step: at[RESULTS].item.step.clone(),
        check_bit: history.check_bit,
        behind: costs.behind,
    };
    let offers = offers::offers(&mut m, plan, inputs);
    m.resolve(&offered, &offers.costs[..2].iter().map(|cost| cost.slice(0, plan.widths.internal)).collect());

    let Issue { job, is_last_job, past, .. } = at[OFFERS].item.clone();
    let item = ranker::Bid { job, is_last_job, offers, best: costs.best };
    let ranked = ranker::ranker(&mut m, plan, ranker::Inputs { bids: Stream { valid: forks, item }, kept });
    m.resolve(&survivors, &ranked);

    let (trace, last_fork) = tracer::record(&mut m, plan, &ranked, &last_fork, &has_offered, &past.is_before_forks);
    m.finish(Decoded { trace, last_fork, costs: costs.finals, is_doubtful: costs.is_doubtful })
}
