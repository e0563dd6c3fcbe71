//! Measures curves point by point, and keeps their counts in a results file.

#[cfg(feature = "cli")]
pub mod figure;
#[cfg(feature = "cli")]
pub mod plot;
pub mod results;

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::sim::monte_carlo::{self, Enough, Tally, Trial};
use crate::sim::observer::Observer;
use crate::sim::setting::Setting;
use crate::sim::shard::Shard;
use crate::sim::workers::{self, Assignment, Workers};
use crate::{Error, Result};
use results::{Point, Store};

/// A run that is killed loses at most this much of its work.
const SAVE_EVERY: Duration = Duration::from_secs(3);

/// An observer that is also told of a campaign's warnings and finished points.
pub trait CampaignObserver: Observer {
    /// Gets a warning: something about the next curve that its reader would not expect.
    fn warn(&self, _warning: &str) {}

    /// Gets a point that is complete or interrupted, and has been saved.
    fn finished(&self, _point: &Point, _previous: Option<&Point>) -> Result<()> {
        Ok(())
    }
}

impl CampaignObserver for () {}

pub struct Campaign<'a> {
    pub store: Store,
    /// Where a point ends.
    pub target: Enough,
    /// A curve ends after its first point below this frame error rate.
    pub min_fer: f64,
    pub seed: u64,
    /// This run's share of each point. The target is that of all shards together.
    pub shard: Shard,
    /// Other processes or machines, which stand in for this machine's threads.
    pub workers: Option<&'a dyn Workers>,
    /// The user's name for the first curve, which is then drawn with all others of that name.
    pub label: Option<String>,
    pub observer: &'a dyn CampaignObserver,
    /// The observer is not told of finished points.
    pub is_quiet: bool,
    /// The points of this run.
    pub points: Vec<Point>,
}

/// One curve to measure.
pub struct Curve<'a> {
    pub label: String,
    /// Spells out all that its counts depend on, apart from setting and seed.
    pub identity: String,
    pub settings: &'a [Setting],
}

impl<'a> Campaign<'a> {
    pub fn new(store: Store, target: Enough, observer: &'a dyn CampaignObserver) -> Self {
        Self {
            store,
            target,
            min_fer: 0.0,
            seed: 1,
            shard: Shard::default(),
            workers: None,
            label: None,
            observer,
            is_quiet: false,
            points: Vec::new(),
        }
    }

    /// `make` gives the trial for a setting, and `annotate` may add figures to a point.
    pub fn measure<T: Trial>(
        &mut self,
        curve: Curve,
        make: impl Fn(Setting) -> T + Sync,
        annotate: impl Fn(&mut Point),
    ) -> Result<()> {
        let label = self.label_of(&curve);
        let observer = self.observer;
        for &setting in curve.settings.iter().take_while(|_| observer.check().is_continue()) {
            let mut point = Point { shard: self.shard, ..Point::new(&label, &curve.identity, setting, self.seed) };
            if self.label.is_some() {
                point.note("named", true);
            }
            let mut point = self.advance(self.store.results.resume(point), || make(setting))?;
            annotate(&mut point);
            self.store.keep(&point)?;
            if !self.is_quiet {
                self.observer.finished(&point, self.points.last())?;
            }
            let is_low_enough = point.tally.counts.fer() < self.min_fer;
            self.points.push(point);
            if is_low_enough {
                break;
            }
        }
        Ok(())
    }

    /// The curve's label, or the user's. It warns where stored points of that label cannot be resumed.
    fn label_of(&self, curve: &Curve) -> String {
        let fingerprint = results::fingerprint(&curve.identity);
        let label = match &self.label {
            Some(label) if self.points.iter().all(|point| point.fingerprint == fingerprint) => label.clone(),
            Some(label) => format!("{label}: {}", curve.label),
            None => curve.label.clone(),
        };
        let stored = &self.store.results;
        if !stored.has_a_rival(&label, &fingerprint, curve.settings) {
            return label;
        }
        if stored.points.iter().all(|point| point.fingerprint != fingerprint) {
            let cause = format!("the stored points of `{label}` are of another decoder or channel");
            self.observer.warn(&format!("{cause}, so a new curve begins"));
        }
        // One label of the user's makes one curve, which cannot have two points at one place.
        if self.label.is_some() { format!("{label} [{fingerprint:.6}]") } else { label }
    }

    /// Simulates until the point meets the target or the observer breaks off, and saves on the way.
    fn advance<T: Trial>(&mut self, before: Point, make: impl Fn() -> T + Sync) -> Result<Point> {
        let target = self.shard_target(|| make().chunk());
        let name = format!("{} at {}", before.label, before.setting.value());
        if !before.parts.is_empty() && !target.is_met(&before.tally.counts) {
            return Err(self.merged_point_error(&name));
        }
        let goes_on = before.tally.chunks > 0 && !target.is_met(&before.tally.counts);
        let start = if goes_on {
            before.tally.in_whole_chunks(&mut make(), before.stream_seed(), self.shard)
        } else {
            before.tally
        };
        let observer = self.observer;
        let began = Instant::now();
        let point_at = |tally: Tally| {
            let mut point = before.clone();
            point.record(tally, began.elapsed().as_secs_f64());
            point
        };
        let saving = Mutex::new((&mut self.store, began, Ok(())));
        let watch = |tally: &Tally| {
            observer.progress(target.progress(&tally.counts));
            let (store, saved_at, outcome) = &mut *saving.lock().expect("no thread panics");
            if store.path().is_some() && saved_at.elapsed() >= SAVE_EVERY {
                *outcome = store.keep(&point_at(*tally));
                *saved_at = Instant::now();
            }
            if outcome.is_err() { ControlFlow::Break(()) } else { observer.check() }
        };
        observer.begin(name, target.progress(&before.tally.counts));
        let tally = match self.workers {
            None => monte_carlo::run_shard(make, (before.stream_seed(), self.shard), start, target, watch),
            Some(workers) => {
                let mut tally = start;
                let outcome = workers::run(workers, (&assignment(&before, target), make().chunk()), &mut tally, watch);
                workers.cancel();
                if let Err(error) = outcome {
                    return self.store.keep(&point_at(tally)).and(Err(error));
                }
                tally
            }
        };
        let (.., outcome) = saving.into_inner().expect("no thread panics");
        outcome.map(|()| point_at(tally))
    }

    fn merged_point_error(&self, point_name: &str) -> Error {
        let place = self.store.path().map_or(String::new(), |path| path.display().to_string());
        let cause = format!(
            "{point_name} is merged from several runs, and cannot go on: let one of those go on, or run another seed \
             into a new file, and merge again"
        );
        Error::input(place, cause)
    }

    /// Shards cannot see each other's errors, so each counts its share of them.
    fn shard_target(&self, chunk: impl Fn() -> u64) -> Enough {
        if self.shard.is_whole() {
            return self.target;
        }
        let Enough { errors, frames } = self.target;
        Enough { errors: errors.div_ceil(self.shard.of), frames: self.shard.share_of_frames(frames, chunk()) }
    }
}

fn assignment(point: &Point, target: Enough) -> Assignment {
    let fingerprint = point.fingerprint.clone();
    let stream_seed = point.stream_seed();
    Assignment { fingerprint, setting: point.setting, stream_seed, first_chunk: point.tally.chunks, target }
}
