//! The 5G receiver: from the E LLRs of up to 64 frames to their payloads and verdicts.

use fearless_simd::Level;

use super::batch::{Row, Share};
use super::list::{ListDecoding, ListRule};
use super::recovery::CERTAIN;
use super::{Algorithm, Arithmetic, Batch, Quantiser, Sample, Widths, rows};
use crate::code::nr::format::{Format, Link};

/// The frames that a 5G decoder serves, and all that its results depend on.
#[derive(Clone, Debug)]
pub struct NrDecoding {
    pub links: Vec<Link>,
    pub most_a: usize,
    pub most_e: usize,
    pub list: ListRule,
    /// The bytes that come in. At low rates single LLRs are small, so these have a finer step than the core's.
    pub input: Widths,
    /// The core takes the sums of the copies at its full width.
    pub core: Widths,
}

pub struct NrDecoder {
    pub format: Format,
    quantiser: Quantiser,
    arithmetic: Arithmetic,
    batch: Batch,
}

/// A `u64` here holds one bit of each frame.
pub struct Received {
    pub payload: Vec<u64>,
    /// Every segment passes its CRC, and the padding is zero.
    pub passed: u64,
}

impl NrDecoding {
    pub fn quantiser(&self) -> Quantiser {
        Quantiser::before_sums(self.input, self.core)
    }

    /// What decodes a segment.
    pub fn list(&self, format: &Format) -> ListDecoding {
        ListDecoding { code: format.code.clone(), rule: self.list, widths: self.core }
    }
}

impl NrDecoder {
    pub fn new(decoding: &NrDecoding, format: Format, arithmetic: Arithmetic) -> Self {
        let batch = Algorithm::List(decoding.list(&format)).batch_behind(decoding.input, arithmetic, Level::new());
        Self { batch, quantiser: decoding.quantiser(), arithmetic, format }
    }

    /// Bytes go through the bit-accurate list, and floats through CA-SCL.
    pub fn decode<T: Sample>(&mut self, rows: &[Row<T>], frames: usize) -> Received {
        let (mut messages, mut passed) = (Vec::new(), u64::MAX);
        for segment in rows.chunks_exact(self.format.code.e()) {
            let decided = self.batch.decode(segment, Share::first(frames));
            messages.extend_from_slice(&decided.message);
            passed &= decided.passed;
        }
        let payload = messages.drain(self.format.payload.clone()).collect();
        Received { payload, passed: messages.iter().fold(passed, |passed, padding| passed & !padding) }
    }

    /// Decodes up to 64 frames of E LLRs, none of which is NaN.
    pub fn decode_llrs<T: Copy + Into<f64>>(&mut self, llrs: &[T]) -> Received {
        if !self.arithmetic.is_float() {
            return self.decode_bytes(&self.quantiser.frames(llrs, self.format.e).expect("the caller has refused NaN"));
        }
        let rows = rows::batch(llrs, self.format.e, |llr| llr.into().clamp(-CERTAIN, CERTAIN) as f32);
        self.decode(&rows, llrs.len() / self.format.e)
    }

    /// The same for the bytes of the input port.
    pub fn decode_bytes(&mut self, bytes: &[i8]) -> Received {
        self.decode(
            &rows::batch(bytes, self.format.e, |byte| self.quantiser.bytes.saturate(byte)),
            bytes.len() / self.format.e,
        )
    }
}

impl Received {
    /// One frame's payload, and whether it has passed.
    pub fn frame(&self, lane: usize) -> (Vec<bool>, bool) {
        (self.payload.iter().map(|word| word >> lane & 1 == 1).collect(), self.passed >> lane & 1 == 1)
    }
}
