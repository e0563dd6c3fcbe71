//! The Monte-Carlo loop, for any channel and decoder.
//!
//! Frames come in numbered chunks, each with a random stream of its own. Threads take whichever
//! chunk is next, but chunks are counted in order, so the counts do not depend on the threads.

use std::collections::BTreeMap;
use std::ops::{AddAssign, ControlFlow};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};

use super::shard::Shard;
use crate::code::crc::Crc;
use crate::model::link::MOST_TRANSMISSIONS;
use crate::random::Random;

/// The most frames or errors that a point can be asked for.
pub const MOST_FRAMES: u64 = 1_000_000_000_000_000;

/// One thread's sender, channel and receiver.
pub trait Trial {
    /// The frames in a chunk.
    fn chunk(&self) -> u64;

    /// The counts may depend on nothing but the arguments.
    fn run(&mut self, random: &mut Random, frames: u64) -> Counts;
}

impl Trial for Box<dyn Trial + '_> {
    fn chunk(&self) -> u64 {
        (**self).chunk()
    }

    fn run(&mut self, random: &mut Random, frames: u64) -> Counts {
        (**self).run(random, frames)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Counts {
    pub frames: u64,
    pub frame_errors: u64,
    pub bits: u64,
    pub bit_errors: u64,
    /// The frame errors that pass the CRC and any limit on the confidence or, in a stream, are settled. `None` without
    /// those, and for a stored point that lacks this count.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undetected_errors: Option<u64>,
    /// The frame errors whose decision is likelier than what was sent. `None` where they are not counted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ml_errors: Option<u64>,
    /// The frames of a stream that had to leave before they were settled or had run all members.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cut_short: Option<u64>,
    /// The frames of noise alone that a 5G receiver passes. Under a limit on the quality it hears one for each real
    /// frame.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise_passed: Option<u64>,
    /// The passes of SC that all frames have needed, with one for each path of a list. `None` where they are not counted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub work: Option<u64>,
    /// `None` unless frames are sent until they pass.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub harq: Option<HarqCounts>,
    /// The reads of a shuffling channel.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub reads: u64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub index_errors: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct HarqCounts {
    /// The transmissions of all frames.
    pub sent: u64,
    /// The frames that are wrong after the first transmission, the second, and so on.
    pub errors: [u64; MOST_TRANSMISSIONS],
}

impl HarqCounts {
    /// Combines each count with the `other`'s.
    fn zipped(mut self, other: Self, combine: fn(u64, u64) -> Option<u64>) -> Option<Self> {
        self.sent = combine(self.sent, other.sent)?;
        for (errors, others) in self.errors.iter_mut().zip(other.errors) {
            *errors = combine(*errors, others)?;
        }
        Some(self)
    }
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        if other.frames == 0 {
            return;
        }
        let is_empty = self.frames == 0;
        let sum = |so_far: Option<u64>, more: Option<u64>| if is_empty { more } else { Some(so_far? + more?) };
        self.undetected_errors = sum(self.undetected_errors, other.undetected_errors);
        self.ml_errors = sum(self.ml_errors, other.ml_errors);
        self.cut_short = sum(self.cut_short, other.cut_short);
        self.noise_passed = sum(self.noise_passed, other.noise_passed);
        self.work = sum(self.work, other.work);
        self.harq = other.harq.and_then(|more| self.harq.unwrap_or_default().zipped(more, u64::checked_add));
        self.frames += other.frames;
        self.frame_errors += other.frame_errors;
        self.bits += other.bits;
        self.bit_errors += other.bit_errors;
        self.reads += other.reads;
        self.index_errors += other.index_errors;
    }
}

pub fn rate(events: u64, trials: u64) -> f64 {
    events as f64 / trials.max(1) as f64
}

impl Counts {
    /// These counts without a `part` of them. `None` if the part exceeds them.
    fn without(self, part: Self) -> Option<Self> {
        let less = |whole: Option<u64>, part: Option<u64>| whole?.checked_sub(part?);
        Some(Self {
            frames: self.frames.checked_sub(part.frames)?,
            frame_errors: self.frame_errors.checked_sub(part.frame_errors)?,
            bits: self.bits.checked_sub(part.bits)?,
            bit_errors: self.bit_errors.checked_sub(part.bit_errors)?,
            undetected_errors: less(self.undetected_errors, part.undetected_errors),
            ml_errors: less(self.ml_errors, part.ml_errors),
            cut_short: less(self.cut_short, part.cut_short),
            noise_passed: less(self.noise_passed, part.noise_passed),
            work: less(self.work, part.work),
            harq: self.harq.zip(part.harq).and_then(|(whole, part)| whole.zipped(part, u64::checked_sub)),
            reads: self.reads.checked_sub(part.reads)?,
            index_errors: self.index_errors.checked_sub(part.index_errors)?,
        })
    }

    /// No errors yet, in frames of `bits` that have a `crc` or not.
    pub fn of(frames: u64, bits: usize, crc: Crc) -> Self {
        Self { frames, bits: frames * bits as u64, undetected_errors: (crc.bits() > 0).then_some(0), ..Self::default() }
    }

    /// Counts a frame that has these wrong bits.
    pub fn add_frame(&mut self, bit_errors: u64, has_passed: bool) {
        self.bit_errors += bit_errors;
        self.frame_errors += u64::from(bit_errors > 0);
        self.undetected_errors.iter_mut().for_each(|count| *count += u64::from(bit_errors > 0 && has_passed));
    }

    /// Counts the `lanes` of a batch, and returns those that are wrong. Each word holds one bit of each frame.
    #[inline(always)]
    pub fn add_batch(&mut self, sent: &[u64], decoded: &[u64], passed: u64, lanes: u64) -> u64 {
        let mut wrong = 0;
        for (sent, decoded) in sent.iter().zip(decoded) {
            self.bit_errors += u64::from(((sent ^ decoded) & lanes).count_ones());
            wrong |= (sent ^ decoded) & lanes;
        }
        self.frame_errors += u64::from(wrong.count_ones());
        self.undetected_errors.iter_mut().for_each(|count| *count += u64::from((wrong & passed).count_ones()));
        wrong
    }

    pub fn add_work(&mut self, passes: u64) {
        *self.work.get_or_insert(0) += passes;
    }

    pub fn fer(&self) -> f64 {
        rate(self.frame_errors, self.frames)
    }

    /// Wilson's 95% interval of the frame error rate p: (errors + z²/2 ± z √(errors (1 - p) + z²/4)) / (frames + z²).
    pub fn interval(&self) -> (f64, f64) {
        const Z: f64 = 1.959_964;
        let errors = self.frame_errors as f64;
        let frames = self.frames as f64;
        let spread = Z * (errors * (1.0 - self.fer()) + Z * Z / 4.0).sqrt();
        let centre = errors + Z * Z / 2.0;
        let low = (centre - spread) / (frames + Z * Z);
        let high = (centre + spread) / (frames + Z * Z);
        (low.clamp(0.0, self.fer()), high.clamp(self.fer(), 1.0))
    }
}

/// A point ends once it has this many frame errors, or this many frames.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Enough {
    pub errors: u64,
    pub frames: u64,
}

impl Enough {
    /// How far some counts have come, from 0 to 1.
    pub fn progress(self, counts: &Counts) -> f64 {
        rate(counts.frame_errors, self.errors).max(rate(counts.frames, self.frames)).min(1.0)
    }

    pub fn is_met(self, counts: &Counts) -> bool {
        counts.frame_errors >= self.errors || counts.frames >= self.frames
    }
}

/// The sum of a seed's first chunks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub chunks: u64,
    #[serde(flatten)]
    pub counts: Counts,
}

impl Tally {
    /// A limit on the frames may have cut the last chunk short, which a longer run takes whole. This is the tally before
    /// such a chunk, whose counts it finds by running it again.
    pub fn in_whole_chunks(self, trial: &mut impl Trial, seed: u64, shard: Shard) -> Self {
        let chunks = self.chunks.saturating_sub(1);
        let last_frames = self.counts.frames.saturating_sub(chunks.saturating_mul(trial.chunk()));
        if !(1..trial.chunk()).contains(&last_frames) {
            return self;
        }
        let last = trial.run(&mut Random::stream(seed, shard.chunk(chunks)), last_frames);
        self.counts.without(last).map_or(self, |counts| Self { chunks, counts })
    }

    /// Whether a run can have counted this. Two such tallies can be added without overflow.
    pub fn is_possible(&self) -> bool {
        let Self { chunks, counts } = *self;
        let bounds = [
            (counts.frame_errors, counts.frames),
            (counts.bit_errors, counts.bits),
            (counts.undetected_errors.unwrap_or(0), counts.frame_errors),
            (counts.ml_errors.unwrap_or(0), counts.frame_errors),
            (counts.cut_short.unwrap_or(0), counts.frames),
            (counts.noise_passed.unwrap_or(0), counts.frames),
            (chunks, counts.frames),
            (0, counts.work.unwrap_or(0)),
            (counts.index_errors, counts.reads),
        ];
        bounds.iter().all(|&(part, whole)| part <= whole && whole < 1 << 62)
    }
}

/// What the threads of a run share.
struct SharedCounts {
    tally: Tally,
    /// The chunks that have ended before an earlier one, by their number.
    waiting: BTreeMap<u64, Counts>,
    has_ended: bool,
}

/// Goes on from `start` until the target is met or `watch`, which sees each new sum, breaks off.
pub fn run<T: Trial>(
    make: impl Fn() -> T + Sync,
    seed: u64,
    start: Tally,
    target: Enough,
    watch: impl Fn(&Tally) -> ControlFlow<()> + Sync,
) -> Tally {
    run_shard(make, (seed, Shard::default()), start, target, watch)
}

/// As `run`, on a shard's chunks. The tally and the target count only those chunks.
pub fn run_shard<T: Trial>(
    make: impl Fn() -> T + Sync,
    (seed, shard): (u64, Shard),
    start: Tally,
    target: Enough,
    watch: impl Fn(&Tally) -> ControlFlow<()> + Sync,
) -> Tally {
    if target.is_met(&start.counts) {
        return start;
    }
    let next = AtomicU64::new(0);
    let shared = Mutex::new(SharedCounts { tally: start, waiting: BTreeMap::new(), has_ended: false });
    rayon::broadcast(|_| {
        let mut trial = make();
        loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            let left = (target.frames - start.counts.frames).saturating_sub(number * trial.chunk());
            if left == 0 {
                return;
            }
            let mut random = Random::stream(seed, shard.chunk(start.chunks + number));
            let counts = trial.run(&mut random, left.min(trial.chunk()));
            let SharedCounts { tally, waiting, has_ended } = &mut *shared.lock().expect("no thread panics");
            waiting.insert(start.chunks + number, counts);
            while !*has_ended && let Some(counts) = waiting.remove(&tally.chunks) {
                tally.counts += counts;
                tally.chunks += 1;
                *has_ended = watch(tally).is_break() || target.is_met(&tally.counts);
            }
            if *has_ended {
                return;
            }
        }
    });
    shared.into_inner().expect("no thread panics").tally
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_count_lies_two_deviations_from_either_end_of_the_interval() {
        for (frame_errors, frames) in [(81, 263), (1, 29), (300, 1_000_000_000)] {
            let counts = Counts { frames, frame_errors, ..Counts::default() };
            let deviations = |p: f64| (counts.fer() - p) / (p * (1.0 - p) / frames as f64).sqrt();
            let (low, high) = counts.interval();
            assert!((deviations(low) - 1.96).abs() < 1e-3 && (deviations(high) + 1.96).abs() < 1e-3);
        }
    }
}
