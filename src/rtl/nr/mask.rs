//! Works out a segment's frozen set, by going through the positions from the most reliable on.

use super::format::{Format, MOVING};
use super::{FEWEST_LAYERS, Sizes};
use crate::circuit::{Expr, Module, Stream, Writing, concat, constant, flag, mux, signals, table};
use crate::code::nr;
use crate::code::nr::format::PARITY_CHECKS;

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
    }

    pub struct Role {
        /// it holds a bit of message or CRC
        is_open: Expr,
        is_check: Expr,
    }
}

/// From `start` to the first cycle without `is_busy`.
pub fn cycles(n: usize) -> usize {
    n + TAIL + 1
}

pub fn mask(parent: &mut Module, sizes: Sizes, inputs: Inputs) -> Outputs {
    let about = format!(
        "Gives each position its role, in N + {TAIL} cycles from start. A role follows its position by {READ} cycles."
    );
    let (mut m, Inputs { start, format, position: asked }) = parent.block("mask", &about, inputs);
    let (matching, layers) = (&format.matching, sizes.layers);
    let sweep = m.sweep("scanning", &start, &matching.last_position);

    // The table has the order of length N from address N on.
    let orders = (FEWEST_LAYERS..=layers).flat_map(|layers| nr::order(1 << layers).into_iter().rev());
    let length = concat([flag(true), matching.last_position.clone()]) ^ matching.last_position.resize(layers + 1);
    let address = m.delay("address", &(&length | sweep.index.resize(layers + 1)));
    let position =
        m.delay_by("position", 2, &table(&address, layers, std::iter::repeat_n(0, 1 << FEWEST_LAYERS).chain(orders)));
    let (is_valid, place) = (m.strobe("has_position", 3, &sweep.is_active), matching.place_of(&mut m, &position));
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
    m.next(&left, &mux(&start, &wanted, &mux(&takes, &left.decrement(), &left)));
    let is_third = mux(&format.checks.is_light, &is_lightest, &left.is(PARITY_CHECKS - 1));
    let is_check = m.wire("is_check", &(&format.checks.exist & (left.above(1).is(0) | &is_third)));
    let role = m.delay("own", &Role { is_open: &takes & !&is_check, is_check: &takes & &is_check });

    let role = m.block_ram(
        "roles",
        Writing { enable: &at[MOVING + 2].valid, address: &at[MOVING + 2].item, word: &role },
        &asked,
    );
    let is_whole = m.strobe("is_whole", TAIL, &sweep.ends);
    let outputs = Outputs {
        is_busy: m.span("is_building", &start, &is_whole),
        role: Role { is_check: &role.is_check & &format.checks.exist, ..role },
    };
    m.finish(outputs)
}
