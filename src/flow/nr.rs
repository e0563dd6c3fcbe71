//! What the 5G decoder and encoder must do: frames of random formats, legal or not, with the model's answers.

mod datasheet;
pub mod requests;

use std::ops::Range;

pub use datasheet::datasheet;
use itertools::Itertools;
use rayon::prelude::*;
use requests::Request;

use super::report::{Report, Subject};
use super::streams::{Exchange, Harness, MOST_EXTRA_BEATS, framed};
use super::target::Target;
use crate::code::noise_variance;
use crate::model::batch::Row;
use crate::nr::design::Design;
use crate::nr::format::Format;
use crate::nr::receiver::Receiver;
use crate::random::Random;
use crate::rtl::Unit;
use crate::rtl::nr::{decoder, encoder, status_word, timing};
use crate::{Arithmetic, Result};

/// Longer than any stage takes for the longest frame, at any list size.
const PATIENCE: usize = 80_000;

/// Which of a design's two blocks.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Decoder,
    Encoder,
}

/// One side's figures for frames of a format, and the circuit that they are of.
pub fn report(design: &Design, format: &Format, side: Side, target: Target) -> Result<(Report, Unit)> {
    let (unit, about, timing) = match side {
        Side::Decoder => (decoder::unit(design)?, design.summary(), timing::timing(design, format)),
        Side::Encoder => (encoder::unit(design), "encoder".into(), timing::encoder_timing(design, format)),
    };
    let summary = format!("{about}; for {} with A = {} and E = {}", format.link, format.a(), format.e);
    let subject = Subject { name: unit.name.clone(), summary, timing, message_bits: format.a() };
    Ok((Report::new(subject, &unit.blocks(), target).completed(&unit.verilog(), design.options), unit))
}

/// Where the frames come from.
pub enum Source {
    /// This many.
    Random(usize),
    Given(Vec<Request>),
}

pub struct Stimulus<'a> {
    pub design: &'a Design,
    pub side: Side,
    pub source: &'a Source,
    pub seed: u64,
}

impl Source {
    pub fn count(&self) -> usize {
        match self {
            Self::Random(count) => *count,
            Self::Given(requests) => requests.len(),
        }
    }
}

impl Stimulus<'_> {
    pub fn harness(&self) -> Harness {
        let design = self.design;
        let (payload, sent) = (design.most_a.div_ceil(design.bits_per_beat), design.most_e);
        let (suffix, bits_in, beats_in, beats_out) = match self.side {
            Side::Decoder => ("", 8 * design.llrs_per_beat, sent.div_ceil(design.llrs_per_beat), payload),
            Side::Encoder => ("_encoder", design.bits_per_beat, payload, sent.div_ceil(design.bits_per_beat)),
        };
        Harness {
            name: format!("{}{suffix}", design.name),
            options: design.options,
            has_control: true,
            bits_in,
            bits_out: design.bits_per_beat,
            most_beats: (beats_in.max(MOST_EXTRA_BEATS) + MOST_EXTRA_BEATS, beats_out),
            patience: PATIENCE,
        }
    }

    /// A frame depends on the seed and its number alone.
    pub fn exchanges(&self, numbers: Range<usize>) -> Vec<Exchange> {
        numbers.into_par_iter().map(|number| self.exchange(number)).collect()
    }

    fn exchange(&self, number: usize) -> Exchange {
        let random = &mut Random::stream(self.seed, number as u64);
        let (request, is_random) = match self.source {
            Source::Random(_) => (Request::random(self.design, random), true),
            Source::Given(requests) => (requests[number].clone(), false),
        };
        let (tag, label) = (number as u8, request.to_string());
        let control = request.control(tag);
        let Some(format) = request.format(self.design) else {
            let beats = 1 + random.below(MOST_EXTRA_BEATS);
            let input = random.bits(beats * self.harness().bits_in);
            let status = status_word(self.side == Side::Decoder, false, true, tag);
            return Exchange { label: format!("{label}, refused"), control, input, output: Vec::new(), status };
        };
        let mut payload = request.payload.clone().unwrap_or_else(|| random.bits(format.a()));
        if self.side == Side::Encoder {
            let (input, misframed) =
                framed(random, &mut payload, self.design.bits_per_beat, |random| random.below(2) == 1, is_random);
            return Exchange {
                label,
                control,
                input,
                output: format.encode(&payload),
                status: status_word(false, misframed, false, tag),
            };
        }
        let reception = match &request.payload {
            _ if is_random => RECEPTIONS[random.below(RECEPTIONS.len())],
            Some(_) => Reception::Clean,
            None => Reception::Noise,
        };
        let mut bytes = self.received(random, &request, &format, &payload, reception);
        let (input, misframed) =
            framed(random, &mut bytes, self.design.llrs_per_beat, |random| random.word() as i8, is_random);
        let rows = bytes.iter().map(|&byte| Row([self.design.input.saturate(byte); _])).collect_vec();
        let (output, has_passed) = Receiver::new(self.design, format, Arithmetic::Fixed).decode(&rows, 1).frame(0);
        Exchange {
            label: format!("{label}, {reception:?}").to_lowercase(),
            control,
            input: input.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1)).collect(),
            output,
            status: status_word(!has_passed, misframed, false, tag),
        }
    }

    fn received(
        &self,
        random: &mut Random,
        request: &Request,
        format: &Format,
        payload: &[bool],
        reception: Reception,
    ) -> Vec<i8> {
        let sender = match reception {
            Reception::Neighbour => {
                Format::new(format.link, format.a(), format.e, request.rnti ^ 1 << random.below(16)).ok()
            }
            _ => None,
        };
        // The CRC takes its share of the energy, so this is near where SC fails on a third of the frames.
        let rate = (format.segments * format.code.information().len()) as f64 / format.e as f64;
        let ebn0 = 4.0 * rate * rate + if reception == Reception::Neighbour { 2.0 } else { 1.5 * random.uniform() };
        let (variance, input) = (noise_variance(ebn0, rate), self.design.input);
        let byte = |bit: bool| {
            let (sign, noise) = (if bit { -1.0 } else { 1.0 }, variance.sqrt() * random.normal());
            match reception {
                Reception::Noisy | Reception::Neighbour => input.quantise(2.0 * (sign + noise) / variance),
                Reception::Noise => input.quantise(2.0 * noise / variance),
                Reception::Clean => input.quantise(4.0 * sign),
                Reception::Silence => 0,
                Reception::Coarse => input.quantise(sign * [-0.25, 0.0, 0.25, 0.25, 0.25][random.below(5)]),
                Reception::Wild => random.word() as i8,
            }
        };
        sender.as_ref().unwrap_or(format).encode(payload).into_iter().map(byte).collect()
    }
}

/// What the channel makes of a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Reception {
    Noisy,
    /// It was sent to an RNTI that differs in one bit.
    Neighbour,
    /// Nothing was sent.
    Noise,
    Clean,
    /// All LLRs are 0.
    Silence,
    /// They are so coarse that they tie everywhere.
    Coarse,
    /// Any bytes, in range or not.
    Wild,
}

const RECEPTIONS: [Reception; 12] = {
    use Reception::{Clean, Coarse, Neighbour, Noise, Noisy, Silence, Wild};
    [Noisy, Noisy, Noisy, Noisy, Noisy, Noisy, Neighbour, Noise, Clean, Silence, Coarse, Wild]
};
