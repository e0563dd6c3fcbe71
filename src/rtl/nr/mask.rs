//! Works out a segment's frozen set. It clears the mask, and then goes through the positions from the most reliable on,
//! until it has taken enough.

use super::format::{Format, MOVING};
use super::{FEWEST_LAYERS, Sizes};
use crate::circuit::{Expr, Module, Stream, Writing, concat, constant, flag, mux, select, signals, table};
use crate::code::nr::format::{CHECKED_LAYERS, PARITY_CHECKS};
use crate::code::{Code, nr};
use crate::schedule::LEAF_LEVEL;

/// The cycles from an address to the role of its position.
pub const READ: usize = 2;

/// From the last position's turn until the mask is whole: the table, the interleaver, two tests, and the write.
const TAIL: usize = 3 + MOVING + 3;

/// The lightest open rows, below A = 16 and from there on. Where a parity check takes one, N is always 256.
const LIGHTEST: [usize; 2] = [252, 248];

signals! {
    pub struct Inputs {
        start: Expr,
        format: Format,
        /// the position to look up, once the mask is whole
        position: Expr,
    }

    pub struct Outputs {
        is_busy: Expr,
        role: Role,
        /// those of the position's whole byte
        roles: Role,
    }

    pub struct Role {
        /// it holds a bit of message or CRC
        is_open: Expr,
        is_check: Expr,
    }
}

/// From `start` to the first cycle without `is_busy`.
pub fn cycles(code: &Code) -> usize {
    let is_taken = |position: &usize| !code.frozen()[*position] || code.parity_checks().contains(position);
    let skipped = nr::order(code.n()).iter().position(is_taken).expect("a code has an open position");
    (code.n() >> LEAF_LEVEL) + code.n() - skipped + TAIL
}

pub fn mask(parent: &mut Module, sizes: Sizes, inputs: Inputs) -> Outputs {
    let about =
        format!("Gives each position its role. Once the mask is whole, a role follows its position by {READ} cycles.");
    let (mut m, Inputs { start, format, position: asked }) = parent.block("mask", &about, inputs);
    let (matching, layers) = (&format.matching, sizes.layers);
    let clearing = m.sweep("clearing", &start, &matching.last_position.above(LEAF_LEVEL));
    let (takes_the_last, rank) = (m.forward("takes_the_last", 1), m.register("rank", layers));
    let is_scanning = m.span("is_scanning", &clearing.ends, &takes_the_last);
    m.next(&rank, &rank.increment().when(&is_scanning));

    // The table has the order of length N from address N on.
    let orders = (FEWEST_LAYERS..=layers).flat_map(|layers| nr::order(1 << layers).into_iter().rev());
    let length = concat([flag(true), matching.last_position.clone()]) ^ matching.last_position.resize(layers + 1);
    let address = m.delay("address", &(&length | rank.resize(layers + 1)));
    let position =
        m.delay_by("position", 2, &table(&address, layers, std::iter::repeat_n(0, 1 << FEWEST_LAYERS).chain(orders)));
    let (is_valid, place) = (m.strobe("has_position", 3, &is_scanning), matching.place_of(&mut m, &position));
    let at = m.pipeline("later", MOVING + 2, &Stream { valid: is_valid, item: position });

    let position = &at[MOVING].item;
    let is_hidden = &matching.punctures & (place.less(&matching.punctured) | position.less(&matching.weakened));
    let is_usable = m.strobe("is_usable", 1, &(&at[MOVING].valid & !(&is_hidden | matching.is_shortened(&place))));
    let lightest = mux(&format.checks.is_long, &constant(10, LIGHTEST[1]), &constant(10, LIGHTEST[0]));
    let is_lightest = m.delay("is_lightest", &position.resize(10).equals(&lightest));

    // It counts the positions still to be taken, less one, so that its sign says when all are.
    let left = m.register("left", sizes.index_bits + 1);
    let wanted =
        format.last_index.resize(left.width()) + constant(left.width(), PARITY_CHECKS).when(&format.checks.exist);
    let takes = m.wire("takes", &(&is_usable & !left.top()));
    m.next(&left, &mux(&clearing.ends, &wanted, &mux(&takes, &left.decrement(), &left)));
    let is_third = mux(&format.checks.is_light, &is_lightest, &left.is(PARITY_CHECKS - 1));
    let is_check = m.wire("is_check", &(&format.checks.exist & (left.above(1).is(0) | &is_third)));
    let role = m.delay("own", &Role { is_open: &takes & !&is_check, is_check: &takes & &is_check });
    m.resolve(&takes_the_last, &(&takes & left.is(0)));

    // A position's byte is read as it is taken, and written back with its bit a cycle later.
    let is_whole = m.strobe("is_whole", 1, &takes_the_last);
    let is_busy = m.span("is_building", &start, &is_whole);
    let byte = |position: &Expr| position.above(LEAF_LEVEL);
    let read = m.wire("read_byte", &mux(&is_busy, &byte(&at[MOVING + 1].item), &byte(&asked)));
    let written = m.wire("written_byte", &mux(&clearing.is_active, &clearing.index, &byte(&at[MOVING + 2].item)));
    let bit = concat((0..1 << LEAF_LEVEL).map(|lane| at[MOVING + 2].item.slice(0, LEAF_LEVEL).is(lane)));
    let mut plane = |name: &str, sets: &Expr, layers: usize| {
        let (word, bits) = (m.forward(&format!("{name}_byte"), bit.width()), layers - LEAF_LEVEL);
        let writing = Writing { enable: &(sets | &clearing.is_active), address: &written.slice(0, bits), word: &word };
        let stored = m.transparent_ram(name, writing, &read.slice(0, bits));
        m.resolve(&word, &(&stored | &bit).unless(&clearing.is_active));
        stored
    };
    let is_open = plane("open", &role.is_open, layers);
    let is_check = plane("checks", &role.is_check, layers.min(CHECKED_LAYERS)).when(&format.checks.exist);
    let (roles, lane) = (m.wire("stored", &Role { is_open, is_check }), m.delay("lane", &asked.slice(0, LEAF_LEVEL)));
    let role =
        Role { is_open: select(&lane, roles.is_open.fields(1)), is_check: select(&lane, roles.is_check.fields(1)) };
    let outputs = Outputs { is_busy, role: m.delay("own_role", &role), roles: m.delay("own_roles", &roles) };
    m.finish(outputs)
}
