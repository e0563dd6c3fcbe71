//! A link whose frames share a core, so that some are cut short.

use fearless_simd::Level;
use itertools::Itertools;

use super::channel::Memoryless;
use super::link::{Link, Scheme, Sent};
use super::monte_carlo::{Counts, Trial};
use super::noise::Noise;
use crate::model::batch::{FRAMES, Share};
use crate::model::ranking::Effort;
use crate::model::{Algorithm, Batch};
use crate::random::Random;

/// Each chunk finds the decoder idle, so it must be far longer than the frames that one can hold.
const CHUNK_FRAMES: usize = 1 << 14;
const CHUNK_LLRS: usize = 1 << 22;

/// Takes the number of members that each frame needs, and gives the number that the shared core has time for.
pub type Serving<'a> = &'a (dyn Fn(&[usize]) -> Vec<usize> + Sync);

pub struct StreamLink<'a> {
    link: Link<'a>,
    scheme: &'a Scheme,
    decoder: Batch,
    serve: Serving<'a>,
}

/// The result of a frame whose decoding may have been cut short.
#[derive(Clone, Copy)]
struct Outcome {
    effort: Effort,
    bit_errors: u64,
}

impl<'a> StreamLink<'a> {
    /// The `link` must run the `scheme`, in fixed point.
    pub fn new(scheme: &'a Scheme, link: Link<'a>, serve: Serving<'a>) -> Self {
        Self { link, scheme, decoder: scheme.algorithm.batch(Level::new()), serve }
    }

    /// Decodes frames with at most this many `members` or stages.
    fn outcomes(&mut self, frames: &[&Sent], members: usize) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        for batch in frames.chunks(FRAMES) {
            let rows = Sent::rows(batch.iter().copied());
            let decided = self.decoder.decode(&rows, Share { members, ..Share::first(batch.len()) });
            for (lane, frame) in batch.iter().enumerate() {
                outcomes.push(Outcome { effort: decided.effort(lane), bit_errors: frame.bit_errors(decided, lane) });
            }
        }
        outcomes
    }
}

/// The members or stages that each of some `frames` needs, for BPSK over AWGN. The random stream is fixed.
pub fn efforts(algorithm: &Algorithm, ebn0: f64, frames: usize) -> Vec<usize> {
    let scheme = Scheme::fixed(algorithm.clone());
    let mut link = scheme.over(Memoryless::at_ebn0(ebn0, algorithm.code().rate()));
    let mut decoder = algorithm.batch(Level::new());
    let mut random = Random::new(1);
    let mut noise = Noise::new(&mut random);
    let mut efforts = Vec::new();
    while efforts.len() < frames {
        let decided = decoder.decode(&Sent::rows(link.draw(&mut noise, None).iter()), Share::ALL);
        efforts.extend((0..FRAMES).map(|lane| decided.effort(lane).members_run));
    }
    efforts
}

impl Trial for StreamLink<'_> {
    fn chunk(&self) -> u64 {
        (CHUNK_LLRS / self.scheme.algorithm.code().e()).min(CHUNK_FRAMES) as u64
    }

    /// An error counts as undetected if its frame is settled, and so has no flag.
    fn run(&mut self, random: &mut Random, frames: u64) -> Counts {
        let noise = &mut Noise::new(random);
        let most_effort = self.scheme.algorithm.most_effort();
        let sent = std::iter::repeat_with(|| self.link.draw(noise, None)).flatten().take(frames as usize).collect_vec();
        let mut outcomes = self.outcomes(&sent.iter().collect_vec(), most_effort);
        let served = (self.serve)(&outcomes.iter().map(|outcome| outcome.effort.members_run).collect_vec());
        let cut = (0..sent.len()).filter(|&frame| served[frame] < outcomes[frame].effort.members_run).collect_vec();
        for (members, frames) in cut.iter().copied().into_group_map_by(|&frame| served[frame]) {
            let shorter = self.outcomes(&frames.iter().map(|&frame| &sent[frame]).collect_vec(), members);
            frames.into_iter().zip(shorter).for_each(|(frame, outcome)| outcomes[frame] = outcome);
        }
        let code = self.scheme.algorithm.code();
        let mut counts = Counts {
            undetected_errors: Some(0),
            cut_short: Some(cut.len() as u64),
            ..Counts::of(frames, code.k(), code.crc())
        };
        let work_by_stage = self.scheme.work_by_stage();
        for Outcome { effort, bit_errors } in outcomes {
            counts.add_frame(bit_errors, effort.is_settled);
            counts.add_work(work_by_stage[..effort.members_run].iter().sum::<usize>() as u64);
        }
        counts
    }
}
