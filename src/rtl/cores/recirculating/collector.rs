//! Un-permutes each job's codeword, checks it, and ranks it against its frame's best. It also carries
//! the job beside the pipeline, back to the dispatcher.

use super::dispatcher::{Job, Returning};
use super::reorder::Update;
use crate::circuit::{Block, Expr, Layout, Module, Stream, choose, concat, flag, mux, pack, signals, zeros};
use crate::rtl::blocks::handicap;
use crate::rtl::blocks::rank::{Candidate, StopLogic};
use crate::rtl::cores::unrolled::pipeline::{self, Arrivals};
use crate::rtl::cores::unrolled::selector::{self, Outcome};
use crate::rtl::cores::unrolled::timeline::{Time, Timed, Timeline};
use crate::rtl::shell::status::{self, Status};
use crate::rtl::spec::Spec;

/// The wire by which a frame can finish early, and the value that never lets it.
pub const SHORTCUTS: [(&str, bool); 1] = [("collector.stops_early", false)];

/// The levels of logic of a two-way multiplexer as wide as the codeword, with its select's way to all of it.
const WIDE_CHOICE: usize = 3;

signals! {
    pub struct Inputs {
        /// as it enters the pipeline
        job: Stream<Job>,
        decoded: pipeline::Outputs,
        /// a new frame needs a place
        is_overdue: Expr,
    }

    pub struct Outputs {
        update: Stream<Update>,
        returning: Returning,
    }
}

/// Returns the module, and the cycles of a trip. An update comes two cycles before the trip's end.
pub fn collector(m: &Module, spec: &Spec, slot_bits: usize, arrivals: Arrivals) -> (Block<Inputs, Outputs>, usize) {
    let job = Returning::none(spec, slot_bits).job;
    let decoded = pipeline::Outputs { codeword: zeros(spec.n()), metric: job.best.metric.clone() };
    let about = "Ranks each job against the best of its frame, and says whether the frame is settled. It is a\n\
                 pipeline, and takes the codeword and the metric in the cycles in which they are ready.";
    let widths = Inputs { job: Stream { valid: zeros(1), item: job }, decoded, is_overdue: zeros(1) };
    let mut trip = 0;
    let block = m.define("collector", about, &widths, |m, Inputs { job, decoded, is_overdue }| {
        let mut line = Timeline::new(m, spec.hardware.logic_levels);
        let codeword =
            unpermuted(&mut line, spec, Timed::new("codeword", decoded.codeword, arrivals.codeword), &job.item);
        let checksums = selector::checksums(&mut line, spec, "checksums", &codeword);
        let message = selector::message(&mut line, spec, &codeword);
        let metric = Timed::new("metric", decoded.metric, arrivals.metric);
        let handicap = handicap::of_a_frame(line.m, spec.ensemble(), &job.item.llrs);
        let handicap = Timed::new("handicap", handicap, Time::default().later(handicap::latency(spec.ensemble())));

        let ready = checksums.time.max(message.time).max(metric.time).max(handicap.time).cycle + 1;
        let checksums = line.at(&checksums, ready);
        let crc_bits = spec.code().crc().bits();
        let candidate = Candidate {
            metric: line.at(&metric, ready),
            crc_failed: checksums.slice(0, crc_bits).any(),
            number: job_at(&mut line, &job.item, ready).member,
            codeword: zeros(0),
            signature: checksums.above(crc_bits),
        };
        trip = ready + 5;
        rank(&mut line, spec, &job, &Finished { candidate, message, handicap, ready }, &is_overdue)
    });
    (block, trip)
}

/// The job, delayed to a later cycle, without its LLRs.
fn job_at(line: &mut Timeline, job: &Job, cycle: usize) -> Job {
    let without_llrs = Job { llrs: zeros(0), ..job.clone() };
    let record = line.at(&Timed::new("record", pack(&without_llrs), Time::default()), cycle);
    Layout::of(without_llrs).unpack(&record)
}

/// Un-permutes a codeword. Member m is the m-th power of member 1, so each set bit of m undoes one power of two.
fn unpermuted(line: &mut Timeline, spec: &Spec, codeword: Timed, job: &Job) -> Timed {
    let number = Timed::new("member", job.member.clone(), Time::default());
    (0..job.member.width()).fold(codeword, |codeword, bit| {
        line.wire(&format!("unpermuted_{bit}"), WIDE_CHOICE, [&codeword, &number], |[codeword, number]| {
            let bits = codeword.fields(1);
            let positions = spec.members()[1 << bit].positions();
            mux(&number.bit(bit), &concat(positions.iter().map(|&from| bits[from].clone())), &codeword)
        })
    })
}

/// A job's result, ready to be ranked.
struct Finished {
    /// The candidate, as it is in cycle `ready`.
    candidate: Candidate,
    message: Timed,
    handicap: Timed,
    ready: usize,
}

/// Ranks a job's result against its frame's best. The verdict comes two cycles after the candidate.
fn rank(line: &mut Timeline, spec: &Spec, job: &Stream<Job>, finished: &Finished, is_overdue: &Expr) -> Outputs {
    let &Finished { ref candidate, ref message, ref handicap, ready } = finished;
    let handicap = line.at(handicap, ready - 1);
    let early = job_at(line, &job.item, ready - 1);
    let compared = job_at(line, &job.item, ready);
    let ranked = job_at(line, &job.item, ready + 2);
    let message = line.at(message, ready + 2);
    let llrs = line.at(&Timed::new("llrs", job.item.llrs.clone(), Time::default()), ready + 4);
    let m = &mut *line.m;
    let stop_logic = StopLogic::new(spec.ensemble(), &handicap);
    let (wins, history) = stop_logic.rank_in_stages(m, candidate, &compared.best, &early.member.is(0), &early.history);
    let candidate = m.delay_by("candidate", 2, candidate);
    let best = m.wire("best", &choose(&wins, &candidate, &ranked.best));

    let last_member = spec.queue.map_or(spec.members().len() - 1, |queue| queue.oldest / queue.ring().places);
    let stops_early = m.explained("stops_early", "no later member can change the result", &history.is_settled);
    let is_settled = m.wire(
        "is_over",
        &(&stops_early | ranked.member.is(last_member) | is_overdue.when(&flag(spec.queue.is_some()))),
    );
    let is_valid = m.strobe("started", ready + 2, &job.valid);
    let Candidate { metric, crc_failed, number: winner, .. } = best.clone();
    let status = Status::new(crc_failed, ranked.misframed.clone(), winner, metric);
    let status = status::layout(spec).pack(&status.with_verdict(spec, &history.is_settled, &ranked.member));
    let update = Update {
        slot: ranked.slot.clone(),
        is_first: ranked.member.is(0),
        wins,
        is_settled: is_settled.clone(),
        outcome: Outcome { message, status },
    };
    Outputs {
        update: Stream { valid: m.strobe("updates", 1, &is_valid), item: m.delay("updating", &update) },
        returning: Returning {
            will_go_on: m.strobe("goes_on", 1, &(&is_valid & !&is_settled)),
            job: Job { llrs, ..m.delay_by("ranked", 2, &Job { best, history, ..ranked }) },
        },
    }
}
