//! The list decoder for one code: its programs are a ROM, and its frames differ only in their LLRs.

mod limits;
mod loader;
mod rom;
mod timing;

use itertools::Itertools;
use timing::FixedTiming;

use super::plan::{ListPlan, SC_FIRST_FROM, Stage};
use super::program::{self, Instruction};
use super::wires::Step;
use super::{Codes, FrameResult, SETTLES};
use crate::circuit::{Expr, Module, Netlist, bits_for};
use crate::code::register::Taps;
use crate::model::list::ListDecoding;
use crate::rtl::blueprint::{Blueprint, Extent, Planned, Shortcut};
use crate::rtl::queue::Sharing;
use crate::rtl::shell::ports::{Inputs, Outputs};
use crate::rtl::shell::recovery;
use crate::rtl::shell::status::{self, Status};
use crate::rtl::shell::{Shell, SideInputs, Wired, deadline_monitor};
use crate::rtl::spec::Spec;
use crate::rtl::timing::Timing;

const DIAGRAM: &str = "
s_axis -> buffers -> core, the paths in turn -> tracer -> checker -> selector -> sender -> m_axis
                      ^      ^           |                             |
              scheduler      +- ranker <-+                             |
                      ^                                                |
             dispatcher <----------------- in doubt -------------------+";

pub struct List;

impl Blueprint for List {
    fn summary(&self, spec: &Spec) -> String {
        let hardware = spec.hardware;
        format!("{}, {}", list_of(spec).rule, super::shape_in_words(hardware.cores, hardware.frames, hardware.lanes))
    }

    fn diagram(&self) -> &'static str {
        DIAGRAM
    }

    fn check_limits(&self, extent: &Extent) -> Result<(), String> {
        limits::check(extent)
    }

    fn sharing(&self, spec: &Spec) -> Option<Sharing> {
        let FixedList { plan, programs, .. } = FixedList::new(spec);
        let plan = ListPlan { starts_in_batches: true, ..plan };
        (plan.has_later_stages() && plan.cores == 1)
            .then(|| Sharing::Batches(FixedTiming::new(spec, &plan, &programs).batches()))
    }

    fn serve(&self, spec: &Spec, needed: &[usize]) -> Vec<usize> {
        FixedList::new(spec).fixed_timing().serve(needed)
    }

    fn plan<'a>(&self, spec: &'a Spec) -> Box<dyn Planned + 'a> {
        Box::new(FixedList::new(spec))
    }
}

fn list_of(spec: &Spec) -> &ListDecoding {
    spec.algorithm.as_list().expect("a list core gets a list")
}

struct FixedList<'a> {
    spec: &'a Spec,
    plan: ListPlan,
    /// The program of each stage.
    programs: Vec<Vec<Instruction>>,
}

impl Planned for FixedList<'_> {
    fn timing(&self) -> Timing {
        self.fixed_timing().timing()
    }

    fn span(&self, bytes: &[i8]) -> usize {
        self.fixed_timing().span(bytes)
    }

    fn shortcuts(&self) -> &'static [Shortcut] {
        if self.plan.has_later_stages() { &[SETTLES] } else { &[] }
    }

    fn netlist(&self) -> Netlist {
        // One more frame may be in the sender.
        Shell::of(self.spec).around(|m, inputs, SideInputs { arrives, .. }| {
            Wired::new(self.decoder(m, inputs, arrives), self.plan.capacity() + 1)
        })
    }
}

impl Codes for FixedList<'_> {
    fn step(&self, m: &mut Module, address: &Expr) -> Step {
        rom::step_at(m, &self.plan, &self.programs, address)
    }

    fn status(&self, _: &mut Module, FrameResult { verdict, sideband }: &FrameResult) -> Expr {
        let (winner_bits, metric_bits) = status::widths(self.spec);
        let rank = verdict.rank.resize(winner_bits);
        let cost = verdict.cost.resize(metric_bits);
        let status = Status::new(verdict.has_failed.clone(), sideband.passed_on.clone(), rank, cost);
        status::layout(self.spec).pack(&status.with_verdict(self.spec, &verdict.is_settled, &verdict.stage))
    }
}

impl<'a> FixedList<'a> {
    fn new(spec: &'a Spec) -> Self {
        let list = list_of(spec);
        let hardware = spec.hardware;
        let has_sc_job = list.rule.has_sc_pass() && hardware.frames < SC_FIRST_FROM;
        let sizes = list.rule.sizes().split_off(has_sc_job.into());
        let programs = sizes.iter().map(|&size| program::compile(list, size, bits_for(hardware.lanes))).collect_vec();
        let stage = |(number, &size): (usize, &usize)| Stage {
            size,
            most_forks: program::forks(&programs[number]),
            entry: programs[..number].iter().map(Vec::len).sum(),
        };
        let plan = ListPlan {
            layers: list.code.layers(),
            lane_bits: bits_for(hardware.lanes),
            cores: hardware.cores,
            frames: hardware.frames,
            rule: list.rule,
            widths: list.widths,
            stages: sizes.iter().enumerate().map(stage).collect(),
            has_sc_job,
            stop_criterion: list.stop_criterion(1),
            crcs: vec![list.code.crc()],
            has_parity_checks: false,
            taps: list.code.convolution().unwrap_or(Taps::NONE),
            address_bits: bits_for(programs.iter().map(Vec::len).sum()),
            index_bits: bits_for(list.code.information().len() + 1),
            longest_payload: spec.k(),
            bits_per_beat: hardware.bits_per_beat,
            gives_address: false,
            starts_in_batches: spec.queue.is_some(),
        };
        Self { spec, plan, programs }
    }

    fn fixed_timing(&self) -> FixedTiming<'_> {
        FixedTiming::new(self.spec, &self.plan, &self.programs)
    }

    fn decoder(&self, m: &mut Module, Inputs { llrs, message_ready }: Inputs, arrives: Expr) -> Outputs {
        let will_have_room = m.forward("will_have_room", 1);
        let leaves = m.forward("leaves", 1);
        let framed = recovery::framing_in_order(m, self.spec, &llrs, &will_have_room);
        let loader::Loaded { root, frames } = loader::load(m, self.spec, &self.plan, &framed);
        let watched = deadline_monitor::Inputs { arrives, is_taken: leaves.clone() };
        let is_overdue = deadline_monitor::deadline_monitor(m, self.spec.queue.as_ref(), watched).is_overdue;
        let inputs = super::Inputs { enters: framed.completes, root, frames, is_overdue, message_ready };
        let decoded = super::decoder(m, &self.plan, self, inputs);
        m.resolve(&will_have_room, &decoded.will_have_room);
        m.resolve(&leaves, &decoded.leaves);
        Outputs { llrs_ready: framed.ready, message: decoded.message }
    }
}
