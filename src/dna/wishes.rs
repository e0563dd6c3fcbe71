//! What a user may tell the receiver. It needs none of it.

use super::layout::{FileId, StrandFormat};
use super::primers::Primers;
use super::rescue::USUAL_PATHS;

#[derive(Clone)]
pub struct Wishes {
    pub primers: Option<Primers>,
    /// These three pick a file of the pool.
    pub tag: Option<u16>,
    pub format: Option<StrandFormat>,
    pub length: Option<usize>,
    /// Those of the drift decoder's longest list.
    pub paths: usize,
    /// A part of the file is of use too.
    pub takes_a_part: bool,
}

impl Default for Wishes {
    fn default() -> Self {
        Self { primers: None, tag: None, format: None, length: None, paths: USUAL_PATHS, takes_a_part: false }
    }
}

impl Wishes {
    pub fn admit(&self, FileId { layout, tag }: FileId) -> bool {
        self.tag.is_none_or(|wanted| layout.format.is_tagged() && tag == wanted)
            && self.format.is_none_or(|format| layout.format == format)
            && self.length.is_none_or(|length| layout.bases() == length)
    }
}
