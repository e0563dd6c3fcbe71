//! A Fast-SSC core that eight jobs share: the model's `run`, as a pipeline.
//!
//! ```text
//! cycle  0        3          4        5        6             11        12        13
//!        read --> choose --> f, and --> g --+--> leaf ------> bits ---> left ---> (cycle 5 of
//!                 root or    terms of g     +--> write, in 7            bits       the next step)
//!                 RAM            +------------> penalties -----------> metric
//! ```
//!
//! A job's next step comes eight cycles later, so no job waits for its own result, and nothing has to be
//! forwarded. Each block takes the control that belongs to the cycle in which its data arrives.

use itertools::Itertools;

use super::control::{Control, LlrControl};
use super::feeder::RootWord;
use super::plan::{DEPTH, READ_LATENCY};
use super::sequencer::Sequence;
use super::{InterleavedPlan, leaf, partial_sums};
use crate::circuit::{Expr, Memory, Module, Read, concat, flag, mux, signals};
use crate::rtl::blocks::adder_tree::add_pairs;
use crate::rtl::blocks::element::Pair;
use crate::rtl::blocks::lanes::{LaneInputs, lanes};
use crate::rtl::blocks::nodes::{holds, second_half};
use crate::rtl::blocks::{magnitude, resize, sign};

// The pipeline's stages: the cycle of a step in which each of these values is there.
const OPERANDS: usize = READ_LATENCY + 1;
const F: usize = OPERANDS + 1;
const RESULTS: usize = F + 1;
const BITS: usize = RESULTS + leaf::LATENCY;
const PENALTIES: usize = BITS + 1;
pub const CODEWORD: usize = BITS + partial_sums::LATENCY;
pub const METRIC: usize = PENALTIES + 2;

// The results must be written before the job's next step reads, and the left child's bits must come back
// just as that step makes its g.
const _: () = assert!(RESULTS + 1 < DEPTH && CODEWORD == DEPTH + F);

signals! {
    pub struct Inputs {
        root: RootWord,
        sequence: Sequence,
    }

    /// The codeword and the metric so far, of each job in turn.
    pub struct Decoded {
        /// in the member's order
        codeword: Expr,
        /// the magnitude of the path metric
        metric: Expr,
    }

    pub struct MemoryInputs {
        root: RootWord,
        buffer: Expr,
        llrs: LlrControl,
        /// the LLRs made by the step that was read six cycles ago
        results: Expr,
    }

    pub struct MemoryOutputs {
        operands: Vec<Pair>,
    }

    pub struct MetricInputs {
        f_results: Vec<Expr>,
        /// a bit for each lane whose f is an LLR of a frozen half
        is_frozen: Expr,
        /// the leaf's penalty in the same step, some cycles later
        leaf_penalty: Expr,
        /// with leaf_penalty: the step is the first of its job
        is_first: Expr,
    }
}

pub fn core(parent: &mut Module, plan: &InterleavedPlan, inputs: Inputs) -> Decoded {
    let about = format!(
        "A Fast-SSC decoder that {DEPTH} jobs share. It takes a step in every cycle, and shows the codeword\n\
         with that step {CODEWORD} cycles later, and the metric {METRIC} cycles later."
    );
    let (mut m, Inputs { root, sequence }) = parent.block("core", &about, inputs);
    let at_cycle = m.stages("cycle", PENALTIES, &sequence);
    let results = m.forward("results", plan.lanes() * plan.widths().internal);
    let left = m.forward("left", plan.lanes());

    let inputs = MemoryInputs { root, buffer: sequence.buffer, llrs: sequence.control.llrs, results: results.clone() };
    let MemoryOutputs { operands } = llr_memory(&mut m, plan, inputs);
    let lanes = lanes(&mut m, LaneInputs { operands, left: left.clone(), is_f: at_cycle[F].control.is_f.clone() });
    let Control { leaf: kind, is_larger_than, .. } = at_cycle[RESULTS].control.clone();
    let leaf = leaf::leaf(&mut m, leaf::Inputs { llrs: lanes.results.clone(), kind, is_larger_than });

    let sums_step = &at_cycle[BITS - partial_sums::LEAD];
    let inputs = partial_sums::Inputs {
        bits: leaf.bits,
        is_larger_than: at_cycle[BITS].control.is_larger_than.clone(),
        sums: sums_step.control.sums.clone(),
        is_first: sums_step.is_first.clone(),
        is_next_new: &at_cycle[F - 1].is_first & flag(plan.begins_with_g()),
    };
    let sums = partial_sums::partial_sums(&mut m, plan, inputs);

    let Control { is_g_frozen, is_larger_than, .. } = &at_cycle[F].control;
    let inputs = MetricInputs {
        f_results: lanes.f_results,
        is_frozen: concat((0..plan.lanes()).map(|lane| is_g_frozen & holds(is_larger_than, lane))),
        leaf_penalty: leaf.penalty,
        is_first: at_cycle[PENALTIES].is_first.clone(),
    };
    let metric = metric(&mut m, plan, inputs);

    m.resolve(&results, &concat(lanes.results));
    m.resolve(&left, &sums.left);
    m.finish(Decoded { codeword: sums.codeword, metric })
}

/// A block RAM whose word comes `READ_LATENCY` cycles after the address.
fn ram(m: &mut Module, name: &str, write: Expr, write_address: Expr, write_data: Expr, read_address: Expr) -> Expr {
    let memory = Memory { read: Read::Block, write, write_address, write_data, read_enable: flag(true), read_address };
    let word = m.memory(name, memory);
    m.delay_by(&format!("{name}_word"), READ_LATENCY - 1, &word)
}

fn llr_memory(parent: &mut Module, plan: &InterleavedPlan, inputs: MemoryInputs) -> MemoryOutputs {
    let about = format!(
        "Each job's root and open nodes: first halves in the low RAMs, second halves in the high ones.\n\
         The operands follow their address by {OPERANDS} cycles."
    );
    let (mut m, MemoryInputs { root, buffer, llrs, results }) = parent.block("llr_memory", &about, inputs);
    let widths = plan.widths();
    let at_cycle = m.stages("cycle", RESULTS + 1, &llrs);
    let turn = m.counter("turn", DEPTH);
    turn.step(&mut m, &flag(true));

    let moved = second_half(&mut m, &results, widths.internal, &at_cycle[RESULTS].split);
    let write_address =
        concat([at_cycle[RESULTS + 1].write_address.clone(), m.delay_by("writing_turn", RESULTS + 1, &turn.value)]);
    let read_address = concat([llrs.read_address.clone(), turn.value]);
    let root_address = concat([llrs.read_address.slice(0, plan.root_bits()), buffer]);
    let mut operands = |name: &str, half: usize, data: Expr| {
        let write = at_cycle[RESULTS + 1].write.bit(half);
        let data = m.delay(&format!("{name}_results"), &data);
        let node_llrs = ram(&mut m, &format!("{name}_nodes"), write, write_address.clone(), data, read_address.clone());
        let root_llrs = ram(
            &mut m,
            &format!("{name}_root"),
            root.write.bit(half),
            root.address.clone(),
            root.llrs.clone(),
            root_address.clone(),
        );
        let root_llrs = concat(root_llrs.fields(widths.channel).iter().map(|llr| resize(llr, widths.internal)));
        m.delay(&format!("{name}_operands"), &mux(&at_cycle[OPERANDS - 1].from_root, &root_llrs, &node_llrs))
            .fields(widths.internal)
    };
    let low = operands("low", 0, results);
    let high = operands("high", 1, moved);
    m.finish(MemoryOutputs { operands: low.into_iter().zip(high).map(|(a, b)| Pair { a, b }).collect() })
}

fn metric(parent: &mut Module, plan: &InterleavedPlan, inputs: MetricInputs) -> Expr {
    let about = format!(
        "Each job's sum of penalties, in a ring of {DEPTH} registers. It shows a step's {} cycles after its f.",
        METRIC - F
    );
    let (mut m, MetricInputs { f_results, is_frozen, leaf_penalty, is_first }) =
        parent.block("path_metric", &about, inputs);
    // A frozen half is zeros, so it pays for its negative LLRs.
    let pays = |(lane, f): (usize, &Expr)| magnitude(f).when(&(sign(f) & is_frozen.bit(lane)));
    let mut terms = m.delay("penalties", &f_results.iter().enumerate().map(pays).collect_vec());
    for level in 1..=plan.lane_bits {
        let sums = add_pairs(&mut m, &format!("sum_{level}"), &terms);
        terms = m.delay(&format!("sums_{level}"), &sums);
    }
    let frozen_penalty = m.delay_by("frozen_penalty", PENALTIES - (F + 1 + plan.lane_bits), &terms[0]);
    let step_penalty = add_pairs(&mut m, "both", &[frozen_penalty, leaf_penalty]).remove(0);
    let step_penalty = m.delay("step_penalty", &step_penalty);
    let total = m.register("total", plan.metric_bits());
    let returning = m.delay_by("waiting", DEPTH - 2, &total);
    let so_far = m.delay("so_far", &returning.unless(&is_first));
    m.next(&total, &(&so_far + step_penalty.resize(total.width())));
    m.finish(total)
}
