//! Resolves the `[ensemble]` section.

use std::ops::RangeInclusive;

use itertools::Itertools;
use toml_edit::Array;

use super::code::Built;
use super::family::{self, Construction};
use super::{Settings, member_file};
use crate::Result;
use crate::code::Code;
use crate::ensemble::{self, IndexMap, Member, Spelling, automorphism, bound};

const LARGEST: usize = 256;
const DEFAULT_SIZE: usize = 16;
const DEFAULT_DISTANCE: usize = 5;

/// How the members of an ensemble are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The layer permutations with the lowest SC error rate, kept apart from each other.
    Bound,
    /// Random layer permutations.
    Random,
    /// As `Affine`, but for a joint code its layer permutations come first.
    Automorphism,
    /// Linear automorphisms of the code that SC tells apart.
    Affine,
    /// No permutations, but random cosets.
    Coset,
    /// The powers of one linear automorphism, which a recirculating pipeline needs.
    Cyclic,
}

pub const METHODS: [(&str, Method); 6] = [
    ("bound", Method::Bound),
    ("random", Method::Random),
    ("automorphism", Method::Automorphism),
    ("affine", Method::Affine),
    ("coset", Method::Coset),
    ("cyclic", Method::Cyclic),
];

fn given_size(settings: &Settings) -> Result<Option<usize>> {
    settings.integer("ensemble.size", 1..=LARGEST)
}

/// The size that a method is asked for.
pub fn wanted_size(settings: &Settings) -> Result<usize> {
    Ok(given_size(settings)?.unwrap_or(DEFAULT_SIZE))
}

/// How many members `resolve` can give, as far as that is known without a search. Only a default
/// size gives way, and `bound` and `random` fill it unless there are too few permutations.
pub fn foreseen_sizes(settings: &Settings, n: usize) -> Result<RangeInclusive<usize>> {
    let wanted = wanted_size(settings)?;
    if let Some(spelling) = listed_spelling(settings) {
        let count = entries(settings, spelling.key())?.len();
        return Ok(count..=count.max(wanted));
    }
    if settings.has("ensemble.file") {
        return Ok(1..=LARGEST);
    }
    let permutes_layers = match settings.choice("ensemble.method", &METHODS)? {
        Some(method) => matches!(method, Method::Bound | Method::Random),
        None => !family::chosen(settings, n)?.is_some_and(Construction::has_automorphisms),
    };
    let least = match settings.has("ensemble.size") {
        true => wanted,
        false if permutes_layers && !settings.has("ensemble.min_distance") => {
            wanted.min(ensemble::layer_permutations(n.ilog2() as usize))
        }
        false => 1,
    };
    Ok(least..=wanted)
}

pub fn resolve(settings: &Settings, built: &Built) -> Result<Vec<Member>> {
    let size = given_size(settings)?;
    let (key, members) = match (listed_spelling(settings), settings.path("ensemble.file")?) {
        (Some(spelling), _) => (spelling.key(), listed(settings, spelling, &built.code)?),
        (_, Some(path)) => ("ensemble.file", member_file::read(&path, &built.code, LARGEST)?),
        (None, None) => ("ensemble.method", chosen(settings, built)?),
    };
    if members.iter().any(|member| member.leader().is_some()) && !built.code.matching().is_whole() {
        return Err(settings.error(key, "gives cosets, which take no rate matching; remove `code.e`"));
    }
    if let Some(size) = size.filter(|&size| size != members.len()) {
        let limit = if settings.has("ensemble.min_distance") { " at this `ensemble.min_distance`" } else { "" };
        let cause = format!("is {size}, but `{key}` gives {} members{limit}", members.len());
        return Err(settings.error("ensemble.size", cause));
    }
    Ok(members)
}

/// The key under which the file lists its members, if it does.
fn listed_spelling(settings: &Settings) -> Option<Spelling> {
    Spelling::ALL.into_iter().find(|spelling| settings.has(spelling.key()))
}

/// As many members as the method finds, up to the wanted size.
fn chosen(settings: &Settings, built: &Built) -> Result<Vec<Member>> {
    let (code, size) = (&built.code, wanted_size(settings)?);
    let seed = settings.integer("ensemble.seed", 0..=usize::MAX)?.unwrap_or(1) as u64;
    let has_automorphisms = built.construction.is_some_and(Construction::has_automorphisms);
    let default = if has_automorphisms { Method::Automorphism } else { Method::Bound };
    let by_symmetry =
        |layers_first| automorphism::choose(code, built.fixed_layers.unwrap_or(0), layers_first, size, seed);
    let maps = match settings.choice("ensemble.method", &METHODS)?.unwrap_or(default) {
        Method::Coset => return Ok(ensemble::cosets(code, size, seed)),
        _ if size == 1 => vec![IndexMap::identity(code.layers())],
        Method::Automorphism => by_symmetry(built.fixed_layers.is_some()),
        Method::Affine => by_symmetry(false),
        Method::Cyclic => automorphism::powers(code, built.fixed_layers.unwrap_or(0), size, seed),
        Method::Random => ensemble::random(code.layers(), size, seed),
        Method::Bound => by_bound(settings, built, size)?,
    };
    Ok(maps.into_iter().filter_map(|map| Member::new(map, code)).collect())
}

fn by_bound(settings: &Settings, built: &Built, size: usize) -> Result<Vec<IndexMap>> {
    let layers = built.code.layers();
    let choose = |size, distance| bound::choose(&built.code, built.design_ebn0, size, distance);
    match settings.integer("ensemble.min_distance", 0..=usize::MAX)? {
        Some(distance) if distance > layers => {
            Err(settings.error("ensemble.min_distance", format!("is {distance}, but the code has {layers} layers")))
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

fn entries(settings: &Settings, key: &str) -> Result<Array> {
    let entries = settings.get(key, "a list of members", |value| value.as_array().cloned())?.unwrap_or_default();
    if !(1..=LARGEST).contains(&entries.len()) {
        return Err(settings.error(key, format!("must list from 1 to {LARGEST} members, not {}", entries.len())));
    }
    Ok(entries)
}

/// The members that the file lists in this spelling.
fn listed(settings: &Settings, spelling: Spelling, code: &Code) -> Result<Vec<Member>> {
    let key = spelling.key();
    let member = |(number, entry)| {
        spelling.read(entry, code).map_err(|cause| settings.error(key, format!("member {number} {cause}")))
    };
    let members: Vec<_> = entries(settings, key)?.iter().enumerate().map(member).try_collect()?;
    if !members.iter().filter_map(Member::leader).map(|leader| ensemble::syndrome(code, leader)).all_unique() {
        return Err(settings.error(key, "holds two leaders of one coset, which no decoder can tell apart"));
    }
    Ok(members)
}
