//! The encoder of one code. It collects a message, encodes all of it at once, and shifts the result out, while the
//! next message comes in.

use itertools::Itertools;

use crate::circuit::{Expr, Module, Netlist, Stream, bits_for, concat, constant, flag, mux, zeros};
use crate::code::{Code, transform};
use crate::random::Random;
use crate::rtl::blocks::transform::within_word;
use crate::rtl::shell::beats::MessageBeat;
use crate::rtl::shell::dma::{Dma, FrameSize};
use crate::rtl::shell::ports::{Inputs, Outputs, PortShape};
use crate::rtl::shell::unpacker::{self, unpacker};
use crate::rtl::shell::{Shell, Wired};
use crate::rtl::spec::Spec;
use crate::rtl::timing::Timing;

/// One message comes in while the codeword of another leaves.
const MOST_FRAMES: usize = 2;

/// The stages of the pipeline: a register behind the CRC, and one behind each transform.
fn stages(code: &Code) -> usize {
    2 + usize::from(code.is_systematic())
}

/// The encoder's latency and throughput. A beat takes two cycles to come in, and one to leave.
pub fn timing(spec: &Spec) -> Timing {
    let code = spec.code();
    let width = spec.hardware.bits_per_beat;
    let taking = 2 * code.k().div_ceil(width) + stages(code) + 1;
    let beats_out = code.e().div_ceil(width);
    let latency_cycles = stages(code) + 3;
    let cycles_per_frame = taking.max(beats_out + 1);
    let last_beat_cycles = latency_cycles + beats_out - 1;
    // Where the output is the bottleneck, a codeword waits for the one before it to leave.
    let loaded_last_beat_cycles = last_beat_cycles + cycles_per_frame - taking;
    Timing {
        latency_cycles,
        last_beat_cycles,
        loaded_last_beat_cycles,
        cycles_per_frame,
        group: 1,
        most_frames: MOST_FRAMES,
        promise: None,
    }
}

/// The design's options for a DMA engine, without the status beats: this encoder has no status to send.
pub fn dma(spec: &Spec) -> Dma {
    Dma { sends_status: false, ..spec.hardware.dma }
}

/// The error says why a design has no encoder.
pub fn netlist(spec: &Spec) -> Result<Netlist, &'static str> {
    let code = spec.code();
    let width = spec.hardware.bits_per_beat;
    if !spec.algorithm.leaders().is_empty() {
        return Err("`hardware.encoder` has no port by which to choose a coset");
    }
    if code.is_systematic() && !is_systematic_by_two_transforms(code) {
        return Err("`hardware.encoder` needs a systematic code's frozen set to follow the polar partial order");
    }
    let shape = PortShape { data_bits: width, dma: dma(spec), ..PortShape::default() };
    let shell = Shell::without_front(shape, |_| FrameSize::fixed(code.k(), code.e()));
    Ok(shell.around(|m, inputs, _| Wired::new(encoder(m, code, width, inputs), MOST_FRAMES)))
}

/// Sarkis, Tal, Giard, Vardy, Thibeault and Gross, "Flexible and Low-Complexity Encoding and Decoding of Systematic
/// Polar Codes": transform, clear the frozen positions, and transform again. A code for which that fails does so on
/// half of all messages, so 64 random ones settle it.
pub fn is_systematic_by_two_transforms(code: &Code) -> bool {
    let mut random = Random::new(0);
    let codeword = code.encode(&(0..code.k()).map(|_| random.word()).collect_vec());
    let mut word = codeword.clone();
    for _ in 0..2 {
        word = placed(code, code.information().iter().map(|&position| word[position]), 0);
        transform(&mut word);
    }
    word == codeword
}

/// The `bits` at the information positions, and `zero` elsewhere.
fn placed<B: Clone>(code: &Code, bits: impl Iterator<Item = B>, zero: B) -> Vec<B> {
    let mut word = vec![zero; code.n()];
    code.information().iter().zip(bits).for_each(|(&position, bit)| word[position] = bit);
    word
}

/// The input u of the transform, from the placed bits v. The two differ only where frozen bits are dynamic.
fn with_parities(code: &Code, v: &[Expr]) -> Vec<Expr> {
    let sum = |(position, sources): (usize, Vec<usize>)| match sources[..] {
        [] => v[position].clone(),
        _ => concat(sources.into_iter().chain([position]).map(|term| v[term].clone())).parity(),
    };
    code.sources().into_iter().enumerate().map(sum).collect()
}

/// The linear part of a `message`'s CRC, in the order in which its bits are appended.
fn crc_bits(code: &Code, message: &Expr) -> Expr {
    let columns = code.crc().columns(code.k());
    let check = |power: usize| {
        concat(columns.iter().positions(|column| column >> power & 1 == 1).map(|bit| message.bit(bit))).parity()
    };
    let mut terms = (0..code.crc().bits()).map(check).collect_vec();
    if !code.crc().order.appends_lowest_term_first {
        terms.reverse();
    }
    concat(terms)
}

/// The bits to send, `stages` cycles after the message.
fn encoded(m: &mut Module, code: &Code, message: &Expr) -> Expr {
    let crc = m.delay("crc", &crc_bits(code, message));
    let mut bits = concat([message.clone(), crc]).fields(1);
    let mut codeword = zeros(0);
    for pass in 1..stages(code) {
        let u = m.wire(&format!("u_{pass}"), &concat(with_parities(code, &placed(code, bits.into_iter(), zeros(1)))));
        let transformed = within_word(m, &format!("layer_{pass}"), u);
        codeword = m.delay(&format!("x_{pass}"), &transformed);
        bits = code.information().iter().map(|&position| codeword.bit(position)).collect();
    }
    let flips = code.matching().flips();
    concat(code.matching().sent().iter().map(|&position| codeword.bit(position) ^ flag(flips[position])))
}

fn encoder(m: &mut Module, code: &Code, width: usize, Inputs { llrs, message_ready }: Inputs) -> Outputs {
    let beats_in = code.k().div_ceil(width);
    let start = m.forward("start", 1);
    let takes = m.forward("takes", 1);
    let count = constant(bits_for(beats_in + 1), beats_in);
    let inputs =
        unpacker::Inputs { beats: llrs, start: start.clone(), count, takes: takes.clone(), drains: flag(false) };
    let input = unpacker(m, width, inputs);
    m.resolve(&takes, &input.items.valid);
    let message = m.register("message", beats_in * width);
    m.update(&message, &takes, &concat([message.above(width), input.items.item]));
    let sent = encoded(m, code, &message.slice(0, code.k()));

    // The message stays until its codeword has moved on, so the stages between need no control.
    let loads = m.forward("loads", 1);
    let is_open = m.register("is_open", 1);
    let is_whole = m.wire("is_whole", &(&is_open & &input.is_done));
    m.set_or_clear(&is_open, &start, &is_whole);
    let is_through = m.strobe("is_through", stages(code) - 1, &is_whole);
    let has_codeword = m.span("has_codeword", &is_through, &loads);
    let is_awake = m.strobe("is_awake", 1, &flag(true));
    m.resolve(&start, &(&loads | !&is_awake));

    let beats = shifted_out(m, width, &sent, &loads, &message_ready);
    m.resolve(&loads, &(&has_codeword & !&beats.valid));
    Outputs { llrs_ready: input.ready, message: beats }
}

/// Takes the bits to be `sent` when it `loads`, and gives them as beats of `width` bits.
fn shifted_out(m: &mut Module, width: usize, sent: &Expr, loads: &Expr, ready: &Expr) -> Stream<MessageBeat> {
    let beats = sent.width().div_ceil(width);
    let beat = m.counter("beat", beats);
    let unsent = m.register("unsent", beats * width);
    let valid = m.span("valid", loads, &(ready & &beat.is_last));
    let gives = m.wire("gives", &(&valid & ready));
    beat.step(m, &gives);
    let shifted = concat([unsent.above(width), zeros(width)]);
    m.next_or_reset(&unsent, &mux(loads, &sent.resize(unsent.width()), &mux(&gives, &shifted, &unsent)));
    let item = MessageBeat { bits: unsent.slice(0, width), last: beat.is_last, status: zeros(0) };
    Stream { valid, item }
}
