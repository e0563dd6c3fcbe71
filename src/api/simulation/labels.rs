//! Several simulations in one campaign, each under a label that tells it from the others.

use itertools::Itertools;

use super::{Simulation, Subject};
use crate::campaign::Campaign;
use crate::model::stop::Stop;
use crate::model::{Algorithm, Ensemble};
use crate::nr::trial::{NrScheme, Sending};
use crate::sim::setting::Setting;
use crate::{Arithmetic, Baseline, CheckNode, Design, Result};

/// Adds curves to a campaign, whose target and seed count. Each curve comes with the keys that a sweep has
/// set for it, which are added to its label if another curve has the same label. A curve that comes twice runs once.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub fn measure_all<'a>(
    campaign: &mut Campaign,
    curves: impl Iterator<Item = (Simulation<'a>, &'a str)>,
    settings: &[Setting],
) -> Result<()> {
    let named =
        curves.map(|(simulation, swept)| Ok((simulation, swept, simulation.description(), simulation.identity()?)));
    let curves = named.collect::<Result<Vec<_>>>()?;
    curves.iter().try_for_each(|(simulation, ..)| simulation.check_blocks())?;
    let curves = curves.iter().unique_by(|(.., label, identity)| (label, identity)).collect_vec();
    for (simulation, swept, label, _) in &curves {
        let curves_with_this_label = curves.iter().filter(|(_, _, other, _)| other == label).count();
        let is_ambiguous = curves_with_this_label > 1 && !swept.is_empty();
        let label = if is_ambiguous { format!("{label}, {swept}") } else { label.clone() };
        if let Some(warning) = simulation.warning() {
            campaign.observer.warn(&format!("{label}: {warning}"));
        }
        Simulation { has_cycles: true, ..*simulation }.measure(campaign, label, settings)?;
    }
    Ok(())
}

impl Simulation<'_> {
    pub(super) fn description(self) -> String {
        let decoder = match self.subject {
            Subject::Design(design) => self.label_of(design),
            Subject::Nr { chain, sending, is_blind } => self.label_of_link(self.nr_scheme(chain, sending, is_blind)),
        };
        let tests =
            self.list_beyond_its_crc_tests().map_or(String::new(), |list| format!(", {} CRC tests", list.crc_tests));
        let period = self.queue().map_or(String::new(), |queue| format!(", period {}", queue.promise.period));
        decoder + &tests + &period + &self.radio.suffix()
    }

    fn label_of(self, design: &Design) -> String {
        let code = design.code();
        let widths = design.widths();
        let size = design.algorithm().size();
        let decoder = match (self.baseline, design.algorithm()) {
            (Some(Baseline::Sc), _) => "SC".into(),
            (Some(Baseline::Scl(size)), _) => format!("SCL-{size}"),
            (None, Algorithm::Ensemble(Ensemble { stop, .. })) if stop.kind == Stop::Never => format!("L = {size}"),
            (None, Algorithm::Ensemble(Ensemble { stop, .. })) => format!("L = {size}, stop {stop}"),
            (None, Algorithm::List(list)) if !self.arithmetic.is_float() => list.rule.to_string(),
            (None, Algorithm::List(_) | Algorithm::Scl(_)) => format!("SCL-{size}"),
        };
        let crc = (code.crc().bits() > 0).then(|| format!("CRC {}", code.crc()));
        [Some(design.name.clone()), crc, Some(decoder), Some(self.arithmetic_in_words(widths))]
            .into_iter()
            .flatten()
            .join(", ")
    }

    fn label_of_link(self, scheme: NrScheme) -> String {
        let coding = &scheme.chain.coding;
        let list = scheme.chain.design.decoding().list;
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
