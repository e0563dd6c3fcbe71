//! The comment at the top of a generated Verilog file.

use itertools::Itertools;

use crate::circuit::Field;
use crate::design::Options;
use crate::files::MARK;

/// The lines that name the fields of a port.
pub fn fields(port: &str, fields: &[Field]) -> Vec<String> {
    let line = |(number, field): (usize, &Field)| {
        format!("{:14}{} {}", if number == 0 { port } else { "" }, field.range(), field.about)
    };
    fields.iter().enumerate().map(line).collect()
}

/// The header of any block: what it is, its `ports`, and the design file.
pub fn comment(title: &str, options: Options, ports: Vec<String>, pinned: &str) -> String {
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
        .chain(design)
        .map(|line| format!("// {line}").trim_end().to_owned() + "\n")
        .join("")
}
