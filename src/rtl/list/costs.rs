//! Each job's cost: what it inherited at the last fork, and what it has paid for frozen nodes since.

use itertools::Itertools;

use super::offers::cut;
use super::plan::Plan;
use super::stages::{COST, OFFERS, RESULTS};
use super::wires::{Final, Issue};
use crate::circuit::{Expr, Module, Stream, Writing, constant, flag, mux, signals};
use crate::rtl::blocks::adder_tree::pipelined_sum;
use crate::rtl::blocks::nodes::holds;
use crate::rtl::blocks::{magnitude, sign};

/// The cycles from a job's cost to how far it is behind.
pub const BEHIND: usize = 2;

/// The cycles of this block in which the cost and the offers are there.
const SUMMED: usize = COST - RESULTS;
const OFFERED: usize = OFFERS - RESULTS;

signals! {
    pub struct Inputs {
        issue: Stream<Issue>,
        llrs: Vec<Expr>,
        /// the job's cost at the last fork
        inherited: Expr,
        /// at a fork, some cycles later: how far its first two offers are behind the best path
        offered: Vec<Expr>,
    }

    pub struct Outputs {
        /// how far the job is behind the best path, saturated
        behind: Expr,
        /// with the offers: the cost of that path, or the SC pass's own
        best: Expr,
        finals: Stream<Final>,
        is_doubtful: Expr,
    }
}

pub fn costs(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = format!("Sums each job's penalties, {SUMMED} cycles behind its LLRs, and follows the best of them.");
    let (mut m, Inputs { issue, llrs, inherited, offered }) = parent.block("costs", &about, inputs);
    let at = m.pipeline("cycle", OFFERED + 1, &issue);
    let cost = cost(&mut m, plan, &at, &llrs, &inherited);

    // The first job of a step takes the least cost of the step before, and the others the same.
    let (least, Issue { job, past, step, is_last_job, .. }) = (m.register("least", cost.width()), &at[SUMMED].item);
    let is_first = m.delay("is_first_job", &at[SUMMED - 1].item.job.is(0));
    let held = m.register("held_least", cost.width());
    let so_far = least.unless(&(&past.is_before_forks & !&past.has_summed));
    let of_the_list = m.wire("least_before", &mux(&is_first, &so_far, &held));
    m.next(&held, &of_the_list);
    let best = m.wire("own_best", &mux(&plan.is_sc(job), &cost, &of_the_list));
    let gap = m.delay("gap", &(&cost - &best));
    let behind = m.delay("saturated_gap", &cut(&gap, plan.widths.internal));
    let best = m.delay_by("best", OFFERED - SUMMED, &best);

    let of_offer = |offer: &Expr| &best + offer.resize(cost.width());
    let (cheapest, second) = (m.delay("cheapest", &of_offer(&offered[0])), m.delay("second", &of_offer(&offered[1])));
    let offering = &at[OFFERED + 1];
    let has_offered = m.wire("has_offered", &(&offering.valid & offering.item.step.fork.any()));
    let has_summed = &at[SUMMED].valid & &at[SUMMED].item.is_last_word & !step.fork.any();
    let new = m.wire("new_cost", &mux(&has_offered, &cheapest, &cost));
    let of_job = m.wire("new_job", &mux(&has_offered, &offering.item.job, job));
    let is_least = of_job.is(plan.first_path()) | new.less(&least);
    m.update(&least, &((&has_offered | &has_summed) & &is_least), &new);

    let finals = Stream {
        valid: &at[SUMMED].valid & &step.is_report,
        item: Final { job: job.clone(), cost, is_last: is_last_job.clone() },
    };
    let passes_over = &has_offered & plan.is_sc(&offering.item.job) & !&offering.item.step.fork.is_check_bit;
    let is_doubtful = is_doubtful(&mut m, plan, &Stream { valid: passes_over, item: second }, &finals);
    m.finish(Outputs { behind, best, finals, is_doubtful })
}

/// The running sum over a job's words. It is whole at the last of them.
fn cost(m: &mut Module, plan: &Plan, at: &[Stream<Issue>], llrs: &[Expr], inherited: &Expr) -> Expr {
    let step = &at[0].item.step;
    let is_larger_than = m.wire("is_larger_than", &plan.is_larger_than(&step.level));
    let pays =
        |(lane, llr): (usize, &Expr)| magnitude(llr).when(&(sign(llr) & &step.pays & holds(&is_larger_than, lane)));
    let terms = m.delay("penalties", &llrs.iter().enumerate().map(pays).collect_vec());
    let penalty = pipelined_sum(m, "penalty", terms, SUMMED - 2).resize(plan.cost_bits());

    let cost = m.register("cost", plan.cost_bits());
    let writing = Writing { enable: &at[SUMMED].valid, address: &at[SUMMED].item.job, word: &cost };
    let summed = m.ram("summed", writing, &at[SUMMED - 3].item.job);
    let inherited = m.delay_by("inherited", SUMMED - 2, inherited);
    let before = m.delay("cost_before", &mux(&at[SUMMED - 2].item.past.has_summed, &summed, &inherited));
    let is_first_word = m.delay("is_first_word", &at[SUMMED - 2].item.word.is(0));
    m.next(&cost, &(mux(&is_first_word, &before, &cost) + &penalty));
    cost
}

/// From two cycles after the SC pass's final cost.
fn is_doubtful(m: &mut Module, plan: &Plan, passed_over: &Stream<Expr>, finals: &Stream<Final>) -> Expr {
    let Some(allowed) = plan.allowed_regret.filter(|_| plan.first_path() > 0) else { return flag(false) };
    let rival = m.register("rival", plan.cost_bits());
    let ends = &finals.valid & plan.is_sc(&finals.item.job);
    let has_rival = m.span("has_rival", &passed_over.valid, &ends);
    m.update(&rival, &(&passed_over.valid & (passed_over.item.less(&rival) | !&has_rival)), &passed_over.item);
    let width = plan.cost_bits().max(u32::BITS as usize - allowed.leading_zeros() as usize) + 1;
    let limit = m.delay("highest_sure_cost", &(rival.resize(width) + constant(width, allowed as usize)));
    m.hold("has_regret", &ends, &limit.less(&finals.item.cost.resize(width)))
}
