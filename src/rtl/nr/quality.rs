//! The model's `quality::byte`, in two halves: one before a segment is decoded, and one behind.

use super::Sizes;
use super::format::Format;
use crate::circuit::{Expr, Module, bits_for, concat, constant, mux, table, zeros};
use crate::model::nr::quality::{NOISE_OFFSET, STEPS_TO_CLEAN, byte_at};
use crate::rtl::blocks::logarithm::{LOG_LATENCY, log};

/// From a segment's total to the logarithm of its noise.
pub const LATENCY: usize = LOG_LATENCY + 1;

/// The logarithm of what noise would cost, in two's complement. All but the total is there long before.
pub fn log_noise(m: &mut Module, sizes: Sizes, format: &Format, total: &Expr) -> Expr {
    let count = m.delay("heard_positions", &format.matching.count());
    let redundancy = m.delay("redundancy", &(&count - format.last_index.resize(sizes.layers + 1).increment()));
    let (log_count, log_redundancy) = (log(m, "log_count", &count), log(m, "log_redundancy", &redundancy));
    let log_total = log(m, "log_of_the_root", total);
    let width = log_total.width().max(log_count.width() + 1) + 2;
    let twice = |log: &Expr| concat([zeros(1), log.clone()]).resize(width);
    let log_share = m.delay("log_share", &(twice(&log_redundancy) - twice(&log_count) - constant(width, NOISE_OFFSET)));
    m.delay("log_noise", &(log_total.resize(width) + log_share))
}

/// Four cycles after the cost. `log_noise` must hold meanwhile.
pub fn quality(m: &mut Module, log_noise: &Expr, cost: &Expr) -> Expr {
    let (log_cost, bits) = (log(m, "log_cost", cost), bits_for(STEPS_TO_CLEAN));
    let lead = m.delay("lead", &(log_noise - log_cost.resize(log_noise.width())));
    let is_clean = m.delay("is_clean", &cost.is(0)) | (lead.above(bits).any() & !lead.top());
    let byte = table(&lead.slice(0, bits), 8, (0..STEPS_TO_CLEAN).map(|lead| byte_at(lead).into())).unless(&lead.top());
    m.delay("quality", &mux(&is_clean, &!zeros(8), &byte))
}
