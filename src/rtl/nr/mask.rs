//! Works out a segment's frozen set. It clears the mask, and then goes through the positions from the most reliable on,
//! until it has taken enough.

use super::format::Format;
use super::{FEWEST_LAYERS, Sizes, subblocks};
use crate::circuit::{Expr, Module, Stream, Writing, concat, constant, flag, mux, select, signals, table};
use crate::code::nr::format::{CHECKED_LAYERS, PARITY_CHECKS};
use crate::code::{Code, nr};
use crate::rtl::shell::frame_code::Matching;
use crate::schedule::LEAF_LEVEL;

/// The cycles from an address to the role of its position.
pub const READ: usize = 2;

/// The cycles from the last position's turn until the mask is whole: the table, the interleaver, two tests, and the
/// write.
const TAIL: usize = 3 + subblocks::LATENCY + 3;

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
        /// the roles of the position's whole byte
        roles: Role,
    }

    pub struct Role {
        /// the position holds a bit of message or CRC
        is_open: Expr,
        /// it holds a parity-check bit
        is_check: Expr,
    }
}

/// The cycles from `start` to the first cycle without `is_busy`.
pub fn cycles(code: &Code) -> usize {
    let is_taken = |position: &usize| !code.frozen()[*position] || code.parity_checks().contains(position);
    let skipped = nr::order(code.n()).iter().position(is_taken).expect("a code has an open position");
    (code.n() >> LEAF_LEVEL) + code.n() - skipped + TAIL
}

pub fn mask(parent: &mut Module, sizes: Sizes, inputs: Inputs) -> Outputs {
    let about =
        format!("Gives each position its role. Once the mask is whole, a role follows its position by {READ} cycles.");
    let (mut m, Inputs { start, format, position: asked }) = parent.block("mask", &about, inputs);
    let clearing = m.sweep("clearing", &start, &format.matching.last_position.above(LEAF_LEVEL));
    let takes_the_last = m.forward("takes_the_last", 1);
    let is_scanning = m.span("is_scanning", &clearing.ends, &takes_the_last);
    let positions = by_reliability(&mut m, &format.matching, &is_scanning);
    let place = subblocks::place_of(&mut m, &format.matching.size, &positions.item);

    // A position is tested once its place is known, is taken a cycle later, and is written after one more.
    let stages = m.pipeline("later", subblocks::LATENCY + 2, &positions);
    let (role, is_the_last) = taken(&mut m, sizes, &format, &clearing.ends, &stages[subblocks::LATENCY], &place);
    m.resolve(&takes_the_last, &is_the_last);
    let is_whole = m.strobe("is_whole", 1, &takes_the_last);
    let is_busy = m.span("is_building", &start, &is_whole);

    // A position's byte is read as it is taken, and written back with its bit a cycle later.
    let taken_position = &stages[subblocks::LATENCY + 1].item;
    let read = m.wire("read_byte", &mux(&is_busy, &taken_position.above(LEAF_LEVEL), &asked.above(LEAF_LEVEL)));
    let cleared = Stream { valid: clearing.is_active, item: clearing.index };
    let Role { is_open, is_check } = stored(&mut m, &cleared, &stages[subblocks::LATENCY + 2].item, &role, &read);
    let roles = m.wire("stored", &Role { is_open, is_check: is_check.when(&format.checks.exist) });
    let lane = m.delay("lane", &asked.slice(0, LEAF_LEVEL));
    let role =
        Role { is_open: select(&lane, roles.is_open.fields(1)), is_check: select(&lane, roles.is_check.fields(1)) };
    let outputs = Outputs { is_busy, role: m.delay("asked_role", &role), roles: m.delay("asked_roles", &roles) };
    m.finish(outputs)
}

/// The code's positions from the most reliable on, one for each cycle of `is_scanning` and three cycles behind it.
fn by_reliability(m: &mut Module, matching: &Matching, is_scanning: &Expr) -> Stream<Expr> {
    let layers = matching.last_position.width();
    let rank = m.register("rank", layers);
    m.next(&rank, &rank.increment().when(is_scanning));

    // The table has the order of length N from address N on.
    let orders = (FEWEST_LAYERS..=layers).flat_map(|layers| nr::order(1 << layers).into_iter().rev());
    let entries = std::iter::repeat_n(0, 1 << FEWEST_LAYERS).chain(orders);
    let length = concat([flag(true), matching.last_position.clone()]) ^ matching.last_position.resize(layers + 1);
    let address = m.delay("address", &(&length | rank.resize(layers + 1)));
    let position = m.delay_by("position", 2, &table(&address, layers, entries));
    Stream { valid: m.strobe("has_position", 3, is_scanning), item: position }
}

/// From `start` on, takes those `positions` that rate matching leaves usable, until the code has enough. It gives a
/// position's role two cycles after the position, and says after one cycle whether that is the last to be taken.
fn taken(
    m: &mut Module,
    sizes: Sizes,
    format: &Format,
    start: &Expr,
    positions: &Stream<Expr>,
    place: &Expr,
) -> (Role, Expr) {
    let Format { matching, weakened, checks, .. } = format;
    let position = &positions.item;
    let is_punctured = &matching.punctures & (place.less(&matching.punctured) | position.less(weakened));
    let is_usable = m.strobe("is_usable", 1, &(&positions.valid & !(&is_punctured | matching.is_shortened(place))));
    let lightest = mux(&checks.is_long, &constant(10, LIGHTEST[1]), &constant(10, LIGHTEST[0]));
    let is_lightest = m.delay("is_lightest", &position.resize(10).equals(&lightest));

    // The positions that are still to be taken, less one, so that the sign says when all are.
    let left = m.register("left", sizes.index_bits + 1);
    let wanted = format.last_index.resize(left.width()) + constant(left.width(), PARITY_CHECKS).when(&checks.exist);
    let takes = m.wire("takes", &(&is_usable & !left.top()));
    m.next(&left, &mux(start, &wanted, &mux(&takes, &left.decrement(), &left)));

    // Two parity checks take the least reliable positions. The third takes the next one, or the lightest row.
    let is_third = mux(&checks.is_light, &is_lightest, &left.is(PARITY_CHECKS - 1));
    let is_check = m.wire("is_check", &(&checks.exist & (left.above(1).is(0) | &is_third)));
    let role = m.delay("taken", &Role { is_open: &takes & !&is_check, is_check: &takes & &is_check });
    (role, &takes & left.is(0))
}

/// The mask itself, as a RAM of bytes for each kind of role. It gives the byte at address `read` a cycle later, and
/// writes that back with the `role` of `position` set. `clearing` names a byte that becomes 0 instead.
fn stored(m: &mut Module, clearing: &Stream<Expr>, position: &Expr, role: &Role, read: &Expr) -> Role {
    let layers = position.width();
    let written = m.wire("written_byte", &mux(&clearing.valid, &clearing.item, &position.above(LEAF_LEVEL)));
    let bit = concat((0..1 << LEAF_LEVEL).map(|lane| position.slice(0, LEAF_LEVEL).is(lane)));
    let mut ram = |name: &str, sets: &Expr, layers: usize| {
        let word = m.forward(&format!("{name}_byte"), bit.width());
        let address_bits = layers - LEAF_LEVEL;
        let enable = sets | &clearing.valid;
        let writing = Writing { enable: &enable, address: &written.slice(0, address_bits), word: &word };
        let stored = m.transparent_ram(name, writing, &read.slice(0, address_bits));
        m.resolve(&word, &(&stored | &bit).unless(&clearing.valid));
        stored
    };
    Role {
        is_open: ram("open", &role.is_open, layers),
        is_check: ram("checks", &role.is_check, layers.min(CHECKED_LAYERS)),
    }
}
