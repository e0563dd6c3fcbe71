//! Resolves the early stop.

use std::fmt;

use super::{Settings, spelling};
use crate::Result;
use crate::code::crc::Crc;
use crate::model::Ensemble;
use crate::model::stop::{Stop, StopRule};
use crate::sim::threshold;

pub const STOPS: [(&str, Stop); 4] =
    [("never", Stop::Never), ("repeat", Stop::Repeat), ("crc", Stop::Crc), ("metric", Stop::Metric)];

/// In LLR units. No metric comes near it.
const HIGHEST_THRESHOLD: f64 = 1e7;

/// What the file says of the stop. The other stops ignore a threshold, so that `--set` can switch.
pub struct Asked {
    kind: Stop,
    threshold: Option<f64>,
    growth: Option<f64>,
}

impl Asked {
    pub fn read(settings: &Settings, crc: Crc) -> Result<Self> {
        let kind = settings.choice("ensemble.stop", &STOPS)?.unwrap_or(Stop::Never);
        if kind == Stop::Crc && crc.bits() == 0 {
            return Err(settings.error("ensemble.stop", "\"crc\" needs a CRC; set `code.crc`"));
        }
        // Adding zero turns -0 into 0.
        let number = |key| Ok(settings.number(key, 0.0..=HIGHEST_THRESHOLD)?.map(|number| number + 0.0));
        // Stored files may name a channel, but one stop serves all.
        settings.choice("code.design_channel", &[("awgn", ()), ("rayleigh", ())])?;
        Ok(Self { kind, threshold: number("ensemble.stop_metric")?, growth: number("ensemble.stop_step")? })
    }

    /// The rule before any search, with 0 for what is still to be found.
    pub fn foreseen(&self) -> StopRule {
        match (self.kind, self.threshold.unwrap_or(0.0), self.growth.unwrap_or(0.0)) {
            (kind @ Stop::Metric, threshold, growth) => StopRule { kind, threshold, growth, usual_doubt: None },
            (kind, ..) => kind.into(),
        }
    }

    pub fn resolve(&self, ensemble: &Ensemble, design_ebn0: f64) -> StopRule {
        match self.kind {
            Stop::Metric => threshold::find(ensemble, design_ebn0, self.threshold, self.growth),
            kind => kind.into(),
        }
    }
}

impl fmt::Display for StopRule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(spelling(&STOPS, self.kind))?;
        if self.kind == Stop::Metric { write!(f, " {} + {} a repeat", self.threshold, self.growth) } else { Ok(()) }
    }
}
