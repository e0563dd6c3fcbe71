//! The rows of a file that stand under one header.

use crate::files::tokens::{self, normalise};

pub struct Run {
    /// The name that the file gives the run.
    pub title: Option<String>,
    /// The columns' titles, which are empty where there is no header.
    pub header: Vec<String>,
    pub rows: Vec<Row>,
    /// A log prints a point again and again while it counts, and the last one stands.
    pub shows_progress: bool,
}

pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    /// A row may end before its header does.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

/// A line, and what is wrong with it.
pub type Fault = (usize, String);

pub fn number(cell: &str) -> Option<f64> {
    tokens::only_number(&normalise(cell.into()))
}

pub fn is_comment(line: &str) -> bool {
    tokens::comment(line.trim_start()) == 0
}

pub fn uncommented(line: &str) -> &str {
    line.trim_start().trim_start_matches(['#', '%', '/'])
}

/// The fault of a row whose cells are not those of its header.
pub fn misfit(row: &Row, header: &[String]) -> Fault {
    (row.line, format!("the row has {} cells, but the header {}", row.cells.len(), header.len()))
}
