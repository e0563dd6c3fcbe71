//! Writes the program of any frozen set, as `program::compile` makes it.
//!
//! It keeps only the bytes of the mask that are not all frozen, each with its number. A node is then frozen if the
//! next of these lies beyond it, and a node within that byte is told by its bits.

use super::mask::Role;
use crate::circuit::{Expr, Module, Stream, Writing, choose, concat, constant, flag, mux, select, signals, zeros};
use crate::rtl::cores::list::number_of;
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::program::{self, Instruction};
use crate::rtl::cores::list::wires::{Copies, Fork, Step};
use crate::schedule::{LEAF_LEVEL, Leaf};

const BYTE: usize = 1 << LEAF_LEVEL;

/// The cycles from one step to the next: the node, the RAM, and two cycles to tell its kind.
const LATENCY: usize = 5;

/// The roles that a step can have. A `Row` holds an index into this table.
const ROLES: [program::Role; 8] = {
    use program::Role::{Finish, Fork, Frozen, Parent, ParentBehindZeros};
    [
        Parent,
        ParentBehindZeros,
        Frozen,
        Finish,
        Fork(Leaf::Rate1),
        Fork(Leaf::ParityCheck),
        Fork(Leaf::Repetition),
        Fork(Leaf::Rate0),
    ]
};

signals! {
    pub struct Inputs {
        /// the bytes of the next mask, in their order
        roles: Stream<Role>,
        /// that mask is whole, and the last program is written
        start: Expr,
        /// with start: the level of the root's children
        top_level: Expr,
        /// with start: the address of the program's first step
        entry: Expr,
    }

    pub struct Outputs {
        rows: Stream<Stored>,
        is_busy: Expr,
    }

    /// A row, and where in the program cache it goes.
    pub struct Stored {
        address: Expr,
        row: Row,
    }

    /// A step in few enough bits for one block RAM of 18.
    pub struct Row {
        /// the level of the node that has the role
        level: Expr,
        /// that node's first position
        start: Expr,
        /// up to the level of a leaf: the step descends; above that level: it reads the root
        is_marked: Expr,
        role: Expr,
    }

    /// A byte of the mask.
    struct Entry {
        number: Expr,
        open: Expr,
        checks: Expr,
    }

    /// A node of the tree, or the report that ends a program.
    struct Node {
        level: Expr,
        /// its first position, with a further bit that is set past the longest code's end
        start: Expr,
        is_finish: Expr,
    }
}

impl Row {
    pub fn step(&self, plan: &ListPlan) -> Step {
        let Self { level: leaf_level, start, is_marked, role } = self.clone();
        let is_small = plan.by_level(&leaf_level, |level| flag(level <= LEAF_LEVEL));
        let descends = &is_marked & &is_small;
        let from_root = is_marked & !is_small;
        let level = mux(
            &descends,
            &plan.by_level(&leaf_level, |level| constant(plan.level_bits(), level.min(LEAF_LEVEL) + 1)),
            &leaf_level,
        );
        let steps = ROLES.map(|role| Instruction::new(0, 0, role).step(plan, plan.layers));
        let by_role = steps
            .iter()
            .enumerate()
            .fold(steps[0].clone(), |other, (number, step)| choose(&role.is(number), step, &other));
        Step { is_g: select(&level, start.fields(1)), level, start, from_root, descends, leaf_level, ..by_role }
    }
}

pub fn schedule_compiler(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Outputs {
    let about = format!("Holds the masks of two codewords, and walks the tree of one, a step in {LATENCY} cycles.");
    let (mut m, Inputs { roles, start, top_level, entry: first_address }) =
        parent.block("schedule_compiler", &about, inputs);
    let top_level = m.hold("top_level", &start, &top_level);
    let cursor = m.register("cursor", plan.layers - LEAF_LEVEL + 1);
    let (entry, is_past_the_last) = entries(&mut m, plan, &roles, &start, &cursor);
    let first = Node { level: top_level.clone(), start: zeros(plan.layers + 1), is_finish: flag(false) };
    let node = m.registers("node", &first);

    let takes = m.forward("takes", 1);
    // The top level is held a cycle after start, so the first node comes then.
    let begins = m.strobe("begins", 1, &start);
    let is_fetched = m.strobe("is_fetched", LATENCY, &(&begins | (&takes & !&node.is_finish)));
    m.resolve(&takes, &is_fetched);
    let (pays, fork) = kind(&mut m, plan, &node, &entry, &is_past_the_last);

    let size = plan.by_level(&node.level, |level| constant(plan.layers + 1, 1 << level));
    let end = m.delay("node_end", &(&node.start + &size));
    let sibling = m.delay("sibling", &node_at(plan, &end, &top_level));
    let child = Node { level: node.level.decrement(), ..node.clone() };
    let is_leaf = m.wire("is_leaf", &(&pays | fork.any()));
    let next = choose(&begins, &first, &choose(&is_leaf, &sibling, &child));
    m.update(&node, &(&begins | &takes), &next);

    // The cursor moves on once the nodes have left its byte behind.
    let is_behind = entry.number.resize(plan.layers + 1 - LEAF_LEVEL).less(&end.above(LEAF_LEVEL));
    let is_spent = m.delay("is_spent", &(is_behind & !&is_past_the_last));
    m.next(&cursor, &mux(&(&takes & &is_leaf & &is_spent), &cursor.increment(), &cursor).unless(&begins));

    let is_busy = m.span("is_compiling", &start, &(&takes & &node.is_finish));
    let nodes = Stream { valid: takes, item: node };
    let entries = Stream { valid: start, item: first_address };
    let rows = rows(&mut m, plan, &nodes, &top_level, &pays, &fork, &entries);
    m.finish(Outputs { rows, is_busy })
}

/// What follows a leaf that ends before `start`: the largest node that begins there, which is a right child, or else
/// the report.
fn node_at(plan: &ListPlan, start: &Expr, top_level: &Expr) -> Node {
    let lowest_bit = (0..plan.layers).rfold(zeros(plan.level_bits()), |higher, bit| {
        mux(&start.bit(bit), &constant(plan.level_bits(), bit), &higher)
    });
    let is_at_the_end = plan.by_level(top_level, |level| start.bit(level + 1));
    Node { level: lowest_bit.unless(&is_at_the_end), start: start.clone(), is_finish: is_at_the_end }
}

/// Turns the nodes into rows, from the address that `entries` gives on. A step that merges with the one before
/// overwrites it.
fn rows(
    m: &mut Module,
    plan: &ListPlan,
    nodes: &Stream<Node>,
    top_level: &Expr,
    pays: &Expr,
    fork: &Fork,
    entries: &Stream<Expr>,
) -> Stream<Stored> {
    let Node { level, start, is_finish } = &nodes.item;
    let start = start.slice(0, start.width() - 1);
    let is_leaf = m.wire("has_a_role", &(pays | fork.any()));
    let from_root = m.delay("from_root", &level.equals(top_level));
    let is_narrow = plan.by_level(level, |level| flag(level <= program::widest_descent(plan.lane_bits)));
    let is_left = m.delay("is_left_child", &!select(level, start.fields(1)));
    let is_behind_zeros = m.register("is_behind_zeros", 1);
    let may_descend = m.register("may_descend", 1);
    let is_merged = m.wire("is_merged", &(&is_behind_zeros & !&is_leaf));
    let descends = m.wire("descends", &(&may_descend & &is_leaf));
    let is_plain_parent = !(&is_leaf | &is_behind_zeros | is_finish | &from_root);
    m.next_or_reset(&is_behind_zeros, &mux(&nodes.valid, &(pays & is_left & !&may_descend), &is_behind_zeros));
    m.next_or_reset(&may_descend, &mux(&nodes.valid, &(is_plain_parent & is_narrow), &may_descend));
    let Fork { is_rate_1, is_parity_check, is_repetition, is_check_bit, .. } = fork;
    let has_role = [&flag(false), &is_merged, pays, is_finish, is_rate_1, is_parity_check, is_repetition, is_check_bit];
    let row = Row {
        level: level.clone(),
        start,
        is_marked: from_root | &descends,
        role: number_of(&concat(has_role.map(Expr::clone))),
    };

    let address = m.register("address", entries.item.width());
    let next = mux(&(&nodes.valid & !(is_merged | descends)), &address.increment(), &address);
    m.next(&address, &mux(&entries.valid, &entries.item.decrement(), &next));
    let Stream { valid, item: row } = m.pass_on("row", &Stream { valid: nodes.valid.clone(), item: row });
    Stream { valid, item: Stored { address, row } }
}

/// The entry at `cursor` of the mask that is being compiled, two cycles later, and whether there is none.
fn entries(m: &mut Module, plan: &ListPlan, roles: &Stream<Role>, start: &Expr, cursor: &Expr) -> (Entry, Expr) {
    let number = m.register("number", plan.layers - LEAF_LEVEL);
    let count = m.register("count", cursor.width());
    let bank = m.counter("bank", 2);
    bank.step(m, start);
    m.next_or_reset(&number, &mux(&roles.valid, &number.increment(), &number).unless(start));
    let entry = Entry { number, open: roles.item.is_open.clone(), checks: roles.item.is_check.clone() };
    let is_kept = m.wire("is_kept", &(&roles.valid & (&entry.open | &entry.checks).any()));
    m.next_or_reset(&count, &mux(&is_kept, &count.increment(), &count).unless(start));

    let bits = cursor.width() - 1;
    let writing =
        Writing { enable: &is_kept, address: &concat([count.slice(0, bits), bank.value.clone()]), word: &entry };
    let entry = m.block_ram("entries", writing, &concat([cursor.slice(0, bits), !&bank.value]));
    let total = m.hold("total", start, &count);
    (entry, m.delay_by("is_past_the_last", 2, &cursor.equals(&total)))
}

/// Whether the node is frozen, and the leaf that it is if it forks, two cycles behind the entry.
fn kind(m: &mut Module, plan: &ListPlan, node: &Node, entry: &Entry, is_past_the_last: &Expr) -> (Expr, Fork) {
    let width = plan.layers - LEAF_LEVEL;
    let above = m.delay(
        "bits_above",
        &plan.by_level(&node.level, |level| (0..width).map(|bit| bit + LEAF_LEVEL >= level).collect()),
    );
    // The next byte with an open position lies beyond the node, so all of the node is frozen.
    let is_elsewhere = ((&entry.number ^ node.start.slice(LEAF_LEVEL, width)) & &above).any() | is_past_the_last;
    let is_elsewhere = m.delay("is_elsewhere", &is_elsewhere);
    let by_size =
        |bits: fn(usize) -> usize| plan.by_level(&node.level, |level| constant(BYTE, bits(1 << level.min(LEAF_LEVEL))));
    // Masks of all positions of a node within a byte, and of its last one.
    let all = m.delay("all", &by_size(|size| (1 << size) - 1));
    let last = m.delay("last", &by_size(|size| 1 << (size - 1)));
    let within_the_node = |byte: &Expr| {
        select(&node.start.slice(0, LEAF_LEVEL), (0..BYTE).map(|first| byte.above(first).resize(BYTE))) & &all
    };
    let open = m.delay("node_open", &within_the_node(&entry.open));
    let has_check = m.delay("has_check", &within_the_node(&entry.checks).any());

    let is_small =
        m.delay("is_small", &(plan.by_level(&node.level, |level| flag(level <= LEAF_LEVEL)) & !&node.is_finish));
    let is_single = !all.bit(1);
    let is_here = &is_small & !&is_elsewhere;
    let is_plain = m.wire("is_plain", &(&is_here & !&has_check));
    let fork = Fork {
        is_rate_1: &is_plain & open.equals(&all) & !&is_single,
        is_parity_check: &is_plain & all.bit(2) & open.equals(&concat([flag(false), all.above(1)])),
        is_repetition: &is_plain & open.equals(&last),
        is_check_bit: &is_here & &has_check & &is_single,
        is_coset: flag(false),
        number: zeros(2),
        is_followed: flag(false),
        copies: Copies::never(),
    };
    let is_frozen = (&is_elsewhere | (&is_plain & open.is(0))) & !&node.is_finish;
    (m.delay("is_frozen", &is_frozen), m.delay("leaf", &fork))
}
