//! The folded decoder's exact cycle counts.

use super::control::{self, PhaseLengths};
use super::program::Opcode;
use super::{FoldedPlan, sender};
use crate::model::fixed_point::{Cost, Llr, Model};
use crate::rtl::shell::{loader, recovery};
use crate::rtl::timing::{BURST, Timing};
use crate::schedule::{self, Kind};

impl FoldedPlan<'_> {
    /// The cycles that the cores spend on a frame that never stops early, an idle one included.
    pub fn worst_decode_cycles(&self) -> usize {
        let lengths = PhaseLengths::new(self);
        1 + lengths.decode.iter().map(|decode| decode + lengths.check + lengths.rank + lengths.emit).sum::<usize>()
    }

    pub fn worst_case(&self) -> Timing {
        let decode_cycles = self.worst_decode_cycles();
        let spacing = self.spacings(&[decode_cycles; BURST]).into_iter().max().unwrap_or(0);
        loader::timing(self.spec, decode_cycles, sender::latencies(self), spacing)
    }

    /// The gaps between back-to-back frames, given the cycles that the cores spend on each.
    pub fn spacings(&self, decode_cycles: &[usize]) -> Vec<usize> {
        let lengths = PhaseLengths::new(self);
        let last_beat = sender::latencies(self).1;
        let loading = recovery::loading_cycles(self.spec);
        let first_ranking = lengths.decode[0] + lengths.check + lengths.rank;

        // A frame waits for a buffer to load into, for the cores, and for the output to be free.
        let mut loaded = 0;
        let mut last_end = 0;
        let mut end_before_last = 0;
        let mut gaps = Vec::new();
        for (frame, cycles) in decode_cycles.iter().enumerate() {
            loaded = loaded.max(end_before_last) + loading;
            let mut end = loaded.max(last_end) + cycles;
            if frame > 0 {
                end = end.max(last_end + last_beat + cycles - first_ranking);
                gaps.push(end - last_end);
            }
            end_before_last = last_end;
            last_end = end;
        }
        gaps
    }

    /// The cycles that the cores spend on one frame, early stops included.
    pub fn decode_cycles(&self, model: &Model, bytes: &[i8]) -> usize {
        let lengths = PhaseLengths::new(self);
        let mut ranking = model.ranking(&model.channel(bytes));
        let mut cycles = 1;
        let mut costs = vec![0; self.members().len()];
        for (round, &decode) in lengths.decode.iter().enumerate() {
            let to_beat = ranking.best().filter(|best| !best.crc_failed).map(|best| costs[best.winner]);
            // The cycle from which no core of this round can win, if there is one.
            let mut all_beaten_at = Some(0);
            for core in 0..self.cores() {
                let member = self.spec.member_at(core, round);
                let mut penalties = Vec::new();
                let run = model.run(member, bytes, |penalty| penalties.push(penalty));
                let beaten_at = to_beat.and_then(|to_beat| self.cycle_beaten(member, &penalties, to_beat));
                all_beaten_at = all_beaten_at.zip(beaten_at).map(|(others, this_core)| others.max(this_core));
                costs[member] = run.cost;
                ranking.offer(run.decision);
            }
            // A lost round ends in the cycle after the metrics show that it is lost, and an idle cycle follows.
            let dropped_after = all_beaten_at.map(|cycle| cycle + control::first_penalty(self) + 2);
            match dropped_after.filter(|&spent| spent <= decode) {
                Some(spent) => cycles += spent + usize::from(round + 1 < self.rounds()),
                None => {
                    let improved = ranking.best().is_some_and(|best| best.winner / self.cores() == round);
                    cycles += decode + lengths.check + lengths.rank + if improved { lengths.emit } else { 0 };
                }
            }
            if ranking.is_settled() {
                break;
            }
        }
        cycles
    }

    /// The first cycle of a member's program after whose penalties the member cannot win against a metric of
    /// `to_beat`. A frozen half pays word by word, from the highest word down.
    fn cycle_beaten(&self, member: usize, mut penalties: &[Llr], to_beat: Cost) -> Option<usize> {
        let mut cycle = 0;
        let mut metric = 0;
        for operation in schedule::compile(self.members()[member].frozen()) {
            let cycles = Opcode::of(operation.kind).map_or(0, |opcode| self.cycles(opcode, operation.level));
            let penalty_count = match operation.kind {
                Kind::GFrozen => operation.size(),
                kind => usize::from(matches!(kind, Kind::Leaf(_))),
            };
            let words = penalties.split_off(..penalty_count)?.chunks(self.lanes()).rev();
            let stride = cycles / words.len().max(1);
            for (index, word) in words.enumerate() {
                metric += word.iter().sum::<Llr>();
                if metric > to_beat || metric == to_beat && !self.stop().counts_repeats() {
                    return Some(cycle + (index + 1) * stride - 1);
                }
            }
            cycle += cycles;
        }
        None
    }
}
