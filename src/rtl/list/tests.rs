//! Each block of the list alone, against a plain statement of its job.

mod back_end;
mod forks;

use super::plan::Plan;
use crate::circuit::{Bench, Signals};
use crate::model::Widths;
use crate::model::list::ListRule;

/// For codes of 16 positions.
fn plan(size: usize, is_adaptive: bool) -> Plan {
    Plan {
        layers: 4,
        lane_bits: 3,
        rule: ListRule::plain(size, is_adaptive),
        widths: Widths::new(5, 6, 0),
        allowed_regret: None,
        has_parity_checks: false,
        most_forks: 4,
        index_bits: 5,
        bits_per_beat: 4,
    }
}

/// The outputs of some cycles in which the inputs hold still.
fn hold<I: Signals, O: Signals>(bench: &mut Bench<I, O>, inputs: &I, cycles: usize) -> Vec<O> {
    (0..cycles).map(|_| bench.cycle(inputs)).collect()
}
