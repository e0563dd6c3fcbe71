//! The 5G decoder and encoder, as the flows see them.

mod datasheet;
mod requests;
mod stimulus;

use std::cell::OnceCell;
use std::path::Path;
use std::rc::Rc;

use rayon::prelude::*;
pub use requests::{MOST_LINES, Request};
use stimulus::Stimulus;

use super::block::{
    Block, Conditions, CrossCheck, Exchange, Feed, Generated, Harness, Origin, Side, Source, Subject, TimingSpec,
    VectorFormat, feed_of, present,
};
use super::header;
use super::misframing::MOST_EXTRA_BEATS;
use crate::circuit::placement::place;
use crate::design::nr::NrDesign;
use crate::model::list::horizon;
use crate::model::recovery;
use crate::rtl::nr::{Ports, decoder, encoder, timing};
use crate::{Error, Result};

/// The testbench's timeout in cycles: more than any stage takes for the longest frame, at any list size.
const TIMEOUT: usize = 80_000;

/// The most that a control word can give as A or as E.
const LONGEST_REFUSED: usize = u16::MAX as usize;

impl Side {
    pub fn ports(self, design: &NrDesign) -> Ports {
        if self == Self::Decoder { design.spec().ports } else { Ports::NARROW }
    }

    fn items_per_beat(self, design: &NrDesign) -> usize {
        if self == Self::Decoder { design.spec().llrs_per_beat } else { design.spec().bits_per_beat }
    }
}

pub struct NrBlock<'a> {
    design: &'a NrDesign,
    side: Side,
    /// Both sides take a user's file, and standard input can be read only once.
    requests: Rc<OnceCell<Vec<Request>>>,
}

impl<'a> NrBlock<'a> {
    pub fn new(design: &'a NrDesign, side: Side) -> Self {
        Self { design, side, requests: Rc::default() }
    }

    /// The decoder and the encoder. The frames of a `recording` take the place of a user's file.
    pub fn both(design: &'a NrDesign, recording: Option<Vec<Request>>) -> [Self; 2] {
        let requests = Rc::new(recording.map_or_else(OnceCell::new, OnceCell::from));
        [Side::Decoder, Side::Encoder].map(|side| Self { design, side, requests: Rc::clone(&requests) })
    }

    fn name(&self) -> String {
        self.side.module_name(&self.design.name)
    }

    fn requests(&self, path: &Path) -> Result<&[Request]> {
        if let Some(requests) = self.requests.get() {
            return Ok(requests);
        }
        let requests = requests::read(path, self.design.spec().ports.rntis)?;
        Ok(self.requests.get_or_init(|| requests))
    }

    /// What the header says of the data streams.
    fn streams(&self) -> Vec<String> {
        let llrs = self.design.spec().llrs_per_beat;
        let bits = self.design.spec().bits_per_beat;
        let input = self.design.decoding().input;
        let scale = scale(self.design);
        let limit = input.channel_limit();
        match self.side {
            Side::Decoder => vec![
                format!(
                    "s_axis_tdata  {llrs} of the E LLRs in the order sent, a two's-complement byte each, the first lowest;"
                ),
                format!("              positive means 0, {scale}, and a byte saturates at +-{limit}"),
                format!(
                    "m_axis_tdata  {bits} of the A payload bits, the first in bit 0; the last beat is padded with 0"
                ),
            ],
            Side::Encoder => vec![
                format!("s_axis_tdata  {bits} of the A payload bits, the first in bit 0; bits past them are ignored"),
                format!(
                    "m_axis_tdata  {bits} of the E bits to send, the first in bit 0; the last beat is padded with 0"
                ),
            ],
        }
    }
}

/// What a byte stands for.
fn scale(design: &NrDesign) -> String {
    match design.decoding() {
        decoding if decoding.core.normalises() => "a frame may have any scale".into(),
        decoding => format!("a step is {}", decoding.input.step),
    }
}

/// The check of a frame's first segment, unless it is refused or cut short.
fn cross_check(design: &NrDesign, exchange: &Exchange) -> CrossCheck {
    let decisions = Request::of_control(design.spec().ports, &exchange.control).format(design).and_then(|format| {
        let decoding = design.decoding();
        let segment = exchange.input.get(..format.code.e())?;
        let channel = recovery::bytes_behind(&format.code, decoding.input, decoding.core, segment);
        horizon::comparison(&decoding.list(&format), &channel)
    });
    CrossCheck::of(decisions)
}

impl Block for NrBlock<'_> {
    fn harness(&self) -> Harness {
        let spec = self.design.spec();
        let decoding = self.design.decoding();
        let payload_beats = decoding.formats.most_a.div_ceil(spec.bits_per_beat);
        let is_decoder = self.side == Side::Decoder;
        let per_beat = self.side.items_per_beat(self.design);
        let beats_in = if is_decoder { decoding.formats.most_e.div_ceil(per_beat) } else { payload_beats };
        let most_out = if is_decoder { payload_beats } else { decoding.formats.most_e.div_ceil(spec.bits_per_beat) };
        // Framed by count, a refused frame is as long as its word says.
        let beats_in = if spec.dma.heeds_tlast() { beats_in } else { LONGEST_REFUSED.div_ceil(per_beat) };
        Harness {
            name: self.name(),
            side: self.side,
            options: self.design.options,
            bits_in: self.side.item_bits() * per_beat,
            bits_out: spec.bits_per_beat,
            status: present(self.side.ports(self.design).status().fields()),
            tid_bits: 0,
            control: present(self.side.ports(self.design).control().fields()),
            dma: spec.dma,
            is_list: is_decoder,
            cuts: None,
            episode: 1,
            vector_format: VectorFormat::Beats { most_in: beats_in.max(MOST_EXTRA_BEATS) + MOST_EXTRA_BEATS, most_out },
        }
    }

    fn feed<'a>(&'a self, source: &Source) -> Result<Feed<'a>> {
        let requests = match source.origin {
            Origin::Made => None,
            Origin::File(path, _) => Some(self.requests(path)?),
            Origin::Awgn(_) => {
                return Err(Error::input(
                    "--ebn0",
                    "the 5G decoder's cycles do not depend on the noise; `report` gives them",
                ));
            }
        };
        let count = requests.map_or(source.count(), |given| given.len().min(source.frames.unwrap_or(usize::MAX)));
        let stimulus = Stimulus { design: self.design, side: self.side, requests, seed: source.seed };
        Ok(feed_of(count, move |numbers| Ok(numbers.into_par_iter().map(|number| stimulus.exchange(number)).collect())))
    }

    fn generate(&self) -> Result<Generated> {
        let design = self.design;
        let Harness { name, control, status, options, .. } = self.harness();
        let role = self.side.role();
        let netlist = match self.side {
            Side::Decoder => decoder::netlist(design.spec()).map_err(|cause| Error::input(&design.source, cause))?,
            Side::Encoder => encoder::netlist(design.spec()),
        };
        let control = header::fields("s_axis_ctrl", &control);
        let lines = [self.streams(), control, header::fields("m_axis_tuser", &status)].concat();
        let header = header::comment(&format!("5G polar {role} {name}"), &self.harness(), lines, &design.pinned());
        Ok(Generated {
            name,
            options,
            header,
            netlist: place(&netlist, options.ram),
            timing_spec: TimingSpec::Timeout(TIMEOUT),
        })
    }

    fn subject(&self, Conditions { link, a, e, .. }: Conditions) -> Result<Subject> {
        let design = self.design;
        let link = link.unwrap_or(design.first_link());
        let (usual_a, usual_e) = design.usual_frame(link);
        let a = a.unwrap_or(usual_a);
        let e = e.unwrap_or(usual_e);
        let format = design.format(link, a, e, 0).map_err(|rule| Error::input("--link, --a and --e", rule))?;
        let (summary, timing) = match self.side {
            Side::Decoder => (design.summary(), timing::timing(design.spec(), &format)),
            Side::Encoder => ("encoder".into(), timing::encoder_timing(design.spec(), &format)),
        };
        let timing = self.harness().at_the_ports(timing);
        let frames = Some(format!("{link} with A = {a} and E = {e}"));
        Ok(Subject { name: self.name(), summary, frames, timing, message_bits: a, mean: None })
    }

    fn datasheet(&self, _subject: &Subject, generated: &Generated) -> Option<String> {
        (self.side == Side::Decoder).then(|| datasheet::text(self.design, &generated.shares()))
    }

    fn cross_check(&self, exchanges: &[Exchange]) -> Vec<CrossCheck> {
        let design = self.design;
        let decoded = if self.side == Side::Decoder { exchanges } else { &[] };
        decoded.par_iter().map(|exchange| cross_check(design, exchange)).collect()
    }
}
