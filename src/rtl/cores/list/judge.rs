//! Names the job whose message leaves, by the rules of the model's `winner`, and says whether that settles the frame.
//! It goes through the costs three times: for the best path, for the best that passes, and to count that one's rank.

use super::plan::Plan;
use super::wires::{Coding, Final, Findings, Rival, Run, Verdict};
use crate::circuit::{
    Expr, Module, Stream, Writing, bits_for, choose, concat, constant, flag, mux, select, signals, zeros,
};
use crate::code::nr::format::RNTI_BITS;
use crate::model::list::{Bar, allowed_regret};
use crate::model::winner::{ANOTHERS_FROM, Passing};

/// From a job's turn to its cost, and to whether it passes.
const LOOKING: usize = 2;

/// From the last turn of the last sweep to the verdict: its rank, the result, and the test of that.
const TAIL: usize = LOOKING + 5;

signals! {
    pub struct Inputs {
        /// of any run
        costs: Stream<Final>,
        /// a run begins to be traced; all below holds from then on
        begins: Expr,
        run: Run,
        last_job: Expr,
        coding: Coding,
        rival: Rival,
        /// the remainders are there from the next cycle on
        start: Expr,
        findings: Findings,
    }

    pub struct Outputs {
        /// from three cycles after the last job's turn: the job of the best path
        best: Expr,
        verdicts: Stream<Verdict>,
    }

    /// The lower ranks first.
    struct Standing {
        job: Expr,
        cost: Expr,
    }
}

impl Standing {
    fn is_ahead_of(&self, other: &Self) -> Expr {
        concat([self.job.clone(), self.cost.clone()]).less(&concat([other.job.clone(), other.cost.clone()]))
    }
}

/// From `start` to the verdict.
pub fn cycles(jobs: usize) -> usize {
    2 * jobs + TAIL
}

pub fn judge(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = "Takes the SC job if it settles the frame, or else the best path that passes among those that are tested,\n\
                 or else the best path.";
    let (mut m, Inputs { costs, begins, run, last_job, coding, rival, start, findings }) =
        parent.block("judge", about, inputs);
    let (surveying, choosing) = (m.sweep("surveying", &begins, &last_job), m.sweep("choosing", &start, &last_job));
    let ranking = m.sweep("ranking", &choosing.ends, &last_job);
    let sweeps = [&surveying, &choosing, &ranking];
    let job = mux(&ranking.is_active, &ranking.index, &mux(&choosing.is_active, &choosing.index, &surveying.index));
    let job = m.wire("job", &job);
    let own = Standing { job: m.delay_by("own_job", LOOKING, &job), cost: cost_of(&mut m, plan, &costs, &run, &job) };
    // The choice among the remainders is wide and slow, so it looks at no other sweep. The winner's gives the address.
    let winner = m.forward("winner", plan.job_bits());
    let resting = if plan.gives_address { &winner } else { &choosing.index };
    let tested = m.wire("tested_job", &mux(&choosing.is_active, &choosing.index, resting));
    let (remainder, passes) = remainder_of(&mut m, &findings, &coding, &tested);
    let [is_surveyed, is_chosen_from, is_ranked] =
        sweeps.map(|sweep| m.strobe("has_a_turn", LOOKING, &sweep.is_active));
    let (is_sc, of) = (plan.is_sc(&own.job), |job: &Expr, bits: &Expr| select(job, bits.fields(1)));

    let best = m.registers("best", &own);
    m.update(&best, &(&is_surveyed & (own.job.is(plan.first_path()) | own.cost.less(&best.cost))), &own);
    let sc = Standing { job: plan.job(0), cost: m.hold("sc_cost", &(&is_chosen_from & &is_sc), &own.cost) };
    let sc_passes = m.hold("sc_passes", &(&is_chosen_from & &is_sc), &passes) & flag(plan.has_sc_job);

    // Until a path passes, the best stands in, so that all below has a job to look at.
    let is_candidate = m.wire("is_candidate", &(&is_chosen_from & &passes & !&is_sc));
    let (chosen, has_any) = (m.registers("chosen", &own), m.span("has_any", &is_candidate, &start));
    let takes = &is_candidate & (own.cost.less(&chosen.cost) | !&has_any);
    m.update(&chosen, &(&start | &takes), &choose(&start, &best, &own));
    let is_ahead = m.strobe("is_ahead", 1, &(&is_ranked & !&is_sc & own.is_ahead_of(&chosen)));
    let rank = m.register("rank", bits_for(plan.rule.size + 1));
    m.next(&rank, &mux(&is_ahead, &rank.increment(), &rank).unless(&start));

    let far = (ANOTHERS_FROM / plan.widths.step).ceil() as usize;
    let gap = m.delay("gap", &(&chosen.cost - &best.cost)).resize(plan.cost_bits().max(bits_for(far + 1)));
    let passing = Passing {
        exists: has_any,
        is_tested: rank.less(&constant(rank.width(), plan.rule.tests().min(plan.rule.size))),
        is_far_behind: !gap.less(&constant(gap.width(), far)),
        is_addressed: coding.is_addressed.clone(),
        differs: of(&chosen.job, &findings.differs),
    };
    let list_passes = passing.wins(|name, value| m.delay(name, &value));

    let result = m.registers("result", &own);
    let is_sure = is_sure(&mut m, plan, &run, &coding, &rival, if plan.has_sc_job { &sc.cost } else { &result.cost });
    let sc_wins = m.wire("sc_wins", &(sc_passes & &is_sure));
    m.next(&result, &choose(&sc_wins, &sc, &choose(&list_passes, &chosen, &best)));
    m.resolve(&winner, &result.job);
    let verdict = Verdict {
        has_failed: m.delay("has_failed", &(!(&sc_wins | &list_passes) | of(&result.job, &findings.has_padding_set))),
        rank: m.delay(
            "result_rank",
            &rank.resize(bits_for(plan.rule.size.min(plan.rule.crc_tests))).when(&(&list_passes & !&sc_wins)),
        ),
        is_settled: if plan.has_later_stages() { list_passes & is_sure } else { flag(true) },
        stage: run.stage,
        address: if plan.gives_address { remainder.resize(RNTI_BITS).when(&coding.is_addressed) } else { zeros(0) },
        winner: result.job,
        cost: result.cost,
    };
    let valid = m.strobe("judged", TAIL, &ranking.ends);
    m.finish(Outputs { best: best.job, verdicts: Stream { valid, item: verdict } })
}

/// Holds the costs of all runs, and gives that of a `job` of this one `LOOKING` cycles later.
fn cost_of(m: &mut Module, plan: &Plan, costs: &Stream<Final>, run: &Run, job: &Expr) -> Expr {
    let Final { issue, cost } = &costs.item;
    let writing =
        Writing { enable: &costs.valid, address: &concat([issue.place(), issue.run.shelf.clone()]), word: cost };
    let first_place = m.delay("first_place", &plan.first_place_of(&plan.slot_of(run)));
    m.block_ram("costs", writing, &concat([first_place | job.resize(plan.place_bits()), run.shelf.clone()]))
}

/// A job's remainder a cycle after its turn, and a cycle later whether that is one of the addresses.
fn remainder_of(m: &mut Module, findings: &Findings, coding: &Coding, job: &Expr) -> (Expr, Expr) {
    let remainder = m.delay("remainder", &(select(job, findings.remainders.clone()) ^ &findings.preset));
    let is_left = |address: &Expr| remainder.equals(&address.resize(remainder.width()));
    let passes = m.delay("passes", &concat(coding.addresses.iter().map(is_left)).any());
    (remainder, passes)
}

/// The model's `Bar::is_met`, a cycle after `cost`. The rival must have held for two cycles.
fn is_sure(m: &mut Module, plan: &Plan, run: &Run, coding: &Coding, rival: &Rival, cost: &Expr) -> Expr {
    let (margin, is_waived) = match plan.bar {
        Bar::Lead(margin) => (margin, flag(false)),
        Bar::Regret(None) => return flag(true),
        Bar::Regret(Some(allowed)) => {
            let is_trusted = plan.crcs.iter().map(|&crc| flag(allowed_regret(crc, plan.widths).is_none()));
            (-(allowed as i32), select(&coding.crc, is_trusted) | run.stage.any())
        }
    };
    // One bit for the sum, and one for its sign.
    let size = margin.unsigned_abs() as usize;
    let width = rival.cost.width().max(bits_for(size + 1)) + 2;
    let (rival_cost, size) = (rival.cost.resize(width), constant(width, size));
    let highest = m.delay("highest_sure_cost", &if margin < 0 { rival_cost + size } else { rival_cost - size });
    m.delay("is_sure", &(is_waived | &rival.is_absent | !(highest.top() | highest.less(&cost.resize(width)))))
}
