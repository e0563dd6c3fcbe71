//! The RAM in which each path's candidates wait until the survivors are known.

use crate::circuit::{Expr, Module, Stream, Writing, concat};
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::wires::{Candidates, Issue, OFFER_BITS};

/// The cycles that a read takes. Two banks of many paths go into block RAM, which takes a cycle more.
pub fn fetching_cycles(plan: &ListPlan) -> usize {
    1 + usize::from(plan.is_long())
}

/// The write port. Each `fetch` builds a RAM behind it.
pub struct CandidateStore {
    writes: Expr,
    job: Expr,
    pub write_bank: Expr,
    pub candidates: Candidates,
}

impl CandidateStore {
    /// With several slots, forks follow each other closely, so they take two banks in turn. The writes are then delayed
    /// to the last cycle of `at`, so that a fork's last path is written just before its first survivor is read.
    pub fn new(m: &mut Module, plan: &ListPlan, at: &[Stream<Issue>], candidates: Candidates) -> Self {
        let has_two_banks = plan.slots() > 1;
        let delay = if has_two_banks { at.len() - 1 } else { 0 };
        let Stream { valid, item: issue } = &at[delay];
        let bank = m.counter("bank", if has_two_banks { 2 } else { 1 });
        bank.step(m, &(valid & &issue.is_last_job));
        let candidates = m.delay_by("written", delay, &candidates);
        Self { writes: valid.clone(), job: issue.job.clone(), write_bank: bank.value, candidates }
    }

    /// Builds a RAM of `stored`, which is all or a part of `self.candidates`, and looks up the offer of this `number`.
    /// Returns its path's candidates and its number among them, `fetching_cycles` later.
    pub fn fetch(
        &self,
        m: &mut Module,
        plan: &ListPlan,
        name: &str,
        stored: &Candidates,
        bank: &Expr,
        number: &Expr,
    ) -> (Candidates, Expr) {
        let write_address = concat([self.job.clone(), self.write_bank.clone()]);
        let writing = Writing { enable: &self.writes, address: &write_address, word: stored };
        let address = concat([number.above(OFFER_BITS), bank.clone()]);
        let cycles = fetching_cycles(plan);
        let candidates = if cycles > 1 { m.block_ram(name, writing, &address) } else { m.ram(name, writing, &address) };
        (candidates, m.delay_by(&format!("{name}_offer"), cycles, &number.slice(0, OFFER_BITS)))
    }
}
