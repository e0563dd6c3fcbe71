//! Resolves the `[stream]` section.

use super::Settings;
use crate::Result;
use crate::rtl::blueprint::Extent;
use crate::rtl::queue::{Promise, Queue};
use crate::rtl::shell::front;
use crate::rtl::spec::Spec;

const LONGEST_PERIOD: usize = 100_000;
const LONGEST_DEADLINE: usize = 1_000_000_000;

/// What the file says, before the core is known.
#[derive(Clone, Copy)]
pub struct Asked {
    period: usize,
    deadline: Option<usize>,
}

impl Asked {
    /// Within the limits of a design file.
    pub fn at_most(period: usize, deadline: Option<usize>) -> Self {
        Self { period: period.min(LONGEST_PERIOD), deadline: deadline.map(|cycles| cycles.min(LONGEST_DEADLINE)) }
    }

    pub fn read(settings: &Settings) -> Result<Option<Self>> {
        let deadline = settings.integer("stream.deadline", 1..=LONGEST_DEADLINE)?;
        match settings.integer("stream.period", 1..=LONGEST_PERIOD)? {
            None if settings.has_section("stream") => {
                Err(settings.error("stream.period", "is missing: the cycles from one frame's beginning to the next"))
            }
            period => Ok(period.map(|period| Self { period, deadline })),
        }
    }

    /// Without a deadline, it is the one that leaves time for every member.
    pub fn resolve(self, settings: &Settings, spec: &Spec) -> Result<Queue> {
        let blueprint = spec.hardware.core.blueprint();
        let error = |cause: String| settings.error("stream.period", cause);
        Extent::of(spec).check(blueprint).map_err(|cause| error(format!("is a promise of hardware, but {cause}")))?;
        let sharing = blueprint.sharing(spec).ok_or_else(|| {
            error(format!(
                "needs an ensemble with `hardware.depth` = 8 or with `hardware.recirculate`, or a list on one core that \
                 has stages, or is adaptive with `hardware.frames` of 4 or more. Any other decoder keeps \
                 the worst case that `polarperm report` gives for it; this one is {}",
                blueprint.summary(spec)
            ))
        })?;
        let period = self.period.max(sharing.shortest_period());
        let queue = |deadline| {
            let passage = front::passage(spec, Some(period));
            Queue::new(Promise { period, deadline }, sharing, passage, spec.beats_in(), spec.algorithm.most_effort())
        };
        let nearest =
            |deadline: usize| format!("the nearest pair that it can is period = {period}, deadline = {deadline}");
        match queue(self.deadline.unwrap_or(LONGEST_DEADLINE)) {
            Ok(mut queue) if period == self.period => {
                // With this deadline, the same queue comes of the pinned file.
                if self.deadline.is_none() {
                    queue.promise.deadline = queue.unhurried_deadline();
                }
                Ok(queue)
            }
            Err(shortest) if period == self.period => {
                let cause =
                    format!("is {}, which this core cannot keep; {}", self.deadline.unwrap_or(0), nearest(shortest));
                Err(settings.error("stream.deadline", cause))
            }
            outcome => {
                let kept = |queue: Queue| self.deadline.unwrap_or(queue.unhurried_deadline());
                let deadline = outcome.map_or_else(|shortest| shortest, kept);
                Err(error(format!("is {}, which this core cannot keep; {}", self.period, nearest(deadline))))
            }
        }
    }
}
