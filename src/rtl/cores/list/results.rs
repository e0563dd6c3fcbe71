//! Keeps each buffer's bits and verdict until the sender comes for them. Runs may end in any order, and a frame may be
//! judged several times. Only the verdict that is final shows.

use super::plan::Plan;
use super::stages::READ;
use super::wires::{Column, Verdict};
use crate::circuit::{Expr, Module, Stream, Writing, bits_for, concat, flag, select, signals, zeros};

/// From an index to its bit.
pub const LATENCY: usize = READ + 1;

signals! {
    pub struct Inputs {
        /// that of the columns and the verdicts
        buffer: Expr,
        columns: Stream<Column>,
        verdicts: Stream<Verdict>,
        /// a buffer that gets no further run
        finals: Stream<Expr>,
        asked: Request,
    }

    /// What the sender is at.
    pub struct Request {
        core: Expr,
        buffer: Expr,
        index: Expr,
        /// it is done with the buffer
        frees: Expr,
    }

    pub struct Answer {
        is_final: Expr,
        /// a cycle after is_final
        verdict: Verdict,
        winners_bit: Expr,
    }
}

pub fn no_request(plan: &Plan) -> Request {
    let (core, buffer) = (zeros(bits_for(plan.cores)), zeros(bits_for(plan.buffers())));
    Request { core, buffer, index: zeros(plan.index_bits), frees: flag(false) }
}

pub fn results(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Answer {
    let about =
        format!("Holds all jobs' bits of each buffer, and gives the winner's {LATENCY} cycles after its index.");
    let (mut m, Inputs { buffer, columns, verdicts, finals, asked }) = parent.block("results", &about, inputs);
    let is_final = |own: usize| {
        m.span(
            &format!("is_final_{own}"),
            &(&finals.valid & finals.item.is(own)),
            &(&asked.frees & asked.buffer.is(own)),
        )
    };
    let is_final = select(&asked.buffer, (0..plan.buffers()).map(is_final).collect::<Vec<_>>());
    let writing = Writing { enable: &verdicts.valid, address: &buffer, word: &verdicts.item };
    let verdict = m.held_ram("verdicts", writing, &flag(true), &asked.buffer);

    let address = m.delay("address", &concat([asked.index, asked.buffer]));
    let Column { index, bits } = &columns.item;
    let writing = Writing { enable: &columns.valid, address: &concat([index.clone(), buffer]), word: bits };
    let column = m.block_ram("columns", writing, &address);
    let winners_bit = m.delay("own_bit", &select(&verdict.winner, column.fields(1)));
    m.finish(Answer { is_final, verdict, winners_bit })
}
