//! The running best: the model's `Ranking`.
//!
//! A knock-out among the cores finds a round's candidate, which is ready `latency` cycles after the
//! cores' results; `offer` then compares it with the best so far. Looking for repeats needs member
//! order, so there each core is a candidate of its own.

use std::rc::Rc;

use itertools::Itertools;

use super::Plan;
use crate::model::ranking::Stop;
use crate::rtl::blocks::rank::Ranker;
use crate::rtl::builder::{Definition, Expr, Module, bits_for, concat, constant, mux, select, table, zeros};

const COMPARISONS_PER_CYCLE: usize = 2;

/// The candidates of one round.
pub fn offers(plan: &Plan) -> usize {
    if plan.stop() == Stop::Repeat { plan.cores() } else { 1 }
}

pub fn latency(plan: &Plan) -> usize {
    bits_for(plan.cores() / offers(plan)).div_ceil(COMPARISONS_PER_CYCLE)
}

fn knock_out(m: &mut Module, ranker: Ranker, mut results: Vec<Expr>) -> Expr {
    for level in 1..=bits_for(results.len()) {
        results = ranker.knock_out(m, &format!("better_{level}"), &results);
        if level % COMPARISONS_PER_CYCLE == 0 || results.len() == 1 {
            let width = results[0].width();
            results = m.delay(&format!("leaders_{level}"), &concat(results)).fields(width);
        }
    }
    results.remove(0)
}

pub fn selector(plan: &Plan) -> Rc<Definition> {
    let mut m =
        Module::new("selector", "Keeps the best member so far: CRC passed, then the metric, then the lowest number.");
    let (cores, checksum_bits, crc_bits) =
        (plan.cores(), plan.checksum_bits(), plan.design.algorithm.code.crc().bits());
    let ranker = Ranker { metric_bits: plan.metric_bits(), stop: plan.stop() };
    let metrics = m.input("metrics", cores * plan.metric_bits()).fields(plan.metric_bits());
    let remainders = m.input("remainders", cores * checksum_bits);
    let (round, run) = (m.input("round", bits_for(plan.rounds())), m.input("run", 1));
    let (offer, turn) = (m.input("offer", 1), m.input("turn", bits_for(offers(plan))));

    let core_bits = bits_for(cores);
    let result = |core: usize| {
        let remainder = remainders.slice(core * checksum_bits, checksum_bits);
        let cargo = concat([constant(core_bits, core), remainder.above(crc_bits)]);
        ranker.pack(&metrics[core], &remainder.slice(0, crc_bits).any(), &cargo)
    };
    let results = (0..cores).map(result).collect_vec();
    let candidate =
        if offers(plan) > 1 { select(&turn, results.into_iter().rev()) } else { knock_out(&mut m, ranker, results) };
    let candidate = m.wire("candidate", &candidate);

    let best = m.register("best", candidate.width());
    let (improved, settled) = (m.register("improved", 1), m.register("settled", 1));
    let first = m.wire("first", &round.is(0).and(&turn.is(offers(plan) - 1)));
    let take = m.wire("take", &offer.and(&first.or(&ranker.outranks(&candidate, &best).unless(&settled))));
    m.update(&best, &take, &candidate);
    m.next(&improved, &take.or(&improved).unless(&run));

    let repeats = if plan.stop() == Stop::Repeat { ranker.agree(&candidate, &best, core_bits) } else { zeros(1) };
    let unbeatable = if plan.stop() == Stop::Crc { constant(1, 1) } else { ranker.metric(&candidate).is(0) };
    let ends = mux(&take, &unbeatable, &repeats).unless(&ranker.failed(&candidate));
    m.update(&settled, &offer, &ends.or(&settled.unless(&first)));

    // A metric only grows. A member that ties with the best may yet be its repeat.
    let is_beaten = |metric: &Expr| match plan.stop() {
        Stop::Repeat => ranker.metric(&best).less(metric),
        _ => metric.less(&ranker.metric(&best)).not(),
    };
    let has_best = round.any().unless(&ranker.failed(&best));
    m.output("hopeless", &metrics.iter().fold(has_best, |all, metric| all.and(&is_beaten(metric))));

    let winner_bits = bits_for(plan.members().len());
    let core_of = |result: &Expr| ranker.cargo(result).slice(0, core_bits);
    let first_member = table(&round, winner_bits, (0..plan.rounds()).map(|round| round * cores));
    let winner = m.hold("winner", &take, &first_member.add(&core_of(&candidate).resize(winner_bits)));
    m.output("winner", &winner);
    m.output("best_core", &core_of(&best));
    m.output("best_metric", &ranker.metric(&best));
    m.output("best_failed", &ranker.failed(&best));
    m.output("improved", &improved);
    m.output("settled", &settled);
    m.finish()
}
