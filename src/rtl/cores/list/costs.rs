//! Each job's cost: what it inherited at the last fork, and what it has paid for frozen nodes since.

use itertools::Itertools;

use super::offers::saturated;
use super::pipeline::{COST, LEAF, OFFERS};
use super::plan::ListPlan;
use super::wires::{Dropped, DroppedByRun, FinalCost, Issue, Survivor};
use crate::circuit::{Expr, Module, Stream, Writing, choose, concat, mux, signals};
use crate::rtl::blocks::adder_tree::pipelined_sum;
use crate::rtl::blocks::nodes::holds;
use crate::rtl::blocks::{magnitude, sign};

/// The cycles from a job's cost to how far it is behind.
pub const BEHIND: usize = 2;

/// The cycles of this block in which the cost and the offers are there.
const SUMMED: usize = COST - LEAF;
const OFFERED: usize = OFFERS - LEAF;

signals! {
    pub struct Inputs {
        issue: Stream<Issue>,
        llrs: Vec<Expr>,
        /// the f of the same operands
        left_llrs: Vec<Expr>,
        survivors: Stream<Survivor>,
        /// at a fork, some cycles later: how far its first offer is behind the best path
        cheapest: Expr,
    }

    pub struct Outputs {
        /// how far the job is behind the best path, saturated
        behind: Expr,
        /// with the offers: the cost of the best path
        best: Expr,
        finals: Stream<FinalCost>,
    }
}

pub fn costs(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Outputs {
    let about = format!("Sums each job's penalties, {SUMMED} cycles behind its LLRs, and follows the best of them.");
    let (mut m, Inputs { issue, llrs, left_llrs, survivors, cheapest }) = parent.block("costs", &about, inputs);
    let at = m.pipeline("cycle", OFFERED + 2, &issue);
    let penalty = penalty(&mut m, plan, &at[0].item, &llrs, &left_llrs);
    let cost = cost(&mut m, plan, &at, &penalty, &survivors);

    // SC competes with no other job, and at a coset no path does. Each is then its own best, so nothing saturates.
    let offered = m.forward("cheapest_cost", cost.width());
    let Issue { job, step, .. } = &at[SUMMED].item;
    let least = least_before(&mut m, plan, &at, &cost, &offered);
    let best = m.wire("best_for_job", &mux(&(plan.is_sc(job) | &step.fork.is_coset), &cost, &least));
    let gap = m.delay("gap", &(&cost - &best));
    let behind = m.delay("saturated_gap", &saturated(&gap, plan.widths.internal));
    let best = m.delay_by("best", OFFERED - SUMMED, &best);
    let cheapest = m.delay("cheapest", &(&best + cheapest.resize(cost.width())));
    m.resolve(&offered, &cheapest);

    let finals =
        Stream { valid: &at[SUMMED].valid & &step.is_finish, item: FinalCost { issue: at[SUMMED].item.clone(), cost } };
    m.finish(Outputs { behind, best, finals })
}

/// What a word pays, a cycle before the cost.
fn penalty(m: &mut Module, plan: &ListPlan, Issue { step, .. }: &Issue, llrs: &[Expr], left_llrs: &[Expr]) -> Expr {
    let is_larger_than = m.wire("is_larger_than", &plan.is_larger_than(&step.leaf_level));
    let pays = |lane: usize| {
        let against_zero =
            |llr: &Expr, counts: &Expr| magnitude(llr).when(&(sign(llr) & counts & holds(&is_larger_than, lane)));
        against_zero(&llrs[lane], &step.pays) | against_zero(&left_llrs[lane], &step.pays_left)
    };
    let terms = m.delay("penalties", &(0..plan.lanes()).map(pays).collect_vec());
    pipelined_sum(m, "penalty", terms, SUMMED - 2).resize(plan.cost_bits())
}

/// The running sum over a job's words. It is whole at the last of them.
fn cost(m: &mut Module, plan: &ListPlan, at: &[Stream<Issue>], penalty: &Expr, survivors: &Stream<Survivor>) -> Expr {
    let cost = m.register("cost", plan.cost_bits());
    let writing = Writing { enable: &at[SUMMED].valid, address: &at[SUMMED].item.place(), word: &cost };
    let summed = m.ram("summed", writing, &at[SUMMED - 3].item.place());
    // By now the ranker has given even the survivor of an SC that did not wait for it.
    let writing = Writing { enable: &survivors.valid, address: &survivors.item.place, word: &survivors.item.cost };
    let inherited = m.ram("inherited", writing, &at[SUMMED - 3].item.place());
    let path_state = &at[SUMMED - 2].item.path_state;
    let before = mux(&path_state.has_summed, &summed, &inherited.unless(&path_state.is_before_forks));
    let before = m.delay("cost_before", &before);
    let is_first_word = m.delay("is_first_word", &at[SUMMED - 2].item.word.is(0));
    m.next(&cost, &(mux(&is_first_word, &before, &cost) + penalty));
    cost
}

/// The least of some `costs` of a step's paths so far, a cycle after each.
fn running_least(m: &mut Module, plan: &ListPlan, name: &str, issue: &Issue, costs: &Expr) -> Expr {
    let least = m.register(name, costs.width());
    m.update(&least, &(&issue.is_last_word & (issue.job.is(plan.first_path()) | costs.less(&least))), costs);
    least
}

/// With each job's cost: the least cost that a path of its run had after the previous step.
fn least_before(m: &mut Module, plan: &ListPlan, at: &[Stream<Issue>], cost: &Expr, cheapest: &Expr) -> Expr {
    // Keeps the least of some costs for each slot. Gives the value that is read, and the one that is being written.
    let least_by_slot = |m: &mut Module, name: &str, cycle: usize, enable: Expr, costs: &Expr| {
        let least = running_least(m, plan, &format!("least_{name}"), &at[cycle].item, costs);
        let writing = Writing { enable: &enable, address: &at[cycle + 1].item.slot, word: &least };
        (m.transparent_ram(&format!("{name}_by_slot"), writing, &at[SUMMED - 2].item.slot), least)
    };
    let (summed, just_summed) = least_by_slot(m, "sum", SUMMED, at[SUMMED + 1].valid.clone(), cost);
    let has_offered = &at[OFFERED + 2].valid & at[OFFERED + 2].item.step.fork.any();
    let (offered, _) = least_by_slot(m, "offer", OFFERED + 1, has_offered, cheapest);

    // A step that has ended one or two cycles before this one began is not in the RAM yet.
    let Issue { job, word, slot, path_state, .. } = &at[SUMMED - 2].item;
    let is_first = m.delay("is_first", &concat([job.clone(), word.clone()]).is(0));
    let mut has_summed_before = |distance: usize| {
        let before = &at[SUMMED - 2 + distance];
        m.delay(
            &format!("is_{distance}_behind"),
            &(&before.valid & before.item.slot.equals(slot) & &path_state.has_summed),
        )
    };
    let is_one_behind = has_summed_before(1);
    let is_two_behind = has_summed_before(2);
    let path_state = &at[SUMMED - 1].item.path_state;
    let stored = mux(&path_state.has_summed, &summed, &offered.unless(&path_state.is_before_forks));
    let follows = m.delay("follows", &(&is_one_behind & &is_first));
    let held = m.register("held_least", cost.width());
    let least = m.wire("least_before", &mux(&follows, &just_summed, &held));
    m.next(&held, &mux(&is_first, &mux(&is_two_behind, &just_summed, &stored), &least));
    least
}

/// Follows the cheapest offer that each run has `dropped` at its forks, with what that would still have paid.
pub fn dropped_by_run(
    m: &mut Module,
    plan: &ListPlan,
    dropped: &Stream<Dropped>,
    fork: &Issue,
) -> Stream<DroppedByRun> {
    let width = plan.cost_bits().max(plan.future_cost_bits()) + 1;
    let cost = dropped.item.cost.resize(width) + fork.step.future_cost.resize(width);
    let item = DroppedByRun {
        address: concat([fork.run.trace_bank.clone(), fork.slot.clone()]),
        cheapest: Dropped { cost, ..dropped.item.clone() },
    };
    let at = m.pipeline("dropped", 2, &Stream { valid: dropped.valid.clone(), item });
    let new = &at[2].item.cheapest;
    let so_far = m.forwards("so_far", new);
    let is_first = m.delay_by("is_first_fork", 2, &fork.path_state.is_before_forks);
    // An absent offer has its top bit set, so it loses every comparison.
    let key = |offer: &Dropped| concat([offer.cost.clone(), offer.is_absent.clone()]);
    let cheapest = choose(&(is_first | key(new).less(&key(&so_far))), new, &so_far);
    let item = DroppedByRun { cheapest, ..at[2].item.clone() };
    let kept = m.pass_on("kept", &Stream { valid: at[2].valid.clone(), item });
    // A slot has one run at a time, so this RAM needs no trace bank in its address.
    let writing = Writing { enable: &kept.valid, address: &kept.item.address.above(1), word: &kept.item.cheapest };
    let stored = m.ram("dropped_by_slot", writing, &at[1].item.address.above(1));
    m.resolve(&so_far, &stored);
    kept
}
