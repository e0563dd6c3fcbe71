//! Resolves the keys that add a constant to every codeword: the CRC's start value and final XOR, and the frozen values.

use super::file::CodeKeys;
use super::key::Key;
use super::key_types::CrcRegister;
use crate::Result;
use crate::code::Code;
use crate::code::crc::Crc;

/// The code with its constant. `starts_from_ones` is the default for a polynomial.
pub fn resolve(keys: &CodeKeys, code: Code, starts_from_ones: bool) -> Result<Code> {
    let mut crc = code.crc();
    if !crc.is_from_the_catalogue() {
        crc.start = register(&keys.crc_init, crc)?.unwrap_or(if starts_from_ones { crc.all_ones() } else { 0 });
        crc.final_xor = register(&keys.crc_xor, crc)?.unwrap_or(0);
    }
    let frozen = code.n() - code.information().len();
    match keys.frozen_values.get() {
        Some(values) if values.len() != frozen => {
            Err(keys.frozen_values.error(format!("has {} digits, but n - k - CRC bits is {frozen}", values.len())))
        }
        values => Ok(code.offset_by(crc, values.unwrap_or_default())),
    }
}

fn register(key: &Key<CrcRegister>, crc: Crc) -> Result<Option<u32>> {
    match key.get() {
        Some(value) if value > crc.all_ones() => {
            Err(key.error(format!("is 0x{value:X}, which does not fit a CRC of {} bits", crc.bits())))
        }
        value => Ok(value),
    }
}
