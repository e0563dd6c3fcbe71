//! From the pipelines' codewords to the winner's message: the model's `Ranking`.
//!
//! A knock-out among the cores finds a round's candidate, and a register keeps the best round.
//! Looking for repeats needs member order, so there the members pass one after another.

use itertools::Itertools;

use super::pipeline::{self, Arrivals};
use super::timeline::{ADDER, Time, Timed, Timeline};
use crate::circuit::{
    Block, Expr, Layout, Module, Stream, bits_for, concat, flag, mux, pack, select, signals, table, zeros,
};
use crate::rtl::blocks::rank::{Candidate, History, StopLogic};
use crate::rtl::blocks::{checksum, handicap, transform};
use crate::rtl::shell::status::{self, Status};
use crate::rtl::spec::Spec;

/// The levels of logic of a comparison, and of a multiplexer as wide as the codeword.
const COMPARISON: usize = ADDER + 3;

/// The levels of logic of looking a threshold up by the number of repeats.
const LIMIT_TABLE: usize = 1;

signals! {
    pub struct Inputs {
        /// a frame enters the pipelines in the next cycle
        start: Expr,
        /// the round of the frame that is entering them
        round: Expr,
        /// in that frame's first cycle: its tlast was out of place
        misframed: Expr,
        /// what the frame's doubt takes off the stop's threshold, some cycles after it has entered
        handicap: Expr,
        cores: Vec<pipeline::Outputs>,
    }

    pub struct Outcome {
        message: Expr,
        /// the frame's m_axis_tuser
        status: Expr,
    }
}

/// The selector while it is being built. Its timeline carries each `Candidate` as a packed word.
struct Selector<'a> {
    spec: &'a Spec,
    line: Timeline<'a>,
    layout: Layout<Candidate>,
    round: Timed,
    handicap: Timed,
}

/// Returns the module, and the cycles from a frame's entering the pipelines to its outcome.
pub fn selector(m: &Module, spec: &Spec, arrivals: &[Arrivals]) -> (Block<Inputs, Stream<Outcome>>, usize) {
    let ensemble = spec.ensemble();
    let empty_candidate = Candidate { codeword: zeros(spec.n()), ..Candidate::none(ensemble) };
    let cores =
        vec![
            pipeline::Outputs { codeword: empty_candidate.codeword.clone(), metric: empty_candidate.metric.clone() };
            arrivals.len()
        ];
    let handicap = zeros(handicap::bits(ensemble));
    let widths =
        Inputs { start: zeros(1), round: zeros(bits_for(spec.rounds())), misframed: zeros(1), handicap, cores };
    let layout = Layout::of(empty_candidate);
    let about = "Keeps the best member: CRC passed, then the metric, then the lowest number. It is a pipeline, and\n\
                 takes each core's codeword and metric in the cycle in which they are ready.";
    let mut latency = 0;
    let block = m.define("selector", about, &widths, |m, inputs| {
        let round = Timed::new("round", inputs.round, Time::default());
        let handicap = Timed::new("handicap", inputs.handicap, Time::default().later(handicap::latency(ensemble)));
        let line = Timeline::new(m, spec.hardware.logic_levels);
        let mut selector = Selector { spec, line, layout, round, handicap };
        let candidates = inputs.cores.into_iter().zip(arrivals).enumerate();
        let candidates =
            candidates.map(|(core, (outputs, arrivals))| selector.candidate(core, outputs, arrivals)).collect_vec();
        let best = if ensemble.stop.counts_repeats() {
            selector.in_order(&candidates)
        } else {
            selector.by_rounds(candidates)
        };
        let outcome = selector.outcome(&best, &Timed::new("misframed", inputs.misframed, Time::default()));
        latency = outcome.time.cycle;
        let item = Outcome { message: outcome.value.slice(0, spec.k()), status: outcome.value.above(spec.k()) };
        Stream { valid: m.strobe("started", latency + 1, &inputs.start), item }
    });
    (block, latency)
}

/// The CRC's remainder with the signature above it. Each bit is a parity over the codeword: a tree of four-input LUTs.
pub fn checksums(line: &mut Timeline, spec: &Spec, name: &str, codeword: &Timed) -> Timed {
    let columns = checksum::columns(spec.ensemble());
    let bits = checksum::bits(spec.ensemble());
    let levels = if bits > 0 { spec.code().layers().div_ceil(2) } else { 0 };
    line.wire(name, levels, [codeword], |[codeword]| {
        let codeword = codeword.fields(1);
        let masked =
            |bit: usize| concat(columns.iter().positions(|column| column >> bit & 1 == 1).map(|i| codeword[i].clone()));
        concat((0..bits).map(|bit| masked(bit).parity()))
    })
}

/// The message of a codeword in the frame's own order.
pub fn message(line: &mut Timeline, spec: &Spec, codeword: &Timed) -> Timed {
    let code = spec.code();
    let levels = if code.is_systematic() { 0 } else { code.layers().div_ceil(2) };
    line.step("message", levels, [codeword], |m, [codeword]| {
        let u = if code.is_systematic() { codeword } else { transform::within_word(m, "transform", codeword) };
        concat(code.information()[..code.k()].iter().map(|&position| u.bit(position)))
    })
}

impl Selector<'_> {
    /// What a core has made of its member, un-permuted and checked.
    fn candidate(&mut self, core: usize, outputs: pipeline::Outputs, arrivals: &Arrivals) -> Timed {
        let spec = self.spec;
        let ensemble = self.spec.ensemble();
        let members = (0..spec.rounds()).map(|round| spec.member_at(core, round));
        let codeword = Timed::new(format!("codeword_{core}"), outputs.codeword, arrivals.codeword);
        let metric = Timed::new(format!("metric_{core}"), outputs.metric, arrivals.metric);

        // A level for each bit of the multiplexer's index, and one for that index's way to all of it.
        let levels = self.round.value.width() + self.round.value.width().min(1);
        let unpermute = |[codeword, round]: [Expr; 2]| {
            let bits = codeword.fields(1);
            let unpermuted_for =
                |member: usize| concat(ensemble.members[member].positions().iter().map(|&from| bits[from].clone()));
            select(&round, members.clone().map(unpermuted_for))
        };
        let codeword = self.line.wire(&format!("unpermuted_{core}"), levels, [&codeword, &self.round], unpermute);
        let checksums = checksums(&mut self.line, spec, &format!("checksums_{core}"), &codeword);
        let crc_bits = ensemble.code.crc().bits();
        let gather = |m: &mut Module, [metric, checksums, codeword, round]: [Expr; 4]| {
            let crc_failed = m.wire(&format!("crc_failed_{core}"), &checksums.slice(0, crc_bits).any());
            let number = m.wire(&format!("member_{core}"), &table(&round, bits_for(ensemble.members.len()), members));
            pack(&Candidate { metric, crc_failed, number, codeword, signature: checksums.above(crc_bits) })
        };
        let inputs = [&metric, &checksums, &codeword, &self.round];
        self.line.step(&format!("candidate_{core}"), crc_bits.min(2), inputs, gather)
    }

    /// The levels of logic that ranking a candidate takes.
    fn ranking_levels(&self) -> usize {
        let looking_up = if self.spec.ensemble().stop.grows() { LIMIT_TABLE } else { 0 };
        let lowering = if self.handicap.value.width() > 0 { ADDER } else { 0 };
        looking_up + lowering + COMPARISON
    }

    /// The best of a round's candidates, and then the best of the rounds.
    fn by_rounds(&mut self, mut entrants: Vec<Timed>) -> Timed {
        let layout = &self.layout;
        let ensemble = self.spec.ensemble();
        let rounds = self.spec.rounds();
        let levels = self.ranking_levels();
        for level in 1..=bits_for(entrants.len()) {
            let better = |(game, pair): (usize, &[Timed])| {
                let [earlier, later] = pair else { return pair[0].clone() };
                let name = format!("better_{level}_{game}");
                self.line.step(&name, levels, [earlier, later, &self.handicap], |m, [earlier, later, handicap]| {
                    let stop_logic = StopLogic::new(ensemble, &handicap);
                    pack(&stop_logic.better(m, &name, &layout.unpack(&earlier), &layout.unpack(&later)))
                })
            };
            entrants = entrants.chunks(2).enumerate().map(better).collect();
        }
        if rounds == 1 {
            return entrants.remove(0);
        }
        let inputs = [&entrants[0], &self.round, &self.handicap];
        let best = self.line.step("best", levels, inputs, |m, [candidate, round, handicap]| {
            let stop_logic = StopLogic::new(ensemble, &handicap);
            let best = m.register("best", candidate.width());
            let wins = round.is(0) | stop_logic.beats(&layout.unpack(&candidate), &layout.unpack(&best));
            m.update(&best, &wins, &candidate);
            best
        });
        // The register holds the frame's best once its last round has passed.
        Timed { time: Time { cycle: best.time.cycle + rounds, levels: 0 }, ..best }
    }

    /// The best of all members, ranked one after another. A core's signals show its next member a cycle later. From
    /// step to step goes the best so far, with its history packed above it.
    fn in_order(&mut self, cores: &[Timed]) -> Timed {
        let layout = &self.layout;
        let ensemble = self.spec.ensemble();
        let history = Layout::of(History::none(ensemble));
        let width = layout.width();
        let levels = self.ranking_levels();
        let first = cores[0].part("best_of_1", |first| concat([first.clone(), pack(&History::none(ensemble))]));
        let last = (1..ensemble.members.len()).fold(first, |so_far, member| {
            let core = &cores[member % cores.len()];
            let candidate = Timed { time: core.time.later(member / cores.len()), ..core.clone() };
            let inputs = [&so_far, &candidate, &self.handicap];
            self.line.wire(&format!("best_of_{}", member + 1), levels, inputs, |[so_far, candidate, handicap]| {
                let stop_logic = StopLogic::new(ensemble, &handicap);
                let best = layout.unpack(&so_far.slice(0, width));
                let before =
                    if member == 1 { stop_logic.history_of(&best) } else { history.unpack(&so_far.above(width)) };
                let (wins, after) = stop_logic.rank(&layout.unpack(&candidate), &best, &flag(false), &before);
                concat([mux(&wins, &candidate, &pack(&best)), pack(&after)])
            })
        });
        last.part("best", |last| last.slice(0, layout.width()))
    }

    /// The winner's message, with the status above it.
    fn outcome(&mut self, best: &Timed, misframed: &Timed) -> Timed {
        let spec = self.spec;
        let Candidate { metric, crc_failed, number, codeword, .. } = self.layout.unpack(&best.value);
        let timed = |name: &str, value| Timed::new(name, value, best.time);
        let message = message(&mut self.line, spec, &timed("best_codeword", codeword));
        let inputs = [
            &message,
            &timed("best_metric", metric),
            &timed("best_failed", crc_failed),
            &timed("winner", number),
            misframed,
        ];
        // The way to the queue's RAM takes its share of the cycle.
        self.line.step("outcome", 2, inputs, |_, [message, metric, crc_failed, winner, misframed]| {
            concat([message, status::layout(spec).pack(&Status::new(crc_failed, misframed, winner, metric))])
        })
    }
}
