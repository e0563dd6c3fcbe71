//! Messages and codewords as lines of bits.

use super::Lines;
use super::lines::is_separator;
use crate::Result;
use crate::error::quoted;

pub fn bit_string(bits: impl IntoIterator<Item = bool>) -> String {
    bits.into_iter().map(|bit| if bit { '1' } else { '0' }).collect()
}

/// The next line of bits, written together or apart.
pub fn next_bits(lines: &mut Lines) -> Result<Option<Vec<bool>>> {
    let Some(line) = lines.next_content()? else { return Ok(None) };
    let bit = |character| match character {
        '0' | '1' => Ok(character == '1'),
        other => Err(lines.error(format!("{} is not a bit", quoted(&String::from(other))))),
    };
    line.chars().filter(|&character| !is_separator(character)).map(bit).collect::<Result<_>>().map(Some)
}

pub fn next_message(lines: &mut Lines, k: usize) -> Result<Option<Vec<bool>>> {
    match next_bits(lines)? {
        Some(bits) if bits.len() != k => Err(lines.error(format!("the message has {} bits, but k is {k}", bits.len()))),
        bits => Ok(bits),
    }
}
