//! The blocks of the core: from a step to its survivors, and what those inherit.

use itertools::{Itertools, iproduct};

use super::{hold, issue, plan, step};
use crate::circuit::{Bench, Expr, Signals, Stream, constant, flag, zeros};
use crate::code::transform;
use crate::model::list::StopCriterion;
use crate::random::Random;
use crate::rtl::cores::list::pipeline::{F, LOOP, OWNER, PROGRAM};
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::program::Role;
use crate::rtl::cores::list::wires::{Candidates, Issue, Offers, PathState, Run, Start, Step, Survivor};
use crate::rtl::cores::list::{history, offers, ranker, scheduler, wires};
use crate::rtl::testing::{noise, word};
use crate::schedule::Leaf;

#[test]
fn the_scheduler_issues_each_runs_steps_for_each_path_and_fills_their_gaps_with_the_other_run() {
    let plan = ListPlan { frames: 2, ..plan(4, true) };
    let roles = [Role::Frozen, Role::Fork(Leaf::Repetition), Role::Parent, Role::Fork(Leaf::Rate1), Role::Finish];
    let steps = roles.map(|role| step(&plan, 1, 0, role));
    let inputs = |started: usize, address: usize| {
        let Start { run, address: entry } = plan.no_start().item;
        let item = Start { run: Run { buffer: constant(2, started), ..run }, address: entry };
        scheduler::Inputs {
            starts: Stream { valid: flag(started < 2), item },
            step: steps[address % steps.len()].clone(),
        }
    };
    let mut bench = Bench::new(&inputs(2, 0), |m, inputs| scheduler::scheduler(m, &plan, inputs));
    let mut started = 0;
    let mut addresses = vec![0; PROGRAM];
    let mut issued = [Vec::new(), Vec::new()];
    for cycle in 0..120 {
        let scheduler::Outputs { start_ready, address, issue, .. } = bench.cycle(&inputs(started, addresses[cycle]));
        started = (started + start_ready.value()).min(2);
        addresses.push(address.value());
        issued[issue.item.slot.value()]
            .extend(issue.valid.is_set().then(|| (cycle, issue.item.step, issue.item.job.value())));
    }
    let run = steps.iter().zip([1, 1, 2, 2, 4]).flat_map(|(step, paths)| (0..=paths).map(|job| (step.clone(), job)));
    for words in &issued {
        assert_eq!(words.iter().map(|(_, step, job)| (step.clone(), *job)).collect_vec(), run.clone().collect_vec());
        for ((last, step, job), (first, ..)) in words.iter().tuple_windows().filter(|(_, next)| next.2 == 0) {
            let gap = if step.fork.any().is_set() { plan.gap_after_a_fork(0) } else { LOOP - job - 1 };
            assert!(first - last > gap);
        }
    }
    assert!(issued[1].last().unwrap().0 < issued[0].last().unwrap().0 + 10);
}

#[test]
fn a_leaf_offers_its_words_at_their_true_costs_and_misses_no_cheaper_one() {
    let plan = plan(4, false);
    let mut random = Random::new(1);
    let inputs = |llrs: &[i8], leaf, level| offers::Inputs {
        llrs: word(6, llrs).fields(6),
        step: step(&plan, level, 0, Role::Fork(leaf)),
        coset: zeros(8),
        taken: zeros(8),
        check_bit: flag(false),
        behind: constant(6, 3),
    };
    let mut bench = Bench::new(&inputs(&[0; 8], Leaf::Rate1, 3), |m, inputs| offers::offers(m, &plan, inputs));
    // A rate-1 leaf flips only its two weakest bits, so only its three cheapest words are sure to be offered.
    let leaves = [(Leaf::Repetition, 2), (Leaf::Rate1, 3), (Leaf::ParityCheck, 4)];
    for ((leaf, sure), level, _) in iproduct!(leaves, [2, 3], 0..4) {
        let llrs = noise(&mut random, 4, 8);
        let size = 1 << level;
        let cost = |word: usize| {
            let against = (0..size).filter(|&lane| (word >> lane & 1 == 1) != (llrs[lane] < 0));
            3 + against.map(|lane| usize::from(llrs[lane].unsigned_abs())).sum::<usize>()
        };
        let is_codeword = |word: &usize| match leaf {
            Leaf::Repetition => word.count_ones().is_multiple_of(size as u32),
            Leaf::ParityCheck => word.count_ones().is_multiple_of(2),
            _ => true,
        };
        let cheapest = (0..1 << size).filter(is_codeword).map(cost).sorted().take(sure).collect_vec();

        let offers = hold(&mut bench, &inputs(&llrs, leaf, level), offers::LATENCY + 1).remove(offers::LATENCY);
        let words = offers.words[..sure].iter().map(Expr::value).collect_vec();
        assert!(words.iter().all(is_codeword) && words.iter().all_unique(), "{leaf:?} of {llrs:?}");
        assert_eq!(words.into_iter().map(cost).collect_vec(), cheapest, "{leaf:?} of {llrs:?}");
        assert_eq!(offers.costs[..sure].iter().map(Expr::value).collect_vec(), cheapest);
    }
}

#[test]
fn the_ranker_keeps_what_a_stable_sort_keeps_of_forks_that_follow_at_once() {
    let plan = ListPlan { frames: 2, stop_criterion: StopCriterion::Lead(0), ..plan(4, false) };
    let mut random = Random::new(1);
    // A word is the number of its offer among those of all jobs.
    let inputs = |is_valid, job: usize, costs: &[usize]| {
        let offers = Offers {
            costs: costs[4 * job..][..4].iter().map(|&cost| constant(7, cost)).collect(),
            words: (0..4).map(|offer| constant(8, 4 * job + offer)).collect(),
        };
        let issue = issue(&plan, step(&plan, 2, 0, Role::Fork(Leaf::Rate1)), job, 4 * job + 4 == costs.len());
        ranker::Inputs {
            valid: flag(is_valid),
            issue,
            candidates: Candidates { offers, best: constant(plan.cost_bits(), 100), state: zeros(0) },
        }
    };
    let idle = inputs(false, 0, &[0; 4]);
    let mut bench = Bench::new(&idle, |m, inputs| ranker::ranker(m, &plan, inputs));
    for paths in [1, 2, 3, 4, 2, 4] {
        let forks =
            [paths, 4, 4].map(|paths| (0..paths).flat_map(|_| (0..4).map(|_| random.below(6)).sorted()).collect_vec());
        let issues = forks.iter().flat_map(|costs| (0..costs.len() / 4).map(|job| inputs(true, job, costs)));
        let outputs = issues.pad_using(30, |_| idle.clone()).map(|inputs| bench.cycle(&inputs)).collect_vec();
        assert_eq!(
            outputs.iter().position(|ranked| ranked.survivors.valid.is_set()),
            Some(paths - 1 + ranker::latency(&plan))
        );

        let ranked = |costs: &[usize]| (0..costs.len()).sorted_by_key(|&offer| costs[offer]).collect_vec();
        let kept = |costs: &Vec<usize>| {
            let kept = ranked(costs).into_iter().take(4).sorted().enumerate();
            kept.map(|(job, offer)| vec![job, offer / 4, offer, 100 + costs[offer]]).collect_vec()
        };
        let survivors = outputs.iter().map(|ranked| &ranked.survivors).filter(|survivor| survivor.valid.is_set());
        let found = survivors.map(|survivor| survivor.item.flatten().iter().map(Expr::value).collect_vec());
        assert_eq!(found.collect_vec(), forks.iter().flat_map(kept).collect_vec(), "{forks:?}");
        let dropped = outputs.iter().map(|ranked| &ranked.dropped).filter(|dropped| dropped.valid.is_set());
        let found = dropped.map(|dropped| (!dropped.item.is_absent.is_set()).then(|| dropped.item.cost.value()));
        assert_eq!(found.collect_vec(), forks.map(|costs| ranked(&costs).get(4).map(|&offer| 100 + costs[offer])));
    }
}

/// A path as a list that copies would hold it.
#[derive(Clone, Default)]
struct Path {
    u: Vec<bool>,
    /// The job that wrote its LLRs of the root's left child.
    owner: usize,
}

#[test]
fn the_history_gives_a_job_what_a_copy_of_its_parent_would_hold() {
    let plan = ListPlan { layers: 5, ..plan(4, false) };
    let mut random = Random::new(1);
    // The first half of the frame has four leaves of four positions. Only before the first are its LLRs written.
    let fork = |leaf: usize| step(&plan, 2, 4 * leaf, Role::Fork(Leaf::Rate1));
    let inputs = |is_valid, step, job, forks: usize| {
        let first = issue(&plan, fork(forks.saturating_sub(1)), job, false);
        let Step { level, start, .. } = first.step.clone();
        let path_state = PathState {
            last_fork: wires::Leaf { level, start, ..first.path_state.last_fork.clone() },
            is_before_forks: flag(forks == 0),
            has_no_sums: flag(forks == 0),
            written: constant(5, if forks == 0 { 1 << 4 } else { 0 }),
            bank: constant(1, forks % 2),
            ..first.path_state.clone()
        };
        let item = Issue { step, path_state, ..first };
        let issue = Stream { valid: flag(is_valid), item };
        history::Inputs { issue, survivors: ranker::no_survivor(&plan), sc_words: history::no_sc_word(&plan) }
    };
    let mut bench = Bench::new(&inputs(false, fork(0), 0, 0), |m, inputs| history::history(m, &plan, inputs));
    for _ in 0..4 {
        let mut paths = (0..4).map(|owner| Path { owner, ..Path::default() }).collect_vec();
        for leaf in 0..2 {
            for job in 0..4 {
                bench.cycle(&inputs(true, fork(leaf), job, leaf));
            }
            let parents = paths.clone();
            for (job, path) in paths.iter_mut().enumerate() {
                let parent = random.below(4);
                let mut bits = random.bits(4);
                *path = parents[parent].clone();
                path.u.extend(&bits);
                transform(&mut bits);
                let word = Expr::from_iter(bits).resize(8);
                let cost = zeros(plan.cost_bits());
                let item = Survivor { place: plan.job(job), parent: plan.job(parent), word, cost };
                let survivors = Stream { valid: flag(true), item };
                hold(&mut bench, &history::Inputs { survivors, ..inputs(false, fork(leaf), 0, leaf) }, 2);
            }
        }
        for (job, mut path) in paths.into_iter().enumerate() {
            let found = hold(&mut bench, &inputs(true, step(&plan, 3, 8, Role::Parent), job, 2), F + 1);
            transform(&mut path.u);
            assert_eq!(found[OWNER].owner.value(), path.owner);
            assert_eq!(found[F].left, Expr::from_iter(path.u));
        }
    }
}
