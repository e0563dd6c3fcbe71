//! The label of a simulation's curve: its code, decoder, arithmetic and channel in a few words.

use itertools::Itertools;

use super::{Simulation, Subject};
use crate::model::Algorithm;
use crate::nr::trial::{NrScheme, Sending};
use crate::{Arithmetic, Baseline, CheckNode, Design};

impl Simulation<'_> {
    pub(super) fn description(self) -> String {
        let decoder = match self.subject {
            Subject::Design(design) => self.label_of_design(design),
            Subject::Nr { chain, sending, is_blind } => self.label_of_chain(self.nr_scheme(chain, sending, is_blind)),
        };
        let tests =
            self.list_beyond_its_crc_tests().map_or(String::new(), |list| format!(", {} CRC tests", list.crc_tests));
        let period = self.queue().map_or(String::new(), |queue| format!(", period {}", queue.promise.period));
        decoder + &tests + &period + &self.limit_in_words() + &self.radio.suffix()
    }

    fn label_of_design(self, design: &Design) -> String {
        let code = design.code();
        let widths = design.widths();
        let size = design.algorithm().size();
        let decoder = match (self.baseline, design.algorithm()) {
            (Some(Baseline::Sc), _) => "SC".into(),
            (Some(Baseline::Scl(size)), _) => format!("SCL-{size}"),
            (None, Algorithm::Ensemble(ensemble)) => format!("L = {size}{}", ensemble.stop.suffix()),
            (None, Algorithm::ListEnsemble(lists)) => {
                format!("L = {size}, each a {}{}", lists.rule, lists.ensemble.stop.suffix())
            }
            (None, Algorithm::List(list)) if !self.arithmetic.is_float() => list.rule.to_string(),
            (None, Algorithm::List(_) | Algorithm::Scl(_)) => format!("SCL-{size}"),
        };
        let crc = (code.crc().bits() > 0).then(|| code.crc().title());
        let name = design.mode_name().map_or(design.name.clone(), |mode| format!("{} {mode}", design.name));
        let feedback = if crc.is_none() { " with ideal acknowledgements" } else { "" };
        let transmissions =
            (self.transmissions > 1).then(|| format!("up to {} transmissions{feedback}", self.transmissions));
        [Some(name), crc, Some(decoder), Some(self.arithmetic_in_words(widths)), transmissions]
            .into_iter()
            .flatten()
            .join(", ")
    }

    fn label_of_chain(self, scheme: NrScheme) -> String {
        let coding = &scheme.chain.coding;
        let list = scheme.chain.design.decoding().rule(scheme.chain.coding.link());
        let decoder = match coding.polar() {
            None => format!("maximum likelihood, {}", self.arithmetic_in_words("bytes")),
            Some(_) if self.arithmetic.is_float() => format!("SCL-{}, {}", list.size, self.arithmetic_in_words("")),
            Some(_) if scheme.is_blind => list.without_sc_pass().to_string(),
            Some(_) => list.to_string(),
        };
        let link = coding.link().to_string().to_uppercase();
        let noise = if scheme.sending == Sending::Nothing { ", noise alone" } else { "" };
        format!("{link}, A = {}, E = {}, {decoder}{noise}{}", coding.a(), coding.e(), scheme.suffix())
    }

    /// The arithmetic, where `fixed` describes the fixed point.
    fn arithmetic_in_words(self, fixed: impl ToString) -> String {
        match self.arithmetic {
            Arithmetic::Fixed => fixed.to_string(),
            Arithmetic::Float(CheckNode::MinSum) => "float".into(),
            Arithmetic::Float(CheckNode::Exact) => "exact".into(),
        }
    }
}
