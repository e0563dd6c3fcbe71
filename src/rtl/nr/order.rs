//! For each bit of a segment as it is sent, its place behind the sub-block interleaver.
//!
//! On the uplink the bits were written into the rows of a triangle and are read from its columns. Each row is one
//! cell shorter than the last, so down a column the number grows by a step that shrinks.

use crate::circuit::{Expr, Module, bits_for, constant, mux, signals, zeros};
use crate::rtl::shell::frame_code::{Matching, Order};

/// The width of a triangle's side, which is at most 128.
const SIDE_BITS: usize = 8;

/// The cycles between columns. The next column may begin at the place where this one ended, whose sum is still on
/// its way into the RAM.
pub const PAUSE: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    /// Finds the triangle's side.
    Measuring,
    /// Pauses before a column.
    Turning,
    Running,
}

signals! {
    pub struct Inputs {
        start: Expr,
        is_uplink: Expr,
        matching: Matching,
        /// one bit is taken, or on the downlink as many as there are lanes; only while is_running
        takes: Expr,
    }
}

pub fn order(parent: &mut Module, lanes: usize, inputs: Inputs) -> Order {
    use State::{Idle, Measuring, Running, Turning};
    let about =
        format!("Counts through a segment's E bits. On the uplink it pauses for {PAUSE} cycles before each column.");
    let (mut m, Inputs { start, is_uplink, matching, takes }) = parent.block("order", &about, inputs);
    let width = matching.e.width().max(SIDE_BITS) + 1;
    let e = matching.e.resize(width);
    let mut state = m.state_machine("state", [Idle, Measuring, Turning, Running]);
    let is_idle = state.is(Idle);
    let is_turning = state.is(Turning);

    // The triangle grows until its area holds all E bits.
    let side = m.register("side", SIDE_BITS);
    let area = m.register("area", width);
    let grows = m.wire("grows", &(&is_uplink & area.less(&e)));
    let grown = mux(&(state.is(Measuring) & &grows), &side.increment(), &side);
    m.next(&side, &mux(&is_idle, &constant(SIDE_BITS, 1), &grown));
    m.next(&area, &mux(&is_idle, &constant(width, 1), &(&area + side.resize(width)).increment()));

    // `number` counts the bit as it was before the channel interleaver. `next` is the cell below it, and `step` the
    // distance from there to the one below that. The downlink is one column with a constant step.
    let column = m.register("column", SIDE_BITS);
    let step = m.register("step", SIDE_BITS);
    let number = m.register("number", width);
    let next = m.register("next", width);
    let ends_column = m.wire("ends_column", &(&is_uplink & (!next.less(&e) | step.equals(&column))));
    m.next(&column, &mux(&(&takes & &ends_column), &column.increment(), &column).unless(&is_idle));
    let moves_on = &is_turning | &takes;
    let following = mux(&is_turning, &column.resize(width), &next);
    let stride = m.wire("stride", &mux(&is_uplink, &mux(&is_turning, &side, &step), &constant(SIDE_BITS, lanes)));
    m.update(&number, &moves_on, &following);
    m.update(&next, &moves_on, &(following + stride.resize(width)));
    m.update(&step, &moves_on, &stride.decrement());
    let (is_last, further) = count_down(&mut m, lanes, &e, &is_uplink, &is_idle, &takes);

    let pause = m.register("pause", 2);
    m.next(&pause, &mux(&is_turning, &pause.increment(), &zeros(2)));
    state.on(Idle, &start, Measuring);
    state.on(Measuring, &!&grows, Turning);
    state.on(Turning, &pause.is(PAUSE - 1), Running);
    state.on(Running, &(&takes & &is_last), Idle);
    state.on(Running, &(&takes & &ends_column), Turning);
    let state = state.finish(&mut m);

    let place = (number.slice(0, matching.punctured.width()) + &matching.punctured) & &matching.last_position;
    let outputs = Order {
        is_running: state.is(Running),
        will_run: state.will_be(Running),
        is_idle: state.is(Idle),
        place: m.delay("sent_place", &place),
        further: m.delay("further_bits", &further),
    };
    m.finish(outputs)
}

/// Counts the `e` bits down as they are taken. It says whether those that are taken next are the last, and how many
/// they are besides the first.
fn count_down(m: &mut Module, lanes: usize, e: &Expr, is_uplink: &Expr, is_idle: &Expr, takes: &Expr) -> (Expr, Expr) {
    let lane_bits = bits_for(lanes);
    // The bits that are left, less one.
    let left = m.register("left", e.width());
    let at_once = mux(is_uplink, &constant(e.width(), 1), &constant(e.width(), lanes));
    m.next(&left, &mux(is_idle, &e.decrement(), &mux(takes, &(&left - at_once), &left)));
    let is_last = m.register("is_last", 1);
    let is_second_last = mux(is_uplink, &left.is(1), &left.above(lane_bits).is(1));
    m.next(&is_last, &(mux(takes, &is_second_last, &is_last) & !is_idle));
    let further = mux(&is_last, &left.slice(0, lane_bits), &!zeros(lane_bits)).unless(is_uplink);
    (is_last, further)
}
