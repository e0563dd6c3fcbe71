//! The search for a decoder that meets a demand: first a race of the algorithms, and then a shortlist
//! of the hardware for those that are worth building.

mod builds;
pub mod demand;
mod race;
mod shortlist;
mod space;
mod streams;

use demand::{Candidate, Demand};
pub use space::Space;

use crate::campaign::results::Store;
use crate::campaign::{Campaign, CampaignObserver};
use crate::sim::monte_carlo;
use crate::{Error, Result};

/// The errors that a rate rests on, and the rate down to which it is followed without a demand.
const ERRORS: u64 = 300;
const LOWEST_RATE: f64 = 1e-4;

/// The designs that are synthesised before the search gives up.
const TRIES: usize = 3;

/// The designs that no other beats, the best first, or `None` if the observer has broken off.
pub fn search(
    space: &mut Space,
    demand: &Demand,
    store: Store,
    observer: &dyn CampaignObserver,
) -> Result<Option<Vec<Candidate>>> {
    let frames = (ERRORS as f64 / demand.fer.unwrap_or(LOWEST_RATE)) as u64;
    let campaign = &mut Campaign::new(store, monte_carlo::Enough { errors: ERRORS, frames }, observer);
    let measured = race::algorithms(space, demand, campaign)?;
    let wanted = if demand.stream.is_some() { streams::MOST_SIMULATED } else { TRIES };
    let mut candidates = shortlist::estimate(demand, space, &measured, wanted, observer);
    if demand.stream.is_some() {
        candidates = streams::simulated(demand, space, candidates, campaign)?;
    }
    let frontier = demand.frontier(candidates);
    if observer.check().is_break() {
        return Ok(None);
    }
    if frontier.is_empty() {
        let cause = match demand.stream {
            Some(_) => "no interleaved or recirculating decoder can keep this stream's period and deadline",
            None => "no decoder can be built: the keys of --set must fit the limits of hardware",
        };
        return Err(Error::input(space.given.source(), cause));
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
