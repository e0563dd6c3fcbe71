//! Prepares one segment after another for the core.
//!
//! ```text
//! control -> request -> sequencer
//!                        |      |
//! llrs -------------> loader -> store -> root words, roles
//! ```

use super::format::Format;
use super::request::Request;
use super::sequencer::{self, Progress};
use super::{FEWEST_LAYERS, Sizes, loader, mask, store};
use crate::circuit::{Expr, Module, Stream, constant, flag, signals};
use crate::code::nr::format::Link;
use crate::rtl::list::plan::Plan;
use crate::rtl::list::wires::{Block, RootWord};
use crate::rtl::ports::LlrBeat;

signals! {
    pub struct Inputs {
        control: Stream<Expr>,
        llrs: Stream<LlrBeat>,
        core_is_free: Expr,
    }

    pub struct Prepared {
        control_ready: Expr,
        llrs_ready: Expr,
        root: Stream<RootWord>,
        roles: Stream<mask::Role>,
        /// the core takes the segment
        hands_over: Expr,
        /// with hands_over: the buffer that has it
        buffer: Expr,
        top_level: Expr,
        block: Block,
    }
}

pub fn intake(parent: &mut Module, sizes: Sizes, plan: &Plan, inputs: Inputs) -> Prepared {
    let about = "Takes a control word and then its LLRs, and prepares each segment for the core, in the buffer that the\n\
                 core is not using.";
    let (mut m, Inputs { control, llrs, core_is_free }) = parent.block("intake", about, inputs);
    let control_ready = m.forward("is_ready", 1);
    let request = Request::new(&mut m, sizes, &control, &control_ready);
    let Request { accepts, word, format, is_derived } = &request;
    let [is_cleared, is_loaded, has_ended, is_copied] =
        ["is_cleared", "is_loaded", "has_ended", "is_copied"].map(|name| m.forward(name, 1));
    let progress = Progress { is_cleared, is_loaded, has_ended, is_copied };
    let inputs = sequencer::Inputs {
        accepts: accepts.clone(),
        is_derived: is_derived.clone(),
        is_refused: format.is_refused.clone(),
        has_two_segments: format.has_two_segments.clone(),
        progress: progress.clone(),
        core_is_free,
    };
    let phase = sequencer::sequencer(&mut m, inputs);
    m.resolve(&control_ready, &phase.control_ready);

    let inputs = loader::Inputs {
        beats: llrs,
        format: format.clone(),
        start: is_derived.clone(),
        count: word.e.slice(0, sizes.e_bits),
        loads: phase.loads.clone(),
        drops: phase.drops,
    };
    let loader::Outputs { bytes, place, is_idle, frame } = loader::loader(&mut m, inputs);
    let sequencer::Outputs { loads, copies, hands_over, is_second, has_sequel, buffer, .. } = phase;
    let inputs = store::Inputs { format: format.clone(), loads, bytes, place, copies, buffer: buffer.clone() };
    let store::Outputs { is_cleared, is_masking, root, roles, is_copied, is_silent } =
        store::store(&mut m, sizes, plan, inputs);
    let is_loaded = &is_idle & !&is_masking;
    m.resolve(&progress, &Progress { is_cleared, is_loaded, has_ended: frame.is_done, is_copied });

    let top_level = format.matching.size.resize(plan.level_bits()) + constant(plan.level_bits(), FEWEST_LAYERS - 1);
    let block = block(sizes, format, &is_second, has_sequel, is_silent, request.status(frame.misframed).above(1));
    m.finish(Prepared { control_ready, llrs_ready: frame.ready, root, roles, hands_over, buffer, top_level, block })
}

fn block(sizes: Sizes, format: &Format, is_second: &Expr, has_sequel: Expr, is_silent: Expr, passed_on: Expr) -> Block {
    let has_downlink = sizes.spec.decoding.links != [Link::Uci];
    Block {
        last_index: format.last_index.clone(),
        message_bits: format.message_bits.clone(),
        offset: format.message_bits.when(is_second),
        payload_start: format.filler.resize(sizes.index_bits),
        payload_end: format.payload_end.clone(),
        may_have_padding: flag(true),
        has_sequel,
        is_interleaved: !&format.is_uplink & flag(has_downlink),
        is_addressed: format.is_dci.clone(),
        crc: format.crc.clone(),
        is_silent,
        is_refused: format.is_refused.clone(),
        passed_on,
    }
}
