//! A frame through the shuffling or the shuffling-sampling channel.
//!
//! The outer decoder is not run. Its outcome is counted, as it succeeds just where twice the symbol errors and
//! the erasures are within its parity. Where it fails, the data stays as it was received.

use fearless_simd::Level;
use itertools::Itertools;

use super::slots::{Policy, Slot};
use super::{OUTER_LENGTH, WIDTHS, inner_code, receiver};
use crate::circuit::bits_for;
use crate::code::Code;
use crate::ensemble::{self, Member};
use crate::model::batch::{EnsembleBatch, FRAMES, Row, Rule, Share, bits_in_lane};
use crate::model::{Algorithm, Arithmetic, Ensemble};
use crate::random::Random;
use crate::sim::channel::Memoryless;
use crate::sim::link::Scheme;
use crate::sim::monte_carlo::{Counts, Trial};

/// The reads in a chunk, whose frames share their coset leaders.
const CHUNK_READS: usize = 2048;

/// The parity symbols that it takes to mend a symbol.
const ERASURE: usize = 1;
const ERROR: usize = 2;

/// How a frame is cut into strands, and how often those are read.
#[derive(Clone, Copy, Debug)]
pub struct Parameters {
    pub n: usize,
    pub segment_bits: usize,
    pub strands: usize,
    /// The outer code's parity symbols.
    pub parity: usize,
    /// The reads that are drawn with replacement. With `None`, each strand is read once.
    pub reads: Option<usize>,
}

impl Parameters {
    /// The symbols of the outer code, which is shortened where the segments hold less.
    pub fn outer_length(&self) -> usize {
        OUTER_LENGTH.min(self.strands * self.segment_bits / 8)
    }

    pub fn index_bits(&self) -> usize {
        bits_for(self.strands)
    }

    /// Plain SC on the inner code.
    pub fn inner(&self) -> Scheme {
        Scheme {
            algorithm: Algorithm::Ensemble(Ensemble::plain(inner_code(self.n, self.segment_bits), WIDTHS)),
            arithmetic: Arithmetic::Float(crate::CheckNode::MinSum),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Index {
    /// A strand's coset is its index.
    Implicit,
    /// The index follows the segment, in a code of higher rate.
    Explicit,
}

pub struct Shuffling {
    parameters: Parameters,
    index: Index,
    rule: Rule,
    policy: Policy,
    crossover: f64,
    code: Code,
}

impl Shuffling {
    pub fn new(parameters: Parameters, index: Index, rule: Rule, policy: Policy, crossover: f64) -> Self {
        let is_explicit = index == Index::Explicit;
        let code =
            inner_code(parameters.n, parameters.segment_bits + if is_explicit { parameters.index_bits() } else { 0 });
        Self {
            parameters,
            index,
            rule: Rule { sums_llrs: rule.sums_llrs && !is_explicit, ..rule },
            policy,
            crossover,
            code,
        }
    }

    fn reads(&self) -> usize {
        self.parameters.reads.unwrap_or(self.parameters.strands)
    }

    fn strand(&self, members: &[Member], number: usize, segment: &[bool]) -> Vec<bool> {
        let index = (0..self.code.k() - segment.len()).map(|bit| number >> bit & 1 == 1);
        members[number % members.len()]
            .add_leader(self.code.encode(&segment.iter().copied().chain(index).collect_vec()))
    }

    /// The strand of each read in the order of arrival, numbered through all `frames`.
    fn draw_reads(&self, random: &mut Random, frames: usize) -> Vec<usize> {
        let Parameters { strands, reads, .. } = self.parameters;
        let mut picks = Vec::new();
        for frame in 0..frames {
            let strand_of = |read| if reads.is_some() { random.below(strands) } else { read };
            picks.extend((0..self.reads()).map(strand_of).map(|strand| frame * strands + strand));
            random.shuffle(&mut picks[frame * self.reads()..]);
        }
        picks
    }

    /// For each of up to 64 strands: the slot that its read claims, the segment, and the cost.
    fn receive(
        &self,
        batch: &mut EnsembleBatch,
        random: &mut Random,
        strands: &[&[bool]],
    ) -> Vec<(usize, Vec<bool>, u32)> {
        let crossover = self.crossover.max(1e-12);
        let size = if self.rule.exact { libm::log((1.0 - crossover) / crossover) as f32 } else { 1.0 };
        let mut rows = Row::<f32>::zeros(self.code.n());
        for (position, row) in rows.iter_mut().enumerate() {
            Memoryless::BinarySymmetric { crossover: self.crossover }.draw(random, &mut row.0);
            row.0.iter_mut().zip(strands).for_each(|(llr, strand)| *llr *= if strand[position] { -size } else { size });
        }
        let selection = match self.rule == Rule::default() {
            true => batch.decode(&rows.iter().map(|row| Row(row.0.map(|llr| llr as i8))).collect_vec(), Share::ALL),
            false => batch.decode_float(&rows, Share::ALL),
        };
        let claim = |read: usize| {
            let mut segment = bits_in_lane(&selection.message, read).collect_vec();
            let index =
                segment.drain(self.parameters.segment_bits..).rfold(0, |index, bit| 2 * index + usize::from(bit));
            // The slot is told either by the index or by the coset, and the other is 0.
            (index + usize::from(selection.winners.0[read]), segment, selection.costs.0[read])
        };
        (0..strands.len()).map(claim).collect()
    }

    /// The errors of one frame, whose `slots` the reads have filled.
    fn count_errors(&self, sent: &[bool], slots: &[Slot<Vec<bool>>]) -> Counts {
        let length = self.parameters.outer_length();
        let bits = self.parameters.segment_bits;
        let data_bits = 8 * length.saturating_sub(self.parameters.parity);
        let mut costs = vec![0; length];
        let mut bit_errors = 0;
        for (number, (slot, sent)) in slots.iter().zip(sent[..8 * length].chunks(bits)).enumerate() {
            let is_erased = slot.segment().is_none() && self.policy != Policy::Overwrite;
            for (bit, &sent) in sent.iter().enumerate() {
                let at = number * bits + bit;
                let is_wrong = slot.segment().is_some_and(|segment| segment[bit]) != sent;
                bit_errors += u64::from(is_wrong && at < data_bits);
                let cost = &mut costs[at / 8];
                if is_erased {
                    *cost = ERASURE;
                } else if is_wrong && *cost != ERASURE {
                    *cost = ERROR;
                }
            }
        }
        let failed = u64::from(costs.iter().sum::<usize>() > self.parameters.parity);
        Counts {
            frames: 1,
            frame_errors: failed,
            bits: data_bits as u64,
            bit_errors: failed * bit_errors,
            ..Counts::default()
        }
    }
}

impl Trial for Shuffling {
    fn chunk(&self) -> u64 {
        CHUNK_READS.div_ceil(self.reads()) as u64
    }

    fn run(&mut self, random: &mut Random, frames: u64) -> Counts {
        let Parameters { strands, segment_bits, .. } = self.parameters;
        let members = match self.index {
            Index::Implicit => ensemble::cosets(&self.code, strands, random.word()),
            Index::Explicit => vec![Member::plain(&self.code, None)],
        };
        let mut batch = EnsembleBatch::new(&receiver(self.code.clone(), members.clone()), self.rule, Level::new());
        let data = (0..frames).map(|_| random.bits(strands * segment_bits)).collect_vec();
        let segments = data.iter().flat_map(|frame| frame.chunks(segment_bits).enumerate());
        let sent = segments.map(|(number, segment)| self.strand(&members, number, segment)).collect_vec();

        let picks = self.draw_reads(random, data.len());
        let mut counts = Counts { reads: picks.len() as u64, ..Counts::default() };
        let mut slots = vec![Slot::default(); sent.len()];
        for picks in picks.chunks(FRAMES) {
            let claims = self.receive(&mut batch, random, &picks.iter().map(|&pick| &sent[pick][..]).collect_vec());
            for (pick, (index, segment, cost)) in picks.iter().zip(claims) {
                counts.index_errors += u64::from(index != pick % strands);
                if index < strands {
                    slots[pick - pick % strands + index].claim(self.policy, segment, cost);
                }
            }
        }
        data.iter().zip(slots.chunks(strands)).for_each(|(sent, slots)| counts += self.count_errors(sent, slots));
        counts
    }
}
