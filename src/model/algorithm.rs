//! The seam between a decoding algorithm and all that uses one. `decode`, `simulate` and `vectors`
//! know an algorithm only by the three decoders that it gives here. Each takes the e LLRs as they were sent.

use fearless_simd::{Level, dispatch};
use itertools::Itertools;

use super::batch::{Decided, EnsembleBatch, Row, Rule, Share};
use super::confidence::OfWords;
use super::fixed_point::Model;
use super::list::{self, Addresses, ListBatch, ListDecoding};
use super::ranking::{Decision, Effort};
use super::recovery::{self, Recovery};
use super::reference::{self, CheckNode};
use super::scl::{Scl, SclBatch};
use super::stop::{Stop, StopRule};
use super::{Ensemble, Quantiser, Widths};
use crate::code::Code;
use crate::ensemble::{self, Member};

#[derive(Clone, Debug, PartialEq)]
pub enum Algorithm {
    Ensemble(Ensemble),
    List(ListDecoding),
    /// The baseline that the other two are measured against.
    Scl(Scl),
}

/// The numbers that a decoder works with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arithmetic {
    /// The design's `[fixed]` section, bit for bit as the hardware.
    #[default]
    Fixed,
    /// Floating point with this check-node rule. A list then forks at every bit, and under the exact rule it has the
    /// exact path metric too.
    Float(CheckNode),
}

impl Arithmetic {
    /// The rule of a floating-point reference, or `None` for fixed point.
    pub(crate) fn check_node(self) -> Option<CheckNode> {
        if let Self::Float(rule) = self { Some(rule) } else { None }
    }

    pub(crate) fn is_float(self) -> bool {
        self != Self::Fixed
    }
}

/// Decodes up to 64 frames at a time.
pub struct Batch {
    level: Level,
    recovery: Option<Recovery>,
    decoder: BatchDecoder,
    /// For the confidence of a decoder that is no list, if that is asked for.
    of_words: Option<Box<OfWords>>,
}

enum BatchDecoder {
    Ensemble(Box<EnsembleBatch>),
    /// Its judge stands in for it in floating point.
    List {
        list: Box<ListBatch>,
        judge: Box<SclBatch>,
    },
    Scl(Box<SclBatch>),
}

/// Decodes one frame of bytes, as the input port takes them.
pub type ScalarModel<'a> = Box<dyn Fn(&[i8]) -> Decision + Sync + 'a>;

pub type Cuts<'a> = Box<dyn Fn(&[i8]) -> Vec<(Decision, Effort)> + Sync + 'a>;

/// The model's decision and the reference's on the n LLRs of a frame, where the two must be equal.
pub type Comparison<'a> = Box<dyn Fn(&[i8]) -> Option<(Decision, Decision)> + Sync + 'a>;

impl Algorithm {
    pub fn code(&self) -> &Code {
        let (Self::Ensemble(Ensemble { code, .. })
        | Self::List(ListDecoding { code, .. })
        | Self::Scl(Scl { code, .. })) = self;
        code
    }

    pub fn widths(&self) -> Widths {
        let (Self::Ensemble(Ensemble { widths, .. })
        | Self::List(ListDecoding { widths, .. })
        | Self::Scl(Scl { widths, .. })) = self;
        *widths
    }

    /// The same decoder for LLRs that have been through their gain.
    pub fn without_normalising(mut self) -> Self {
        let (Self::Ensemble(Ensemble { widths, .. })
        | Self::List(ListDecoding { widths, .. })
        | Self::Scl(Scl { widths, .. })) = &mut self;
        *widths = widths.without_normalising();
        self
    }

    pub fn quantiser(&self) -> Quantiser {
        Quantiser::of(self.code(), self.widths())
    }

    pub fn as_ensemble(&self) -> Option<&Ensemble> {
        if let Self::Ensemble(ensemble) = self { Some(ensemble) } else { None }
    }

    pub fn as_list(&self) -> Option<&ListDecoding> {
        if let Self::List(list) = self { Some(list) } else { None }
    }

    /// L: the members of an ensemble, or the paths of a list.
    pub fn size(&self) -> usize {
        match self {
            Self::Ensemble(ensemble) => ensemble.members.len(),
            Self::List(list) => list.rule.size,
            Self::Scl(scl) => scl.size,
        }
    }

    /// The most members or stages that a frame runs.
    pub fn most_effort(&self) -> usize {
        self.as_list().map_or(self.size(), |list| list.rule.sizes().len())
    }

    /// A frame's result if it is cut to one member or stage, to two, and so on until it is settled.
    pub fn cuts(&self) -> Cuts<'_> {
        match self {
            Self::Ensemble(ensemble) => {
                let model = Model::new(ensemble);
                Box::new(move |bytes| model.cuts(bytes))
            }
            Self::List(list) => Box::new(|bytes| list::scalar::cuts(list, bytes)),
            Self::Scl(_) => Box::new(|bytes| vec![(self.model()(bytes), Effort { members_run: 1, is_settled: true })]),
        }
    }

    /// The leaders of the cosets among which the sender chooses; none for a plain code.
    pub fn leaders(&self) -> Vec<&[bool]> {
        self.as_ensemble().iter().flat_map(|ensemble| &ensemble.members).filter_map(Member::leader).collect()
    }

    /// Decodes one frame in floating point. The exact rule needs true LLRs, so it takes them as they are.
    pub fn reference(&self, rule: CheckNode, llrs: &[f64]) -> Decision {
        let widths = if rule == CheckNode::Exact { self.widths().without_normalising() } else { self.widths() };
        let llrs = recovery::floats(self.code(), widths, llrs);
        let by_list =
            |scl| SclBatch::new(scl, rule).decode_frame(&llrs.iter().map(|&llr| llr as f32).collect_vec(), None);
        match self {
            Self::Ensemble(ensemble) => reference::decode(ensemble, rule, &llrs),
            Self::List(list) => by_list(&list.judge()),
            Self::Scl(scl) => by_list(scl),
        }
    }

    /// The bit-accurate model, one frame at a time.
    pub fn model(&self) -> ScalarModel<'_> {
        match self {
            Self::Ensemble(ensemble) => {
                let model = Model::new(ensemble);
                Box::new(move |bytes| model.decode(bytes))
            }
            Self::List(list) => Box::new(|bytes| list::scalar::decode(list, bytes)),
            Self::Scl(scl) => Box::new(|bytes| {
                let steps = recovery::bytes(&scl.code, scl.widths, bytes).into_iter().map_into().collect_vec();
                SclBatch::new(scl, CheckNode::MinSum).decode_frame(&steps, Some(scl.widths))
            }),
        }
    }

    /// What a frame of bytes comes down to: the paths of a list's last stage, or else each member's result.
    pub fn candidates(&self, bytes: &[i8]) -> Vec<Decision> {
        match self {
            Self::Ensemble(ensemble) => Model::new(ensemble).candidates(bytes),
            Self::List(list) => {
                list::scalar::decode_channel(list, &recovery::bytes(&list.code, list.widths, bytes)).1.paths
            }
            Self::Scl(_) => vec![self.model()(bytes)],
        }
    }

    pub fn comparison(&self) -> Comparison<'_> {
        match self {
            Self::Ensemble(ensemble) => {
                let model = Model::new(ensemble);
                Box::new(move |channel| model.comparison(channel))
            }
            Self::List(list) => Box::new(|channel| list::horizon::comparison(list, channel)),
            Self::Scl(_) => Box::new(|_| None),
        }
    }

    /// The fast decoder, which equals the model.
    pub fn batch(&self, level: Level) -> Batch {
        self.batch_behind(self.widths(), Arithmetic::Fixed, level)
    }

    /// The same behind an `input` whose step may be finer than the decoder's. Floats are decoded by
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
                judge: SclBatch::new(&list.judge(), rule).into(),
            },
            Self::Scl(scl) => BatchDecoder::Scl(SclBatch::new(scl, rule).into()),
        };
        Batch { level, recovery, decoder, of_words: None }
    }

    /// Spells out all that the error rate depends on. Results files hold its hash, so it is fixed.
    pub fn identity(&self, arithmetic: Arithmetic) -> String {
        let code = self.code();
        let Widths { channel, internal, fraction, .. } = self.widths();
        let (plain, never) = (ensemble::identity(&[Member::plain(code, None)]), StopRule::from(Stop::Never));
        let (members, StopRule { kind, threshold, growth, usual_doubt }, list) = match self {
            Self::Ensemble(Ensemble { members, stop, .. }) => (ensemble::identity(members), *stop, "0".into()),
            Self::List(ListDecoding { rule, .. }) => (plain, never, rule.identity()),
            Self::Scl(scl) => (plain, never, scl.size.to_string()),
        };
        let bits = if arithmetic.is_float() { "0/0/0".into() } else { format!("{channel}/{internal}/{fraction}") };
        let frozen = code.frozen_positions().iter().join(",");
        let doubt = usual_doubt.map_or(String::new(), |usual| format!(" {usual}"));
        let limits = if kind == Stop::Metric { format!(" {threshold} {growth}{doubt}") } else { String::new() };
        let matching = Some(code.matching()).filter(|matching| !matching.is_whole());
        let sent =
            matching.map_or(String::new(), |own| format!(";{} {}", own.mode().name(), own.sent().iter().join(",")));
        let form = match code.convolution() {
            Some(taps) => format!(";{taps}"),
            None if code.is_systematic() => ";systematic".into(),
            None => String::new(),
        };
        let rule = match arithmetic {
            Arithmetic::Float(CheckNode::Exact) => ";exact",
            _ if self.widths().normalises() => ";normalised by rank",
            _ => "",
        };
        format!("{} {} {frozen};{members};{}{limits};{list};{bits}{sent}{form}{rule}", code.n(), code.crc(), kind as u8)
    }
}

/// The LLR of a row: a byte within the input's range, or a float.
pub trait Sample: Copy + Default + Into<f32> {
    fn decode<'a>(batch: &'a mut Batch, received: &[Row<Self>], share: Share) -> &'a Decided;
}

impl Sample for i8 {
    fn decode<'a>(batch: &'a mut Batch, received: &[Row<Self>], share: Share) -> &'a Decided {
        let channel = match &mut batch.recovery {
            Some(recovery) => dispatch!(batch.level, _simd => recovery.bytes(received, share.frames)),
            None => received,
        };
        let decided = match &mut batch.decoder {
            BatchDecoder::Ensemble(decoder) => decoder.decode(channel, share),
            BatchDecoder::List { list, .. } => return list.decode(channel, share),
            BatchDecoder::Scl(decoder) => decoder.decode(channel, share.frames),
        };
        if let Some(of_words) = &batch.of_words {
            decided.confidences = dispatch!(batch.level, simd => of_words.of(simd, channel, &decided.costs));
        }
        decided
    }
}

impl Sample for f32 {
    fn decode<'a>(batch: &'a mut Batch, received: &[Row<Self>], share: Share) -> &'a Decided {
        let channel = batch.recovery.as_mut().map_or(received, |recovery| recovery.floats(received));
        match &mut batch.decoder {
            BatchDecoder::Ensemble(decoder) => decoder.decode_float(channel, share),
            BatchDecoder::List { judge, .. } => judge.decode_float(channel, share.frames),
            BatchDecoder::Scl(decoder) => decoder.decode_float(channel, share.frames),
        }
    }
}

impl Batch {
    /// From now on, bytes get their confidence too. It must be the batch of this `code` at these `widths`.
    pub fn give_confidence(&mut self, code: &Code, widths: Widths) {
        match &mut self.decoder {
            BatchDecoder::List { list, .. } => list.gives_confidence = true,
            _ => self.of_words = Some(OfWords::new(code, widths).into()),
        }
    }

    /// For a list in fixed point.
    pub fn listen_for(&mut self, addresses: Addresses) {
        if let BatchDecoder::List { list, .. } = &mut self.decoder {
            list.addresses = addresses;
        }
    }

    /// Decodes a share of the frames in the e rows.
    pub fn decode<T: Sample>(&mut self, received: &[Row<T>], share: Share) -> &Decided {
        T::decode(self, received, share)
    }
}
