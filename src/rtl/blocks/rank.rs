//! How members' results are compared. The rule itself is `model::stop`'s, run on signals.

use crate::circuit::{Expr, Module, bits_for, choose, concat, flag, signals, table, zeros};
use crate::model::Ensemble;
use crate::model::stop::{Comparison, Limits, Logic, Stop, Verdict};

signals! {
    /// A member's result. An architecture leaves out what it has no use for.
    pub struct Candidate {
        /// The magnitude of the metric.
        metric: Expr,
        crc_failed: Expr,
        /// The number of the member, or of the core that ran it.
        number: Expr,
        codeword: Expr,
        /// Where repeats stop the decoder, the checksum by which they are known.
        signature: Expr,
    }

    /// What the members so far leave to the next, besides their best.
    pub struct History {
        /// no later member can change the result
        is_settled: Expr,
        /// how often the best was found again, where that raises the threshold
        repeats: Expr,
    }
}

impl Logic for Expr {
    fn all(value: bool) -> Self {
        flag(value)
    }

    fn and(&self, other: &Self) -> Self {
        self & other
    }

    fn or(&self, other: &Self) -> Self {
        self | other
    }

    fn not(&self) -> Self {
        !self
    }
}

impl Candidate {
    /// Zeros, in the widths of an ensemble's member and with no codeword.
    pub fn none(ensemble: &Ensemble) -> Self {
        Self {
            metric: zeros(ensemble.widths.metric_bits(ensemble.code.n())),
            crc_failed: zeros(1),
            number: zeros(bits_for(ensemble.members.len())),
            codeword: zeros(0),
            signature: zeros(ensemble.stop.signature_bits()),
        }
    }

    /// The key by which candidates rank, the lower the better, so that one comparator ranks by CRC and then by metric.
    fn key(&self) -> Expr {
        concat([self.metric.clone(), self.crc_failed.clone()])
    }

    /// Whether the metric is at most the limit. A constant limit of all zeros or all ones needs no comparator.
    fn is_within(&self, limit: &Expr) -> Expr {
        match limit.bits() {
            Some(bits) if !bits.contains(&false) => flag(true),
            Some(bits) if !bits.contains(&true) => self.metric.is(0),
            _ => !limit.less(&self.metric.resize(limit.width())),
        }
    }

    fn likeness(&self) -> Expr {
        concat([self.key(), self.signature.clone()])
    }
}

impl History {
    /// The history before any member, which also gives the widths.
    pub fn none(ensemble: &Ensemble) -> Self {
        let repeat_bits = if ensemble.stop.grows() { bits_for(ensemble.members.len()) } else { 0 };
        Self { is_settled: flag(false), repeats: zeros(repeat_bits) }
    }
}

/// An ensemble's rule for ranking and stopping as logic, for one frame and with its limits in LLR steps.
#[derive(Clone, Copy)]
pub struct StopLogic<'a> {
    ensemble: &'a Ensemble,
    /// What the frame's doubt takes off the limits.
    handicap: &'a Expr,
}

impl<'a> StopLogic<'a> {
    pub fn new(ensemble: &'a Ensemble, handicap: &'a Expr) -> Self {
        Self { ensemble, handicap }
    }

    /// The limits after a number of repeats, for a metric of `metric_bits`.
    fn limits(self, repeats: &Expr, metric_bits: usize) -> Limits<Expr> {
        let Ensemble { stop, widths, .. } = self.ensemble;
        // A limit beyond every metric must stay beyond them under any handicap, which takes one more bit.
        let width = metric_bits + usize::from(self.handicap.width() > 0);
        let in_steps = |limit: f64| (widths.whole_steps(limit) as usize).min((1 << width) - 1);
        let all = (0..1 << repeats.width()).map(|repeats| stop.limits(0.0, repeats).map(in_steps));
        let limits = Limits {
            for_a_new_best: table(repeats, width, all.clone().map(|limits| limits.for_a_new_best)),
            for_a_repeat: table(repeats, width, all.map(|limits| limits.for_a_repeat)),
        };
        limits.map(|limit| if self.handicap.width() > 0 { limit - self.handicap.resize(width) } else { limit })
    }

    /// Whether a candidate replaces the `best` of the members before it, and the history that includes the
    /// candidate. With `is_first` there are no such members.
    pub fn rank(self, candidate: &Candidate, best: &Candidate, is_first: &Expr, before: &History) -> (Expr, History) {
        self.rank_with(candidate, best, is_first, before, |_, signal| signal)
    }

    /// `rank` with a register behind the limits, the comparisons and the verdict. It follows both
    /// candidates by two cycles, and `is_first`, `before` and the handicap by three.
    pub fn rank_in_stages(
        self,
        m: &mut Module,
        candidate: &Candidate,
        best: &Candidate,
        is_first: &Expr,
        before: &History,
    ) -> (Expr, History) {
        self.rank_with(candidate, best, is_first, before, |name, signal| m.delay(name, &signal))
    }

    fn rank_with(
        self,
        candidate: &Candidate,
        best: &Candidate,
        is_first: &Expr,
        before: &History,
        mut stage: impl FnMut(&str, Expr) -> Expr,
    ) -> (Expr, History) {
        let repeats = before.repeats.unless(is_first);
        let Limits { for_a_new_best, for_a_repeat } = self.limits(&repeats, candidate.metric.width());
        let limit = stage("limit", for_a_new_best);
        let limit_for_a_repeat = stage("limit_for_a_repeat", for_a_repeat);
        let comparison = Comparison {
            outranks: stage("outranks", candidate.key().less(&best.key())),
            repeats: stage("is_alike", candidate.likeness().equals(&best.likeness())),
            passes: stage("passes", !&candidate.crc_failed),
            is_likely: stage("is_likely", candidate.is_within(&limit)),
            is_likely_as_a_repeat: stage("is_likely_as_a_repeat", candidate.is_within(&limit_for_a_repeat)),
        };
        let mut two_stages = |name: &str, signal: &Expr| {
            let beside_the_limits = stage(&format!("{name}_1"), signal.clone());
            stage(&format!("{name}_2"), beside_the_limits)
        };
        let is_first = two_stages("was_first", is_first);
        let was_settled = two_stages("was_settled", &before.is_settled);
        let repeats = two_stages("repeats_before", &repeats);
        let Verdict { wins, is_repeat, is_settled } = self.ensemble.stop.verdict(&comparison, &is_first, &was_settled);
        let repeats = stage("repeats", choose(&is_repeat, &repeats.increment(), &repeats));
        (stage("wins", wins), History { is_settled: stage("is_settled", is_settled), repeats })
    }

    /// The history of a best that has not been found again. A metric of 0 cannot be outranked, so a
    /// rule that ends only there needs no logic.
    pub fn history_of(self, best: &Candidate) -> History {
        let can_end = flag(matches!(self.ensemble.stop.kind, Stop::Crc | Stop::Metric));
        let is_likely = best.is_within(&self.limits(&zeros(0), best.metric.width()).for_a_new_best) & &can_end;
        History { is_settled: !&best.crc_failed & &is_likely, ..History::none(self.ensemble) }
    }

    /// Whether a later member takes the place of an earlier one, where repeats do not count.
    pub fn beats(self, later: &Candidate, earlier: &Candidate) -> Expr {
        self.rank(later, earlier, &flag(false), &self.history_of(earlier)).0
    }

    /// The better of an earlier and a later member.
    pub fn better(self, m: &mut Module, name: &str, earlier: &Candidate, later: &Candidate) -> Candidate {
        let later_wins = m.wire(&format!("{name}_is_later"), &self.beats(later, earlier));
        m.wire(name, &choose(&later_wins, later, earlier))
    }
}
