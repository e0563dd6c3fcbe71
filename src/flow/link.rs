//! A link's decoder and encoder, as the flows see them.

mod datasheet;
mod stimulus;

use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;
use stimulus::{EPISODE, Stimulus};

use super::block::{
    Block, Conditions, CrossCheck, Exchange, Feed, Generated, Harness, Mean, Origin, Side, Source, Subject, TimingSpec,
    VectorFormat, feed_of, mean_spacing, present,
};
use super::decoder::mean;
use super::header;
use super::misframing::MOST_EXTRA_BEATS;
use crate::circuit::placement::place;
use crate::code::Code;
use crate::files::Length;
use crate::model::link::SoftBuffers;
use crate::model::list::{ListDecoding, horizon};
use crate::random::Random;
use crate::rtl::link::timing::{self, ModeTiming};
use crate::rtl::link::{LinkSpec, control_word, decoder, encoder};
use crate::rtl::shell::status::tagged::TaggedStatus;
use crate::sim::channel::Memoryless;
use crate::sim::link::Scheme;
use crate::{Design, Error, LinkDesign, Result};

/// The testbench's timeout, for each position and each path of the largest list.
const TIMEOUT_PER_POSITION: usize = 8;

pub struct LinkBlock<'a> {
    design: &'a LinkDesign,
    spec: LinkSpec,
    side: Side,
    /// The mode of a report, and of frames from a file or from AWGN.
    mode: Option<usize>,
}

impl<'a> LinkBlock<'a> {
    /// `mode` is a name or a number. The error says why the link has no hardware.
    pub fn new(design: &'a LinkDesign, side: Side, mode: Option<&str>) -> Result<Self> {
        let spec = design.codebook.spec().map_err(|cause| Error::input(&design.source, cause))?;
        let mode = mode.map(|name| design.mode(name)).transpose()?.and_then(Design::mode_number);
        Ok(Self { design, spec, side, mode })
    }

    fn name(&self) -> String {
        self.side.module_name(&self.design.name)
    }

    /// The mode that the frames of an `option` are in.
    fn chosen_mode(&self, option: &str) -> Result<usize> {
        let only_mode = (self.spec.modes().len() == 1).then_some(0);
        self.mode.or(only_mode).ok_or_else(|| Error::input(option, "needs --mode for a link with several modes"))
    }

    /// What the header says of the data streams.
    fn streams(&self) -> Vec<String> {
        let llrs = self.spec.hardware.llrs_per_beat;
        let bits = self.spec.hardware.bits_per_beat;
        match self.side {
            Side::Decoder => vec![
                format!("s_axis_tdata  {llrs} of the mode's e LLRs, a two's-complement byte each, the first lowest;"),
                "              positive means 0, and all transmissions of a frame have one scale".into(),
                format!(
                    "m_axis_tdata  {bits} of the k message bits, the first in bit 0; the last beat is padded with 0"
                ),
            ],
            Side::Encoder => vec![
                format!("s_axis_tdata  {bits} of the k message bits, the first in bit 0, for each transmission anew"),
                format!(
                    "m_axis_tdata  {bits} of the e bits to send, the first in bit 0; the last beat is padded with 0"
                ),
            ],
        }
    }

    fn timeout(&self) -> usize {
        let of_a_list = |list: &ListDecoding| list.code.n() * list.rule.size.max(8) + list.code.e();
        TIMEOUT_PER_POSITION * self.spec.decoding.lists().map(of_a_list).fold(256, usize::max)
    }

    /// The mean cycles between frames of new data over AWGN.
    fn mean(&self, timing: &ModeTiming, mode: &Design, ebn0: f64) -> Mean {
        let channel = Memoryless::at_ebn0(ebn0, mode.code().rate());
        let bytes = Scheme::fixed(mode.algorithm().clone()).over(channel).sample(&mut Random::new(1), mean::FRAMES + 1);
        let worst = timing.worst().cycles_per_frame;
        Mean { ebn0, cycles_per_frame: mean_spacing(timing.span(&bytes), mean::FRAMES, Some(worst)) }
    }
}

impl Block for LinkBlock<'_> {
    fn harness(&self) -> Harness {
        let hardware = self.spec.hardware;
        let is_decoder = self.side == Side::Decoder;
        let per_beat = if is_decoder { hardware.llrs_per_beat } else { hardware.bits_per_beat };
        let most_k = self.spec.most(Code::k);
        let most_e = self.spec.most(Code::e);
        let (items_in, bits_out) = if is_decoder { (most_e, most_k) } else { (most_k, most_e) };
        Harness {
            name: self.name(),
            side: self.side,
            options: self.design.options,
            bits_in: self.side.item_bits() * per_beat,
            bits_out: hardware.bits_per_beat,
            status: present(TaggedStatus::layout(None).fields()),
            tid_bits: 0,
            control: control_word().fields(),
            dma: hardware.dma,
            is_list: is_decoder,
            cuts: None,
            episode: if is_decoder { EPISODE } else { 1 },
            vector_format: VectorFormat::Beats {
                most_in: items_in.div_ceil(per_beat) + MOST_EXTRA_BEATS,
                most_out: bits_out.div_ceil(hardware.bits_per_beat),
            },
        }
    }

    /// The encoder has no use for a user's LLRs, so it always gets random messages.
    fn feed<'a>(&'a self, source: &Source) -> Result<Feed<'a>> {
        let stimulus = Stimulus { spec: &self.spec, seed: source.seed };
        Ok(match source.origin {
            _ if self.side == Side::Encoder => {
                feed_of(source.count(), move |numbers| Ok(numbers.map(|number| stimulus.encoded(number)).collect()))
            }
            Origin::Made => feed_of(source.count(), move |numbers| Ok(stimulus.episodes(numbers))),
            Origin::Awgn(ebn0) => {
                let mode = self.chosen_mode("--ebn0")?;
                let frame = move |number| stimulus.over_awgn(number, mode, ebn0);
                feed_of(source.count(), move |numbers| Ok(numbers.into_par_iter().map(frame).collect()))
            }
            Origin::File(_, open) => {
                let mode = self.chosen_mode("--input")?;
                let mut reader = open(Length::Known("e", self.spec.modes()[mode].code().e()))?;
                feed_of(source.frames.unwrap_or(usize::MAX), move |numbers: Range<usize>| {
                    let frames = numbers.map_while(|number| Some((number, reader.next_llrs().transpose()?)));
                    frames.map(|(number, llrs)| Ok(stimulus.new_data(number, mode, &llrs?))).collect()
                })
            }
        })
    }

    fn generate(&self) -> Result<Generated> {
        let design = self.design;
        let Harness { name, control, status, options, .. } = self.harness();
        let role = self.side.role();
        let netlist = match self.side {
            Side::Decoder => decoder::netlist(&self.spec),
            Side::Encoder => encoder::netlist(&self.spec).map_err(|cause| Error::input(&design.source, cause))?,
        };
        let control = header::fields("s_axis_ctrl", &control);
        let lines = [self.streams(), control, header::fields("m_axis_tuser", &status)].concat();
        let header = header::comment(&format!("polar link {role} {name}"), &self.harness(), lines, &design.pinned());
        let timing_spec = TimingSpec::Timeout(self.timeout());
        Ok(Generated { name, options, header, netlist: place(&netlist, options.ram), timing_spec })
    }

    fn subject(&self, conditions: Conditions) -> Result<Subject> {
        conditions.refuse_a_5g_format(&self.design.source)?;
        let number = self.mode.unwrap_or(0);
        let mode = &self.design.modes()[number];
        let (summary, timing, mean) = match self.side {
            Side::Decoder => {
                let programs = self.spec.programs();
                let timing = ModeTiming::new(&self.spec, &programs, number);
                let mean = self.mean(&timing, mode, conditions.ebn0.unwrap_or(mode.design_ebn0()));
                (self.design.summary(), timing.worst(), Some(mean).filter(|_| !self.spec.hardware.dma.sends_status))
            }
            Side::Encoder => ("encoder".into(), timing::of_the_encoder(&self.spec, number), None),
        };
        let timing = self.harness().at_the_ports(timing);
        let frames = Some(format!("new data in mode {}", self.spec.modes()[number].name));
        Ok(Subject { name: self.name(), summary, frames, timing, message_bits: mode.k(), mean })
    }

    fn datasheet(&self, _subject: &Subject, generated: &Generated) -> Option<String> {
        (self.side == Side::Decoder).then(|| datasheet::text(self.design, &self.spec, &generated.shares()))
    }

    /// The cycle-exact model knows well-framed new data of one mode, without status beats.
    fn span(&self, exchanges: &[Exchange]) -> Option<usize> {
        let is_modelled = self.side == Side::Decoder && !self.spec.hardware.dma.sends_status;
        let request = stimulus::request_of(exchanges.first().filter(|_| is_modelled)?);
        let e = self.spec.modes().get(request.mode)?.code().e();
        let is_new_data = |exchange: &Exchange| {
            let other = stimulus::request_of(exchange);
            other.mode == request.mode && other.transmission == 0 && stimulus::is_accepted(exchange)
        };
        exchanges.iter().all(is_new_data).then(|| {
            let bytes = exchanges.iter().flat_map(|exchange| &exchange.input[..e]).copied().collect_vec();
            ModeTiming::new(&self.spec, &self.spec.programs(), request.mode).span(&bytes)
        })
    }

    fn cross_check(&self, exchanges: &[Exchange]) -> Vec<CrossCheck> {
        let mut buffers = SoftBuffers::new(&self.spec.decoding);
        let channel = |exchange: &Exchange| {
            let request = stimulus::request_of(exchange);
            buffers.accepts(request).then(|| buffers.add(request, &exchange.input))
        };
        let decoded = if self.side == Side::Decoder { exchanges } else { &[] };
        let frames = decoded.iter().map(channel).collect_vec();
        let check = |frame: Option<(_, Vec<i8>)>| frame.and_then(|(list, channel)| horizon::comparison(list, &channel));
        frames.into_par_iter().map(check).map(CrossCheck::of).collect()
    }
}
