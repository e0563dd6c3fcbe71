//! Resolves what a code is before it has a frozen set: its lengths, its CRC, its rate matching and its convolution.

use super::Settings;
use super::family::{self, CONSTRUCTIONS, Construction};
use crate::Result;
use crate::code::crc::Crc;
use crate::code::matching::{Mode, RateMatching, mother_length};
use crate::code::nr;
use crate::code::register::Taps;

pub const LONGEST: usize = 32768;

/// The sum of this many bytes still fits 16 bits.
const MOST_COPIES: usize = 256;

/// The sub-block interleaver has this many blocks.
const SHORTEST_INTERLEAVED: usize = 32;

pub const MODES: [(&str, Mode); 3] =
    [("repeat", Mode::Repetition), ("puncture", Mode::Puncturing), ("shorten", Mode::Shortening)];

#[derive(Clone)]
pub struct Shape {
    pub k: usize,
    pub crc: Crc,
    pub matching: RateMatching,
    pub convolution: Taps,
}

impl Shape {
    pub fn read(settings: &Settings) -> Result<Self> {
        let e = settings.integer("code.e", 2..=LONGEST)?;
        let (n, k, crc) = match e {
            Some(e) if !settings.has("code.n") => dimensions_by_the_standard(settings, e)?,
            _ => dimensions(settings, LONGEST)?,
        };
        let (e, dimension) = (e.unwrap_or(n), k + crc.bits());
        if dimension > e {
            return Err(settings.error("code.e", format!("is {e}, less than the {dimension} bits of message and CRC")));
        }
        if e > MOST_COPIES * n {
            return Err(settings.error("code.e", format!("is {e}, more than the limit of {MOST_COPIES} times n = {n}")));
        }
        let is_nr = family::chosen(settings, n)? == Some(Construction::Nr);
        let matching = matching(settings, n, e, mode(settings, n, e, dimension)?, is_nr)?;
        Ok(Self { k, crc, matching, convolution: convolution(settings)? })
    }

    pub fn n(&self) -> usize {
        self.matching.n()
    }

    /// The bits of message and CRC.
    pub fn dimension(&self) -> usize {
        self.k + self.crc.bits()
    }

    pub fn rate(&self) -> f64 {
        self.k as f64 / self.matching.e() as f64
    }
}

/// n, k and the CRC.
pub fn dimensions(settings: &Settings, longest: usize) -> Result<(usize, usize, Crc)> {
    let n = settings.power_of_two("code.n", 8..=longest)?.ok_or_else(|| settings.error("code.n", "is required"))?;
    let (k, crc) = message(settings, "n", n)?;
    Ok((n, k, crc))
}

/// k and the CRC, which must fit a `length` of this name.
fn message(settings: &Settings, name: &str, length: usize) -> Result<(usize, Crc)> {
    let k = settings.integer("code.k", 1..=length)?.ok_or_else(|| settings.error("code.k", "is required"))?;
    let crc = crc(settings)?;
    if k + crc.bits() > length {
        let cause = format!("and the CRC's {} bits make {}, more than {name} = {length}", crc.bits(), k + crc.bits());
        return Err(settings.error("code.k", cause));
    }
    Ok((k, crc))
}

/// The standard's longest code holds where its construction may serve.
fn dimensions_by_the_standard(settings: &Settings, e: usize) -> Result<(usize, usize, Crc)> {
    let (k, crc) = message(settings, "e", e)?;
    let may_be_nr = settings.choice("code.construction", &CONSTRUCTIONS)?.is_none_or(|own| own == Construction::Nr);
    let is_standard = may_be_nr && k + crc.bits() <= nr::LONGEST && e <= nr::MOST_SENT;
    Ok((mother_length(e, k + crc.bits(), if is_standard { nr::LONGEST } else { LONGEST }), k, crc))
}

fn mode(settings: &Settings, n: usize, e: usize, dimension: usize) -> Result<Mode> {
    match settings.choice("code.rate_matching", &MODES)? {
        Some(mode) if e != n && (mode == Mode::Repetition) != (e > n) => {
            let fitting = if e > n { "\"repeat\"" } else { "\"puncture\" or \"shorten\"" };
            Err(settings.error("code.rate_matching", format!("must be {fitting} to make e = {e} bits of n = {n}")))
        }
        Some(mode) if e != n => Ok(mode),
        _ => Ok(Mode::standard(n, e, dimension)),
    }
}

/// The standard's code sends its bits in the standard's order, unless it sends just the codeword.
pub fn matching(settings: &Settings, n: usize, e: usize, mode: Mode, is_nr: bool) -> Result<RateMatching> {
    match settings.flag("code.subblock_interleaver")?.unwrap_or(is_nr && e != n && n >= SHORTEST_INTERLEAVED) {
        false => Ok(RateMatching::natural(n, e, mode)),
        true if n >= SHORTEST_INTERLEAVED => Ok(RateMatching::new(nr::subblock_order(n), e, mode)),
        true => Err(settings.error("code.subblock_interleaver", format!("needs n = {SHORTEST_INTERLEAVED} or more"))),
    }
}

fn crc(settings: &Settings) -> Result<Crc> {
    // An unquoted 0x1D5 is a TOML integer.
    let text = settings.get("code.crc", "a name or a polynomial", |value| {
        value.as_str().map(str::to_owned).or(value.as_integer().map(|polynomial| format!("0x{polynomial:X}")))
    })?;
    text.map_or(Ok(Crc::NONE), |text| {
        text.parse().map_err(|cause| settings.error("code.crc", format!("is unusable: {cause}")))
    })
}

/// The papers write taps in octal, so a bare 133 would be ambiguous.
fn convolution(settings: &Settings) -> Result<Taps> {
    const KEY: &str = "code.convolution";
    let written = settings.written(KEY).unwrap_or_default().to_ascii_lowercase();
    let expected = format!("up to {} taps in octal, such as \"0o133\", or \"none\"", Taps::MOST);
    let taps = settings.get(KEY, &expected, |value| {
        match value.as_str().unwrap_or(&written).to_ascii_lowercase().as_str() {
            "none" => Some(Taps::NONE),
            digits => {
                let digits = digits.strip_prefix("0o").or(value.is_str().then_some(digits))?;
                Taps::new(u32::from_str_radix(digits, 8).ok()?)
            }
        }
    })?;
    match taps.unwrap_or(Taps::NONE) {
        Taps::NONE => Ok(Taps::NONE),
        _ if !settings.has_section("list") => {
            let cause = "leaves a code no automorphisms, so it needs a [list], such as `stages = [1, 4, 32]`";
            Err(settings.error(KEY, cause))
        }
        _ if settings.flag("code.systematic")? == Some(true) => {
            Err(settings.error(KEY, "and `code.systematic` exclude each other; remove one"))
        }
        taps => Ok(taps),
    }
}

/// What to say of a polynomial that is probably not the one that was meant.
pub fn crc_warning(settings: &Settings, crc: Crc) -> Option<String> {
    let meant = crc.likely_meant()?;
    let cause = format!(
        "is {crc}, a CRC of {} bits, since a polynomial includes its leading term; the well-known one of {} bits is \"{meant:#}\"",
        crc.bits(),
        meant.bits()
    );
    Some(format!("warning: {}", settings.error("code.crc", cause)))
}
