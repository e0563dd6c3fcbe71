//! The top module's ports, and the two streams that they stand for.

use crate::circuit::{Expr, Module, Netlist, Stream, bits_for, signals, top, zeros};

signals! {
    /// A beat of the input stream.
    pub struct LlrBeat {
        /// an LLR in each byte or, for an encoder, a bit in each bit; the lowest index lowest
        bytes: Expr,
        /// the sender ends its frame with this beat
        last: Expr,
    }

    /// A beat of the output stream.
    pub struct MessageBeat {
        /// message bits, the lowest index lowest
        bits: Expr,
        /// the message ends with this beat
        last: Expr,
        /// the frame's m_axis_tuser
        status: Expr,
    }

    // Users connect to these by name or by place, so neither ever changes. A port of no width is absent.
    struct InputPorts {
        s_axis_tdata: Expr,
        s_axis_tvalid: Expr,
        s_axis_tlast: Expr,
        m_axis_tready: Expr,
        s_axis_tid: Expr,
        s_axis_ctrl_tdata: Expr,
        s_axis_ctrl_tvalid: Expr,
    }

    struct OutputPorts {
        s_axis_tready: Expr,
        m_axis_tdata: Expr,
        m_axis_tvalid: Expr,
        m_axis_tlast: Expr,
        m_axis_tuser: Expr,
        m_axis_tid: Expr,
        s_axis_ctrl_tready: Expr,
    }

    /// What the block in a top module takes.
    pub struct Inputs {
        llrs: Stream<LlrBeat>,
        message_ready: Expr,
    }

    /// What that block gives.
    pub struct Outputs {
        llrs_ready: Expr,
        message: Stream<MessageBeat>,
    }
}

/// The widths of the ports that differ from block to block.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub data_bits: usize,
    pub tid_bits: usize,
    /// The width of a control word, or 0 without a control stream.
    pub control_bits: usize,
}

/// What a block gives the top module.
pub struct Wired {
    pub outputs: Outputs,
    /// The frames that can be inside it at once, if it is to pass on a `tid`.
    pub most_frames: usize,
    /// The control stream's ready, which has no width without that stream.
    pub control_ready: Expr,
}

impl Wired {
    /// What a block without a control stream gives.
    pub fn new(outputs: Outputs, most_frames: usize) -> Self {
        Self { outputs, most_frames, control_ready: zeros(0) }
    }
}

/// The top module around a block, which gets the control stream too.
pub(super) fn top_module(shape: Shape, block: impl FnOnce(&mut Module, Inputs, Stream<Expr>) -> Wired) -> Netlist {
    let widths = InputPorts {
        s_axis_tdata: zeros(shape.data_bits),
        s_axis_tvalid: zeros(1),
        s_axis_tlast: zeros(1),
        m_axis_tready: zeros(1),
        s_axis_tid: zeros(shape.tid_bits),
        s_axis_ctrl_tdata: zeros(shape.control_bits),
        s_axis_ctrl_tvalid: zeros(shape.control_bits.min(1)),
    };
    top(&widths, |m, ports| {
        let llrs = Stream {
            valid: ports.s_axis_tvalid,
            item: LlrBeat { bytes: ports.s_axis_tdata, last: ports.s_axis_tlast },
        };
        let inputs = Inputs { llrs, message_ready: ports.m_axis_tready };
        let control = Stream { valid: ports.s_axis_ctrl_tvalid, item: ports.s_axis_ctrl_tdata };
        let Wired { outputs, most_frames, control_ready } = block(m, inputs.clone(), control);
        OutputPorts {
            m_axis_tid: passed_on(m, &ports.s_axis_tid, &inputs, &outputs, most_frames),
            s_axis_tready: outputs.llrs_ready,
            m_axis_tdata: outputs.message.item.bits,
            m_axis_tvalid: outputs.message.valid,
            m_axis_tlast: outputs.message.item.last,
            m_axis_tuser: outputs.message.item.status,
            s_axis_ctrl_tready: control_ready,
        }
    })
}

/// The frames in a decoder that has two buffers, and sends a third frame.
pub const DOUBLE_BUFFERED: usize = 3;

/// The `tid` of each frame's first beat waits in a FIFO. Whatever lies between two `tlast` gives one frame, and
/// frames leave in order.
fn passed_on(m: &mut Module, tid: &Expr, inputs: &Inputs, outputs: &Outputs, most_frames: usize) -> Expr {
    if tid.width() == 0 {
        return zeros(0);
    }
    let taken = m.wire("takes_a_beat", &inputs.llrs.is_taken(&outputs.llrs_ready));
    let is_within_a_frame = m.hold_or_reset("is_within_a_frame", &taken, &!&inputs.llrs.item.last);
    let leaves = outputs.message.is_taken(&inputs.message_ready) & &outputs.message.item.last;
    let ids = Stream { valid: &taken & !&is_within_a_frame, item: tid.clone() };
    let oldest = m.fifo("ids", bits_for(most_frames + 1), &ids, &leaves);
    oldest.item.when(&oldest.valid)
}
