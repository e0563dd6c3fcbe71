//! Writes a resolved design as a file that leaves nothing to a construction or a default.

use itertools::Itertools;

use super::{Design, FORMAT, STOPS, spelling};
use crate::model::Algorithm;

fn list(rows: impl Iterator<Item = String>) -> String {
    format!("[\n{}]", rows.map(|row| format!("    {row},\n")).join(""))
}

pub fn text(design: &Design) -> String {
    let Design { name, design_ebn0, hardware, algorithm: Algorithm { code, members, stop, widths }, .. } = design;
    let maps = members.iter().map(|member| member.map());
    let members = match maps.clone().map(|map| map.layers()).collect::<Option<Vec<_>>>() {
        Some(layers) => format!("layers = {}", list(layers.iter().map(|layers| format!("{layers:?}")))),
        None => format!(
            "maps = {}",
            list(maps.map(|map| format!("{{ columns = {:?}, offset = {} }}", map.columns(), map.offset())))
        ),
    };
    let lines = [
        format!("format = {FORMAT}"),
        format!("name = \"{name}\""),
        "\n[code]".into(),
        format!("n = {}", code.n()),
        format!("k = {}", code.k()),
        format!("crc = \"{}\"", code.crc()),
        format!("design_ebn0 = {design_ebn0:?}"),
        format!("frozen = {}", list(code.frozen_positions().chunks(16).map(|row| row.iter().join(", ")))),
        "\n[ensemble]".into(),
        format!("stop = \"{}\"", spelling(&STOPS, *stop)),
        members,
        "\n[fixed]".into(),
        format!("channel_bits = {}", widths.channel),
        format!("internal_bits = {}", widths.internal),
        format!("fraction_bits = {}", widths.fraction),
        "\n[hardware]".into(),
        format!("architecture = \"{}\"", hardware.architecture),
        format!("cores = {}", hardware.cores),
        format!("lanes = {}", hardware.lanes),
        format!("logic_levels = {}", hardware.logic_levels),
        format!("llrs_per_beat = {}", hardware.llrs_per_beat),
        format!("bits_per_beat = {}\n", hardware.bits_per_beat),
    ];
    lines.join("\n")
}
