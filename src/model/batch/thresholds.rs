//! Where the stop's limits stand for each frame of a batch.

use std::sync::Arc;

use super::{FRAMES, Row, lanes_of};
use crate::model::Ensemble;
use crate::model::doubt::Handicaps;
use crate::model::stop::Limits;

/// The limits as costs: for each row of the handicaps, by the number of repeats.
pub struct LimitTable {
    limits: Vec<Limits<u32>>,
    /// The number of entries for each handicap.
    row_length: usize,
    handicaps: Handicaps,
}

impl LimitTable {
    /// `cost` turns a limit in LLR units into a cost of the batch's arithmetic.
    pub fn new(ensemble: &Ensemble, cost: impl Fn(f64) -> u32) -> Arc<Self> {
        let handicaps = ensemble.handicaps();
        let row_length = ensemble.members.len() + 1;
        let limits = itertools::iproduct!(&handicaps.steps, 0..row_length).map(|(&handicap, repeats)| {
            ensemble.stop.limits(f64::from(handicap) * ensemble.widths.step, repeats).map(&cost)
        });
        Arc::new(Self { limits: limits.collect(), row_length, handicaps })
    }

    /// Whether the frames' doubts matter.
    pub fn has_handicaps(&self) -> bool {
        self.handicaps.exist()
    }
}

pub struct Thresholds {
    table: Arc<LimitTable>,
    /// Each frame's place in the table.
    places: [usize; FRAMES],
    pub limits: Limits<Row<u32>>,
}

impl Thresholds {
    pub fn new(table: &Arc<LimitTable>) -> Self {
        Self { limits: table.limits[0].map(|limit| Row([limit; FRAMES])), places: [0; FRAMES], table: table.clone() }
    }

    /// Lowers the limits of the first frames by the handicaps of their `doubts`.
    pub fn lower(&mut self, doubts: &[u32]) {
        for (frame, &doubt) in doubts.iter().enumerate() {
            self.move_to(frame, self.table.handicaps.row(doubt) * self.table.row_length);
        }
    }

    /// Counts a repeat for some frames.
    pub fn grow(&mut self, frames: u64) {
        lanes_of(frames).for_each(|frame| self.move_to(frame, self.places[frame] + 1));
    }

    fn move_to(&mut self, frame: usize, place: usize) {
        let limits = self.table.limits[place];
        self.places[frame] = place;
        self.limits.for_a_new_best.0[frame] = limits.for_a_new_best;
        self.limits.for_a_repeat.0[frame] = limits.for_a_repeat;
    }
}
