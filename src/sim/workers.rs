//! The Monte-Carlo loop over other processes and machines.
//!
//! An assignment is a run of chunks, and its answer has the sum so far after each chunk with an error. Answers are
//! counted in order, so a point ends at the very chunk at which it would end on one machine.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::ops::{ControlFlow, RangeInclusive};
use std::sync::Mutex;
use std::time::Instant;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::monte_carlo::{self, Enough, MOST_FRAMES, Tally, Trial};
use super::setting::Setting;
use crate::{Error, Result};

/// An assignment should outlast the cost of sending it, and yet leave little work behind when its point ends.
const SECONDS: RangeInclusive<f64> = 0.02..=1.0;

/// Carries a simulation's assignments to wherever [`Simulation::work`](crate::Simulation::work) answers them.
///
/// An assignment that was lost may be run again anywhere, since its answer is always the same.
pub trait Workers: Debug + Sync {
    /// How many assignments may be under way at once: a few for each worker.
    fn capacity(&self) -> usize;

    /// Starts an assignment.
    fn submit(&self, assignment: String) -> Result<()>;

    /// The answer to the oldest assignment that is under way, or `None` if it does not come within a moment.
    fn answer(&self) -> Result<Option<String>>;

    /// The point has ended, so the assignments that are under way are not wanted any more.
    fn cancel(&self);
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Assignment {
    /// The point's fingerprint, so that a worker with another decoder refuses.
    pub fingerprint: String,
    pub setting: Setting,
    pub stream_seed: u64,
    pub first_chunk: u64,
    pub target: Enough,
}

#[derive(Serialize, Deserialize)]
struct Answer {
    /// The running sums. Their chunks count from the point's first chunk, and their frames from the assignment's first.
    sums: Vec<Tally>,
    seconds: f64,
}

fn read<T: DeserializeOwned>(what: &str, text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| Error::input(what, format!("is not one of this release ({error})")))
}

impl Assignment {
    pub fn read(text: &str) -> Result<Self> {
        let assignment: Self = read("the assignment", text)?;
        Error::unless_within("the assignment's frames", assignment.target.frames, 1..=MOST_FRAMES)?;
        Error::unless_within("the assignment's first chunk", assignment.first_chunk, 0..=MOST_FRAMES)?;
        Ok(assignment)
    }

    pub fn answer<T: Trial>(&self, make: impl Fn() -> T + Sync, go_on: impl Fn() -> ControlFlow<()> + Sync) -> String {
        let began = Instant::now();
        let sums = Mutex::new(Vec::<Tally>::new());
        let watch = |sum: &Tally| {
            let mut sums = sums.lock().expect("no thread panics");
            if sum.counts.frame_errors > sums.last().map_or(0, |last| last.counts.frame_errors) {
                sums.push(*sum);
            }
            go_on()
        };
        let start = Tally { chunks: self.first_chunk, ..Tally::default() };
        let last = monte_carlo::run(make, self.stream_seed, start, self.target, watch);
        let mut sums = sums.into_inner().expect("no thread panics");
        sums.push(last);
        serde_json::json!(Answer { sums, seconds: began.elapsed().as_secs_f64() }).to_string()
    }
}

/// Adds an answer's running `sums` to the tally, up to the chunk that meets the point's `target`. `asked` is where the
/// oldest assignment under way was to end.
fn add_answer(sums: &[Tally], asked: Option<Enough>, target: Enough, tally: &mut Tally) -> Result<()> {
    let before = *tally;
    let is_whole = asked.zip(sums.last()).is_some_and(|(asked, last)| asked.is_met(&last.counts));
    let is_stale = sums.iter().any(|sum| sum.chunks <= before.chunks);
    if !is_whole || is_stale {
        return Err(Error::input("a worker's answer", "is cut short, or belongs to another assignment"));
    }
    for sum in sums {
        *tally = Tally { chunks: sum.chunks, ..before };
        tally.counts += sum.counts;
        if target.is_met(&tally.counts) {
            break;
        }
    }
    Ok(())
}

/// As [`monte_carlo::run`] for the `whole` point, whose chunks have `chunk` frames. It updates `tally` as
/// answers come, so that the counts so far survive an error.
pub fn run(
    workers: &dyn Workers,
    (whole, chunk): (&Assignment, u64),
    tally: &mut Tally,
    watch: impl Fn(&Tally) -> ControlFlow<()>,
) -> Result<()> {
    let target = whole.target;
    let capacity = workers.capacity().max(1);
    let start = *tally;
    let mut next_chunk = tally.chunks;
    let mut under_way = VecDeque::new();
    let mut chunks_per_assignment = 1;
    while !target.is_met(&tally.counts) && watch(tally).is_continue() {
        let left = |next: u64| (target.frames - start.counts.frames).saturating_sub((next - start.chunks) * chunk);
        while under_way.len() < capacity && left(next_chunk) > 0 {
            let part = Enough { frames: left(next_chunk).min(chunks_per_assignment * chunk), ..target };
            let assignment = Assignment { first_chunk: next_chunk, target: part, ..whole.clone() };
            workers.submit(serde_json::json!(assignment).to_string())?;
            under_way.push_back(part);
            next_chunk += chunks_per_assignment;
        }
        let Some(text) = workers.answer()? else { continue };
        let Answer { sums, seconds } = read("a worker's answer", &text)?;
        let before = *tally;
        add_answer(&sums, under_way.pop_front(), target, tally)?;
        // What is under way stays below what has been counted, which bounds the work that is thrown away.
        let per_second = (tally.chunks - before.chunks) as f64 / seconds.max(1e-6);
        let share = (tally.chunks - start.chunks) as f64 / capacity as f64;
        chunks_per_assignment = share.clamp(SECONDS.start() * per_second, SECONDS.end() * per_second).ceil() as u64;
    }
    Ok(())
}
