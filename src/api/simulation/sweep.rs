//! Several simulations in one campaign, each under a label that tells it from the others.

use itertools::Itertools;

use super::Simulation;
use crate::Result;
use crate::campaign::Campaign;
use crate::sim::setting::Setting;

/// Adds curves to a campaign, whose target and seed count. Each curve comes with the keys that a sweep has
/// set for it, which are added to its label if another curve has the same label. A curve that comes twice runs once.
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
