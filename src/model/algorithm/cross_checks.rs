//! What golden vectors and co-simulation need of an algorithm, besides its decision.

use super::Algorithm;
use crate::model::fixed_point::Model;
use crate::model::list;
use crate::model::ranking::{Decision, Effort};

/// Gives a frame's results when its decoding is cut short after each member or stage.
pub type Cuts<'a> = Box<dyn Fn(&[i8]) -> Vec<(Decision, Effort)> + Sync + 'a>;

/// Gives the model's decision and the reference's on the n LLRs of a frame, where the two must be equal.
pub type Comparison<'a> = Box<dyn Fn(&[i8]) -> Option<(Decision, Decision)> + Sync + 'a>;

impl Algorithm {
    /// A frame's result if it is cut to one member or stage, to two, and so on until it is settled. What has no
    /// hardware is never cut.
    pub fn cuts(&self) -> Cuts<'_> {
        match self {
            Self::Ensemble(ensemble) => {
                let model = Model::new(ensemble);
                Box::new(move |bytes| model.cuts(bytes))
            }
            Self::List(list) => Box::new(|bytes| list::scalar::cuts(list, bytes)),
            Self::Scl(_) | Self::ListEnsemble(_) => {
                Box::new(|bytes| vec![(self.model()(bytes), Effort { members_run: 1, is_settled: true })])
            }
        }
    }

    /// Sets the model beside the reference. What has no hardware has no vectors to compare on.
    pub fn comparison(&self) -> Comparison<'_> {
        match self {
            Self::Ensemble(ensemble) => {
                let model = Model::new(ensemble);
                Box::new(move |channel| model.comparison(channel))
            }
            Self::List(list) => Box::new(|channel| list::horizon::comparison(list, channel)),
            Self::Scl(_) | Self::ListEnsemble(_) => Box::new(|_| None),
        }
    }
}
