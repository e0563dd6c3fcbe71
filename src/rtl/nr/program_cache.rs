//! Keeps the programs of the last few formats, each on a page of its own, and has any other made.
//!
//! ```text
//! format -> mask -> schedule compiler -> rows
//! ```
//!
//! The oldest page gives way, once all segments that use it have left.

use itertools::Itertools;

use super::format::Format;
use super::{FEWEST_LAYERS, NrSpec, Sizes, mask, schedule_compiler};
use crate::circuit::{Expr, Module, Stream, bits_for, concat, constant, mux, select, signals, zeros};
use crate::code::Code;
use crate::rtl::cores::list::number_of;
use crate::rtl::cores::list::plan::ListPlan;
use crate::schedule::LEAF_LEVEL;

/// The formats that are kept. A page cannot be rewritten until its segments have left, so a decoder that holds many would
/// run dry with few pages.
pub fn pages(spec: &NrSpec) -> usize {
    if spec.cores * spec.frames >= 8 { 8 } else { 4 }
}

/// log2 of the steps on a page. A tree has fewer than two nodes for each position, and none of the standard's
/// codes has more than 512 steps.
pub fn page_bits(layers: usize) -> usize {
    (layers + 1).min(9)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Ready,
    /// The format is compared with those of the pages.
    Looking,
    /// The frozen set is worked out.
    Masking,
    /// The mask goes to the schedule compiler, a byte in each cycle.
    Listing,
    /// The schedule compiler is still busy, or the page is still in use.
    Waiting,
    /// The schedule compiler gets ahead of the core.
    Leading,
}

signals! {
    pub struct Inputs {
        /// the program of the format is wanted; the format holds from now until it is used
        asks: Expr,
        format: Format,
        /// a segment is handed over with that program
        is_used: Expr,
        /// the segments that the list decoder will hold in the next cycle
        will_be_held: Expr,
        /// the list decoder is done with the oldest
        leaves: Expr,
    }

    pub struct Outputs {
        /// the program is ready; this means nothing in the cycle of asks
        has_program: Expr,
        entry: Expr,
        rows: Stream<schedule_compiler::Stored>,
    }
}

/// The cycles after which a core may begin on a program that is still being written. The schedule compiler is faster
/// than a core, except at a merged step. A descent has at most one of those for each layer, and any fork makes up for
/// them.
fn head_start(layers: usize) -> usize {
    3 * layers + 20
}

/// The cycles from `asks` to `has_program`, for a format that is kept.
pub const LOOKING: usize = 2;

/// The cycles from `asks` to `has_program` for a new format, with the schedule compiler idle and the page free.
pub fn making_cycles(sizes: Sizes, code: &Code) -> usize {
    LOOKING + mask::cycles(code) + (code.n() >> LEAF_LEVEL) + mask::READ + 1 + head_start(sizes.layers)
}

pub fn program_cache(parent: &mut Module, sizes: Sizes, plan: &ListPlan, inputs: Inputs) -> Outputs {
    use State::{Leading, Listing, Looking, Masking, Ready, Waiting};
    let pages = pages(sizes.spec);
    let about = format!("Finds a format among the last {pages} in {LOOKING} cycles, or else has its program written.");
    let (mut m, Inputs { asks, format, is_used, will_be_held, leaves }) = parent.block("program_cache", &about, inputs);
    let mut state = m.state_machine("state", [Ready, Looking, Masking, Listing, Waiting, Leading]);
    let oldest = m.counter("oldest_page", pages);
    let page = m.register("page", bits_for(pages));
    let misses = m.forward("misses", 1);
    let matches = matches(&mut m, &format, &Stream { valid: misses.clone(), item: oldest.value.clone() });
    m.resolve(&misses, &(state.is(Looking) & matches.is(0)));
    oldest.step(&mut m, &misses);
    m.update(&page, &state.is(Looking), &mux(&matches.any(), &number_of(&matches), &oldest.value));

    let uses = Stream { valid: is_used, item: page.clone() };
    let is_held = is_page_held(&mut m, &uses, &will_be_held, &leaves);

    let lists = m.forward("lists", 1);
    let listing = m.sweep("listing", &lists, &format.matching.last_position.above(LEAF_LEVEL));
    let position = concat([zeros(LEAF_LEVEL), listing.index]);
    let mask = mask::mask(&mut m, sizes, mask::Inputs { start: misses.clone(), format: format.clone(), position });
    m.resolve(&lists, &(state.is(Masking) & !&mask.is_busy));
    let is_listed = m.strobe("is_listed", mask::READ, &listing.ends);

    let compiles = m.forward("compiles", 1);
    let entry = concat([zeros(page_bits(sizes.layers)), page.clone()]);
    let inputs = schedule_compiler::Inputs {
        roles: Stream { valid: m.strobe("has_roles", mask::READ, &listing.is_active), item: mask.roles },
        start: compiles.clone(),
        top_level: format.matching.size.resize(plan.level_bits()) + constant(plan.level_bits(), FEWEST_LAYERS - 1),
        entry: entry.clone(),
    };
    let schedule_compiler::Outputs { rows, is_busy } = schedule_compiler::schedule_compiler(&mut m, plan, inputs);
    m.resolve(&compiles, &(state.is(Waiting) & !is_busy & !is_held));
    let lead = m.timer("lead", head_start(sizes.layers) + 1);
    lead.load(&mut m, &[(compiles.clone(), constant(lead.left.width(), head_start(sizes.layers) - 1))]);

    state.on(Ready, &asks, Looking);
    state.on(Looking, &matches.any(), Ready);
    state.on(Looking, &!matches.any(), Masking);
    state.on(Masking, &lists, Listing);
    state.on(Listing, &is_listed, Waiting);
    state.on(Waiting, &compiles, Leading);
    state.on(Leading, &lead.is_expired, Ready);
    let has_program = state.finish(&mut m).is(Ready);
    m.finish(Outputs { has_program, entry, rows })
}

/// Whether a segment in the list decoder still needs the page that `uses` named a cycle ago. Segments leave in order,
/// so a page is free once as many have left as were held when it was last used.
fn is_page_held(m: &mut Module, uses: &Stream<Expr>, will_be_held: &Expr, leaves: &Expr) -> Expr {
    let is_held = |page: usize| {
        let ahead = m.register(&format!("users_ahead_{page}"), will_be_held.width());
        let counted = mux(&(leaves & ahead.any()), &ahead.decrement(), &ahead);
        m.next_or_reset(&ahead, &mux(&(&uses.valid & uses.item.is(page)), will_be_held, &counted));
        ahead.any()
    };
    let is_held = select(&uses.item, (0..1 << uses.item.width()).map(is_held).collect_vec());
    m.delay("is_page_held", &is_held)
}

/// A bit for each page that has the frozen set of the format of a cycle ago. A page that `replaces` names gets that
/// set.
fn matches(m: &mut Module, Format { last_index, checks, matching, .. }: &Format, replaces: &Stream<Expr>) -> Expr {
    // E counts only where it is below N.
    let unsent = matching.e.resize(matching.last_position.width()).when(&(&matching.punctures | &matching.shortens));
    let checks = concat([checks.exist.clone(), &checks.exist & &checks.is_light]);
    let key = m.wire("key", &concat([last_index.clone(), matching.size.clone(), unsent, checks]));
    let has_the_key = |page: usize| {
        let writes = m.wire(&format!("replaces_{page}"), &(&replaces.valid & replaces.item.is(page)));
        let is_filled = m.span(&format!("is_filled_{page}"), &writes, &zeros(1));
        is_filled & m.hold(&format!("key_{page}"), &writes, &key).equals(&key)
    };
    let matches = concat((0..1 << replaces.item.width()).map(has_the_key).collect_vec());
    m.delay("has_the_key", &matches)
}
