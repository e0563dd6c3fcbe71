//! Resolves the `[code]` section.

use super::construction;
use super::family::{self, CONSTRUCTIONS, Construction};
use super::shape::Shape;
use super::{Settings, frozen_file, spelling};
use crate::Result;
use crate::code::{Code, information_of, reverse_order, reversed};

/// A code, and what the choice of its ensemble needs to know about it.
#[derive(Clone)]
pub struct Built {
    pub code: Code,
    /// `None` for an explicit frozen set.
    pub construction: Option<Construction>,
    pub design_ebn0: f64,
    /// Of a joint code.
    pub fixed_layers: Option<usize>,
    pub notes: Vec<String>,
}

impl Built {
    pub fn new(
        settings: &Settings,
        shape: &Shape,
        frozen: Vec<bool>,
        construction: Option<Construction>,
    ) -> Result<Self> {
        let is_systematic = settings.flag("code.systematic")?.unwrap_or(false);
        let code = Code::matched(frozen, shape.crc, shape.matching.clone()).systematic(is_systematic);
        let code = code.convolved(shape.convolution);
        Ok(Self { code, construction, design_ebn0: design_ebn0(settings)?, fixed_layers: None, notes: Vec::new() })
    }

    pub fn family(&self) -> &'static str {
        match self.construction {
            _ if self.code.convolution().is_some() => "pac",
            None => "polar",
            Some(Construction::RmPolar) => "rm_polar",
            Some(construction) => spelling(&CONSTRUCTIONS, construction),
        }
    }
}

pub fn design_ebn0(settings: &Settings) -> Result<f64> {
    Ok(settings.number("code.design_ebn0", -10.0..=20.0)?.unwrap_or(3.5))
}

/// The mask of `code.frozen`.
pub fn listed_frozen(settings: &Settings, n: usize, dimension: usize) -> Result<Option<Vec<bool>>> {
    let Some(positions) = settings.positions("code.frozen", n)? else { return Ok(None) };
    if positions.len() != n - dimension {
        let cause = format!("has {} entries, but n - k - CRC bits is {}", positions.len(), n - dimension);
        return Err(settings.error("code.frozen", cause));
    }
    let mut frozen = vec![false; n];
    positions.into_iter().for_each(|position| frozen[position] = true);
    Ok(Some(frozen))
}

/// `members` is the size of the ensemble that is asked for, and `tune` chooses a code by simulation.
pub fn resolve(
    settings: &Settings,
    shape: &Shape,
    members: usize,
    tune: impl FnOnce() -> Result<Built>,
) -> Result<Built> {
    let design_ebn0 = design_ebn0(settings)?;
    let chosen = family::chosen(settings, shape.n())?;
    let mut fixed_layers = None;
    let frozen = match chosen {
        None => return given(settings, shape),
        Some(Construction::Tuned) => return tune(),
        Some(Construction::Nr) => construction::standard(settings, shape)?,
        Some(Construction::Gaussian) => construction::gaussian(shape, design_ebn0),
        Some(Construction::Joint) => {
            let layers = construction::fixed_layers(settings, shape.n(), members)?;
            fixed_layers = Some(layers);
            construction::joint(shape, design_ebn0, layers)
        }
        Some(Construction::Symmetric) => construction::symmetric(settings, shape, design_ebn0)?,
        Some(Construction::RmPolar) => construction::rm_polar(shape, design_ebn0),
        Some(Construction::ReedMuller) => construction::reed_muller(settings, shape)?,
    };
    Ok(Built { fixed_layers, ..Built::new(settings, shape, frozen, chosen)? })
}

/// The code of `code.frozen` or `code.file`.
fn given(settings: &Settings, shape: &Shape) -> Result<Built> {
    let (key, frozen, note) = match listed(settings, shape)? {
        Some(frozen) => ("code.frozen", frozen, None),
        None => from_file(settings, shape).map(|(frozen, note)| ("code.file", frozen, Some(note)))?,
    };
    // Rate matching changes the order of reliability, so then only the plainest fault is known.
    let is_open = |position: &&usize| !frozen[**position];
    let warning = match shape.matching.unsent().iter().find(is_open).filter(|_| shape.matching.shortened().is_empty()) {
        Some(position) => Some(format!("leaves position {position} open, which puncturing hides from SC")),
        None => frozen_file::warning(&frozen).filter(|_| shape.matching.e() == shape.n()),
    };
    let warning = warning.map(|cause| format!("warning: {}", settings.error(key, cause)));
    Ok(Built { notes: note.into_iter().chain(warning).collect(), ..Built::new(settings, shape, frozen, None)? })
}

/// Shortened positions may be listed or not.
fn listed(settings: &Settings, shape: &Shape) -> Result<Option<Vec<bool>>> {
    let n = shape.n();
    let is_reversed = settings.flag("code.bit_reversed")? == Some(true);
    let positions = settings.positions("code.frozen", n)?.unwrap_or_default();
    let natural = positions.into_iter().map(|position| if is_reversed { reversed(position, n) } else { position });
    let is_shortened = shape.matching.shortened_mask();
    let unlisted = shape.matching.shortened().len() - natural.filter(|&position| is_shortened[position]).count();
    let frozen = listed_frozen(settings, n, shape.dimension() + unlisted)?;
    Ok(frozen.map(|frozen| if is_reversed { reverse_order(&frozen) } else { frozen }))
}

/// An order is followed further for each shortened position that it opens.
fn from_file(settings: &Settings, shape: &Shape) -> Result<(Vec<bool>, String)> {
    let path = settings.path("code.file")?.expect("the design names a file");
    let mut open = shape.dimension();
    loop {
        let (frozen, note) = frozen_file::resolve(settings, &path, shape.n(), open)?;
        match shape.dimension().saturating_sub(information_of(&frozen, &shape.matching).len()) {
            0 => return Ok((frozen, note)),
            missing => open += missing,
        }
    }
}
