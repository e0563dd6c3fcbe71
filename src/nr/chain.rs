//! The library's way into the chain.

use crate::code::nr::format::{Format, Link};
use crate::design::nr::NrDesign;
use crate::model::batch::FRAMES;
use crate::model::gauge::{Gauge, Window};
use crate::model::nr::{NrDecoder, Received};
use crate::model::{Quantiser, rows};
use crate::{Arithmetic, Error, Result};

/// Both ends of a link, for frames of one format. Frames lie one after another, with a bit in each byte.
#[derive(Clone, Debug)]
pub struct Chain {
    pub(crate) design: NrDesign,
    pub(crate) format: Format,
    pub(crate) rnti: u16,
}

/// What the receiver made of some frames.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Decoded {
    /// A bits for each frame.
    pub payloads: Vec<u8>,
    /// Whether each frame passes its CRCs, with its padding zero.
    pub crc_ok: Vec<bool>,
}

impl Chain {
    /// For `a` payload bits that are sent as `e`. Only DCI has an RNTI, and the other links ignore it. The error
    /// names the rule of the standard, or the limit of the design, that the lengths break.
    pub fn new(design: &NrDesign, link: Link, a: usize, e: usize, rnti: u16) -> Result<Self> {
        let rnti = if link == Link::Dci { rnti } else { 0 };
        let format = design.format(link, a, e, rnti).map_err(|rule| Error::input(link, rule))?;
        Ok(Self { design: design.clone(), format, rnti })
    }

    /// The payload's bits.
    pub fn a(&self) -> usize {
        self.format.a()
    }

    /// The bits that are sent.
    pub fn e(&self) -> usize {
        self.format.e
    }

    /// The length of a segment's mother code.
    pub fn n(&self) -> usize {
        self.format.code.n()
    }

    /// A segment's bits of payload, padding and CRC.
    pub fn k(&self) -> usize {
        self.format.code.information().len()
    }

    /// `"repetition"`, `"puncturing"` or `"shortening"`.
    pub fn mode(&self) -> &'static str {
        self.format.code.matching().mode().name()
    }

    /// 1 or 2.
    pub fn segments(&self) -> usize {
        self.format.segments
    }

    /// The E bits to send for each payload.
    pub fn encode(&self, payloads: &[u8]) -> Result<Vec<u8>> {
        rows::encode(payloads, self.format.a(), |words| self.format.encode(words))
    }

    /// LLRs as the bytes that the hardware takes. NaN is an error. With `fixed.normalise`, whole frames may have any
    /// scale. Pieces of frames must fit together, so they are always taken as true LLRs.
    pub fn quantise_all(&self, llrs: &[f64]) -> Result<Vec<i8>> {
        let (decoding, e) = (self.design.decoding(), self.format.e);
        let quantiser =
            if llrs.len().is_multiple_of(e) { decoding.quantiser() } else { Quantiser::fixed(decoding.input) };
        rows::quantise(quantiser, llrs, e)
    }

    /// As [`Design::scale_warning`](crate::Design::scale_warning).
    pub fn scale_warning<T: Copy + Into<f64>>(&self, llrs: &[T]) -> Option<String> {
        Gauge::of_frames(Window::of_nr(self.design.decoding(), &self.format.code), llrs, self.format.e).warning()
    }

    /// Decodes frames of E LLRs in the order sent. NaN is an error.
    pub fn decode<T: Copy + Into<f64>>(&self, llrs: &[T], arithmetic: Arithmetic) -> Result<Decoded> {
        rows::refuse_nan(llrs)?;
        self.in_batches(llrs, arithmetic, NrDecoder::decode_llrs)
    }

    /// Decodes frames of E bytes, bit for bit as the hardware does.
    pub fn decode_bytes(&self, bytes: &[i8]) -> Result<Decoded> {
        self.in_batches(bytes, Arithmetic::Fixed, NrDecoder::decode_bytes)
    }

    fn in_batches<T>(
        &self,
        llrs: &[T],
        arithmetic: Arithmetic,
        decode: impl Fn(&mut NrDecoder, &[T]) -> Received,
    ) -> Result<Decoded> {
        rows::count(llrs.len(), self.format.e, "LLRs")?;
        let (mut receiver, mut decoded) =
            (NrDecoder::new(self.design.decoding(), self.format.clone(), arithmetic), Decoded::default());
        for batch in llrs.chunks(FRAMES * self.format.e) {
            let (received, frames) = (decode(&mut receiver, batch), batch.len() / self.format.e);
            rows::unpack(&received.payload, frames, &mut decoded.payloads);
            decoded.crc_ok.extend((0..frames).map(|lane| received.passed >> lane & 1 == 1));
        }
        Ok(decoded)
    }
}
