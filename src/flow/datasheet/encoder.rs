//! The datasheet's section on the encoder.

use itertools::Itertools;

use super::evidence::Evidence;
use super::field_table;
use super::figures::Figures;
use crate::Result;
use crate::circuit::Pin;
use crate::files::table;
use crate::flow::block::Built;
use crate::flow::header;

const ABSENT: &str =
    "`hardware.encoder = true` adds the encoder to the package, and its ports, timing and area to this page.\n";

/// The streams in the order of the table of ports, behind the clock and the reset.
const STREAMS: [&str; 3] = ["s_axis_ctrl_", "s_axis_t", "m_axis_t"];

pub fn section(encoder: Option<&Built>, evidence: &Evidence) -> Result<String> {
    let Some(encoder) = encoder else { return Ok(ABSENT.into()) };
    let figures = Figures::of(encoder, &[], &evidence.reports)?;
    let harness = &figures.harness;
    let words = [("s_axis_ctrl_tdata", &harness.control), ("m_axis_tuser", &harness.status)];
    let words = words.iter().filter(|(_, fields)| !fields.is_empty());
    Ok(format!(
        "`{}` is the other end of the link. It takes a message, and gives the bits to send.\n\n{}\n{}\n{}{}\n",
        harness.name,
        figures.text(),
        ports(encoder.generated.pins()),
        words.map(|(port, fields)| field_table(port, fields) + "\n").join(""),
        header::framing(harness).join("\n")
    ))
}

fn ports(mut pins: Vec<Pin>) -> String {
    pins.sort_by_key(|pin| STREAMS.iter().position(|stream| pin.name.starts_with(stream)));
    let row = |Pin { name, width, is_input }: Pin| {
        let direction = if is_input { "in" } else { "out" };
        vec![format!("`{name}`"), direction.into(), width.to_string(), meaning(&name).into()]
    };
    let titles = ["port", "direction", "width", "meaning"].map(String::from).into();
    table::markdown(&[titles].into_iter().chain(pins.into_iter().map(row)).collect_vec())
}

fn meaning(port: &str) -> &'static str {
    match port {
        "clk" | "rst" | "rst_n" => "as the decoder's",
        "s_axis_tdata" => "message bits, the first in bit 0; bits past the message are ignored",
        "m_axis_tdata" => "the bits to send, the first in bit 0; the last beat is padded with zeros",
        "s_axis_ctrl_tdata" => "one word for each frame",
        "m_axis_tuser" => "the frame's status, the same on every beat",
        _ => "AXI4-Stream",
    }
}
