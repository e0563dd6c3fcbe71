//! What the datasheets share.

use itertools::Itertools;

use super::block::Subject;
use super::report::Report;
use super::target::Target;
use crate::circuit::Field;
use crate::circuit::inventory::Share;
use crate::design::{Options, width_warning};
use crate::files::table;

/// A template with each `@KEY@` replaced, in the order of the `values`.
pub fn filled(template: &str, values: &[(&str, String)]) -> String {
    values.iter().fold(template.into(), |text, (key, value)| text.replace(key, value))
}

/// The estimates for every fabric.
pub fn resources(subject: &Subject, shares: &[Share]) -> String {
    Target::FABRICS.map(|target| table::markdown(&Report::new(subject, shares, target).resources())).join("\n")
}

pub fn two_columns(titles: [&str; 2], rows: impl Iterator<Item = [String; 2]>) -> String {
    table::markdown(&[titles.map(String::from)].into_iter().chain(rows).map(Vec::from).collect_vec())
}

pub fn field_table(port: &str, fields: Vec<Field>) -> String {
    two_columns(
        [&format!("`{port}`"), "meaning"],
        fields.into_iter().map(|field| [format!("`{}`", field.range()), field.about.into()]),
    )
}

/// The values that every decoder's datasheet has. The encoder's row names the design, so it comes first.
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
    let row = "| `@NAME@_encoder*` | the encoder, with its own testbench and core; its header lists its ports. Any `.c` file is the same encoder for firmware |\n";
    if options.has_encoder { row.into() } else { String::new() }
}

fn width_note(bits_per_beat: usize) -> String {
    width_warning(bits_per_beat).map_or(String::new(), |warning| format!("\nNote that {warning}.\n"))
}
