//! Each kind of decoder on every `Impairment`, against a reference on the same frames. `make channels` runs the whole
//! table.

use std::iter::zip;

use bitvec::slice::BitSlice;
use bitvec::vec::BitVec;
use fearless_simd::Level;
use itertools::Itertools;
use rayon::prelude::*;

use crate::model::batch::{FRAMES, Row, Share};
use crate::model::recovery::CERTAIN;
use crate::model::rows;
use crate::nr::{self, Chain, Link};
use crate::random::Random;
use crate::sim::impairment::Impairment;
use crate::{Arithmetic, CheckNode, Decoder, Design, Modulation};

/// A decoder's errors over those of floating point may be this many times what that ratio is on AWGN.
const MOST_LOSS: f64 = 1.5;

/// That factor on a channel that is [beyond its widths](Subject::beyond_its_widths_on).
const MOST_LOSS_BEYOND_THE_WIDTHS: f64 = 4.0;

/// A stop may have this many times the errors of never stopping.
const MOST_LOSS_OF_A_STOP: f64 = 2.0;

/// The frames that share a random stream, and the chunks between two looks at the counts.
const CHUNK: usize = 2 * FRAMES;
const ROUND: u64 = 4;

/// Takes frames of LLRs to their messages. `None` stands for a frame that it refuses.
type Receiver = Box<dyn Fn(&[f64]) -> Vec<Option<BitVec>> + Sync>;
type Sender = Box<dyn Fn(&BitSlice) -> BitVec + Sync>;

struct Subject {
    name: &'static str,
    message_bits: usize,
    /// The bits of message and CRC.
    bits: usize,
    sender: Sender,
    tested: Receiver,
    reference: Receiver,
    too_wide: &'static [Impairment],
}

fn in_fixed_point(design: Design) -> Receiver {
    Box::new(move |llrs| {
        let mut decoder = design.codebook.idle.take().unwrap_or_else(|| Decoder::new(&design));
        let messages = decoder.decode_llrs(llrs).unwrap().messages().map(|message| Some(message.to_bitvec())).collect();
        design.codebook.idle.leave(decoder);
        messages
    })
}

/// Decodes the true LLRs, so that it owes nothing to the gain.
fn in_floating_point(design: &Design) -> Receiver {
    let algorithm = design.algorithm().clone().without_normalising();
    Box::new(move |llrs| {
        let mut batch = algorithm.batch(Level::new());
        let mut received = Row::zeros(algorithm.code().e());
        let mut messages = BitVec::new();
        for frames in llrs.chunks(FRAMES * received.len()) {
            rows::fill(&mut received, frames, &[], |llr| llr.clamp(-CERTAIN, CERTAIN) as f32);
            rows::append_frames(&batch.decode(&received, Share::ALL).message, FRAMES, &mut messages);
        }
        messages.chunks(algorithm.code().k()).map(|message| Some(message.to_bitvec())).collect()
    })
}

fn nr_receiver(chain: Chain, arithmetic: Arithmetic) -> Receiver {
    Box::new(move |llrs| {
        let decoded = chain.decode(llrs, arithmetic).unwrap();
        let frames = decoded.payloads.chunks(chain.a()).zip(decoded.crc_failed);
        frames.map(|(payload, has_failed)| (!has_failed).then(|| payload.to_bitvec())).collect()
    })
}

impl Subject {
    fn of(name: &'static str, design: Design, reference: Receiver) -> Self {
        let tested = in_fixed_point(design.clone());
        let message_bits = design.k();
        let bits = message_bits + design.code().crc().bits();
        let sender = Box::new(move |messages: &BitSlice| design.encode(messages).unwrap());
        Self { name, message_bits, bits, sender, tested, reference, too_wide: &[] }
    }

    /// A design that normalises, against floating point.
    fn decoder(name: &'static str, text: &str) -> Self {
        let design = Design::parse_with(text, &["fixed.normalise=true"]).unwrap();
        let reference = in_floating_point(&design);
        Self::of(name, design, reference)
    }

    /// A design with a stop, against the same without one.
    fn stop(name: &'static str, text: &str, overrides: &[&str]) -> Self {
        let never = Design::parse_with(text, &[overrides, &["ensemble.stop=never"]].concat()).unwrap();
        Self::of(name, Design::parse_with(text, overrides).unwrap(), in_fixed_point(never))
    }

    /// The default 5G decoder, against CA-SCL on the true LLRs.
    fn link(name: &'static str, link: Link, a: usize, e: usize) -> Self {
        let chain = |overrides| Chain::new(&nr::Design::load(None, overrides).unwrap(), link, a, e, 0x1234).unwrap();
        let receiving = chain(&[]);
        let sending = receiving.clone();
        Self {
            name,
            message_bits: a,
            bits: receiving.k(),
            sender: Box::new(move |payloads| sending.encode(payloads).unwrap()),
            tested: nr_receiver(receiving, Arithmetic::Fixed),
            reference: nr_receiver(chain(&["fixed.normalise=false"]), Arithmetic::Float(CheckNode::MinSum)),
            too_wide: &[],
        }
    }

    /// On these channels a code of a low rate needs both its weakest and its strongest LLRs, and its widths do not span them.
    fn beyond_its_widths_on(self, too_wide: &'static [Impairment]) -> Self {
        Self { too_wide, ..self }
    }

    fn most_loss(&self, impairment: Impairment) -> f64 {
        if self.too_wide.contains(&impairment) { MOST_LOSS_BEYOND_THE_WIDTHS } else { MOST_LOSS }
    }

    /// The messages and the LLRs of the chunk with this number.
    fn chunk(&self, impairment: Impairment, snr: f64, number: u64) -> (BitVec, Vec<f64>) {
        let mut random = Random::stream(1, number);
        let messages: BitVec = random.bits(CHUNK * self.message_bits).into_iter().collect();
        let sent = (self.sender)(&messages).into_iter().collect_vec();
        let frames = sent.chunks(sent.len() / CHUNK);
        (messages, frames.flat_map(|frame| impairment.receive(&mut random, frame, self.bits, snr)).collect())
    }

    /// The errors of each of some `receivers` on the same frames, until `is_enough` of the frames and the first's errors.
    fn count(
        &self,
        (impairment, snr): (Impairment, f64),
        receivers: &[&Receiver],
        is_enough: impl Fn(usize, usize) -> bool,
    ) -> (usize, Vec<usize>) {
        let errors_in = |number: u64| {
            let (messages, llrs) = self.chunk(impairment, snr, number);
            let is_wrong = |(found, sent): &(Option<BitVec>, &BitSlice)| found.as_deref() != Some(sent);
            let errors = |receiver: &&Receiver| {
                receiver(&llrs).into_iter().zip(messages.chunks(self.message_bits)).filter(is_wrong).count()
            };
            receivers.iter().map(errors).collect_vec()
        };
        let mut errors = vec![0; receivers.len()];
        let mut chunks = 0;
        while !is_enough(chunks as usize * CHUNK, errors[0]) {
            for chunk_errors in (chunks..chunks + ROUND).into_par_iter().map(errors_in).collect::<Vec<_>>() {
                errors.iter_mut().zip(chunk_errors).for_each(|(total, more)| *total += more);
            }
            chunks += ROUND;
        }
        (chunks as usize * CHUNK, errors)
    }

    /// The SNR at which the tested decoder fails at about this rate. It climbs by the decades that are still to go.
    fn working_snr(&self, impairment: Impairment, fer: f64) -> f64 {
        const ERRORS: usize = 20;
        let db_per_decade = if let Impairment::Blocks(blocks) = impairment { 8.0 / blocks as f64 } else { 0.6 };
        let mut snr = 10.0
            * (self.bits as f64 / (self.sender)(&BitVec::repeat(false, self.message_bits)).len() as f64).log10()
            - 1.0;
        loop {
            let is_enough = |frames: usize, errors: usize| errors >= ERRORS || frames as f64 * fer >= ERRORS as f64;
            let (frames, errors) = self.count((impairment, snr), &[&self.tested], is_enough);
            let decades = (errors[0] as f64 / frames as f64 / fer).log10();
            if decades < 0.2 {
                return snr;
            }
            snr += db_per_decade * decades;
            assert!(snr < 50.0, "{} has an error floor on {impairment}", self.name);
        }
    }

    /// The tested decoder's errors over the reference's, at the SNR where it fails at about the rate `fer`. The run
    /// lasts until the reference has `errors`.
    fn loss(&self, impairment: Impairment, Depth { fer, errors }: Depth) -> f64 {
        let snr = self.working_snr(impairment, fer);
        let (_, counts) =
            self.count((impairment, snr), &[&self.reference, &self.tested], |_, counted| counted >= errors);
        let rises = [0.0, 6.0, 24.0].map(|more| {
            self.count((impairment, snr + more), &[&self.tested], |frames, _| frames as f64 * fer >= 10.0).1[0]
        });
        // On a floor, the difference of two counts has about their sum as its variance.
        let is_within_chance =
            |&before: &usize, &after: &usize| after <= before + (4 * (before + after)).isqrt() && after <= rises[0];
        assert!(rises.is_sorted_by(is_within_chance), "{} rises on {impairment}: {rises:?}", self.name);
        counts[1] as f64 / counts[0] as f64
    }

    /// Prints its row of the table, and returns its losses. The first is the loss on AWGN.
    fn row(&self, depth: Depth) -> [f64; Impairment::ALL.len()] {
        let losses = Impairment::ALL.map(|impairment| self.loss(impairment, depth));
        println!("| {} | {} |", self.name, losses.iter().map(|loss| format!("{loss:.2}")).join(" | "));
        losses
    }
}

/// The frame error rate at which decoders are compared, and the reference's errors that a comparison rests on.
#[derive(Clone, Copy)]
struct Depth {
    fer: f64,
    errors: usize,
}

const SAMPLE: Depth = Depth { fer: 3e-2, errors: 60 };
const WHOLE: Depth = Depth { fer: 1e-3, errors: 100 };

fn assert_follow_floating_point(subjects: &[Subject], depth: Depth) {
    let falls_behind = |subject: &&Subject| {
        let losses = subject.row(depth);
        // Only by chance does a decoder beat floating point.
        let on_awgn = losses[0].max(1.0);
        zip(Impairment::ALL, losses).any(|(impairment, loss)| loss > subject.most_loss(impairment) * on_awgn)
    };
    let behind = subjects.iter().filter(falls_behind).map(|subject| subject.name).collect_vec();
    assert!(behind.is_empty(), "{behind:?}");
}

fn assert_stop_in_time(subjects: &[Subject], depth: Depth) {
    let stops_early = |subject: &&Subject| subject.row(depth).iter().any(|&loss| loss > MOST_LOSS_OF_A_STOP);
    let early = subjects.iter().filter(stops_early).map(|subject| subject.name).collect_vec();
    assert!(early.is_empty(), "{early:?}");
}

const STREAM: &str = include_str!("../../designs/stream_128_60.toml");
const COMPACT: &str = include_str!("../../designs/compact_128_60.toml");
const SYMMETRIC: &str = "code = { n = 128, k = 60, construction = 'symmetric', min_info = [27] }";

fn one_of_each_kind() -> Vec<Subject> {
    vec![
        Subject::decoder("`list_128_60`", include_str!("../../designs/list_128_60.toml")),
        Subject::decoder("`pac_128_60`", include_str!("../../designs/pac_128_60.toml")),
        Subject::decoder("(128,60), ensemble of 32", &format!("{SYMMETRIC}\nensemble.size = 32")),
        Subject::decoder("(256,21), `crc11`, list of 8", "code = { n = 256, k = 21, crc = 'crc11' }\n[list]"),
        Subject::decoder("(256,213), `crc11`, list of 8", "code = { n = 256, k = 213, crc = 'crc11' }\n[list]"),
        Subject::link("DCI, A = 40, E = 216", Link::Dci, 40, 216),
    ]
}

fn stops_of_the_examples() -> Vec<Subject> {
    vec![
        Subject::stop("`compact_128_60`, true LLRs", COMPACT, &[]),
        // Without its stop the stream would be overloaded.
        Subject::stop("`stream_128_60`", STREAM, &["stream.allow_overload=true"]),
    ]
}

#[test]
fn a_decoder_of_each_kind_follows_floating_point_on_every_channel() {
    assert_follow_floating_point(&one_of_each_kind(), SAMPLE);
}

#[test]
fn one_stop_serves_every_channel() {
    assert_stop_in_time(&stops_of_the_examples(), SAMPLE);
}

fn print_head(title: &str) {
    println!("\n| {title} | {} |\n|{}", Impairment::ALL.iter().join(" | "), "---|".repeat(1 + Impairment::ALL.len()));
}

#[test]
#[ignore = "it takes minutes; `make channels` runs it"]
fn the_whole_table_of_decoders() {
    const QAM_256: Impairment = Impairment::Qam(Modulation::Qam256);
    let mut subjects = one_of_each_kind();
    subjects.extend([
        Subject::link("BCH", Link::Bch, 32, 864).beyond_its_widths_on(&[QAM_256, Impairment::Known(300.0)]),
        Subject::link("UCI, A = 16, E = 64", Link::Uci, 16, 64),
        Subject::link("UCI, A = 128, E = 256", Link::Uci, 128, 256),
        Subject::decoder("(344,256), `crc11`, list of 8", "code = { e = 344, k = 256, crc = 'crc11' }\n[list]"),
        Subject::decoder("(64,16) sent three times, list of 4", "code = { n = 64, e = 192, k = 16 }\nlist.size = 4"),
        Subject::decoder("(128,16), ensemble of 8", "code = { n = 128, k = 16 }\nensemble.size = 8")
            .beyond_its_widths_on(&[QAM_256]),
        Subject::decoder(
            "RM(64,57), ensemble of 8",
            "code = { n = 64, k = 57, construction = 'rm' }\nensemble.size = 8",
        ),
    ]);
    print_head("against floating point");
    assert_follow_floating_point(&subjects, WHOLE);
}

#[test]
#[ignore = "it takes minutes; `make channels` runs it"]
fn the_whole_table_of_stops() {
    let found = "code = { n = 128, k = 29, construction = 'rm' }\nensemble = { size = 8, stop = 'metric' }";
    let normalised = ["fixed.normalise=true"];
    let mut subjects = stops_of_the_examples();
    subjects.extend([
        Subject::stop("`compact_128_60`, normalised", COMPACT, &normalised),
        Subject::stop("RM(128,29), ensemble of 8", found, &normalised),
    ]);
    print_head("against never stopping");
    assert_stop_in_time(&subjects, WHOLE);
}
