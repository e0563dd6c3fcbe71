//! Tests that cross the whole library.

mod channels;
mod parsers;
