//! Parsers for the values of flags.

use std::ops::RangeInclusive;

use itertools::Itertools;

use crate::dna::layout::LENGTHS;

const MOST_POINTS: usize = 1000;

/// The points of a curve.
#[derive(Clone)]
pub struct Grid(pub Vec<f64>);

pub fn number(text: &str, range: &RangeInclusive<f64>) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(|value| range.contains(value));
    let spelled = |end: f64| if end != 0.0 && end.abs() < 1e-4 { format!("{end:e}") } else { end.to_string() };
    value.ok_or_else(|| format!("`{text}` is no number from {} to {}", spelled(*range.start()), spelled(*range.end())))
}

pub fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| number(text, &range)
}

/// The two ends of an axis.
pub fn ends(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<(f64, f64), String> + Clone {
    move |text| {
        let (low, high) = text.split_once([',', ':']).ok_or("it must be two numbers with a comma between them")?;
        let low = number(low, &range)?;
        let high = number(high, &range)?;
        // Ticks between ends that all but agree could not be told apart.
        let is_wide = high - low > 1e-6 * low.abs().max(high.abs()).max(1e-12);
        if is_wide { Ok((low, high)) } else { Err("the first number must be below the second".into()) }
    }
}

/// A whole number, which may be written as `1e6` or `1_000_000`.
pub fn count_to(most: u64) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| {
        let value = number(&text.replace('_', ""), &(1.0..=most as f64)).ok().filter(|value| value.fract() == 0.0);
        value.map(|value| value as u64).ok_or_else(|| format!("it must be a whole number from 1 to {most}"))
    }
}

/// Values and ranges `first:step:last`, between commas.
pub fn grid(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<Grid, String> + Clone {
    move |text| {
        let mut values = Vec::new();
        for item in text.split(',') {
            let (first, step, last) = match item.split(':').collect_vec()[..] {
                [value] => (value, "1", value),
                [first, step, last] => (first, step, last),
                _ => return Err(format!("`{item}` is neither a value nor `first:step:last`")),
            };
            let first = number(first, &range)?;
            let last = number(last, &range)?;
            let step = step.trim().parse().ok().filter(|&step: &f64| step.is_normal() && (last - first) / step >= 0.0);
            let step = step.ok_or_else(|| format!("the step of `{item}` does not lead from {first} to {last}"))?;
            let steps = (((last - first) / step + 1e-9) as usize).min(MOST_POINTS);
            // Rounding makes 0.1 + 0.2 the same point as 0.3.
            values.extend((0..=steps).map(|i| ((first + i as f64 * step) * 1e12).round() / 1e12 + 0.0));
            if values.len() > MOST_POINTS {
                return Err(format!("that is more than the limit of {MOST_POINTS} points"));
            }
        }
        Ok(Grid(values.into_iter().unique_by(|value| value.to_bits()).collect()))
    }
}

/// The bases of a strand.
pub fn strand_length(text: &str) -> Result<usize, String> {
    let cause = || format!("must be a whole number from {} to {}", LENGTHS.start(), LENGTHS.end());
    text.parse().ok().filter(|length| LENGTHS.contains(length)).ok_or_else(cause)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_keep_their_ends_and_bad_ones_are_refused() {
        let parse = |text| grid(-5.0..=5.0)(text).map(|grid| grid.0);
        assert_eq!(parse("0.1:0.1:0.3, 2,0.3"), Ok(vec![0.1, 0.2, 0.3, 2.0]));
        assert_eq!(parse("1:-1:-1.5"), Ok(vec![1.0, 0.0, -1.0]));
        assert!(["", "nan", "6", "1:2", "1:0:2", "2:1:1", "0:1e-9:1"].into_iter().all(|text| parse(text).is_err()));
    }
}
