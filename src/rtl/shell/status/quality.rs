//! The model's `quality::byte`, which compares the cost of the winning path with the cost that noise would have. One
//! half is worked out before a segment is decoded, and the other behind it.

use crate::circuit::{Expr, Module, bits_for, concat, constant, mux, table, zeros};
use crate::model::nr::quality::{NOISE_OFFSET, STEPS_TO_CLEAN, byte_at};
use crate::rtl::blocks::logarithm::{LOG_LATENCY, log};
use crate::rtl::shell::frame_code::FrameCode;

/// The cycles from a segment's total to its `log_noise`.
pub const NOISE_LATENCY: usize = LOG_LATENCY + 1;

/// The logarithm of what noise would cost, in two's complement. `total` is the sum of the segment's magnitudes, and the
/// code is there long before it.
pub fn log_noise(m: &mut Module, code: &FrameCode, total: &Expr) -> Expr {
    let positions = m.delay("heard_positions", &code.matching.sent_positions());
    let redundancy = m.delay("redundancy", &(&positions - code.last_index.resize(positions.width()).increment()));
    let log_positions = log(m, "log_positions", &positions);
    let log_redundancy = log(m, "log_redundancy", &redundancy);
    let log_total = log(m, "log_total", total);
    let width = log_total.width().max(log_positions.width() + 1) + 2;
    let twice = |log: &Expr| concat([zeros(1), log.clone()]).resize(width);
    let log_share = twice(&log_redundancy) - twice(&log_positions) - constant(width, NOISE_OFFSET);
    let log_share = m.delay("log_share", &log_share);
    m.delay("log_noise", &(log_total.resize(width) + log_share))
}

/// The quality, four cycles after the cost. `log_noise` must hold meanwhile.
pub fn quality(m: &mut Module, log_noise: &Expr, cost: &Expr) -> Expr {
    let log_cost = log(m, "log_cost", cost);
    // How far the cost lies below that of noise, in two's complement.
    let lead = m.delay("lead", &(log_noise - log_cost.resize(log_noise.width())));
    let bits = bits_for(STEPS_TO_CLEAN);
    let is_clean = m.delay("is_clean", &cost.is(0)) | (lead.above(bits).any() & !lead.top());
    let byte = table(&lead.slice(0, bits), 8, (0..STEPS_TO_CLEAN).map(|lead| byte_at(lead).into())).unless(&lead.top());
    m.delay("quality", &mux(&is_clean, &!zeros(8), &byte))
}
