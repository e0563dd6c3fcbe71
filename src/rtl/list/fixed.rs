//! The list decoder for one code: its steps are a ROM, and its block is constant.

use super::plan::{MOST_PATHS, Plan};
use super::program::{self, Instruction};
use super::wires::{Block, Division, RootWord, Step, Verdict};
use super::{back_end, root_word};
use crate::circuit::{
    Expr, Layout, Module, Netlist, Stream, bits_for, concat, constant, flag, pack, select, signals, zeros,
};
use crate::model::list::ListDecoding;
use crate::rtl::blocks::{loader, magnitude, recovery};
use crate::rtl::blueprint::{Blueprint, Extent, Planned, at_most, even_span};
use crate::rtl::front;
use crate::rtl::ports::{DOUBLE_BUFFERED, Inputs, Outputs};
use crate::rtl::spec::Spec;
use crate::rtl::status::{self, Status};
use crate::rtl::timing::Timing;

const DIAGRAM: &str = "
s_axis -> loader -> core, the paths in turn -> tracer -> checker -> judge -> sender -> m_axis
                     ^      ^           |
             scheduler      +- ranker <-+";

pub struct List;

impl Blueprint for List {
    fn summary(&self, spec: &Spec) -> String {
        format!("{}, {} lanes", list_of(spec).rule, spec.hardware.lanes)
    }

    fn diagram(&self) -> &'static str {
        DIAGRAM
    }

    fn check_limits(&self, &Extent { n, size, is_systematic, hardware, .. }: &Extent) -> Result<(), String> {
        at_most("`list.size`", size, MOST_PATHS)?;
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

    fn plan<'a>(&self, spec: &'a Spec) -> Box<dyn Planned + 'a> {
        Box::new(FixedList::new(spec, list_of(spec)))
    }
}

fn list_of(spec: &Spec) -> &ListDecoding {
    spec.algorithm.as_list().expect("a list core gets a list")
}

struct FixedList<'a> {
    spec: &'a Spec,
    plan: Plan,
    program: Vec<Instruction>,
}

signals! {
    struct SequencerInputs {
        has_frame: Expr,
        is_decoded: Expr,
        ready: Expr,
    }
}

impl Planned for FixedList<'_> {
    /// The slowest of loader, core and back end sets the pace.
    fn timing(&self) -> Timing {
        let decoding = 2 + self.plan.decode_cycles(&self.program);
        let judging = back_end::judging_cycles(&self.plan, &self.program, false);
        let reporting = back_end::reporting_cycles(&self.plan, &self.program);
        let (first_beat, last_beat) = back_end::sending_cycles(&self.plan, self.spec.k());
        let spacing = decoding.max(judging + last_beat + reporting).max(recovery::loading_cycles(self.spec));
        Timing::double_buffered(self.spec, decoding, (judging + first_beat, judging + last_beat), spacing)
    }

    fn span(&self, bytes: &[i8]) -> usize {
        even_span(self.spec, bytes, self.timing())
    }

    fn netlist(&self) -> Netlist {
        front::fixed_decoder(self.spec, |m, inputs, _| (self.decoder(m, inputs), DOUBLE_BUFFERED))
    }
}

impl<'a> FixedList<'a> {
    fn new(spec: &'a Spec, list: &ListDecoding) -> Self {
        let program = program::compile(&list.schedule(list.rule.size), &[]);
        let plan = Plan {
            layers: list.code.layers(),
            lane_bits: bits_for(spec.hardware.lanes),
            rule: list.rule,
            widths: list.widths,
            allowed_regret: list.allowed_regret(),
            has_parity_checks: false,
            most_forks: program::forks(&program),
            index_bits: bits_for(list.code.information().len() + 1),
            bits_per_beat: spec.hardware.bits_per_beat,
        };
        Self { spec, plan, program }
    }

    fn decoder(&self, m: &mut Module, Inputs { llrs, message_ready }: Inputs) -> Outputs {
        let (is_decoded, step_ready) = (m.forward("finish", 1), m.forward("step_ready", 1));
        let loaded = loader::loader(m, self.spec, loader::Inputs { llrs, finish: is_decoded.clone() });
        let (root, is_silent) = self.root(m, &loaded.frames);
        let steps = self.sequencer(
            m,
            SequencerInputs { has_frame: loaded.has_frame, is_decoded: is_decoded.clone(), ready: step_ready.clone() },
        );
        let block = self.block(is_silent, loaded.misframed);
        let inputs = super::Inputs { root, buffer: loaded.frames.read_buffer, steps, block, message_ready };
        let decoded = super::decoder(m, &self.plan, inputs, |Verdict { has_failed, rank, cost }, misframed| {
            let (winner, metric) = status::widths(self.spec);
            let status = Status::new(has_failed.clone(), misframed.clone(), rank.resize(winner), cost.resize(metric));
            status::layout(self.spec).pack(&status)
        });
        m.resolve(&is_decoded, &decoded.is_decoded);
        m.resolve(&step_ready, &decoded.step_ready);
        Outputs { llrs_ready: loaded.ready, message: decoded.message }
    }

    /// The frame's words, and whether the frame that is being decoded is silent.
    fn root(&self, m: &mut Module, frames: &loader::Frames) -> (Stream<RootWord>, Expr) {
        let beat = m.pass_on("beat", &Stream { valid: frames.write.clone(), item: frames.write_beat.clone() });
        let code = self.spec.code();
        let (buffer, half_bits) = (m.delay("buffer", &frames.write_buffer), beat.item.width() - 1);
        let address = concat([beat.item.slice(0, half_bits), buffer.clone()]);
        let piece = RootWord { is_second_half: beat.item.top(), address, llrs: frames.write_data.clone() };

        let (lanes, is_shortened) = (self.spec.hardware.llrs_per_beat, code.matching().shortened_mask());
        let was_sent =
            select(&beat.item, is_shortened.chunks(lanes).map(|lanes| lanes.iter().map(|lane| !lane).collect()));
        let is_loud =
            (concat(frames.write_data.fields(self.plan.widths.channel).iter().map(|llr| magnitude(llr).any()))
                & &was_sent)
                .any();
        let heard = [0, 1].map(|own| {
            let is_heard = m.register(&format!("is_heard_{own}"), 1);
            m.update(&is_heard, &(&beat.valid & buffer.is(own)), &(&is_loud | (&is_heard & beat.item.any())));
            is_heard
        });
        let is_silent = !select(&frames.read_buffer, heard) & flag(code.crc().bits() > 0);
        (root_word(m, &self.plan, &Stream { valid: beat.valid, item: piece }), is_silent)
    }

    fn sequencer(&self, parent: &mut Module, inputs: SequencerInputs) -> Stream<Step> {
        let about = "Holds the steps, and offers them from the cycle after a frame is there. The next one is fetched while\n\
                     the core is at the last.";
        let (mut m, SequencerInputs { has_frame, is_decoded, ready }) = parent.block("sequencer", about, inputs);
        let (counter, begins) = (m.counter("number", self.program.len()), m.forward("begins", 1));
        let is_busy = m.span("is_busy", &begins, &is_decoded);
        m.resolve(&begins, &(&has_frame & !&is_busy));
        let valid = m.span("is_offering", &begins, &(&ready & &counter.is_last));
        counter.step(&mut m, &(&valid & &ready));
        let steps: Vec<_> =
            self.program.iter().map(|instruction| instruction.step(&self.plan, self.plan.layers)).collect();
        let row = m.delay_by("row", 2, &select(&counter.value, steps.iter().map(pack)));
        m.finish(Stream { valid, item: Layout::of(steps[0].clone()).unpack(&row) })
    }

    fn block(&self, is_silent: Expr, misframed: Expr) -> Block {
        let (code, no) = (self.spec.code(), flag(false));
        let (index, crc_bits) = (|value| constant(self.plan.index_bits, value), code.crc().bits());
        Block {
            last_index: index(code.information().len() - 1),
            message_bits: index(code.k()),
            offset: index(0),
            payload_start: index(0),
            payload_end: index(code.k()),
            may_have_padding: no.clone(),
            has_sequel: no.clone(),
            is_interleaved: no.clone(),
            is_addressed: no.clone(),
            crc: Division {
                polynomial: constant(crc_bits, code.crc().taps()),
                preset: zeros(crc_bits),
                mask: zeros(0),
                is_short: flag(true),
            },
            is_silent,
            is_refused: no,
            passed_on: misframed,
        }
    }
}
