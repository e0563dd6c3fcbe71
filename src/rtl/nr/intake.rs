//! Prepares one segment after another for the list decoder.
//!
//! ```text
//!                     +-> library -> programs
//! control -> request -+-> sequencer
//!                          |      |
//! llrs ---------------> loader -> store -> root words
//! ```

use super::format::Format;
use super::request::Request;
use super::sequencer::{self, Progress};
use super::{Sizes, library, loader, quality, schedule_compiler, store};
use crate::circuit::{Expr, Module, Stream, concat, flag, mux, signals, zeros};
use crate::code::nr::format::Link;
use crate::rtl::cores::list::plan::ListPlan;
use crate::rtl::cores::list::wires::{Coding, FrameDescriptor, Payload, RootWord, Sideband};
use crate::rtl::shell::ports::LlrBeat;

signals! {
    pub struct Inputs {
        control: Stream<Expr>,
        llrs: Stream<LlrBeat>,
        /// the list decoder has a free buffer
        has_room: Expr,
        /// the segments that it will hold in the next cycle
        will_be_held: Expr,
        /// it is done with the oldest
        leaves: Expr,
    }

    pub struct Prepared {
        control_ready: Expr,
        llrs_ready: Expr,
        root: Stream<RootWord>,
        rows: Stream<schedule_compiler::Stored>,
        frames: Stream<FrameDescriptor>,
    }
}

pub fn intake(parent: &mut Module, sizes: Sizes, plan: &ListPlan, inputs: Inputs) -> Prepared {
    let about = "Takes a control word and then its LLRs. It has each segment copied into a free buffer, and hands it over\n\
                 with a program for its code.";
    let (mut m, Inputs { control, llrs, has_room, will_be_held, leaves }) = parent.block("intake", about, inputs);
    let control_ready = m.forward("is_ready", 1);
    let request = Request::new(&mut m, sizes, sizes.spec.ports, &control, &control_ready);
    let Request { accepts, word, format, is_derived } = &request;
    let [is_cleared, is_loaded, has_ended, is_copied, has_program] =
        ["is_cleared", "is_loaded", "has_ended", "is_copied", "has_program"].map(|name| m.forward(name, 1));
    let progress = Progress { is_cleared, is_loaded, has_ended, is_copied, has_program };
    let inputs = sequencer::Inputs {
        accepts: accepts.clone(),
        is_derived: is_derived.clone(),
        is_refused: format.is_refused.clone(),
        has_two_segments: format.has_two_segments.clone(),
        progress: progress.clone(),
        has_room,
    };
    let sequencer::Outputs { control_ready: is_ready, loads, drops, copies, hands_over, is_second, has_sequel } =
        sequencer::sequencer(&mut m, inputs);
    m.resolve(&control_ready, &is_ready);

    let (start, count) = (is_derived.clone(), word.e.slice(0, sizes.e_bits));
    let inputs = loader::Inputs { beats: llrs, format: format.clone(), start, count, loads: loads.clone(), drops };
    let loader::Outputs { addends, is_idle, frame } = loader::loader(&mut m, sizes, inputs);
    let stored = store::store(&mut m, sizes, plan, store::Inputs { format: format.clone(), loads, addends, copies });
    let [asks, is_used] = [is_derived, &hands_over].map(|event| event & !&format.is_refused);
    let inputs = library::Inputs { asks, format: format.clone(), is_used, will_be_held, leaves };
    let library::Outputs { has_program, entry, rows } = library::library(&mut m, sizes, plan, inputs);
    let store::Outputs { is_cleared, root, is_copied, is_silent, total } = stored;
    m.resolve(
        &progress,
        &Progress { is_cleared, is_loaded: is_idle, has_ended: frame.is_done, is_copied, has_program },
    );

    let noise = if sizes.spec.ports.is_wide { quality::log_noise(&mut m, sizes, format, &total) } else { zeros(0) };
    let passed_on = concat([frame.misframed, word.tag.clone(), noise]);
    let coding = coding(&mut m, sizes, plan, &request, &is_second);
    let payload = Payload { first: coding.payload.first.clone(), last: coding.payload.last.unless(&format.is_refused) };
    let sideband =
        Sideband { payload, has_next_segment: has_sequel, is_silent, is_refused: format.is_refused.clone(), passed_on };
    let frames = Stream { valid: hands_over, item: FrameDescriptor { entry, coding, sideband } };
    m.finish(Prepared { control_ready, llrs_ready: frame.ready, root, rows, frames })
}

fn coding(
    m: &mut Module,
    sizes: Sizes,
    plan: &ListPlan,
    Request { word, format, .. }: &Request,
    is_second: &Expr,
) -> Coding {
    let Format { last_index, message_bits, payload_end, filler, has_two_segments, is_uplink, is_dci, checks, .. } =
        format;
    let index = |value: &Expr| value.resize(plan.index_bits);
    // Two segments have no padding but the filler.
    let last =
        m.delay("last_payload_bit", &mux(has_two_segments, &index(message_bits), &index(payload_end)).decrement());
    Coding {
        last_index: index(last_index),
        message_bits: index(message_bits),
        payload: Payload { first: index(&(filler & !is_second)), last },
        crc: concat([is_uplink & !&checks.exist, checks.exist.clone()]),
        is_interleaved: !is_uplink & flag(sizes.spec.decoding.formats.links != [Link::Uci]),
        is_addressed: is_dci.clone(),
        addresses: word.rntis().iter().map(|rnti| rnti.when(is_dci)).collect(),
    }
}
