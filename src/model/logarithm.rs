//! A coarse logarithm, which hardware takes in two cycles.

/// The bits below a number's highest that its logarithm looks at, and the bits of that logarithm's fraction.
pub const LOG_BITS: usize = 4;

/// 16 log2(1 + m / 16), rounded.
pub const LOG_FRACTIONS: [usize; 1 << LOG_BITS] = [0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 15];

/// The logarithm to base 2, in sixteenths. The logarithm of 0 is 0.
pub fn log(number: u32) -> usize {
    let Some(highest) = number.checked_ilog2() else { return 0 };
    let below = (u64::from(number) << LOG_BITS >> highest) as usize % (1 << LOG_BITS);
    ((highest as usize) << LOG_BITS) + LOG_FRACTIONS[below]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_is_within_an_eighth_of_an_octave() {
        for number in (1..5000).chain([u32::MAX]) {
            assert!((log(number) as f64 / 16.0 - f64::from(number).log2()).abs() < 0.125, "{number}");
        }
    }
}
