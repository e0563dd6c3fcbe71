//! Resolves `code.file`. Every reading of the file's numbers that fits n and k is tried, and the
//! polar partial order says which is meant: a true frozen set hardly ever breaks it.

use std::collections::HashSet;
use std::path::Path;

use itertools::{Itertools, iproduct};

use super::Note;
use super::choices::FrozenFileKind as Kind;
use super::file::CodeKeys;
use super::key_types::Choice;
use crate::Result;
use crate::code::{freeze, nr, reverse_order, reversed, symmetric};
use crate::files::list::{self, List};

struct Reading {
    kind: Kind,
    base: usize,
    is_reversed: bool,
    frozen: Vec<bool>,
    breaks: usize,
}

/// The steps of the partial order that lead from an information position to a frozen one. Rate
/// matching freezes the positions that it does not send, however reliable, so those do not count.
/// Nor do the few steps that the standard's own sequence takes the other way.
fn breaks(frozen: &[bool]) -> usize {
    let n = frozen.len();
    let mut rank = (0..n).collect_vec();
    if n <= nr::LONGEST {
        nr::order(n).into_iter().enumerate().for_each(|(place, position)| rank[position] = place);
    }
    let open = frozen.iter().positions(|&frozen| !frozen);
    let steps = open.flat_map(|position| symmetric::successors(position, n).map(move |better| (position, better)));
    let broken = steps.filter(|&(position, better)| frozen[better] && rank[better] > rank[position]).collect_vec();
    let beside = |pattern: Vec<usize>| {
        let unsent: HashSet<_> = pattern.into_iter().take(n / 2).take_while(|&position| frozen[position]).collect();
        broken.iter().filter(|(_, better)| !unsent.contains(better)).count()
    };
    let standard = nr::subblock_order(n);
    // Shortening from the end, and the standard's shortening and puncturing.
    let patterns = [(0..n).rev().collect(), standard.iter().rev().copied().collect(), standard];
    patterns.into_iter().map(beside).min().unwrap_or(0)
}

fn tolerance(frozen: &[bool]) -> usize {
    let count = frozen.iter().filter(|&&frozen| frozen).count();
    (count.min(frozen.len() - count) / 8).max(1)
}

/// What to say of a set that breaks the partial order badly.
pub fn warning(frozen: &[bool]) -> Option<String> {
    let hint = if breaks(&reverse_order(frozen)) <= tolerance(frozen) {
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

/// The frozen mask, and notes on how the file was read.
pub fn resolve(keys: &CodeKeys, path: &Path, n: usize, dimension: usize) -> Result<(Vec<bool>, Vec<Note>)> {
    let List { numbers, title, length } = list::read(path)?;
    let count = numbers.len();
    let refusal = |cause: &str| keys.file.error(format!("names {}, which {cause}", path.display()));
    // Only an order can be that of a longer code, and it then has all of that code's positions.
    let fits = |&length: &usize| if length == n { count <= n } else { length > n && count == length };
    if let Some(length) = length.filter(|length| !fits(length)) {
        return Err(refusal(&format!("says N = {length} and holds {count} numbers, but n is {n}")));
    }
    let kind = keys.file_kind.get();
    let base = keys.file_base.get();
    let only_counts = count >= n && numbers.iter().tuple_windows().all(|(a, b)| b - a == 1.0);
    if only_counts && kind.is_none() {
        return Err(refusal("only counts; is a column missing?"));
    }
    let is_reversed = keys.bit_reversed.get();
    let ways = iproduct!([false, true], [0, 1], Kind::NAMES).filter(|&(reversal, first, &(_, tried))| {
        is_reversed.is_none_or(|given| given == reversal)
            && base.is_none_or(|given| given == first)
            && kind.is_none_or(|given| given == tried)
    });
    let reading = |(is_reversed, base, &(_, kind))| {
        let frozen = read_as(&numbers, n, dimension, kind, base, is_reversed)?;
        Some(Reading { kind, base, is_reversed, breaks: breaks(&frozen), frozen })
    };
    let readings = ways.filter_map(reading).collect_vec();
    let reading = choose(&readings, &title).map_err(|kinds| {
        let cause = match kinds.join("\" or \"") {
            kinds if kinds.is_empty() => format!(
                "holds {count} numbers, which are neither {} distinct frozen positions below {n}, \
                 nor {dimension} information positions, nor a mask of them, nor an order of all",
                n - dimension
            ),
            kinds => format!("follows the partial order under no reading; set `code.file_kind` to \"{kinds}\""),
        };
        refusal(&cause)
    })?;
    Ok((reading.frozen.clone(), notes(keys, path, reading, count, dimension)))
}

/// How a file of `count` numbers was read, and what is doubtful about that.
fn notes(keys: &CodeKeys, path: &Path, reading: &Reading, count: usize, dimension: usize) -> Vec<Note> {
    let file = path.display();
    let n = reading.frozen.len();
    let is_guessed = reading.is_reversed && !keys.bit_reversed.is_given();
    let base = if reading.base == 1 { ", counted from 1" } else { "" };
    let reversal = if reading.is_reversed && !is_guessed { ", bit-reversed" } else { "" };
    let kind = reading.kind.spelling();
    let mut notes = vec![Note::choice(format!("{file} is read as `code.file_kind` = \"{kind}\"{base}{reversal}"))];
    if is_guessed {
        notes.push(Note::warning(format!(
            "as it stands, {file} breaks the polar partial order, so it is taken as bit-reversed; \
             `code.bit_reversed` settles that"
        )));
    }
    let is_the_standards = n <= nr::LONGEST && reading.frozen == freeze(&nr::order(n), dimension);
    if count > n && !is_the_standards {
        notes.push(Note::warning(format!(
            "{file} was made for N = {count}, and not for n = {n}; its positions below {n} are taken, \
             which suits a nested order only"
        )));
    }
    notes
}

/// The reading that follows the order best, unreversed if that is good enough. Where none does, the
/// plainest must be the only one; the error names the others.
fn choose<'a>(readings: &'a [Reading], title: &str) -> Result<&'a Reading, Vec<&'static str>> {
    let sound = readings.iter().filter(|reading| reading.breaks <= tolerance(&reading.frozen));
    let is_guess = |reading: &Reading| matches!(reading.kind, Kind::Merits | Kind::Costs);
    // A table of ranks is an order too, and often a passable one.
    if let Some(best) = sound.min_by_key(|reading| (reading.is_reversed, reading.breaks, is_guess(reading))) {
        return Ok(best);
    }
    let plainest = readings.iter().min_set_by_key(|reading| (reading.is_reversed, is_guess(reading), reading.base));
    let named = plainest.iter().filter(|reading| title.contains(reading.kind.spelling().trim_end_matches("_mask")));
    match (plainest.iter().exactly_one(), named.exactly_one()) {
        (Ok(only), _) | (_, Ok(only)) => Ok(only),
        _ => Err(plainest.iter().map(|reading| reading.kind.spelling()).collect()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frozen set of TS 38.212, 5.4.1.1, for `e` bits sent of `n`.
    fn rate_matched(n: usize, e: usize, k: usize) -> Vec<bool> {
        let order = nr::subblock_order(n);
        let punctures = 16 * k <= 7 * e;
        let lowest = if 4 * e >= 3 * n { (3 * n - 2 * e).div_ceil(4) } else { (9 * n - 4 * e).div_ceil(16) };
        let is_barred =
            |i: &usize| if punctures { order[..n - e].contains(i) || *i < lowest } else { order[e..].contains(i) };
        let (barred, open): (Vec<_>, Vec<_>) = nr::order(n).into_iter().partition(is_barred);
        freeze(&[barred, open].concat(), k)
    }

    #[test]
    fn the_standards_shortened_and_punctured_sets_draw_no_warning() {
        for n in [32, 64, 128, 256, 1024] {
            for e in (n / 2 + 1..n).step_by(n / 32 + 1) {
                for k in (e / 8 + 6..e).step_by(n / 32 + 1) {
                    assert_eq!(warning(&rate_matched(n, e, k)), None, "n = {n}, e = {e}, k = {k}");
                }
            }
        }
    }

    #[test]
    fn a_set_that_is_turned_inside_out_or_bit_reversed_still_does() {
        for (n, k) in [(32, 11), (128, 64), (128, 100), (1024, 200)] {
            let frozen = freeze(&nr::order(n), k);
            assert!(warning(&frozen.iter().map(|frozen| !frozen).collect_vec()).is_some());
            assert!(warning(&reverse_order(&frozen)).unwrap().contains("bit-reversed"));
        }
    }
}
