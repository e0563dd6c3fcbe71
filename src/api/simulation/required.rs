//! The SNR that a frame error rate needs.
//!
//! Rough points, a dB apart, find where the curve crosses the target. Two neighbours on a finer grid are then measured
//! in full, and the logarithm of the rate is taken to be straight between them.

use std::ops::RangeInclusive;

use libm::{exp2, log, log10};
use serde::Serialize;

use super::{SNR, Simulation};
use crate::campaign::Campaign;
use crate::campaign::results::Store;
use crate::files::Claims;
use crate::sim::monte_carlo::Enough;
use crate::sim::setting::Setting;
use crate::{Error, Result};

/// The frame errors of a rough point.
const ROUGH_ERRORS: u64 = 30;

/// The grid of the full points, in dB.
const FINE_STEP: f64 = 0.25;

/// A point that is far below the target only has to show that, so it ends after the frames in which the target would
/// bring this many times its errors.
const PATIENCE: f64 = 3.0;

/// The SNR at which a simulation reaches a frame error rate, in dB.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RequiredSnr {
    /// For each symbol of each transmission.
    pub esn0: f64,
    /// For each message bit, with the energy of one transmission.
    pub ebn0: f64,
}

impl RequiredSnr {
    /// The frame error rates that can be asked for.
    pub(crate) const TARGETS: RangeInclusive<f64> = 1e-9..=0.9;
}

/// An Es/N0 and the frame error rate there.
#[derive(Clone, Copy)]
struct Sample {
    esn0: f64,
    fer: f64,
}

impl Simulation<'_> {
    /// Finds the SNR at which the frame error rate, after the last transmission, is `fer`. It is `None` if no Es/N0
    /// from -30 to 60 dB gives that rate, or if the search is interrupted.
    pub fn required_snr(self, fer: f64) -> Result<Option<RequiredSnr>> {
        self.check(Setting::Esn0(0.0))?;
        Error::unless_within("the frame error rate", fer, RequiredSnr::TARGETS)?;
        self.in_a_campaign(|campaign| self.search(campaign, &self.description(), fer))
    }

    /// Only the full points go into the `campaign`.
    pub(super) fn search(self, campaign: &mut Campaign, label: &str, target: f64) -> Result<Option<RequiredSnr>> {
        let Some(rough) = self.rough_crossing(campaign, label, target)? else { return Ok(None) };
        let start = (rough / FINE_STEP).round() * FINE_STEP;
        let esn0 = self.crossing(campaign, label, target, start, FINE_STEP)?;
        let ratios = esn0.and_then(|esn0| self.radio.ratios(Setting::Esn0(esn0), self.rate()));
        let hundredths = |decibels: f64| (100.0 * decibels).round() / 100.0;
        Ok(ratios.map(|(ebn0, esn0)| RequiredSnr { esn0: hundredths(esn0), ebn0: hundredths(ebn0) }))
    }

    fn rough_crossing(self, campaign: &Campaign, label: &str, target: f64) -> Result<Option<f64>> {
        let enough = Enough { errors: ROUGH_ERRORS.min(campaign.target.errors), ..campaign.target };
        let mut rough = Campaign::new(Store::open(&mut Claims::new(false), None, drop)?, enough, campaign.observer);
        rough.seed = campaign.seed;
        rough.is_quiet = true;
        // Shannon's limit for a real channel: 2^(2 r) - 1 = 2 Es/N0, for r bits in each symbol.
        let shannon = (exp2(2.0 * self.rate() / self.transmissions as f64) - 1.0) / 2.0;
        let start = (10.0 * log10(shannon * self.radio.modulation.bits() as f64)).floor().max(*SNR.start());
        Self { has_cycles: false, bounds: &[], ..self }.crossing(&mut rough, label, target, start, 1.0)
    }

    /// Walks from `start` towards the `target`, until two neighbouring points lie on its two sides.
    fn crossing(self, campaign: &mut Campaign, label: &str, target: f64, start: f64, step: f64) -> Result<Option<f64>> {
        let Some(mut last) = self.sample(campaign, label, target, start)? else { return Ok(None) };
        let is_above = last.fer > target;
        let step = if is_above { step } else { -step };
        while let Some(next) = self.sample(campaign, label, target, last.esn0 + step)? {
            if (next.fer > target) != is_above {
                return Ok(Some(last.esn0 + step * log(last.fer / target) / log(last.fer / next.fer)));
            }
            last = next;
        }
        Ok(None)
    }

    /// `None` beyond the range of the SNR, or after an interruption.
    fn sample(self, campaign: &mut Campaign, label: &str, target: f64, esn0: f64) -> Result<Option<Sample>> {
        if !SNR.contains(&esn0) {
            return Ok(None);
        }
        let asked = campaign.target;
        let frames = (PATIENCE * asked.errors as f64 / target) as u64;
        campaign.target.frames = asked.frames.min(frames);
        let measured = self.measure(campaign, label.into(), &[Setting::Esn0(esn0)]);
        campaign.target = asked;
        measured?;
        let point = campaign.points.last().filter(|_| campaign.observer.check().is_continue());
        // Half an error stands in for none, whose logarithm is not finite.
        let fer = |errors: u64, frames: u64| (errors as f64).max(0.5) / frames as f64;
        Ok(point.map(|point| Sample { esn0, fer: fer(point.tally.counts.frame_errors, point.tally.counts.frames) }))
    }
}
