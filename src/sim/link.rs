//! Random messages through encoder, channel and decoder, a batch at a time.

use fearless_simd::{Level, Simd, dispatch};

use super::acceptance::Acceptance;
use super::channel::{Channel, Memoryless, quantise_rows};
use super::monte_carlo::{Counts, Trial};
use super::noise::Noise;
use super::receiver::{Errors, Reception};
use crate::model::batch::{Decided, FRAMES, Row, Share, bits_in_lane, lanes_of};
use crate::model::list::{ListDecoding, ListRule};
use crate::model::scl::Scl;
use crate::model::{Algorithm, Arithmetic, Batch, rows, stragglers};
use crate::random::Random;

/// The LLRs that decoders take in for one chunk, which then lasts about a millisecond.
const CHUNK_LLRS: usize = 1 << 23;

/// What a staged list is taken to cost, in passes of SC.
const STAGED_EFFORT: usize = 8;

/// An algorithm in one arithmetic.
#[derive(Clone)]
pub struct Scheme {
    pub algorithm: Algorithm,
    pub arithmetic: Arithmetic,
}

impl Scheme {
    pub fn fixed(algorithm: Algorithm) -> Self {
        Self { algorithm, arithmetic: Arithmetic::Fixed }
    }

    pub fn identity(&self) -> String {
        self.algorithm.identity(self.arithmetic)
    }

    /// As `Algorithm::work_by_stage`. In floating point, a list is the textbook one.
    pub fn work_by_stage(&self) -> Vec<usize> {
        match &self.algorithm {
            Algorithm::List(list) if self.arithmetic.is_float() => vec![list.rule.size],
            algorithm => algorithm.work_by_stage(),
        }
    }

    /// The batch decoder of the algorithm, in this arithmetic.
    pub fn decoder(&self) -> Batch {
        self.algorithm.batch_behind(self.algorithm.widths().input(), self.arithmetic, Level::new())
    }

    /// The link over a memoryless channel.
    pub fn over(&self, channel: Memoryless) -> Link<'_> {
        Link::new(self, channel.quantised(&self.algorithm.quantiser()))
    }
}

/// A frame as it has been received, with the message behind it.
pub struct Sent {
    pub message: Vec<bool>,
    pub bytes: Vec<i8>,
}

impl Sent {
    /// Lays from 1 to 64 frames out as a batch.
    pub fn rows<'a>(frames: impl Iterator<Item = &'a Self>) -> Vec<Row<i8>> {
        let frames: Vec<_> = frames.map(|frame| frame.bytes.as_slice()).collect();
        let mut rows = Row::zeros(frames[0].len());
        rows::fill(&mut rows, &frames.concat(), &[], |byte| byte);
        rows
    }

    /// The wrong bits in the decision on this frame, which was in this `lane` of its batch.
    pub fn bit_errors(&self, decided: &Decided, lane: usize) -> u64 {
        bits_in_lane(&decided.message, lane).zip(&self.message).filter(|&(found, &sent)| found != sent).count() as u64
    }
}

pub struct Link<'a> {
    scheme: &'a Scheme,
    leaders: Vec<&'a [bool]>,
    channel: Box<dyn Channel>,
    decoder: Batch,
    acceptance: Option<Acceptance>,
    messages: Vec<u64>,
    codewords: Vec<u64>,
    /// The codewords behind the rate matching, unless that changes nothing.
    sent: Option<Vec<u64>>,
    bytes: Reception<i8>,
    floats: Reception<f32>,
}

impl<'a> Link<'a> {
    pub fn new(scheme: &'a Scheme, channel: Box<dyn Channel>) -> Self {
        let code = scheme.algorithm.code();
        Self {
            scheme,
            leaders: scheme.algorithm.leaders(),
            channel,
            decoder: scheme.decoder(),
            acceptance: None,
            messages: vec![0; code.k()],
            codewords: vec![0; code.n()],
            sent: (!code.matching().is_whole()).then(Vec::new),
            bytes: Reception::new(code.e()),
            floats: Reception::new(if scheme.arithmetic.is_float() { code.e() } else { 0 }),
        }
    }

    /// The link whose receiver rejects a frame below this confidence, if there is one.
    pub fn rejecting_below(self, confidence: Option<f64>) -> Self {
        Self { acceptance: confidence.map(|least| Acceptance::new(&self.scheme.algorithm, least)), ..self }
    }

    /// The quantised LLRs of some frames, one frame after another.
    pub fn sample(&mut self, random: &mut Random, frames: usize) -> Vec<i8> {
        let batches = (0..frames.div_ceil(FRAMES)).flat_map(|_| self.draw(&mut Noise::new(random), None));
        batches.take(frames).flat_map(|frame| frame.bytes).collect()
    }

    /// Sends a batch, and returns the frames that `decoder` gets wrong. Without a decoder it returns all frames.
    pub fn draw(&mut self, noise: &mut Noise, decoder: Option<&mut Batch>) -> Vec<Sent> {
        self.send(noise, None);
        let wanted = decoder
            .map_or(u64::MAX, |decoder| decoder.decode(&self.bytes.rows, Share::ALL).wrong_frames(&self.messages));
        let frame = |lane: usize| Sent {
            message: bits_in_lane(&self.messages, lane).collect(),
            bytes: self.bytes.rows.iter().map(|row| row.0[lane]).collect(),
        };
        lanes_of(wanted).map(frame).collect()
    }

    /// Draws the messages of a batch, and a coset if there are any.
    #[inline(always)]
    fn encode<S: Simd>(&mut self, simd: S, noise: &mut Noise) {
        noise.fill(simd, &mut self.messages);
        self.scheme.algorithm.code().encode_into(&self.messages, &mut self.codewords);
        if !self.leaders.is_empty() {
            let leader = self.leaders[noise.random.below(self.leaders.len())];
            self.codewords.iter_mut().zip(leader).for_each(|(word, &flip)| *word = if flip { !*word } else { *word });
        }
    }

    fn send(&mut self, noise: &mut Noise, acceptance: Option<&mut Acceptance>) {
        dispatch!(Level::new(), simd => self.encode(simd, noise));
        self.sent.iter_mut().for_each(|sent| *sent = self.scheme.algorithm.code().matching().send(&self.codewords));
        let sent = self.sent.as_ref().unwrap_or(&self.codewords);
        match (self.scheme.arithmetic.is_float(), acceptance) {
            (true, None) => self.channel.send_float(noise, sent, &mut self.floats.rows),
            (false, None) => self.channel.send(noise, sent, &mut self.bytes.rows),
            (true, Some(Acceptance { llrs, .. })) => {
                self.channel.send_float(noise, sent, llrs);
                self.floats.rows.copy_from_slice(llrs);
            }
            (false, Some(Acceptance { llrs, .. })) => {
                self.channel.send_float(noise, sent, llrs);
                quantise_rows(&self.scheme.algorithm.quantiser(), llrs, &mut self.bytes.rows);
            }
        }
    }
}

impl Trial for Link<'_> {
    /// A stored point goes on from its number of chunks, so this rule is part of the results' format.
    fn chunk(&self) -> u64 {
        let frames = |effort: usize| (CHUNK_LLRS / self.codewords.len() / effort).max(1);
        let is_float = self.scheme.arithmetic.is_float();
        let chunk = match &self.scheme.algorithm {
            Algorithm::Ensemble(ensemble) => {
                let per_member = if is_float { 4 } else { 1 };
                frames(ensemble.members.len() * per_member).next_multiple_of(FRAMES)
            }
            Algorithm::ListEnsemble(_) => {
                let per_path = if is_float { 32 } else { 4 };
                frames(self.scheme.work_by_stage().iter().sum::<usize>() * per_path).next_multiple_of(FRAMES)
            }
            Algorithm::List(list) if !is_float => {
                frames(if list.rule.stages.is_some() { STAGED_EFFORT } else { list.rule.size }).next_multiple_of(FRAMES)
            }
            Algorithm::List(ListDecoding { rule: ListRule { size, .. }, .. }) | Algorithm::Scl(Scl { size, .. }) => {
                let frames = frames(32 * size);
                if frames < FRAMES { frames.max(8) } else { frames.next_multiple_of(FRAMES) }
            }
        };
        // The confidence takes far longer than any decoder.
        (if self.acceptance.is_some() { chunk.min(FRAMES) } else { chunk }) as u64
    }

    fn run(&mut self, random: &mut Random, frames: u64) -> Counts {
        let noise = &mut Noise::new(random);
        let code = self.scheme.algorithm.code();
        // A message does not tell its coset, so there the word that was decided for is not known.
        let ml_errors = self.leaders.is_empty().then_some(0);
        let counts = Counts { ml_errors, ..Counts::of(frames, code.k(), code.crc()) };
        let mut acceptance = self.acceptance.take();
        let share_of = if acceptance.is_some() { Share::first } else { stragglers::most_of };
        let mut errors = Errors::new(self.scheme, acceptance.as_mut(), counts);
        for first in (0..frames).step_by(FRAMES) {
            self.send(noise, errors.acceptance.as_deref_mut());
            let share = share_of(FRAMES.min((frames - first) as usize));
            match self.scheme.arithmetic.is_float() {
                true => self.floats.receive(&mut self.decoder, &self.messages, share, &mut errors),
                false => self.bytes.receive(&mut self.decoder, &self.messages, share, &mut errors),
            }
        }
        self.floats.finish(&mut self.decoder, &mut errors);
        self.bytes.finish(&mut self.decoder, &mut errors);
        let counts = errors.counts;
        self.acceptance = acceptance;
        counts
    }
}
