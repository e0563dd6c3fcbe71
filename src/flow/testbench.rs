//! Fills in the self-checking testbench.

use super::generated::Generated;
use crate::design::Options;
use crate::rtl::with_directives;

/// The testbench of a block, with room for `frames` frames. The names of its vector files begin
/// with `prefix`.
pub fn text(block: &dyn Generated, frames: usize, prefix: &str) -> String {
    let (ports, timing) = (block.specification().ports(), block.timing());
    let numbers = [
        ("@N@", ports.bytes_in),
        ("@K@", ports.bits_out),
        ("@FRAMES@", frames),
        ("@BURST@", timing.burst()),
        ("@GROUP@", timing.group),
        ("@LLRS_PER_BEAT@", ports.bytes_per_beat),
        ("@BITS_PER_BEAT@", ports.bits_per_beat),
        ("@USER_BITS@", ports.status_bits()),
        ("@METRIC_LOW@", ports.status.last().map_or(0, |metric| metric.low)),
        ("@TID_BITS@", ports.tid_bits),
        ("@LATENCY@", timing.latency_cycles),
        ("@LAST_BEAT@", timing.last_beat_cycles),
        ("@LOADED@", timing.loaded_last_beat_cycles),
        ("@SPACING@", timing.cycles_per_frame),
    ];
    let force = |(wire, value): &(&str, bool)| {
        format!(
            "{:12}if (pass == WORST_CASE) force dut.{wire} = {};\n{:12}else release dut.{wire};\n",
            "",
            u8::from(*value),
            ""
        )
    };
    let shortcuts = match block.shortcuts() {
        [] => String::new(),
        wires => format!("`ifndef NETLIST\n{}`endif\n", wires.iter().map(force).collect::<String>()),
    };
    let tid = match ports.tid_bits {
        0 => "\n    );\n    assign m_id = 0;".into(),
        bits => {
            let zeros = if bits < 32 { "\n    assign m_id[31:TID_BITS] = 0;" } else { "" };
            format!(", .s_axis_tid(s_id[TID_BITS-1:0]), .m_axis_tid(m_id[TID_BITS-1:0])\n    );{zeros}")
        }
    };
    let template =
        include_str!("../../testbench/testbench.v").replace("@SHORTCUTS@\n", &shortcuts).replace("@TID@", &tid);
    filled(&template, block.specification().name(), prefix, ports.options, &numbers)
}

/// Fills in what all testbenches have.
pub fn filled(template: &str, name: &str, prefix: &str, options: Options, numbers: &[(&str, usize)]) -> String {
    let reset = if options.is_reset_low { ".rst_n(!rst)" } else { ".rst(rst)" };
    let template = template.replace("@TASKS@\n", include_str!("../../testbench/tasks.vh"));
    let text = template.replace("@RESET@", reset).replace("@PREFIX@", prefix).replace("@NAME@", name);
    let text = numbers.iter().fold(text, |text, (key, number)| text.replace(key, &number.to_string()));
    let (comment, module) = text.split_once("\n\n").expect("an empty line follows the comment");
    format!("{comment}\n{}", with_directives(module))
}
