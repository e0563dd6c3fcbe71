//! A frame's status, which `m_axis_tuser` shows.

use super::builder::{Expr, Field, Layout, bits_for, constant, flag, signals, zeros};
use crate::model::list::CRC_TESTS;
use crate::{Decision, Design};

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
pub fn widths(design: &Design) -> (usize, usize) {
    let winners = design.list.map_or(design.ensemble.members.len(), |rule| rule.size.min(CRC_TESTS));
    (bits_for(winners).max(1), design.ensemble.widths.metric_bits(design.n()))
}

pub fn layout(design: &Design) -> Layout<Status> {
    let (winner, metric) = widths(design);
    Layout::of(Status { crc_failed: zeros(1), misframed: zeros(1), winner: zeros(winner), metric: zeros(metric) })
}

/// The fields as a user is told of them.
pub fn fields(design: &Design) -> Vec<Field> {
    let mut fields = layout(design).fields();
    if design.ensemble.code.crc().bits() == 0 {
        fields[0].about = "always 0, since the code has no CRC";
    }
    fields
}

/// What the port must show for the model's decision on a frame of the right length.
pub fn expected(design: &Design, decision: &Decision) -> u64 {
    let ((winner_bits, metric_bits), steps) = (widths(design), -decision.metric / design.ensemble.widths.step());
    let status = Status {
        crc_failed: flag(decision.crc_failed),
        misframed: flag(false),
        winner: constant(winner_bits, decision.winner),
        metric: constant(metric_bits, steps as usize),
    };
    layout(design).pack(&status).value() as u64
}
