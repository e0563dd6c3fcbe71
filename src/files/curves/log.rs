//! What AFF3CT and Sionna print. Both put bars between their columns, the noise first, and a header above each run.
//! Any line without a bar is a remark.

use itertools::Itertools;

use super::run::{Fault, Row, Run, is_comment, misfit, uncommented};
use super::titles::{self, Quantity};

/// AFF3CT has two bars between groups of columns.
fn cells(line: &str) -> Vec<String> {
    line.trim().split('|').filter(|cell| !cell.is_empty()).map(|cell| cell.trim().into()).collect()
}

fn header(line: &str) -> Option<Vec<String>> {
    let cells = cells(uncommented(line));
    let is_header = titles::name(cells.get(..1)?, Quantity::is_axis) && titles::name(&cells, Quantity::is_rate);
    is_header.then_some(cells)
}

/// Whether a line is a rule under a header.
pub fn is_rule(line: &str) -> bool {
    line.contains("--") && line.chars().all(|character| "-|:+ \t".contains(character))
}

/// A run for each header. Any other file has none.
pub fn runs(lines: &[String]) -> Result<Vec<Run>, Fault> {
    let mut runs = Vec::new();
    let mut title = None;
    for (text, line) in lines.iter().zip(1..) {
        if let Some(name) = text.strip_prefix("title=") {
            title = Some(name.split_whitespace().join(" "));
        } else if let Some(header) = header(text) {
            runs.push(Run { title: title.take(), header, rows: Vec::new(), shows_progress: true });
        } else if let Some(run) = runs.last_mut()
            && text.contains('|')
            && !(is_comment(text) || is_rule(text) || text.starts_with("command="))
        {
            let row = Row { line, cells: cells(text) };
            if row.cells.len() != run.header.len() {
                return Err(misfit(&row, &run.header));
            }
            run.rows.push(row);
        }
    }
    Ok(runs)
}
