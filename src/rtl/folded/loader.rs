//! Counts the two frame buffers that the input stream fills.
//!
//! `write` and `write_word` lead `write_data` by a cycle. `frame_ready` rises at the edge that
//! accepts a frame's last beat.

use std::rc::Rc;

use crate::Design;
use crate::rtl::blocks::loader::framing;
use crate::rtl::builder::{Definition, Module, concat, constant, mux};

pub fn loader(design: &Design) -> Rc<Definition> {
    let mut m = Module::new(
        "loader",
        "Takes the input stream into one frame buffer while the other is decoded.\n\
         It pads a frame whose tlast is early, and drops beats up to a late one.",
    );
    let finish = m.input("finish", 1);
    let (write_buffer, read_buffer) = (m.register("write_buffer", 1), m.register("read_buffer", 1));
    // A thermometer: bit i says that more than i frames wait.
    let stored = m.register("stored", 2);
    let framing = framing(&mut m, design, |m, commit| {
        let (more, fewer) = (concat([constant(1, 1), stored.bit(0)]), stored.top().resize(2));
        let will_store = m.wire("will_store", &mux(&commit.xor(&finish), &mux(commit, &more, &fewer), &stored));
        m.next_or_reset(&stored, &will_store);
        will_store.top().not()
    });
    m.next_or_reset(&write_buffer, &write_buffer.xor(&framing.commit));
    m.next_or_reset(&read_buffer, &read_buffer.xor(&finish));
    let flags = [0, 1].map(|buffer| {
        m.hold(&format!("misframed_{buffer}"), &framing.commit.and(&write_buffer.is(buffer)), &framing.misframed)
    });

    m.output("write", &framing.storing);
    m.output("write_word", &framing.beat);
    m.output("write_buffer", &write_buffer);
    m.registered_output("write_data", &framing.llrs);
    m.output("frame_ready", &stored.bit(0));
    m.output("read_buffer", &read_buffer);
    m.output("misframed", &mux(&read_buffer, &flags[1], &flags[0]));
    m.finish()
}
