//! The search for a decoder that meets a demand: first the algorithms, each simulated once, and
//! then all the hardware for those that are worth building.

mod builds;
pub mod demand;
mod space;

use builds::estimate;
use demand::{Candidate, Demand};
pub use space::Space;

use crate::campaign::results::Store;
use crate::campaign::{Audience, Campaign};
use crate::sim::monte_carlo;
use crate::{Error, Result};

/// The errors that a rate rests on, and the rate down to which it is followed without a demand.
const ERRORS: u64 = 300;
const LOWEST_RATE: f64 = 1e-4;

/// The designs that are synthesised before the search gives up.
const TRIES: usize = 3;

/// The designs that no other beats, the best first, or `None` if the observer has broken off.
pub fn search(space: &Space, demand: &Demand, store: Store, observer: &dyn Audience) -> Result<Option<Vec<Candidate>>> {
    let frames = (ERRORS as f64 / demand.fer.unwrap_or(LOWEST_RATE)) as u64;
    let measured = space
        .algorithms(demand, &mut Campaign::new(store, monte_carlo::Enough { errors: ERRORS, frames }, observer))?;
    let frontier = demand.frontier(estimate(demand, space.ebn0, space.builds(demand, &measured), observer));
    if observer.check().is_break() {
        return Ok(None);
    }
    if frontier.is_empty() {
        return Err(Error::input(
            space.settings.source(),
            "no decoder can be built: the keys of --set must fit the limits of hardware",
        ));
    }
    Ok(Some(frontier))
}

/// The place of the first design that meets the demand once `measure` has put the tools' figures in
/// place of the estimates.
pub fn confirm(
    demand: &Demand,
    frontier: &mut [Candidate],
    measure: impl Fn(&mut Candidate) -> Result<()>,
) -> Result<Option<usize>> {
    for (place, candidate) in frontier.iter_mut().enumerate().take(TRIES) {
        if demand.misses(candidate).is_empty() {
            measure(candidate)?;
            if demand.misses(candidate).is_empty() {
                return Ok(Some(place));
            }
        }
    }
    Ok(None)
}
