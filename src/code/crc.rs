//! The outer CRC: a register that starts at zero, takes message bit 0 first, and is appended
//! highest term first with no final XOR.

use std::fmt;

use super::Bit;

/// A generator polynomial with its leading term. The polynomial 1 is "no CRC".
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crc(u64);

const NAMED: [(&str, Crc); 6] = [
    ("none", Crc::NONE),
    ("crc6", Crc::CRC6),
    ("crc8", Crc::CRC8),
    ("crc11", Crc::CRC11),
    ("crc16", Crc(0x11021)),
    ("crc24c", Crc::CRC24C),
];

/// Polynomials in wide use, which catalogues print without their leading term.
const WELL_KNOWN: [u64; 24] = [
    0x61,
    0x89,
    0x107,
    0x11D,
    0x12F,
    0x131,
    0x19B,
    0x1D5,
    0x633,
    0xE21,
    0x180F,
    0xC599,
    0x10589,
    0x11021,
    0x13D65,
    0x18005,
    0x18BB7,
    0x1C867,
    0x1800063,
    0x1864CFB,
    0x1B2B117,
    0x104C11DB7,
    0x11EDC6F41,
    0x1814141AB,
];

impl Crc {
    pub const NONE: Self = Self(1);
    pub const CRC6: Self = Self(0x61);
    pub const CRC8: Self = Self(0x1D5);
    pub const CRC11: Self = Self(0xE21);
    pub const CRC24C: Self = Self(0x1B2B117);

    /// The names that `parse` knows.
    pub fn names() -> [&'static str; NAMED.len()] {
        NAMED.map(|(name, _)| name)
    }

    /// `None` unless the polynomial has a degree from 1 to 32, and the term 1.
    pub fn with_polynomial(polynomial: u64) -> Option<Self> {
        (polynomial % 2 == 1 && (3..1 << 33).contains(&polynomial)).then_some(Self(polynomial))
    }

    /// Reads a name, a number such as `0x61`, or terms such as `x^6 + x^5 + 1`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_ascii_lowercase();
        if let Some(&(_, crc)) = NAMED.iter().find(|(name, _)| *name == text.replace('-', "")) {
            return Some(crc);
        }
        Self::with_polynomial(match text.strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).ok()?,
            None => sum_of_terms(&text)?,
        })
    }

    /// A text that `parse` takes, and that no reader can take for another polynomial.
    pub fn unambiguous(self) -> String {
        if self.likely_meant().is_some() { self.terms() } else { self.to_string() }
    }

    /// A primitive polynomial of up to 12 bits, so that it catches any two errors within 2^`bits` - 1 places.
    pub fn primitive(bits: usize) -> Option<Self> {
        [1, 0x3, 0x7, 0xB, 0x13, 0x25, 0x61, 0x89, 0x11D, 0x211, 0x409, 0xE21, 0x1053].get(bits).copied().map(Self)
    }

    pub const fn bits(self) -> usize {
        self.0.ilog2() as usize
    }

    /// The polynomial without its leading term.
    pub fn taps(self) -> usize {
        (self.0 ^ 1 << self.bits()) as usize
    }

    /// The well-known polynomial that this one is without its leading term.
    pub fn likely_meant(self) -> Option<Self> {
        WELL_KNOWN.into_iter().find(|whole| whole ^ 1 << whole.ilog2() == self.0).map(Self)
    }

    /// Its name or number, and its length.
    pub fn with_degree(self) -> String {
        if self == Self::NONE { self.to_string() } else { format!("{self} of {} bits", self.bits()) }
    }

    /// The polynomial written out, as in `x^6 + x^5 + 1`.
    pub fn terms(self) -> String {
        let term = |power| match power {
            0 => "1".into(),
            1 => "x".into(),
            _ => format!("x^{power}"),
        };
        (0..=self.bits()).rev().filter(|power| self.0 >> power & 1 == 1).map(term).collect::<Vec<_>>().join(" + ")
    }

    /// The bits to append to `message`. They are all zero for a message that carries its CRC.
    pub fn remainder<B: Bit>(self, message: impl Iterator<Item = B>) -> Vec<B> {
        if self == Self::NONE {
            return Vec::new();
        }
        let mut dividend: Vec<B> = message.chain(std::iter::repeat_n(B::default(), self.bits())).collect();
        self.reduce(&mut dividend).to_vec()
    }

    /// Divides by the polynomial in place, and returns the end of `dividend`, where the rest is.
    #[inline]
    pub fn reduce<B: Bit>(self, dividend: &mut [B]) -> &[B] {
        let length = dividend.len() - self.bits();
        // Bit j stands for the term j + 1 places below the leading one.
        let taps = self.0.reverse_bits() >> self.0.leading_zeros() >> 1;
        let steps = if taps == 0 { 0 } else { length };
        for position in 0..steps {
            let quotient = dividend[position];
            let mut left = taps;
            while left != 0 {
                dividend[position + 1 + left.trailing_zeros() as usize] ^= quotient;
                left &= left - 1;
            }
        }
        &dividend[length..]
    }

    /// Whether `bits` do not end in their CRC, for each frame that they hold. It divides them in place.
    #[inline(always)]
    pub fn fails<B: Bit>(self, bits: &mut [B]) -> B {
        self.reduce(bits).iter().fold(B::default(), |any, &bit| any | bit)
    }

    /// Whether `bits` end in their CRC.
    pub fn passes(self, bits: &[bool]) -> bool {
        !self.fails(&mut bits.to_vec())
    }

    /// For each bit of a `length`-bit word, what it adds to the word's remainder.
    pub fn columns(self, length: usize) -> Vec<u64> {
        let reduce = |value: u64| if value >> self.bits() == 1 { value ^ self.0 } else { value };
        let last = reduce(1 << self.bits());
        let mut columns: Vec<_> =
            std::iter::successors(Some(last), |column| Some(reduce(column << 1))).take(length).collect();
        columns.reverse();
        columns
    }
}

/// The polynomial of terms such as `x^6 + x + 1`, none of which may stand twice.
fn sum_of_terms(text: &str) -> Option<u64> {
    text.split('+').try_fold(0, |sum: u64, term| {
        let power = match term.trim() {
            "1" => 0,
            "x" => 1,
            term => term.strip_prefix("x^")?.parse().ok()?,
        };
        let term = 1u64.checked_shl(power)?;
        (sum & term == 0).then_some(sum | term)
    })
}

/// The alternate form, `{:#}`, is the number even where there is a name.
impl fmt::Display for Crc {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match NAMED.iter().find(|(_, crc)| crc == self && !f.alternate()) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "0x{:X}", self.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_polynomial_is_read_as_it_is_written() {
        for polynomial in (3..1 << 13).step_by(2).chain(WELL_KNOWN) {
            let crc = Crc(polynomial);
            assert_eq!([Crc::parse(&crc.terms()), Crc::parse(&crc.unambiguous())], [Some(crc); 2]);
        }
        for text in ["x^5 + x^5 + 1", "x^5 + x", "x^33 + 1", "x^64 + 1", "1", "", "0x10", "x^-1 + 1"] {
            assert_eq!(Crc::parse(text), None, "{text}");
        }
    }

    #[test]
    fn the_catalogue_check_values_come_out() {
        let digits: Vec<bool> =
            b"123456789".iter().flat_map(|byte| (0..8).rev().map(move |i| byte >> i & 1 == 1)).collect();
        // CRC-16/XMODEM and CRC-8/DVB-S2 share these conventions.
        for (name, check) in [("crc16", 0x31C3), ("crc8", 0xBC)] {
            let crc = Crc::parse(name).unwrap();
            let remainder = crc.remainder(digits.iter().copied());
            assert_eq!(remainder.iter().fold(0, |sum, &bit| sum << 1 | u64::from(bit)), check);
            assert!(crc.passes(&[digits.clone(), remainder].concat()));

            let columns = crc.columns(digits.len());
            assert_eq!(columns.iter().zip(&digits).filter(|(_, bit)| **bit).fold(0, |sum, (c, _)| sum ^ c), check);
        }
    }
}
