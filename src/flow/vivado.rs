//! The attributes by which Vivado's block designs find a module's clock, its reset and its streams.

use itertools::Itertools;

use crate::circuit::{Attributes, Pin, Reset};

const OPENING: &str = "(* X_INTERFACE_";

/// The attributes of each port. A stream's ports are named `STREAM_SIGNAL`, as in `s_axis_tdata`.
pub fn attributes(pins: &[Pin], reset: Reset) -> Attributes {
    let streams = pins.iter().filter_map(|pin| pin.name.strip_suffix("_tvalid")).join(":");
    let polarity = if reset == Reset::Low { "ACTIVE_LOW" } else { "ACTIVE_HIGH" };
    let info = |value: String| format!("{OPENING}INFO = \"xilinx.com:{value}\" *)");
    let parameter = |value: String| format!("{OPENING}PARAMETER = \"{value}\" *)");
    let lines = |port: &str| match port.rsplit_once('_') {
        _ if port == reset.port() => {
            vec![info(format!("signal:reset:1.0 {port} RST")), parameter(format!("POLARITY {polarity}"))]
        }
        Some((stream, signal)) => vec![info(format!("interface:axis:1.0 {stream} {}", signal.to_uppercase()))],
        None => vec![
            info(format!("signal:clock:1.0 {port} CLK")),
            parameter(format!("ASSOCIATED_BUSIF {streams}, ASSOCIATED_RESET {}", reset.port())),
        ],
    };
    pins.iter().map(|pin| (pin.name.clone(), lines(&pin.name))).collect()
}

/// Whether a line of Verilog is one of these attributes.
pub fn is_attribute(line: &str) -> bool {
    line.trim_start().starts_with(OPENING)
}
