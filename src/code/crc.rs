//! The outer CRC. Its register takes message bit 0 first and is appended highest term first, unless the catalogue says
//! otherwise.
//!
//! A start value and a final XOR only add a constant. So all but `of_zeros` is about the linear CRC without them, and
//! the code turns that constant into [flips](super::matching::RateMatching::flipped) of the bits that are sent.

mod catalogue;

use std::fmt;

use super::Bit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crc {
    /// With its leading term. The polynomial 1 is "no CRC".
    polynomial: u64,
    /// The register before the first bit, with its highest term on top.
    pub start: u32,
    /// What is added to the register behind the last bit.
    pub final_xor: u32,
    pub order: BitOrder,
    /// Its entry in the catalogue.
    identifier: Option<&'static str>,
}

/// A message's bytes have bit 0 lowest, and a catalogue's CRC is appended from bit 0 of its value. Both flags are thus
/// clear for a reflected CRC, and set for the others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BitOrder {
    pub takes_bytes_from_the_top: bool,
    pub appends_lowest_term_first: bool,
}

impl BitOrder {
    pub const AS_SENT: Self = Self { takes_bytes_from_the_top: false, appends_lowest_term_first: false };

    /// Turns a `message` and its `crc` from the order in which they are sent into that of falling powers, or back.
    #[inline(always)]
    fn turn<T>(self, message: &mut [T], crc: &mut [T]) {
        if self.takes_bytes_from_the_top {
            message.chunks_mut(8).for_each(<[T]>::reverse);
        }
        if self.appends_lowest_term_first {
            crc.reverse();
        }
    }
}

const NAMED: [(&str, Crc); 6] = [
    ("none", Crc::NONE),
    ("crc6", Crc::CRC6),
    ("crc8", Crc::CRC8),
    ("crc11", Crc::CRC11),
    ("crc16", Crc::plain(0x11021)),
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
    pub const NONE: Self = Self::plain(1);
    pub const CRC6: Self = Self::plain(0x61);
    pub const CRC8: Self = Self::plain(0x1D5);
    pub const CRC11: Self = Self::plain(0xE21);
    pub const CRC24C: Self = Self::plain(0x1B2B117);

    const fn plain(polynomial: u64) -> Self {
        Self { polynomial, start: 0, final_xor: 0, order: BitOrder::AS_SENT, identifier: None }
    }

    /// The names that `parse` knows besides those of the catalogue.
    pub fn names() -> [&'static str; NAMED.len()] {
        NAMED.map(|(name, _)| name)
    }

    /// `None` unless the polynomial has a degree from 1 to 32, and the term 1.
    pub fn with_polynomial(polynomial: u64) -> Option<Self> {
        (polynomial % 2 == 1 && (3..1 << 33).contains(&polynomial)).then_some(Self::plain(polynomial))
    }

    /// Reads a name, a number such as `0x61`, or terms such as `x^6 + x^5 + 1`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_ascii_lowercase();
        if let Some(&(_, crc)) = NAMED.iter().find(|(name, _)| *name == text.replace('-', "")) {
            return Some(crc);
        }
        if text.starts_with("crc") {
            return catalogue::find(&text);
        }
        Self::with_polynomial(match text.strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).ok()?,
            None => sum_of_terms(&text)?,
        })
    }

    pub fn is_from_the_catalogue(self) -> bool {
        self.identifier.is_some()
    }

    /// The same without its start value and its final XOR.
    pub fn linear(self) -> Self {
        Self { order: self.order, ..Self::plain(self.polynomial) }
    }

    /// A register of ones.
    pub fn all_ones(self) -> u32 {
        ((1u64 << self.bits()) - 1) as u32
    }

    /// A text that `parse` takes, and that no reader can take for another polynomial.
    pub fn unambiguous(self) -> String {
        if self.likely_meant().is_some() { self.terms() } else { self.to_string() }
    }

    /// A primitive polynomial of up to 12 bits, so that it catches any two errors within 2^`bits` - 1 places.
    pub fn primitive(bits: usize) -> Option<Self> {
        [1, 0x3, 0x7, 0xB, 0x13, 0x25, 0x61, 0x89, 0x11D, 0x211, 0x409, 0xE21, 0x1053]
            .get(bits)
            .copied()
            .map(Self::plain)
    }

    pub const fn bits(self) -> usize {
        self.polynomial.ilog2() as usize
    }

    /// The polynomial without its leading term.
    pub fn taps(self) -> usize {
        (self.polynomial ^ 1 << self.bits()) as usize
    }

    /// The well-known polynomial that this one is without its leading term.
    pub fn likely_meant(self) -> Option<Self> {
        let is_meant = |whole: &u64| whole ^ 1 << whole.ilog2() == self.polynomial && !self.is_from_the_catalogue();
        WELL_KNOWN.into_iter().find(is_meant).map(Self::plain)
    }

    /// As a paper would call it: CRC-6, CRC-32/ISCSI or CRC 0x25.
    pub fn title(self) -> String {
        match self.to_string() {
            _ if self == Self::NONE => "no CRC".into(),
            name if name.starts_with("0x") => format!("CRC {name}"),
            name => name.strip_prefix("crc").map_or(name.clone(), |degree| format!("CRC-{}", degree.to_uppercase())),
        }
    }

    /// Its title, with its length where the title is only a number.
    pub fn with_degree(self) -> String {
        let title = self.title();
        if title.starts_with("CRC 0x") { format!("{title} of {} bits", self.bits()) } else { title }
    }

    /// The polynomial written out, as in `x^6 + x^5 + 1`.
    pub fn terms(self) -> String {
        let term = |power| match power {
            0 => "1".into(),
            1 => "x".into(),
            _ => format!("x^{power}"),
        };
        (0..=self.bits())
            .rev()
            .filter(|power| self.polynomial >> power & 1 == 1)
            .map(term)
            .collect::<Vec<_>>()
            .join(" + ")
    }

    /// The CRC of a message of `k` zeros, which is what the start value and the final XOR add to any other.
    pub fn of_zeros(self, k: usize) -> Vec<bool> {
        let terms = |register: u32| (0..self.bits()).rev().map(move |power| register >> power & 1 == 1);
        // A start value acts as if it were added to the first bits.
        let mut dividend: Vec<_> = terms(self.start).chain(std::iter::repeat_n(false, k)).collect();
        self.divide(&mut dividend);
        let mut crc: Vec<_> = dividend[k..].iter().zip(terms(self.final_xor)).map(|(bit, flip)| bit ^ flip).collect();
        self.order.turn(&mut [], &mut crc);
        crc
    }

    /// The bits to append to `message`.
    pub fn remainder<B: Bit>(self, message: impl Iterator<Item = B>) -> Vec<B> {
        if self == Self::NONE {
            return Vec::new();
        }
        let mut dividend: Vec<B> = message.chain(std::iter::repeat_n(B::default(), self.bits())).collect();
        self.reduce(&mut dividend).to_vec()
    }

    /// Divides a message and its CRC by the polynomial in place, and returns the CRC's place, where the rest is.
    #[inline]
    pub fn reduce<B: Bit>(self, bits: &mut [B]) -> &[B] {
        let k = bits.len() - self.bits();
        let (message, crc) = bits.split_at_mut(k);
        self.order.turn(message, crc);
        self.divide(bits);
        self.order.turn(&mut [], &mut bits[k..]);
        &bits[k..]
    }

    /// Long division of terms with falling powers, which leaves the rest at their end.
    #[inline]
    fn divide<B: Bit>(self, dividend: &mut [B]) {
        let length = dividend.len() - self.bits();
        // Bit j stands for the term j + 1 places below the leading one.
        let taps = self.polynomial.reverse_bits() >> self.polynomial.leading_zeros() >> 1;
        let steps = if taps == 0 { 0 } else { length };
        for position in 0..steps {
            let quotient = dividend[position];
            let mut left = taps;
            while left != 0 {
                dividend[position + 1 + left.trailing_zeros() as usize] ^= quotient;
                left &= left - 1;
            }
        }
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

    /// A polynomial of a lower degree times x^`power`, modulo this one. It ends in 1, so x has an inverse.
    pub fn times_x(self, value: u64, power: isize) -> u64 {
        let up = |value: u64| (value << 1) ^ ((value << 1 >> self.bits()) * self.polynomial);
        let down = |value: u64| (value ^ ((value & 1) * self.polynomial)) >> 1;
        (0..power.abs()).fold(value, |value, _| if power > 0 { up(value) } else { down(value) })
    }

    /// For each bit of a message of `k`, what it adds to the register.
    pub fn columns(self, k: usize) -> Vec<u64> {
        let mut columns = self.falling_powers(self.taps() as u64, k);
        self.order.turn(&mut columns, &mut []);
        columns
    }

    /// For each of `k` message bits and each bit of their CRC, what it adds to a sum that is 0 where they pass.
    pub fn check_columns(self, k: usize) -> Vec<u64> {
        self.columns_down_to(self.taps() as u64, k)
    }

    /// As `check_columns`, for the sum that is their remainder.
    pub fn remainder_columns(self, k: usize) -> Vec<u64> {
        self.columns_down_to(u64::from(self.bits() > 0), k)
    }

    fn columns_down_to(self, last_power: u64, k: usize) -> Vec<u64> {
        let mut columns = self.falling_powers(last_power, k + self.bits());
        let (message, crc) = columns.split_at_mut(k);
        self.order.turn(message, crc);
        columns
    }

    /// So many powers of x modulo the polynomial, down to the `last`.
    fn falling_powers(self, last: u64, count: usize) -> Vec<u64> {
        let rising = std::iter::successors(Some(last), |&power| Some(self.times_x(power, 1)));
        let mut powers: Vec<_> = rising.take(count).collect();
        powers.reverse();
        powers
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
        let short_name = NAMED.iter().find(|(_, crc)| crc.polynomial == self.polynomial).map(|&(name, _)| name.into());
        match self.identifier.map(catalogue::name).or(short_name).filter(|_| !f.alternate()) {
            Some(name) => f.write_str(&name),
            None => write!(f, "0x{:X}", self.polynomial),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_polynomial_is_read_as_it_is_written() {
        for polynomial in (3..1 << 13).step_by(2).chain(WELL_KNOWN) {
            let crc = Crc::plain(polynomial);
            assert_eq!([Crc::parse(&crc.terms()), Crc::parse(&crc.unambiguous())], [Some(crc); 2]);
        }
        for text in ["x^5 + x^5 + 1", "x^5 + x", "x^33 + 1", "x^64 + 1", "1", "", "0x10", "x^-1 + 1"] {
            assert_eq!(Crc::parse(text), None, "{text}");
        }
    }

    #[test]
    fn every_crc_of_the_catalogue_gives_its_check_value() {
        let digits: Vec<bool> = b"123456789".iter().flat_map(|byte| (0..8).map(move |i| byte >> i & 1 == 1)).collect();
        for catalogue::Entry { crc, check } in catalogue::entries() {
            assert_eq!(Crc::parse(&crc.unambiguous().to_lowercase()), Some(crc));
            let linear = crc.remainder(digits.iter().copied());
            let appended = linear.iter().zip(crc.of_zeros(digits.len())).map(|(bit, flip)| bit ^ flip);
            assert_eq!(appended.rfold(0, |value, bit| value << 1 | u32::from(bit)), check, "{crc}");

            let word = [digits.clone(), linear].concat();
            let sum = |columns: Vec<u64>, bits: &[bool]| {
                columns.iter().zip(bits).filter(|(_, bit)| **bit).fold(0, |sum, (column, _)| sum ^ column)
            };
            assert!(crc.passes(&word) && sum(crc.check_columns(digits.len()), &word) == 0, "{crc}");
            assert_eq!(crc.times_x(crc.times_x(5 % (1 << crc.bits()), 40), -40), 5 % (1 << crc.bits()));
        }
    }

    /// CRC-16/XMODEM and CRC-8/DVB-S2 are these, on bytes whose top bit comes first.
    #[test]
    fn a_bare_polynomial_takes_the_bits_as_they_come() {
        let digits: Vec<bool> =
            b"123456789".iter().flat_map(|byte| (0..8).rev().map(move |i| byte >> i & 1 == 1)).collect();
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
