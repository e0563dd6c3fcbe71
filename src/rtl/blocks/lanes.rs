//! A row of processing elements as a pipeline of two cycles.

use super::element::{self, Pair, SecondHalf};
use crate::circuit::{Expr, Module, mux, signals};

signals! {
    pub struct LaneInputs {
        operands: Vec<Pair>,
        /// a cycle after the operands: for each lane, the left child's bit
        left: Expr,
        /// with left: the lanes give f, not g
        is_f: Expr,
    }

    pub struct LaneOutputs {
        /// f, a cycle after the operands
        f_results: Vec<Expr>,
        /// f or g, two cycles after the operands
        results: Vec<Expr>,
    }
}

pub fn lanes(parent: &mut Module, inputs: LaneInputs) -> LaneOutputs {
    let about = "The processing elements, with a register behind f and the terms of g, and one behind the result.";
    let (mut m, LaneInputs { operands, left, is_f }) = parent.block("lanes", about, inputs);
    let width = operands[0].a.width();
    let f_half = element::f_half(&m, width);
    let g_half = element::g_half(&m, width, width);
    let lane = |(lane, pair): (usize, &Pair)| {
        let first = m.instance(&format!("f_{lane}"), &f_half, pair);
        let element::FirstHalf { f, terms } = m.delay(&format!("lane_{lane}"), &first);
        let g = m.instance(&format!("g_{lane}"), &g_half, &SecondHalf { terms, left: left.bit(lane) });
        (m.delay(&format!("result_{lane}"), &mux(&is_f, &f, &g)), f)
    };
    let (results, f_results) = operands.iter().enumerate().map(lane).unzip();
    m.finish(LaneOutputs { f_results, results })
}
