//! Random messages through encoder, channel and decoder, a batch at a time.

use fearless_simd::{Level, Simd, dispatch};
use itertools::Itertools;

use super::channel::Channel;
use super::monte_carlo::{Counts, Trial};
use super::noise::{Generators, Sampler};
use crate::code::transform;
use crate::ensemble::Member;
use crate::files::bit_string;
use crate::model::Algorithm;
use crate::model::batch::{Batch, FRAMES, Row, Rule};
use crate::model::list::{List, MinSum};
use crate::model::ranking::Stop;
use crate::random::Random;

/// The LLRs that decoders take in for one chunk, which then lasts about a millisecond.
const CHUNK_LLRS: usize = 1 << 23;

/// A design's code under one decoder, in one arithmetic.
#[derive(Clone)]
pub struct Scheme {
    pub algorithm: Algorithm,
    /// Decodes with a list of this size instead of the ensemble.
    pub list: Option<usize>,
    pub float: bool,
}

impl Scheme {
    /// The same code without its ensemble.
    pub fn plain(algorithm: &Algorithm, list: Option<usize>, float: bool) -> Self {
        let members = vec![Member::plain(&algorithm.code, None)];
        Self { algorithm: Algorithm { members, stop: Stop::Never, ..algorithm.clone() }, list, float }
    }

    /// Spells out all that the error rate depends on. Results files hold its hash, so it is fixed.
    pub fn identity(&self) -> String {
        let Algorithm { code, members, stop, widths } = &self.algorithm;
        let leaders =
            members.iter().filter_map(Member::leader).map(|leader| bit_string(leader.iter().copied())).join(" ");
        let maps = members.iter().map(|member| member.map());
        let members = maps.map(|map| format!("{}+{}", map.columns().iter().join(","), map.offset())).join(" ");
        let bits =
            if self.float { [0; 3] } else { [widths.channel, widths.internal, widths.fraction] }.iter().join("/");
        let (frozen, list) = (code.frozen_positions().iter().join(","), self.list.unwrap_or(0));
        format!("{} {} {frozen};{members}{leaders};{};{list};{bits}", code.n(), code.crc(), *stop as u8)
    }
}

enum Receiver {
    Ensemble(Box<Batch>),
    List(Box<(List, MinSum)>),
}

pub struct Link<'a> {
    scheme: &'a Scheme,
    channel: Channel,
    sampler: Sampler,
    receiver: Receiver,
    /// The message and room for its CRC.
    sent: Vec<u64>,
    codeword: Vec<u64>,
    bytes: Vec<Row<i8>>,
    floats: Vec<Row<f32>>,
}

impl<'a> Link<'a> {
    pub fn new(scheme: &'a Scheme, channel: Channel) -> Self {
        let Algorithm { code, widths, .. } = &scheme.algorithm;
        let limit = if scheme.float { f32::INFINITY } else { widths.internal_limit().into() };
        let receiver = match scheme.list {
            Some(list) => Receiver::List((List::new(code.frozen(), list), MinSum::new(code.n(), list, limit)).into()),
            None => Receiver::Ensemble(Batch::new(&scheme.algorithm, Rule::default(), Level::new()).into()),
        };
        Self {
            scheme,
            channel,
            sampler: Sampler::new(&channel.levels(*widths)),
            receiver,
            sent: vec![0; code.information().len()],
            codeword: vec![0; code.n()],
            bytes: Row::zeros(code.n()),
            floats: Row::zeros(if scheme.float { code.n() } else { 0 }),
        }
    }

    /// The quantised LLRs of some frames, one frame after another.
    pub fn sample(&mut self, random: &mut Random, frames: usize) -> Vec<i8> {
        let mut bytes = Vec::new();
        for frame in (0..FRAMES).cycle().take(frames) {
            if frame == 0 {
                dispatch!(Level::new(), simd => self.send(&mut Generators::new(simd, random), random));
            }
            bytes.extend(self.bytes.iter().map(|row| row.0[frame]));
        }
        bytes
    }

    #[inline(always)]
    fn send<S: Simd>(&mut self, generators: &mut Generators<S>, random: &mut Random) {
        let code = &self.scheme.algorithm.code;
        generators.fill(&mut self.sent[..code.k()]);
        self.sent[code.k()..].fill(0);
        let dividend = &mut self.codeword[..self.sent.len()];
        dividend.copy_from_slice(&self.sent);
        self.sent[code.k()..].copy_from_slice(code.crc().reduce(dividend));
        self.codeword.fill(0);
        for (&position, &word) in code.information().iter().zip(&self.sent) {
            self.codeword[position] = word;
        }
        transform(&mut self.codeword);
        if self.scheme.algorithm.has_cosets() {
            let members = &self.scheme.algorithm.members;
            let leader = members[random.below(members.len())].leader().unwrap_or_default();
            self.codeword.iter_mut().zip(leader).for_each(|(word, &flip)| *word = if flip { !*word } else { *word });
        }

        if !self.scheme.float {
            return self.sampler.send(generators, random, &self.codeword, &mut self.bytes);
        }
        for (row, ones) in self.floats.iter_mut().zip(&self.codeword) {
            self.channel.draw(random, &mut row.0);
            for (frame, llr) in row.0.iter_mut().enumerate() {
                *llr = if ones >> frame & 1 == 1 { -*llr } else { *llr };
            }
        }
    }

    #[inline(always)]
    fn run_on<S: Simd>(&mut self, simd: S, random: &mut Random, frames: u64) -> Counts {
        let (k, float) = (self.scheme.algorithm.code.k(), self.scheme.float);
        let mut generators = Generators::new(simd, random);
        let mut counts = Counts { frames, bits: frames * k as u64, ..Counts::default() };
        for first in (0..frames).step_by(FRAMES) {
            self.send(&mut generators, random);
            let count = FRAMES.min((frames - first) as usize);
            let mut listed;
            let decoded = match &mut self.receiver {
                Receiver::Ensemble(batch) if float => &batch.decode_float(&self.floats).message,
                Receiver::Ensemble(batch) => &batch.decode(&self.bytes).message,
                Receiver::List(decoder) => {
                    listed = vec![0; k];
                    for frame in 0..count {
                        let (list, beliefs) = &mut **decoder;
                        list.run(match float {
                            true => beliefs.load(self.floats.iter().map(|row| row.0[frame])),
                            false => beliefs.load(self.bytes.iter().map(|row| row.0[frame].into())),
                        });
                        let message = list.message(&self.scheme.algorithm.code).unwrap_or_else(|best| best);
                        listed.iter_mut().zip(message).for_each(|(word, bit)| *word |= u64::from(bit) << frame);
                    }
                    &listed
                }
            };
            let (used, mut wrong) = (u64::MAX >> (FRAMES - count), 0);
            for (sent, decoded) in self.sent.iter().zip(decoded) {
                counts.bit_errors += u64::from(((sent ^ decoded) & used).count_ones());
                wrong |= sent ^ decoded;
            }
            counts.frame_errors += u64::from((wrong & used).count_ones());
        }
        counts
    }
}

impl Trial for Link<'_> {
    fn chunk(&self) -> u64 {
        let Scheme { algorithm, list, float } = self.scheme;
        let effort = list.map_or(algorithm.members.len() * if *float { 4 } else { 1 }, |list| 32 * list);
        let frames = (CHUNK_LLRS / algorithm.code.n() / effort).max(1);
        (if list.is_some() && frames < FRAMES { frames.max(8) } else { frames.next_multiple_of(FRAMES) }) as u64
    }

    fn run(&mut self, random: &mut Random, frames: u64) -> Counts {
        dispatch!(Level::new(), simd => self.run_on(simd, random, frames))
    }
}
