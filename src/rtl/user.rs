//! The fields of `m_axis_tuser`.

use super::builder::{Expr, bits_for, concat};
use crate::{Decision, Design};

pub struct Field {
    pub about: &'static str,
    pub low: usize,
    pub width: usize,
}

impl Field {
    /// As Verilog writes a range.
    pub fn range(&self) -> String {
        if self.width == 1 {
            format!("[{}]", self.low)
        } else {
            format!("[{}:{}]", self.low + self.width - 1, self.low)
        }
    }
}

/// Lowest first.
pub fn fields(design: &Design) -> [Field; 4] {
    let winner_bits = bits_for(design.algorithm.members.len()).max(1);
    let metric_bits = design.algorithm.widths.metric_bits(design.n());
    [
        Field { about: "the CRC failed", low: 0, width: 1 },
        Field { about: "s_axis_tlast came early or late", low: 1, width: 1 },
        Field { about: "the winning member", low: 2, width: winner_bits },
        Field { about: "the magnitude of its metric, in LLR steps", low: 2 + winner_bits, width: metric_bits },
    ]
}

pub fn width(design: &Design) -> usize {
    fields(design).iter().map(|field| field.width).sum()
}

pub(super) fn pack(design: &Design, crc_failed: &Expr, misframed: &Expr, winner: &Expr, metric: &Expr) -> Expr {
    concat(
        fields(design)
            .iter()
            .zip([crc_failed, misframed, winner, metric])
            .map(|(field, value)| value.resize(field.width)),
    )
}

/// What the port must show for the model's decision on a frame of the right length.
pub fn expected(design: &Design, decision: &Decision) -> u64 {
    let steps = (-decision.metric / design.algorithm.widths.step()) as u64;
    let values = [decision.crc_failed.into(), 0, decision.winner as u64, steps];
    fields(design).iter().zip(values).map(|(field, value)| value << field.low).sum()
}
