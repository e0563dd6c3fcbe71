//! A receiver that rejects the frames in which it has too little confidence.

use itertools::Itertools;

use crate::model::Algorithm;
use crate::model::batch::{Decided, Row, lanes_of};
use crate::model::soft::SoftDecoder;

pub struct Acceptance {
    soft: SoftDecoder,
    /// In LLR units.
    least_confidence: f64,
    /// The batch as it came from the channel, before any quantiser.
    pub llrs: Vec<Row<f32>>,
}

impl Acceptance {
    pub fn new(algorithm: &Algorithm, least_confidence: f64) -> Self {
        Self { soft: SoftDecoder::of(algorithm), least_confidence, llrs: Row::zeros(algorithm.code().e()) }
    }

    /// The frames among some `lanes` that pass the CRC with enough confidence.
    pub fn accepted(&mut self, decided: &Decided, lanes: u64) -> u64 {
        let is_accepted = |&lane: &usize| {
            let frame = self.llrs.iter().map(|row| row.0[lane]).collect_vec();
            // The confidence does not go by the metric.
            self.soft.log_odds(&frame, &decided.decision(lane, 0.0)) >= self.least_confidence
        };
        lanes_of(lanes & decided.passed).filter(is_accepted).map(|lane| 1 << lane).sum()
    }
}
