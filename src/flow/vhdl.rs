//! A VHDL package that declares a generated module as a component.

use itertools::Itertools;

use crate::circuit::Pin;
use crate::files::MARK;

/// The reserved words of IEEE 1076 up to 2019, and the names that the package and its users must not lose sight of.
const RESERVED: &str = "abs access after alias all and architecture array assert assume assume_guarantee attribute \
    begin block body buffer bus case component configuration constant context cover default disconnect downto else \
    elsif end entity exit fairness file for force function generate generic group guarded if impure in inertial \
    inherit inout is label library linkage literal loop map mod nand new next nor not null of on open or others out \
    package parameter port postponed private procedure process property protected pure range record register reject \
    release rem report restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll sra \
    srl strong subtype then to transport type unaffected units until use variable view vmode vpkg vprop vunit wait \
    when while with xnor xor ieee std work std_logic std_logic_vector";

/// VHDL ignores case, and allows no `_` at a name's end or beside another. Between backslashes, any name is valid.
fn identifier(name: &str) -> String {
    let is_reserved = RESERVED.split(' ').any(|word| word.eq_ignore_ascii_case(name));
    if is_reserved || name.ends_with('_') || name.contains("__") { format!("\\{name}\\") } else { name.into() }
}

/// The package `NAME_pkg`. A port of one bit is a scalar, as it is in the Verilog.
pub fn package(name: &str, pins: &[Pin]) -> String {
    let longest = pins.iter().map(|pin| pin.name.len()).max().unwrap_or(0);
    let declaration = |Pin { name, width, is_input }: &Pin| {
        let mode = if *is_input { "in" } else { "out" };
        let kind = if *width == 1 { "std_logic".into() } else { format!("std_logic_vector({} downto 0)", width - 1) };
        format!("      {name:longest$} : {mode:3} {kind}")
    };
    let ports = pins.iter().map(declaration).join(";\n");
    let package = identifier(&format!("{name}_pkg"));
    let component = identifier(name);
    format!(
        "-- {MARK}\n-- The module of {name}.v, for a design in VHDL. The head of that file says what its ports mean.\n\
         library ieee;\nuse ieee.std_logic_1164.all;\n\n\
         package {package} is\n  component {component} is\n    port (\n{ports}\n    );\n  end component;\nend package;\n"
    )
}
