//! The design file: read, checked, resolved and pinned.
//!
//! ```text
//! text and --set -> Settings -> DesignFile -> DesignOf<OneCode | NrSpec> -> DesignFile -> pinned text
//! ```

// From text to typed keys. Each module uses only those above it.
pub(crate) mod key_types;

mod choices;
mod key;
mod name;
mod note;
mod settings;

mod file;
mod scope;

mod format_1;
mod read;

// The resolvers, one for each part of a design.
mod construction;
mod frozen_file;
mod member_file;
pub(crate) mod shape;

mod code;
mod ensemble;
mod fixed;
pub(crate) mod hardware;
mod list;
mod stop;
pub(crate) mod stream;

mod algorithm;
mod noiseless;
mod tuned;

// The design and its two codebooks.
pub(crate) mod pin;
mod resolved;

pub(crate) mod nr;
mod one_code;

mod builder;
#[cfg(feature = "cli")]
pub(crate) mod sweep;
#[cfg(feature = "cli")]
mod template;

pub use builder::DesignBuilder;
pub use choices::{Construction, Method};
pub(crate) use code::listed_frozen;
pub(crate) use hardware::{Options, width_warning};
pub(crate) use key::Key;
pub use note::{Note, NoteKind};
pub use one_code::{Design, OneCode};
pub use resolved::{DesignOf, design_keys};
pub(crate) use settings::{Keys, Settings};
#[cfg(feature = "cli")]
pub(crate) use {
    choices::{Architecture, Clock, StatusWidth},
    file::{DesignFile, HardwareKeys, LONGEST_DEADLINE, LONGEST_PERIOD, StreamKeys},
    key_types::Choice,
    resolved::{Codebook, Purpose},
    template::template,
};

/// A design of either codebook, for the commands that take both.
#[cfg(feature = "cli")]
pub(crate) enum AnyDesign {
    OneCode(Box<Design>),
    Nr(Box<nr::NrDesign>),
}

#[cfg(feature = "cli")]
impl AnyDesign {
    /// Keeps outputs off the files that the design was read from.
    pub fn protect(&self, claims: crate::files::Claims) -> crate::files::Claims {
        match self {
            Self::OneCode(design) => design.protect(claims),
            Self::Nr(design) => design.protect(claims),
        }
    }
}
