//! The control words of a co-simulation: drawn at random, or read from a file.

use std::fmt;
use std::path::Path;

use itertools::Itertools;

use crate::circuit::constant;
use crate::code::nr::format::{Format, LINKS, Link};
use crate::design::nr::NrDesign;
use crate::error::quoted;
use crate::files::Lines;
use crate::random::Random;
use crate::rtl::nr::{Control, control_layout, control_word};
use crate::{Error, Result};

pub const MOST_LINES: usize = 100_000;

const SEPARATORS: [char; 4] = [' ', '\t', ',', ';'];

/// The payloads and lengths at which a rule changes.
const EDGES_OF_A: [usize; 18] = [0, 1, 11, 12, 15, 16, 19, 20, 32, 140, 141, 359, 360, 361, 1012, 1013, 1706, 1707];
const EDGES_OF_E: [usize; 16] = [0, 36, 64, 108, 144, 145, 208, 216, 288, 577, 864, 1087, 1088, 8192, 8193, 16385];

/// A frame's control word, legal or not.
#[derive(Clone)]
pub struct Request {
    link: u8,
    a: u16,
    e: u16,
    pub rnti: u16,
    pub payload: Option<Vec<bool>>,
    /// What was received, without its scrambling.
    pub llrs: Option<Vec<f64>>,
}

impl Request {
    /// Four in five are legal. Most are short, since those take less time and have more special cases.
    pub fn random(design: &NrDesign, random: &mut Random) -> Self {
        let draw = |random: &mut Random| {
            let link =
                if random.below(12) == 0 { random.word() as u8 >> random.below(8) } else { random.below(3) as u8 };
            let a = match random.below(16) {
                0..=2 => EDGES_OF_A[random.below(EDGES_OF_A.len())],
                3..=6 => 12 + random.below(8),
                7 => random.below(1800),
                8 => random.below(1 << 16),
                _ => random.below(150),
            };
            let e = match random.below(16) {
                0..=1 => EDGES_OF_E[random.below(EDGES_OF_E.len())],
                2..=4 => a + random.below(40),
                5 => random.below(1 << 16) >> random.below(6),
                _ => a + random.below(3 * a + 250),
            };
            let (a, e) = if link == 1 && random.below(32) == 0 { (32, 864) } else { (a, e) };
            Self { link, a: a as u16, e: e as u16, rnti: random.word() as u16, payload: None, llrs: None }
        };
        let is_legal = random.below(5) > 0;
        let found = (0..1000).map(|_| draw(random)).find(|request| request.format(design).is_some() == is_legal);
        found.unwrap_or_else(|| if is_legal { Self::shortest(design.first_link(), random) } else { draw(random) })
    }

    /// For a design whose limits leave so few formats that no draw hits one.
    fn shortest(link: Link, random: &mut Random) -> Self {
        let (a, e) = link.shortest();
        Self { link: link as u8, a: a as u16, e: e as u16, rnti: random.word() as u16, payload: None, llrs: None }
    }

    pub fn recorded(link: Link, a: usize, rnti: u16, llrs: Vec<f64>) -> Self {
        Self { link: link as u8, a: a as u16, e: llrs.len() as u16, rnti, payload: None, llrs: Some(llrs) }
    }

    /// `None` if the design must refuse it.
    pub fn format(&self, design: &NrDesign) -> Option<Format> {
        design.format(LINKS.get(usize::from(self.link))?.1, self.a.into(), self.e.into(), self.rnti).ok()
    }

    pub fn control(&self, tag: u8) -> u64 {
        control_word(self.a, self.e, self.rnti, self.link, tag)
    }

    pub fn of_control(word: u64) -> Self {
        let Control { a, e, rnti, link, .. } =
            control_layout().unpack(&constant(control_layout().width(), word as usize));
        let [a, e, rnti] = [a, e, rnti].map(|field| field.value() as u16);
        Self { link: link.value() as u8, a, e, rnti, payload: None, llrs: None }
    }

    /// A line has `link=dci A=40 E=216`, and may have `rnti=`, a payload `in=`, and LLRs as `llr=1.5,-2,...`.
    /// Other fields are skipped.
    fn parse(line: &str) -> Result<Self, String> {
        let fields: Vec<_> = line.split(SEPARATORS).filter_map(|field| field.split_once('=')).collect();
        let field = |key: &str| fields.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)).map(|&(_, value)| value);
        let number = |key: &str| {
            let text = field(key).ok_or_else(|| format!("has no `{key}=`; a line is like `link=dci A=40 E=216`"))?;
            let value = text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u16::from_str_radix(hex, 16));
            value.map_err(|_| format!("`{key}` must be a number of 16 bits, not {}", quoted(text)))
        };
        let (a, e, rnti) = (number("A")?, number("E")?, if field("rnti").is_some() { number("rnti")? } else { 0 });
        let link = LINKS.iter().position(|(name, _)| field("link").is_some_and(|own| own.eq_ignore_ascii_case(name)));
        let payload = field("in")
            .map(|bits| bits.chars().filter_map(|bit| bit.to_digit(2)).map(|bit| bit == 1).collect::<Vec<_>>());
        if field("in").zip(payload.as_ref()).is_some_and(|(text, bits)| [text.len(), bits.len()] != [usize::from(a); 2])
        {
            return Err(format!("`in` must be A = {a} bits"));
        }
        let llrs = field("llr").map(|_| llrs_of(line, e.into())).transpose()?;
        Ok(Self { link: link.ok_or("needs `link=` with dci, bch or uci")? as u8, a, e, rnti, payload, llrs })
    }
}

/// The values from `llr=` up to the next field.
fn llrs_of(line: &str, e: usize) -> Result<Vec<f64>, String> {
    let mut words = line.split(SEPARATORS).filter(|word| !word.is_empty());
    let first = words.find_map(|word| Some(word.split_once('=').filter(|(key, _)| key.eq_ignore_ascii_case("llr"))?.1));
    let llr = |word: &str| {
        let llr = word.parse().ok().filter(|llr: &f64| !llr.is_nan());
        llr.ok_or_else(|| format!("`llr` has {}, which is not a number", quoted(word)))
    };
    let llrs: Vec<_> = first.into_iter().chain(words.take_while(|word| !word.contains('='))).map(llr).try_collect()?;
    if llrs.len() == e { Ok(llrs) } else { Err(format!("`llr` has {} values, but E is {e}", llrs.len())) }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let link = LINKS.get(usize::from(self.link)).map_or(self.link.to_string(), |(name, _)| (*name).into());
        write!(f, "link={link} A={} E={}", self.a, self.e)
    }
}

pub fn read(path: &Path) -> Result<Vec<Request>> {
    let (mut lines, mut requests) = (Lines::open(Some(path))?, Vec::new());
    while let Some(line) = lines.next_content()? {
        if requests.len() == MOST_LINES {
            return Err(lines.error(format!("that is more than the limit of {MOST_LINES} frames")));
        }
        requests.push(Request::parse(&line).map_err(|cause| lines.error(cause))?);
    }
    if requests.is_empty() { Err(Error::input(lines.name(), "is empty: it holds no frame")) } else { Ok(requests) }
}
