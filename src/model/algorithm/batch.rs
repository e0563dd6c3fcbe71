//! Runs any algorithm on batches: rate recovery, and then the algorithm's own batch decoder.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i8x64, u8x64};

use super::Algorithm;
use crate::model::batch::{Decided, EnsembleBatch, FRAMES, Row, Rule, Share, lanes_of};
use crate::model::list::{Addresses, ListBatch};
use crate::model::list_ensemble::ListEnsembleBatch;
use crate::model::recovery::Recovery;
use crate::model::reference::CheckNode;
use crate::model::scl::SclBatch;
use crate::model::{Arithmetic, Widths};

/// Decodes up to 64 frames at a time.
pub struct Batch {
    level: Level,
    recovery: Option<Recovery>,
    decoder: BatchDecoder,
}

enum BatchDecoder {
    Ensemble(Box<EnsembleBatch>),
    /// In floating point, the textbook list stands in for the hardware's.
    List {
        list: Box<ListBatch>,
        textbook: Box<SclBatch>,
    },
    ListEnsemble(Box<ListEnsembleBatch>),
    Scl(Box<SclBatch>),
}

impl Algorithm {
    /// The fast decoder, which equals the model.
    pub fn batch(&self, level: Level) -> Batch {
        self.batch_behind(self.widths().input(), Arithmetic::Fixed, level)
    }

    /// The batch decoder behind an `input` whose step may be finer than the decoder's. Floats are decoded by
    /// min-sum unless the `arithmetic` is exact.
    pub fn batch_behind(&self, input: Widths, arithmetic: Arithmetic, level: Level) -> Batch {
        let rule = arithmetic.check_node().unwrap_or(CheckNode::MinSum);
        let recovery = Recovery::new(self.code(), input, self.widths(), rule != CheckNode::Exact);
        let decoder = match self {
            Self::Ensemble(ensemble) => BatchDecoder::Ensemble(
                EnsembleBatch::new(ensemble, Rule { exact: rule == CheckNode::Exact, sums_llrs: false }, level).into(),
            ),
            Self::List(list) => BatchDecoder::List {
                list: ListBatch::new(list, level).into(),
                textbook: SclBatch::new(&list.textbook(), rule).into(),
            },
            Self::ListEnsemble(lists) => BatchDecoder::ListEnsemble(ListEnsembleBatch::new(lists, rule, level).into()),
            Self::Scl(scl) => BatchDecoder::Scl(SclBatch::new(scl, rule).into()),
        };
        Batch { level, recovery, decoder }
    }
}

/// The LLR of a row: a byte within the input's range, or a float.
pub trait Sample: Copy + Default + Into<f32> {
    fn decode<'a>(batch: &'a mut Batch, received: &[Row<Self>], share: Share) -> &'a Decided;

    /// Copies some lanes of each row into the lanes from `first` on.
    fn gather(from: &[Row<Self>], lanes: u64, into: &mut [Row<Self>], first: usize) {
        for (lane, free) in lanes_of(lanes).zip(first..) {
            into.iter_mut().zip(from).for_each(|(gathered, row)| gathered.0[free] = row.0[lane]);
        }
    }
}

impl Sample for i8 {
    fn gather(from: &[Row<Self>], lanes: u64, into: &mut [Row<Self>], first: usize) {
        let mut sources = Row([u8::MAX; FRAMES]);
        sources.0[first..].iter_mut().zip(lanes_of(lanes)).for_each(|(source, lane)| *source = lane as u8);
        dispatch!(Level::new(), simd => {
            let sources = u8x64::load_array_ref(simd, &sources.0);
            let is_kept = sources.simd_eq(u8::MAX);
            for (gathered, row) in into.iter_mut().zip(from) {
                let moved = i8x64::load_array_ref(simd, &row.0).cast_unsigned().swizzle_dyn(sources).cast_signed();
                is_kept.select(i8x64::load_array_ref(simd, &gathered.0), moved).store_array(&mut gathered.0);
            }
        });
    }

    fn decode<'a>(batch: &'a mut Batch, received: &[Row<Self>], share: Share) -> &'a Decided {
        let channel = match &mut batch.recovery {
            Some(recovery) => dispatch!(batch.level, _simd => recovery.bytes(received, share.frames)),
            None => received,
        };
        match &mut batch.decoder {
            BatchDecoder::Ensemble(decoder) => decoder.decode(channel, share),
            BatchDecoder::List { list, .. } => list.decode(channel, share),
            BatchDecoder::ListEnsemble(decoder) => decoder.decode(channel, share),
            BatchDecoder::Scl(decoder) => decoder.decode(channel, share.frames),
        }
    }
}

impl Sample for f32 {
    fn decode<'a>(batch: &'a mut Batch, received: &[Row<Self>], share: Share) -> &'a Decided {
        let channel = batch.recovery.as_mut().map_or(received, |recovery| recovery.floats(received));
        match &mut batch.decoder {
            BatchDecoder::Ensemble(decoder) => decoder.decode_float(channel, share),
            BatchDecoder::List { textbook, .. } => textbook.decode_float(channel, share.frames),
            BatchDecoder::ListEnsemble(decoder) => decoder.decode_float(channel, share.frames),
            BatchDecoder::Scl(decoder) => decoder.decode_float(channel, share.frames),
        }
    }
}

impl Batch {
    /// Makes a list in fixed point give its leads, even where no stage's criterion needs them.
    pub fn give_leads(&mut self) {
        if let BatchDecoder::List { list, .. } = &mut self.decoder {
            list.give_leads();
        }
    }

    /// Makes a list in fixed point accept a CRC that is masked by any of these `addresses`.
    pub fn listen_for(&mut self, addresses: Addresses) {
        if let BatchDecoder::List { list, .. } = &mut self.decoder {
            list.addresses = addresses;
        }
    }

    /// Whether `decode_few` takes so many frames.
    pub fn takes_few(&self, frames: usize) -> bool {
        let is_a_list = matches!(self.decoder, BatchDecoder::List { .. });
        is_a_list && self.recovery.as_ref().is_some_and(|recovery| recovery.prefers_single_frames(frames))
    }

    /// Decodes a few `frames` of e bytes within the input's range, which saves laying them side by side first.
    pub fn decode_few<'a>(&mut self, frames: impl Iterator<Item = &'a [i8]>) -> &Decided {
        let (Some(recovery), BatchDecoder::List { list, .. }) = (&mut self.recovery, &mut self.decoder) else {
            unreachable!("the caller has asked `takes_few`")
        };
        let mut count = 0;
        for frame in frames {
            dispatch!(self.level, _simd => recovery.frame(count, frame));
            count += 1;
        }
        list.decode(recovery.rows(), Share::first(count))
    }

    /// Decodes a share of the frames in the e rows.
    pub fn decode<T: Sample>(&mut self, received: &[Row<T>], share: Share) -> &Decided {
        T::decode(self, received, share)
    }
}
