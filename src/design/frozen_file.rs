//! Resolves `code.file`. Every reading of the file's numbers that fits n and k is tried, and the
//! polar partial order says which is meant: a true frozen set hardly ever breaks it.

use itertools::{Itertools, iproduct};

use super::{Settings, spelling};
use crate::Result;
use crate::code::{freeze, reversed, symmetric};
use crate::files::list::{self, List};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Frozen,
    Information,
    FrozenMask,
    InformationMask,
    WorstFirst,
    BestFirst,
    /// A number for each position, which is the higher the more reliable it is.
    Merits,
    Costs,
}

const KINDS: [(&str, Kind); 8] = [
    ("frozen", Kind::Frozen),
    ("info", Kind::Information),
    ("frozen_mask", Kind::FrozenMask),
    ("info_mask", Kind::InformationMask),
    ("worst_first", Kind::WorstFirst),
    ("best_first", Kind::BestFirst),
    ("merits", Kind::Merits),
    ("costs", Kind::Costs),
];

const GUESSED_REVERSAL: &str = "\nwarning: as it stands it breaks the polar partial order, \
    so it is taken as bit-reversed; `code.bit_reversed` settles that";

struct Reading {
    kind: Kind,
    base: usize,
    is_reversed: bool,
    frozen: Vec<bool>,
    breaks: usize,
}

/// The steps of the partial order that lead from an information position to a frozen one.
fn breaks(frozen: &[bool]) -> usize {
    let open = frozen.iter().positions(|&frozen| !frozen);
    open.flat_map(|position| symmetric::successors(position, frozen.len())).filter(|&better| frozen[better]).count()
}

fn tolerance(frozen: &[bool]) -> usize {
    let count = frozen.iter().filter(|&&frozen| frozen).count();
    (count.min(frozen.len() - count) / 8).max(1)
}

/// What to say of a set that breaks the partial order badly.
pub fn warning(frozen: &[bool]) -> Option<String> {
    let mirrored = (0..frozen.len()).map(|position| frozen[reversed(position, frozen.len())]).collect_vec();
    let hint = if breaks(&mirrored) <= tolerance(frozen) {
        "; it looks bit-reversed, which `code.bit_reversed = true` undoes"
    } else {
        ""
    };
    let count = breaks(frozen);
    (count > tolerance(frozen))
        .then(|| format!("breaks the polar partial order in {count} places, so SC will decode it poorly{hint}"))
}

/// `None` where the numbers cannot be of this kind.
fn read_as(
    numbers: &[f64],
    n: usize,
    dimension: usize,
    kind: Kind,
    base: usize,
    is_reversed: bool,
) -> Option<Vec<bool>> {
    let is_set = matches!(kind, Kind::Frozen | Kind::Information);
    // An order may be that of a longer code.
    let range = if is_set { n } else { numbers.len() };
    let is_mask = numbers.iter().all(|&number| number == 0.0 || number == 1.0);
    if !range.is_power_of_two() || range < n || range > 1 << 20 {
        return None;
    }
    let place = |position: usize| if is_reversed { reversed(position, range) } else { position };
    let index = |&number: &f64| {
        (number.fract() == 0.0 && number >= base as f64 && number < (range + base) as f64)
            .then(|| place(number as usize - base))
    };
    let listed = numbers.iter().map(index).collect::<Option<Vec<_>>>().filter(|indices| indices.iter().all_unique());
    let by_value = || (0..range).sorted_by(|&a, &b| numbers[place(a)].total_cmp(&numbers[place(b)])).collect_vec();
    let by_order = |mut order: Vec<usize>, backwards: bool| {
        order.retain(|&position| position < n);
        if backwards {
            order.reverse();
        }
        freeze(&order, dimension)
    };
    let frozen = match kind {
        Kind::Frozen | Kind::Information => {
            let mut mask = vec![kind == Kind::Information; n];
            listed?.into_iter().for_each(|position| mask[position] ^= true);
            mask
        }
        Kind::WorstFirst | Kind::BestFirst => by_order(listed?, kind == Kind::BestFirst),
        _ if base > 0 => return None,
        Kind::FrozenMask | Kind::InformationMask if is_mask && range == n => {
            (0..n).map(|position| (numbers[place(position)] == 1.0) == (kind == Kind::FrozenMask)).collect()
        }
        Kind::Merits | Kind::Costs if !is_mask => by_order(by_value(), kind == Kind::Costs),
        _ => return None,
    };
    (frozen.iter().filter(|&&frozen| !frozen).count() == dimension).then_some(frozen)
}

/// The frozen mask, and a note on how the file was read.
pub fn resolve(settings: &Settings, n: usize, dimension: usize) -> Result<Option<(Vec<bool>, String)>> {
    let Some(path) = settings.path("code.file")? else { return Ok(None) };
    let List { numbers, title } = list::read(&path)?;
    let (kind, base) = (settings.choice("code.file_kind", &KINDS)?, settings.integer("code.file_base", 0..=1)?);
    if kind.is_none() && numbers.len() >= n && numbers.iter().tuple_windows().all(|(a, b)| b - a == 1.0) {
        let cause = format!("names {}, which only counts; is a column missing?", path.display());
        return Err(settings.error("code.file", cause));
    }
    let is_reversed = settings.flag("code.bit_reversed")?;
    let ways = iproduct!([false, true], [0, 1], KINDS).filter(|&(reversal, first, (_, own))| {
        is_reversed.is_none_or(|given| given == reversal)
            && base.is_none_or(|given| given == first)
            && kind.is_none_or(|given| given == own)
    });
    let reading = |(is_reversed, base, (_, kind))| {
        read_as(&numbers, n, dimension, kind, base, is_reversed).map(|frozen| Reading {
            kind,
            base,
            is_reversed,
            breaks: breaks(&frozen),
            frozen,
        })
    };
    let readings = ways.filter_map(reading).collect_vec();
    let file = path.display();
    let reading = choose(&readings, &title).map_err(|kinds| {
        let cause = match kinds.join("\" or \"") {
            kinds if kinds.is_empty() => format!(
                "holds {} numbers, which are neither {} distinct frozen positions below {n}, \
                 nor {dimension} information positions, nor a mask of them, nor an order of all",
                numbers.len(),
                n - dimension
            ),
            kinds => format!("follows the partial order under no reading; set `code.file_kind` to \"{kinds}\""),
        };
        settings.error("code.file", format!("names {file}, which {cause}"))
    })?;
    let base = if reading.base == 1 { ", counted from 1" } else { "" };
    let reversal = match (reading.is_reversed, is_reversed) {
        (true, None) => GUESSED_REVERSAL,
        (true, _) => ", bit-reversed",
        _ => "",
    };
    let note = format!("{file} is read as `code.file_kind` = \"{}\"{base}{reversal}", spelling(&KINDS, reading.kind));
    Ok(Some((reading.frozen.clone(), note)))
}

/// The reading that follows the order best, unreversed if that is good enough. Where none does, the
/// plainest must be the only one; the error names its rivals.
fn choose<'a>(readings: &'a [Reading], title: &str) -> Result<&'a Reading, Vec<&'static str>> {
    let sound = readings.iter().filter(|reading| reading.breaks <= tolerance(&reading.frozen));
    let is_guess = |reading: &Reading| matches!(reading.kind, Kind::Merits | Kind::Costs);
    // A table of ranks is an order too, and often a passable one.
    if let Some(best) = sound.min_by_key(|reading| (reading.is_reversed, reading.breaks, is_guess(reading))) {
        return Ok(best);
    }
    let plainest = readings.iter().min_set_by_key(|reading| (reading.is_reversed, is_guess(reading), reading.base));
    let named =
        plainest.iter().filter(|reading| title.contains(spelling(&KINDS, reading.kind).trim_end_matches("_mask")));
    match (plainest.iter().exactly_one(), named.exactly_one()) {
        (Ok(only), _) | (_, Ok(only)) => Ok(only),
        _ => Err(plainest.iter().map(|reading| spelling(&KINDS, reading.kind)).collect()),
    }
}
