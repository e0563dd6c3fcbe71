//! Tests all jobs at once as their bits go by: their CRCs, their padding, and whether they have the best path's
//! message.
//!
//! The bits come from the last one on. The i-th of them stands for x^i, so a job that has a 1 there adds that power's
//! remainder, which one register gives for all.

use itertools::Itertools;

use super::plan::Plan;
use super::wires::{Coding, Column, Findings, Payload, shifted};
use crate::circuit::{Expr, Module, Stream, mux, select, signals, table, zeros};
use crate::code::crc::Crc;

signals! {
    pub struct Inputs {
        /// before the first column
        start: Expr,
        coding: Coding,
        /// the job of the best path
        best: Expr,
        columns: Stream<Column>,
    }
}

pub fn checker(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Findings {
    let about = "Divides each job's bits by the CRC's polynomial. The remainders hold from the cycle after the last column,\n\
                 and the other findings from the one after that.";
    let (mut m, Inputs { start, coding, best, columns }) = parent.block("crc_checker", about, inputs);
    let (width, Stream { valid, item: Column { index, bits } }) = (plan.crc_bits(), columns);
    // A shorter CRC has the high bits of the registers.
    let of_crc = |value: fn(Crc) -> usize| {
        table(&coding.crc, width, plan.crcs.iter().map(|&crc| (value(crc) << (width - crc.bits())) % (1 << width)))
    };
    let polynomial = m.delay("polynomial", &of_crc(Crc::taps));
    let mut times_x = |name: &str, first: Expr| {
        if first.bits().is_some_and(|bits| !bits.contains(&true)) {
            return first;
        }
        let term = m.register(name, width);
        m.next(&term, &mux(&start, &first, &mux(&valid, &(shifted(&term) ^ polynomial.when(&term.top())), &term)));
        term
    };
    // The ones that an addressed CRC begins with stand before the first bit.
    let (power, preset) =
        (times_x("power", of_crc(|_| 1)), times_x("preset", (!zeros(width)).when(&coding.is_addressed)));
    let remainder = |job: usize| {
        let remainder = m.register(&format!("remainder_{job}"), width);
        m.next(&remainder, &(&remainder ^ power.when(&(&valid & bits.bit(job)))).unless(&start));
        remainder
    };
    let remainders = (0..plan.jobs()).map(remainder).collect_vec();

    let Payload { first, last } = &coding.payload;
    let is_message = m.delay("is_message", &(&valid & index.less(&coding.message_bits)));
    let is_padding = &is_message & m.delay("is_outside", &(index.less(first) | last.less(&index)));
    let (of_the_best, bits) = (m.delay("of_the_best", &select(&best, bits.fields(1))), m.delay("bits", &bits));
    let mut any = |name: &str, counts: &Expr, bits: &Expr| {
        let found = m.register(name, plan.jobs());
        m.next(&found, &(&found | bits.when(counts)).unless(&start));
        found
    };
    let differs = any("differs", &is_message, &(&bits ^ of_the_best.repeat(plan.jobs())));
    let may_have_padding = first.bits().is_none() || last.bits().is_none();
    let has_padding_set =
        if may_have_padding { any("has_padding_set", &is_padding, &bits) } else { zeros(plan.jobs()) };
    m.finish(Findings { remainders, preset, differs, has_padding_set })
}
