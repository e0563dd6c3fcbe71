//! Finds the smallest algorithm of each kind that meets the error rate.
//!
//! A simulation ends as soon as its rate is surely too high, or surely low enough. A kind is given up if its largest size
//! fails at the widest LLRs, and otherwise its sizes are bisected, since a larger one hardly ever fails more often.

use itertools::iproduct;

use super::demand::Demand;
use super::space::{LIST_CRCS, LIST_SIZES, SIZES, Space, WIDTHS};
use crate::campaign::Campaign;
use crate::model::Algorithm;
use crate::sim::monte_carlo::{Counts, Enough};
use crate::sim::setting::Setting;
use crate::{Design, Result, Simulation};

/// A simulation looks whether it is worth going on after a tenth and a third of its errors or frames.
const EARLY_LOOKS: [u64; 2] = [10, 3];

/// Each look is a further chance to be misled, so an early one must see the whole interval this far below the demand.
const SURELY_BELOW: f64 = 0.8;

/// A design whose hardware is still open.
pub struct Measured {
    pub design: Design,
    pub about: String,
    pub counts: Counts,
}

struct Race<'a, 'b> {
    space: &'a Space,
    demand: &'a Demand,
    campaign: &'a mut Campaign<'b>,
    measured: Vec<Measured>,
}

/// What has become of one size.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Meets,
    Fails,
    /// There is no such design, or the observer has broken off. Neither can a larger one be had.
    Missing,
}

pub fn algorithms(space: &mut Space, demand: &Demand, campaign: &mut Campaign) -> Result<Vec<Measured>> {
    let families = space.families(demand, campaign);
    let mut race = Race { space, demand, campaign, measured: Vec::new() };
    for (family, stop) in iproduct!(families, demand.stops()) {
        race.grow(&WIDTHS, &SIZES, |widths, size| space.ensemble(family, widths, stop, size))?;
    }
    for crc in LIST_CRCS {
        race.grow(&WIDTHS, &LIST_SIZES, |widths, size| space.list(crc, widths, size))?;
    }
    if demand.needs_a_stop() {
        let staged = space.staged_lists(race.campaign.observer);
        race.grow(&[()], &Vec::from_iter(0..staged.len()), |(), number| Some(staged[number].clone()))?;
    }
    space.keep_the_tuned_code(race.campaign)?;
    Ok(race.measured)
}

impl Race<'_, '_> {
    /// Measures one kind of algorithm, which `make` gives for each of the falling `widths` and the rising `sizes`.
    fn grow<W: Copy>(
        &mut self,
        widths: &[W],
        sizes: &[usize],
        make: impl Fn(W, usize) -> Option<Design>,
    ) -> Result<()> {
        // What narrower LLRs need is no less than what wider ones did.
        let mut sizes = sizes;
        let demand = self.demand;
        for &widths in widths {
            let mut outcome = |size: usize| self.outcome(|| make(widths, size));
            if demand.fer.is_none() {
                // With no rate to meet, every size is a choice of its own.
                for &size in sizes {
                    if outcome(size)? == Outcome::Missing {
                        break;
                    }
                }
                continue;
            }
            let Some(smallest) = smallest_that_meets(sizes, &mut outcome)? else { break };
            sizes = &sizes[smallest..];
            // A stream loses a little, which a larger size may make good.
            if let Some(&larger) = sizes.get(1).filter(|_| demand.stream.is_some()) {
                outcome(larger)?;
            }
        }
        Ok(())
    }

    fn outcome(&mut self, make: impl FnOnce() -> Option<Design>) -> Result<Outcome> {
        let Some(design) = self.campaign.observer.check().continue_value().and_then(|()| make()) else {
            return Ok(Outcome::Missing);
        };
        let known = self.measured.iter().find(|other| other.design.algorithm() == design.algorithm());
        let counts = match known {
            Some(known) => known.counts,
            None => {
                let about = format!("{}{}, {}", design.codebook.family, in_words(design.algorithm()), design.widths());
                let Some(counts) = self.simulate(&design, &about)? else { return Ok(Outcome::Missing) };
                self.measured.push(Measured { design, about, counts });
                counts
            }
        };
        Ok(if self.demand.is_rate_met(&counts) { Outcome::Meets } else { Outcome::Fails })
    }

    fn is_in_doubt(&self, counts: &Counts) -> bool {
        let (low, high) = counts.interval();
        self.demand.fer.is_some_and(|most| low <= most && high > SURELY_BELOW * most)
    }

    /// `None` if the observer has broken off.
    fn simulate(&mut self, design: &Design, about: &str) -> Result<Option<Counts>> {
        let whole = self.campaign.target;
        let simulation = Simulation::new(design).over(self.space.radio);
        let early = EARLY_LOOKS.into_iter().filter(|_| self.demand.fer.is_some());
        let mut counts = None;
        for share in early.chain([1]) {
            self.campaign.target = Enough { errors: whole.errors / share, frames: whole.frames.div_ceil(share) };
            simulation.measure(self.campaign, about.into(), &[Setting::Ebn0(self.space.ebn0)])?;
            let point = self.campaign.points.last().filter(|_| self.campaign.observer.check().is_continue());
            counts = point.map(|point| point.tally.counts);
            if !counts.is_some_and(|counts| self.is_in_doubt(&counts)) {
                break;
            }
        }
        self.campaign.target = whole;
        Ok(counts)
    }
}

/// The place of the smallest of the rising `sizes` that meets the demand. The smallest of all is the likeliest, and the
/// largest shows whether there is any.
fn smallest_that_meets(sizes: &[usize], mut outcome: impl FnMut(usize) -> Result<Outcome>) -> Result<Option<usize>> {
    let mut open = 0..sizes.len();
    let mut smallest = None;
    let mut first_tries = [0, sizes.len().saturating_sub(1)].into_iter();
    while !open.is_empty() {
        let place = first_tries.next().unwrap_or(open.start.midpoint(open.end));
        match outcome(sizes[place])? {
            Outcome::Fails => open.start = place + 1,
            Outcome::Missing => open.end = place,
            Outcome::Meets => {
                open.end = place;
                smallest = Some(place);
            }
        }
    }
    Ok(smallest)
}

/// What follows the name of the code's family.
fn in_words(algorithm: &Algorithm) -> String {
    let Some(ensemble) = algorithm.as_ensemble() else {
        let rule = algorithm.as_list().map_or(String::new(), |list| list.rule.to_string());
        let taps = algorithm.code().convolution().map_or(String::new(), |taps| format!(" and the taps {taps}"));
        return format!(" with {}{taps}, {rule}", algorithm.code().crc().title());
    };
    let cyclic = if ensemble.members.len() > 2 && ensemble.is_cyclic() { " cyclic" } else { "" };
    format!("{cyclic}, L = {}{}", ensemble.members.len(), ensemble.stop.suffix())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bisection_finds_what_a_walk_through_all_sizes_does() {
        for (count, needed, available) in iproduct!(0..=SIZES.len(), 1..40, [0, 1, 3, 9, 32]) {
            let outcome = |size: usize| match size {
                _ if size > available => Outcome::Missing,
                _ if size >= needed => Outcome::Meets,
                _ => Outcome::Fails,
            };
            let mut tries = 0;
            let counted = |size| {
                tries += 1;
                Ok(outcome(size))
            };
            let found = smallest_that_meets(&SIZES[..count], counted).unwrap();
            assert_eq!(found, SIZES[..count].iter().position(|&size| outcome(size) == Outcome::Meets));
            assert!(tries <= 6);
        }
    }
}
