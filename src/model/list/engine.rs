//! The list's schedule on vectors of paths: 64 lanes hold the paths of several frames, or a long list takes several.
//!
//! All of it is inlined into the caller, which is compiled for each instruction set.

use fearless_simd::prelude::*;

use super::across::{self, Fork, MOST_PARTS, Table};
use super::alone::Alone;
use super::cosets::Cosets;
use super::offers::{self, Offers};
use super::part::{Part, bytes};
use super::paths::Groups;
use super::steps::{Step, steps};
use super::{LONGEST, ListDecoding, Rivals};
use crate::model::batch::{FRAMES, Row};
use crate::schedule::{Kind, Leaf, Operation};

pub struct Engine {
    steps: Vec<(Step, Option<Box<Cosets>>)>,
    lists: Lists,
    alone: Alone,
}

/// The paths of the frames that are being decoded.
struct Lists {
    size: usize,
    cost_bits: usize,
    farthest: u8,
    limit: i8,
    parts: Vec<Part>,
    /// Of a list in several parts.
    table: Table,
    /// Whether a path has paid since the last fork.
    has_paid: bool,
    /// The paths that a frame has so far.
    live: usize,
}

impl Engine {
    pub fn new(list: &ListDecoding, size: usize) -> Self {
        let with_cosets = |step: Step| (step, step.is_registered.then(|| Cosets::new(list, &step).into()));
        let lists = Lists {
            size,
            cost_bits: list.widths.internal,
            farthest: list.farthest(),
            limit: list.widths.internal_limit() as i8,
            parts: (0..size.div_ceil(FRAMES)).map(|number| Part::new(list.code.n(), number)).collect(),
            table: Table { penalties: [[0; LONGEST]; 4], words: [[0; LONGEST]; 4] },
            has_paid: false,
            live: 1,
        };
        Self {
            steps: steps(list, size).into_iter().map(with_cosets).collect(),
            lists,
            alone: Alone::new(list.code.n()),
        }
    }

    /// The lanes of a frame within one vector.
    pub fn width(&self) -> usize {
        self.lists.width()
    }

    /// The paths that a frame has at its end.
    pub fn live(&self) -> usize {
        self.lists.live
    }

    /// The magnitude of a lane's metric, in steps. The lanes of further parts count on from 64.
    pub fn cost(&self, lane: usize) -> u32 {
        self.lists.parts[lane / FRAMES].cost(lane % FRAMES)
    }

    /// Those of the frame that begins in a lane.
    pub fn rivals(&self, lane: usize) -> Rivals {
        self.lists.parts[0].rivals(lane)
    }

    /// Decodes the `frames` of a batch, each in a group of lanes. Returns each part's codewords, a path to a bit.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, channel: &[Row<i8>], frames: &[usize]) -> Vec<Vec<u64>> {
        let width = self.width();
        let lists = &mut self.lists;
        let (groups, group_bits) = (Groups::new(simd, width), width.ilog2());
        let sources = Row(std::array::from_fn(|lane| frames.get(lane >> group_bits).map_or(0, |&frame| frame as u8)));
        let mut alone = (lists.size == 1 && frames == [0]).then_some(&mut self.alone);
        alone.iter_mut().for_each(|alone| alone.begin(channel));
        for part in &mut lists.parts {
            part.begin(simd, if alone.is_some() { &[] } else { channel }, bytes(simd, &sources));
        }
        (lists.has_paid, lists.live) = (false, 1);
        let mut paid_alone = 0;
        for (step, cosets) in &self.steps {
            let operation = step.operation;
            if let Some(alone) = &mut alone {
                if step.forks == 0 && cosets.is_none() {
                    paid_alone += alone.step(operation, lists.limit);
                    continue;
                }
                lists.parts[0].pay_all(std::mem::take(&mut paid_alone));
                alone.lend_leaf(&mut lists.parts[0], operation);
            }
            match operation.kind {
                Kind::Leaf(leaf) => lists.leaf(simd, groups, leaf, step, cosets.as_deref()),
                _ => lists.climb(simd, groups, operation),
            }
            if let Some(alone) = &mut alone {
                alone.take_word(&lists.parts[0], operation);
            }
        }
        if let Some(alone) = alone {
            lists.parts[0].pay_all(paid_alone);
            return vec![alone.codeword()];
        }
        let mut codewords = Vec::with_capacity(lists.parts.len());
        for part in &lists.parts {
            codewords.push(part.codewords(simd));
        }
        codewords
    }
}

impl Lists {
    fn width(&self) -> usize {
        self.size.next_power_of_two().min(FRAMES)
    }

    /// An operation between a node and its parent.
    #[inline(always)]
    fn climb<S: Simd>(&mut self, simd: S, groups: Groups<S>, operation: Operation) {
        if self.parts.len() > 1 && matches!(operation.kind, Kind::G | Kind::Combine) {
            self.bring_home(simd, groups, operation);
        }
        self.has_paid |= operation.kind == Kind::GFrozen;
        for part in &mut self.parts {
            match operation.kind {
                Kind::Combine | Kind::CombineFrozen => part.combine(simd, groups, operation),
                _ => part.descend(simd, groups, operation, self.limit),
            }
        }
    }

    /// Moves what a g or a combination reads into the lanes of the paths that read it. Nothing else needs it later.
    #[inline(always)]
    fn bring_home<S: Simd>(&mut self, simd: S, groups: Groups<S>, operation: Operation) {
        let Operation { kind, level, start } = operation;
        let size = operation.size();
        let read = if kind == Kind::G { 2 * size..4 * size } else { start - size..start };
        for row in read {
            let mut fetched = [Row([0; FRAMES]); MOST_PARTS];
            for (number, fetched) in fetched.iter_mut().enumerate().take(self.parts.len()) {
                *fetched = across::fetch(simd, groups, &self.parts, (number, level), |part| {
                    if kind == Kind::G { &part.llrs[row] } else { &part.bits[row] }
                });
            }
            for (part, fetched) in self.parts.iter_mut().zip(&fetched) {
                let rows = if kind == Kind::G { &mut part.llrs } else { &mut part.bits };
                rows[row] = *fetched;
            }
        }
        for part in &mut self.parts {
            part.settle(groups, level);
        }
    }

    #[inline(always)]
    fn leaf<S: Simd>(&mut self, simd: S, groups: Groups<S>, leaf: Leaf, step: &Step, cosets: Option<&Cosets>) {
        for part in &mut self.parts {
            if let Some(cosets) = cosets {
                part.turn(simd, cosets, step.operation);
            }
            if step.forks == 0 {
                part.freeze(simd, step.operation);
                self.has_paid = true;
            }
        }
        for fork in 0..step.forks {
            self.fork(simd, groups, leaf, step, fork);
        }
        if step.forks > 0 || cosets.is_some() {
            for part in &mut self.parts {
                part.decide(simd, cosets, step.operation);
            }
        }
    }

    /// The fork with this number at a leaf.
    #[inline(always)]
    fn fork<S: Simd>(&mut self, simd: S, groups: Groups<S>, leaf: Leaf, step: &Step, fork: usize) {
        let mut count = 0;
        for number in 0..self.parts.len() {
            let offers = self.offers(simd, groups, (leaf, step, fork), number);
            if self.size == 1 {
                return self.parts[0].follow(&offers, self.farthest, step.to_come);
            } else if self.parts.len() == 1 {
                return self.choose(simd, groups, offers, step);
            }
            count = offers.count;
            for offer in 0..count {
                offers.penalties[offer].store_slice(&mut self.table.penalties[offer][number * FRAMES..][..FRAMES]);
                offers.words[offer].store_slice(&mut self.table.words[offer][number * FRAMES..][..FRAMES]);
            }
        }
        let (live, kept, level) = (self.live, self.size.min(self.live * count), step.operation.level);
        let fork = Fork { live, count, kept, farthest: self.farthest, level, to_come: step.to_come };
        across::choose(&mut self.parts, &self.table, fork);
        self.live = kept;
    }

    /// Those of the part with this number.
    #[inline(always)]
    fn offers<S: Simd>(
        &mut self,
        simd: S,
        groups: Groups<S>,
        (leaf, step, fork): (Leaf, &Step, usize),
        number: usize,
    ) -> Offers<S> {
        let (operation, size) = (step.operation, step.operation.size());
        if fork > 0 {
            for place in 0..size {
                let row = across::fetch(simd, groups, &self.parts, (number, operation.level), |part| {
                    &part.llrs[size + place]
                });
                self.parts[number].leaf[place] = row;
            }
            let Part { leaf: node, words, .. } = &self.parts[number];
            return offers::further(simd, &node[..size], bytes(simd, words), fork, leaf == Leaf::ParityCheck);
        }
        let node = self.parts[number].node(operation);
        match leaf {
            Leaf::Rate1 if size > 1 => offers::rate_1(simd, node),
            Leaf::ParityCheck => offers::parity_check(simd, node, step.forks > 1),
            Leaf::Rate0 => offers::forced(simd, &node[0]),
            _ => offers::repetition(simd, node, self.farthest),
        }
    }

    /// The fork of lists that lie in one vector.
    #[inline(always)]
    fn choose<S: Simd>(&mut self, simd: S, groups: Groups<S>, offers: Offers<S>, step: &Step) {
        let Offers { count, penalties: mut costs, words } = offers;
        let width = self.width();
        let part = &mut self.parts[0];
        if std::mem::take(&mut self.has_paid) {
            part.take_payments(width, self.live, self.farthest);
        }
        let behind = part.rebase(simd, groups, self.live);
        for cost in &mut costs {
            *cost = cost.saturating_add(behind).min(self.farthest);
        }
        let costs = &costs[..count];
        let offered = self.live * count;
        self.live = self.size.min(offered);
        let survivors = groups.choose(costs, self.cost_bits, self.live as u8);
        if offered > self.live {
            part.drop_offer(groups.cheapest_dropped(&survivors, costs), step.to_come);
        }
        groups.pick(&survivors, costs).store_array(&mut part.behind.0);
        groups.pick(&survivors, &words[..count]).store_array(&mut part.words.0);
        for row in &mut part.origins[step.operation.level..] {
            groups.shuffle(bytes(simd, row), survivors.origins).store_array(&mut row.0);
        }
        if step.is_registered {
            for row in &mut part.state {
                groups.shuffle(bytes(simd, row), survivors.origins).store_array(&mut row.0);
            }
        }
    }
}
