//! What a list of more than 64 paths does across its parts. Few frames come so far, so it chooses by counting.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::LONGEST;
use super::part::{Part, bytes, load};
use super::paths::Groups;
use crate::model::batch::{FRAMES, Row};

pub const MOST_PARTS: usize = LONGEST / FRAMES;

/// The offers of a whole list: for each, a penalty and a word in every path's place.
pub struct Table {
    pub penalties: [[u8; LONGEST]; 4],
    pub words: [[u8; LONGEST]; 4],
}

/// What a fork is to do.
#[derive(Clone, Copy)]
pub struct Fork {
    pub live: usize,
    /// The offers of a path.
    pub count: usize,
    pub kept: usize,
    pub farthest: u8,
    pub level: usize,
    pub to_come: u32,
}

/// For each path of one part, the value that it had in a `row` of whichever part when it began a node of this `level`.
#[inline(always)]
pub fn fetch<S: Simd>(
    simd: S,
    groups: Groups<S>,
    parts: &[Part],
    (number, level): (usize, usize),
    row: impl Fn(&Part) -> &Row<i8>,
) -> Row<i8> {
    let origins = bytes(simd, &parts[number].origins[level]);
    let mut fetched = u8x64::splat(simd, 0);
    let lanes = origins & (FRAMES - 1) as u8;
    for (source, part) in parts.iter().enumerate() {
        let moved = groups.shuffle(load(simd, row(part)).cast_unsigned(), lanes);
        fetched = (origins ^ lanes).simd_eq((source * FRAMES) as u8).select(moved, fetched);
    }
    Row(fetched.cast_signed().to_array())
}

/// The cheapest offers survive, by the rules of `Groups::choose`.
pub fn choose(parts: &mut [Part], table: &Table, Fork { live, count, kept, farthest, level, to_come }: Fork) {
    let cost = |path: usize| parts[path / FRAMES].cost(path % FRAMES);
    let best = (0..live).map(cost).min().unwrap_or(0);
    let mut costs = [[0; 4]; LONGEST];
    let mut counts = [0u16; 256];
    for (path, own) in costs[..live].iter_mut().enumerate() {
        let behind = (cost(path) - best).min(farthest.into()) as u8;
        for (cost, penalties) in own.iter_mut().zip(&table.penalties[..count]) {
            *cost = behind.saturating_add(penalties[path]).min(farthest);
            counts[usize::from(*cost)] += 1;
        }
    }
    // Each cost is left with the number of its offers that survive.
    let mut room = kept as u16;
    let mut dropped = None;
    for (cost, count) in (0..).zip(&mut counts) {
        dropped = dropped.or((*count > room).then_some(cost));
        *count = (*count).min(room);
        room -= *count;
    }
    let mut parents = [0; LONGEST];
    let mut behind = [0; LONGEST];
    let mut words = [0; LONGEST];
    let mut survivors = 0;
    for (path, own) in costs[..live].iter().enumerate() {
        for (&cost, offered) in own.iter().zip(&table.words[..count]) {
            let Some(left) = counts[usize::from(cost)].checked_sub(1) else { break };
            counts[usize::from(cost)] = left;
            (parents[survivors], behind[survivors], words[survivors]) = (path as u8, cost, offered[path]);
            survivors += 1;
        }
    }
    (level..parts[0].origins.len()).for_each(|level| inherit(parts, &parents, |part| &mut part.origins[level]));
    (0..2).for_each(|half| inherit(parts, &parents, |part| &mut part.state[half]));
    for (part, (&behind, &words)) in parts.iter_mut().zip(behind.as_chunks().0.iter().zip(words.as_chunks().0)) {
        (part.best, part.paid) = (Row([best; FRAMES]), Row([0; FRAMES]));
        (part.behind, part.words) = (Row(behind), Row(words));
    }
    let rival = &mut parts[0].at_the_end.0[0];
    *rival = dropped.map_or(*rival, |behind: u32| (*rival).min(best + behind + to_come));
}

/// Gives each survivor its parent's value of a `row`.
fn inherit(parts: &mut [Part], parents: &[u8; LONGEST], row: impl Fn(&mut Part) -> &mut Row<u8>) {
    let mut old = [0; LONGEST];
    old.as_chunks_mut().0.iter_mut().zip(&mut *parts).for_each(|(old, part)| *old = row(part).0);
    for (part, parents) in parts.iter_mut().zip(parents.as_chunks::<FRAMES>().0) {
        row(part).0 = parents.map(|parent| old[usize::from(parent)]);
    }
}
