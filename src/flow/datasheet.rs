//! What the datasheets share.

mod encoder;
pub mod evidence;
mod figures;

use evidence::{Evidence, ToolReport};
use figures::Figures;
use itertools::Itertools;

use super::block::{Built, Subject};
use super::report::Report;
use super::target::Target;
use super::template::filled;
use super::{header, synthesis};
use crate::circuit::Field;
use crate::circuit::inventory::Share;
use crate::design::{Options, width_warning};
use crate::files::table;
use crate::{Error, Result};

/// The datasheet of a decoder, and of its encoder if that is in the package.
pub fn text(decoder: &Built, encoder: Option<&Built>, evidence: &Evidence) -> Result<String> {
    let Built { block, generated } = decoder;
    let figures = Figures::of(decoder, &evidence.curve, &evidence.reports)?;
    let Figures { subject, harness, .. } = &figures;
    let tkeep =
        format!("| `m_axis_tkeep` | out | {} | a bit for each byte of `m_axis_tdata` |\n", harness.bits_out / 8);
    let values = [
        ("@FIGURES@", figures.text()),
        ("@CONTROL_BITS@", harness.control_bits().to_string()),
        ("@CONTROL@", field_table("s_axis_ctrl_tdata", &harness.control)),
        ("@USER_BITS@", harness.status_bits().to_string()),
        ("@USER@", field_table("m_axis_tuser", &harness.status)),
        ("@TKEEP@", if harness.dma.has_tkeep { tkeep } else { String::new() }),
        ("@FRAMING@", header::framing(harness).join("\n")),
        ("@ENCODER@", encoder::section(encoder, evidence)?),
    ];
    let template = block.datasheet(subject, generated).expect("a decoder has a datasheet");
    Ok(filled(&template, &values))
}

/// A measured figure holds only for the very netlist that was measured, and a datasheet has room for one of each.
pub fn check_reports(decoder: &Built, encoder: Option<&Built>, reports: &[ToolReport]) -> Result<()> {
    if let Some(second) = reports.iter().duplicates_by(|report| (&report.name, report.target)).next() {
        return Err(Error::input(&second.source, "is a second report on its block and target; give only one"));
    }
    for report in reports {
        let fault = |cause: &str| Err(Error::input(&report.source, cause));
        if encoder.is_none() && report.name == format!("{}_encoder", decoder.generated.name) {
            return fault("is of the encoder, which this package has only with `hardware.encoder = true`");
        }
        let named = [decoder].into_iter().chain(encoder).find(|built| built.generated.name == report.name);
        if named.is_none_or(|built| synthesis::checksum(&built.generated.verilog()) != report.netlist) {
            return fault("is of another netlist than this design has; run `report` again");
        }
    }
    Ok(())
}

/// The estimates for every fabric.
pub fn resources(subject: &Subject, shares: &[Share]) -> String {
    Target::FABRICS.map(|target| table::markdown(&Report::new(subject, shares, target).resources())).join("\n")
}

pub fn two_columns(titles: [&str; 2], rows: impl Iterator<Item = [String; 2]>) -> String {
    table::markdown(&[titles.map(String::from)].into_iter().chain(rows).map(Vec::from).collect_vec())
}

fn field_table(port: &str, fields: &[Field]) -> String {
    two_columns(
        [&format!("`{port}`"), "meaning"],
        fields.iter().map(|field| [format!("`{}`", field.range()), field.about.into()]),
    )
}

/// The values that every decoder's datasheet has. `@ENCODER_FILES@` comes first, since its value holds `@NAME@`.
pub fn common_values(
    name: &str,
    options: Options,
    llrs_per_beat: usize,
    bits_per_beat: usize,
) -> [(&'static str, String); 7] {
    [
        ("@ENCODER_FILES@", encoder_files(options)),
        ("@NAME@", name.into()),
        ("@RESET@", options.reset.port().into()),
        ("@LEVEL@", options.reset_level().into()),
        ("@DATA_IN@", (8 * llrs_per_beat).to_string()),
        ("@DATA_OUT@", bits_per_beat.to_string()),
        ("@WARNING@", width_note(bits_per_beat)),
    ]
}

/// The row of the table of files, if there is an encoder.
fn encoder_files(options: Options) -> String {
    let row = "| `@NAME@_encoder*` | the encoder, with its own testbench and core; its ports are [below](#the-encoder). Any `.c` file is the same encoder for firmware |\n";
    if options.has_encoder { row.into() } else { String::new() }
}

fn width_note(bits_per_beat: usize) -> String {
    width_warning(bits_per_beat).map_or(String::new(), |warning| format!("\nNote that {warning}.\n"))
}
