//! The search under a stream's promise. It rules out most cores, and the error rate depends on the one that is left.

use super::demand::{Candidate, Demand, Promised};
use crate::campaign::Campaign;
use crate::design::{Settings, stream};
use crate::sim::setting::Setting;
use crate::{Design, Result, Simulation};

/// The designs that are simulated with their queue, and those among them that are to meet the demand.
const MOST_SIMULATED: usize = 16;
const WANTED: usize = 3;

/// Gives a design the demanded promise at this clock rate. `None` if its core cannot keep it.
pub fn promise(design: &mut Design, demand: &Demand, settings: &Settings, clock_mhz: f64) -> Option<()> {
    let asked = match demand.stream {
        None => return Some(()),
        Some(Promised::Cycles(asked)) => asked,
        Some(Promised::Times) => {
            let deadline = demand.latency_us.map(|us| (us * clock_mhz) as usize);
            stream::Asked::at_most((design.k() as f64 * clock_mhz / demand.mbps?) as usize, deadline)
        }
    };
    design.spec.queue = Some(asked.resolve(settings, &design.spec).ok()?);
    Some(())
}

/// The most promising of the candidates, each with the error rate that it has in its stream.
pub fn simulated(demand: &Demand, ebn0: f64, all: Vec<Candidate>, campaign: &mut Campaign) -> Result<Vec<Candidate>> {
    let mut kept: Vec<Candidate> = Vec::new();
    for mut one in demand.sorted(all).into_iter().take(MOST_SIMULATED) {
        let label = format!("{}, {}, as a stream", one.algorithm, one.report.hardware);
        Simulation::new(&one.design).measure(campaign, label, &[Setting::Ebn0(ebn0)])?;
        let Some(point) = campaign.points.last().filter(|_| campaign.observer.check().is_continue()) else { break };
        one.counts = point.tally.counts;
        kept.push(one);
        if kept.iter().filter(|one| demand.misses(one).is_empty()).count() == WANTED {
            break;
        }
    }
    Ok(kept)
}
