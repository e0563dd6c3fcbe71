//! Converts between the library's bit vectors and arrays with a bit in each byte, as NumPy and C hold them.
//!
//! ```
//! use polarperm::{Design, bits};
//!
//! let design = Design::builder(8, 4).build()?;
//! let codeword = design.encode(&bits::pack(&[0, 1, 1, 1], design.k())?)?;
//! assert_eq!(bits::unpack(&codeword), [1, 0, 0, 1, 1, 0, 0, 1]);
//! # Ok::<(), polarperm::Error>(())
//! ```

use bitvec::prelude::*;

use crate::model::rows;
use crate::{Error, Result};

const WORD_BITS: usize = usize::BITS as usize;

/// The bits of each byte, lowest first.
const BITS_OF_BYTE: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut place = 0;
    while place < 256 * 8 {
        table[place / 8][place % 8] = ((place / 8) >> (place % 8) & 1) as u8;
        place += 1;
    }
    table
};

/// Packs messages of `k` bits that lie one after another. A byte other than 0 or 1 is an error that names its message.
pub fn pack(messages: &[u8], k: usize) -> Result<BitVec> {
    rows::count(messages.len(), k.max(1), "bits")?;
    if let Some(place) = messages.iter().position(|&byte| byte > 1) {
        return Err(Error::input(format!("message {}", place / k.max(1)), format!("{} is not a bit", messages[place])));
    }
    let word = |bits: &[u8]| bits.iter().rfold(0, |word, &bit| word << 1 | usize::from(bit));
    let mut packed = BitVec::from_vec(messages.chunks(WORD_BITS).map(word).collect());
    packed.truncate(messages.len());
    Ok(packed)
}

/// Gives a byte, 0 or 1, for each bit.
pub fn unpack(bits: &BitSlice) -> Vec<u8> {
    let mut bytes = vec![0; bits.len()];
    unpack_into(bits, &mut bytes);
    bytes
}

/// Unpacks into an array that the caller has.
///
/// # Panics
/// Unless there is one byte for each bit.
#[inline]
pub fn unpack_into(bits: &BitSlice, bytes: &mut [u8]) {
    assert_eq!(bits.len(), bytes.len());
    for (word, bytes) in bits.chunks(WORD_BITS).zip(bytes.chunks_mut(WORD_BITS)) {
        let unpacked = word.load_le::<usize>().to_le_bytes().map(|byte| BITS_OF_BYTE[usize::from(byte)]);
        bytes.copy_from_slice(&unpacked.as_flattened()[..bytes.len()]);
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::random::Random;

    #[test]
    fn bytes_come_back_at_any_length_and_from_any_offset() {
        let mut random = Random::new(1);
        for length in [0, 1, 63, 64, 65, 200] {
            let bits = random.bits(length);
            let bytes = bits.iter().copied().map(u8::from).collect_vec();
            let packed = pack(&bytes, 1).unwrap();
            assert!(packed.iter().by_vals().eq(bits));
            (0..=length).for_each(|offset| assert_eq!(unpack(&packed[offset..]), bytes[offset..]));
        }
    }

    #[test]
    fn a_byte_that_is_no_bit_names_its_message() {
        assert_eq!(pack(&[0, 1, 1, 0, 2, 0], 3).unwrap_err().to_string(), "message 1: 2 is not a bit");
        assert!(pack(&[0; 5], 3).unwrap_err().to_string().contains("no multiple of a frame's 3"));
    }
}
