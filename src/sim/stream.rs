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

/// From the members that frames need to those that they get.
pub type Serving<'a> = &'a (dyn Fn(&[usize]) -> Vec<usize> + Sync);

pub struct StreamLink<'a> {
    link: Link<'a>,
    scheme: &'a Scheme,
    decoder: Batch,
    serve: Serving<'a>,
}

/// What some first members or stages make of a frame.
#[derive(Clone, Copy)]
struct Fate {
    effort: Effort,
    bit_errors: u64,
}

impl<'a> StreamLink<'a> {
    /// The `link` is that of the `scheme`, in fixed point.
    pub fn new(scheme: &'a Scheme, link: Link<'a>, serve: Serving<'a>) -> Self {
        Self { link, scheme, decoder: scheme.algorithm.batch(Level::new()), serve }
    }

    fn fates(&mut self, frames: &[&Sent], members: usize) -> Vec<Fate> {
        let mut fates = Vec::new();
        for batch in frames.chunks(FRAMES) {
            let rows = Sent::rows(batch.iter().copied());
            let decided = self.decoder.decode(&rows, Share { members, ..Share::first(batch.len()) });
            for (lane, frame) in batch.iter().enumerate() {
                fates.push(Fate { effort: decided.effort(lane), bit_errors: frame.bit_errors(decided, lane) });
            }
        }
        fates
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
        let size = self.scheme.algorithm.size();
        let sent = std::iter::repeat_with(|| self.link.draw(noise, None)).flatten().take(frames as usize).collect_vec();
        let mut fates = self.fates(&sent.iter().collect_vec(), size);
        let served = (self.serve)(&fates.iter().map(|fate| fate.effort.members_run).collect_vec());
        let cut = (0..sent.len()).filter(|&frame| served[frame] < fates[frame].effort.members_run).collect_vec();
        for (members, frames) in cut.iter().copied().into_group_map_by(|&frame| served[frame]) {
            let shorter = self.fates(&frames.iter().map(|&frame| &sent[frame]).collect_vec(), members);
            frames.into_iter().zip(shorter).for_each(|(frame, fate)| fates[frame] = fate);
        }
        let code = self.scheme.algorithm.code();
        let mut counts = Counts {
            undetected_errors: Some(0),
            cut_short: Some(cut.len() as u64),
            ..Counts::of(frames, code.k(), code.crc())
        };
        fates.iter().for_each(|fate| counts.add_frame(fate.bit_errors, fate.effort.is_settled));
        counts
    }
}
