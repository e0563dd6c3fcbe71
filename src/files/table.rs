//! Tables and lists of facts, as aligned text and as Markdown. A table's first row holds the titles.

use comfy_table::{CellAlignment, Table, presets};
use itertools::Itertools;

/// The first column is set left, the others right.
pub fn text(rows: &[Vec<String>]) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows.to_vec());
    for (number, column) in table.column_iter_mut().enumerate() {
        let alignment = if number == 0 { CellAlignment::Left } else { CellAlignment::Right };
        column.set_padding((0, 2)).set_cell_alignment(alignment);
    }
    table.trim_fmt() + "\n"
}

/// Lines of a label and a value. A value may be as long as a frozen set, which no column is padded to.
pub fn facts(rows: &[(&str, String)]) -> String {
    let width = rows.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    rows.iter().map(|(label, value)| format!("{label:width$}  {value}\n")).collect()
}

pub fn markdown(rows: &[Vec<String>]) -> String {
    let mut lines = rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect_vec();
    lines.insert(1, format!("{}|\n", "|---".repeat(rows[0].len())));
    lines.concat()
}

pub fn markdown_facts(rows: &[(&str, String)]) -> String {
    rows.iter().map(|(label, value)| format!("- {label}: {value}\n")).collect()
}
