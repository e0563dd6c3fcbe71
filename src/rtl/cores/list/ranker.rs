//! Chooses the survivors of a fork without sorting: it counts for each offer how many beat it, and keeps those
//! whose count is below the size of the list.
//!
//! The paths come one after another. Each one's offers are compared with those of all before it, which win a tie. The
//! next fork may follow at once, as long as it ends no sooner than this one's survivors are out.

use itertools::{Itertools, iproduct};

use super::plan::Plan;
use super::wires::{Issue, Offers, Rival, Survivor};
use crate::circuit::{
    Expr, Module, Signals, Stream, Writing, bits_for, concat, constant, flag, mux, select, signals, table, zeros,
};
use crate::model::list::Bar;
use crate::rtl::blocks::adder_tree::pipelined_sum;
use crate::schedule::LEAF_LEVEL;

const OFFERS: usize = 4;

signals! {
    pub struct Inputs {
        valid: Expr,
        issue: Issue,
        bid: Bid,
    }

    /// What one job brings to a fork.
    pub struct Bid {
        offers: Offers,
        /// the cost from which the offers' costs count
        best: Expr,
        /// that of its convolution
        state: Expr,
    }

    pub struct Ranked {
        survivors: Stream<Survivor>,
        /// with each survivor: its number from now on
        job: Expr,
        /// with each survivor: that of its parent's convolution
        state: Expr,
        /// with each survivor: its fork's last issue
        fork: Issue,
        /// with the first survivor: the cheapest offer that is dropped, of SC alone unless the list has stages
        dropped: Stream<Rival>,
    }
}

pub fn no_survivor(plan: &Plan) -> Stream<Survivor> {
    let (place, cost) = (zeros(plan.place_bits()), zeros(plan.cost_bits()));
    Stream { valid: flag(false), item: Survivor { place, parent: plan.job(0), word: zeros(1 << LEAF_LEVEL), cost } }
}

/// Those of the sum over the earlier paths, with two levels of small adders in each.
fn summing_cycles(plan: &Plan) -> usize {
    bits_for(plan.rule.size).div_ceil(2)
}

/// Two banks of many bids go into block RAM, which takes a cycle more.
fn fetching_cycles(plan: &Plan) -> usize {
    1 + usize::from(plan.is_long())
}

/// From the last bid to the first survivor: two cycles to compare and count, the sum, two for the ranks and their
/// test, and then a survivor is picked, fetched and priced.
pub fn latency(plan: &Plan) -> usize {
    summing_cycles(plan) + 6 + fetching_cycles(plan)
}

/// The number of the one bit that is set, or 0.
pub fn number_of(bits: &Expr) -> Expr {
    let bit = |bit: usize| concat((0..bits.width()).filter(|own| own >> bit & 1 == 1).map(|own| bits.bit(own))).any();
    concat((0..bits_for(bits.width())).map(bit))
}

pub fn ranker(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Ranked {
    let about = format!(
        "Counts how many offers beat each one, and gives the survivors in the order of their parents, one in each\n\
         cycle from {} cycles after the last bid.",
        latency(plan)
    );
    let (mut m, Inputs { valid, issue, bid }) = parent.block("ranker", &about, inputs);
    let ranked = summing_cycles(plan) + 3;
    let at = m.pipeline("cycle", ranked + 1, &Stream { valid, item: issue });
    let ranks = ranks(&mut m, plan, &at, &bid.offers.costs);

    let has_bid = (0..plan.rule.size).map(|path| !at[ranked - 1].item.job.less(&plan.job(plan.first_path() + path)));
    let has_bid = m.delay("has_bid", &concat(has_bid));
    let those = |is_among: &dyn Fn(&Expr) -> Expr| {
        concat(ranks.iter().enumerate().map(|(number, rank)| has_bid.bit(number / OFFERS) & is_among(rank)))
    };
    let is_first_out = |rank: &Expr| rank.all() & flag(watches_the_next(plan));
    let survives = those(&|rank| rank.top() & !is_first_out(rank));
    // The SC pass goes on with its first offer.
    let chosen = concat([constant(OFFERS * plan.first_path(), plan.first_path()), survives]);
    let is_over = m.wire("is_over", &(&at[ranked].valid & &at[ranked].item.is_last_job));
    let bids = Bids::new(&mut m, plan, &at, bid);
    let (picked, job) = picks(&mut m, plan, &Stream { valid: is_over.clone(), item: chosen });

    // A fork's survivors are picked from two cycles after it is over.
    let (has_ended, cycles) = (m.strobe("has_ended", 1, &is_over), fetching_cycles(plan));
    let (fork, bank) = (m.hold("fork", &has_ended, &at[ranked + 1].item), m.hold("read_bank", &has_ended, &bids.bank));
    let (fork, job) = (m.delay_by("fetched_fork", cycles, &fork), m.delay_by("fetched_job", cycles, &job));
    let (bid, offer) = bids.fetch(&mut m, plan, "bids", &bids.word, &bank, &picked.item);
    let Stream { valid, item: number } = m.pipeline("fetched", cycles, &picked).remove(cycles);
    let (cost, word) = (bid.rival(&offer).cost, select(&offer, bid.offers.words.clone()));
    let item = Survivor { place: fork.place_of(&job), parent: number.above(2), word, cost };

    let dropped = match plan.bar {
        Bar::Lead(_) => {
            let first_out = m.delay("first_out", &those(&is_first_out));
            let (offers, state) = (Offers { words: Vec::new(), ..bids.word.offers.clone() }, zeros(0));
            let (word, number) = (Bid { offers, state, ..bids.word.clone() }, number_of(&first_out));
            let number = m.delay("first_out_number", &number.resize(2 + plan.job_bits()));
            let (bid, offer) = bids.fetch(&mut m, plan, "prices", &word, &bank, &number);
            let Rival { cost, is_absent } = bid.rival(&offer);
            Rival { cost, is_absent: is_absent | m.delay_by("keeps_all", 1 + cycles, &!first_out.any()) }
        }
        // The first survivor is that of SC.
        Bar::Regret(_) => bid.rival(&constant(2, 1)),
    };
    let is_first = m.strobe("is_first", 1 + cycles, &has_ended);
    let ranked = Ranked {
        survivors: m.pass_on("survivor", &Stream { valid, item }),
        job: m.delay("survivor_job", &job),
        state: m.delay("survivor_state", &bid.state),
        fork: m.delay("survivor_fork", &fork),
        dropped: m.pass_on("dropped", &Stream { valid: is_first, item: dropped }),
    };
    m.finish(ranked)
}

/// The number of ones in a thermometer of four bits, read off the highest, which takes two LUTs. Only absent offers
/// are out of order, and they can but be counted further behind.
fn count(bits: impl Iterator<Item = Expr>) -> Expr {
    table(&concat(bits), 3, (0..1usize << OFFERS).map(|bits| bits_for(bits + 1)))
}

/// Whether the first offer that is dropped must be found too.
fn watches_the_next(plan: &Plan) -> bool {
    matches!(plan.bar, Bar::Lead(_))
}

/// For each offer of each path: how many of those so far beat it, less the number of those that are wanted. It is in two's
/// complement, and stops counting once it is no longer negative, so it needs no more bits than the list's size does.
fn ranks(m: &mut Module, plan: &Plan, at: &[Stream<Issue>], new: &Vec<Expr>) -> Vec<Expr> {
    let (size, cycles) = (plan.rule.size, summing_cycles(plan));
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
    let (next, sum_bits) = (usize::from(watches_the_next(plan)), bits_for(OFFERS * size) + 1);
    let width = bits_for(size + next).max(2) + 1;
    let first_rank = |(offer, counts): (usize, Vec<Expr>)| {
        let of_last = |last: usize| ((1 << sum_bits) + offer + plan.first_path() - (last + 1 + next)) % (1 << sum_bits);
        let own = m
            .delay(&format!("own_{offer}"), &table(&at[1].item.next_last_job, sum_bits, (0..plan.jobs()).map(of_last)));
        let sum = pipelined_sum(m, &format!("ahead_of_{offer}"), [counts, vec![own]].concat(), cycles);
        concat([sum.slice(0, width - 1), sum.bit(sum_bits - 1)])
    };
    let (first_ranks, bid) = (ahead.into_iter().enumerate().map(first_rank).collect_vec(), &at[cycles + 2]);
    let rank = |(path, offer): (usize, usize)| {
        let (rank, is_own) =
            (m.register(&format!("rank_{path}_{offer}"), width), bid.item.job.is(plan.first_path() + path));
        let later = overtaking.get(OFFERS * path + offer).map_or(rank.clone(), |count| &rank + count.resize(width));
        m.update(&rank, &(&bid.valid & (&is_own | rank.top())), &mux(&is_own, &first_ranks[offer], &later));
        rank
    };
    iproduct!(0..size, 0..OFFERS).map(rank).collect()
}

/// The numbers of the offers that are `chosen`, one in each cycle from two cycles later, and the job that each becomes.
fn picks(m: &mut Module, plan: &Plan, chosen: &Stream<Expr>) -> (Stream<Expr>, Expr) {
    // Taking 1 away clears the lowest bit that is set, and sets only bits that were clear.
    let left = m.register("left", chosen.item.width());
    let borrowed = m.wire("borrowed", &left.decrement());
    m.next_or_reset(&left, &mux(&chosen.valid, &chosen.item, &(&left & &borrowed)));
    let picked = m.pass_on("picked", &Stream { valid: left.any(), item: &left & !&borrowed });
    let (job, is_new) = (m.register("next_job", plan.job_bits()), m.delay("is_new", &chosen.valid));
    m.next(&job, &job.increment().unless(&is_new));
    (Stream { item: m.wire("number", &number_of(&picked.item).resize(2 + plan.job_bits())), ..picked }, job)
}

/// The bids on their way into the RAM from which the survivors are fetched.
struct Bids {
    enable: Expr,
    job: Expr,
    bank: Expr,
    word: Bid,
}

impl Bids {
    /// Where forks follow each other closely, they take two banks in turn, and a fork's last bid is written just before
    /// the first is read. `at` ends in that cycle.
    fn new(m: &mut Module, plan: &Plan, at: &[Stream<Issue>], bid: Bid) -> Self {
        let (banks, delay) = if plan.slots() > 1 { (2, at.len() - 1) } else { (1, 0) };
        let (bank, Stream { valid, item }) = (m.counter("bank", banks), &at[delay]);
        bank.step(m, &(valid & &item.is_last_job));
        Self { enable: valid.clone(), job: item.job.clone(), bank: bank.value, word: m.delay_by("bid", delay, &bid) }
    }

    /// The bid with the offer of this `number`, and the offer's number within it, `fetching_cycles` later.
    fn fetch<T: Signals>(
        &self,
        m: &mut Module,
        plan: &Plan,
        name: &str,
        word: &T,
        bank: &Expr,
        number: &Expr,
    ) -> (T, Expr) {
        let writing = Writing { enable: &self.enable, address: &concat([self.job.clone(), self.bank.clone()]), word };
        let (address, cycles) = (concat([number.above(2), bank.clone()]), fetching_cycles(plan));
        let word = if cycles > 1 { m.block_ram(name, writing, &address) } else { m.ram(name, writing, &address) };
        (word, m.delay_by(&format!("{name}_offer"), cycles, &number.slice(0, 2)))
    }
}

impl Bid {
    /// The cost of one of its offers.
    fn rival(&self, offer: &Expr) -> Rival {
        let of = |part: &dyn Fn(&Expr) -> Expr| select(offer, self.offers.costs.iter().map(part));
        let behind = of(&|cost| cost.slice(0, cost.width() - 1).resize(self.best.width()));
        Rival { cost: &self.best + behind, is_absent: of(&Expr::top) }
    }
}
