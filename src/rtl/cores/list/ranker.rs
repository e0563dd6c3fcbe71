//! Chooses the survivors of a fork: the L cheapest of the up to 4 L offers of a list.
//!
//! The core gives one path in each cycle, so a sorting network would stand idle until the last path had come, and would
//! then add its whole depth to the wait behind every fork. Nothing needs the survivors in order, either. So the ranker
//! counts for each offer how many others beat it, while the paths go by, and keeps those whose count is below L. Only
//! the costs take part in that. The rest of a path's candidates waits in a RAM, from which the survivors are fetched.
//!
//! ```text
//! cycle   0          1        2      S+2      S+3      S+4     S+5      S+5+F       S+6+F
//! costs -> compare -> count -> sum -> update -> test -> pick -> fetch -> add the  -> survivors,
//!          with all   wins and over    the      their   one in    ^      best cost   one in each cycle
//!          earlier    losses   paths   ranks    signs   a cycle   |
//!          paths                                                  |
//! candidates ------------------------> RAM -----------------------+
//!
//!         |------- once for each path -------|--once--|----- once for each survivor -----|
//! ```
//!
//! S is `ranks::summing_cycles`, and F is `store::fetching_cycles`. From the test on, the cycles count from a fork's
//! last path. The earlier path wins a tie, and the survivors leave in the order of their parents, as in the model.
//!
//! The next fork, of another run, may follow at once, as long as it ends no sooner than this one's survivors are out.

mod ranks;
mod store;

use ranks::{Ranks, rank_offers};
use store::{CandidateStore, fetching_cycles};

use super::plan::ListPlan;
use super::wires::{Candidates, Dropped, Issue, OFFER_BITS, OFFERS_PER_PATH, Offers, Survivor, number_of};
use crate::circuit::{Expr, Module, Stream, concat, constant, flag, mux, select, signals, zeros};
use crate::model::list::StopCriterion;
use crate::schedule::LEAF_LEVEL;

signals! {
    pub struct Inputs {
        valid: Expr,
        issue: Issue,
        candidates: Candidates,
    }

    pub struct Ranked {
        survivors: Stream<Survivor>,
        /// with each survivor: its job from now on
        job: Expr,
        /// with each survivor: the state of its parent's convolution
        state: Expr,
        /// with each survivor: the last issue of its fork
        fork: Issue,
        /// with the first survivor: the cheapest offer that is dropped; unless the list has stages, only SC's counts
        dropped: Stream<Dropped>,
    }
}

/// An idle stream of the survivors' widths.
pub fn no_survivor(plan: &ListPlan) -> Stream<Survivor> {
    let item = Survivor {
        place: zeros(plan.place_bits()),
        parent: plan.job(0),
        word: zeros(1 << LEAF_LEVEL),
        cost: zeros(plan.cost_bits()),
    };
    Stream { valid: flag(false), item }
}

/// The cycles from a fork's last path to its first survivor: the ranks, two cycles to pick, the fetch, and the cost.
pub fn latency(plan: &ListPlan) -> usize {
    ranks::latency(plan) + 2 + fetching_cycles(plan) + 1
}

pub fn ranker(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Ranked {
    let about = format!(
        "Counts how many offers beat each one, and gives the survivors in the order of their parents, one in each\n\
         cycle from {} cycles after the last path.",
        latency(plan)
    );
    let (mut m, Inputs { valid, issue, candidates }) = parent.block("ranker", &about, inputs);
    let at = m.pipeline("cycle", ranks::latency(plan) + 1, &Stream { valid, item: issue });

    let ranks = rank_offers(&mut m, plan, &at, &candidates.offers.costs);
    let store = CandidateStore::new(&mut m, plan, &at, candidates);
    let picks = pick_survivors(&mut m, plan, &ranks);
    let fork = hold_fork(&mut m, plan, &at, &ranks, &store);
    let fetched = fetch_survivors(&mut m, plan, &store, &fork, &picks);
    let dropped = cheapest_dropped(&mut m, plan, &store, &fork, &ranks, &fetched.parent);

    let ranked = Ranked {
        survivors: m.pass_on("survivor", &fetched.survivors),
        job: m.delay("survivor_job", &fetched.job),
        state: m.delay("survivor_state", &fetched.parent.state),
        fork: m.delay("survivor_fork", &fork.issue),
        dropped: m.pass_on("dropped", &dropped),
    };
    m.finish(ranked)
}

/// The surviving offers, one in each cycle.
struct Picks {
    /// An offer's number is its job above its number within that job.
    numbers: Stream<Expr>,
    /// The job that the offer becomes.
    job: Expr,
}

/// Goes through the surviving offers from the lowest number up. The first follows the complete ranks by two cycles.
fn pick_survivors(m: &mut Module, plan: &ListPlan, ranks: &Ranks) -> Picks {
    // The SC job is not ranked, and always goes on with its first offer.
    let sc_offers = constant(OFFERS_PER_PATH * plan.first_path(), plan.first_path());
    let surviving = concat([sc_offers, ranks.surviving()]);

    // Subtracting 1 clears the lowest bit that is set, and sets only bits that were clear.
    let unpicked = m.register("unpicked", surviving.width());
    let borrowed = m.wire("borrowed", &unpicked.decrement());
    m.next_or_reset(&unpicked, &mux(&ranks.are_complete, &surviving, &(&unpicked & &borrowed)));
    let one_hot = m.pass_on("picked", &Stream { valid: unpicked.any(), item: &unpicked & !&borrowed });

    let job = m.register("next_job", plan.job_bits());
    let is_new_fork = m.delay("is_new_fork", &ranks.are_complete);
    m.next(&job, &job.increment().unless(&is_new_fork));

    let number = m.wire("number", &offer_number(plan, &one_hot.item));
    Picks { numbers: Stream { valid: one_hot.valid, item: number }, job }
}

/// The number of the one offer whose bit is set.
fn offer_number(plan: &ListPlan, one_hot: &Expr) -> Expr {
    number_of(one_hot).resize(OFFER_BITS + plan.job_bits())
}

/// The fork whose survivors are being given out, while the next may already be ranked.
struct RankedFork {
    /// A strobe in the cycle before its first pick.
    has_ended: Expr,
    /// With the picks: the bank of the store that holds its candidates.
    bank: Expr,
    /// With the fetched survivors: its last issue.
    issue: Issue,
}

fn hold_fork(
    m: &mut Module,
    plan: &ListPlan,
    at: &[Stream<Issue>],
    ranks: &Ranks,
    store: &CandidateStore,
) -> RankedFork {
    let has_ended = m.strobe("has_ended", 1, &ranks.are_complete);
    let issue = m.hold("fork", &has_ended, &at[ranks::latency(plan) + 1].item);
    let bank = m.hold("read_bank", &has_ended, &store.write_bank);
    let issue = m.delay_by("fetched_fork", fetching_cycles(plan), &issue);
    RankedFork { has_ended, bank, issue }
}

/// The survivors as they come out of the store.
struct Fetched {
    survivors: Stream<Survivor>,
    job: Expr,
    /// All candidates of the survivor's parent.
    parent: Candidates,
}

fn fetch_survivors(
    m: &mut Module,
    plan: &ListPlan,
    store: &CandidateStore,
    fork: &RankedFork,
    picks: &Picks,
) -> Fetched {
    let cycles = fetching_cycles(plan);
    let job = m.delay_by("fetched_job", cycles, &picks.job);
    let (parent, offer) = store.fetch(m, plan, "candidate_store", &store.candidates, &fork.bank, &picks.numbers.item);
    let numbers = m.pipeline("fetched", cycles, &picks.numbers).remove(cycles);
    let survivor = Survivor {
        place: fork.issue.place_of(&job),
        parent: numbers.item.above(OFFER_BITS),
        word: select(&offer, parent.offers.words.clone()),
        cost: parent.cost_of(&offer),
    };
    Fetched { survivors: Stream { valid: numbers.valid, item: survivor }, job, parent }
}

/// The dropped offer that the stop criterion looks at. It comes with the first fetched survivor.
fn cheapest_dropped(
    m: &mut Module,
    plan: &ListPlan,
    store: &CandidateStore,
    fork: &RankedFork,
    ranks: &Ranks,
    fetched_parent: &Candidates,
) -> Stream<Dropped> {
    let item = match plan.stop_criterion {
        StopCriterion::Lead(_) => fetch_first_dropped(m, plan, store, fork, ranks),
        // The first survivor is SC's, which drops its second offer.
        StopCriterion::Regret(_) => fetched_parent.dropped(&constant(OFFER_BITS, 1)),
    };
    Stream { valid: m.strobe("is_first", 1 + fetching_cycles(plan), &fork.has_ended), item }
}

/// Fetches the offer that ranks just behind the survivors. They keep the store's read port busy, so it is read from a
/// second RAM that holds only the costs.
fn fetch_first_dropped(
    m: &mut Module,
    plan: &ListPlan,
    store: &CandidateStore,
    fork: &RankedFork,
    ranks: &Ranks,
) -> Dropped {
    let one_hot = m.delay("first_dropped", &ranks.first_dropped());
    let number = m.delay("first_dropped_number", &offer_number(plan, &one_hot));
    let costs_alone = Candidates {
        offers: Offers { words: Vec::new(), ..store.candidates.offers.clone() },
        state: zeros(0),
        ..store.candidates.clone()
    };
    let (parent, offer) = store.fetch(m, plan, "cost_store", &costs_alone, &fork.bank, &number);
    let keeps_all = m.delay_by("keeps_all", 1 + fetching_cycles(plan), &!one_hot.any());
    let Dropped { cost, is_absent } = parent.dropped(&offer);
    Dropped { cost, is_absent: is_absent | keeps_all }
}
