//! A frame's status, which `m_axis_tuser` shows.

use crate::circuit::{Expr, Field, Layout, bits_for, constant, flag, signals, zeros};
use crate::model::Algorithm;
use crate::model::list::CRC_TESTS;
use crate::model::ranking::Decision;
use crate::rtl::spec::Spec;

signals! {
    /// From bit 0 up. The fields' comments go into the Verilog's header and the datasheet.
    pub struct Status {
        /// the CRC failed
        crc_failed: Expr,
        /// s_axis_tlast came early or late
        misframed: Expr,
        /// the winning member, or the rank of the winning path
        winner: Expr,
        /// the magnitude of its metric, in LLR steps
        metric: Expr,
    }
}

/// The bits of the winner and of the metric.
pub fn widths(spec: &Spec) -> (usize, usize) {
    let winners = match &spec.algorithm {
        Algorithm::List(list) => list.rule.size.min(CRC_TESTS),
        other => other.size(),
    };
    (bits_for(winners).max(1), spec.widths().metric_bits(spec.n()))
}

pub fn layout(spec: &Spec) -> Layout<Status> {
    let (winner, metric) = widths(spec);
    Layout::of(Status { crc_failed: zeros(1), misframed: zeros(1), winner: zeros(winner), metric: zeros(metric) })
}

/// The fields as a user is told of them.
pub fn fields(spec: &Spec) -> Vec<Field> {
    let mut fields = layout(spec).fields();
    if spec.code().crc().bits() == 0 {
        fields[0].about = "always 0, since the code has no CRC";
    }
    fields
}

/// What the port must show for the model's decision on a frame of the right length.
pub fn expected(spec: &Spec, decision: &Decision) -> u64 {
    let ((winner_bits, metric_bits), steps) = (widths(spec), -decision.metric / spec.widths().step());
    let status = Status {
        crc_failed: flag(decision.crc_failed),
        misframed: flag(false),
        winner: constant(winner_bits, decision.winner),
        metric: constant(metric_bits, steps as usize),
    };
    layout(spec).pack(&status).value() as u64
}
