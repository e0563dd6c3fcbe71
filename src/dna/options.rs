//! What a user may tell the receiver. It needs none of it.

use super::layout::{FileId, StrandFormat};
use super::primers::Primers;
use super::rescue::USUAL_PATHS;

#[derive(Clone)]
pub struct ReceiverOptions {
    pub primers: Option<Primers>,
    /// The tag, the format and the length each narrow down which file of the pool is taken.
    pub tag: Option<u16>,
    pub format: Option<StrandFormat>,
    pub length: Option<usize>,
    /// The paths of the drift decoder's longest list.
    pub paths: usize,
    /// Whether a part of the file is of use, where the whole cannot be recovered.
    pub accepts_partial: bool,
}

impl Default for ReceiverOptions {
    fn default() -> Self {
        Self { primers: None, tag: None, format: None, length: None, paths: USUAL_PATHS, accepts_partial: false }
    }
}

impl ReceiverOptions {
    /// Whether a file has the tag, the format and the length, as far as they are given.
    pub fn selects(&self, FileId { layout, tag }: FileId) -> bool {
        self.tag.is_none_or(|wanted| layout.format.is_tagged() && tag == wanted)
            && self.format.is_none_or(|format| layout.format == format)
            && self.length.is_none_or(|length| layout.bases() == length)
    }
}
