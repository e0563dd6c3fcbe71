//! The seam between a decoding algorithm and all that uses one. `decode`, `simulate` and `vectors` know an algorithm only
//! by the three decoders that it gives: the floating-point reference, the bit-accurate model, and the batch decoder.
//! Each takes the e LLRs as they were sent.

mod batch;
mod cross_checks;
mod identity;

pub use batch::{Batch, Sample};
use itertools::Itertools;

use super::fixed_point::Model;
use super::list::{self, ListDecoding, ListRule};
use super::list_ensemble::ListEnsemble;
use super::ranking::Decision;
use super::reference::{self, CheckNode};
use super::scl::{Scl, SclBatch};
use super::{Ensemble, Quantiser, Widths, recovery};
use crate::code::Code;
use crate::ensemble::Member;

#[derive(Clone, Debug, PartialEq)]
pub enum Algorithm {
    Ensemble(Ensemble),
    List(ListDecoding),
    /// In software only.
    ListEnsemble(ListEnsemble),
    /// The baseline that the others are measured against.
    Scl(Scl),
}

/// Decodes one frame of bytes, as the input port takes them.
pub type ScalarModel<'a> = Box<dyn Fn(&[i8]) -> Decision + Sync + 'a>;

impl Algorithm {
    pub fn code(&self) -> &Code {
        let (Self::Ensemble(Ensemble { code, .. })
        | Self::ListEnsemble(ListEnsemble { ensemble: Ensemble { code, .. }, .. })
        | Self::List(ListDecoding { code, .. })
        | Self::Scl(Scl { code, .. })) = self;
        code
    }

    pub fn widths(&self) -> Widths {
        let (Self::Ensemble(Ensemble { widths, .. })
        | Self::ListEnsemble(ListEnsemble { ensemble: Ensemble { widths, .. }, .. })
        | Self::List(ListDecoding { widths, .. })
        | Self::Scl(Scl { widths, .. })) = self;
        *widths
    }

    /// The same decoder for LLRs that have been through their gain.
    pub fn without_normalising(mut self) -> Self {
        let (Self::Ensemble(Ensemble { widths, .. })
        | Self::ListEnsemble(ListEnsemble { ensemble: Ensemble { widths, .. }, .. })
        | Self::List(ListDecoding { widths, .. })
        | Self::Scl(Scl { widths, .. })) = &mut self;
        *widths = widths.without_normalising();
        self
    }

    /// The same decoder on another code, which an ensemble's members must fit.
    pub fn with_code(mut self, other: Code) -> Self {
        let (Self::Ensemble(Ensemble { code, .. })
        | Self::ListEnsemble(ListEnsemble { ensemble: Ensemble { code, .. }, .. })
        | Self::List(ListDecoding { code, .. })
        | Self::Scl(Scl { code, .. })) = &mut self;
        *code = other;
        self
    }

    pub fn quantiser(&self) -> Quantiser {
        Quantiser::of(self.code(), self.widths())
    }

    /// The ensemble, whether its members are SC or lists.
    pub fn as_ensemble(&self) -> Option<&Ensemble> {
        match self {
            Self::Ensemble(ensemble) | Self::ListEnsemble(ListEnsemble { ensemble, .. }) => Some(ensemble),
            _ => None,
        }
    }

    /// The rule of the list, or of each member.
    pub fn list_rule(&self) -> Option<ListRule> {
        match self {
            Self::List(ListDecoding { rule, .. }) | Self::ListEnsemble(ListEnsemble { rule, .. }) => Some(*rule),
            _ => None,
        }
    }

    /// For each member or stage, the passes of SC that it amounts to: one for each path.
    pub fn work_by_stage(&self) -> Vec<usize> {
        match self {
            Self::Ensemble(_) => vec![1; self.size()],
            Self::ListEnsemble(lists) => vec![lists.rule.size; self.size()],
            Self::List(list) => list.rule.sizes(),
            Self::Scl(scl) => vec![scl.size],
        }
    }

    pub fn as_list(&self) -> Option<&ListDecoding> {
        if let Self::List(list) = self { Some(list) } else { None }
    }

    /// L: the members of an ensemble, or the paths of a list.
    pub fn size(&self) -> usize {
        match self {
            Self::Ensemble(ensemble) | Self::ListEnsemble(ListEnsemble { ensemble, .. }) => ensemble.members.len(),
            Self::List(list) => list.rule.size,
            Self::Scl(scl) => scl.size,
        }
    }

    /// The most members or stages that a frame runs.
    pub fn most_effort(&self) -> usize {
        self.as_list().map_or(self.size(), |list| list.rule.sizes().len())
    }

    /// The leaders of the cosets among which the sender chooses; none for a plain code.
    pub fn leaders(&self) -> Vec<&[bool]> {
        self.as_ensemble().iter().flat_map(|ensemble| &ensemble.members).filter_map(Member::leader).collect()
    }

    /// Decodes one frame in floating point. The exact rule needs true LLRs, so it takes them as they are.
    pub fn reference(&self, rule: CheckNode, llrs: &[f64]) -> Decision {
        let widths = if rule == CheckNode::Exact { self.widths().without_normalising() } else { self.widths() };
        let llrs = recovery::floats(self.code(), widths, llrs);
        let textbook_list =
            |scl| SclBatch::new(scl, rule).decode_frame(&llrs.iter().map(|&llr| llr as f32).collect_vec(), None);
        match self {
            Self::Ensemble(ensemble) => reference::decode(ensemble, rule, &llrs),
            Self::ListEnsemble(lists) => lists.reference(rule, &llrs).0,
            Self::List(list) => textbook_list(&list.textbook()),
            Self::Scl(scl) => textbook_list(scl),
        }
    }

    /// The bit-accurate model, one frame at a time.
    pub fn model(&self) -> ScalarModel<'_> {
        match self {
            Self::Ensemble(ensemble) => {
                let model = Model::new(ensemble);
                Box::new(move |bytes| model.decode(bytes))
            }
            Self::ListEnsemble(lists) => Box::new(|bytes| lists.decode(bytes).1),
            Self::List(list) => Box::new(|bytes| list::scalar::decode(list, bytes)),
            Self::Scl(scl) => Box::new(|bytes| {
                let steps = recovery::bytes(&scl.code, scl.widths, bytes).into_iter().map_into().collect_vec();
                SclBatch::new(scl, CheckNode::MinSum).decode_frame(&steps, Some(scl.widths))
            }),
        }
    }

    /// The candidates for a frame of bytes: the paths of a list's last stage, or else each member's result.
    pub fn candidates(&self, bytes: &[i8]) -> Vec<Decision> {
        match self {
            Self::Ensemble(ensemble) => Model::new(ensemble).candidates(bytes),
            Self::List(list) => {
                list::scalar::decode_channel(list, &recovery::bytes(&list.code, list.widths, bytes)).1.paths
            }
            Self::ListEnsemble(lists) => lists.decode(bytes).0,
            Self::Scl(_) => vec![self.model()(bytes)],
        }
    }
}
