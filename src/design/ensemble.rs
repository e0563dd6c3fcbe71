//! Resolves the members of the `[ensemble]` section.

use std::ops::RangeInclusive;

use itertools::Itertools;
use toml_edit::Value;

use super::choices::Method;
use super::code::ChosenCode;
use super::file::{DesignFile, EnsembleKeys, LARGEST_ENSEMBLE};
use super::key::Key;
use super::key_types::Members;
use super::member_file;
use crate::Result;
use crate::code::Code;
use crate::ensemble::{self, IndexMap, Member, Spelling, automorphism, bound};

const DEFAULT_SIZE: usize = 16;
const DEFAULT_DISTANCE: usize = 5;

impl EnsembleKeys {
    /// The size that a method is asked for.
    pub fn wanted_size(&self) -> usize {
        self.size.or(DEFAULT_SIZE)
    }

    /// The key under which members are listed in a spelling.
    pub fn members_key(&mut self, spelling: Spelling) -> &mut Key<Members> {
        match spelling {
            Spelling::Layers => &mut self.layers,
            Spelling::Map => &mut self.maps,
            Spelling::Leader => &mut self.leaders,
        }
    }

    /// The key under which the file lists its members, if it does.
    fn listing(&self) -> Option<(Spelling, &Key<Members>)> {
        let keys = [(Spelling::Layers, &self.layers), (Spelling::Map, &self.maps), (Spelling::Leader, &self.leaders)];
        keys.into_iter().find(|(_, key)| key.is_given())
    }
}

/// How many members `resolve` can give, as far as that is known without a search. Only a default
/// size gives way, and `bound` and `random` fill it unless there are too few permutations.
pub fn foreseen_sizes(file: &DesignFile, n: usize) -> Result<RangeInclusive<usize>> {
    let keys = &file.ensemble;
    let wanted = keys.wanted_size();
    if let Some((_, key)) = keys.listing() {
        let count = entries(key)?.len();
        return Ok(count..=count.max(wanted));
    }
    if keys.file.is_given() {
        return Ok(1..=LARGEST_ENSEMBLE);
    }
    let permutes_layers = matches!(keys.method_for(file.code.construction_at(n)), Method::Bound | Method::Random);
    let least = match keys.size.is_given() {
        true => wanted,
        false if permutes_layers && !keys.min_distance.is_given() => {
            wanted.min(ensemble::layer_permutations(n.ilog2() as usize))
        }
        false => 1,
    };
    Ok(least..=wanted)
}

pub fn resolve(keys: &EnsembleKeys, chosen: &ChosenCode) -> Result<Vec<Member>> {
    let (source, members) = match (keys.listing(), keys.file.path()) {
        (Some((spelling, key)), _) => (&key.entry, listed(key, spelling, &chosen.code)?),
        (_, Some(path)) => (&keys.file.entry, member_file::read(&path, &chosen.code, LARGEST_ENSEMBLE)?),
        (None, None) => (&keys.method.entry, by_method(keys, chosen)?),
    };
    if members.iter().any(|member| member.leader().is_some()) && !chosen.code.matching().is_whole() {
        let cause = match chosen.code.matching().keeps_the_order() {
            true => "take no `code.frozen_values`, and no CRC with a start value or a final XOR",
            false => "take no rate matching or interleaver; remove `code.e` and `code.interleaver`",
        };
        return Err(source.error(format!("gives cosets, which {cause}")));
    }
    if let Some(size) = keys.size.get().filter(|&size| size != members.len()) {
        let limit = if keys.min_distance.is_given() { " at this `ensemble.min_distance`" } else { "" };
        return Err(keys.size.error(format!(
            "is {size}, but `{}` gives {} members{limit}",
            source.name,
            members.len()
        )));
    }
    Ok(members)
}

/// As many members as the method finds, up to the wanted size.
fn by_method(keys: &EnsembleKeys, chosen: &ChosenCode) -> Result<Vec<Member>> {
    let code = &chosen.code;
    let size = keys.wanted_size();
    let seed = keys.seed.or(1) as u64;
    let fixed_layers = chosen.fixed_layers.unwrap_or(0);
    let by_symmetry = |layers_first| automorphism::choose(code, fixed_layers, layers_first, size, seed);
    let maps = match keys.method_for(chosen.construction) {
        Method::Coset => return Ok(ensemble::cosets(code, size, seed)),
        _ if size == 1 => vec![IndexMap::identity(code.layers())],
        Method::Automorphism => by_symmetry(chosen.fixed_layers.is_some()),
        Method::Affine => by_symmetry(false),
        Method::Cyclic => automorphism::powers(code, fixed_layers, size, seed),
        Method::Random => ensemble::random(code.layers(), size, seed),
        Method::Bound => by_bound(keys, chosen, size)?,
    };
    Ok(maps.into_iter().filter_map(|map| Member::new(map, code)).collect())
}

fn by_bound(keys: &EnsembleKeys, chosen: &ChosenCode, size: usize) -> Result<Vec<IndexMap>> {
    let layers = chosen.code.layers();
    let choose = |size, distance| bound::choose(&chosen.code, chosen.design_ebn0, size, distance);
    match keys.min_distance.get() {
        Some(distance) if distance > layers => {
            Err(keys.min_distance.error(format!("is {distance}, but the code has {layers} layers")))
        }
        Some(distance) => Ok(choose(size, distance)),
        None => {
            // Distinct permutations differ in two places, so the last distance always fills it.
            let size = size.min(ensemble::layer_permutations(layers));
            let mut ensembles = (2..=DEFAULT_DISTANCE.min(layers)).rev().map(|distance| choose(size, distance));
            Ok(ensembles.find(|maps| maps.len() == size).unwrap_or_default())
        }
    }
}

fn entries(key: &Key<Members>) -> Result<Vec<Value>> {
    let entries = key.get().unwrap_or_default();
    if !(1..=LARGEST_ENSEMBLE).contains(&entries.len()) {
        return Err(key.error(format!("must list from 1 to {LARGEST_ENSEMBLE} members, not {}", entries.len())));
    }
    Ok(entries)
}

/// The members that the file lists in this spelling.
fn listed(key: &Key<Members>, spelling: Spelling, code: &Code) -> Result<Vec<Member>> {
    let member =
        |(number, entry)| spelling.read(entry, code).map_err(|cause| key.error(format!("member {number} {cause}")));
    let members: Vec<_> = entries(key)?.iter().enumerate().map(member).try_collect()?;
    if !members.iter().filter_map(Member::leader).map(|leader| ensemble::syndrome(code, leader)).all_unique() {
        return Err(key.error("holds two leaders of one coset, which no decoder can tell apart"));
    }
    Ok(members)
}
