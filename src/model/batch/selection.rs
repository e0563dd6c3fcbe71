//! The running best of each frame in a batch, by the rules of `ranking`.

use std::sync::Arc;

use fearless_simd::prelude::*;
use fearless_simd::{mask8x64, mask32x16, u8x64, u32x16};

use super::thresholds::{LimitTable, Thresholds};
use super::{Decided, FRAMES, Row, Share};
use crate::code::Code;
use crate::ensemble::Member;
use crate::model::stop::{Comparison, Limits, Logic, SIGNATURE, StopRule};

/// What one member made of the batch.
pub struct Candidate<'a> {
    pub number: usize,
    pub member: &'a Member,
    pub bits: &'a [u64],
    /// The lane of `bits` that has the first frame.
    pub first_lane: usize,
    pub costs: &'a Row<u32>,
    /// Whether equal codewords may differ in cost, and must be taken as tied.
    pub is_rounded: bool,
}

/// For each frame, how a candidate's cost stands to that of the best, and to the stop's limits.
struct Costs {
    is_lower: u64,
    is_equal: u64,
    is_likely: u64,
    is_likely_as_a_repeat: u64,
}

/// A candidate whose costs alone do not rule it out.
struct Contender<'a> {
    candidate: Candidate<'a>,
    costs: Costs,
    may_repeat: bool,
}

/// A `u64` here holds one bit of each frame.
pub struct Selection {
    pub decided: Decided,
    /// The lanes that hold a frame.
    used: u64,
    settled: u64,
    pub thresholds: Thresholds,
    /// The best codeword, and the candidate's, both un-permuted.
    best: Vec<u64>,
    codeword: Vec<u64>,
    scratch: Vec<u64>,
}

impl Selection {
    pub fn new(code: &Code, limits: &Arc<LimitTable>) -> Self {
        Self {
            decided: Decided::new(code),
            used: 0,
            settled: 0,
            thresholds: Thresholds::new(limits),
            best: vec![0; code.n()],
            codeword: vec![0; code.n()],
            scratch: vec![0; code.n() + SIGNATURE.bits()],
        }
    }

    pub(super) fn reset(&mut self, share: Share, limits: &Arc<LimitTable>) {
        self.decided.costs = Row([u32::MAX; FRAMES]);
        self.decided.passed = 0;
        self.decided.stragglers = 0;
        self.decided.unsettled.clear();
        self.used = share.mask();
        self.settled = 0;
        self.thresholds = Thresholds::new(limits);
    }

    fn unsettled(&self) -> u64 {
        self.used & !self.settled
    }

    pub(super) fn leave_stragglers(&mut self) {
        self.decided.stragglers = self.unsettled();
    }

    /// Returns the frames that a later member can still change.
    #[inline(always)]
    pub(super) fn offer<S: Simd>(&mut self, simd: S, code: &Code, stop: StopRule, candidate: Candidate) -> u64 {
        let costs = self.compare_costs(simd, candidate.costs);
        // Most members change no frame, and their codewords need not be looked at.
        let may_win = (costs.is_lower | !self.decided.passed) & self.unsettled() != 0;
        let may_repeat = stop.counts_repeats() && (costs.is_equal & self.unsettled() != 0 || candidate.is_rounded);
        if may_win || may_repeat {
            self.examine(simd, code, stop, Contender { candidate, costs, may_repeat });
        }
        self.unsettled()
    }

    /// All arithmetics share one copy of this code, which is slow to compile.
    #[inline(never)]
    fn examine<S: Simd>(&mut self, simd: S, code: &Code, stop: StopRule, contender: Contender) {
        simd.vectorize(
            #[inline(always)]
            || self.rank(simd, code, stop, contender),
        );
    }

    #[inline(always)]
    fn rank<S: Simd>(&mut self, simd: S, code: &Code, stop: StopRule, contender: Contender) {
        let Contender { candidate, mut costs, may_repeat } = contender;
        for (bit, &from) in self.codeword.iter_mut().zip(candidate.member.positions()) {
            *bit = candidate.bits[from] >> candidate.first_lane;
        }
        if candidate.is_rounded && candidate.number > 0 {
            self.tie_equal_codewords(&mut costs);
        }
        let passes = self.passes(code);
        let passes_alike = !(passes ^ self.decided.passed);
        let comparison = Comparison {
            outranks: passes & !self.decided.passed | costs.is_lower & passes_alike,
            repeats: if may_repeat { self.repeats_among(code, costs.is_equal & passes_alike) } else { 0 },
            passes,
            is_likely: costs.is_likely,
            is_likely_as_a_repeat: costs.is_likely_as_a_repeat,
        };
        let verdict = stop.verdict(&comparison, &u64::all(candidate.number == 0), &self.settled);
        self.settled = verdict.is_settled;
        self.decided.passed |= verdict.wins & passes;
        self.keep(simd, verdict.wins, &candidate);
        if stop.grows() {
            self.thresholds.grow(verdict.is_repeat & self.unsettled());
        }
    }

    #[inline(always)]
    fn compare_costs<S: Simd>(&self, simd: S, costs: &Row<u32>) -> Costs {
        let mut compared = Costs { is_lower: 0, is_equal: 0, is_likely: 0, is_likely_as_a_repeat: 0 };
        let Limits { for_a_new_best, for_a_repeat } = &self.thresholds.limits;
        for low in (0..FRAMES).step_by(16) {
            let new = u32x16::from_slice(simd, &costs.0[low..low + 16]);
            let old = u32x16::from_slice(simd, &self.decided.costs.0[low..low + 16]);
            compared.is_lower |= new.simd_lt(old).to_bitmask() << low;
            compared.is_equal |= new.simd_eq(old).to_bitmask() << low;
            let limit = u32x16::from_slice(simd, &for_a_new_best.0[low..low + 16]);
            compared.is_likely |= new.simd_le(limit).to_bitmask() << low;
            let limit = u32x16::from_slice(simd, &for_a_repeat.0[low..low + 16]);
            compared.is_likely_as_a_repeat |= new.simd_le(limit).to_bitmask() << low;
        }
        compared
    }

    /// Two members add a codeword's penalties in different orders, so floats may round them apart.
    #[inline(always)]
    fn tie_equal_codewords(&self, costs: &mut Costs) {
        let differs = self.differs_from_the_best();
        costs.is_lower &= differs;
        costs.is_equal |= !differs;
    }

    #[inline(always)]
    fn differs_from_the_best(&self) -> u64 {
        self.codeword.iter().zip(&self.best).fold(0, |differs, (new, old)| differs | new ^ old)
    }

    /// The `tied` frames that have found their best again. Nearly all have the very same codeword, and need no
    /// signature.
    #[inline(always)]
    fn repeats_among(&mut self, code: &Code, tied: u64) -> u64 {
        let tied = tied & self.unsettled();
        if tied & self.differs_from_the_best() == 0 { tied } else { tied & self.has_the_best_signature(code) }
    }

    /// Makes the candidate the best of the frames that it `wins`.
    #[inline(always)]
    fn keep<S: Simd>(&mut self, simd: S, wins: u64, candidate: &Candidate) {
        for (old, new) in self.best.iter_mut().zip(&self.codeword) {
            *old ^= (*old ^ new) & wins;
        }
        for low in (0..FRAMES).step_by(16) {
            let new = &candidate.costs.0[low..low + 16];
            let old = &mut self.decided.costs.0[low..low + 16];
            let wins = mask32x16::from_bitmask(simd, wins >> low);
            wins.select(u32x16::from_slice(simd, new), u32x16::from_slice(simd, old)).store_slice(old);
        }
        let new = u8x64::splat(simd, candidate.number as u8);
        let old = u8x64::load_array_ref(simd, &self.decided.winners.0);
        mask8x64::from_bitmask(simd, wins).select(new, old).store_array(&mut self.decided.winners.0);
    }

    #[inline(always)]
    fn passes(&mut self, code: &Code) -> u64 {
        if code.crc().bits() == 0 {
            return !0;
        }
        self.scratch[..code.n()].copy_from_slice(&self.codeword);
        !code.crc().fails(code.extract(&mut self.scratch[..code.n()]))
    }

    /// A signature is linear, so two are equal where that of the codewords' sum is zero.
    #[inline(always)]
    fn has_the_best_signature(&mut self, code: &Code) -> u64 {
        for (sum, (new, old)) in self.scratch.iter_mut().zip(self.codeword.iter().zip(&self.best)) {
            *sum = new ^ old;
        }
        code.extract(&mut self.scratch[..code.n()]);
        let dividend = &mut self.scratch[..code.k() + SIGNATURE.bits()];
        dividend[code.k()..].fill(0);
        !SIGNATURE.fails(dividend)
    }

    /// Takes the messages out of the best codewords. All arithmetics share one copy of this code too.
    #[inline(never)]
    pub(super) fn finish<S: Simd>(&mut self, simd: S, code: &Code) {
        simd.vectorize(
            #[inline(always)]
            || self.decided.message.copy_from_slice(&code.extract(&mut self.best)[..code.k()]),
        );
    }
}
