//! Tables as aligned text and as Markdown. The first row holds the titles.

use itertools::Itertools;

/// The first column is set left, the others right.
pub fn text(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let cell = |(column, cell): (usize, &String)| match (column, width(column)) {
        (0, width) => format!("{cell:<width$}"),
        (_, width) => format!("{cell:>width$}"),
    };
    rows.iter().map(|row| row.iter().enumerate().map(cell).join("  ").trim_end().to_owned() + "\n").collect()
}

pub fn markdown(rows: &[Vec<String>]) -> String {
    let mut lines = rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect_vec();
    lines.insert(1, format!("{}|\n", "|---".repeat(rows[0].len())));
    lines.concat()
}
