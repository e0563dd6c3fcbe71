//! Resolves the `[ensemble]` section.

use itertools::Itertools;
use toml_edit::Value;

use super::Settings;
use super::code::{Built, Construction};
use super::settings::{index, indices};
use crate::Result;
use crate::ensemble::{self, IndexMap, Member, automorphism, bound};

const LARGEST: usize = 256;
const DEFAULT_SIZE: usize = 16;
const DEFAULT_DISTANCE: usize = 5;

#[derive(Clone, Copy)]
enum Method {
    Bound,
    Random,
    Automorphism,
    Affine,
}

const METHODS: [(&str, Method); 4] = [
    ("bound", Method::Bound),
    ("random", Method::Random),
    ("automorphism", Method::Automorphism),
    ("affine", Method::Affine),
];

/// The size that a method is asked for.
pub fn wanted_size(settings: &Settings) -> Result<usize> {
    Ok(settings.integer("ensemble.size", 1..=LARGEST)?.unwrap_or(DEFAULT_SIZE))
}

pub fn resolve(settings: &Settings, built: &Built) -> Result<Vec<Member>> {
    let size = settings.integer("ensemble.size", 1..=LARGEST)?;
    let (key, maps) = match explicit(settings, built.code.layers())? {
        Some((key, maps)) if !(1..=LARGEST).contains(&maps.len()) => {
            return Err(settings.error(key, format!("must list from 1 to {LARGEST} members, not {}", maps.len())));
        }
        Some(listed) => listed,
        None => ("ensemble.method", chosen(settings, built, wanted_size(settings)?)?),
    };
    if let Some(size) = size.filter(|&size| size != maps.len()) {
        let limit = if settings.has("ensemble.min_distance") { " at this `ensemble.min_distance`" } else { "" };
        return Err(
            settings.error("ensemble.size", format!("is {size}, but `{key}` gives {} members{limit}", maps.len()))
        );
    }
    let member = |(number, map)| {
        Member::new(map, &built.code).ok_or_else(|| {
            settings
                .error(key, format!("member {number} is neither a layer permutation nor an automorphism of the code"))
        })
    };
    maps.into_iter().enumerate().map(member).collect()
}

/// Up to `size` maps, by the design's method.
fn chosen(settings: &Settings, built: &Built, size: usize) -> Result<Vec<IndexMap>> {
    let layers = built.code.layers();
    let default = match built.construction {
        Some(Construction::Joint | Construction::Symmetric) => Method::Automorphism,
        _ => Method::Bound,
    };
    let method = settings.choice("ensemble.method", &METHODS)?.unwrap_or(default);
    let distance = settings.integer("ensemble.min_distance", 0..=usize::MAX)?;
    let seed = settings.integer("ensemble.seed", 0..=usize::MAX)?.unwrap_or(1) as u64;
    let by_bound = |size, distance| bound::choose(&built.code, built.design_ebn0, size, distance);
    let by_symmetry =
        |layers_first| automorphism::choose(&built.code, built.fixed_layers.unwrap_or(0), layers_first, size, seed);
    Ok(match (method, distance) {
        _ if size == 1 => vec![IndexMap::identity(layers)],
        (Method::Automorphism, _) => by_symmetry(built.fixed_layers.is_some()),
        (Method::Affine, _) => by_symmetry(false),
        (Method::Random, _) => ensemble::random(layers, size, seed),
        (Method::Bound, Some(distance)) if distance > layers => {
            return Err(
                settings.error("ensemble.min_distance", format!("is {distance}, but the code has {layers} layers"))
            );
        }
        (Method::Bound, Some(distance)) => by_bound(size, distance),
        (Method::Bound, None) => {
            // Distinct permutations differ in two places, so the last distance always fills it.
            let size = size.min(ensemble::layer_permutations(layers));
            let mut ensembles = (2..=DEFAULT_DISTANCE.min(layers)).rev().map(|distance| by_bound(size, distance));
            ensembles.find(|maps| maps.len() == size).unwrap_or_default()
        }
    })
}

/// The maps that the file lists, and the key that lists them.
fn explicit(settings: &Settings, layers: usize) -> Result<Option<(&'static str, Vec<IndexMap>)>> {
    let key = if settings.has("ensemble.maps") { "ensemble.maps" } else { "ensemble.layers" };
    let Some(entries) = settings.get(key, "a list of members", |value| value.as_array().cloned())? else {
        return Ok(None);
    };
    let read = |(number, entry): (usize, &Value)| match key {
        "ensemble.maps" => affine(entry, layers).ok_or_else(|| {
            let form = format!("{{ columns = [...], offset = 0 }} with {layers} independent columns, all below n");
            settings.error(key, format!("member {number} must be {form}"))
        }),
        _ => indices(entry)
            .filter(|places| places.iter().copied().sorted().eq(0..layers))
            .map(|places| IndexMap::of_layers(&places))
            .ok_or_else(|| settings.error(key, format!("member {number} must hold each of 0 to {} once", layers - 1))),
    };
    Ok(Some((key, entries.iter().enumerate().map(read).try_collect()?)))
}

fn affine(entry: &Value, layers: usize) -> Option<IndexMap> {
    let table =
        entry.as_inline_table().filter(|table| table.iter().all(|(key, _)| ["columns", "offset"].contains(&key)))?;
    let columns = indices(table.get("columns")?).filter(|columns| columns.len() == layers)?;
    IndexMap::new(columns, table.get("offset").map_or(Some(0), index)?)
}
