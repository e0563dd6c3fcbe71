//! Sees to it that a design decodes its own words where there is no noise.
//!
//! Row p of the transform has its ones at the positions whose bits are among those of p. Puncturing, in either order,
//! takes those before it takes p. So an open position that is punctured adds nothing to what is sent, and only a list
//! with a CRC may still tell its value. While no such position is open, SC sees every bit.

use fearless_simd::Level;
use itertools::Itertools;

use super::{Design, Settings};
use crate::code::Code;
use crate::code::matching::Mode;
use crate::model::stop::Stop;
use crate::model::{Algorithm, Ensemble};
use crate::random::Random;
use crate::{Decoder, Error, Result};

/// The words that are tried on a design in doubt. One that must guess a bit fails on an eighth of them or more.
const WORDS: usize = 256;

/// The remedies that a refusal names. Each takes a search for a code.
const MOST_REMEDIES: usize = 2;

/// A key with another value, as TOML text.
#[derive(Clone)]
struct Change {
    key: &'static str,
    value: String,
}

impl Change {
    fn new(key: &'static str, value: impl ToString) -> Self {
        Self { key, value: value.to_string() }
    }

    fn spelled(&self) -> String {
        format!("`{} = {}`", self.key, self.value)
    }
}

/// The design that `resolve` makes of the settings, if it decodes. Otherwise it takes another rate matching where the
/// settings leave that open, or else the error says what would serve.
pub fn decodable(settings: &Settings, resolve: impl Fn(&Settings) -> Result<Design>) -> Result<Design> {
    let design = resolve(settings)?;
    if decodes(design.algorithm()) {
        return Ok(design);
    }
    let code = design.code();
    let Some((place, position)) = first_hidden(code) else {
        return Err(blame_the_members(settings, design.algorithm()));
    };
    let changed = |change: &Change| {
        let settings = settings.with(&[format!("{}={}", change.key, change.value)]).ok()?;
        resolve(&settings).ok().filter(|design| decodes(design.algorithm()))
    };
    let fault = format!("is {}, and puncturing to that length hides the open position {position}", code.e());

    let matchings = [
        Change::new("code.rate_matching", "\"shorten\""),
        Change::new("code.subblock_interleaver", code.matching().is_natural()),
    ];
    let (settled, open): (Vec<_>, Vec<_>) = matchings.into_iter().partition(|change| settings.has(change.key));
    if let Some((change, mut design)) = open.iter().find_map(|change| Some((change, changed(change)?))) {
        let note = settings.error("code.e", format!("{fault}, so the design takes {}", change.spelled()));
        design.notes.push(note.to_string());
        return Ok(design);
    }

    let other_codes = [Change::new("code.e", code.n() - place), Change::new("code.construction", "\"ga\"")];
    let remedies = settled.into_iter().chain(other_codes).filter(|change| changed(change).is_some());
    let remedies = remedies.take(MOST_REMEDIES).map(|change| change.spelled()).join(" or ");
    let remedies = if remedies.is_empty() { "a code that freezes the punctured positions".into() } else { remedies };
    Err(settings.error("code.e", format!("{fault}, so frames would fail without noise; {remedies} would serve")))
}

/// The first open position that is punctured, and before it how many others are.
fn first_hidden(code: &Code) -> Option<(usize, usize)> {
    let punctured = if code.matching().mode() == Mode::Puncturing { code.matching().unsent() } else { &[] };
    punctured.iter().copied().find_position(|&position| !code.frozen()[position])
}

/// The error for a sound code whose ensemble fails.
fn blame_the_members(settings: &Settings, algorithm: &Algorithm) -> Error {
    if !algorithm.leaders().is_empty() {
        let cause = "ends frames in a wrong coset even without noise; \"never\" would serve";
        return settings.error("ensemble.stop", cause);
    }
    let key = if settings.has("ensemble.file") { "ensemble.file" } else { "ensemble.maps" };
    let cause = "moves punctured bits to where SC needs them, so frames would fail without noise; \
                 the identity as the first member would serve";
    settings.error(key, cause)
}

fn decodes(algorithm: &Algorithm) -> bool {
    is_beyond_doubt(algorithm) || decodes_a_sample(algorithm)
}

/// SC that sees every bit finds the word at a metric of 0, which no other word has. That wins, unless a stop ends the
/// frame before the member has its turn.
fn is_beyond_doubt(algorithm: &Algorithm) -> bool {
    let code = algorithm.code();
    let is_sound = first_hidden(code).is_none();
    let Algorithm::Ensemble(Ensemble { members, stop, .. }) = algorithm else { return is_sound };
    // A layer permutation moves the frozen set along with the punctured bits, and other maps do not.
    let first_sees_all = code.matching().mode() != Mode::Puncturing || members[0].map().layers().is_some();
    let may_miss_the_coset = members[0].leader().is_some() && stop.kind != Stop::Never;
    is_sound && first_sees_all && !may_miss_the_coset
}

/// The first message is all zeros. An LLR of 0 decides 1, so SC never finds that one by a guess.
fn decodes_a_sample(algorithm: &Algorithm) -> bool {
    let code = algorithm.code();
    let mut random = Random::new(1);
    let drawn = std::iter::repeat_with(|| random.bits(code.k()));
    let messages = std::iter::once(vec![false; code.k()]).chain(drawn).take(WORDS).collect_vec();
    let certain = algorithm.widths().channel_limit();
    let mut leaders = algorithm.leaders().into_iter().cycle();
    let mut llrs = Vec::with_capacity(WORDS * code.e());
    for message in &messages {
        let mut word = code.transmit(message);
        word.iter_mut().zip(leaders.next().unwrap_or_default()).for_each(|(bit, flip)| *bit ^= flip);
        llrs.extend(word.into_iter().map(|bit| if bit { -certain } else { certain }));
    }
    let mut decoder = Decoder::on(Level::new(), algorithm);
    let mut outcomes = decoder.run(&llrs).iter().zip(messages);
    outcomes.all(|(decision, message)| !decision.crc_failed && decision.message.iter().by_vals().eq(message))
}
