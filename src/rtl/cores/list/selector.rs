//! Names the job whose message leaves, by the rules of the model's `winner`, and says whether that settles the frame.
//! It goes through the costs three times: for the best path, for the best that passes, and to count that one's rank.

use itertools::Itertools;

use super::plan::ListPlan;
use super::wires::{Checks, Coding, Dropped, FinalCost, Run, Verdict};
use crate::circuit::{
    Expr, Module, Stream, Writing, bits_for, choose, concat, constant, flag, mux, select, signals, table, zeros,
};
use crate::code::nr::format::RNTI_BITS;
use crate::model::list::{ListRule, StopCriterion, allowed_regret};
use crate::model::winner::{ANOTHERS_FROM, Passing};

/// The cycles from a job's turn in a sweep to its cost, and to whether it passes.
const LOOKING: usize = 2;

/// The cycles from the last turn of the last sweep to the verdict: its rank, the result, and the test of that.
const TAIL: usize = LOOKING + 5;

signals! {
    pub struct Inputs {
        /// the jobs' costs at the end of any run
        costs: Stream<FinalCost>,
        /// a run begins to be traced; the inputs below hold from then on
        begins: Expr,
        run: Run,
        last_job: Expr,
        coding: Coding,
        /// the cheapest offer that the run has dropped
        dropped: Dropped,
        /// the remainders are there from the next cycle on
        is_traced: Expr,
        checks: Checks,
    }

    pub struct Outputs {
        /// from three cycles after the last job's turn: the job of the best path
        best: Expr,
        verdicts: Stream<Verdict>,
    }

    /// The lower cost ranks first, and then the lower job.
    struct JobCost {
        job: Expr,
        cost: Expr,
    }
}

impl JobCost {
    fn is_ahead_of(&self, other: &Self) -> Expr {
        concat([self.job.clone(), self.cost.clone()]).less(&concat([other.job.clone(), other.cost.clone()]))
    }
}

/// The cycles from `is_traced` to the verdict.
pub fn cycles(jobs: usize) -> usize {
    2 * jobs + TAIL
}

pub fn selector(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Outputs {
    let about = "Takes the SC job if it settles the frame, or else the best path that passes among those that are tested,\n\
                 or else the best path.";
    let (mut m, Inputs { costs, begins, run, last_job, coding, dropped, is_traced, checks }) =
        parent.block("selector", about, inputs);
    let surveying = m.sweep("surveying", &begins, &last_job);
    let choosing = m.sweep("choosing", &is_traced, &last_job);
    let ranking = m.sweep("ranking", &choosing.ends, &last_job);
    let job = mux(&ranking.is_active, &ranking.index, &mux(&choosing.is_active, &choosing.index, &surveying.index));
    let job = m.wire("job", &job);
    let current =
        JobCost { job: m.delay_by("current_job", LOOKING, &job), cost: cost_of(&mut m, plan, &costs, &run, &job) };
    let is_sc = plan.is_sc(&current.job);

    // The choice among the remainders is wide and slow, so it follows only the second sweep. It then rests on the
    // winner, whose remainder gives the address.
    let winner = m.forward("winner", plan.job_bits());
    let resting = if plan.gives_address { &winner } else { &choosing.index };
    let tested = m.wire("tested_job", &mux(&choosing.is_active, &choosing.index, resting));
    let (remainder, passes) = remainder_of(&mut m, &checks, &coding, &tested);

    let is_surveyed = m.strobe("is_surveyed", LOOKING, &surveying.is_active);
    let best = best_path(&mut m, plan, &current, &is_surveyed);

    let is_tried = m.strobe("is_tried", LOOKING, &choosing.is_active);
    let sc = JobCost { job: plan.job(0), cost: m.hold("sc_cost", &(&is_tried & &is_sc), &current.cost) };
    let sc_passes = m.hold("sc_passes", &(&is_tried & &is_sc), &passes) & &coding.has_sc_pass & flag(plan.has_sc_job);
    let path_passes = m.wire("path_passes", &(&is_tried & &passes & !&is_sc));
    let (chosen, has_any) = best_passing_path(&mut m, &current, &path_passes, &is_traced, &best);

    let is_ranked = m.strobe("is_ranked", LOOKING, &ranking.is_active);
    let rank = count_paths_ahead(&mut m, plan, &(&is_ranked & !&is_sc & current.is_ahead_of(&chosen)), &is_traced);

    let tests = |rule: ListRule| constant(rank.width(), rule.tests().min(rule.size));
    let passing = Passing {
        exists: has_any,
        is_tested: rank.less(&mux(&coding.has_sc_pass, &tests(plan.rule), &tests(plan.rule.without_sc_pass()))),
        is_far_behind: is_far_behind(&mut m, plan, &chosen, &best),
        is_addressed: coding.is_addressed.clone(),
        differs: select(&chosen.job, checks.differs.fields(1)),
    };
    let list_passes = passing.wins(|name, value| m.delay(name, &value));

    let result = m.registers("result", &current);
    let is_sure = is_sure(&mut m, plan, &run, &coding, &dropped, if plan.has_sc_job { &sc.cost } else { &result.cost });
    let sc_wins = m.wire("sc_wins", &(sc_passes & &is_sure));
    m.next(&result, &choose(&sc_wins, &sc, &choose(&list_passes, &chosen, &best)));
    m.resolve(&winner, &result.job);

    let has_padding_set = select(&result.job, checks.has_padding_set.fields(1));
    let rank = rank.resize(bits_for(plan.rule.size.min(plan.rule.crc_tests)));
    let verdict = Verdict {
        has_failed: m.delay("has_failed", &(!(&sc_wins | &list_passes) | has_padding_set)),
        rank: m.delay("result_rank", &rank.when(&(&list_passes & !&sc_wins))),
        is_settled: if plan.has_later_stages() { list_passes & is_sure } else { flag(true) },
        stage: run.stage,
        address: if plan.gives_address { remainder.resize(RNTI_BITS).when(&coding.is_addressed) } else { zeros(0) },
        winner: result.job,
        cost: result.cost,
    };
    let valid = m.strobe("has_verdict", TAIL, &ranking.ends);
    m.finish(Outputs { best: best.job, verdicts: Stream { valid, item: verdict } })
}

/// The first sweep: the cheapest of the list's paths. The first path replaces whatever came before it, SC's job too.
fn best_path(m: &mut Module, plan: &ListPlan, current: &JobCost, is_surveyed: &Expr) -> JobCost {
    let best = m.registers("best", current);
    m.update(&best, &(is_surveyed & (current.job.is(plan.first_path()) | current.cost.less(&best.cost))), current);
    best
}

/// The second sweep: the cheapest path that passes, and whether there is one. Until a path passes, the `best` stands
/// in, so that the logic behind always has a job to look at.
fn best_passing_path(
    m: &mut Module,
    current: &JobCost,
    passes: &Expr,
    start: &Expr,
    best: &JobCost,
) -> (JobCost, Expr) {
    let chosen = m.registers("chosen", current);
    let has_any = m.span("has_any", passes, start);
    let takes = passes & (current.cost.less(&chosen.cost) | !&has_any);
    m.update(&chosen, &(start | &takes), &choose(start, best, current));
    (chosen, has_any)
}

/// The third sweep: the rank of the chosen path, which is the number of turns since `start` whose path `is_ahead` of
/// it.
fn count_paths_ahead(m: &mut Module, plan: &ListPlan, is_ahead: &Expr, start: &Expr) -> Expr {
    let is_ahead = m.strobe("is_ahead", 1, is_ahead);
    let rank = m.register("rank", bits_for(plan.rule.size + 1));
    m.next(&rank, &mux(&is_ahead, &rank.increment(), &rank).unless(start));
    rank
}

/// A cycle later: whether the `chosen` path is so far behind the `best` that the frame may be another receiver's.
fn is_far_behind(m: &mut Module, plan: &ListPlan, chosen: &JobCost, best: &JobCost) -> Expr {
    let far = (ANOTHERS_FROM / plan.widths.step).ceil() as usize;
    let gap = m.delay("gap", &(&chosen.cost - &best.cost)).resize(plan.cost_bits().max(bits_for(far + 1)));
    !gap.less(&constant(gap.width(), far))
}

/// Holds the costs of all runs, and gives the cost of a `job` of this `run`, `LOOKING` cycles later.
fn cost_of(m: &mut Module, plan: &ListPlan, costs: &Stream<FinalCost>, run: &Run, job: &Expr) -> Expr {
    let FinalCost { issue, cost } = &costs.item;
    let writing =
        Writing { enable: &costs.valid, address: &concat([issue.place(), issue.run.trace_bank.clone()]), word: cost };
    let first_place = m.delay("first_place", &plan.first_place_of(&plan.slot_of(run)));
    m.block_ram("costs", writing, &concat([first_place | job.resize(plan.place_bits()), run.trace_bank.clone()]))
}

/// A job's remainder a cycle after its turn, and a cycle later whether that is one of the addresses.
fn remainder_of(m: &mut Module, checks: &Checks, coding: &Coding, job: &Expr) -> (Expr, Expr) {
    let remainder = m.delay("remainder", &(select(job, checks.remainders.clone()) ^ &checks.preset));
    let matches = |address: &Expr| remainder.equals(&address.resize(remainder.width()));
    let passes = m.delay("passes", &concat(coding.addresses.iter().map(matches)).any());
    (remainder, passes)
}

/// The model's `StopCriterion::is_met`, a cycle after `cost`. The `dropped` offer must have held for two cycles.
fn is_sure(m: &mut Module, plan: &ListPlan, run: &Run, coding: &Coding, dropped: &Dropped, cost: &Expr) -> Expr {
    let (margins, is_waived) = match plan.stop_criterion {
        StopCriterion::Lead(margin) => (vec![margin], flag(false)),
        StopCriterion::Regret(_) => {
            let allowed = plan.crcs.iter().map(|&crc| allowed_regret(crc, plan.widths)).collect_vec();
            // A CRC that is trusted has no margin, so any other's will do.
            let Some(&any) = allowed.iter().flatten().next() else { return flag(true) };
            let is_trusted = select(&coding.crc, allowed.iter().map(|allowed| flag(allowed.is_none())));
            // Only SC has to meet it, which as a job of its own is there in every stage.
            let is_a_list = run.stage.any() & flag(!plan.has_sc_job);
            (allowed.iter().map(|allowed| -(allowed.unwrap_or(any) as i32)).collect(), is_trusted | is_a_list)
        }
    };
    let magnitudes = margins.iter().map(|margin| margin.unsigned_abs() as usize).collect_vec();
    // One more bit for the sum, and one for its sign.
    let width = dropped.cost.width().max(bits_for(magnitudes.iter().fold(0, |most, &size| size.max(most)) + 1)) + 2;
    let dropped_cost = dropped.cost.resize(width);
    let magnitude = if magnitudes.iter().all_equal() {
        constant(width, magnitudes[0])
    } else {
        table(&coding.crc, width, magnitudes)
    };
    let highest =
        if margins.iter().all(|&margin| margin <= 0) { dropped_cost + magnitude } else { dropped_cost - magnitude };
    let highest = m.delay("highest_sure_cost", &highest);
    m.delay("is_sure", &(is_waived | &dropped.is_absent | !(highest.top() | highest.less(&cost.resize(width)))))
}
