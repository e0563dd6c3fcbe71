//! Co-simulation: the testbench holds the RTL to the model, and this file holds the model to the
//! reference. Frames go through in batches, so memory does not grow with their number.

use std::ops::{Range, RangeInclusive};

use itertools::Itertools;
use rayon::prelude::*;

use super::generated::{Generated, Ports, Specification};
use super::simulator::{Simulation, Simulator, Sources};
use super::testbench;
use super::tool::Scratch;
use super::vectors::{self, DRIVING, FILES, Vector};
use crate::Result;
use crate::files::{FrameReader, Kind, MARK, seal};

/// The mismatches that are spelled out.
pub const MOST_FINDINGS: usize = 10;

/// A run ends with the wait for its last hard frame, which no other frame overlaps. Where frames leave in large
/// groups, a mean is taken over this many groups in one run, as far as these LLRs allow.
const MEAN_GROUPS: usize = 512;
const MEAN_LLRS: usize = 1 << 23;
const LARGE_GROUP: usize = 16;

/// The testbench's passes. In the second, each frame goes through once.
const WORST_CASE: usize = 0;
const BACK_TO_BACK: usize = 1;
const STALLS: usize = 2;

pub enum Frames {
    /// This many golden vectors.
    Made(usize),
    /// At most this many of a user's frames.
    Read(Box<FrameReader>, usize),
}

#[derive(Default)]
pub struct Outcome {
    pub frames: usize,
    /// The further frames that the mean rests on, if an Eb/N0 was given.
    pub awgn_frames: usize,
    /// The frames on which the RTL differs from the model, or an exact frame from the reference.
    pub mismatches: usize,
    pub findings: Vec<String>,
    /// The cycles up to the first mismatch, as VCD.
    pub waveform: Option<String>,
    pub compared_exactly: usize,
    pub differ_from_reference: usize,
    pub noisy_frames: usize,
    pub rtl_errors: usize,
    pub reference_errors: usize,
    pub latency_cycles: Option<usize>,
    pub last_beat_cycles: Option<usize>,
    /// The longest in the burst, which may end before the decoder's queues are full.
    pub loaded_last_beat_cycles: Option<usize>,
    pub cycles_per_frame: Option<usize>,
    /// The cycles between back-to-back frames, and how many such gaps there were.
    gaps: (usize, usize),
}

impl Outcome {
    pub fn mean_cycles_per_frame(&self) -> Option<f64> {
        (self.gaps.1 > 0).then(|| self.gaps.0 as f64 / self.gaps.1 as f64)
    }

    fn record(&mut self, batch: &[Vector], first: usize, faults: &[Fault]) {
        let describe = |Fault { frame, what, .. }: &Fault| {
            format!("frame {} ({}): {what}", first + frame, batch[*frame].frame.label)
        };
        let first_of_each = faults.iter().unique_by(|fault| fault.frame);
        self.findings = first_of_each.clone().take(MOST_FINDINGS).map(describe).collect();
        self.mismatches = first_of_each.count();
    }
}

impl Frames {
    fn next_batch(&mut self, block: &dyn Specification, seed: u64, first: usize) -> Result<Vec<Vector>> {
        let (Self::Made(count) | Self::Read(_, count)) = *self;
        let numbers = first..count.min(first + vectors::batch(block));
        Ok(block.solve(match self {
            Self::Made(_) => block.stimulus(seed, numbers),
            Self::Read(reader, _) => numbers
                .map_while(|_| reader.next_llrs().transpose())
                .map_ok(|llrs| block.frame_of(llrs))
                .try_collect()?,
        }))
    }
}

/// A built testbench, and what has come of its runs so far.
struct Session<'a> {
    block: &'a dyn Generated,
    simulator: Simulator,
    sources: Sources<'a>,
    simulation: Simulation,
    seed: u64,
    outcome: Outcome,
}

/// Tells `progress` of each batch of frames. It ends with the first batch that holds a mismatch. With
/// `ebn0`, at least as many AWGN frames follow back to back, and the mean is theirs.
pub fn run(
    block: &dyn Generated,
    verilog: &str,
    simulator: Simulator,
    mut frames: Frames,
    ebn0: Option<f64>,
    seed: u64,
    progress: impl Fn(usize),
) -> Result<Outcome> {
    simulator.require()?;
    let mut batch = frames.next_batch(block.specification(), seed, 0)?;
    let expected = if let Frames::Made(count) = frames { count } else { batch.len() };
    // Icarus would take hours for a long run.
    let long_run = if ebn0.is_some() && simulator == Simulator::Verilator { long_run(block) } else { 0 };
    let capacity = batch.len().max(long_run);
    let sources = Sources {
        decoder: verilog,
        testbench: testbench::text(block, capacity, ""),
        // A user's copy may be synthesised, or be of an earlier release.
        is_netlist: block
            .shortcuts()
            .iter()
            .any(|(wire, _)| !verilog.contains(wire.rsplit('.').next().unwrap_or(wire))),
        cycles: expected * block.timing().cycles_per_frame + long_run,
    };
    let simulation = simulator.build(&sources, false)?;
    let mut session = Session { block, simulator, sources, simulation, seed, outcome: Outcome::default() };
    while !batch.is_empty() && session.outcome.mismatches == 0 {
        let skips_worst_case = session.outcome.frames > 0 || session.sources.is_netlist;
        let faults = session.run(&batch, if skips_worst_case { BACK_TO_BACK } else { WORST_CASE }..=STALLS)?;
        session.outcome.record(&batch, session.outcome.frames, &faults);
        session.outcome.frames += batch.len();
        progress(batch.len());
        batch = frames.next_batch(block.specification(), seed, session.outcome.frames)?;
    }
    ebn0.iter()
        .try_for_each(|&ebn0| session.run_awgn(ebn0, session.outcome.frames.max(long_run), capacity, &progress))?;
    Ok(session.outcome)
}

/// The frames that a mean needs in one run, if it needs a certain number.
fn long_run(block: &dyn Generated) -> usize {
    let (group, most) = (block.timing().group, MEAN_LLRS / block.specification().ports().bytes_in);
    if group < LARGE_GROUP { 0 } else { most.min(MEAN_GROUPS * group) }
}

impl Session<'_> {
    /// The testbench has room for `capacity` frames at a time.
    fn run_awgn(&mut self, ebn0: f64, frames: usize, capacity: usize, progress: impl Fn(usize)) -> Result<()> {
        let specification = self.block.specification();
        self.outcome.gaps = (0, 0);
        while self.outcome.awgn_frames < frames && self.outcome.mismatches == 0 {
            let first = self.outcome.awgn_frames;
            let numbers = first..frames.min(first + capacity);
            let batch = specification.solve(specification.awgn(ebn0, self.seed, numbers));
            let faults = self.run(&batch, BACK_TO_BACK..=BACK_TO_BACK)?;
            self.outcome.record(&batch, self.outcome.frames + first, &faults);
            self.outcome.awgn_frames += batch.len();
            progress(batch.len());
        }
        Ok(())
    }

    fn run(&mut self, batch: &[Vector], passes: RangeInclusive<usize>) -> Result<Vec<Fault>> {
        let (folder, specification) = (Scratch::new()?, self.block.specification());
        FILES[..DRIVING].iter().try_for_each(|file| folder.write(file.name, &file.text(specification, batch)))?;
        let stalls = self.seed.wrapping_add(self.outcome.frames as u64) % (1 << 31);
        let plusargs = |pass| {
            vec![
                format!("+frames={}", batch.len()),
                format!("+seed={stalls}"),
                format!("+pass={pass}"),
                "+record".into(),
            ]
        };
        let simulation = &self.simulation;
        let logs = passes.into_par_iter().map(|pass| Ok((pass, simulation.run(folder.path(), &plusargs(pass))?)));
        let logs: Vec<_> = logs.collect::<Result<_>>()?;

        let checked = specification.cross_check(batch);
        self.outcome.compared_exactly += checked.len();
        let mut faults =
            checked.into_iter().filter_map(|(frame, what)| Some(Fault { frame, cycle: 0, what: what? })).collect_vec();
        let expected_end = self.outcome.gaps.0 + self.block.cycles_for(batch);
        for (pass, log) in logs {
            if pass == BACK_TO_BACK {
                count_errors(batch, &messages_in(&log, &specification.ports()), &mut self.outcome);
            }
            let found = read_log(&log, |word, a, b| match word {
                "WORST_CASE" => (self.outcome.latency_cycles, self.outcome.cycles_per_frame) = (Some(a), Some(b)),
                "LAST_BEAT" => {
                    (self.outcome.last_beat_cycles, self.outcome.loaded_last_beat_cycles) = (Some(a), Some(b))
                }
                "BACK_TO_BACK" => self.outcome.gaps = (self.outcome.gaps.0 + a, self.outcome.gaps.1 + b),
                _ => {}
            });
            if let (Some(first), None) = (found.first(), &self.outcome.waveform) {
                let timing = self.block.timing();
                let cycles =
                    first.cycle.saturating_sub(2 * (timing.latency_cycles + timing.cycles_per_frame))..first.cycle;
                self.outcome.waveform = Some(waveform(self.simulator, &self.sources, &folder, plusargs(pass), cycles)?);
            }
            faults.extend(found);
        }
        if faults.is_empty() && self.outcome.gaps.0 != expected_end {
            let what = format!(
                "back to back, it ends {} cycles after the first frame, not {expected_end}",
                self.outcome.gaps.0
            );
            faults.push(Fault { frame: batch.len() - 1, cycle: 0, what });
        }
        Ok(faults)
    }
}

/// Runs a pass again, and records these cycles and a few more.
pub fn waveform(
    simulator: Simulator,
    sources: &Sources,
    folder: &Scratch,
    mut plusargs: Vec<String>,
    cycles: Range<usize>,
) -> Result<String> {
    plusargs.extend([format!("+dump_from={}", cycles.start), format!("+dump_to={}", cycles.end + 4)]);
    simulator.build(sources, true)?.run(folder.path(), &plusargs)?;
    Ok(seal::sealed(Kind::Waveform, &format!("$comment {MARK} $end\n{}", folder.read("waveform.vcd")?)))
}

pub struct Fault {
    /// Within its batch.
    pub frame: usize,
    pub cycle: usize,
    pub what: String,
}

/// Returns a testbench's findings. `figure` gets each other line that has a word and two numbers.
pub fn read_log(log: &str, mut figure: impl FnMut(&str, usize, usize)) -> Vec<Fault> {
    let mut faults = Vec::new();
    for line in log.lines() {
        let (head, what) = line.split_once(": ").unwrap_or((line, ""));
        let Some((a, b)) = head.split(' ').filter_map(|word| word.parse().ok()).collect_tuple() else { continue };
        match head.split(' ').next().unwrap_or_default() {
            "MISMATCH" => faults.push(Fault { frame: a, cycle: b, what: format!("at cycle {b}, {what}") }),
            word => figure(word, a, b),
        }
    }
    assert_eq!(
        faults.is_empty(),
        log.lines().contains("PASS"),
        "the testbench's verdict and its findings disagree:\n{log}"
    );
    faults
}

/// The messages that the RTL gave, as the testbench printed their beats. A bit that is X is `None`.
fn messages_in(log: &str, ports: &Ports) -> Vec<Vec<Option<bool>>> {
    let beats = log.lines().filter_map(|line| line.strip_prefix("BEAT "));
    let bits = beats.flat_map(|beat| beat.chars().rev().map(|bit| bit.to_digit(2).map(|bit| bit == 1))).collect_vec();
    let padded = ports.bits_out.next_multiple_of(ports.bits_per_beat);
    bits.chunks_exact(padded).map(|frame| frame[..ports.bits_out].to_vec()).collect()
}

/// A frame that the RTL never gave counts as wrong.
fn count_errors(batch: &[Vector], given: &[Vec<Option<bool>>], outcome: &mut Outcome) {
    for (number, Vector { frame, reference, .. }) in batch.iter().enumerate() {
        let differs = |message: Vec<Option<bool>>| given.get(number) != Some(&message);
        outcome.differ_from_reference += usize::from(differs(reference.message.iter().by_vals().map(Some).collect()));
        outcome.noisy_frames += usize::from(frame.noisy);
        outcome.rtl_errors += usize::from(frame.noisy && differs(frame.message.iter().copied().map(Some).collect()));
        outcome.reference_errors += usize::from(frame.noisy && frame.is_missed_by(reference));
    }
}
