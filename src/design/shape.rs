//! Resolves what a code is before it has a frozen set: its lengths, its CRC, its rate matching and its convolution.

use super::choices::Construction;
use super::file::{CodeKeys, DesignFile, LONGEST_CODE};
use super::key::Key;
use crate::code::crc::Crc;
use crate::code::interleaver::Interleaver;
use crate::code::matching::{Mode, RateMatching, mother_length};
use crate::code::nr;
use crate::code::register::Taps;
use crate::{Error, Result};

/// The sum of this many bytes still fits 16 bits.
const MOST_COPIES: usize = 256;

/// The sub-block interleaver has this many blocks.
const SHORTEST_INTERLEAVED: usize = 32;

#[derive(Clone)]
pub struct Shape {
    pub k: usize,
    pub crc: Crc,
    pub matching: RateMatching,
    pub convolution: Taps,
}

impl Shape {
    pub fn read(file: &DesignFile) -> Result<Self> {
        let keys = &file.code;
        ambiguity(&keys.crc).map_or(Ok(()), Err)?;
        let crc = keys.crc.or(Crc::NONE);
        let (n, k) = lengths(keys, crc)?;
        if crc.order.takes_bytes_from_the_top && k % 8 != 0 {
            return Err(keys.k.error(format!("is {k}, but {crc} is taken over whole bytes")));
        }
        let e = keys.e.or(n);
        let dimension = k + crc.bits();
        if dimension > e {
            return Err(keys.e.error(format!("is {e}, less than the {dimension} bits of message and CRC")));
        }
        if e > MOST_COPIES * n {
            return Err(keys.e.error(format!("is {e}, more than the limit of {MOST_COPIES} times n = {n}")));
        }
        let is_nr = keys.construction_at(n) == Some(Construction::Nr);
        let matching = matching(keys, n, e, mode(keys, n, e, dimension)?, is_nr)?;
        Ok(Self { k, crc, matching, convolution: convolution(file)? })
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

/// n and k. Without n, it follows from e by the rule of 5G.
fn lengths(keys: &CodeKeys, crc: Crc) -> Result<(usize, usize)> {
    if let Some(n) = keys.n.get() {
        return Ok((n, message_bits(&keys.k, crc, "n", n)?));
    }
    let e = keys.e.get().ok_or_else(|| keys.n.error("is required"))?;
    let k = message_bits(&keys.k, crc, "e", e)?;
    let dimension = k + crc.bits();
    // The standard's longest code holds where its construction may serve.
    let may_be_nr = keys.construction.get().is_none_or(|construction| construction == Construction::Nr);
    let is_standard = may_be_nr && dimension <= nr::LONGEST && e <= nr::MOST_SENT;
    Ok((mother_length(e, dimension, if is_standard { nr::LONGEST } else { LONGEST_CODE }), k))
}

/// k, which with the CRC must fit a `length` of this name.
pub fn message_bits(key: &Key<usize>, crc: Crc, name: &str, length: usize) -> Result<usize> {
    let k = key.within(1..=length)?.ok_or_else(|| key.error("is required"))?;
    let dimension = k + crc.bits();
    if dimension > length {
        return Err(
            key.error(format!("and the CRC's {} bits make {dimension}, more than {name} = {length}", crc.bits()))
        );
    }
    Ok(k)
}

pub fn mode(keys: &CodeKeys, n: usize, e: usize, dimension: usize) -> Result<Mode> {
    match keys.rate_matching.get() {
        Some(mode) if e != n && (mode == Mode::Repetition) != (e > n) => {
            let fitting = if e > n { "\"repeat\"" } else { "\"puncture\" or \"shorten\"" };
            Err(keys
                .rate_matching
                .error(format!("must be {fitting} to make e = {e} bits of n = {n}; or give another `code.n`")))
        }
        Some(mode) if e != n => Ok(mode),
        _ => Ok(Mode::standard(n, e, dimension)),
    }
}

/// The standard's code sends its bits in the standard's order, unless it sends just the codeword.
pub fn matching(keys: &CodeKeys, n: usize, e: usize, mode: Mode, is_nr: bool) -> Result<RateMatching> {
    let selected = match keys.subblock_interleaver.or(is_nr && e != n && n >= SHORTEST_INTERLEAVED) {
        false => RateMatching::natural(n, e, mode),
        true if n >= SHORTEST_INTERLEAVED => RateMatching::new(nr::subblock_order(n), e, mode),
        true => return Err(keys.subblock_interleaver.error(format!("needs n = {SHORTEST_INTERLEAVED} or more"))),
    };
    Ok(selected.interleaved(keys.interleaver.or(Interleaver::None)))
}

fn convolution(file: &DesignFile) -> Result<Taps> {
    let key = &file.code.convolution;
    match key.or(Taps::NONE) {
        Taps::NONE => Ok(Taps::NONE),
        _ if !file.has_a_list() => {
            Err(key.error("leaves a code no automorphisms, so it needs a [list] alone, such as `stages = [1, 4, 32]`"))
        }
        _ if file.code.systematic.or(false) => Err(key.error("and `code.systematic` exclude each other; remove one")),
        taps => Ok(taps),
    }
}

/// The error for a number that may be a well-known polynomial without its leading term, as catalogues print it.
pub fn ambiguity(key: &Key<Crc>) -> Option<Error> {
    let as_it_stands = key.get()?;
    let well_known = as_it_stands.likely_meant()?;
    let is_in_terms = key.entry.written.as_ref()?.contains('^');
    (!is_in_terms).then(|| {
        key.error(format!(
            "is {as_it_stands:#}, which is ambiguous: write \"{well_known:#}\" for the well-known CRC of {} bits, \
             or \"{}\" for the CRC of {} bits",
            well_known.bits(),
            as_it_stands.terms(),
            as_it_stands.bits()
        ))
    })
}
