//! Maximum-likelihood decoding of the block codes for 1 to 11 bits.
//!
//! A payload m correlates with a frame by the sum of ±LLR, with the sign of the parity of m within each bit's mask. So
//! once the LLRs are summed by their masks, one Hadamard transform gives the correlations of all payloads.

use crate::code::nr::short::Short;

/// The likeliest payload, its first bit lowest, and whether no other is as likely.
pub fn decode(code: &Short, llrs: impl Iterator<Item = f64>) -> (usize, bool) {
    let mut correlations = vec![0.0; 1 << code.a];
    code.masks().zip(llrs).filter(|&(mask, _)| mask != 0).for_each(|(mask, llr)| correlations[mask] += llr);
    hadamard(&mut correlations);
    let most = correlations.iter().copied().fold(f64::MIN, f64::max);
    let mut likeliest = (0..correlations.len()).filter(|&payload| correlations[payload] == most);
    (likeliest.next().unwrap_or(0), likeliest.next().is_none())
}

fn hadamard(values: &mut [f64]) {
    for half in (0..values.len().ilog2()).map(|layer| 1 << layer) {
        for block in values.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for (low, high) in low.iter_mut().zip(high) {
                let difference = *low - *high;
                *low += *high;
                *high = difference;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use itertools::{Itertools, iproduct};

    use super::*;
    use crate::random::Random;

    #[test]
    fn it_finds_what_trying_every_payload_finds() {
        let mut random = Random::new(1);
        for (a, e, bits_per_symbol) in iproduct!(1..=11, [24, 32, 77], [1, 2, 6]) {
            let code = Short::new(a, e, bits_per_symbol).unwrap();
            let llrs = (0..e).map(|_| random.normal()).collect_vec();
            let cost = |payload: &usize| -> f64 {
                let sent = code.encode(&(0..a).map(|bit| payload >> bit & 1 == 1).collect_vec());
                sent.iter().zip(&llrs).filter(|(bit, _)| **bit).map(|(_, llr)| llr).sum()
            };
            let likeliest = (0..1 << a).min_by(|left, right| cost(left).total_cmp(&cost(right))).unwrap();
            assert_eq!(decode(&code, llrs.into_iter()), (likeliest, true), "{a} {e} {bits_per_symbol}");
            assert!(!decode(&code, std::iter::repeat_n(0.0, e)).1);
        }
    }
}
