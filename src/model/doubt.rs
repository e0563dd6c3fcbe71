//! The *doubt* of a frame: the sum of ln(1 + e^-|LLR|) over its LLRs, which grows with the weak ones.
//!
//! A word has the probability e^-(cost + doubt). So where fading or erasures have made many LLRs weak, a wrong word is
//! cheap too, and a low cost proves less. The stop `metric` lowers its threshold by all doubt beyond the usual.
//!
//! An LLR that saturates adds a little too. Where many do, as under 256-QAM, the noise is confined to the other positions, and
//! a light codeword may lie on those alone.

use super::row::{FRAMES, Row};
use super::stop::StopRule;
use super::widths::Widths;

/// The doubt of an LLR is rounded to quarters of an LLR unit. It has one for each of these magnitudes that it is below.
const EDGES: [f64; 3] = [0.14, 0.79, 2.02];
const QUARTERS: f64 = 4.0;

/// An LLR also has a quarter if it saturates, or reaches this magnitude in a wider range.
const STRONG: f64 = 11.5;

/// The most that one LLR adds, in quarters.
pub const MOST_OF_AN_LLR: usize = EDGES.len();

/// The doubt in quarters, of LLRs that are given in LLR units.
pub fn of(llrs: impl Iterator<Item = f64>, widths: Widths) -> u32 {
    let strong = f64::from(strong_in_steps(widths)) * widths.step;
    let quarters = |size: f64| EDGES.iter().filter(|&&edge| size < edge).count().max((size >= strong).into());
    llrs.map(|llr| quarters(llr.abs()) as u32).sum()
}

/// The doubt in quarters, of channel LLRs that are given in steps.
pub fn of_steps(channel: &[i8], widths: Widths) -> u32 {
    of(channel.iter().map(|&llr| f64::from(widths.llr(llr)) * widths.step), widths)
}

/// For each edge, the least magnitude that is not below it, in steps.
pub fn edges_in_steps(widths: Widths) -> [u8; MOST_OF_AN_LLR] {
    EDGES.map(|edge| (edge / widths.step).ceil() as u8)
}

/// The least magnitude that is strong, in steps.
pub fn strong_in_steps(widths: Widths) -> u8 {
    ((STRONG / widths.step).ceil() as u8).min(widths.channel_limit() as u8)
}

/// `of_steps` for each lane.
#[inline(always)]
pub fn of_lanes(channel: &[Row<i8>], widths: Widths) -> [u32; FRAMES] {
    let [first, second, third] = edges_in_steps(widths);
    let strong = strong_in_steps(widths);
    let mut doubts = [0u32; FRAMES];
    // So many rows at a time that their sums fit bytes.
    for rows in channel.chunks(usize::from(u8::MAX) / MOST_OF_AN_LLR) {
        let mut sums = [0u8; FRAMES];
        for row in rows {
            for (sum, llr) in sums.iter_mut().zip(&row.0) {
                let size = llr.unsigned_abs();
                *sum = sum.wrapping_add(
                    u8::from(size < first) + u8::from(size < second) + u8::from(size < third || size >= strong),
                );
            }
        }
        doubts.iter_mut().zip(sums).for_each(|(doubt, sum)| *doubt = doubt.wrapping_add(sum.into()));
    }
    doubts
}

/// What a frame's doubt takes off the threshold. Hardware holds this table, so a long code's doubt is coarse.
#[derive(Clone, Debug)]
pub struct Handicaps {
    /// The low bits of a doubt that do not count.
    pub dropped_bits: usize,
    /// The handicap in steps, for each doubt without those bits. A rule that doubt cannot move has one entry, which is
    /// 0.
    pub steps: Vec<u32>,
}

impl Handicaps {
    /// The most bits of an index into the table.
    const INDEX_BITS: usize = 7;

    /// The table for frames of `n` LLRs.
    pub fn new(stop: StopRule, widths: Widths, n: usize) -> Self {
        let most = MOST_OF_AN_LLR * n;
        let doubt_bits = most.ilog2() as usize + 1;
        let dropped_bits = doubt_bits.saturating_sub(Self::INDEX_BITS);
        let handicap = |row: usize| {
            let excess = stop.usual_doubt.map_or(0, |usual| ((row << dropped_bits) as u32).saturating_sub(usual));
            // The threshold ends at 0, so a metric of 0 ends any frame.
            widths.whole_steps((f64::from(excess) / QUARTERS).min(stop.threshold))
        };
        let steps: Vec<_> = (0..=most >> dropped_bits).map(handicap).collect();
        if steps.last() == Some(&0) {
            Self { dropped_bits: doubt_bits, steps: vec![0] }
        } else {
            Self { dropped_bits, steps }
        }
    }

    /// Whether any doubt has a handicap.
    pub fn exist(&self) -> bool {
        self.steps.len() > 1
    }

    pub fn row(&self, doubt: u32) -> usize {
        doubt as usize >> self.dropped_bits
    }

    /// The handicap of a doubt, in steps.
    pub fn of(&self, doubt: u32) -> u32 {
        self.steps[self.row(doubt)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::stop::Stop;

    #[test]
    fn an_llr_has_its_doubt_to_the_nearest_quarter() {
        for llr in (-500..500).map(|hundredths| f64::from(hundredths) / 100.0) {
            let exact = (-llr.abs()).exp().ln_1p();
            assert!((f64::from(of([llr].into_iter(), Widths::new(5, 6, 1))) / QUARTERS - exact).abs() < 0.128, "{llr}");
        }
    }

    #[test]
    fn an_llr_that_saturates_has_a_quarter() {
        let doubts = |widths| [7.0, -7.5, 11.0, 11.5].map(|llr| of([llr].into_iter(), widths));
        assert_eq!([doubts(Widths::new(5, 6, 1)), doubts(Widths::new(8, 8, 1))], [[0, 1, 1, 1], [0, 0, 0, 1]]);
    }

    #[test]
    fn doubt_beyond_the_usual_lowers_the_threshold_down_to_zero() {
        let stop = StopRule { kind: Stop::Metric, threshold: 20.0, growth: 2.0, usual_doubt: Some(48) };
        let handicaps = Handicaps::new(stop, Widths::new(5, 6, 1), 128);
        assert_eq!([0, 48, 60, 128, 384].map(|doubt| handicaps.of(doubt)), [0, 0, 6, 40, 40]);
        assert!(!Handicaps::new(Stop::Crc.into(), Widths::new(5, 6, 1), 128).exist());
    }
}
