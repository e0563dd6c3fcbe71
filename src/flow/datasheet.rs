//! Fills in the datasheet.

use itertools::Itertools;

use super::report::Report;
use super::target::Target;
use crate::design::{STOPS, spelling};
use crate::files::table;
use crate::model::Algorithm;
use crate::rtl::{Circuit, user};

pub fn text(circuit: &Circuit) -> String {
    let (design, blocks) = (circuit.design(), circuit.blocks());
    let (Algorithm { code, members, stop, widths }, hardware) = (&design.algorithm, design.hardware);
    let reports = Target::ALL.map(|target| Report::new(circuit, &blocks, target));
    let two_columns = |titles: [&str; 2], rows: Vec<Vec<String>>| {
        table::markdown(&[vec![titles.map(String::from).into()], rows].concat())
    };
    let fields = user::fields(design).map(|field| vec![format!("`{}`", field.range()), field.about.into()]);
    let numbered = members.iter().enumerate().map(|(number, member)| vec![number.to_string(), format!("`{member}`")]);
    let values = [
        ("@NAME@", design.name.clone()),
        ("@N@", code.n().to_string()),
        ("@K@", code.k().to_string()),
        ("@L@", members.len().to_string()),
        ("@CRC@", code.crc().to_string()),
        ("@STOP@", spelling(&STOPS, *stop).into()),
        ("@STEP@", widths.step().to_string()),
        ("@LIMIT@", widths.channel_limit().to_string()),
        ("@DATA_IN@", (8 * hardware.llrs_per_beat).to_string()),
        ("@DATA_OUT@", hardware.bits_per_beat.to_string()),
        ("@BEATS_IN@", (code.n() / hardware.llrs_per_beat).to_string()),
        ("@BEATS_OUT@", code.k().div_ceil(hardware.bits_per_beat).to_string()),
        ("@USER_BITS@", user::width(design).to_string()),
        ("@USER@", two_columns(["`m_axis_tuser`", "meaning"], fields.into())),
        ("@FACTS@", reports[0].facts().iter().map(|(label, value)| format!("- {label}: {value}\n")).collect()),
        ("@RESOURCES@", reports.iter().map(|report| table::markdown(&report.resources())).join("\n")),
        ("@FROZEN@", code.frozen_positions().chunks(20).map(|row| row.iter().join(" ")).join("\n")),
        ("@MEMBERS@", two_columns(["member", "its view of the frame"], numbered.collect())),
    ];
    values.iter().fold(include_str!("datasheet.md").into(), |text, (key, value)| text.replace(key, value))
}
