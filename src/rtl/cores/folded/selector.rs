//! The running best: the model's `Ranking`.
//!
//! A knock-out among the cores finds a round's candidate, which is ready `latency` cycles after the
//! cores' results; an offer then compares it with the best so far. Looking for repeats needs member
//! order, so there each core is offered in turn.

use itertools::Itertools;

use super::FoldedPlan;
use crate::circuit::{Expr, Layout, Module, bits_for, constant, pack, select, signals, table, zeros};
use crate::model::stop::StopRule;
use crate::rtl::blocks::rank::{Candidate, History, StopLogic};

const COMPARISONS_PER_CYCLE: usize = 2;

signals! {
    pub struct Inputs {
        /// each core's, which only grows during a round
        metrics: Vec<Expr>,
        /// each core's CRC remainder, and above it the hash of its message by which a repeat is known
        checksums: Vec<Expr>,
        round: Expr,
        /// clears has_improved for the new round
        is_decoding: Expr,
        offer: Offer,
        /// what the frame's doubt takes off the stop's threshold
        handicap: Expr,
    }

    pub struct Offer {
        /// the candidate is final, and is to be compared with the best
        valid: Expr,
        /// where the cores are offered in turn, how many follow this one
        still_to_come: Expr,
    }

    pub struct Outputs {
        best: Best,
        standing: Standing,
    }

    /// The best member so far.
    pub struct Best {
        member: Expr,
        /// the core that ran it
        core: Expr,
        metric: Expr,
        crc_failed: Expr,
    }

    /// How the frame stands, from which the control decides whether to cut a round or the frame short.
    pub struct Standing {
        /// the best is of this round
        has_improved: Expr,
        /// no later member can change the result; valid from the frame's first offer
        is_settled: Expr,
        /// every core's metric is already too poor to beat the best of an earlier round
        cannot_win: Expr,
    }
}

impl Standing {
    pub fn forward(m: &mut Module) -> Self {
        let has_improved = m.forward("has_improved", 1);
        let is_settled = m.forward("is_settled", 1);
        let cannot_win = m.forward("cannot_win", 1);
        Self { has_improved, is_settled, cannot_win }
    }
}

/// The number of candidates that are compared with the best in each round.
pub fn offers(plan: &FoldedPlan) -> usize {
    if plan.stop().counts_repeats() { plan.cores() } else { 1 }
}

/// The cycles that the knock-out takes.
pub fn latency(plan: &FoldedPlan) -> usize {
    bits_for(plan.cores() / offers(plan)).div_ceil(COMPARISONS_PER_CYCLE)
}

pub fn selector(parent: &mut Module, plan: &FoldedPlan, inputs: Inputs) -> Outputs {
    let about = "Keeps the best member so far: CRC passed, then the metric, then the lowest number.\n\
                 The best changes in the cycle after an offer.";
    let (mut m, inputs) = parent.block("selector", about, inputs);
    let Inputs { metrics, round, is_decoding, offer, .. } = &inputs;

    let candidate = candidate(&mut m, plan, &inputs);
    let stop_logic = StopLogic::new(plan.spec.ensemble(), &inputs.handicap);
    let best = m.registers("best", &candidate);
    let has_improved = m.register("has_improved", 1);
    let is_settled = m.register("is_settled", 1);
    let history =
        History { is_settled, repeats: m.register("repeats", History::none(plan.spec.ensemble()).repeats.width()) };

    let is_first = m.wire("is_first", &(round.is(0) & offer.still_to_come.is(offers(plan) - 1)));
    let (wins, next_history) = stop_logic.rank(&candidate, &best, &is_first, &history);
    let takes = m.wire("takes", &(&offer.valid & &wins));
    m.update(&best, &takes, &candidate);
    m.update(&history, &offer.valid, &next_history);
    m.next(&has_improved, &((&takes | &has_improved) & !is_decoding));

    let member_bits = bits_for(plan.members().len());
    let first_of_round = table(round, member_bits, (0..plan.rounds()).map(|round| round * plan.cores()));
    let member = m.hold("best_member", &takes, &(&first_of_round + candidate.number.resize(member_bits)));

    let cannot_win = cannot_win(plan.stop(), round, metrics, &best);
    let best = Best { member, core: best.number, metric: best.metric, crc_failed: best.crc_failed };
    m.finish(Outputs { best, standing: Standing { has_improved, is_settled: history.is_settled, cannot_win } })
}

/// Whether every core's metric is already too poor to beat the best of an earlier round.
fn cannot_win(stop: StopRule, round: &Expr, metrics: &[Expr], best: &Candidate) -> Expr {
    // Where repeats count, a member that ties with the best may be a repeat, and must finish.
    let is_beaten =
        |metric: &Expr| if stop.counts_repeats() { best.metric.less(metric) } else { !metric.less(&best.metric) };
    // A best that has failed the CRC loses to any member that passes, whatever its metric.
    let has_best_to_beat = round.any() & !&best.crc_failed;
    metrics.iter().fold(has_best_to_beat, |all_are_beaten, metric| all_are_beaten & is_beaten(metric))
}

/// The candidate of this offer: the core whose turn it is, or the best of all cores.
fn candidate(
    m: &mut Module,
    plan: &FoldedPlan,
    Inputs { metrics, checksums, offer, handicap, .. }: &Inputs,
) -> Candidate {
    let crc_bits = plan.spec.code().crc().bits();
    let candidate_of = |core: usize| Candidate {
        metric: metrics[core].clone(),
        crc_failed: checksums[core].slice(0, crc_bits).any(),
        number: constant(bits_for(plan.cores()), core),
        codeword: zeros(0),
        signature: checksums[core].above(crc_bits),
    };
    let cores = (0..plan.cores()).map(candidate_of).collect_vec();
    if offers(plan) == 1 {
        return knock_out(m, StopLogic::new(plan.spec.ensemble(), handicap), cores);
    }
    let offered = m.wire("candidate", &select(&offer.still_to_come, cores.iter().rev().map(pack)));
    Layout::of(cores[0].clone()).unpack(&offered)
}

fn knock_out(m: &mut Module, stop_logic: StopLogic, mut entrants: Vec<Candidate>) -> Candidate {
    for level in 1..=bits_for(entrants.len()) {
        let better = |(game, pair): (usize, &[Candidate])| match pair {
            [earlier, later] => stop_logic.better(m, &format!("better_{level}_{game}"), earlier, later),
            _ => pair[0].clone(),
        };
        entrants = entrants.chunks(2).enumerate().map(better).collect();
        if level % COMPARISONS_PER_CYCLE == 0 || entrants.len() == 1 {
            entrants = m.delay(&format!("leader_{level}"), &entrants);
        }
    }
    entrants.remove(0)
}
