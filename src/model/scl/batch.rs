//! The list decoder that forks at every bit, on whole frames.

use super::{Scl, Textbook};
use crate::model::Widths;
use crate::model::batch::{Decided, Row};
use crate::model::ranking::Decision;
use crate::model::reference::CheckNode;
use crate::model::winner::is_silent;

pub struct SclBatch {
    scl: Scl,
    rule: CheckNode,
    list: Textbook,
    decided: Decided,
}

impl SclBatch {
    pub fn new(scl: &Scl, rule: CheckNode) -> Self {
        let Scl { code, size, .. } = scl;
        Self { scl: scl.clone(), rule, list: Textbook::new(code, *size), decided: Decided::new(code) }
    }

    /// Decodes n LLRs. With `widths`, they are whole steps, which floats hold exactly, and sums saturate.
    pub fn decode_frame(&mut self, llrs: &[f32], widths: Option<Widths>) -> Decision {
        let code = &self.scl.code;
        let limit = widths.map_or(f32::INFINITY, |widths| widths.internal_limit().into());
        let best = self.list.run_within(limit, self.rule, llrs.iter().copied()).best(code, self.scl.crc_tests);
        let metric = 0.0 - f64::from(best.cost) * widths.map_or(1.0, |widths| widths.step);
        let crc_failed = !best.passes || is_silent(code, |position| llrs[position] == 0.0);
        Decision { message: best.message.into_iter().collect(), metric, winner: best.rank, crc_failed }
    }

    pub fn decode(&mut self, channel: &[Row<i8>], frames: usize) -> &Decided {
        let widths = self.scl.widths;
        self.decode_rows(channel, frames, Some(widths), |metric| (-metric / widths.step) as u32)
    }

    pub fn decode_float(&mut self, channel: &[Row<f32>], frames: usize) -> &Decided {
        self.decode_rows(channel, frames, None, |metric| (metric.abs() as f32).to_bits())
    }

    fn decode_rows<T: Copy + Into<f32>>(
        &mut self,
        channel: &[Row<T>],
        frames: usize,
        widths: Option<Widths>,
        cost: impl Fn(f64) -> u32,
    ) -> &Decided {
        self.decided.begin();
        for frame in 0..frames {
            let llrs: Vec<f32> = channel.iter().map(|row| row.0[frame].into()).collect();
            let decision = self.decode_frame(&llrs, widths);
            self.decided.enter(frame, &decision, cost(decision.metric));
        }
        &self.decided
    }
}
