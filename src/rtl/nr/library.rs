//! Keeps the programs of the last few formats, each on a page of its own, and has any other made.
//!
//! ```text
//! format -> mask -> schedule compiler -> rows
//! ```
//!
//! The oldest page gives way, once all segments that use it have left.

use itertools::Itertools;

use super::format::Format;
use super::{FEWEST_LAYERS, Sizes, mask, schedule_compiler};
use crate::circuit::{Expr, Module, Stream, bits_for, concat, constant, mux, select, signals, zeros};
use crate::code::Code;
use crate::rtl::cores::list::number_of;
use crate::rtl::cores::list::plan::ListPlan;
use crate::schedule::LEAF_LEVEL;

pub const PAGES: usize = 4;

/// A tree has fewer than two nodes for each position, and none of the standard's codes has more than 512 steps.
pub fn page_bits(layers: usize) -> usize {
    (layers + 1).min(9)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Ready,
    Looking,
    Masking,
    /// The mask goes to the schedule_compiler, a byte in each cycle.
    Listing,
    /// For the schedule_compiler, and for the page.
    Waiting,
    /// The schedule compiler gets ahead.
    Leading,
}

signals! {
    pub struct Inputs {
        /// for the program of the format, which holds from now until it is used
        asks: Expr,
        format: Format,
        /// a segment is handed over with it
        is_used: Expr,
        /// the segments that the list decoder will hold in the next cycle
        will_be_held: Expr,
        /// it is done with the oldest
        leaves: Expr,
    }

    pub struct Outputs {
        /// not in the cycle of asks
        has_program: Expr,
        entry: Expr,
        rows: Stream<schedule_compiler::Stored>,
    }
}

/// A core may begin while its program is still being written. The schedule compiler is faster than a core but at a merged
/// step, of which a descent has one for each layer at most, and any fork makes up for those.
fn head_start(layers: usize) -> usize {
    3 * layers + 20
}

/// From `asks` to `has_program`, for a format that is kept.
pub const LOOKING: usize = 2;

/// The same for a new one, with the schedule compiler idle and the page free.
pub fn making_cycles(sizes: Sizes, code: &Code) -> usize {
    LOOKING + mask::cycles(code) + (code.n() >> LEAF_LEVEL) + mask::READ + 1 + head_start(sizes.layers)
}

pub fn library(parent: &mut Module, sizes: Sizes, plan: &ListPlan, inputs: Inputs) -> Outputs {
    use State::{Leading, Listing, Looking, Masking, Ready, Waiting};
    let about = format!("Finds a format among the last {PAGES} in {LOOKING} cycles, or else has its program written.");
    let (mut m, Inputs { asks, format, is_used, will_be_held, leaves }) =
        parent.block("program_library", &about, inputs);
    let mut state = m.state_machine("state", [Ready, Looking, Masking, Listing, Waiting, Leading]);
    let (oldest, page) = (m.counter("oldest_page", PAGES), m.register("page", bits_for(PAGES)));
    let misses = m.forward("misses", 1);
    let matches = matches(&mut m, &format, &Stream { valid: misses.clone(), item: oldest.value.clone() });
    m.resolve(&misses, &(state.is(Looking) & matches.is(0)));
    oldest.step(&mut m, &misses);
    m.update(&page, &state.is(Looking), &mux(&matches.any(), &number_of(&matches), &oldest.value));

    // Segments leave in order, so a page is free once as many have left as were held when it was last used.
    let is_held = |own: usize| {
        let ahead = m.register(&format!("users_ahead_{own}"), will_be_held.width());
        let counted = mux(&(&leaves & ahead.any()), &ahead.decrement(), &ahead);
        m.next_or_reset(&ahead, &mux(&(&is_used & page.is(own)), &will_be_held, &counted));
        ahead.any()
    };
    let is_held = select(&page, (0..PAGES).map(is_held).collect_vec());
    let is_held = m.delay("is_page_held", &is_held);

    let lists = m.forward("lists", 1);
    let listing = m.sweep("listing", &lists, &format.matching.last_position.above(LEAF_LEVEL));
    let position = concat([zeros(LEAF_LEVEL), listing.index]);
    let mask = mask::mask(&mut m, sizes, mask::Inputs { start: misses.clone(), format: format.clone(), position });
    m.resolve(&lists, &(state.is(Masking) & !&mask.is_busy));
    let is_listed = m.strobe("is_listed", mask::READ, &listing.ends);

    let walks = m.forward("walks", 1);
    let entry = concat([zeros(page_bits(sizes.layers)), page.clone()]);
    let inputs = schedule_compiler::Inputs {
        roles: Stream { valid: m.strobe("has_roles", mask::READ, &listing.is_active), item: mask.roles },
        start: walks.clone(),
        top_level: format.matching.size.resize(plan.level_bits()) + constant(plan.level_bits(), FEWEST_LAYERS - 1),
        entry: entry.clone(),
    };
    let schedule_compiler::Outputs { rows, is_busy } = schedule_compiler::schedule_compiler(&mut m, plan, inputs);
    m.resolve(&walks, &(state.is(Waiting) & !is_busy & !is_held));
    let lead = m.timer("lead", head_start(sizes.layers) + 1);
    lead.load(&mut m, &[(walks.clone(), constant(lead.left.width(), head_start(sizes.layers) - 1))]);

    state.on(Ready, &asks, Looking);
    state.on(Looking, &matches.any(), Ready);
    state.on(Looking, &!matches.any(), Masking);
    state.on(Masking, &lists, Listing);
    state.on(Listing, &is_listed, Waiting);
    state.on(Waiting, &walks, Leading);
    state.on(Leading, &lead.is_expired, Ready);
    let has_program = state.finish(&mut m).is(Ready);
    m.finish(Outputs { has_program, entry, rows })
}

/// A bit for each page that has the frozen set of the format of a cycle ago. A page that `replaces` names gets it.
fn matches(m: &mut Module, Format { last_index, checks, matching, .. }: &Format, replaces: &Stream<Expr>) -> Expr {
    // E counts only where it is below N.
    let unsent = matching.e.resize(matching.last_position.width()).when(&(&matching.punctures | &matching.shortens));
    let checks = concat([checks.exist.clone(), &checks.exist & &checks.is_light]);
    let key = m.wire("key", &concat([last_index.clone(), matching.size.clone(), unsent, checks]));
    let has_it = |page: usize| {
        let writes = m.wire(&format!("replaces_{page}"), &(&replaces.valid & replaces.item.is(page)));
        let is_filled = m.span(&format!("is_filled_{page}"), &writes, &zeros(1));
        is_filled & m.hold(&format!("key_{page}"), &writes, &key).equals(&key)
    };
    let matches = concat((0..PAGES).map(has_it).collect_vec());
    m.delay("has_the_key", &matches)
}
