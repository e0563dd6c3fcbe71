//! The *pivot* of a frame: the one magnitude by which all its LLRs are scaled.
//!
//! A decoder can do without about as many positions as the code has parity bits. So the pivot is the magnitude below
//! which lie three quarters of that many: what is much weaker counts as erased, and what is much stronger may
//! saturate. A mean would follow a few strong LLRs, as of a hop that has not faded, and all others would round to 0.
//!
//! An LLR of 0 counts as punctured, and an infinite one as shortened.

/// The pivot's rank from the largest magnitude, among `heard` LLRs that carry `bits` of message and CRC.
#[inline(always)]
pub fn rank(heard: usize, bits: usize) -> usize {
    // heard - 3/4 (heard - bits)
    (heard + 3 * bits).div_ceil(4)
}

/// The pivot of some LLRs that carry `bits`, or 1 if none is heard.
pub fn of(llrs: impl Iterator<Item = f64>, bits: usize) -> f64 {
    let mut magnitudes = Vec::with_capacity(llrs.size_hint().0);
    let heard = llrs.map(f64::abs).filter(|&magnitude| 0.0 < magnitude && magnitude < f64::INFINITY);
    // Positive floats rank as their bits do, and those compare faster.
    magnitudes.extend(heard.map(f64::to_bits));
    if magnitudes.is_empty() {
        return 1.0;
    }
    let weaker = magnitudes.len().saturating_sub(rank(magnitudes.len(), bits));
    f64::from_bits(*magnitudes.select_nth_unstable(weaker).1)
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;

    #[test]
    fn three_quarters_of_the_parity_lie_below_it() {
        let llrs = || (1..=100).map(|size| f64::from(size) * if size % 3 == 0 { -1.0 } else { 1.0 });
        assert_eq!([20, 60, 100, 500].map(|bits| of(llrs(), bits)), [61.0, 31.0, 1.0, 1.0]);
    }

    #[test]
    fn erased_and_certain_llrs_do_not_move_it() {
        for (scale, certain) in iproduct!([1e-300, 1.0, 1e290], [1e6, 1e12, f64::INFINITY]) {
            let llrs = [1.0, -3.0, 0.0, 2.0, certain, 0.0, -2.0, 2.0, 0.0, 2.0].map(|llr| llr * scale);
            assert_eq!(of(llrs.into_iter(), 3), 2.0 * scale, "{scale} {certain}");
        }
        assert_eq!(of([0.0, f64::INFINITY].into_iter(), 1), 1.0);
    }
}
