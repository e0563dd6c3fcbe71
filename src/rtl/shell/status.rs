//! A frame's status, which `m_axis_tuser` shows.
//!
//! Every status begins with the same two bits: the frame has failed, and its `tlast` was out of place. Users' logic
//! depends on the layout of the rest, so that has two forms. The decoder of one code says here how it came to its
//! result. A frame that came with a control word has the `tagged` status, which says what became of that word.

pub mod quality;
pub mod tagged;

use crate::circuit::{Expr, Field, Layout, bits_for, constant, flag, signals, zeros};
use crate::model::Algorithm;
use crate::model::ranking::{Decision, Effort};
use crate::rtl::spec::Spec;

signals! {
    /// From bit 0 up. The fields' comments go into the Verilog's header and the datasheet.
    pub struct Status {
        /// the CRC failed
        crc_failed: Expr,
        /// s_axis_tlast came early or late; always 0 where frames go by count
        misframed: Expr,
        /// the winning member, or the rank of the winning path
        winner: Expr,
        /// the magnitude of its metric, in LLR steps
        metric: Expr,
        /// no member or stage met the rule that ends a frame, so the message is in doubt
        unsettled: Expr,
        /// the frame was still unsettled when it had to leave, before its last member or stage
        cut_short: Expr,
        /// the members or stages that ran; the result is that of the decoder cut to them
        members_run: Expr,
    }
}

impl Status {
    /// A status without the verdict that only a stream has.
    pub fn new(crc_failed: Expr, misframed: Expr, winner: Expr, metric: Expr) -> Self {
        Self { crc_failed, misframed, winner, metric, unsettled: zeros(0), cut_short: zeros(0), members_run: zeros(0) }
    }

    /// Adds a stream's verdict on a frame whose result was final after its member `last`.
    pub fn with_verdict(self, spec: &Spec, is_settled: &Expr, last: &Expr) -> Self {
        if spec.queue.is_none() {
            return self;
        }
        let size = spec.algorithm.most_effort();
        let unsettled = !is_settled;
        let members_run = last.resize(bits_for(size + 1)).increment();
        Self { cut_short: &unsettled & !last.is(size - 1), unsettled, members_run, ..self }
    }
}

/// The bits of the winner and of the metric.
pub fn widths(spec: &Spec) -> (usize, usize) {
    let winners = match &spec.algorithm {
        Algorithm::List(list) => list.rule.size.min(list.rule.crc_tests),
        other => other.size(),
    };
    (bits_for(winners).max(1), spec.widths().metric_bits(spec.n()))
}

pub fn layout(spec: &Spec) -> Layout<Status> {
    let (winner, metric) = widths(spec);
    let status = Status::new(zeros(1), zeros(1), zeros(winner), zeros(metric));
    let last = zeros(bits_for(spec.algorithm.most_effort()));
    Layout::of(status.with_verdict(spec, &zeros(1), &last))
}

/// The fields as a user is told of them.
pub fn fields(spec: &Spec) -> Vec<Field> {
    let mut fields = layout(spec).fields();
    fields.retain(|field| field.width > 0);
    if spec.code().crc().bits() == 0 {
        fields[0].about = "always 0, since the code has no CRC";
    }
    fields
}

/// What the port must show for the model's result on a frame of the right length. Only a stream shows the `effort`.
pub fn expected(spec: &Spec, decision: &Decision, effort: Effort) -> u64 {
    let (winner_bits, metric_bits) = widths(spec);
    let steps = -decision.metric / spec.widths().step;
    let winner = constant(winner_bits, decision.winner);
    let metric = constant(metric_bits, steps as usize);
    let mut status = Status::new(flag(decision.crc_failed), flag(false), winner, metric);
    if spec.queue.is_some() {
        let Effort { members_run, is_settled } = effort;
        let size = spec.algorithm.most_effort();
        status.unsettled = flag(!is_settled);
        status.cut_short = flag(!is_settled && members_run < size);
        status.members_run = constant(bits_for(size + 1), members_run);
    }
    layout(spec).pack(&status).value() as u64
}
