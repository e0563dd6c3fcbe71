//! Chooses the survivors of a fork without sorting: it counts for each offer how many beat it, and keeps those
//! whose count is below the size of the list.
//!
//! The paths come one after another. Each one's offers are compared with those of all before it, which win a tie.

use itertools::{Itertools, iproduct};

use super::plan::Plan;
use super::wires::{Offers, Survivor};
use crate::circuit::{
    Expr, Module, Stream, Writing, bits_for, concat, constant, flag, mux, select, signals, table, zeros,
};
use crate::rtl::blocks::adder_tree::pipelined_sum;
use crate::schedule::LEAF_LEVEL;

const OFFERS: usize = 4;

signals! {
    pub struct Inputs {
        bids: Stream<Bid>,
        /// the paths that the fork leaves
        kept: Expr,
    }

    /// What one job brings to a fork.
    pub struct Bid {
        job: Expr,
        is_last_job: Expr,
        offers: Offers,
        /// the cost from which the offers' costs count
        best: Expr,
    }
}

pub fn no_survivor(plan: &Plan) -> Stream<Survivor> {
    let item =
        Survivor { job: plan.job(0), parent: plan.job(0), word: zeros(1 << LEAF_LEVEL), cost: zeros(plan.cost_bits()) };
    Stream { valid: flag(false), item }
}

/// Those of the sum over the earlier paths, with two levels of small adders in each.
fn summing_cycles(plan: &Plan) -> usize {
    bits_for(plan.rule.size).div_ceil(2)
}

/// From the last bid to the first survivor: two cycles to compare and count, the sum, two for the ranks and their
/// test, and three to pick, fetch and price a survivor.
pub fn latency(plan: &Plan) -> usize {
    summing_cycles(plan) + 7
}

pub fn ranker(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Stream<Survivor> {
    let about = format!(
        "Counts how many offers beat each one, and gives the survivors in the order of their parents, one in each\n\
         cycle from {} cycles after the last bid.",
        latency(plan)
    );
    let (mut m, Inputs { bids, kept }) = parent.block("ranker", &about, inputs);
    let ranked = summing_cycles(plan) + 3;
    let at = m.pipeline("cycle", ranked, &bids);
    let ranks = ranks(&mut m, plan, &at);

    let is_over = &at[ranked].valid & &at[ranked].item.is_last_job;
    let last_job = &at[ranked].item.job;
    let survives = |(number, rank): (usize, &Expr)| {
        let has_bid = !last_job.less(&plan.job(plan.first_path() + number / OFFERS));
        &has_bid & rank.less(&kept.resize(rank.width()))
    };
    // The SC pass goes on with its first offer.
    let chosen = concat(
        [constant(OFFERS * plan.first_path(), plan.first_path())]
            .into_iter()
            .chain(ranks.iter().enumerate().map(survives)),
    );
    let survivors = survivors(&mut m, plan, &bids, &Stream { valid: is_over, item: chosen });
    m.finish(survivors)
}

/// The number of ones in a thermometer of four bits.
fn count(bits: impl Iterator<Item = Expr>) -> Expr {
    table(&concat(bits), 3, (0..1usize << OFFERS).map(|bits| bits.count_ones() as usize))
}

/// For each offer of each path, how many of those so far beat it.
fn ranks(m: &mut Module, plan: &Plan, at: &[Stream<Bid>]) -> Vec<Expr> {
    let (size, cycles, new) = (plan.rule.size, summing_cycles(plan), &at[0].item.offers.costs);
    let (mut ahead, mut overtaking) = (vec![Vec::new(); OFFERS], Vec::new());
    for path in 0..size - 1 {
        let own = plan.job(plan.first_path() + path);
        let old = m.hold(&format!("costs_{path}"), &at[0].item.job.equals(&own), new);
        let beats = iproduct!(&old, new).map(|(old, new)| new.less(old)).collect_vec();
        let beats = m.delay(&format!("is_beaten_{path}"), &beats);
        let is_earlier = m.delay(&format!("is_earlier_{path}"), &own.less(&at[0].item.job));
        for (offer, counts) in ahead.iter_mut().enumerate() {
            let unbeaten = count(beats.iter().skip(offer).step_by(OFFERS).map(|beat| !beat));
            counts.push(m.delay(&format!("ahead_{path}_{offer}"), &unbeaten.when(&is_earlier)));
        }
        let counts = beats.chunks(OFFERS).map(|beats| count(beats.iter().cloned()).when(&is_earlier)).collect_vec();
        overtaking.extend(m.delay_by(&format!("overtaking_{path}"), cycles + 1, &counts));
    }
    // An offer is also behind its own path's cheaper ones.
    let width = bits_for(OFFERS * size).max(3);
    let first_rank = |(offer, counts): (usize, Vec<Expr>)| {
        pipelined_sum(m, &format!("ahead_of_{offer}"), [counts, vec![constant(2, offer)]].concat(), cycles)
            .resize(width)
    };
    let (first_ranks, bid) = (ahead.into_iter().enumerate().map(first_rank).collect_vec(), &at[cycles + 2]);
    let rank = |(path, offer): (usize, usize)| {
        let rank = m.register(&format!("rank_{path}_{offer}"), width);
        let later = overtaking.get(OFFERS * path + offer).map_or(rank.clone(), |count| &rank + count.resize(width));
        m.update(&rank, &bid.valid, &mux(&bid.item.job.is(plan.first_path() + path), &first_ranks[offer], &later));
        rank
    };
    iproduct!(0..size, 0..OFFERS).map(rank).collect()
}

/// `chosen` has a bit for each offer of each job.
fn survivors(m: &mut Module, plan: &Plan, bids: &Stream<Bid>, chosen: &Stream<Expr>) -> Stream<Survivor> {
    // Taking 1 away clears the lowest bit that is set, and sets only bits that were clear.
    let left = m.register("left", chosen.item.width());
    let borrowed = m.wire("borrowed", &left.decrement());
    m.next_or_reset(&left, &mux(&chosen.valid, &chosen.item, &(&left & &borrowed)));
    let picked = m.pass_on("picked", &Stream { valid: left.any(), item: &left & !&borrowed });
    let bit_of_its_number = |bit: usize| {
        concat((0..left.width()).filter(|number| number >> bit & 1 == 1).map(|number| picked.item.bit(number))).any()
    };
    let number = m.wire("number", &concat((0..2 + plan.job_bits()).map(bit_of_its_number)));

    let bid =
        m.ram("bids", Writing { enable: &bids.valid, address: &bids.item.job, word: &bids.item }, &number.above(2));
    let Stream { valid, item: number } = m.pass_on("fetched", &Stream { valid: picked.valid, item: number });
    let (offer, job) = (number.slice(0, 2), m.register("next_job", plan.job_bits()));
    m.next(&job, &job.increment().when(&valid));
    let behind = select(&offer, bid.offers.costs.iter().map(|cost| cost.slice(0, plan.widths.internal)));
    let cost = &bid.best + concat([behind, zeros(plan.cost_bits() - plan.widths.internal)]);
    m.pass_on(
        "survivor",
        &Stream {
            valid,
            item: Survivor { job, parent: number.above(2), word: select(&offer, bid.offers.words), cost },
        },
    )
}
