//! The 5G receiver: from the E LLRs of up to 64 frames to their payloads and verdicts.

pub mod quality;
mod short;

use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::batch::{Decided, FRAMES, Row, Share, bits_in_lane};
use super::list::{Addresses, ListDecoding, ListRule};
use super::recovery::CERTAIN;
use super::{Algorithm, Arithmetic, Batch, Quantiser, Sample, Widths, rows};
use crate::code::codebook::NrFormats;
use crate::code::nr::coding::Coding;
use crate::code::nr::format::{Format, Link};
use crate::code::nr::short::Short;

/// The frames that a 5G decoder serves, and all that its results depend on.
#[derive(Clone, Debug)]
pub struct NrDecoding {
    pub formats: NrFormats,
    pub list: ListRule,
    /// Whether an adaptive list has its SC pass on the downlink too.
    pub has_adaptive_downlink: bool,
    /// The bytes that come in. At low rates single LLRs are small, so these have a finer step than the core's.
    pub input: Widths,
    /// The core takes the sums of the copies at its full width.
    pub core: Widths,
}

pub struct NrDecoder {
    decoder: Decoder,
    e: usize,
    pub quantiser: Quantiser,
    pub arithmetic: Arithmetic,
    /// The sequence that the sender has added to its bits. It is empty without scrambling.
    scrambling: Vec<bool>,
    /// The batch's rows, which are kept between calls: clearing them takes longer than decoding one frame.
    bytes: Vec<Row<i8>>,
    /// Room for a few frames, which stay one after another.
    few_frames: Vec<i8>,
}

enum Decoder {
    Polar(Box<Format>, Box<Batch>),
    Short(Short),
}

/// A `u64` here holds one bit of each frame.
pub struct Received {
    pub payload: Vec<u64>,
    /// Every segment passes its CRC, and the padding is zero. Without a CRC: no other payload is as likely.
    pub passed: u64,
    /// The RNTI under which each frame has passed, in a search.
    pub rntis: [u16; FRAMES],
    /// The cost of the first frame's last segment, for a polar code.
    pub first_cost: u32,
}

impl NrDecoding {
    pub fn quantiser(&self, coding: &Coding) -> Quantiser {
        Quantiser::before_sums(self.input, self.core, coding)
    }

    pub fn rule(&self, link: Link) -> ListRule {
        if link == Link::Uci || self.has_adaptive_downlink { self.list } else { self.list.without_sc_pass() }
    }

    /// The list that decodes a segment.
    pub fn list(&self, format: &Format) -> ListDecoding {
        ListDecoding { code: format.code.clone(), rule: self.rule(format.link), widths: self.core }
    }
}

impl NrDecoder {
    pub fn new(decoding: &NrDecoding, coding: Coding, arithmetic: Arithmetic) -> Self {
        let e = coding.e();
        let quantiser = decoding.quantiser(&coding);
        let decoder = match coding {
            Coding::Polar(format) => {
                let list = Algorithm::List(decoding.list(&format));
                Decoder::Polar(format, list.batch_behind(decoding.input, arithmetic, Level::new()).into())
            }
            Coding::Short(short) => Decoder::Short(short),
        };
        Self { decoder, e, quantiser, arithmetic, scrambling: Vec::new(), bytes: Vec::new(), few_frames: Vec::new() }
    }

    /// A decoder of DCI under any of some `addresses`, in fixed point. The `format` is that of the RNTI 0.
    ///
    /// It has no SC pass: most candidates are noise, and the bits of an unknown RNTI have no CRC to vouch for them.
    pub fn searching(decoding: &NrDecoding, format: Format, addresses: Addresses) -> Self {
        let decoding = NrDecoding { list: decoding.list.without_sc_pass(), ..decoding.clone() };
        Self::listening(&decoding, format, addresses)
    }

    /// As `searching`, but with the design's own list, as the hardware has it.
    pub fn listening(decoding: &NrDecoding, format: Format, addresses: Addresses) -> Self {
        let mut receiver = Self::new(decoding, format.into(), Arithmetic::Fixed);
        if let Decoder::Polar(_, batch) = &mut receiver.decoder {
            batch.listen_for(addresses);
        }
        receiver
    }

    /// Makes `decode_llrs` and `decode_bytes` undo this `scrambling`.
    pub fn descrambling(self, scrambling: Vec<bool>) -> Self {
        Self { scrambling, ..self }
    }

    /// For a polar code, bytes go through the bit-accurate list, and floats through CA-SCL.
    pub fn decode<T: Sample>(&mut self, rows: &[Row<T>], frames: usize) -> Received {
        match &mut self.decoder {
            Decoder::Polar(format, batch) => {
                decode_segments(format, batch, |batch, segment| batch.decode(&rows[segment], Share::first(frames)))
            }
            Decoder::Short(short) => decode_short(short, rows, frames),
        }
    }

    /// Decodes up to 64 frames of E LLRs, none of which is NaN.
    pub fn decode_llrs<T: Copy + Into<f64>>(&mut self, llrs: &[T]) -> Received {
        if !self.arithmetic.is_float() && matches!(self.decoder, Decoder::Polar(..)) {
            return self.decode_bytes(&self.quantiser.frames(llrs, self.e).expect("the caller has refused NaN"));
        }
        let mut rows = Row::zeros(self.e);
        rows::fill(&mut rows, llrs, &self.scrambling, |llr| llr.into().clamp(-CERTAIN, CERTAIN) as f32);
        self.decode(&rows, llrs.len() / self.e)
    }

    /// Decodes up to 64 frames of E bytes, as the input port takes them.
    pub fn decode_bytes(&mut self, bytes: &[i8]) -> Received {
        let limit = self.quantiser.bytes.channel_limit();
        let frames = bytes.len() / self.e;
        if let Decoder::Polar(format, batch) = &mut self.decoder
            && batch.takes_few(frames)
        {
            self.few_frames.resize(bytes.len(), 0);
            for (taken, frame) in self.few_frames.chunks_mut(self.e).zip(bytes.chunks(self.e)) {
                dispatch!(Level::new(), _simd => saturate_and_descramble(frame, limit, &self.scrambling, taken));
            }
            return decode_segments(format, batch, |batch, segment| {
                batch.decode_few(self.few_frames.chunks(self.e).map(|frame| &frame[segment.clone()]))
            });
        }
        let mut rows = std::mem::take(&mut self.bytes);
        rows.resize(self.e, Row([0; FRAMES]));
        rows::fill(&mut rows, bytes, &self.scrambling, |byte| byte.max(-limit).min(limit));
        let received = self.decode(&rows, frames);
        self.bytes = rows;
        received
    }
}

#[inline(always)]
fn saturate_and_descramble(bytes: &[i8], limit: i8, scrambling: &[bool], taken: &mut [i8]) {
    for (taken, &byte) in taken.iter_mut().zip(bytes) {
        *taken = byte.max(-limit).min(limit);
    }
    for (taken, &flips) in taken.iter_mut().zip(scrambling) {
        *taken = if flips { taken.wrapping_neg() } else { *taken };
    }
}

/// `decode` takes the places of one segment within the frames.
fn decode_segments(
    format: &Format,
    batch: &mut Batch,
    decode: impl Fn(&mut Batch, Range<usize>) -> &Decided,
) -> Received {
    let mut messages = Vec::new();
    let mut passed = u64::MAX;
    let mut rntis = [0; FRAMES];
    let mut first_cost = 0;
    let e = format.code.e();
    for segment in 0..format.segments {
        let decided = decode(batch, segment * e..(segment + 1) * e);
        messages.extend_from_slice(&decided.message);
        passed &= decided.passed;
        rntis = decided.addresses.0;
        first_cost = decided.costs.0[0];
    }
    for padding in messages.drain(format.payload.end..) {
        passed &= !padding;
    }
    for filler in messages.drain(..format.payload.start) {
        passed &= !filler;
    }
    Received { payload: messages, passed, rntis, first_cost }
}

fn decode_short<T: Sample>(code: &Short, rows: &[Row<T>], frames: usize) -> Received {
    let mut received = Received { payload: vec![0; code.a], passed: 0, rntis: [0; FRAMES], first_cost: 0 };
    for lane in 0..frames {
        let (payload, is_unique) = short::decode(code, rows.iter().map(|row| f64::from(row.0[lane].into())));
        received.payload.iter_mut().enumerate().for_each(|(bit, word)| *word |= (payload as u64 >> bit & 1) << lane);
        received.passed |= u64::from(is_unique) << lane;
    }
    received
}

impl Received {
    /// One frame's payload, and whether it has passed.
    pub fn frame(&self, lane: usize) -> (Vec<bool>, bool) {
        (bits_in_lane(&self.payload, lane).collect(), self.passed >> lane & 1 == 1)
    }
}
