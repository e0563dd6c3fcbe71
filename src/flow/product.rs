//! A design of either kind as the blocks that it generates.

use super::block::Block;
use super::decoder::DecoderBlock;
use super::encoder::EncoderBlock;
use super::nr::{NrBlock, Request};
use crate::design::nr::NrDesign;
use crate::design::{AnyDesign, Options};

pub struct Product<'a> {
    /// The design file, for messages.
    pub source: &'a str,
    pub pinned: String,
    pub options: Options,
    pub decoder: Box<dyn Block + 'a>,
    pub encoder: Box<dyn Block + 'a>,
}

impl<'a> Product<'a> {
    pub fn of(design: &'a AnyDesign) -> Self {
        match design {
            AnyDesign::OneCode(design) => Self {
                source: &design.source,
                pinned: design.pinned(),
                options: design.options,
                decoder: Box::new(DecoderBlock::new(design)),
                encoder: Box::new(EncoderBlock(design)),
            },
            AnyDesign::Nr(design) => Self::of_nr(design, None),
        }
    }

    /// The frames of a `recording` stand for those of a user's file.
    pub fn of_nr(design: &'a NrDesign, recording: Option<Vec<Request>>) -> Self {
        let [decoder, encoder] = NrBlock::both(design, recording).map(Box::new);
        Self { source: &design.source, pinned: design.pinned(), options: design.options, decoder, encoder }
    }

    /// The decoder, and the encoder if the design asks for it.
    pub fn blocks(&self) -> impl Iterator<Item = &(dyn Block + 'a)> {
        [&*self.decoder].into_iter().chain(self.options.has_encoder.then_some(&*self.encoder))
    }
}
