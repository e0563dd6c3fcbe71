//! The comment at the top of a generated Verilog file.

use itertools::Itertools;

use super::block::Harness;
use super::template::counted;
use crate::circuit::Field;
use crate::files::MARK;

/// The lines that name the fields of a port.
pub fn fields(port: &str, fields: &[Field]) -> Vec<String> {
    let line = |(number, field): (usize, &Field)| {
        format!("{:14}{} {}", if number == 0 { port } else { "" }, field.range(), field.about)
    };
    fields.iter().enumerate().map(line).collect()
}

/// What ends a frame on either port, in sentences.
pub fn framing(harness: &Harness) -> Vec<String> {
    let input = match harness.dma.heeds_tlast() {
        true => "An early s_axis_tlast fills the frame with zeros, and beats up to a late one are dropped.",
        false => {
            "s_axis_tlast is ignored: a frame ends with the beat that completes it, and the next begins with a new beat."
        }
    };
    let beats = harness.status_beats();
    let status = format!(
        "Behind each message, m_axis_tdata gives m_axis_tuser in {}, lowest bits first; m_axis_tlast waits for it.",
        counted(beats, "more beat")
    );
    let tkeep = "m_axis_tkeep marks every byte but those that only pad the beat with m_axis_tlast.";
    let refused =
        "On the input, a refused frame is as long as its control word says, or one beat if that gives no length.";
    let refused = (harness.control_bits() > 0 && !harness.dma.heeds_tlast()).then(|| refused.into());
    let optional = [refused, (beats > 0).then_some(status), harness.dma.has_tkeep.then(|| tkeep.into())];
    [input.into()].into_iter().chain(optional.into_iter().flatten()).collect()
}

/// The header of any block: what it is, its `ports`, and the design file.
pub fn comment(title: &str, harness: &Harness, ports: Vec<String>, pinned: &str) -> String {
    let options = harness.options;
    let opening = [
        // No comment begins with the name: tools take `// verilator...` and the like for orders.
        format!("The {title}. {MARK} {}.", env!("CARGO_PKG_VERSION")),
        "This file is yours to use, change and ship without any condition.".into(),
        String::new(),
        format!("clk, {:9}rising edge; synchronous reset, active {}", options.reset.port(), options.reset_level()),
    ];
    let design = ["", "This design file makes it again:", ""]
        .map(String::from)
        .into_iter()
        .chain(pinned.lines().skip(1).map(|line| format!("  {line}")));
    opening
        .into_iter()
        .chain(ports)
        .chain(framing(harness))
        .chain(design)
        .map(|line| format!("// {line}").trim_end().to_owned() + "\n")
        .join("")
}
