//! Each block of the recirculating decoder on a bench.

use itertools::Itertools;

use super::collector;
use super::dispatcher::{self, Job, Returning};
use super::reorder::{self, Update};
use crate::circuit::{Bench, Expr, Stream, constant, flag, zeros};
use crate::model::fixed_point::Model;
use crate::random::Random;
use crate::rtl::cores::unrolled::pipeline::{self, Arrivals};
use crate::rtl::cores::unrolled::selector::Outcome;
use crate::rtl::shell::status;
use crate::rtl::spec::Spec;
use crate::rtl::testing::{beat, decoded, noise, spec, view, word};

fn five_powers() -> Spec {
    let ensemble = "ensemble = { size = 5, method = 'cyclic', stop = 'metric', stop_metric = 14, stop_step = 5 }";
    spec(
        32,
        16,
        &format!("code.min_info = [7]; {ensemble}; hardware = {{ architecture = 'unrolled', recirculate = true }}"),
    )
}

#[test]
fn a_frame_that_comes_back_is_seen_as_the_next_member_sees_it() {
    let spec = five_powers();
    let mut job = None;
    let width = spec.widths().channel;
    let none = Returning::none(&spec, 6);
    let bytes = noise(&mut Random::new(1), width, 32);
    let inputs = |will_go_on, job: &Job| dispatcher::Inputs {
        llrs: beat(&bytes, true),
        returning: Returning { will_go_on: flag(will_go_on), job: job.clone() },
        oldest_slot: zeros(6),
    };
    let mut bench = Bench::new(&inputs(false, &none.job), |m, inputs| dispatcher::dispatcher(m, &spec, inputs));
    for member in 0..5 {
        let back = job.unwrap_or(none.job.clone());
        let [.., outputs] = [(); 4].map(|()| bench.cycle(&inputs(member > 0, &back)));
        assert!(outputs.job.valid.is_set() && outputs.ready.is_set() == (member == 0));
        assert_eq!(outputs.job.item.llrs, word(width, &view(&spec, member, &bytes)));
        assert_eq!((outputs.job.item.member.value(), outputs.job.item.slot.value()), (member, 0));
        job = Some(outputs.job.item);
    }
}

#[test]
fn the_collector_settles_a_frame_where_the_model_does() {
    let spec = five_powers();
    let mut random = Random::new(1);
    let mut trip = 0;
    let model = Model::new(spec.ensemble());
    let none = Returning::none(&spec, 6).job;
    let inputs = |job: Job, (codeword, metric): (Expr, usize)| collector::Inputs {
        decoded: pipeline::Outputs { codeword, metric: constant(job.best.metric.width(), metric) },
        job: Stream { valid: flag(true), item: job },
        is_overdue: flag(false),
    };
    let idle = collector::Inputs {
        job: Stream { valid: flag(false), item: none.clone() },
        ..inputs(none.clone(), (zeros(32), 0))
    };
    let mut bench = Bench::new(&idle, |m, inputs| {
        let (block, cycles) = collector::collector(m, &spec, 6, Arrivals::default());
        trip = cycles;
        m.instance("collector", &block, &inputs)
    });
    for _ in 0..20 {
        let bytes = noise(&mut random, 4, 32);
        let mut job = none.clone();
        let mut message = zeros(16);
        let collect = |member: usize| {
            let llrs = word(spec.widths().channel, &view(&spec, member, &bytes));
            bench.cycle(&inputs(
                Job { llrs, member: constant(3, member), ..job.clone() },
                decoded(&spec, member, &bytes),
            ));
            let (ranked, back) = (1..trip).map(|_| bench.cycle(&idle)).tuple_windows().last()?;
            let Update { wins, is_settled, outcome, .. } = ranked.update.item;
            assert!(ranked.update.valid.is_set() && ranked.returning.will_go_on != is_settled);
            job = back.returning.job;
            message = if wins.is_set() { outcome.message } else { message.clone() };
            is_settled.is_set().then(|| (member + 1, message.clone(), outcome.status.value() as u64))
        };
        let decision = model.decode(&bytes);
        let expected = (
            model.members_run(&bytes),
            decision.message.iter().by_vals().collect(),
            status::expected(&spec, &decision, Default::default()),
        );
        assert_eq!((0..5).find_map(collect), Some(expected));
    }
}

#[test]
fn frames_that_settle_out_of_order_leave_in_order_with_their_best() {
    // The slot, whether it is the first job, wins and settles, and the message.
    let updates =
        [(0, true, true, false, 1), (1, true, true, true, 2), (2, true, true, false, 3), (2, false, false, true, 4)];
    let updates =
        updates.into_iter().map(Some).chain([None; 7]).chain([Some((0, false, true, true, 5))]).chain([None; 12]);
    let inputs = |update: Option<(usize, bool, bool, bool, usize)>| {
        let (slot, is_first, wins, is_settled, message) = update.unwrap_or_default();
        let outcome = Outcome { message: constant(4, message), status: constant(4, slot) };
        let item = Update {
            slot: constant(4, slot),
            is_first: flag(is_first),
            wins: flag(wins),
            is_settled: flag(is_settled),
            outcome,
        };
        reorder::Inputs { update: Stream { valid: flag(update.is_some()), item }, has_left: flag(false) }
    };
    let mut bench = Bench::new(&inputs(None), reorder::reorder);
    let results = updates.map(|update| bench.cycle(&inputs(update)).results).filter(|result| result.valid.is_set());
    assert_eq!(
        results.map(|result| (result.item.status.value(), result.item.message.value())).collect_vec(),
        [(0, 5), (1, 2), (2, 3)]
    );
}
