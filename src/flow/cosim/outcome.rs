//! What a co-simulation has counted, and how it is read from the testbench's logs.

use itertools::Itertools;

use crate::flow::block::{CrossCheck, Exchange, Harness, mean_spacing};

/// The mismatches that are spelled out.
const MOST_FINDINGS: usize = 10;

/// The fields of `m_axis_tuser` that flag a frame.
const FLAGS: [&str; 5] = ["unsettled", "crc_failed", "has_failed", "misframed", "is_refused"];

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
    /// The frames whose status has no flag.
    pub unflagged_frames: usize,
    pub compared_exactly: usize,
    /// The errors among the frames that the reference has decoded from their floating-point LLRs.
    pub errors: Option<Errors>,
    /// This figure and the next three are the worst case where the block guarantees one. Otherwise the first two are
    /// measured on the first frame, and the other two on the last.
    pub latency_cycles: Option<usize>,
    pub last_beat_cycles: Option<usize>,
    /// This may fall short of the bound, since a burst may end before a decoder's queues are full.
    pub loaded_last_beat_cycles: Option<usize>,
    pub cycles_per_frame: Option<usize>,
    /// The cycles from the first word in to the last beat out, back to back, summed over the batches.
    pub cycles: usize,
    /// The cycles between back-to-back frames, and how many such gaps there were.
    pub(super) span: usize,
    gaps: usize,
    /// The spacing that the block promises, if it does.
    pub(super) promised_spacing: Option<usize>,
}

#[derive(Clone, Copy, Default)]
pub struct Errors {
    pub differ_from_reference: usize,
    pub noisy_frames: usize,
    pub rtl_errors: usize,
    pub reference_errors: usize,
}

pub(super) struct Fault {
    /// The frame's number within its batch.
    pub frame: usize,
    pub cycle: usize,
    pub what: String,
}

/// The first frame of a stream that has run other than the `expected` members.
pub(super) fn queueing_fault(expected: &[usize], log: &str) -> Option<Fault> {
    let counts = log.lines().filter(|line| line.starts_with("RAN ")).filter_map(|line| line.rsplit(' ').next());
    let (frame, (count, expected)) =
        counts.zip(expected).find_position(|(count, members)| count.parse() != Ok(**members))?;
    Some(Fault { frame, cycle: 0, what: format!("as a stream, it runs {count} members, not {expected}") })
}

impl Outcome {
    pub fn mean_cycles_per_frame(&self) -> Option<f64> {
        (self.gaps > 0).then(|| mean_spacing(self.span, self.gaps, self.promised_spacing))
    }

    pub(super) fn begin_the_mean(&mut self) {
        self.span = 0;
        self.gaps = 0;
    }

    /// Records the faults of a batch. It must be called before the batch is counted among the frames.
    pub(super) fn record(&mut self, batch: &[Exchange], faults: &[Fault]) {
        let first = self.frames + self.awgn_frames;
        let describe =
            |Fault { frame, what, .. }: &Fault| format!("frame {} ({}): {what}", first + frame, batch[*frame].label);
        let first_of_each = faults.iter().unique_by(|fault| fault.frame);
        self.findings = first_of_each.clone().take(MOST_FINDINGS).map(describe).collect();
        self.mismatches = first_of_each.count();
    }

    pub(super) fn count_cross_checks(&mut self, checks: Vec<CrossCheck>) -> Vec<Fault> {
        self.compared_exactly += checks.iter().filter(|check| !matches!(check, CrossCheck::Inexact)).count();
        let fault = |(frame, check)| match check {
            CrossCheck::Differs(what) => Some(Fault { frame, cycle: 0, what }),
            CrossCheck::Inexact | CrossCheck::Agrees => None,
        };
        checks.into_iter().enumerate().filter_map(fault).collect()
    }

    /// Takes in a pass's figures, each line of which is a word and two numbers, and returns its faults.
    pub(super) fn read_log(&mut self, log: &str) -> Vec<Fault> {
        let mut faults = Vec::new();
        for line in log.lines() {
            let (head, what) = line.split_once(": ").unwrap_or((line, ""));
            let Some((first, second)) = head.split(' ').filter_map(|word| word.parse().ok()).collect_tuple() else {
                continue;
            };
            match head.split(' ').next().unwrap_or_default() {
                "MISMATCH" => {
                    faults.push(Fault { frame: first, cycle: second, what: format!("at cycle {second}, {what}") })
                }
                "IDLE" if self.frames == 0 => {
                    self.latency_cycles = Some(first);
                    self.last_beat_cycles = Some(second);
                }
                "LOADED" => {
                    self.cycles_per_frame = (first > 0).then_some(first);
                    self.loaded_last_beat_cycles = Some(second);
                }
                "BACK_TO_BACK" => {
                    self.span += first;
                    self.gaps += second;
                }
                "IN_ALL" => self.cycles += first,
                _ => {}
            }
        }
        let has_passed = log.lines().contains("PASS");
        assert_eq!(faults.is_empty(), has_passed, "the testbench's verdict and its findings disagree:\n{log}");
        faults
    }

    /// Counts frame errors in the beats that the `log` records. A bit that is X, or a missing frame, is wrong.
    pub(super) fn count_errors(&mut self, harness: &Harness, batch: &[Exchange], log: &str) {
        let flags = harness.status.iter().filter(|field| FLAGS.contains(&field.name.as_str()));
        let flags: u64 = flags.map(|field| 1 << field.low).sum();
        self.unflagged_frames += batch.iter().filter(|exchange| exchange.status & flags == 0).count();

        let beats = log.lines().filter_map(|line| line.strip_prefix("BEAT "));
        let mut bits = beats.flat_map(|beat| beat.chars().rev().map(|bit| bit.to_digit(2).map(|bit| bit == 1)));
        for exchange in batch {
            let given = bits.by_ref().take(harness.beats_out(exchange) * harness.bits_out).collect_vec();
            let Some(background) = &exchange.background else { continue };
            let is_given =
                |message: &[bool]| given.iter().copied().take(message.len()).eq(message.iter().copied().map(Some));
            let reference = background.reference.message.iter().by_vals().collect_vec();
            let errors = self.errors.get_or_insert_default();
            errors.differ_from_reference += usize::from(!is_given(&reference));
            if background.is_noisy {
                errors.noisy_frames += 1;
                errors.rtl_errors += usize::from(!is_given(&background.message));
                errors.reference_errors += usize::from(reference != background.message);
            }
        }
    }
}
