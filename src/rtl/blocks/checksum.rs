//! The CRC's remainder, and above it the signature where repeats stop the decoder. Both are linear
//! in the codeword, so masks take the place of transforming and dividing.

use crate::code::transform;
use crate::model::Ensemble;
use crate::model::stop::SIGNATURE;

pub fn bits(ensemble: &Ensemble) -> usize {
    ensemble.code.crc().bits() + ensemble.stop.signature_bits()
}

/// What each bit of the codeword adds to the checksums.
pub fn columns(Ensemble { code, stop, .. }: &Ensemble) -> Vec<u64> {
    let mut columns = vec![0; code.n()];
    for (&position, column) in code.information().iter().zip(code.crc().check_columns(code.k())) {
        columns[position] = column;
    }
    if stop.counts_repeats() {
        for (&position, column) in code.information().iter().zip(SIGNATURE.columns(code.k())) {
            columns[position] |= column << code.crc().bits();
        }
    }
    if code.is_systematic() {
        return columns;
    }
    // So far these are the columns for u. The transposed transform is the transform, back to front.
    columns.reverse();
    transform(&mut columns);
    columns.reverse();
    columns
}
