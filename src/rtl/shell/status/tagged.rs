//! The status of a frame that came with a control word.

use super::quality::quality;
use crate::circuit::{Expr, Layout, Module, pack, signals, zeros};

pub const TAG_BITS: usize = 8;

signals! {
    /// `m_axis_tuser`, from bit 0 up. The fields' comments go into the datasheet.
    pub struct TaggedStatus {
        /// the frame has failed: its CRC, its padding, or its control word; always 0 from the encoder
        has_failed: Expr,
        /// s_axis_tlast came early or late; always 0 where frames go by count
        misframed: Expr,
        /// the control word was refused
        is_refused: Expr,
        /// zeros
        reserved: Expr,
        /// the control word's tag
        tag: Expr,
        /// of DCI: the RNTI that has passed, or else the one that the best path implies
        rnti: Expr,
        /// the quality, from 0 for noise to 255
        quality: Expr,
    }

    /// What is known of the status before a frame is decoded. The core carries it along as one word.
    pub struct EarlyStatus {
        misframed: Expr,
        tag: Expr,
        /// of no width where the status has no quality
        log_noise: Expr,
    }
}

impl TaggedStatus {
    /// A status without the RNTI and the quality.
    pub fn narrow(has_failed: Expr, misframed: Expr, is_refused: Expr, tag: Expr) -> Self {
        Self { has_failed, misframed, is_refused, reserved: zeros(0), tag, rnti: zeros(0), quality: zeros(0) }
    }

    /// The layout of a narrow status, or with `rnti_bits` that of a wide one, which has the quality too.
    pub fn layout(rnti_bits: Option<usize>) -> Layout<Self> {
        Layout::of(Self {
            reserved: zeros(5),
            rnti: zeros(rnti_bits.unwrap_or(0)),
            quality: zeros(if rnti_bits.is_some() { 8 } else { 0 }),
            ..Self::narrow(zeros(1), zeros(1), zeros(1), zeros(TAG_BITS))
        })
    }

    /// The narrow fields of a packed status. A wide status begins with them too.
    pub fn unpack_narrow(word: &Expr) -> Self {
        let layout = Self::layout(None);
        layout.unpack(&word.slice(0, layout.width()))
    }

    /// Adds the fields of a wide status. The quality follows the `cost` of the winning path by four cycles. It is 0 for
    /// a frame that was refused or `is_silent`.
    pub fn widened(self, m: &mut Module, rnti: &Expr, log_noise: &Expr, cost: &Expr, is_silent: &Expr) -> Self {
        Self {
            rnti: rnti.unless(&self.is_refused),
            quality: quality(m, log_noise, cost).unless(&(&self.is_refused | is_silent)),
            ..self
        }
    }
}

impl EarlyStatus {
    pub fn pack(&self) -> Expr {
        pack(self)
    }

    pub fn unpack(word: &Expr) -> Self {
        Self { misframed: word.bit(0), tag: word.slice(1, TAG_BITS), log_noise: word.above(1 + TAG_BITS) }
    }
}
