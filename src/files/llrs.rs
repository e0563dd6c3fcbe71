//! Frames of LLRs as lines of numbers.

use std::path::Path;

use super::Lines;
use super::lines::is_separator;
use crate::Result;
use crate::error::quoted;

pub struct LlrReader {
    lines: Lines,
    n: usize,
}

impl LlrReader {
    pub fn open(path: Option<&Path>, n: usize) -> Result<Self> {
        Ok(Self { lines: Lines::open(path)?, n })
    }

    pub fn name(&self) -> &str {
        self.lines.name()
    }

    pub fn next_frame(&mut self) -> Result<Option<Vec<f64>>> {
        let Some(line) = self.lines.next_content()? else { return Ok(None) };
        let number = |token: &str| {
            let value = token.parse().ok().filter(|value: &f64| !value.is_nan());
            value.ok_or_else(|| self.lines.error(format!("{} is not a number", quoted(token))))
        };
        let llrs: Vec<_> =
            line.split(is_separator).filter(|token| !token.is_empty()).map(number).collect::<Result<_>>()?;
        if llrs.len() != self.n {
            return Err(self.lines.error(format!("the frame has {} LLRs, but n is {}", llrs.len(), self.n)));
        }
        Ok(Some(llrs))
    }
}
