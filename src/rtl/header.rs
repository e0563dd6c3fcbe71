//! The comment at the top of a generated Verilog file.

use itertools::Itertools;

use super::{Circuit, Timing, status};
use crate::design::Options;
use crate::files::MARK;

pub fn header(circuit: &Circuit) -> String {
    let (design, timing) = (circuit.design(), circuit.timing());
    let (hardware, widths) = (design.hardware, design.ensemble.widths);
    let mut lines = vec![
        format!(
            "s_axis_tdata  {} LLRs, a two's-complement byte each, lowest index in the lowest byte;",
            hardware.llrs_per_beat
        ),
        format!(
            "              positive means 0, a step is {}, and a byte saturates at +-{}",
            widths.step(),
            widths.channel_limit()
        ),
        format!(
            "m_axis_tdata  {} message bits, lowest index in bit 0; the last beat is padded with 0",
            hardware.bits_per_beat
        ),
    ];
    for (index, field) in status::fields(design).iter().enumerate() {
        lines.push(format!("{:14}{} {}", if index == 0 { "m_axis_tuser" } else { "" }, field.range(), field.about));
    }
    let Timing { latency_cycles, last_beat_cycles, loaded_last_beat_cycles, cycles_per_frame, .. } = timing;
    lines.extend([
        format!(
            "At worst, frames are {cycles_per_frame} cycles apart. After a frame's last beat in, its first beat leaves"
        ),
        format!(
            "within {latency_cycles} cycles and its last within {last_beat_cycles} if the decoder is idle, and within \
             {loaded_last_beat_cycles} under load."
        ),
    ]);
    lines.extend((hardware.tid_bits > 0).then(|| "m_axis_tid is the s_axis_tid of the frame's first beat.".into()));
    let kind = if design.list.is_some() { "list" } else { "permutation" };
    comment(&format!("polar {kind} decoder {}", design.name), hardware.options, lines, &design.pinned())
}

/// The header of any block: what it is, its `ports`, and the design file.
pub fn comment(title: &str, options: Options, ports: Vec<String>, pinned: &str) -> String {
    let opening = [
        // No comment begins with the name: tools take `// verilator...` and the like for orders.
        format!("The {title}. {MARK} {}.", env!("CARGO_PKG_VERSION")),
        "This file is yours to use, change and ship without any condition.".into(),
        String::new(),
        format!("clk, {:9}rising edge; synchronous reset, active {}", options.reset(), options.reset_level()),
    ];
    let design = ["", "This design file makes it again:", ""]
        .map(String::from)
        .into_iter()
        .chain(pinned.lines().skip(1).map(|line| format!("  {line}")));
    opening
        .into_iter()
        .chain(ports)
        .chain(design)
        .map(|line| format!("// {line}").trim_end().to_owned() + "\n")
        .join("")
}
