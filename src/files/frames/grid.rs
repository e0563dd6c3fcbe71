//! Where each frame has the length of its row, no count shows that a value is missing. In a table, the cells do.

use crate::files::tokens;

/// What a table's first lines say of its rows.
pub struct Grid {
    /// The cells of the first row.
    pub width: usize,
    /// The values of a full row: the columns that the header counts, or else those of the first row.
    pub full: usize,
    pub is_counted_by_header: bool,
}

impl Grid {
    /// Checks a `line` that gave `count` values. An error says why it is no frame, and `Some` holds a warning about it.
    pub fn check(&self, line: &str, count: usize) -> Result<Option<String>, String> {
        let cells = tokens::cells(line);
        let is_value = |cell: &&str| !is_empty(cell) && !tokens::is_text_cell(cell);
        let first = cells.iter().position(is_value).unwrap_or(0);
        let end = cells.iter().rposition(is_value).map_or(0, |last| last + 1);
        if let Some(hole) = (first..end).find(|&column| is_empty(cells[column])) {
            return Err(format!("cell {} is empty, in the middle of a frame", hole + 1));
        }

        let is_in_the_grid = cells.len() == self.width && self.width >= self.full;
        let should_be_full = is_in_the_grid || self.is_counted_by_header;
        if count == self.full || !should_be_full {
            return Ok(None);
        }
        let source = if self.is_counted_by_header { "the header names" } else { "the table's first row has" };
        let mismatch = format!("the row has {count} values, but {source} {}", self.full);
        // A table fills the rows of its shorter frames with empty cells at the end.
        let padding = cells[end..].iter().take_while(|cell| is_empty(cell)).count();
        if is_in_the_grid && count + padding < self.full {
            return Err(format!("{mismatch}; a cell is empty or holds text"));
        }
        Ok(Some(format!("{mismatch}; it is taken as a frame of {count}")))
    }
}

fn is_empty(cell: &str) -> bool {
    tokens::split(cell).next().is_none()
}
