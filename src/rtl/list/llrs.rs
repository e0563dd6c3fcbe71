//! The LLRs of the root, and those of each job's open nodes: first halves in the low RAMs, second halves in the
//! high ones. A job writes only its own nodes, and reads those of their owner.

use super::plan::Plan;
use super::stages::{OPERANDS, OWNER, RESULTS};
use super::wires::{Issue, RootWord};
use crate::circuit::{Expr, Module, Stream, Writing, bits_for, concat, constant, flag, mux, signals, table};
use crate::rtl::blocks::element::Pair;
use crate::rtl::blocks::nodes::second_half;
use crate::rtl::blocks::resize;

signals! {
    pub struct Inputs {
        issue: Stream<Issue>,
        owner: Expr,
        root: Stream<RootWord>,
        buffer: Expr,
        /// of the same word, once the lanes have made them
        results: Expr,
    }

    pub struct Outputs {
        operands: Vec<Pair>,
    }
}

/// Lines up pieces of a frame as words, which follow their last piece by a cycle. `address` numbers the pieces
/// within their half.
pub fn root_word(m: &mut Module, plan: &Plan, pieces: &Stream<RootWord>) -> Stream<RootWord> {
    let RootWord { is_second_half, address, llrs } = &pieces.item;
    let word = m.register("lined_up", plan.lanes() * plan.widths.channel);
    m.update(&word, &pieces.valid, &concat([word.above(llrs.width()), llrs.clone()]));
    let (address, part_bits) = (m.wire("piece", address), bits_for(word.width() / llrs.width()));
    let place =
        RootWord { is_second_half: is_second_half.clone(), address: address.above(part_bits), llrs: constant(0, 0) };
    let lined_up = m.pass_on("root", &Stream { valid: &pieces.valid & address.slice(0, part_bits).all(), item: place });
    Stream { item: RootWord { llrs: word, ..lined_up.item }, ..lined_up }
}

impl Plan {
    /// The words of each half of a node.
    fn half_words(&self, level: usize) -> usize {
        1 << level.saturating_sub(self.lane_bits + 1)
    }

    /// Where a level begins among a job's words.
    fn first_address(&self, level: usize) -> usize {
        (1..level).map(|lower| self.half_words(lower)).sum()
    }

    fn address(&self, address: usize) -> Expr {
        constant(bits_for(self.jobs() * self.first_address(self.layers)), address)
    }

    /// The first word of a job.
    fn base(&self, job: &Expr) -> Expr {
        table(job, self.address(0).width(), (0..self.jobs()).map(|job| job * self.first_address(self.layers)))
    }
}

pub fn llrs(parent: &mut Module, plan: &Plan, inputs: Inputs) -> Outputs {
    let about = format!(
        "Two root buffers, and each job's open nodes. The operands follow the owner by {} cycles, and the\n\
         results are taken {} cycles after it.",
        OPERANDS - OWNER,
        RESULTS - OWNER
    );
    let (mut m, Inputs { issue, owner, root, buffer, results }) = parent.block("llrs", &about, inputs);
    let widths = plan.widths;
    let at = m.pipeline("cycle", RESULTS - OWNER, &issue);
    let Issue { step, word, .. } = &issue.item;
    let parent_node =
        plan.by_level(&step.level, |level| plan.address(plan.first_address((level + 1).min(plan.layers - 1))));
    let read_address = m.delay("read_address", &(&parent_node + word.resize(parent_node.width()) + plan.base(&owner)));
    let root_address = concat([at[1].item.word.clone(), buffer]);

    let (write_address, writes) = writes(&mut m, plan, &at[RESULTS - OWNER - 1..]);
    let split = plan.by_level(&at[RESULTS - OWNER - 1].item.step.level, |level| {
        (1..=plan.lane_bits).map(|own| own == level).collect()
    });
    let split = m.delay("split", &split);
    let halves = [("low", results.clone()), ("high", second_half(&mut m, &results, widths.internal, &split))];
    let [low, high] = [0, 1].map(|half| {
        let (name, results) = &halves[half];
        let (enable, word) = (&writes.bit(half), &m.delay(&format!("{name}_results"), results));
        let of_node =
            m.block_ram(&format!("{name}_nodes"), Writing { enable, address: &write_address, word }, &read_address);
        let enable = &(&root.valid & root.item.is_second_half.is(half));
        let of_root = m.block_ram(
            &format!("{name}_root"),
            Writing { enable, address: &root.item.address, word: &root.item.llrs },
            &root_address,
        );
        let of_root = concat(of_root.fields(widths.channel).iter().map(|llr| resize(llr, widths.internal)));
        let from_root = &at[OPERANDS - OWNER - 1].item.step.from_root;
        m.delay(&format!("{name}_operands"), &mux(from_root, &of_root, &of_node)).fields(widths.internal)
    });
    m.finish(Outputs { operands: low.into_iter().zip(high).map(|(a, b)| Pair { a, b }).collect() })
}

/// Where a word's results go, and a bit for each of the two RAMs that takes them, two cycles after `at[0]`.
fn writes(m: &mut Module, plan: &Plan, at: &[Stream<Issue>]) -> (Expr, Expr) {
    let Issue { step, word, .. } = &at[0].item;
    let place = |level: usize| {
        let within = word.slice(0, bits_for(plan.half_words(level))).resize(plan.address(0).width());
        plan.address(plan.first_address(level)) + &within
    };
    let halves = |level: usize| match level.checked_sub(plan.lane_bits + 1) {
        Some(bit) => concat([!word.bit(bit), word.bit(bit)]),
        None => flag(true).repeat(2),
    };
    let is_stored = !(&step.pays | step.fork.any() | &step.is_report);
    let place = m.delay("place", &plan.by_level(&step.level, place));
    let halves = m.delay("halves", &plan.by_level(&step.level, halves).when(&is_stored));
    (
        m.delay("write_address", &(&place + plan.base(&at[1].item.job))),
        m.strobe("writes", 1, &halves.when(&at[1].valid)),
    )
}
