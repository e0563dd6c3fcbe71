//! For each bit of a segment as it is sent, its place behind the sub-block interleaver.
//!
//! On the uplink the bits were written into the rows of a triangle and are read from its columns. Each row is one
//! cell shorter than the last, so down a column the number grows by a step that shrinks.

use super::format::Matching;
use crate::circuit::{Expr, Module, bits_for, constant, mux, signals, zeros};

/// The side of the largest triangle is 128.
const SIDE_BITS: usize = 8;

/// The cycles between columns. The next column may begin at the place where this one ended, whose sum is still on
/// its way into the RAM.
pub const PAUSE: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    /// Finds the triangle's side.
    Measuring,
    Turning,
    Running,
}

signals! {
    pub struct Inputs {
        start: Expr,
        is_uplink: Expr,
        matching: Matching,
        /// the bit goes by, or on the downlink as many as there are lanes; only while is_running
        takes: Expr,
    }

    pub struct Outputs {
        is_running: Expr,
        will_run: Expr,
        is_idle: Expr,
        /// a cycle after takes
        place: Expr,
        /// with place: the further bits that have gone by, at the next places
        further: Expr,
    }
}

pub fn order(parent: &mut Module, lanes: usize, inputs: Inputs) -> Outputs {
    use State::{Idle, Measuring, Running, Turning};
    let about =
        format!("Counts through a segment's E bits. On the uplink it pauses for {PAUSE} cycles before each column.");
    let (mut m, Inputs { start, is_uplink, matching, takes }) = parent.block("order", &about, inputs);
    let (e, width) = (matching.e.resize(matching.e.width().max(SIDE_BITS) + 1), matching.e.width().max(SIDE_BITS) + 1);
    let mut state = m.state_machine("state", [Idle, Measuring, Turning, Running]);

    let (side, area) = (m.register("side", SIDE_BITS), m.register("area", width));
    let grows = m.wire("grows", &(&is_uplink & area.less(&e)));
    let one = constant(SIDE_BITS, 1);
    m.next(&side, &mux(&state.is(Idle), &one, &mux(&(state.is(Measuring) & &grows), &side.increment(), &side)));
    m.next(&area, &mux(&state.is(Idle), &one.resize(width), &(&area + side.resize(width)).increment()));

    let [column, step] = ["column", "step"].map(|name| m.register(name, SIDE_BITS));
    let [number, next, left] = ["number", "next", "left"].map(|name| m.register(name, width));
    let (is_turning, is_last) = (state.is(Turning), m.register("is_last", 1));
    let ends_column = m.wire("ends_column", &(&is_uplink & (!next.less(&e) | step.equals(&column))));
    m.next(&column, &mux(&(&takes & &ends_column), &column.increment(), &column).unless(&state.is(Idle)));
    m.update(&number, &(&is_turning | &takes), &mux(&is_turning, &column.resize(width), &next));
    let stride = m.wire("stride", &mux(&is_uplink, &mux(&is_turning, &side, &step), &constant(SIDE_BITS, lanes)));
    m.update(&next, &(&is_turning | &takes), &(mux(&is_turning, &column.resize(width), &next) + stride.resize(width)));
    m.update(&step, &(&is_turning | &takes), &stride.decrement());
    // It counts the bits that are left, less one.
    let (lane_bits, at_once) = (bits_for(lanes), mux(&is_uplink, &constant(width, 1), &constant(width, lanes)));
    m.next(&left, &mux(&state.is(Idle), &e.decrement(), &mux(&takes, &(&left - at_once), &left)));
    let is_second_last = mux(&is_uplink, &left.is(1), &left.above(lane_bits).is(1));
    m.next(&is_last, &(mux(&takes, &is_second_last, &is_last) & !state.is(Idle)));
    let further = mux(&is_last, &left.slice(0, lane_bits), &!zeros(lane_bits)).unless(&is_uplink);

    let pause = m.register("pause", 2);
    m.next(&pause, &mux(&is_turning, &pause.increment(), &zeros(2)));
    state.on(Idle, &start, Measuring);
    state.on(Measuring, &!&grows, Turning);
    state.on(Turning, &pause.is(PAUSE - 1), Running);
    state.on(Running, &(&takes & &is_last), Idle);
    state.on(Running, &(&takes & &ends_column), Turning);
    let state = state.finish(&mut m);

    let place = (number.slice(0, matching.punctured.width()) + &matching.punctured) & &matching.last_position;
    let outputs = Outputs {
        is_running: state.is(Running),
        will_run: state.will_be(Running),
        is_idle: state.is(Idle),
        place: m.delay("own_place", &place),
        further: m.delay("further_bits", &further),
    };
    m.finish(outputs)
}
