//! Makes the steps of any frozen set, as `schedule::compile_for_a_list` and `program::compile` do together.
//!
//! It keeps only the bytes of the mask that are not all frozen, each with its number. A node is then frozen if the
//! next of these lies beyond it, and a node within that byte is told by its bits.

use super::mask::Role;
use crate::circuit::{Expr, Module, Stream, Writing, choose, concat, constant, flag, mux, select, signals, zeros};
use crate::rtl::list::plan::Plan;
use crate::rtl::list::wires::{Fork, Step};
use crate::schedule::LEAF_LEVEL;

const BYTE: usize = 1 << LEAF_LEVEL;

/// From a step's being taken, or from `start`, to the next step: the node, the RAM, and two cycles to tell its kind.
pub const LATENCY: usize = 5;

signals! {
    pub struct Inputs {
        /// the roles of the next codeword, in the order of its positions
        roles: Stream<Role>,
        /// its mask is whole, and the last walk is over
        start: Expr,
        /// with start: the level of the root's children
        top_level: Expr,
        /// with start: there is no codeword, so the first step is the report
        is_refused: Expr,
        ready: Expr,
    }

    /// A byte of the mask.
    struct Entry {
        number: Expr,
        open: Expr,
        checks: Expr,
    }

    struct Node {
        level: Expr,
        /// with a further bit, which is set past the longest code's end
        start: Expr,
        is_g: Expr,
        is_report: Expr,
    }
}

pub fn walker(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Stream<Step> {
    let about = format!(
        "Holds the masks of two codewords, and walks the tree of one. A step comes {LATENCY} cycles after the last was taken."
    );
    let (mut m, Inputs { roles, start, top_level, is_refused, ready }) = parent.block("walker", &about, inputs);
    let top_level = m.hold("top_level", &start, &top_level);
    let cursor = m.register("cursor", plan.layers - LEAF_LEVEL + 1);
    let (entry, is_past_the_last) = entries(&mut m, plan, &roles, &start, &cursor);
    let widths =
        Node { level: top_level.clone(), start: zeros(plan.layers + 1), is_g: flag(false), is_report: flag(false) };
    let node = m.registers("node", &widths);

    let takes = m.forward("takes", 1);
    // The top level is held a cycle after start, so the first node comes then.
    let begins = m.strobe("begins", 1, &start);
    let is_fetched = m.strobe("is_fetched", LATENCY - 1, &(&begins | (&takes & !&node.is_report)));
    let valid = m.span("valid", &is_fetched, &ready);
    m.resolve(&takes, &(&valid & &ready));
    let (pays, fork) = kind(&mut m, plan, &node, &entry, &is_past_the_last);

    // Behind a leaf comes the largest node that begins there, which is a right child.
    let size = plan.by_level(&node.level, |level| constant(plan.layers + 1, 1 << level));
    let end = m.delay("node_end", &(&node.start + &size));
    let lowest_bit = (0..plan.layers)
        .rfold(zeros(plan.level_bits()), |higher, bit| mux(&end.bit(bit), &constant(plan.level_bits(), bit), &higher));
    let is_at_the_end = plan.by_level(&top_level, |level| end.bit(level + 1));
    let sibling = m.delay(
        "sibling",
        &Node {
            level: lowest_bit.unless(&is_at_the_end),
            start: end.clone(),
            is_g: !&is_at_the_end,
            is_report: is_at_the_end,
        },
    );
    let child = Node { level: node.level.decrement(), is_g: flag(false), ..node.clone() };
    let was_refused = m.delay("was_refused", &is_refused);
    let first = Node { level: top_level.unless(&was_refused), is_report: was_refused, ..widths };
    let is_leaf = m.wire("is_leaf", &(&pays | fork.any()));
    let next = choose(&begins, &first, &choose(&is_leaf, &sibling, &child));
    m.update(&node, &(&begins | &takes), &next);
    let is_spent = m.delay(
        "is_spent",
        &(entry.number.resize(plan.layers + 1 - LEAF_LEVEL).less(&end.above(LEAF_LEVEL)) & !&is_past_the_last),
    );
    m.next(&cursor, &mux(&(&takes & &is_leaf & &is_spent), &cursor.increment(), &cursor).unless(&begins));

    let Node { level, start, is_g, is_report } = node;
    let step = Step {
        from_root: level.equals(&top_level),
        level,
        start: start.slice(0, plan.layers),
        is_g,
        pays,
        fork,
        is_report,
    };
    m.finish(Stream { valid, item: step })
}

/// The entry at `cursor` of the codeword that is being walked, two cycles later, and whether there is none.
fn entries(m: &mut Module, plan: &Plan, roles: &Stream<Role>, start: &Expr, cursor: &Expr) -> (Entry, Expr) {
    let position = m.register("position", plan.layers);
    let count = m.register("count", cursor.width());
    let bank = m.counter("bank", 2);
    bank.step(m, start);
    m.next_or_reset(&position, &mux(&roles.valid, &position.increment(), &position).unless(start));
    let [open, checks] = [("open", &roles.item.is_open), ("checks", &roles.item.is_check)].map(|(name, bit)| {
        let byte = m.register(name, BYTE);
        m.next(&byte, &concat([byte.above(1), bit.clone()]));
        if *bit == flag(false) { zeros(BYTE) } else { byte }
    });
    let is_whole = m.strobe("is_whole", 1, &(&roles.valid & position.slice(0, LEAF_LEVEL).all()));
    let is_kept = m.wire("is_kept", &(&is_whole & (&open | &checks).any()));
    m.next_or_reset(&count, &mux(&is_kept, &count.increment(), &count).unless(start));

    let entry = Entry { number: m.delay("number", &position.above(LEAF_LEVEL)), open, checks };
    let bits = cursor.width() - 1;
    let writing =
        Writing { enable: &is_kept, address: &concat([count.slice(0, bits), bank.value.clone()]), word: &entry };
    let entry = m.block_ram("entries", writing, &concat([cursor.slice(0, bits), !&bank.value]));
    let total = m.hold("total", start, &count);
    (entry, m.delay_by("is_past_the_last", 2, &cursor.equals(&total)))
}

/// Whether the node is frozen, and the leaf that it is if it forks, two cycles behind the entry.
fn kind(m: &mut Module, plan: &Plan, node: &Node, entry: &Entry, is_past_the_last: &Expr) -> (Expr, Fork) {
    let width = plan.layers - LEAF_LEVEL;
    let above = m.delay(
        "bits_above",
        &plan.by_level(&node.level, |level| (0..width).map(|bit| bit + LEAF_LEVEL >= level).collect()),
    );
    let is_elsewhere = ((&entry.number ^ node.start.slice(LEAF_LEVEL, width)) & &above).any() | is_past_the_last;
    let is_elsewhere = m.delay("is_elsewhere", &is_elsewhere);
    let of_size =
        |bits: fn(usize) -> usize| plan.by_level(&node.level, |level| constant(BYTE, bits(1 << level.min(LEAF_LEVEL))));
    let all = m.delay("all", &of_size(|size| (1 << size) - 1));
    let last = m.delay("last", &of_size(|size| 1 << (size - 1)));
    let own = |byte: &Expr| {
        select(&node.start.slice(0, LEAF_LEVEL), (0..BYTE).map(|first| byte.above(first).resize(BYTE))) & &all
    };
    let (open, has_check) = (m.delay("own_open", &own(&entry.open)), m.delay("has_check", &own(&entry.checks).any()));

    let is_small =
        m.delay("is_small", &(plan.by_level(&node.level, |level| flag(level <= LEAF_LEVEL)) & !&node.is_report));
    let is_single = !all.bit(1);
    let is_here = &is_small & !&is_elsewhere;
    let is_plain = m.wire("is_plain", &(&is_here & !&has_check));
    let fork = Fork {
        is_rate_1: &is_plain & open.equals(&all) & !&is_single,
        is_parity_check: &is_plain & all.bit(2) & open.equals(&concat([flag(false), all.above(1)])),
        is_repetition: &is_plain & open.equals(&last),
        is_check_bit: &is_here & &has_check & &is_single,
    };
    (m.delay("is_frozen", &((&is_elsewhere | (&is_plain & open.is(0))) & !&node.is_report)), m.delay("leaf", &fork))
}
