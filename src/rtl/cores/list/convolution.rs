//! The convolution of a PAC code, for each job. Without one, this is only the way from a leaf's frozen bits to its
//! coset, and from its word to its bits. A code with `constraints` keeps its own state in the same places.
//!
//! A job's *state* holds what its v so far adds to u, from the start of its last fork on. The frozen bits of a leaf
//! stand before its open ones, so they are simply the state's bits there.

use super::pipeline::{LEAF, OFFERS};
use super::plan::ListPlan;
use super::ranker::Ranked;
use super::wires::{Issue, Step};
use crate::circuit::{Expr, Module, Stream, Writing, concat, flag, select, signals, zeros};
use crate::rtl::blocks::nodes::holds;
use crate::rtl::blocks::transform::within_word;
use crate::schedule::LEAF_LEVEL;

const SIZE: usize = 1 << LEAF_LEVEL;

signals! {
    /// A survivor's new state, on its way into the RAM.
    pub struct Stored {
        place: Expr,
        state: Expr,
    }

    /// A survivor with the bits that it has decided.
    pub struct Decided {
        fork: Issue,
        job: Expr,
        parent: Expr,
        /// a bit for each position of the leaf that is message or CRC, unless another fork follows
        open: Expr,
        /// the leaf's bits before the convolution, with zeros where they are not open
        v: Expr,
    }
}

/// The coset of a leaf's code in which a job's words lie.
pub struct Coset {
    /// With a step's LLRs: the leaf's word if its open bits are 0. It is 0 for any other step.
    pub word: Expr,
    /// With the step's offers: the state from the leaf's start on.
    pub state: Expr,
}

fn state_bits(plan: &ListPlan) -> usize {
    match &plan.cells {
        Some(cells) => cells.register.cells(),
        None if plan.memory() == 0 => 0,
        None => SIZE + plan.memory(),
    }
}

pub fn no_state(plan: &ListPlan) -> Stream<Stored> {
    Stream { valid: flag(false), item: Stored { place: zeros(plan.place_bits()), state: zeros(state_bits(plan)) } }
}

/// Each job's coset, from all its dynamic frozen bits: the `copies`, and what the convolution adds. `at` has the issue of
/// each cycle.
pub fn coset(m: &mut Module, plan: &ListPlan, at: &[Stream<Issue>], states: &Stream<Stored>, copies: &Expr) -> Coset {
    if state_bits(plan) + plan.most_copies == 0 {
        return Coset { word: zeros(SIZE), state: zeros(0) };
    }
    let state = if state_bits(plan) > 0 { state_at_the_leaf(m, plan, at, states) } else { zeros(0) };
    let frozen = match &plan.cells {
        Some(cells) => cells.frozen_bits(m, &at[LEAF - 2].item.step, &state),
        None => {
            let step = &at[LEAF - 1].item.step;
            let copies = copies.resize(SIZE);
            &copies ^ (convolved(plan, step, state.resize(SIZE), &copies) & &step.dynamic)
        }
    };
    let frozen = m.wire("frozen_bits", &frozen);
    let coset = within_word(m, "coset", frozen);
    Coset { word: m.delay("coset", &coset), state: m.delay_by("state", OFFERS - LEAF + 1, &state) }
}

/// A `state` with what the bits `v` of a leaf add to it.
fn convolved(plan: &ListPlan, step: &Step, state: Expr, v: &Expr) -> Expr {
    let width = state.width();
    let add = |sum: Expr, (delay, is_tapped): (usize, Expr)| {
        sum ^ concat([zeros(delay), v.clone()]).resize(width).when(&is_tapped)
    };
    plan.delays(&step.convolution).into_iter().fold(state, add)
}

/// Holds the jobs' `states`, and gives each from the start of its step's leaf on, a cycle before the LLRs.
fn state_at_the_leaf(m: &mut Module, plan: &ListPlan, at: &[Stream<Issue>], states: &Stream<Stored>) -> Expr {
    let writing = Writing { enable: &states.valid, address: &states.item.place, word: &states.item.state };
    let stored = m.block_ram("states", writing, &at[LEAF - 4].item.place());
    let Issue { step, path_state, .. } = &at[LEAF - 2].item;
    if plan.cells.is_some() {
        return m.delay("state", &stored.unless(&path_state.is_before_forks));
    }
    let moved = select(&step.distance, (0..=stored.width()).map(|by| stored.above(by).resize(stored.width())));
    // A state reaches no further than the convolution does, so its high bits are 0 once it has left its leaf.
    m.delay("state", &moved.unless(&path_state.is_before_forks)).slice(0, plan.memory())
}

/// The positions of a leaf that have bits of message or CRC, be they open or copied.
fn open_positions(m: &mut Module, plan: &ListPlan, Step { leaf_level, fork, .. }: &Step) -> Expr {
    let is_larger_than = m.wire("is_larger_than", &plan.is_larger_than(leaf_level));
    let all = m.wire("in_leaf", &concat((0..SIZE).map(|lane| holds(&is_larger_than, lane))));
    let but_the_first = concat([flag(false), all.above(1)]);
    let the_last = &all ^ all.above(1).resize(SIZE);
    let open =
        all.when(&fork.is_rate_1) | but_the_first.when(&fork.is_parity_check) | the_last.when(&fork.is_repetition);
    (open | fork.copies.lanes.resize(SIZE)).unless(&(&fork.is_followed | fork.copies.are_made.any()))
}

/// The survivors' bits and their new states, two cycles after the survivors.
pub fn decided(m: &mut Module, plan: &ListPlan, ranked: &Ranked) -> (Stream<Decided>, Stream<Stored>) {
    let Ranked { survivors, fork, job, state, .. } = ranked;
    let u = within_word(m, "u", survivors.item.word.clone());
    let open = open_positions(m, plan, &fork.step);
    // Only a convolution adds to open positions.
    let v = (u ^ state.resize(plan.memory()).resize(SIZE)) & &open;
    let item = Decided { fork: fork.clone(), job: job.clone(), parent: survivors.item.parent.clone(), open, v };
    let Stream { valid, item } = m.pass_on("transformed", &Stream { valid: survivors.valid.clone(), item });

    // What is left of u without the earlier leaves' share is this leaf's v convolved. Each bit undoes those before it.
    let mut v = Vec::<Expr>::new();
    for lane in 0..SIZE {
        let delays = plan.delays(&item.fork.step.convolution).into_iter();
        let earlier = delays.filter_map(|(delay, is_tapped)| Some(v.get(lane.checked_sub(delay)?)? & is_tapped));
        v.push(m.wire(&format!("v_{lane}"), &earlier.fold(item.v.bit(lane), |sum, bit| sum ^ bit)));
    }
    let step_ahead = item.fork.step.clone();
    let decided = m.pass_on("decided", &Stream { valid, item: Decided { v: concat(v) & &item.open, ..item } });

    let Decided { fork, job, v, .. } = &decided.item;
    let before = m.delay_by("state_before", 2, state).resize(state_bits(plan));
    let state = match &plan.cells {
        Some(cells) => cells.advanced(m, &step_ahead, &before, v),
        None => convolved(plan, &fork.step, before, v),
    };
    let states = Stream { valid: decided.valid.clone(), item: Stored { place: fork.place_of(job), state } };
    (decided, states)
}
