//! Tests all jobs at once as their bits go by: their CRCs, their padding, and whether they have the best path's
//! message.
//!
//! The bits come from the last one on. The i-th of them stands for x^i, so a job that has a 1 there adds that power's
//! remainder, which one register gives for all.

use super::plan::ListPlan;
use super::wires::{Checks, Coding, Column, Payload, shifted};
use crate::circuit::{Expr, Module, Stream, concat, mux, select, signals, table, zeros};
use crate::code::crc::{BitOrder, Crc};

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
    let Stream { valid, item: Column { index, bits } } = columns;
    let width = plan.crc_bits();
    // A shorter CRC has the high bits of the registers.
    let by_crc = |value: fn(Crc) -> usize| {
        table(&coding.crc, width, plan.crcs.iter().map(|&crc| (value(crc) << (width - crc.bits())) % (1 << width)))
    };
    let polynomial = m.delay("polynomial", &by_crc(Crc::taps));
    // A register that begins as `first`, and moves on with each column.
    let times_x = |term: &Expr| shifted(term) ^ polynomial.when(&term.top());
    let mut register = |name: &str, first: Expr, next: &dyn Fn(&Expr) -> Expr| {
        if first.bits().is_some_and(|bits| !bits.contains(&true)) {
            return first;
        }
        let term = m.register(name, width);
        m.next(&term, &mux(start, &first, &mux(valid, &next(&term), &term)));
        term
    };
    let next_power = |term: &Expr| {
        let of_crc = |&crc: &Crc| {
            if crc.order == BitOrder::AS_SENT {
                times_x(term)
            } else {
                next_power_in_bytes(crc, term, index, &coding.message_bits)
            }
        };
        if plan.crcs.iter().all(|crc| crc.order == BitOrder::AS_SENT) {
            times_x(term)
        } else {
            select(&coding.crc, plan.crcs.iter().map(of_crc))
        }
    };
    let last_power = |crc: Crc| if crc.order.appends_lowest_term_first { 1 << (crc.bits() - 1) } else { 1 };
    let power = register("power", by_crc(last_power), &next_power);
    // The ones that an addressed CRC begins with stand before the first bit.
    let preset = register("preset", (!zeros(width)).when(&coding.is_addressed), &times_x);
    let remainder = |job: usize| {
        let remainder = m.register(&format!("remainder_{job}"), width);
        m.next(&remainder, &(&remainder ^ power.when(&(valid & bits.bit(job)))).unless(start));
        remainder
    };
    Remainders { by_job: (0..plan.jobs()).map(remainder).collect(), preset }
}

/// The power of x for the bit below this `index`, under a CRC that takes each byte from its top bit. Going down, the
/// powers fall within a byte, and rise from one byte to the next.
fn next_power_in_bytes(crc: Crc, term: &Expr, index: &Expr, message_bits: &Expr) -> Expr {
    let degree = crc.bits() as isize;
    let (within_the_crc, to_the_message) = if crc.order.appends_lowest_term_first { (-1, degree + 7) } else { (1, 8) };
    let times = |power: isize| multiplied(crc, term, power);
    let in_the_message = mux(&index.slice(0, 3).any(), &times(-1), &times(15));
    let from_the_crc = mux(&index.equals(message_bits), &times(to_the_message), &times(within_the_crc));
    mux(&index.less(message_bits), &in_the_message, &from_the_crc)
}

/// A register, whose high bits are a remainder of this CRC, times x^`power`.
fn multiplied(crc: Crc, register: &Expr, power: isize) -> Expr {
    let unused = register.width() - crc.bits();
    let bit = |bit: usize| {
        let terms = (0..crc.bits()).filter(|term| crc.times_x(1 << term, power) >> bit & 1 == 1);
        concat(terms.map(|term| register.bit(unused + term))).parity()
    };
    concat([zeros(unused), concat((0..crc.bits()).map(bit))])
}
