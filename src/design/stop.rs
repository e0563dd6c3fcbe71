//! Resolves the early stop.

use std::fmt;

use super::file::EnsembleKeys;
use super::key_types::Choice;
use crate::Result;
use crate::code::crc::Crc;
use crate::model::Ensemble;
use crate::model::stop::{Stop, StopRule};
use crate::sim::threshold;

/// The rule before any search, with 0 for what is still to be found.
pub fn foreseen(keys: &EnsembleKeys, crc: Crc) -> Result<StopRule> {
    match keys.stop.or(Stop::Never) {
        Stop::Crc if crc.bits() == 0 => Err(keys.stop.error("\"crc\" needs a CRC; set `code.crc`")),
        kind @ Stop::Metric => Ok(StopRule {
            kind,
            threshold: keys.stop_metric.or(0.0),
            growth: keys.stop_step.or(0.0),
            usual_doubt: None,
        }),
        kind => Ok(kind.into()),
    }
}

/// The rule of an ensemble that has the `foreseen` one.
pub fn resolve(keys: &EnsembleKeys, ensemble: &Ensemble, design_ebn0: f64) -> StopRule {
    match ensemble.stop.kind {
        Stop::Metric => threshold::find(ensemble, design_ebn0, keys.stop_metric.get(), keys.stop_step.get()),
        _ => ensemble.stop,
    }
}

impl StopRule {
    /// What the stop adds to a label. One that never stops goes without saying.
    pub fn suffix(self) -> String {
        if self.kind == Stop::Never { String::new() } else { format!(", stop {self}") }
    }
}

impl fmt::Display for StopRule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.kind.spelling())?;
        if self.kind == Stop::Metric { write!(f, " {} + {} a repeat", self.threshold, self.growth) } else { Ok(()) }
    }
}
