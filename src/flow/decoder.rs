//! The decoder of one code, as the flows see it.

mod datasheet;
pub mod mean;
mod stimulus;
mod verdict;

use std::cell::{OnceCell, RefCell};
use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;
use stimulus::{Stimulus, TestFrame};

use super::block::{
    Background, Block, Conditions, CrossCheck, Exchange, Feed, Generated, Harness, Mean, Origin, Side, Source, Subject,
    TimingSpec, VectorFormat, feed_of,
};
use super::header;
use crate::circuit::Netlist;
use crate::circuit::placement::place;
use crate::files::Length;
use crate::model::gauge::{Gauge, Window};
use crate::model::ranking::Effort;
use crate::model::recovery;
use crate::rtl::blueprint::Planned;
use crate::rtl::queue::Promise;
use crate::rtl::shell::status;
use crate::rtl::timing::Timing;
use crate::sim::radio::Radio;
use crate::{CheckNode, Decision, Design, Result};

pub struct DecoderBlock<'a> {
    design: &'a Design,
    /// A pipeline takes seconds to plan, so that is done once.
    plan: OnceCell<Box<dyn Planned + 'a>>,
    /// Measures the scale of the LLRs in a user's file.
    gauge: RefCell<Gauge>,
}

impl<'a> DecoderBlock<'a> {
    pub fn new(design: &'a Design) -> Self {
        Self { design, plan: OnceCell::new(), gauge: RefCell::default() }
    }

    pub fn plan(&self) -> Result<&dyn Planned> {
        if self.plan.get().is_none() {
            let plan = self.design.plan()?;
            self.plan.get_or_init(|| plan);
        }
        Ok(self.plan.get().expect("it has just been planned").as_ref())
    }

    /// The circuit, with its memories in their places.
    pub fn netlist(&self) -> Result<Netlist> {
        Ok(place(&self.plan()?.netlist(), self.design.options.ram_of(self.design.hardware().core)))
    }

    fn timing(&self) -> Result<Timing> {
        Ok(self.harness().at_the_ports(self.plan()?.timing()))
    }

    /// Whether the cycles of any frames can be worked out. A stream has one rate, and the model knows no status beats.
    fn has_a_cycle_model(&self) -> bool {
        self.design.spec().queue.is_none() && !self.design.hardware().dma.sends_status
    }

    /// The subject of a report. With `mean`, it includes the mean cycles per frame, over that channel and at that Eb/N0,
    /// from about that many frames.
    pub fn subject_over(&self, mean: Option<(Radio, f64, usize)>) -> Result<Subject> {
        let design = self.design;
        let plan = self.plan()?;
        Ok(Subject {
            name: design.name.clone(),
            summary: design.hardware_summary(),
            frames: None,
            timing: self.timing()?,
            message_bits: design.k(),
            mean: mean.filter(|_| self.has_a_cycle_model()).map(|(radio, ebn0, frames)| Mean {
                ebn0,
                cycles_per_frame: mean::at_ebn0(design, plan, radio, ebn0, frames),
            }),
        })
    }

    /// Adds the answers of the model and of the reference.
    fn solve(&self, frames: Vec<TestFrame>) -> Vec<Exchange> {
        let spec = self.design.spec();
        let model = self.design.algorithm().model();
        let stream_model = spec.queue.map(|_| spec.algorithm.cuts());
        let answer = |(decision, effort): &(Decision, Effort)| {
            (decision.message.iter().by_vals().collect_vec(), status::expected(spec, decision, *effort))
        };
        let solve = |TestFrame { label, message, is_noisy, llrs, bytes }| {
            let cuts = stream_model.iter().flat_map(|cuts| cuts(&bytes)).map(|cut| answer(&cut)).collect_vec();
            let (output, status) = cuts.last().cloned().unwrap_or_else(|| answer(&(model(&bytes), Effort::default())));
            let reference = spec.algorithm.reference(CheckNode::MinSum, &llrs);
            let background = Some(Background { message, is_noisy, llrs, reference, cuts });
            Exchange { label, control: Vec::new(), input: bytes, output, status, background }
        };
        frames.into_par_iter().map(solve).collect()
    }

    fn header(&self, timing: Timing) -> String {
        let design = self.design;
        let hardware = self.design.hardware();
        let llrs = hardware.llrs_per_beat;
        let bits = hardware.bits_per_beat;
        let scale = match design.widths() {
            widths if widths.normalises() => {
                "and any scale will do that gives a frame a mean magnitude of 6 to 64".into()
            }
            widths => format!("a step is {}, and a byte saturates at +-{}", widths.step, widths.channel_limit()),
        };
        let mut lines = vec![
            format!("s_axis_tdata  {llrs} LLRs, a two's-complement byte each, lowest index in the lowest byte;"),
            format!("              positive means 0, {scale}"),
            format!("m_axis_tdata  {bits} message bits, lowest index in bit 0; the last beat is padded with 0"),
        ];
        lines.extend(header::fields("m_axis_tuser", &status::fields(design.spec())));
        lines.extend(cycles_in_words(timing));
        lines.extend((hardware.tid_bits > 0).then(|| "m_axis_tid is the s_axis_tid of the frame's first beat.".into()));
        let kind = if design.algorithm().as_list().is_some() { "list" } else { "permutation" };
        header::comment(&format!("polar {kind} decoder {}", design.name), &self.harness(), lines, &design.pinned())
    }
}

fn cycles_in_words(timing: Timing) -> [String; 2] {
    let Timing { latency_cycles, last_beat_cycles, loaded_last_beat_cycles, cycles_per_frame, .. } = timing;
    match timing.promise {
        Some(Promise { period, deadline }) => [
            format!(
                "While m_axis_tready is high, it takes every beat of frames that begin {period} cycles apart or more,"
            ),
            format!("and each one's last beat leaves within {deadline} cycles of its last beat in."),
        ],
        None => [
            format!(
                "At worst, frames are {cycles_per_frame} cycles apart. After a frame's last beat in, its first beat leaves"
            ),
            format!(
                "within {latency_cycles} cycles and its last within {last_beat_cycles} if the decoder is idle, and within \
                 {loaded_last_beat_cycles} under load."
            ),
        ],
    }
}

impl Block for DecoderBlock<'_> {
    fn harness(&self) -> Harness {
        let design = self.design;
        let hardware = self.design.hardware();
        Harness {
            name: design.name.clone(),
            side: Side::Decoder,
            options: design.options,
            bits_in: 8 * hardware.llrs_per_beat,
            bits_out: hardware.bits_per_beat,
            status: status::fields(design.spec()),
            tid_bits: hardware.tid_bits,
            control: Vec::new(),
            dma: hardware.dma,
            is_list: design.algorithm().as_list().is_some(),
            cuts: design.spec().queue.map(|_| design.algorithm().most_effort()),
            episode: 1,
            vector_format: VectorFormat::Frames { e: design.e(), k: design.k() },
        }
    }

    fn feed<'a>(&'a self, source: &Source) -> Result<Feed<'a>> {
        let design = self.design;
        let ebn0 = match source.origin {
            Origin::Made => None,
            Origin::Awgn(ebn0) => Some(ebn0),
            Origin::File(_, open) => {
                let mut reader = open(Length::Known(design.length_name(), design.e()))?;
                return Ok(feed_of(source.frames.unwrap_or(usize::MAX), move |numbers: Range<usize>| {
                    let frames = numbers.map_while(|_| reader.next_llrs().transpose());
                    let frames: Vec<_> = frames.map_ok(|llrs| TestFrame::of_llrs(design, llrs)).try_collect()?;
                    let window = Window::of(design.widths());
                    frames.iter().for_each(|frame| self.gauge.borrow_mut().add(window, &frame.llrs));
                    Ok(self.solve(frames))
                }));
            }
        };
        let stimulus = Stimulus::new(design, source.seed);
        Ok(feed_of(source.count(), move |numbers| Ok(self.solve(stimulus.frames(numbers, ebn0)))))
    }

    fn input_warning(&self) -> Option<String> {
        self.gauge.borrow().warning()
    }

    fn generate(&self) -> Result<Generated> {
        let plan = self.plan()?;
        let timing = self.timing()?;
        Ok(Generated {
            name: self.design.name.clone(),
            options: self.design.options,
            header: self.header(timing),
            netlist: self.netlist()?,
            timing_spec: TimingSpec::Guaranteed(timing, plan.shortcuts()),
        })
    }

    fn subject(&self, conditions: Conditions) -> Result<Subject> {
        conditions.refuse_a_5g_format(&self.design.source)?;
        let ebn0 = conditions.ebn0.unwrap_or(self.design.design_ebn0());
        self.subject_over(Some((Radio::default(), ebn0, mean::REPORT_FRAMES)))
    }

    fn datasheet(&self, subject: &Subject, generated: &Generated) -> Option<String> {
        Some(datasheet::text(self.design, subject, &generated.shares()))
    }

    fn span(&self, exchanges: &[Exchange]) -> Option<usize> {
        let bytes = exchanges.iter().flat_map(|exchange| &exchange.input).copied().collect_vec();
        Some(self.plan.get().filter(|_| self.has_a_cycle_model())?.span(&bytes))
    }

    fn members_run(&self, exchanges: &[Exchange]) -> Option<Vec<usize>> {
        let needed = exchanges.iter().flat_map(|exchange| &exchange.background).map(|background| background.cuts.len());
        self.design.spec().queue.map(|_| self.design.spec().serve(&needed.collect_vec()))
    }

    fn cross_check(&self, exchanges: &[Exchange]) -> Vec<CrossCheck> {
        let algorithm = self.design.algorithm();
        // Normalised, nearly every frame saturates somewhere, and none would be left to compare.
        let compare = algorithm.comparison();
        let widths = algorithm.widths().without_normalising();
        let channel = |exchange: &Exchange| recovery::bytes(algorithm.code(), widths, &exchange.input);
        exchanges.par_iter().map(|exchange| CrossCheck::of(compare(&channel(exchange)))).collect()
    }
}
