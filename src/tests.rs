//! Tests that cross the whole library.

mod channels;
#[cfg(feature = "cli")]
mod parsers;
