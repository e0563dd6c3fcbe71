//! The constructions that a file can name, and which one it means.

use super::Settings;
use crate::Result;
use crate::code::nr;

/// How the frozen set is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Construction {
    /// The reliability sequence of 5G NR, up to n = 1024.
    Nr,
    /// The Gaussian approximation at the design's Eb/N0.
    Gaussian,
    /// A code that all permutations of the upper layers keep.
    Joint,
    /// A code with a large group of affine automorphisms.
    Symmetric,
    /// A Reed-Muller code.
    ReedMuller,
    /// The best of many codes in a simulation of the design's own decoder.
    Tuned,
    /// The most reliable positions among those of the largest minimum weight that k allows.
    RmPolar,
}

pub const CONSTRUCTIONS: [(&str, Construction); 7] = [
    ("nr", Construction::Nr),
    ("ga", Construction::Gaussian),
    ("joint", Construction::Joint),
    ("symmetric", Construction::Symmetric),
    ("rm", Construction::ReedMuller),
    ("rm-polar", Construction::RmPolar),
    ("tuned", Construction::Tuned),
];

impl Construction {
    /// Whether its codes are made to have automorphisms.
    pub(super) fn has_automorphisms(self) -> bool {
        matches!(self, Self::Joint | Self::Symmetric | Self::ReedMuller)
    }
}

/// `None` where the frozen set is given.
pub fn chosen(settings: &Settings, n: usize) -> Result<Option<Construction>> {
    if settings.has("code.frozen") || settings.has("code.file") {
        return Ok(None);
    }
    let default = match settings.has("code.min_info") {
        true => Construction::Symmetric,
        false if n <= nr::LONGEST => Construction::Nr,
        false => Construction::Gaussian,
    };
    let construction = settings.choice("code.construction", &CONSTRUCTIONS)?.unwrap_or(default);
    if settings.has("code.min_info") && construction != default && !settings.is_override("code.construction") {
        return Err(settings.error("code.min_info", "needs `code.construction` to be \"symmetric\""));
    }
    Ok(Some(construction))
}
