//! Resolves the `[list]` section.

use super::file::ListKeys;
use crate::Result;
use crate::code::Code;
use crate::model::list::{ALL_TESTED, CRC_TESTS, ListDecoding, ListRule, leaf_choice};
use crate::model::list_ensemble::ListEnsemble;
use crate::model::{Ensemble, Widths};

/// Each member of an ensemble of lists has a memory of its own.
const MOST_MEMBER_POSITIONS: usize = 1 << 18;

/// The list of `list.size` and `list.adaptive`, with the offers, leaves and tests of 5G.
pub fn plain(keys: &ListKeys, has_crc: bool) -> Result<ListRule> {
    match keys.adaptive.or(has_crc) {
        true if !has_crc => Err(keys.adaptive.error("needs a CRC; set `code.crc`")),
        is_adaptive => Ok(ListRule::plain(keys.longest_size(), is_adaptive)),
    }
}

/// The design's list on a code. A margin that is still to be found is `usual_margin`.
pub fn resolve(keys: &ListKeys, code: &Code, widths: Widths, usual_margin: f64) -> Result<ListDecoding> {
    let code = code.clone().tightened();
    let usual = match keys.stages.get() {
        Some(sizes) => ListRule::staged(&sizes, keys.margin.or(usual_margin)),
        None => near_the_textbook_list(keys, &code)?,
    };
    let rule = ListRule {
        offers: keys.offers.or(usual.offers),
        leaf: keys.leaf.or(usual.leaf),
        crc_tests: keys.crc_tests.or(usual.crc_tests),
        ..usual
    };
    Ok(ListDecoding { code, rule, widths })
}

/// The ensemble with a list for each member.
pub fn of_each_member(keys: &ListKeys, ensemble: Ensemble) -> Result<ListEnsemble> {
    let positions = ensemble.members.len() * ensemble.code.n();
    if positions > MOST_MEMBER_POSITIONS {
        let cause = format!("is for an ensemble whose L x n is at most {MOST_MEMBER_POSITIONS}, and not {positions}");
        return Err(keys.size.error(cause));
    }
    let size = keys.longest_size();
    let (offers, leaf) = leaf_choice::quickest(&ensemble.code, size, keys.offers.get(), keys.leaf.get());
    Ok(ListEnsemble {
        ensemble,
        rule: ListRule { offers, leaf, crc_tests: ALL_TESTED, ..ListRule::plain(size, false) },
    })
}

/// The quickest list without stages that has about the errors of the textbook one on a code.
fn near_the_textbook_list(keys: &ListKeys, code: &Code) -> Result<ListRule> {
    let rule = plain(keys, code.crc().bits() > 0)?;
    let (offers, leaf) = leaf_choice::quickest(code, rule.size, keys.offers.get(), keys.leaf.get());
    let crc_tests = if rule.size > CRC_TESTS { ALL_TESTED } else { CRC_TESTS };
    Ok(ListRule { offers, leaf, crc_tests, ..rule })
}
