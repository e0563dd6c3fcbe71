//! The frames on which the list must decide exactly as the textbook list does in floating point.
//!
//! The two differ only by ties, by saturation, and by the words that a leaf does not offer. Each of those touches only
//! paths from some cost on, and the least such cost of a frame is its *horizon*. Costs never fall, so below the horizon
//! both lists hold the same paths at every fork.

use itertools::Itertools;

use super::ListDecoding;
use super::scalar::{self, FinalList};
use crate::model::ranking::Decision;
use crate::model::reference::CheckNode;
use crate::model::scl::{Scl, SclBatch};

/// The model's decision and the reference's on the n LLRs of a frame, if they must be equal.
pub fn comparison(list: &ListDecoding, channel: &[i8]) -> Option<(Decision, Decision)> {
    let (decision, final_list) = scalar::decode_channel(list, channel);
    is_exact(list, &final_list).then(|| {
        let textbook = Scl { size: final_list.size, crc_tests: list.rule.tests(), ..list.textbook() };
        let llrs = channel.iter().map(|&byte| list.widths.llr(byte) as f32 * list.widths.step as f32).collect_vec();
        (decision, SclBatch::new(&textbook, CheckNode::MinSum).decode_frame(&llrs, None))
    })
}

/// Whether all paths up to the first that passes, or else all that are tested, are below the horizon and do not tie.
fn is_exact(list: &ListDecoding, FinalList { size, paths, horizon, .. }: &FinalList) -> bool {
    let ranked = paths.iter().sorted_by(|a, b| b.metric.total_cmp(&a.metric)).collect_vec();
    let tested = list.rule.tests().min(*size);
    let last = ranked.iter().take(tested).position(|path| !path.crc_failed).unwrap_or(tested - 1);
    let is_below_the_horizon = ranked.get(last).is_some_and(|path| list.widths.whole_steps(-path.metric) < *horizon);
    is_below_the_horizon && ranked.iter().take(last + 2).tuple_windows().all(|(a, b)| a.metric != b.metric)
}
