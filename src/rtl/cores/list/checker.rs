//! Tests all jobs at once as their bits go by: their CRCs, their padding, and whether they have the best path's
//! message.
//!
//! The bits come from the last one on. The i-th of them stands for x^i, so a job that has a 1 there adds that power's
//! remainder, which one register gives for all.

use super::plan::ListPlan;
use super::wires::{Checks, Coding, Column, Payload, shifted};
use crate::circuit::{Expr, Module, Stream, mux, select, signals, table, zeros};
use crate::code::crc::Crc;

signals! {
    pub struct Inputs {
        /// a strobe before the first column
        start: Expr,
        coding: Coding,
        /// the job of the best path
        best: Expr,
        columns: Stream<Column>,
    }
}

pub fn checker(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Checks {
    let about = "Divides each job's bits by the CRC's polynomial. The remainders hold from the cycle after the last column,\n\
                 and the other checks from the one after that.";
    let (mut m, Inputs { start, coding, best, columns }) = parent.block("crc_checker", about, inputs);
    let remainders = divide(&mut m, plan, &start, &coding, &columns);
    let Stream { valid, item: Column { index, bits } } = columns;

    let Payload { first, last } = &coding.payload;
    let is_message = m.delay("is_message", &(&valid & index.less(&coding.message_bits)));
    let is_padding = &is_message & m.delay("is_outside", &(index.less(first) | last.less(&index)));
    let best_bit = m.delay("best_bit", &select(&best, bits.fields(1)));
    let bits = m.delay("bits", &bits);
    // A bit for each job that has had a 1 in a column that counts.
    let mut any_one = |name: &str, counts: &Expr, bits: &Expr| {
        let found = m.register(name, plan.jobs());
        m.next(&found, &(&found | bits.when(counts)).unless(&start));
        found
    };
    let differs = any_one("differs", &is_message, &(&bits ^ best_bit.repeat(plan.jobs())));
    let may_have_padding = first.bits().is_none() || last.bits().is_none();
    let has_padding_set =
        if may_have_padding { any_one("has_padding_set", &is_padding, &bits) } else { zeros(plan.jobs()) };
    m.finish(Checks { remainders: remainders.by_job, preset: remainders.preset, differs, has_padding_set })
}

struct Remainders {
    by_job: Vec<Expr>,
    /// The remainder of the ones that an addressed CRC begins with, which is the same for all jobs.
    preset: Expr,
}

/// Divides each job's bits by the CRC's polynomial.
fn divide(m: &mut Module, plan: &ListPlan, start: &Expr, coding: &Coding, columns: &Stream<Column>) -> Remainders {
    let Stream { valid, item: Column { bits, .. } } = columns;
    let width = plan.crc_bits();
    // A shorter CRC has the high bits of the registers.
    let by_crc = |value: fn(Crc) -> usize| {
        table(&coding.crc, width, plan.crcs.iter().map(|&crc| (value(crc) << (width - crc.bits())) % (1 << width)))
    };
    let polynomial = m.delay("polynomial", &by_crc(Crc::taps));
    // A register that begins as `first`, and is multiplied by x with each column.
    let mut times_x = |name: &str, first: Expr| {
        if first.bits().is_some_and(|bits| !bits.contains(&true)) {
            return first;
        }
        let term = m.register(name, width);
        m.next(&term, &mux(start, &first, &mux(valid, &(shifted(&term) ^ polynomial.when(&term.top())), &term)));
        term
    };
    let power = times_x("power", by_crc(|_| 1));
    // The ones that an addressed CRC begins with stand before the first bit.
    let preset = times_x("preset", (!zeros(width)).when(&coding.is_addressed));
    let remainder = |job: usize| {
        let remainder = m.register(&format!("remainder_{job}"), width);
        m.next(&remainder, &(&remainder ^ power.when(&(valid & bits.bit(job)))).unless(start));
        remainder
    };
    Remainders { by_job: (0..plan.jobs()).map(remainder).collect(), preset }
}
