//! From the e LLRs that were received to the n of the mother code: rate recovery, and normalising.

mod one_frame;

use itertools::Itertools;
use one_frame::OneFrame;

use super::gain::Normaliser;
use super::pivot;
use super::row::{FRAMES, Row};
use super::widths::{Normalising, Widths};
use crate::code::Code;

/// What floating point takes for a known bit. It is finite, so opposite certainties cancel without a NaN.
pub const CERTAIN: f64 = 1e30;

/// The n LLRs of the mother code in floating point, where normalising needs no ladder.
pub fn floats(code: &Code, widths: Widths, llrs: &[f64]) -> Vec<f64> {
    let mut llrs = llrs.to_vec();
    let normaliser = Normaliser::of(code, widths);
    let normalise = |llrs: &mut [f64]| {
        let Some(Normaliser { bits, wanted, .. }) = normaliser else { return };
        let pivot = pivot::of(llrs, bits);
        llrs.iter_mut().for_each(|llr| *llr = (*llr / pivot * wanted * widths.step).clamp(-CERTAIN, CERTAIN));
    };
    normalise(&mut llrs);
    let mut sums = code.matching().recover(llrs.iter().map(|llr| llr.clamp(-CERTAIN, CERTAIN)), 0.0);
    if widths.normalising == Normalising::Sums {
        normalise(&mut sums);
    }
    code.matching().shortened().iter().for_each(|&position| sums[position] = CERTAIN);
    sums
}

/// What is added to the magnitude of a byte at the end of the range, before the copies are summed.
///
/// Such a byte stands for all that was clipped. Where the noise fills the range, the mean of that is a quarter larger.
pub fn clipped_excess(input: Widths, decoder: Widths) -> i16 {
    if decoder.normalising == Normalising::Sums { i16::from(input.channel_limit()) / 4 } else { 0 }
}

/// What a byte within ±`limit` adds to its sum.
#[inline(always)]
pub fn unclipped(byte: i8, limit: i8, excess: i16) -> i16 {
    let byte = i16::from(byte);
    let inner = i16::from(limit) - 1;
    byte.wrapping_add(byte.wrapping_sub(byte.max(-inner).min(inner)).wrapping_mul(excess))
}

/// The bytes of an input port as the n channel LLRs of the decoder of one code.
pub fn bytes(code: &Code, widths: Widths, bytes: &[i8]) -> Vec<i8> {
    bytes_behind(code, widths.input(), widths, bytes)
}

/// As `bytes`, behind an `input` whose step may be finer than the decoder's.
pub fn bytes_behind(code: &Code, input: Widths, decoder: Widths, bytes: &[i8]) -> Vec<i8> {
    let limit = decoder.channel_limit();
    let normaliser = Normaliser::of(code, decoder);
    let excess = clipped_excess(input, decoder);
    let mut received = bytes.iter().map(|&byte| unclipped(input.taken(byte), input.byte_limit(), excess)).collect_vec();
    if let (Some(normaliser), Normalising::Bytes) = (&normaliser, decoder.normalising) {
        normaliser.apply(&mut received, limit);
    }
    of_sums(code, input, decoder, code.matching().recover(received, 0))
}

/// The n channel LLRs of the decoder, from the `sums` of each position's copies.
pub fn of_sums(code: &Code, input: Widths, decoder: Widths, mut sums: Vec<i16>) -> Vec<i8> {
    let limit = decoder.channel_limit();
    let mut dropped_bits = input.fraction - decoder.fraction;
    if let (Some(normaliser), Normalising::Sums) = (Normaliser::of(code, decoder), decoder.normalising) {
        normaliser.apply(&mut sums, limit);
        dropped_bits = 0;
    }
    code.matching().shortened().iter().for_each(|&position| sums[position] = i16::MAX);
    sums.into_iter().map(|sum| rounded(sum, dropped_bits, limit)).collect()
}

/// A sum without its lowest bits, halves rounding away from zero, and saturated.
#[inline(always)]
fn rounded(sum: i16, dropped_bits: usize, limit: i8) -> i8 {
    let half = 1 << dropped_bits >> 1;
    let magnitude = ((sum.unsigned_abs() + half) >> dropped_bits).min(limit as u16) as i8;
    if sum < 0 { -magnitude } else { magnitude }
}

/// Up to this many frames whose sums are normalised take less time one by one than in all lanes.
const FEW_FRAMES: usize = 16;

/// Rate recovery and normalising for batches.
pub struct Recovery {
    code: Code,
    input: Widths,
    widths: Widths,
    normaliser: Option<Normaliser>,
    normalises_floats: bool,
    one_frame: Option<OneFrame>,
    copies: Vec<Vec<usize>>,
    dropped_bits: usize,
    scaled: Vec<Row<i8>>,
    sums: Vec<Row<i16>>,
    bytes: Vec<Row<i8>>,
    floats: Vec<Row<f32>>,
}

impl Recovery {
    /// `None` where the rows come as the decoder takes them.
    pub fn new(code: &Code, input: Widths, decoder: Widths, normalises_floats: bool) -> Option<Self> {
        let normaliser = Normaliser::of(code, decoder);
        (!code.matching().is_whole() || input != decoder || normaliser.is_some()).then(|| Self {
            code: code.clone(),
            input,
            widths: decoder,
            normalises_floats: normalises_floats && normaliser.is_some(),
            normaliser,
            one_frame: OneFrame::new(code, input, decoder),
            copies: code.matching().copies(),
            dropped_bits: input.fraction - decoder.fraction,
            scaled: Row::zeros(if decoder.normalising == Normalising::Bytes { code.e() } else { 0 }),
            sums: Row::zeros(code.n()),
            bytes: Row::zeros(code.n()),
            floats: Vec::new(),
        })
    }

    #[inline(always)]
    pub fn bytes(&mut self, received: &[Row<i8>], frames: usize) -> &[Row<i8>] {
        let limit = self.widths.channel_limit();
        let normalising = self.widths.normalising;
        if self.prefers_single_frames(frames) {
            for lane in 0..frames {
                self.frame(lane, &received.iter().map(|row| row.0[lane]).collect_vec());
            }
            return &self.bytes;
        }
        let mut received = received;
        if let (Some(normaliser), Normalising::Bytes) = (&self.normaliser, normalising) {
            normalise(normaliser, limit, received, &mut self.scaled);
            if self.code.matching().is_whole() {
                return &self.scaled;
            }
            received = &self.scaled;
        }
        let byte_limit = self.input.byte_limit();
        let excess = clipped_excess(self.input, self.widths);
        for (row, copies) in self.sums.iter_mut().zip(&self.copies) {
            let mut sums = [0i16; FRAMES];
            for &copy in copies {
                for (sum, &byte) in sums.iter_mut().zip(&received[copy].0) {
                    *sum = sum.wrapping_add(unclipped(byte, byte_limit, excess));
                }
            }
            row.0 = sums;
        }
        for position in self.code.matching().flipped_positions() {
            self.sums[position].0.iter_mut().for_each(|sum| *sum = sum.wrapping_neg());
        }
        if let (Some(normaliser), Normalising::Sums) = (&self.normaliser, normalising) {
            normalise(normaliser, limit, &self.sums, &mut self.bytes);
        } else {
            for (row, sums) in self.bytes.iter_mut().zip(&self.sums) {
                row.0.iter_mut().zip(&sums.0).for_each(|(llr, &sum)| *llr = rounded(sum, self.dropped_bits, limit));
            }
        }
        self.code.matching().shortened().iter().for_each(|&position| self.bytes[position].0.fill(limit));
        &self.bytes
    }

    /// Whether so many frames are best given to `frame` one by one.
    pub fn prefers_single_frames(&self, frames: usize) -> bool {
        self.one_frame.is_some() && frames <= FEW_FRAMES
    }

    /// Recovers one frame into a `lane` of the `rows`, where single frames are preferred.
    #[inline(always)]
    pub fn frame(&mut self, lane: usize, bytes: &[i8]) {
        self.one_frame.as_mut().expect("the sums are normalised").recover(bytes, lane, &mut self.bytes);
    }

    pub fn rows(&self) -> &[Row<i8>] {
        &self.bytes
    }

    pub fn floats(&mut self, received: &[Row<f32>]) -> &[Row<f32>] {
        self.floats.clear();
        self.floats.resize(self.code.n(), Row([0.0; FRAMES]));
        if self.normalises_floats {
            for lane in 0..FRAMES {
                let frame =
                    floats(&self.code, self.widths, &received.iter().map(|row| row.0[lane].into()).collect_vec());
                self.floats.iter_mut().zip(frame).for_each(|(row, llr)| row.0[lane] = llr as f32);
            }
            return &self.floats;
        }
        for (sums, copies) in self.floats.iter_mut().zip(&self.copies) {
            for &copy in copies {
                sums.0.iter_mut().zip(&received[copy].0).for_each(|(sum, llr)| *sum += llr);
            }
        }
        for position in self.code.matching().flipped_positions() {
            self.floats[position].0.iter_mut().for_each(|sum| *sum = -*sum);
        }
        self.code.matching().shortened().iter().for_each(|&position| self.floats[position].0.fill(CERTAIN as f32));
        &self.floats
    }
}

/// `Normaliser::apply` on every lane.
#[inline(always)]
fn normalise<T: Copy + Into<i16>>(normaliser: &Normaliser, limit: i8, rows: &[Row<T>], scaled: &mut [Row<i8>]) {
    let gains = normaliser.gains_of_lanes(rows);
    let limit = f32::from(limit);
    for (scaled, row) in scaled.iter_mut().zip(rows) {
        for ((llr, &number), &gain) in scaled.0.iter_mut().zip(&row.0).zip(&gains) {
            *llr = scale(number.into(), gain, limit);
        }
    }
}

/// A number times its gain, rounded with halves away from zero, and saturated.
#[inline(always)]
pub fn scale(number: i16, gain: f32, limit: f32) -> i8 {
    /// Added to a small whole number, this leaves it in the lowest bits of the sum. A cast would not vectorise.
    const SHIFTER: f32 = (3 << 22) as f32;
    let steps = f32::from(number) * gain;
    let magnitude = if steps.abs() < limit { steps.abs() } else { limit };
    ((magnitude + 0.5).floor().copysign(steps) + SHIFTER).to_bits() as i8
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::code::crc::Crc;
    use crate::code::matching::{Mode, RateMatching};
    use crate::model::rows;
    use crate::random::Random;

    #[test]
    fn sums_round_as_the_quantiser_does() {
        for sum in -4000..4000 {
            assert_eq!(rounded(sum, 2, 63), Widths::new(7, 7, 2).quantise(f64::from(sum) / 16.0));
        }
    }

    #[test]
    fn a_normalised_batch_equals_its_frames_which_follow_floating_point() {
        let mut random = Random::new(1);
        let lengths = [(64, Mode::Repetition), (150, Mode::Repetition), (50, Mode::Puncturing), (50, Mode::Shortening)];
        for ((e, mode), normalising) in iproduct!(lengths, [Normalising::Bytes, Normalising::Sums]) {
            let frozen = (0..64).map(|position| !(30..50).contains(&position)).collect();
            let code = Code::matched(frozen, Crc::NONE, RateMatching::natural(64, e, mode));
            let widths = Widths { normalising, ..Widths::new(7, 7, 2) };
            let input = if normalising == Normalising::Bytes { widths } else { Widths::new(8, 8, 4) };
            let byte = |place: usize| input.taken(((7 + place / e / 2) as f64 * random.normal()) as i8);
            let frames = (0..FRAMES * e).map(byte).collect_vec();
            let mut recovery = Recovery::new(&code, input, widths, true).unwrap();
            let mut received = Row::zeros(e);
            rows::fill(&mut received, &frames, &[], |byte| byte);
            let few = recovery.bytes(&received, FEW_FRAMES).to_vec();
            let batch = recovery.bytes(&received, FRAMES);
            assert!(few.iter().zip(batch).all(|(few, all)| few.0[..FEW_FRAMES] == all.0[..FEW_FRAMES]));
            for (lane, frame) in frames.chunks(e).enumerate() {
                let channel = bytes_behind(&code, input, widths, frame);
                assert_eq!(channel, batch.iter().map(|row| row.0[lane]).collect_vec());
                let meant = |&byte: &i8| unclipped(byte, input.byte_limit(), clipped_excess(input, widths)).into();
                let exact = floats(&code, widths, &frame.iter().map(meant).collect_vec());
                for (&llr, exact) in channel.iter().zip(exact).filter(|(_, exact)| e <= 64 || exact.abs() < 2.0) {
                    let steps = (exact / widths.step).clamp(-63.0, 63.0);
                    assert!((f64::from(llr) - steps).abs() <= 0.33 * steps.abs() + 1.5, "{e} {normalising:?}");
                }
            }
        }
    }
}
