//! Resolves the `[fixed]` section.

use super::Settings;
use crate::Result;
use crate::model::list::WIDEST_LLR;
use crate::model::{Normalising, Widths};

/// The bits of a channel LLR and of its fraction. A list tells closer candidates apart than an ensemble does,
/// and takes a bit more to stay within a tenth of a dB of floating point.
const OF_AN_ENSEMBLE: (usize, usize) = (5, 1);
const OF_A_LIST: (usize, usize) = (6, 2);
/// Stages go down to error rates at which clipping the channel shows too.
const OF_STAGES: (usize, usize) = (7, 2);

pub fn resolve(settings: &Settings, is_list: bool) -> Result<Widths> {
    let (usual, usual_fraction) = match is_list {
        true if settings.has("list.stages") => OF_STAGES,
        true => OF_A_LIST,
        false => OF_AN_ENSEMBLE,
    };
    let widest = if is_list { WIDEST_LLR } else { 12 };
    let channel = settings.integer("fixed.channel_bits", 3..=8)?.unwrap_or(usual);
    // A narrower channel gives up its fraction before its range.
    let fraction = usual_fraction.min(channel.saturating_sub(4)).max(1);
    let internal = settings.integer("fixed.internal_bits", channel..=widest)?.unwrap_or((channel + 1).clamp(6, widest));
    let fraction = settings.integer("fixed.fraction_bits", 0..=channel - 1)?.unwrap_or(fraction);
    Ok(Widths { normalising: normalising(settings, Normalising::Bytes)?, ..Widths::new(channel, internal, fraction) })
}

/// `way` if the design normalises.
pub fn normalising(settings: &Settings, way: Normalising) -> Result<Normalising> {
    Ok(if settings.flag("fixed.normalise")? == Some(true) { way } else { Normalising::Never })
}
