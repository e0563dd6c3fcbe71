//! Writes a resolved design as a file that leaves nothing to a construction or a default.

use itertools::Itertools;

use super::{Design, FORMAT, STOPS, spelling};
use crate::code::Code;
use crate::files::bit_string;
use crate::model::Algorithm;

fn list(rows: impl Iterator<Item = String>) -> String {
    format!("[\n{}]", rows.map(|row| format!("    {row},\n")).join(""))
}

pub fn code_section(code: &Code) -> String {
    let frozen = list(code.frozen_positions().chunks(16).map(|row| row.iter().join(", ")));
    format!("[code]\nn = {}\nk = {}\ncrc = \"{}\"\nfrozen = {frozen}", code.n(), code.k(), code.crc())
}

pub fn text(design: &Design) -> String {
    let Design { name, design_ebn0, hardware, algorithm: Algorithm { code, members, stop, widths }, .. } = design;
    let leaders = members.iter().filter_map(|member| member.leader());
    let maps = members.iter().map(|member| member.map());
    let members = match maps.clone().map(|map| map.layers()).collect::<Option<Vec<_>>>() {
        _ if design.algorithm.has_cosets() => {
            format!("leaders = {}", list(leaders.map(|leader| format!("\"{}\"", bit_string(leader.iter().copied())))))
        }
        Some(layers) => format!("layers = {}", list(layers.iter().map(|layers| format!("{layers:?}")))),
        None => format!(
            "maps = {}",
            list(maps.map(|map| format!("{{ columns = {:?}, offset = {} }}", map.columns(), map.offset())))
        ),
    };
    let lines = [
        format!("format = {FORMAT}"),
        format!("name = \"{name}\""),
        format!("\n{}", code_section(code)),
        format!("design_ebn0 = {design_ebn0:?}"),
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
