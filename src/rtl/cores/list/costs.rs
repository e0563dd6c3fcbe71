//! Each job's cost: what it inherited at the last fork, and what it has paid for frozen nodes since.

use itertools::Itertools;

use super::offers::cut;
use super::plan::Plan;
use super::stages::{COST, LEAF, OFFERS};
use super::wires::{Final, Issue, Rival, Rivalry};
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
        /// the job's cost at the last fork
        inherited: Expr,
        /// at a fork, some cycles later: how far its first offer is behind the best path
        cheapest: Expr,
    }

    pub struct Outputs {
        /// how far the job is behind the best path, saturated
        behind: Expr,
        /// with the offers: the cost of that path
        best: Expr,
        finals: Stream<Final>,
    }
}

pub fn costs(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = format!("Sums each job's penalties, {SUMMED} cycles behind its LLRs, and follows the best of them.");
    let (mut m, Inputs { issue, llrs, left_llrs, inherited, cheapest }) = parent.block("costs", &about, inputs);
    let at = m.pipeline("cycle", OFFERED + 2, &issue);
    let penalty = penalty(&mut m, plan, &at[0].item, &llrs, &left_llrs);
    let cost = cost(&mut m, plan, &at, &penalty, &inherited);

    // SC competes with no other job, and at a coset no path does. Each is then its own best, so nothing saturates.
    let (offered, Issue { job, step, .. }) = (m.forward("cheapest_cost", cost.width()), &at[SUMMED].item);
    let least = least_before(&mut m, plan, &at, &cost, &offered);
    let best = m.wire("own_best", &mux(&(plan.is_sc(job) | &step.fork.is_coset), &cost, &least));
    let gap = m.delay("gap", &(&cost - &best));
    let behind = m.delay("saturated_gap", &cut(&gap, plan.widths.internal));
    let best = m.delay_by("best", OFFERED - SUMMED, &best);
    let cheapest = m.delay("cheapest", &(&best + cheapest.resize(cost.width())));
    m.resolve(&offered, &cheapest);

    let finals =
        Stream { valid: &at[SUMMED].valid & &step.is_report, item: Final { issue: at[SUMMED].item.clone(), cost } };
    m.finish(Outputs { behind, best, finals })
}

/// What a word pays, a cycle before the cost.
fn penalty(m: &mut Module, plan: &Plan, Issue { step, .. }: &Issue, llrs: &[Expr], left_llrs: &[Expr]) -> Expr {
    let is_larger_than = m.wire("is_larger_than", &plan.is_larger_than(&step.leaf_level));
    let pays = |lane: usize| {
        let of = |llr: &Expr, counts: &Expr| magnitude(llr).when(&(sign(llr) & counts & holds(&is_larger_than, lane)));
        of(&llrs[lane], &step.pays) | of(&left_llrs[lane], &step.pays_left)
    };
    let terms = m.delay("penalties", &(0..plan.lanes()).map(pays).collect_vec());
    pipelined_sum(m, "penalty", terms, SUMMED - 2).resize(plan.cost_bits())
}

/// The running sum over a job's words. It is whole at the last of them.
fn cost(m: &mut Module, plan: &Plan, at: &[Stream<Issue>], penalty: &Expr, inherited: &Expr) -> Expr {
    let cost = m.register("cost", plan.cost_bits());
    let writing = Writing { enable: &at[SUMMED].valid, address: &at[SUMMED].item.place(), word: &cost };
    let summed = m.ram("summed", writing, &at[SUMMED - 3].item.place());
    let inherited = m.delay_by("inherited", SUMMED - 2, inherited);
    let before = m.delay("cost_before", &mux(&at[SUMMED - 2].item.past.has_summed, &summed, &inherited));
    let is_first_word = m.delay("is_first_word", &at[SUMMED - 2].item.word.is(0));
    m.next(&cost, &(mux(&is_first_word, &before, &cost) + penalty));
    cost
}

/// The least of some `costs` of a step's paths so far, a cycle after each.
fn running_least(m: &mut Module, plan: &Plan, name: &str, issue: &Issue, costs: &Expr) -> Expr {
    let least = m.register(name, costs.width());
    m.update(&least, &(&issue.is_last_word & (issue.job.is(plan.first_path()) | costs.less(&least))), costs);
    least
}

/// With each job's cost: the least that a path of its run had behind the step before.
fn least_before(m: &mut Module, plan: &Plan, at: &[Stream<Issue>], cost: &Expr, cheapest: &Expr) -> Expr {
    let of_slot = |m: &mut Module, name: &str, cycle: usize, enable: Expr, costs: &Expr| {
        let least = running_least(m, plan, &format!("least_{name}"), &at[cycle].item, costs);
        let writing = Writing { enable: &enable, address: &at[cycle + 1].item.slot, word: &least };
        (m.transparent_ram(&format!("{name}_by_slot"), writing, &at[SUMMED - 2].item.slot), least)
    };
    let (summed, just_summed) = of_slot(m, "sum", SUMMED, at[SUMMED + 1].valid.clone(), cost);
    let has_offered = &at[OFFERED + 2].valid & at[OFFERED + 2].item.step.fork.any();
    let (offered, _) = of_slot(m, "offer", OFFERED + 1, has_offered, cheapest);

    // A step that has ended one or two cycles before this one began is not in the RAM yet.
    let Issue { job, word, slot, past, .. } = &at[SUMMED - 2].item;
    let is_first = m.delay("is_first", &concat([job.clone(), word.clone()]).is(0));
    let [follows, is_near] = [1, 2].map(|distance| {
        let before = &at[SUMMED - 2 + distance];
        m.delay(&format!("is_{distance}_behind"), &(&before.valid & before.item.slot.equals(slot) & &past.has_summed))
    });
    let past = &at[SUMMED - 1].item.past;
    let stored = mux(&past.has_summed, &summed, &offered.unless(&past.is_before_forks));
    let (follows, held) = (m.delay("follows", &(&follows & &is_first)), m.register("held_least", cost.width()));
    let least = m.wire("least_before", &mux(&follows, &just_summed, &held));
    m.next(&held, &mux(&is_first, &mux(&is_near, &just_summed, &stored), &least));
    least
}

/// Follows the cheapest of what each run has `dropped` at its forks.
pub fn rivals(m: &mut Module, plan: &Plan, dropped: &Stream<Rival>, fork: &Issue) -> Stream<Rivalry> {
    let width = plan.cost_bits().max(plan.to_come_bits()) + 1;
    let cost = dropped.item.cost.resize(width) + fork.step.to_come.resize(width);
    let item = Rivalry {
        shelf: concat([fork.run.shelf.clone(), fork.slot.clone()]),
        rival: Rival { cost, ..dropped.item.clone() },
    };
    let at = m.pipeline("dropped", 2, &Stream { valid: dropped.valid.clone(), item });
    let (new, so_far) = (&at[2].item.rival, m.forwards("so_far", &at[2].item.rival));
    let is_first = m.delay_by("is_first_fork", 2, &fork.past.is_before_forks);
    // An absent rival has its top bit set, so it loses every comparison.
    let key = |rival: &Rival| concat([rival.cost.clone(), rival.is_absent.clone()]);
    let rival = choose(&(is_first | key(new).less(&key(&so_far))), new, &so_far);
    let item = Rivalry { rival, ..at[2].item.clone() };
    let kept = m.pass_on("rivalry", &Stream { valid: at[2].valid.clone(), item });
    let writing = Writing { enable: &kept.valid, address: &kept.item.shelf.above(1), word: &kept.item.rival };
    let stored = m.ram("rivals", writing, &at[1].item.shelf.above(1));
    m.resolve(&so_far, &stored);
    kept
}
