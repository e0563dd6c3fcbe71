//! Tests all jobs at once, a bit in each cycle: their CRCs, their padding, and whether they have the best path's
//! message.

use itertools::Itertools;

use super::plan::Plan;
use super::stages::READ;
use super::wires::{Block, Findings, shifted};
use crate::circuit::{Expr, Module, Stream, concat, mux, select, signals, zeros};

/// From the last address to `is_done`: the column, the best path's bit, the registers, and their test.
const TAIL: usize = READ + 3;

signals! {
    pub struct Inputs {
        start: Expr,
        block: Block,
        /// the job of the best path
        best: Expr,
        column: Expr,
    }

    pub struct Outputs {
        address: Stream<Expr>,
        findings: Findings,
        is_done: Expr,
    }

    /// What a bit is part of.
    struct Place {
        is_message: Expr,
        is_padding: Expr,
    }
}

/// From `start` to `is_done`, for a message and CRC of this many bits.
pub fn cycles(dimension: usize) -> usize {
    dimension + TAIL
}

pub fn checker(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Divides each job's bits by the CRC's polynomial. The findings hold from {TAIL} cycles after the last address."
    );
    let (mut m, Inputs { start, block, best, column }) = parent.block("crc_checker", &about, inputs);
    let sweep = m.sweep("checking", &start, &block.last_index);
    let address = m.wire("place", &(&block.offset + &sweep.index));
    let is_message = m.delay("is_message", &sweep.index.less(&block.message_bits));
    let later = m.delay("later_place", &address);
    let is_payload = !later.less(&block.payload_start) & later.less(&block.payload_end);
    let place = Place { is_padding: &is_message & !&is_payload & &block.may_have_padding, is_message };
    let (place, is_valid) = (m.delay_by("bit", READ, &place), m.strobe("has_bit", READ + 1, &sweep.is_active));
    let (of_the_best, column) = (m.delay("of_the_best", &select(&best, column.fields(1))), m.delay("bits", &column));

    // The mask is added to the CRC's bits as they come, the highest first.
    let mask = m.register("mask", block.crc.mask.width());
    m.next(&mask, &mux(&start, &block.crc.mask, &mux(&(&is_valid & !&place.is_message), &shifted(&mask), &mask)));
    let added = if mask.width() == 0 { zeros(1) } else { m.wire("added", &(mask.top() & !&place.is_message)) };
    let passes = (0..plan.jobs()).map(|job| {
        let remainder = m.register(&format!("remainder_{job}"), block.crc.polynomial.width());
        if remainder.width() > 0 {
            let divides = m.wire(&format!("divides_{job}"), &(remainder.top() ^ column.bit(job) ^ &added));
            let next = shifted(&remainder) ^ block.crc.polynomial.when(&divides);
            m.next(&remainder, &mux(&start, &block.crc.preset, &mux(&is_valid, &next, &remainder)));
        }
        remainder.is(0)
    });
    let passes = concat(passes.collect_vec());
    let mut any = |name: &str, counts: &Expr, bits: &Expr| {
        let found = m.register(name, plan.jobs());
        m.next(&found, &(&found | bits.when(&(&is_valid & counts))).unless(&start));
        found
    };
    let differs = any("differs", &place.is_message, &(&column ^ of_the_best.repeat(plan.jobs())));
    let has_padding_set = any("has_padding_set", &place.is_padding, &column).when(&block.may_have_padding);
    let findings = Findings { passes: m.delay("passes", &passes), differs, has_padding_set };
    let is_done = m.strobe("checked", TAIL, &sweep.ends);
    m.finish(Outputs { address: Stream { valid: sweep.is_active, item: address }, findings, is_done })
}
