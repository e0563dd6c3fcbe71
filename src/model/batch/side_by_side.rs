//! A few frames with their members side by side in the lanes, so that one pass of SC runs many members.
//!
//! Of F frames, member m has frame f in lane m F + f, for as many members as fit. Later members take later passes.

use fearless_simd::prelude::*;
use fearless_simd::{i8x64, u8x64};

use super::member::Program;
use super::{FRAMES, Row};
use crate::ensemble::Member;
use crate::model::Ensemble;

/// With more frames, gathering costs more than the passes that it saves.
const MOST_FRAMES: usize = 8;

pub struct SideBySide {
    /// The one program of all members, for rows that are already permuted.
    pub program: Program,
    /// The number of frames that `sources` is made for.
    frames: usize,
    /// For each row of each pass and each lane: the vector of `packed` that has its LLR, and the place in that vector.
    sources: Vec<(Row<u8>, Row<u8>)>,
    /// The frames, one after another.
    packed: Vec<Row<i8>>,
    /// The n rows of each pass.
    pub rows: Vec<Row<i8>>,
}

impl SideBySide {
    /// `None` unless the members differ in nothing but the order of their LLRs.
    pub fn new(ensemble: &Ensemble) -> Option<Self> {
        (ensemble.members.len() > 2 && ensemble.has_one_schedule() && !ensemble.has_cosets()).then(|| Self {
            program: Program::unpermuted(ensemble.members[0].frozen()),
            frames: 0,
            sources: Vec::new(),
            packed: Vec::new(),
            rows: Vec::new(),
        })
    }

    /// Whether gathering saves time. A row takes a shuffle for each vector of `packed`, where a member's pass takes
    /// some 16 operations.
    pub fn pays(ensemble: &Ensemble, frames: usize) -> bool {
        let vectors = (frames * ensemble.code.n()).div_ceil(FRAMES);
        (1..=MOST_FRAMES).contains(&frames) && vectors <= 2 * ensemble.members.len().min(FRAMES / frames)
    }

    fn lay_out(&mut self, members: &[Member], frames: usize) {
        let n = members[0].positions().len();
        let members_per_pass = FRAMES / frames;
        self.frames = frames;
        self.packed = Row::zeros((frames * n).div_ceil(FRAMES));
        self.rows = Row::zeros(members.len().div_ceil(members_per_pass) * n);
        self.sources = vec![(Row([0; FRAMES]), Row([0; FRAMES])); self.rows.len()];
        for (number, member) in members.iter().enumerate() {
            for (from, &to) in member.positions().iter().enumerate() {
                let (vectors, places) = &mut self.sources[number / members_per_pass * n + to];
                for frame in 0..frames {
                    let lane = number % members_per_pass * frames + frame;
                    let source = frame * n + from;
                    vectors.0[lane] = (source / FRAMES) as u8;
                    places.0[lane] = (source % FRAMES) as u8;
                }
            }
        }
    }

    /// Fills `rows` from the first `frames` of a batch.
    #[inline(always)]
    pub fn gather<S: Simd>(&mut self, simd: S, members: &[Member], channel: &[Row<i8>], frames: usize) {
        if frames != self.frames {
            self.lay_out(members, frames);
        }
        for frame in 0..frames {
            for (source, row) in (frame * channel.len()..).zip(channel) {
                self.packed[source / FRAMES].0[source % FRAMES] = row.0[frame];
            }
        }
        for (row, (vectors, places)) in self.rows.iter_mut().zip(&self.sources) {
            let vectors = u8x64::load_array_ref(simd, &vectors.0);
            let places = u8x64::load_array_ref(simd, &places.0);
            let mut llrs = u8x64::splat(simd, 0);
            for (number, vector) in self.packed.iter().enumerate() {
                let shuffled = i8x64::load_array_ref(simd, &vector.0).cast_unsigned().swizzle_dyn(places);
                llrs = vectors.simd_eq(number as u8).select(shuffled, llrs);
            }
            llrs.cast_signed().store_array(&mut row.0);
        }
    }
}
