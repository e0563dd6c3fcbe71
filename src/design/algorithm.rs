//! Resolves the decoder of a code: its list or ensemble, its widths, and the thresholds that are found by simulation.

use super::code::ChosenCode;
use super::file::DesignFile;
use super::{ensemble, fixed, list, stop};
use crate::Result;
use crate::model::list_ensemble::ListEnsemble;
use crate::model::{Algorithm, Ensemble, gain};
use crate::sim::margin;

/// The algorithm with 0 for each threshold that is still to be found.
pub fn foreseen(file: &DesignFile, chosen: &ChosenCode) -> Result<Algorithm> {
    let code = &chosen.code;
    let widths = gain::widths_for(code, fixed::resolve(file, code.n())?);
    if file.has_a_list() {
        return list::resolve(&file.list, code, widths, 0.0).map(Algorithm::List);
    }
    let members = ensemble::resolve(&file.ensemble, chosen)?;
    let stop = stop::foreseen(&file.ensemble, code.crc())?;
    let ensemble = Ensemble { code: code.clone(), members, stop, widths };
    if file.sections.has_member_lists {
        return list::of_each_member(&file.list, ensemble).map(Algorithm::ListEnsemble);
    }
    Ok(Algorithm::Ensemble(ensemble))
}

/// Finds the stop's threshold or the stages' margin, as far as the file does not give it. That takes seconds.
pub fn with_thresholds(file: &DesignFile, mut algorithm: Algorithm) -> Algorithm {
    let design_ebn0 = file.code.design_ebn0();
    match &mut algorithm {
        // Members that are lists take the threshold that SC would have.
        Algorithm::Ensemble(ensemble) | Algorithm::ListEnsemble(ListEnsemble { ensemble, .. }) => {
            ensemble.stop = stop::resolve(&file.ensemble, ensemble, design_ebn0)
        }
        Algorithm::List(list) if list.rule.stages.is_some() && !file.list.margin.is_given() => {
            list.rule = list.rule.with_margin(margin::find(list, design_ebn0));
        }
        _ => {}
    }
    algorithm
}
