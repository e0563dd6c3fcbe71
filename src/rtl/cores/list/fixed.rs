//! The list decoder for one code: its programs are a ROM, and its frames differ only in their LLRs.

mod limits;
mod loader;
mod timing;

use timing::FixedTiming;

use super::plan::ListPlan;
use super::programs::Programs;
use super::wires::Step;
use super::{Codes, FrameResult, SETTLES, rom};
use crate::circuit::{Expr, Module, Netlist};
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
        let mut programs = FixedList::new(spec).programs;
        programs.plan.starts_in_batches = true;
        let plan = &programs.plan;
        (plan.has_later_stages() && plan.cores == 1)
            .then(|| Sharing::Batches(FixedTiming::new(spec, &programs).batches()))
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
    programs: Programs,
}

impl Planned for FixedList<'_> {
    fn timing(&self) -> Timing {
        self.fixed_timing().timing()
    }

    fn span(&self, bytes: &[i8]) -> usize {
        self.fixed_timing().span(bytes)
    }

    fn shortcuts(&self) -> &'static [Shortcut] {
        if self.plan().has_later_stages() { &[SETTLES] } else { &[] }
    }

    fn netlist(&self) -> Netlist {
        Shell::of(self.spec).around(|m, inputs, SideInputs { arrives, .. }| {
            Wired::new(self.decoder(m, inputs, arrives), self.plan().most_frames())
        })
    }
}

impl Codes for FixedList<'_> {
    fn step(&self, m: &mut Module, address: &Expr) -> Step {
        rom::step_at(m, &self.programs.steps(), address)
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
        let mut programs = Programs::new(&[list_of(spec)], spec.hardware);
        programs.plan.starts_in_batches = spec.queue.is_some();
        Self { spec, programs }
    }

    fn plan(&self) -> &ListPlan {
        &self.programs.plan
    }

    fn fixed_timing(&self) -> FixedTiming<'_> {
        FixedTiming::new(self.spec, &self.programs)
    }

    fn decoder(&self, m: &mut Module, Inputs { llrs, message_ready }: Inputs, arrives: Expr) -> Outputs {
        let will_have_room = m.forward("will_have_room", 1);
        let leaves = m.forward("leaves", 1);
        let framed = recovery::framing_in_order(m, self.spec, &llrs, &will_have_room);
        let loader::Loaded { root, frames } = loader::load(m, self.spec, &self.programs, &framed);
        let watched = deadline_monitor::Inputs { arrives, is_taken: leaves.clone() };
        let is_overdue = deadline_monitor::deadline_monitor(m, self.spec.queue.as_ref(), watched).is_overdue;
        let inputs = super::Inputs { enters: framed.completes, root, frames, is_overdue, message_ready };
        let decoded = super::decoder(m, self.plan(), self, inputs);
        m.resolve(&will_have_room, &decoded.will_have_room);
        m.resolve(&leaves, &decoded.leaves);
        Outputs { llrs_ready: framed.ready, message: decoded.message }
    }
}
