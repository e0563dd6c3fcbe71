//! The list decoder for one code: its programs are a ROM, and its frames differ only in their LLRs.

use itertools::Itertools;

use super::plan::{MOST_PATHS, Plan, SC_FIRST_FROM, Stage};
use super::program::{self, Instruction};
use super::wires::{Coding, Frame, Parcel, Payload, RootWord, Step};
use super::{Codes, PROGRAM, Report, SETTLES, fixed_pace};
use crate::circuit::{
    Expr, Label, Layout, Module, Netlist, Signals, Stream, bits_for, concat, constant, flag, pack, select, zeros,
};
use crate::code::register::Taps;
use crate::model::list::ListDecoding;
use crate::rtl::blocks::magnitude;
use crate::rtl::blueprint::{Blueprint, Extent, Planned, Shortcut, at_most};
use crate::rtl::queue::Sharing;
use crate::rtl::shell::framing::Framed;
use crate::rtl::shell::ports::{Inputs, Outputs};
use crate::rtl::shell::recovery;
use crate::rtl::shell::status::{self, Status};
use crate::rtl::shell::{Shell, Sideband, Wired, deadline_monitor};
use crate::rtl::spec::Spec;
use crate::rtl::timing::Timing;

const DIAGRAM: &str = "
s_axis -> buffers -> core, the paths in turn -> tracer -> checker -> judge -> sender -> m_axis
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

    fn check_limits(&self, &Extent { n, size, is_systematic, hardware, .. }: &Extent) -> Result<(), String> {
        at_most("`list.size`, or the last of `list.stages`,", size, MOST_PATHS)?;
        at_most("`code.n` with a [list]", n, 1024)?;
        if is_systematic {
            return Err("a [list] in hardware traces the bits of u, so its code cannot be systematic".into());
        }
        let lanes = hardware.lanes;
        if !(8..=64).contains(&lanes) {
            return Err(format!(
                "a [list] in hardware needs 8 to 64 `hardware.lanes`, and so n = 16 or more, not {lanes} lanes"
            ));
        }
        at_most("`hardware.llrs_per_beat` with a [list] of these `hardware.lanes`", hardware.llrs_per_beat, lanes)
    }

    fn sharing(&self, spec: &Spec) -> Option<Sharing> {
        let FixedList { plan, programs, .. } = FixedList::new(spec);
        let plan = Plan { has_waves: true, ..plan };
        (plan.has_later_stages() && plan.cores == 1)
            .then(|| Sharing::Waves(fixed_pace::Paced::new(spec, &plan, &programs).waves()))
    }

    fn serve(&self, spec: &Spec, needed: &[usize]) -> Vec<usize> {
        FixedList::new(spec).paced().serve(needed)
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
    plan: Plan,
    /// For each stage.
    programs: Vec<Vec<Instruction>>,
}

impl Planned for FixedList<'_> {
    fn timing(&self) -> Timing {
        self.paced().timing()
    }

    fn span(&self, bytes: &[i8]) -> usize {
        self.paced().span(bytes)
    }

    fn shortcuts(&self) -> &'static [Shortcut] {
        if self.plan.has_later_stages() { &[SETTLES] } else { &[] }
    }

    fn netlist(&self) -> Netlist {
        // One more frame may be in the sender.
        Shell::of(self.spec).around(|m, inputs, Sideband { arrives, .. }| {
            Wired::new(self.decoder(m, inputs, arrives), self.plan.capacity() + 1)
        })
    }
}

impl Codes for FixedList<'_> {
    fn step(&self, m: &mut Module, address: &Expr) -> Step {
        let steps = self.programs.iter().flatten().map(|own| own.step(&self.plan, self.plan.layers)).collect_vec();
        // A field that is the same in all steps stays a constant, and takes all logic for its other values with it.
        let fields = steps.iter().map(Signals::flatten).collect_vec();
        let varying = |step: &Step| {
            let mut varies = (0..fields[0].len()).map(|field| !fields.iter().map(|own| &own[field]).all_equal());
            step.map(&Label::default(), &mut |_, field| {
                if varies.next() == Some(true) { field.clone() } else { zeros(0) }
            })
        };
        let row = m.delay_by("row", PROGRAM, &select(address, steps.iter().map(|step| pack(&varying(step)))));
        let read = Layout::of(varying(&steps[0])).unpack(&row);
        let mut constants = fields[0].clone().into_iter();
        read.map(&Label::default(), &mut |_, field| {
            constants.next().filter(|_| field.width() == 0).unwrap_or(field.clone())
        })
    }

    fn status(&self, _: &mut Module, Report { verdict, parcel }: &Report) -> Expr {
        let (winner, metric) = status::widths(self.spec);
        let (rank, cost) = (verdict.rank.resize(winner), verdict.cost.resize(metric));
        let status = Status::new(verdict.has_failed.clone(), parcel.passed_on.clone(), rank, cost);
        status::layout(self.spec).pack(&status.with_verdict(self.spec, &verdict.is_settled, &verdict.stage))
    }
}

impl<'a> FixedList<'a> {
    fn new(spec: &'a Spec) -> Self {
        let (list, hardware) = (list_of(spec), spec.hardware);
        let has_sc_job = list.rule.has_sc_pass() && hardware.frames < SC_FIRST_FROM;
        let sizes = list.rule.sizes().split_off(has_sc_job.into());
        let programs = sizes.iter().map(|&size| program::compile(list, size, bits_for(hardware.lanes))).collect_vec();
        let stage = |(number, &size): (usize, &usize)| Stage {
            size,
            most_forks: program::forks(&programs[number]),
            entry: programs[..number].iter().map(Vec::len).sum(),
        };
        let plan = Plan {
            layers: list.code.layers(),
            lane_bits: bits_for(hardware.lanes),
            cores: hardware.cores,
            frames: hardware.frames,
            rule: list.rule,
            widths: list.widths,
            stages: sizes.iter().enumerate().map(stage).collect(),
            has_sc_job,
            bar: list.bar(1),
            crcs: vec![list.code.crc()],
            has_parity_checks: false,
            taps: list.code.convolution().unwrap_or(Taps::NONE),
            address_bits: bits_for(programs.iter().map(Vec::len).sum()),
            index_bits: bits_for(list.code.information().len() + 1),
            longest_payload: spec.k(),
            bits_per_beat: hardware.bits_per_beat,
            gives_address: false,
            has_waves: spec.queue.is_some(),
        };
        Self { spec, plan, programs }
    }

    fn paced(&self) -> fixed_pace::Paced<'_> {
        fixed_pace::Paced::new(self.spec, &self.plan, &self.programs)
    }

    fn decoder(&self, m: &mut Module, Inputs { llrs, message_ready }: Inputs, arrives: Expr) -> Outputs {
        let (will_have_room, leaves) = (m.forward("will_have_room", 1), m.forward("leaves", 1));
        let framed = recovery::framing_in_order(m, self.spec, &llrs, &will_have_room);
        let (root, is_silent) = self.root(m, &framed);
        let misframed = m.delay_by("misframed", fixed_pace::HANDING_OVER, &framed.misframed);
        let frames = Stream {
            valid: m.strobe("hands_over", fixed_pace::HANDING_OVER, &framed.completes),
            item: self.frame(is_silent, misframed),
        };
        let watched = deadline_monitor::Inputs { arrives, is_taken: leaves.clone() };
        let is_overdue = deadline_monitor::deadline_monitor(m, self.spec.queue.as_ref(), watched).is_overdue;
        let inputs = super::Inputs { enters: framed.completes, root, frames, is_overdue, message_ready };
        let decoded = super::decoder(m, &self.plan, self, inputs);
        m.resolve(&will_have_room, &decoded.will_have_room);
        m.resolve(&leaves, &decoded.leaves);
        Outputs { llrs_ready: framed.ready, message: decoded.message }
    }

    /// Lines the beats up as words, which follow their last beat by two cycles. With the last word it says whether the
    /// frame is silent.
    fn root(&self, m: &mut Module, framed: &Framed) -> (Stream<RootWord>, Expr) {
        let beat = m.pass_on("beat", &Stream { valid: framed.storing.clone(), item: framed.beat.clone() });
        let (llrs, channel) = (m.delay("beat_llrs", &framed.llrs), self.plan.widths.channel);
        let word = m.register("lined_up", self.plan.lanes() * channel);
        m.update(&word, &beat.valid, &concat([word.above(llrs.width()), llrs.clone()]));
        let (part, number) = (beat.item.slice(0, bits_for(word.width() / llrs.width())), &beat.item);
        let place = RootWord {
            is_second_half: number.top(),
            address: number.slice(part.width(), self.plan.word_bits()),
            llrs: zeros(0),
        };
        let Stream { valid, item: place } = m.pass_on("root", &Stream { valid: &beat.valid & part.all(), item: place });

        let (code, lanes) = (self.spec.code(), self.spec.hardware.llrs_per_beat);
        let is_shortened = code.matching().shortened_mask();
        let was_sent = select(number, is_shortened.chunks(lanes).map(|lanes| lanes.iter().map(|lane| !lane).collect()));
        let is_loud = (concat(llrs.fields(channel).iter().map(|llr| magnitude(llr).any())) & was_sent).any();
        let is_heard = m.register("is_heard", 1);
        m.update(&is_heard, &beat.valid, &(is_loud | (&is_heard & number.any())));
        (Stream { valid, item: RootWord { llrs: word, ..place } }, !is_heard & flag(code.crc().bits() > 0))
    }

    fn frame(&self, is_silent: Expr, misframed: Expr) -> Frame {
        let (code, index) = (self.spec.code(), |value| constant(self.plan.index_bits, value));
        let payload = Payload { first: index(0), last: index(code.k() - 1) };
        let coding = Coding {
            last_index: index(code.information().len() - 1),
            message_bits: index(code.k()),
            payload: payload.clone(),
            crc: zeros(0),
            is_interleaved: flag(false),
            is_addressed: flag(false),
            addresses: vec![zeros(0)],
        };
        let parcel =
            Parcel { payload, has_sequel: flag(false), is_silent, is_refused: flag(false), passed_on: misframed };
        Frame { entry: zeros(self.plan.address_bits), coding, parcel }
    }
}
