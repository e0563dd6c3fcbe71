//! Keeps each buffer's bits and verdict until the sender comes for them. Runs may end in any order, and a frame gets a
//! verdict for each stage that it runs. Only the final one shows.

use super::pipeline::READ;
use super::plan::ListPlan;
use super::wires::{Column, Verdict};
use crate::circuit::{Expr, Module, Stream, Writing, bits_for, concat, flag, select, signals, zeros};

/// The cycles from an index to its bit.
pub const LATENCY: usize = READ + 1;

signals! {
    pub struct Inputs {
        /// the buffer to which the columns and the verdicts belong
        buffer: Expr,
        columns: Stream<Column>,
        verdicts: Stream<Verdict>,
        /// a buffer that gets no further run
        finals: Stream<Expr>,
        asked: Request,
    }

    /// The bit that the sender asks for.
    pub struct Request {
        core: Expr,
        buffer: Expr,
        index: Expr,
        /// the sender is done with the buffer
        frees: Expr,
    }

    pub struct Answer {
        is_final: Expr,
        /// the buffer's verdict, a cycle after is_final
        verdict: Verdict,
        winners_bit: Expr,
    }
}

pub fn no_request(plan: &ListPlan) -> Request {
    let core = zeros(bits_for(plan.cores));
    let buffer = zeros(bits_for(plan.buffers()));
    Request { core, buffer, index: zeros(plan.index_bits), frees: flag(false) }
}

pub fn results(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Answer {
    let about =
        format!("Holds all jobs' bits of each buffer, and gives the winner's {LATENCY} cycles after its index.");
    let (mut m, Inputs { buffer, columns, verdicts, finals, asked }) = parent.block("results", &about, inputs);
    let is_final = |number: usize| {
        let becomes_final = &finals.valid & finals.item.is(number);
        let is_freed = &asked.frees & asked.buffer.is(number);
        m.span(&format!("is_final_{number}"), &becomes_final, &is_freed)
    };
    let is_final = select(&asked.buffer, (0..plan.buffers()).map(is_final).collect::<Vec<_>>());
    let writing = Writing { enable: &verdicts.valid, address: &buffer, word: &verdicts.item };
    let verdict = m.held_ram("verdicts", writing, &flag(true), &asked.buffer);

    let address = m.delay("address", &concat([asked.index, asked.buffer]));
    let Column { index, bits } = &columns.item;
    let writing = Writing { enable: &columns.valid, address: &concat([index.clone(), buffer]), word: bits };
    let column = m.block_ram("columns", writing, &address);
    let winners_bit = m.delay("selected_bit", &select(&verdict.winner, column.fields(1)));
    m.finish(Answer { is_final, verdict, winners_bit })
}
