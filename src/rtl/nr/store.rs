//! Holds the sums and the mask of one segment, and copies them to the core in the order of their positions.

use super::format::Format;
use super::{FEWEST_LAYERS, NrSpec, Sizes, mask, recovery};
use crate::circuit::{Expr, Module, Stream, concat, select, signals};
use crate::rtl::list::plan::Plan;
use crate::rtl::list::root_word;
use crate::rtl::list::wires::RootWord;

/// From the last position that is asked for until its word and its byte of the mask are stored.
pub fn copy_tail(spec: &NrSpec) -> usize {
    recovery::latency(spec) + 1
}

signals! {
    pub struct Inputs {
        format: Format,
        /// a segment begins
        loads: Expr,
        bytes: Stream<Expr>,
        /// a cycle after its byte
        place: Expr,
        /// the segment is whole
        copies: Expr,
        buffer: Expr,
    }

    pub struct Outputs {
        /// the sums have been cleared since the reset
        is_cleared: Expr,
        /// the mask is not whole yet
        is_masking: Expr,
        root: Stream<RootWord>,
        roles: Stream<mask::Role>,
        is_copied: Expr,
        /// from then on: all LLRs that were sent are 0
        is_silent: Expr,
    }
}

pub fn store(parent: &mut Module, sizes: Sizes, plan: &Plan, inputs: Inputs) -> Outputs {
    let (latency, tail) = (recovery::latency(sizes.spec), copy_tail(sizes.spec));
    let about = format!("Sums a segment's LLRs and builds its mask. Copying both out takes N + {tail} cycles.");
    let (mut m, Inputs { format, loads, bytes, place, copies, buffer }) = parent.block("store", &about, inputs);
    let copying = m.sweep("copying", &copies, &format.matching.last_position);
    let positions = Stream { valid: copying.is_active, item: copying.index.clone() };
    let at = m.pipeline("copied", latency, &positions);
    let mask = mask::mask(
        &mut m,
        sizes,
        mask::Inputs { start: loads.clone(), format: format.clone(), position: copying.index },
    );
    let inputs = recovery::Inputs { format: format.clone(), start: loads, bytes, place, positions };
    let recovered = recovery::recovery(&mut m, sizes, inputs);

    let Stream { valid, item: position } = at[latency].clone();
    let is_heard = m.register("is_heard", 1);
    m.next(&is_heard, &((&is_heard | (&recovered.is_heard & &valid)) & !&copies));
    let outputs = Outputs {
        is_cleared: recovered.is_ready,
        is_masking: mask.is_busy,
        root: root_word(&mut m, plan, &Stream { valid, item: piece(&format, &position, &buffer, recovered.llr) }),
        roles: Stream { valid: at[mask::READ].valid.clone(), item: mask.role },
        is_copied: m.strobe("is_copied", tail, &copying.ends),
        is_silent: !&is_heard,
    };
    m.finish(outputs)
}

/// One LLR of the root. Which bit of its position tells the halves apart depends on N.
fn piece(format: &Format, position: &Expr, buffer: &Expr, llr: Expr) -> RootWord {
    let within = position.slice(0, position.width() - 1) & format.matching.last_position.above(1);
    let is_second_half = select(&format.matching.size, position.above(FEWEST_LAYERS - 1).fields(1));
    RootWord { is_second_half, address: concat([within, buffer.clone()]), llrs: llr }
}
