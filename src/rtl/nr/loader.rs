//! Takes a frame's LLRs one by one, and names the place of each in its segment.

use super::format::Format;
use super::order;
use crate::circuit::{Expr, Module, Stream, signals};
use crate::rtl::blocks::unpacker::{self, unpacker};
use crate::rtl::ports::LlrBeat;

signals! {
    pub struct Inputs {
        beats: Stream<LlrBeat>,
        format: Format,
        /// a frame is expected
        start: Expr,
        /// with start: its E
        count: Expr,
        /// a segment begins
        loads: Expr,
        /// LLRs that come now belong to no segment
        drops: Expr,
    }

    pub struct Outputs {
        bytes: Stream<Expr>,
        /// a cycle after its byte
        place: Expr,
        /// no segment is being loaded
        is_idle: Expr,
        frame: unpacker::Outputs,
    }
}

pub fn loader(parent: &mut Module, inputs: Inputs) -> Outputs {
    let about = "Gives a segment's LLRs, at most one in a cycle, each with its place a cycle later.";
    let (mut m, Inputs { beats, format, start, count, loads, drops }) = parent.block("loader", about, inputs);
    let (takes, sums) = (m.forward("takes", 1), m.forward("sums", 1));
    let count = count.unless(&format.is_refused);
    let frame = unpacker(&mut m, 8, unpacker::Inputs { beats, start, count, takes: takes.clone() });
    let Format { is_uplink, matching, .. } = format;
    let order = order::order(&mut m, order::Inputs { start: loads, is_uplink, matching, takes: sums.clone() });
    m.resolve(&sums, &(&frame.items.valid & &order.is_running));
    m.resolve(&takes, &(&frame.items.valid & (&order.is_running | &drops)));
    let bytes = Stream { valid: sums, item: frame.items.item.clone() };
    m.finish(Outputs { bytes, place: order.place, is_idle: order.is_idle, frame })
}
