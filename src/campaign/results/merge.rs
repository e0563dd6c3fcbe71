//! Adds up the points of several runs. Shards and seeds have frames of their own, and no frame is counted twice.

use std::collections::HashMap;

use itertools::Itertools;

use super::{Part, Point, Results, Store};
use crate::sim::monte_carlo::Tally;
use crate::sim::shard::Shard;
use crate::{Error, Result};

/// Telling curves apart takes quadratic time.
const MOST_POINTS: usize = 10_000;

impl Store {
    /// Adds up `points` and what the file holds by now, and gives the warnings.
    pub fn merge(&mut self, points: &[Point]) -> Result<Vec<String>> {
        let place = self.path().map_or("the result".into(), |path| path.display().to_string());
        let merged = |stored: Results| stored.merged(points).map_err(|cause| Error::input(&place, cause));
        let (results, warnings) = merged(std::mem::take(&mut self.results))?;
        self.results = results;
        self.save(|_, stored| Ok(merged(stored)?.0)).map(|()| warnings)
    }
}

impl Results {
    /// Merges these points and `others` into one point for each decoder and setting, and gives warnings of what is
    /// missing or left out.
    pub fn merged(self, others: &[Point]) -> Result<(Self, Vec<String>), String> {
        let points = self.points.iter().chain(others).collect_vec();
        let key = |point: &Point| (point.fingerprint.clone(), point.setting.key(), point.setting.value().to_bits());
        let groups = points.iter().copied().into_group_map_by(|point| key(point));
        if groups.len() > MOST_POINTS {
            return Err(format!("would hold more than the limit of {MOST_POINTS} points"));
        }
        // All points of a curve must name one seed and one label. A label grows only to tell it from another.
        let by_curve = points.iter().copied().into_grouping_map_by(|point| point.fingerprint.as_str());
        let seeds: HashMap<_, _> = by_curve.clone().min_by_key(|_, point| point.seed);
        let labels: HashMap<_, _> = by_curve.min_by_key(|_, point| point.label.len());

        let mut merged = Self { points: Vec::new(), other_keys: self.other_keys.clone() };
        let mut warnings = Vec::new();
        for first in points.iter().unique_by(|point| key(point)) {
            let curve = first.fingerprint.as_str();
            let template = Point { label: labels[curve].label.clone(), seed: seeds[curve].seed, ..(*first).clone() };
            merged.keep(pooled(template, &groups[&key(first)], &mut warnings)?);
        }
        Ok((merged, warnings))
    }
}

fn parts_of(point: &Point) -> Vec<Part> {
    let Point { seed, shard, tally, seconds, .. } = *point;
    if point.parts.is_empty() { vec![Part { seed, shard, tally, seconds }] } else { point.parts.clone() }
}

/// `point` with the counts of all `runs`, and with every figure that one of them has.
fn pooled(mut point: Point, runs: &[&Point], warnings: &mut Vec<String>) -> Result<Point, String> {
    let name = format!("{} at {}", point.label, point.setting.value());
    let by_seed = runs.iter().flat_map(|run| parts_of(run)).into_group_map_by(|part| part.seed);
    let mut parts = Vec::new();
    for (seed, parts_of_seed) in by_seed.into_iter().sorted_by_key(|&(seed, _)| seed) {
        parts.extend(disjoint(parts_of_seed, |warning| warnings.push(format!("{name}, seed {seed}: {warning}"))));
    }
    let mut sum = Tally::default();
    for part in &parts {
        sum.chunks += part.tally.chunks;
        sum.counts += part.tally.counts;
        if !sum.is_possible() {
            return Err(format!("{name} would have impossible counts"));
        }
    }
    runs.iter().for_each(|run| point.figures.extend(run.figures.clone()));
    point.shard = Shard::default();
    point.tally = sum;
    point.seconds = parts.iter().map(|part| part.seconds).sum();
    point.record(sum, 0.0);
    if point.figures.contains_key("false_alarms") && sum.counts.noise_passed.is_none() {
        point.note_false_alarms(sum.counts.frame_errors);
    }
    point.parts = if is_one_long_run(&parts, point.seed, sum.chunks) { Vec::new() } else { parts };
    Ok(point)
}

/// Picks runs of one seed that share no frame. Two runs of one shard begin alike, so the longer one is kept. The shards
/// of two splits overlap, so the split with more frames is kept.
fn disjoint(parts: Vec<Part>, mut warn: impl FnMut(String)) -> Vec<Part> {
    let longest_first =
        parts.into_iter().sorted_by_key(|part| (part.shard, std::cmp::Reverse(part.tally.counts.frames)));
    let splits = longest_first.dedup_by(|a, b| a.shard == b.shard).into_group_map_by(|part| part.shard.of);
    let frames = |parts: &[Part]| parts.iter().map(|part| u128::from(part.tally.counts.frames)).sum::<u128>();
    let (&of, kept) =
        splits.iter().max_by_key(|(of, parts)| (frames(parts), std::cmp::Reverse(**of))).expect("there is a run");
    // A whole run is what an earlier merge has made of the same shards.
    for other in splits.keys().sorted().filter(|&&other| other != of && other > 1 && of > 1) {
        warn(format!("the split into {other} shards is left out, as it has the frames of the longer one into {of}"));
    }
    if of > kept.len() as u64 {
        let missing = (0..of).filter(|&index| kept.binary_search_by_key(&index, |part| part.shard.index).is_err());
        warn(format!(
            "only {} of {of} shards are there; the first that are not: {}",
            kept.len(),
            missing.take(8).join(", ")
        ));
    }
    kept.clone()
}

/// Whether the parts are just the first `chunks` of a `seed`. Such a point can go on as any other.
fn is_one_long_run(parts: &[Part], seed: u64, chunks: u64) -> bool {
    let has_its_share = |part: &Part| part.seed == seed && part.tally.chunks == part.shard.share_of_chunks(chunks);
    // Only the very last chunk may be short.
    let chunk = parts.iter().map(|part| part.tally.counts.frames.div_ceil(part.tally.chunks.max(1))).max().unwrap_or(0);
    let has_the_last = |part: &Part| chunks.saturating_sub(1) % part.shard.of == part.shard.index;
    let is_whole =
        |part: &Part| has_the_last(part) || Some(part.tally.counts.frames) == chunk.checked_mul(part.tally.chunks);
    parts.iter().all(|part| has_its_share(part) && is_whole(part)) && parts.len() as u64 == parts[0].shard.of
}
