//! Resolves the `[list]` section.

use toml_edit::Value;

use super::Settings;
use crate::Result;
use crate::code::Code;
use crate::ensemble::{index, indices};
use crate::model::list::{ALL_TESTED, LONGEST, ListDecoding, ListRule, MOST_STAGES};
use crate::model::{Algorithm, Widths};

const DEFAULT_SIZE: usize = 8;

/// In LLR units, either way.
const WIDEST_MARGIN: f64 = 1000.0;

/// The list of `list.size` and `list.adaptive`.
pub fn plain(settings: &Settings, has_crc: bool) -> Result<ListRule> {
    let size = settings.integer("list.size", 1..=LONGEST)?.unwrap_or(DEFAULT_SIZE);
    match settings.flag("list.adaptive")?.unwrap_or(has_crc) {
        true if !has_crc => Err(settings.error("list.adaptive", "needs a CRC; set `code.crc`")),
        is_adaptive => Ok(ListRule::plain(size, is_adaptive)),
    }
}

/// A margin that is still to be found is `usual_margin`. A list without stages ignores one, so that `--set` can switch.
pub fn resolve(settings: &Settings, has_crc: bool, usual_margin: f64) -> Result<ListRule> {
    // Adding zero turns -0 into 0.
    let margin = settings.number("list.margin", -WIDEST_MARGIN..=WIDEST_MARGIN)?.unwrap_or(usual_margin) + 0.0;
    let usual = match stages(settings)? {
        Some(sizes) => ListRule::staged(&sizes, margin),
        None => plain(settings, has_crc)?,
    };
    let all_or_some = |value: &Value| match value.as_str() {
        Some(word) => word.eq_ignore_ascii_case("all").then_some(ALL_TESTED),
        None => index(value).filter(|tests| (1..=LONGEST).contains(tests)),
    };
    let crc_tests = settings.get("list.crc_tests", &format!("from 1 to {LONGEST}, or \"all\""), all_or_some)?;
    Ok(ListRule {
        offers: settings.power_of_two("list.offers", 4..=16)?.unwrap_or(usual.offers),
        leaf: settings.power_of_two("list.leaf", 2..=8)?.unwrap_or(usual.leaf),
        crc_tests: crc_tests.unwrap_or(usual.crc_tests),
        ..usual
    })
}

/// The design's list on a code.
pub fn algorithm(settings: &Settings, code: &Code, widths: Widths, usual_margin: f64) -> Result<Algorithm> {
    let rule = resolve(settings, code.crc().bits() > 0, usual_margin)?;
    Ok(Algorithm::List(ListDecoding { code: code.clone().tightened(), rule, widths }))
}

fn stages(settings: &Settings) -> Result<Option<Vec<usize>>> {
    let expected = format!("a list of up to {MOST_STAGES} rising sizes from 1 to {LONGEST}, such as [1, 4, 32]");
    settings.get("list.stages", &expected, |value| {
        let sizes = indices(value)?;
        let is_rising = sizes.is_sorted_by(|a, b| a < b) && sizes.iter().all(|size| (1..=LONGEST).contains(size));
        (is_rising && (1..=MOST_STAGES).contains(&sizes.len())).then_some(sizes)
    })
}
