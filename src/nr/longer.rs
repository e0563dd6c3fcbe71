//! Tells a DCI from a longer one that a search has not been asked for.
//!
//! The codes are nested, so the list finds words of a shorter size that lie near such a DCI. They stand far out of the noise,
//! and under an unknown RNTI one in 256 passes its CRC. But a code with more open positions then holds a far better word.

use crate::Arithmetic;
use crate::code::crc::Crc;
use crate::code::nr::coding::Coding;
use crate::code::nr::format::Format;
use crate::code::nr::scrambling::scrambled;
use crate::code::{Code, nr};
use crate::model::nr::quality::Evidence;
use crate::model::nr::{NrDecoder, NrDecoding};

/// The further open positions of each code that is tried. The more there are, the less noise that code can take.
const FURTHER_BITS: [usize; 3] = [4, 16, 64];

/// Codes without a CRC that hold all DCI of some sizes above a format's.
pub struct LongerSizes {
    receivers: Vec<(Coding, NrDecoder)>,
    scrambling: Vec<bool>,
}

impl LongerSizes {
    pub fn new(decoding: &NrDecoding, format: &Format, scrambling: &[bool]) -> Self {
        let matching = format.code.matching();
        let receiver = |further: usize| {
            let bits = format.code.information().len() + further;
            let code = Code::matched(nr::frozen(matching, bits)?, Crc::NONE, matching.clone());
            let coding = Coding::from(Format { code, payload: 0..bits, ..format.clone() });
            let decoding = NrDecoding { list: decoding.list.without_sc_pass(), ..decoding.clone() };
            let decoder = NrDecoder::new(&decoding, coding.clone(), Arithmetic::Fixed);
            Some((coding, decoder.descrambling(scrambling.to_vec())))
        };
        Self { receivers: FURTHER_BITS.into_iter().filter_map(receiver).collect(), scrambling: scrambling.to_vec() }
    }

    /// Whether one of these codes decodes a candidate into a word whose evidence has more than this `surplus`.
    pub fn explain_better<T: Copy + Into<f64>>(&mut self, llrs: &[T], surplus: f64) -> bool {
        self.receivers.iter_mut().any(|(coding, decoder)| {
            let (bits, _) = decoder.decode_llrs(llrs).frame(0);
            Evidence::of(coding, llrs, scrambled(&coding.encode(&bits), &self.scrambling)).surplus() > surplus
        })
    }
}
