//! Fills in the self-checking testbench.

use itertools::Itertools;

use super::block::{Exchange, Harness, TimingSpec, VectorFormat};
use super::template::filled;
use crate::circuit::{Field, Reset, with_directives};
use crate::rtl::blueprint::Shortcut;
use crate::rtl::timing::Timing;

/// What a testbench has memory for.
#[derive(Clone, Copy)]
pub struct Capacity {
    pub frames: usize,
    beats_in: usize,
    beats_out: usize,
}

impl Capacity {
    /// Enough for any `frames` frames, were each as long as a frame can be.
    pub fn for_any(harness: &Harness, frames: usize) -> Self {
        let (beats_in, beats_out) = most_beats(harness);
        Self { frames, beats_in: frames * beats_in, beats_out: frames * beats_out }
    }

    /// Enough for these very frames, and no more.
    pub fn exactly_for(harness: &Harness, exchanges: &[Exchange]) -> Self {
        Self {
            frames: exchanges.len(),
            beats_in: exchanges.iter().map(|exchange| harness.beats_in(exchange)).sum(),
            beats_out: exchanges.iter().map(|exchange| harness.beats_out(exchange)).sum(),
        }
    }
}

/// The most beats of a frame, in and out.
fn most_beats(harness: &Harness) -> (usize, usize) {
    match harness.vector_format {
        VectorFormat::Frames { e, k } => {
            ((e * harness.side.item_bits()).div_ceil(harness.bits_in), k.div_ceil(harness.bits_out))
        }
        VectorFormat::Beats { most_in, most_out } => (most_in, most_out),
    }
}

/// The testbench's Verilog. The names of its vector files begin with `prefix`.
pub fn text(harness: &Harness, timing_spec: TimingSpec, capacity: Capacity, prefix: &str) -> String {
    let (vectors, sizes) = match harness.vector_format {
        VectorFormat::Frames { e, k } => (include_str!("../../testbench/frames.vh"), [("@N@", e), ("@K@", k)]),
        VectorFormat::Beats { .. } => (
            include_str!("../../testbench/beats.vh"),
            [("@BEATS_IN@", capacity.beats_in), ("@BEATS_OUT@", capacity.beats_out)],
        ),
    };
    let (ports, ties) = optional_ports(harness);
    let shortcuts = match timing_spec {
        TimingSpec::Guaranteed(_, shortcuts) => shortcuts,
        TimingSpec::Timeout(_) => &[],
    };
    let parts = [
        ("@VECTORS@", vectors.into()),
        ("@PORTS@", ports),
        ("@TIES@", ties),
        ("@FIELDS@\n", harness.status.iter().map(comparison).collect()),
        ("@SHORTCUTS@\n", forcing(shortcuts)),
        ("@RESET@", if harness.options.reset == Reset::Low { ".rst_n(!rst)" } else { ".rst(rst)" }.into()),
        ("@ANSWERS@", if harness.cuts.is_some() { "cut" } else { "model" }.into()),
        ("@PREFIX@", prefix.into()),
        ("@NAME@", harness.name.clone()),
    ];
    let shape = [
        ("@FRAMES@", capacity.frames),
        ("@BITS_IN@", harness.bits_in),
        ("@BITS_OUT@", harness.bits_out),
        ("@CONTROL_BITS@", harness.control_bits().max(1)),
        ("@HAS_CONTROL@", (harness.control_bits() > 0).into()),
        ("@ALONE@", harness.is_list.into()),
        ("@FORCING_SPOILS@", (harness.is_list && !shortcuts.is_empty()).into()),
        ("@TID_BITS@", harness.tid_bits),
        ("@BY_COUNT@", (!harness.dma.heeds_tlast()).into()),
        ("@HAS_TKEEP@", harness.dma.has_tkeep.into()),
        ("@STATUS_BITS@", if harness.dma.sends_status { harness.status_bits() } else { 0 }),
        ("@EPISODE@", harness.episode),
        ("@CUTS@", harness.cuts.unwrap_or(1)),
        ("@RUN_FROM@", harness.status.iter().find(|field| field.name == "members_run").map_or(64, |field| field.low)),
    ];
    let numbers = sizes.into_iter().chain(shape).chain(cycles(harness, timing_spec));
    let values = parts.into_iter().chain(numbers.map(|(key, number)| (key, number.to_string()))).collect_vec();
    let text = filled(include_str!("../../testbench/testbench.v"), &values);
    let (comment, module) = text.split_once("\n\n").expect("an empty line follows the comment");
    format!("{comment}\n{}", with_directives(module))
}

fn cycles(harness: &Harness, timing_spec: TimingSpec) -> [(&'static str, usize); 9] {
    let timing = match timing_spec {
        TimingSpec::Guaranteed(timing, _) => timing,
        TimingSpec::Timeout(_) => Timing { group: 1, ..Timing::default() },
    };
    let frame_time = timing.last_beat_cycles + timing.cycles_per_frame + most_beats(harness).0;
    let timeout = match timing_spec {
        TimingSpec::Guaranteed(..) => 100 * frame_time,
        TimingSpec::Timeout(timeout) => timeout,
    };
    let is_guaranteed = matches!(timing_spec, TimingSpec::Guaranteed(..));
    let burst = if is_guaranteed { timing.burst() } else { 0 };
    // The cycles for which the testbench watches the output after the last frame.
    let aftermath = if is_guaranteed { 2 * frame_time } else { 200 };
    [
        ("@BURST@", burst),
        ("@LATENCY@", timing.latency_cycles),
        ("@LAST_BEAT@", timing.last_beat_cycles),
        ("@LOADED@", timing.loaded_last_beat_cycles),
        ("@SPACING@", timing.cycles_per_frame),
        ("@PERIOD@", timing.promise.map_or(0, |promise| promise.period)),
        ("@GROUP@", timing.group),
        ("@PATIENCE@", timeout),
        ("@AFTERMATH@", aftermath),
    ]
}

/// The connections of the ports that not every block has, and the zeros for the wires that they leave open.
fn optional_ports(harness: &Harness) -> (String, String) {
    let user_bits = harness.status_bits();
    let tid_bits = harness.tid_bits;
    let ports = [
        (user_bits > 0).then(|| format!(".m_axis_tuser(m_user[{}:0])", user_bits - 1)),
        (tid_bits > 0).then(|| format!(".s_axis_tid(s_id[{0}:0]), .m_axis_tid(m_id[{0}:0])", tid_bits - 1)),
        harness.dma.has_tkeep.then(|| ".m_axis_tkeep(m_keep)".into()),
        (harness.control_bits() > 0)
            .then(|| ".s_axis_ctrl_tdata(c_data), .s_axis_ctrl_tvalid(c_valid), .s_axis_ctrl_tready(c_ready)".into()),
    ];
    let ready = if harness.control_bits() > 0 { "" } else { ", c_ready" };
    let keep = if harness.dma.has_tkeep { "" } else { ", m_keep" };
    let ties = format!("    assign {{m_user[63:{user_bits}], m_id[63:{tid_bits}]{ready}{keep}}} = 0;\n");
    (ports.iter().flatten().map(|ports| format!(",\n        {ports}")).collect(), ties)
}

fn comparison(field: &Field) -> String {
    format!("{:12}compare(\"{}\", user{range}, m_user{range});\n", "", field.name, range = field.range())
}

/// The statements that force the shortcuts in the worst-case pass, and release them in the others.
fn forcing(shortcuts: &[Shortcut]) -> String {
    if shortcuts.is_empty() {
        return String::new();
    }
    let force = |(wire, value): &Shortcut| {
        let value = u8::from(*value);
        format!("{0:12}if (pass == WORST_CASE) force dut.{wire} = {value};\n{0:12}else release dut.{wire};\n", "")
    };
    format!("`ifndef NETLIST\n{}`endif\n", shortcuts.iter().map(force).join(""))
}
