//! `tuned` for a staged list. The positions and the CRC matter most, so they race first, and then the winner's taps.

use itertools::{Itertools, iproduct};

use super::Tuner;
use crate::Result;
use crate::code::register::Taps;
use crate::design::choices::Construction;
use crate::design::code::ChosenCode;
use crate::design::construction;
use crate::design::shape::Shape;
use crate::sim::race;

/// The first is near the best for most codes, so its candidate sets the Eb/N0 of the races.
const CRC_BITS: [usize; 5] = [8, 0, 4, 6, 11];

/// Positions are ranked at the design's Eb/N0 plus each of these. A higher one favours heavy rows, which a long list can afford.
const RAISES_DB: [f64; 3] = [0.0, 2.0, 5.0];

/// The least weights of a row that are tried, from the largest that the dimension allows.
const WEIGHTS: usize = 2;

/// The first serves the race of the positions.
const TAPS: [u32; 4] = [0o3211, 0o133, 0o1131, 0o1];

/// A frame takes longer than under a short list, so the races have fewer.
const ROUND_LLRS: usize = race::ROUND_LLRS / 8;

impl Tuner<'_> {
    pub(super) fn choose_for_stages(self, shape: &Shape, design_ebn0: f64) -> Result<ChosenCode> {
        let is_open = !self.file.code.convolution.is_given() && !self.file.code.systematic.or(false);
        let taps = if is_open { TAPS.into_iter().filter_map(Taps::new).collect() } else { vec![shape.convolution] };
        let shape = Shape { convolution: taps[0], ..shape.clone() };
        let by_weight = self.by_weight(&shape, design_ebn0)?;
        let candidates = by_weight.into_iter().unique_by(|candidate| format!("{:?}", candidate.code)).collect_vec();
        let ebn0 = race::countable_ebn0(self.entrant(candidates[0].clone())?.1, design_ebn0, self.observer);
        let notes = vec![self.note(candidates.len() + taps.len() - 1)];

        let best = self.race(candidates, ebn0)?;
        let with_taps = |&taps: &Taps| ChosenCode { code: best.code.clone().convolved(taps), ..best.clone() };
        Ok(ChosenCode { notes, ..self.race(taps.iter().map(with_taps).collect(), ebn0)? })
    }

    fn race(self, candidates: Vec<ChosenCode>, ebn0: f64) -> Result<ChosenCode> {
        let entrants: Vec<_> = candidates.into_iter().map(|candidate| self.entrant(candidate)).try_collect()?;
        let (mut candidates, algorithms): (Vec<_>, Vec<_>) = entrants.into_iter().unzip();
        Ok(candidates.swap_remove(race::winner(algorithms, ebn0, ROUND_LLRS, self.observer)))
    }

    /// Codes between the polar and the Reed-Muller one.
    fn by_weight(self, shape: &Shape, design_ebn0: f64) -> Result<Vec<ChosenCode>> {
        let mut candidates = Vec::new();
        for (bits, raise) in iproduct!(CRC_BITS, RAISES_DB) {
            let Some(shape) = self.with_spare_bits(shape, bits) else { continue };
            for matching in self.matchings(&shape, false)? {
                let shape = Shape { matching, ..shape.clone() };
                for frozen in construction::heavy_rows(&shape, design_ebn0 + raise).take(WEIGHTS) {
                    candidates.push(ChosenCode::new(&self.file.code, &shape, frozen, Some(Construction::RmPolar)));
                }
            }
        }
        Ok(candidates)
    }
}
