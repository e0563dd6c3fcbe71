//! Names the job whose message leaves, by the rules of the model's `winner`. It goes through the costs three times:
//! for the best path as they come, for the best that passes, and to count that one's rank.

use super::plan::Plan;
use super::wires::{Block, Final, Findings, Verdict};
use crate::circuit::{Expr, Module, Stream, Writing, bits_for, choose, concat, constant, mux, select, signals};
use crate::model::list::CRC_TESTS;
use crate::model::winner::{ANOTHERS_FROM, Passing};

signals! {
    pub struct Inputs {
        costs: Stream<Final>,
        is_doubtful: Expr,
        /// the findings are there
        start: Expr,
        findings: Findings,
        block: Block,
        last_job: Expr,
    }

    pub struct Outputs {
        /// from the cycle after the last cost: the job of the best path
        best: Expr,
        /// it holds from is_done on
        winner: Expr,
        verdict: Verdict,
        is_done: Expr,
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

/// From `start` to `is_done`.
pub fn cycles(jobs: usize) -> usize {
    2 * jobs + 7
}

pub fn judge(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = "Takes the SC pass if it settles the frame, or else the best path that passes among those that are tested,\n\
                 or else the best path.";
    let (mut m, Inputs { costs, is_doubtful, start, findings, block, last_job }) = parent.block("judge", about, inputs);
    let new = Standing { job: costs.item.job.clone(), cost: costs.item.cost.clone() };
    let best = m.registers("best", &new);
    let of_sc = m.hold("sc", &(&costs.valid & plan.is_sc(&new.job)), &new.cost);
    m.update(&best, &(&costs.valid & (new.job.is(plan.first_path()) | new.cost.less(&best.cost))), &new);

    let has_chosen = m.forward("has_chosen", 1);
    let (choosing, ranking) = (m.sweep("choosing", &start, &last_job), m.sweep("ranking", &has_chosen, &last_job));
    let job = m.wire("job", &mux(&choosing.is_active, &choosing.index, &ranking.index));
    let cost = m.ram("costs", Writing { enable: &costs.valid, address: &new.job, word: &new.cost }, &job);
    let own = Standing { job: m.delay("own_job", &job), cost };
    let is_path = !plan.is_sc(&job);
    let of = |job: &Expr, bits: &Expr| select(job, bits.fields(1));

    let is_candidate = m.strobe("is_candidate", 1, &(&choosing.is_active & &is_path & of(&job, &findings.passes)));
    let (chosen, has_any) = (m.registers("chosen", &new), m.span("has_any", &is_candidate, &start));
    // Until a path passes, the best stands in, so that all below has a job to look at.
    let takes = &is_candidate & (own.cost.less(&chosen.cost) | !&has_any);
    m.update(&chosen, &(&start | &takes), &choose(&start, &best, &own));
    let is_chosen = m.strobe("is_chosen", 1, &choosing.ends);
    m.resolve(&has_chosen, &is_chosen);

    let is_counted = m.strobe("is_counted", 1, &(&ranking.is_active & &is_path));
    let is_ahead = m.strobe("is_ahead", 1, &(&is_counted & own.is_ahead_of(&chosen)));
    let rank = m.register("rank", bits_for(plan.rule.size.max(CRC_TESTS) + 1));
    m.next(&rank, &mux(&is_ahead, &rank.increment(), &rank).unless(&start));

    let far = (ANOTHERS_FROM / plan.widths.step()).ceil() as usize;
    let gap = m.delay("gap", &(&chosen.cost - &best.cost)).resize(plan.cost_bits().max(bits_for(far + 1)));
    let passing = Passing {
        exists: has_any,
        is_tested: rank.less(&constant(rank.width(), CRC_TESTS - plan.first_path())),
        is_far_behind: !gap.less(&constant(gap.width(), far)),
        is_addressed: block.is_addressed.clone(),
        differs: of(&chosen.job, &findings.differs),
    };
    let list_passes = passing.wins(|name, value| m.delay(name, &value));
    let sc_passes = findings.passes.bit(0) & plan.is_sc(&plan.job(0)) & !(&is_doubtful & &block.crc.is_short);

    let result = choose(&sc_passes, &Standing { job: plan.job(0), cost: of_sc }, &choose(&list_passes, &chosen, &best));
    let result = m.delay("result", &result);
    let is_spoilt = &block.is_silent | of(&result.job, &findings.has_padding_set);
    let verdict = Verdict {
        has_failed: m.delay("has_failed", &(!(&sc_passes | &list_passes) | &is_spoilt)),
        rank: m.delay("result_rank", &rank.slice(0, bits_for(CRC_TESTS)).when(&(&list_passes & !&sc_passes))),
        cost: result.cost,
    };
    let is_done = m.strobe("judged", 6, &ranking.ends);
    m.finish(Outputs { best: best.job, winner: result.job, verdict, is_done })
}
