//! Resolves the `[code]` section.

use super::choices::Construction;
use super::construction::{self, positions};
use super::file::CodeKeys;
use super::key::Key;
use super::key_types::{Choice, Positions};
use super::shape::Shape;
use super::{Note, frozen_file};
use crate::Result;
use crate::code::{Code, information_of, reverse_order, reversed};

/// A code, and what the choice of its ensemble needs to know about it.
#[derive(Clone)]
pub struct ChosenCode {
    pub code: Code,
    /// `None` for an explicit frozen set.
    pub construction: Option<Construction>,
    pub design_ebn0: f64,
    /// The layers that a joint code keeps in place.
    pub fixed_layers: Option<usize>,
    pub notes: Vec<Note>,
}

impl ChosenCode {
    pub fn new(keys: &CodeKeys, shape: &Shape, frozen: Vec<bool>, construction: Option<Construction>) -> Self {
        let code = Code::matched(frozen, shape.crc, shape.matching.clone());
        let code = code.systematic(keys.systematic.or(false)).convolved(shape.convolution).constrained(&keys.terms);
        Self { code, construction, design_ebn0: keys.design_ebn0(), fixed_layers: None, notes: Vec::new() }
    }

    /// The word with which the design's default name begins.
    pub fn family(&self) -> &'static str {
        match self.construction {
            _ if self.code.convolution().is_some() => "pac",
            _ if self.code.has_constraints() => "linear",
            None => "polar",
            Some(Construction::RmPolar) => "rm_polar",
            Some(construction) => construction.spelling(),
        }
    }
}

/// The mask of `code.frozen`.
pub fn listed_frozen(key: &Key<Positions>, n: usize, dimension: usize) -> Result<Option<Vec<bool>>> {
    let Some(positions) = positions(key, n)? else { return Ok(None) };
    if positions.len() != n - dimension {
        return Err(key.error(format!("has {} entries, but n - k - CRC bits is {}", positions.len(), n - dimension)));
    }
    let mut frozen = vec![false; n];
    positions.into_iter().for_each(|position| frozen[position] = true);
    Ok(Some(frozen))
}

/// `members` is the size of the ensemble that is asked for, and `tune` chooses a code by simulation.
pub fn resolve(
    keys: &CodeKeys,
    shape: &Shape,
    members: usize,
    tune: impl FnOnce() -> Result<ChosenCode>,
) -> Result<ChosenCode> {
    let design_ebn0 = keys.design_ebn0();
    let chosen = keys.construction_at(shape.n());
    let mut fixed_layers = None;
    let frozen = match chosen {
        None => return given(keys, shape),
        Some(Construction::Tuned) => return tune(),
        Some(Construction::Nr) => construction::standard(keys, shape)?,
        Some(Construction::Gaussian) => construction::gaussian(shape, design_ebn0),
        Some(Construction::Joint) => {
            let layers = construction::fixed_layers(keys, shape.n(), members)?;
            fixed_layers = Some(layers);
            construction::joint(shape, design_ebn0, layers)
        }
        Some(Construction::Symmetric) => construction::symmetric(keys, shape, design_ebn0)?,
        Some(Construction::RmPolar) => construction::rm_polar(shape, design_ebn0),
        Some(Construction::ReedMuller) => construction::reed_muller(keys, shape)?,
    };
    Ok(ChosenCode { fixed_layers, ..ChosenCode::new(keys, shape, frozen, chosen) })
}

/// The code of `code.frozen`, of `code.file` or of a matrix.
fn given(keys: &CodeKeys, shape: &Shape) -> Result<ChosenCode> {
    let (frozen, mut notes) = match listed(keys, shape)? {
        Some(frozen) => (frozen, Vec::new()),
        None => from_file(keys, shape)?,
    };
    let key = if keys.frozen.is_given() { &keys.frozen.entry } else { &keys.file.entry };
    // A matrix has not chosen its frozen set.
    notes.extend(
        oddity(&frozen, shape).filter(|_| keys.matrix().is_none()).map(|cause| Note::warning(key.error(cause))),
    );
    Ok(ChosenCode { notes, ..ChosenCode::new(keys, shape, frozen, None) })
}

/// What is odd about a frozen set. Rate matching changes the order of reliability, so under it only the plainest
/// fault is known.
fn oddity(frozen: &[bool], shape: &Shape) -> Option<String> {
    let is_open = |position: &&usize| !frozen[**position];
    match shape.matching.unsent().iter().find(is_open).filter(|_| shape.matching.shortened().is_empty()) {
        Some(position) => Some(format!("leaves position {position} open, which puncturing hides from SC")),
        None => frozen_file::warning(frozen).filter(|_| shape.matching.e() == shape.n()),
    }
}

/// Shortened positions may be listed or not.
fn listed(keys: &CodeKeys, shape: &Shape) -> Result<Option<Vec<bool>>> {
    let n = shape.n();
    let is_reversed = keys.bit_reversed.or(false);
    let positions = positions(&keys.frozen, n)?.unwrap_or_default();
    let natural = positions.into_iter().map(|position| if is_reversed { reversed(position, n) } else { position });
    let is_shortened = shape.matching.shortened_mask();
    let unlisted = shape.matching.shortened().len() - natural.filter(|&position| is_shortened[position]).count();
    let frozen = listed_frozen(&keys.frozen, n, shape.dimension() + unlisted)?;
    Ok(frozen.map(|frozen| if is_reversed { reverse_order(&frozen) } else { frozen }))
}

/// An order is followed further for each shortened position that it opens.
fn from_file(keys: &CodeKeys, shape: &Shape) -> Result<(Vec<bool>, Vec<Note>)> {
    let path = keys.file.path().expect("the design names a file");
    let mut open = shape.dimension();
    loop {
        let (frozen, notes) = frozen_file::resolve(keys, &path, shape.n(), open)?;
        match shape.dimension().saturating_sub(information_of(&frozen, &shape.matching).len()) {
            0 => return Ok((frozen, notes)),
            missing => open += missing,
        }
    }
}
