//! MATLAB prints a power of ten above a matrix, as in `1.0e+02 *`, and divides the values by it.

use super::tokens;

/// The factor of the matrix that is being read. MATLAB leaves no line out between the rows of a matrix, so a gap
/// behind them ends it.
#[derive(Default)]
pub struct Factor {
    exponent: i32,
    /// The line of the last row under this factor.
    last_row: Option<usize>,
}

impl Factor {
    /// Takes a `line` that states a factor, and returns whether it did.
    pub fn take(&mut self, line: &str) -> bool {
        let Some(exponent) = tokens::common_factor(line) else { return false };
        *self = Self { exponent, last_row: None };
        true
    }

    /// Keeps the factor over the next gap, as between the blocks of columns of one matrix.
    pub fn carry_over(&mut self) {
        self.last_row = None;
    }

    /// Must be called before the values of the row in the line of this `number` are read.
    pub fn begin_row(&mut self, number: usize) {
        if self.last_row.is_some_and(|last| number > last + 1) {
            self.exponent = 0;
        }
        self.last_row = Some(number);
    }

    /// Moves the decimal point. Unlike a product, that gives just the number that was printed.
    pub fn apply(&self, value: f64) -> f64 {
        if self.exponent == 0 { value } else { format!("{value}e{}", self.exponent).parse().unwrap_or(value) }
    }
}
