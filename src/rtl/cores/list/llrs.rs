//! The LLRs of the root, and those of each job's open nodes: first halves in the low RAMs, second halves in the
//! high ones. A job writes only its own nodes, and reads those of their owner.

use super::pipeline::{OPERANDS, OWNER, RESULTS};
use super::plan::ListPlan;
use super::wires::{Issue, RootWord};
use crate::circuit::{Expr, Module, Stream, Writing, bits_for, concat, constant, flag, mux, signals, table};
use crate::rtl::blocks::element::Pair;
use crate::rtl::blocks::nodes::second_half;
use crate::rtl::blocks::resize;

signals! {
    pub struct Inputs {
        issue: Stream<Issue>,
        /// a cycle after the issue: the job whose LLRs are read
        owner: Expr,
        root: Stream<RootWord>,
        /// the buffer that the root's words go into
        buffer: Expr,
        /// the child's LLRs, once the lanes have made them
        results: Expr,
    }

    pub struct Outputs {
        operands: Vec<Pair>,
        /// a cycle after the results: the same LLRs, each beside its partner if the node fits a word
        halves: Vec<Pair>,
    }
}

impl ListPlan {
    /// The words of each half of a node.
    fn half_words(&self, level: usize) -> usize {
        1 << level.saturating_sub(self.lane_bits + 1)
    }

    /// Where a level begins among a job's words.
    fn first_address(&self, level: usize) -> usize {
        (1..level).map(|lower| self.half_words(lower)).sum()
    }

    /// The words of all slots before this one.
    fn words_before(&self, slot: usize) -> usize {
        (0..slot).map(|earlier| self.jobs_in(earlier)).sum::<usize>() * self.first_address(self.layers)
    }

    fn address(&self, address: usize) -> Expr {
        constant(bits_for(self.words_before(self.slots())), address)
    }

    fn slot_base(&self, slot: &Expr) -> Expr {
        table(slot, self.address(0).width(), (0..self.slots()).map(|slot| self.words_before(slot)))
    }

    /// The first word of a job within its slot.
    fn base(&self, job: &Expr) -> Expr {
        table(job, self.address(0).width(), (0..self.jobs()).map(|job| job * self.first_address(self.layers)))
    }
}

pub fn llrs(parent: &mut Module, plan: &ListPlan, inputs: Inputs) -> Outputs {
    let about = format!(
        "The root buffers, and each job's open nodes. The operands follow the owner by {} cycles, and the\n\
         results are taken {} cycles after it.",
        OPERANDS - OWNER,
        RESULTS - OWNER
    );
    let (mut m, Inputs { issue, owner, root, buffer, results }) = parent.block("llrs", &about, inputs);
    let widths = plan.widths;
    let at = m.pipeline("cycle", RESULTS - OWNER + 1, &issue).split_off(1);
    let Issue { step, word, slot, .. } = &issue.item;
    let parent_node =
        plan.by_level(&step.level, |level| plan.address(plan.first_address((level + 1).min(plan.layers - 1))));
    let in_slot = m.delay("in_slot", &(&parent_node + word.resize(parent_node.width()) + plan.slot_base(slot)));
    let read_address = m.delay("read_address", &(in_slot + plan.base(&owner)));
    let root_address = concat([at[1].item.word.clone(), at[1].item.run.buffer.clone()]);
    let loaded_address = concat([root.item.address.clone(), buffer]);

    let (write_address, writes) = writes(&mut m, plan, &at[RESULTS - OWNER - 1..]);
    let split = plan.by_level(&at[RESULTS - OWNER - 1].item.step.level, |level| {
        (1..=plan.lane_bits).map(|split_level| split_level == level).collect()
    });
    let split = m.delay("split", &split);
    let halves = [("low", results.clone()), ("high", second_half(&mut m, &results, widths.internal, &split))];
    let halves = halves.map(|(name, results)| (name, m.delay(&format!("{name}_results"), &results)));
    let operands = [0, 1].map(|half| {
        let (name, word) = &halves[half];
        let writing = Writing { enable: &writes.bit(half), address: &write_address, word };
        let node_llrs = m.block_ram(&format!("{name}_nodes"), writing, &read_address);

        let loads = &root.valid & root.item.is_second_half.is(half);
        let writing = Writing { enable: &loads, address: &loaded_address, word: &root.item.llrs };
        let root_llrs = m.block_ram(&format!("{name}_root"), writing, &root_address);
        let root_llrs = concat(root_llrs.fields(widths.channel).iter().map(|llr| resize(llr, widths.internal)));

        let from_root = &at[OPERANDS - OWNER - 1].item.step.from_root;
        m.delay(&format!("{name}_operands"), &mux(from_root, &root_llrs, &node_llrs))
    });
    let pairs = |words: [Expr; 2]| {
        let [low, high] = words.map(|word| word.fields(widths.internal));
        low.into_iter().zip(high).map(|(a, b)| Pair { a, b }).collect()
    };
    m.finish(Outputs { operands: pairs(operands), halves: pairs(halves.map(|(_, word)| word)) })
}

/// Where a word's results go, and a bit for each of the two RAMs that takes them, two cycles after `at[0]`.
fn writes(m: &mut Module, plan: &ListPlan, at: &[Stream<Issue>]) -> (Expr, Expr) {
    let Issue { step, job, word, slot, .. } = &at[0].item;
    let place = |level: usize| {
        let within = word.slice(0, bits_for(plan.half_words(level))).resize(plan.address(0).width());
        plan.address(plan.first_address(level)) + &within
    };
    let halves = |level: usize| match level.checked_sub(plan.lane_bits + 1) {
        Some(bit) => concat([!word.bit(bit), word.bit(bit)]),
        None => flag(true).repeat(2),
    };
    let is_stored = &step.descends | !(&step.pays | step.fork.any() | &step.is_finish);
    let place = m.delay("place", &plan.by_level(&step.level, place));
    let base = m.delay("write_base", &(plan.slot_base(slot) + plan.base(job)));
    let halves = m.delay("halves", &plan.by_level(&step.level, halves).when(&is_stored));
    (m.delay("write_address", &(place + base)), m.strobe("writes", 1, &halves.when(&at[1].valid)))
}
