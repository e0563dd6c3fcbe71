//! The channel's quality at one point of a curve.

use serde::{Deserialize, Serialize};

/// What a curve varies.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Setting {
    Ebn0(f64),
    Esn0(f64),
    Crossover(f64),
    Strands(f64),
    /// The probability of an insertion.
    Pi(f64),
}

impl Setting {
    /// A setting of each kind, with this value.
    pub fn all(value: f64) -> [Self; 5] {
        [Self::Ebn0, Self::Esn0, Self::Crossover, Self::Strands, Self::Pi].map(|kind| kind(value))
    }

    pub fn value(self) -> f64 {
        let (Self::Ebn0(value) | Self::Esn0(value) | Self::Crossover(value) | Self::Strands(value) | Self::Pi(value)) =
            self;
        value
    }

    /// Its key in a point.
    pub fn key(self) -> &'static str {
        match self {
            Self::Ebn0(_) => "ebn0",
            Self::Esn0(_) => "esn0",
            Self::Crossover(_) => "crossover",
            Self::Strands(_) => "strands",
            Self::Pi(_) => "pi",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Ebn0(_) => "Eb/N0 (dB)",
            Self::Esn0(_) => "Es/N0 (dB)",
            Self::Crossover(_) => "crossover",
            Self::Strands(_) => "strands",
            Self::Pi(_) => "insertions",
        }
    }
}
