//! Resolves the `[fixed]` section.

use super::file::{DesignFile, FixedKeys};
use crate::Result;
use crate::model::list::WIDEST_LLR;
use crate::model::{Normalising, Widths, gain};

const WIDEST_LLR_OF_AN_ENSEMBLE: usize = 12;

/// Up to these, a list loses a tenth of a dB at most to 6 channel bits. A longer list reaches error rates at which
/// clipping shows, and a longer code has so steep a curve that the same loss costs more errors.
const LONGEST_NARROW_LIST: usize = 8;
const LONGEST_NARROW_CODE: usize = 1024;

/// A list tells closer candidates apart than an ensemble does, so it takes a bit more.
fn usual_channel_bits(file: &DesignFile, n: usize) -> usize {
    let list = &file.list;
    match file.has_any_list() {
        false => 5,
        true if list.stages.is_given() || list.longest_size() > LONGEST_NARROW_LIST || n > LONGEST_NARROW_CODE => 7,
        true => 6,
    }
}

/// The widths of the decoder of one code of length `n`, before normalising gives them a step.
pub fn resolve(file: &DesignFile, n: usize) -> Result<Widths> {
    let keys = &file.fixed;
    let widest = if file.has_any_list() { WIDEST_LLR } else { WIDEST_LLR_OF_AN_ENSEMBLE };
    let channel = keys.channel_bits.or(usual_channel_bits(file, n));
    let internal = keys.internal_bits.within(channel..=widest)?.unwrap_or((channel + 1).clamp(6, widest));
    // A narrower channel gives up its fraction before its range.
    let usual_fraction = if file.has_any_list() && channel >= 6 { 2 } else { 1 };
    let fraction = keys.fraction_bits.within(0..=channel - 1)?.unwrap_or(usual_fraction);
    // A link adds up its transmissions first, so that a faded one counts for less.
    let way = if file.is_a_link() { Normalising::Sums } else { Normalising::Bytes };
    Ok(Widths { normalising: normalising(keys, way), ..Widths::new(channel, internal, fraction) })
}

/// The widths of the 5G decoder: those of its input, and those of its core behind the sums.
pub fn resolve_for_5g(keys: &FixedKeys) -> Result<(Widths, Widths)> {
    let channel = keys.channel_bits.or(8);
    let fraction = keys.fraction_bits.within(0..=channel - 1)?.unwrap_or(channel.saturating_sub(4));
    let internal = keys.internal_bits.within(3..=WIDEST_LLR)?.unwrap_or(7);
    let usual_kept = fraction.min(internal.saturating_sub(5));
    let kept = keys.internal_fraction_bits.within(0..=fraction.min(internal - 1))?.unwrap_or(usual_kept);
    let core = Widths { normalising: normalising(keys, Normalising::Sums), ..Widths::new(internal, internal, kept) };
    Ok((Widths::new(channel, channel, fraction), gain::widths_for_sums(core)))
}

/// `way`, unless the design says that its LLRs are true ones.
fn normalising(keys: &FixedKeys, way: Normalising) -> Normalising {
    if keys.normalise.or(true) { way } else { Normalising::Never }
}
