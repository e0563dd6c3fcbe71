//! Fills one of two frame buffers from the input stream, while the cores decode the other.
//!
//! The buffers themselves lie in the cores. `has_frame` rises at the edge that accepts a
//! frame's last beat.

use crate::circuit::{Expr, Module, Stream, concat, flag, mux, signals};
use crate::rtl::blocks::recovery::framing_in_order;
use crate::rtl::ports::LlrBeat;
use crate::rtl::spec::Spec;

signals! {
    pub struct Inputs {
        llrs: Stream<LlrBeat>,
        /// the cores are done with their frame, and its buffer is free
        finish: Expr,
    }

    pub struct Outputs {
        ready: Expr,
        frames: Frames,
        /// a whole frame waits in the read buffer
        has_frame: Expr,
        /// that frame's tlast was out of place
        misframed: Expr,
    }

    /// What the channel memories need of the loader.
    pub struct Frames {
        /// write_data of the next cycle is a beat to store
        write: Expr,
        write_beat: Expr,
        write_buffer: Expr,
        /// sign-magnitude LLRs
        write_data: Expr,
        /// the buffer that the cores decode
        read_buffer: Expr,
    }
}

pub fn loader(parent: &mut Module, spec: &Spec, inputs: Inputs) -> Outputs {
    let about = "Takes the input stream into one frame buffer while the other is decoded. It pads a frame whose\n\
                 tlast is early, and drops beats up to a late one. has_frame rises as the last beat is accepted.";
    let (mut m, Inputs { llrs, finish }) = parent.block("loader", about, inputs);
    let (write_buffer, read_buffer) = (m.counter("write_buffer", 2), m.counter("read_buffer", 2));
    // A thermometer: bit i says that more than i buffers are full.
    let full = m.register("full", 2);

    let will_be_full = m.forward("will_be_full", 2);
    let framed = framing_in_order(&mut m, spec, &llrs, &!will_be_full.top());
    let (one_more, one_fewer) = (concat([flag(true), full.bit(0)]), full.top().resize(2));
    m.resolve(&will_be_full, &mux(&(&framed.completes ^ &finish), &mux(&finish, &one_fewer, &one_more), &full));
    m.next_or_reset(&full, &will_be_full);
    write_buffer.step(&mut m, &framed.completes);
    read_buffer.step(&mut m, &finish);

    let [first, second] = [0, 1].map(|buffer| {
        m.hold(&format!("misframed_{buffer}"), &(&framed.completes & write_buffer.value.is(buffer)), &framed.misframed)
    });
    let misframed = mux(&read_buffer.value, &second, &first);
    let frames = Frames {
        write: framed.storing,
        write_beat: framed.beat,
        write_buffer: write_buffer.value,
        write_data: m.delay("write_data", &framed.llrs),
        read_buffer: read_buffer.value,
    };
    m.finish(Outputs { ready: framed.ready, frames, has_frame: full.bit(0), misframed })
}
