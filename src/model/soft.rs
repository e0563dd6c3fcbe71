//! Soft output, after Yuan, Duffy and Médard, "Soft-output successive cancellation list decoding".
//!
//! Under the exact rule a path has a probability Q, the product of those of its bits. A dropped offer stands for the
//! codewords below it, which are taken to hold Q 2^-f, where f frozen bits and bits of the CRC are still to come. All
//! masses here are logarithms.

mod scale;

use std::f64::consts::LN_2;

use itertools::Itertools;
use libm::{exp, log, log1p};

use super::ranking::Decision;
use super::recovery::CERTAIN;
use super::reference::CheckNode;
use super::scl::{LONGEST_LIST, Textbook};
use super::{Algorithm, Widths};
use crate::code::Code;
use crate::ensemble::Member;

/// Each list is this many times as long as the one before it, and the first has at least so many paths.
const GROWTH: usize = 4;

/// A longer list runs only while the dropped offers hold more than e^-this of what the list holds.
const SURE_FROM: f64 = 14.0;

/// The confidence assumes that a codeword was sent. With a CRC it stays just short of 99%, unless the word also explains
/// the frame e^`LEAST_EVIDENCE` times better than noise does.
const NOISE_MAY_REACH: f64 = 4.55;
const LEAST_EVIDENCE: f64 = 5.0;

/// A CRC leaves the whole mass to the dropped words where the list has lost the sent one. Such a frame has more wrong signs
/// than its LLRs foretell, as if they were this much weaker.
const TEMPER_WITH_A_CRC: f64 = 0.75;

/// Gives the probabilities behind a decoder's decisions: the posterior LLR of each sent bit, and the confidence in a
/// message. It runs a list in floating point that is as strong as that decoder, so it is far slower than a
/// [`Decoder`](crate::Decoder).
///
/// ```
/// use polarperm::{Design, SoftDecoder};
///
/// let design = Design::parse("code = { n = 8, k = 4 }\nlist.size = 4")?;
/// let llrs = [2.0, 1.5, -0.5, 3.0, 2.5, 1.0, 2.0, 4.0];
/// let mut soft = SoftDecoder::new(&design);
/// assert!(soft.posteriors(&llrs)?.iter().all(|&llr| llr > 3.0));
/// assert!(soft.confidence(&llrs, &design.decode(&llrs)?[0])? > 3.0);
/// # Ok::<(), polarperm::Error>(())
/// ```
pub struct SoftDecoder {
    pub(crate) code: Code,
    widths: Widths,
    /// The cosets among which the sender chooses. A plain code is its only one.
    cosets: Vec<Member>,
    /// From the shortest.
    lists: Vec<Textbook>,
    /// For each position, the f of an offer that is dropped there.
    halvings: Vec<f64>,
}

/// What a list has found of a frame.
struct Masses {
    /// Its words that pass the CRC, each with its mass.
    words: Vec<(Vec<bool>, f64)>,
    dropped: f64,
}

impl SoftDecoder {
    pub(crate) fn of(algorithm: &Algorithm) -> Self {
        let code = algorithm.code().clone().tightened();
        let leaders = algorithm.leaders().into_iter().map(|leader| Some(leader.to_vec()));
        let cosets = leaders.pad_using(1, |_| None).map(|leader| Member::plain(&code, leader)).collect_vec();
        // An ensemble finds words that a list of as many paths has dropped, unless its members are cosets.
        let longest = match algorithm.as_ensemble() {
            Some(_) => GROWTH * algorithm.work_by_stage().iter().sum::<usize>() / cosets.len(),
            None => algorithm.size(),
        };
        let shorter = |&size: &usize| Some(size / GROWTH).filter(|&size| size >= GROWTH);
        let sizes = std::iter::successors(Some(longest.min(LONGEST_LIST)), shorter).collect_vec();
        let lists = sizes.into_iter().rev().map(|size| Textbook::new(&code, size).keeping_dropped_offers()).collect();
        Self { widths: algorithm.widths(), cosets, lists, halvings: halvings(&code), code }
    }

    /// The posterior LLRs of the e bits of one frame, whose LLRs are taken to be true ones.
    pub(crate) fn posterior(&mut self, received: &[f64]) -> Vec<f64> {
        let llrs = self.recovered(received);
        let Masses { words, dropped } = self.weigh(&llrs);
        let temper = if self.code.crc().bits() > 0 { TEMPER_WITH_A_CRC } else { 1.0 };
        // The dropped words are taken to have each bit as the channel alone has it.
        let mass = |position: usize, bit: bool| {
            let with_that_bit = words.iter().filter(|(word, _)| word[position] == bit).map(|&(_, mass)| mass);
            log_of_sum(with_that_bit.chain([dropped + log_probability(temper * llrs[position], bit)]))
        };
        let posterior = |(&position, is_flipped): (&usize, bool)| {
            (mass(position, is_flipped) - mass(position, !is_flipped)).clamp(-CERTAIN, CERTAIN)
        };
        let matching = self.code.matching();
        matching.sent().iter().zip(matching.sent_flips()).map(posterior).collect()
    }

    /// ln(P(right) / P(wrong)) of a decision on e LLRs. They are taken to be true ones, unless they belie that.
    pub(crate) fn log_odds<T: Copy + Into<f64>>(&mut self, received: &[T], decision: &Decision) -> f64 {
        self.log_odds_at(&received.iter().map(|&llr| llr.into()).collect_vec(), decision, scale::unless_true)
    }

    /// The same for the bytes that the hardware takes. If it normalises, they have lost their scale.
    pub(crate) fn log_odds_of_bytes(&mut self, bytes: &[i8], decision: &Decision) -> f64 {
        let widths = self.widths;
        let received = bytes.iter().map(|&byte| f64::from(widths.taken(byte)) * widths.step).collect_vec();
        self.log_odds_at(&received, decision, if widths.normalises() { scale::estimated } else { scale::unless_true })
    }

    /// `find_scale` gets the LLRs with the signs that they have if the decided word was all zeros.
    fn log_odds_at(&mut self, received: &[f64], decision: &Decision, find_scale: fn(&[f64]) -> f64) -> f64 {
        let coset = self.cosets.get(decision.winner).unwrap_or(&self.cosets[0]);
        let word = coset.add_leader(self.code.encode(&decision.message.iter().by_vals().collect_vec()));
        let llrs = self.recovered(received);
        let scale = find_scale(&flipped(&llrs, &word));
        let llrs = llrs.iter().map(|llr| (llr * scale).clamp(-CERTAIN, CERTAIN)).collect_vec();

        let Masses { words, dropped } = self.weigh(&llrs);
        let rivals = words.iter().filter(|(other, _)| *other != word).map(|&(_, mass)| mass);
        let mass = mass_of(&word, &llrs);
        let log_odds = mass - log_of_sum(rivals.chain([dropped]));
        if decision.crc_failed {
            return log_odds.min(0.0);
        }
        if self.may_be_noise(mass) { log_odds.min(NOISE_MAY_REACH) } else { log_odds }
    }

    /// Whether noise may have given a word this `mass`. It makes all 2^n words equally likely, where a codeword is one of
    /// 2^k.
    fn may_be_noise(&self, mass: f64) -> bool {
        let redundancy = self.code.n() - self.code.matching().shortened().len() - self.code.k();
        self.code.crc().bits() > 0 && mass + LN_2 * (redundancy as f64) < LEAST_EVIDENCE
    }

    fn recovered(&self, received: &[f64]) -> Vec<f64> {
        self.code.matching().recover(received.iter().map(|llr| llr.clamp(-CERTAIN, CERTAIN)), CERTAIN)
    }

    /// Runs ever longer lists on n LLRs, until one has dropped next to nothing.
    fn weigh(&mut self, llrs: &[f64]) -> Masses {
        let is_in_doubt =
            |Masses { words, dropped }: &Masses| *dropped > log_of_sum(words.iter().map(|&(_, mass)| mass)) - SURE_FROM;
        let all = (0..self.lists.len()).map(|number| self.weigh_by(number, llrs));
        all.take_while_inclusive(is_in_doubt).last().expect("there is a list")
    }

    /// Runs the list of this `number` on each coset.
    fn weigh_by(&mut self, number: usize, llrs: &[f64]) -> Masses {
        let crc = self.code.crc();
        let mut words = Vec::new();
        let mut dropped = Vec::new();
        for coset in &self.cosets {
            let list = self.lists[number].run(CheckNode::Exact, &coset.view(llrs.iter().copied()));
            for (_, word) in list.words() {
                if crc.bits() == 0 || crc.passes(&self.code.information_bits(word.clone())) {
                    words.push(coset.add_leader(word));
                }
            }
            dropped.extend(list.dropped().map(|(position, cost)| -f64::from(cost) - LN_2 * self.halvings[position]));
        }
        // The words differ from the hard decisions in a few bits, so the rest of their masses is summed once.
        let hard = llrs.iter().map(|&llr| llr < 0.0).collect_vec();
        let of_the_hard = mass_of(&hard, llrs);
        let with_mass = |word: Vec<bool>| {
            let mass = of_the_hard - flipped(llrs, &word).iter().map(|llr| (-llr).max(0.0)).sum::<f64>();
            (word, mass)
        };
        Masses { words: words.into_iter().map(with_mass).collect(), dropped: log_of_sum(dropped.into_iter()) }
    }
}

/// For each position, the frozen bits behind it and the bits of the CRC. A shortened bit is known, so it does not count.
fn halvings(code: &Code) -> Vec<f64> {
    let is_shortened = code.matching().shortened_mask();
    let halving = (0..code.n()).filter(|&position| code.frozen()[position] && !is_shortened[position]).collect_vec();
    let behind = |position: usize| halving.len() - halving.partition_point(|&other| other <= position);
    (0..code.n()).map(|position| (behind(position) + code.crc().bits()) as f64).collect()
}

/// The LLRs with their signs turned where a word has a 1.
fn flipped(llrs: &[f64], word: &[bool]) -> Vec<f64> {
    llrs.iter().zip(word).map(|(&llr, &bit)| if bit { -llr } else { llr }).collect()
}

/// ln P(bit) = -ln(1 + e^∓LLR), in a form that cannot overflow.
fn log_probability(llr: f64, bit: bool) -> f64 {
    let agreement = if bit { -llr } else { llr };
    agreement.min(0.0) - log1p(exp(-llr.abs()))
}

fn mass_of(word: &[bool], llrs: &[f64]) -> f64 {
    llrs.iter().zip(word).map(|(&llr, &bit)| log_probability(llr, bit)).sum()
}

/// ln Σ e^mass, which is -∞ for none. The terms are taken relative to the largest, so that none underflows.
fn log_of_sum(masses: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = masses.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest == f64::NEG_INFINITY {
        return largest;
    }
    largest + log(masses.map(|mass| exp(mass - largest)).sum())
}
